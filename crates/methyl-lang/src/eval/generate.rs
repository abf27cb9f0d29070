//! Brute force: streams every solution of a generator, holding only the calls on the way to the present one.

use std::sync::Arc;

use super::blame::abridged;
use super::expr::locate;
use super::machine::{Machine, Outcome};
use super::operators::ill_typed;
use crate::stack::deep;
use crate::{Clause, Diagnostic, Error, Expr, GeneratorId, Goal, Span, Transition, Value};

/// A call this deep is first scouted: its own calls are made, but no solutions are passed up. An endless recursion that
/// collects at every level would otherwise take quadratic time to reach the depth limit.
const SCOUTING_DEPTH: usize = 2048;
/// How many parts of two states are compared to see whether a call repeats one. Two places in a long chain of like
/// nodes differ only at its end.
const MAX_COMPARED: usize = 256;

/// Transitions, with the clauses that neighbours start with run once for all of them, as in the source.
pub(super) enum Branch<'p> {
    Collect(&'p Expr),
    After(&'p Clause, Vec<Branch<'p>>),
}

impl Drop for Branch<'_> {
    fn drop(&mut self) {
        if let Branch::After(_, branches) = self {
            deep(|| branches.clear());
        }
    }
}

/// The tree of `transitions`, whose first `depth` clauses are the same.
fn branches(transitions: &[Transition], depth: usize) -> Vec<Branch<'_>> {
    let same = |a: &Transition, b: &Transition| depth < a.clauses.len() && a.clauses.get(depth) == b.clauses.get(depth);
    let groups = transitions.chunk_by(same).map(|group| match group[0].clauses.get(depth) {
        None => Branch::Collect(&group[0].result),
        Some(clause) => Branch::After(clause, deep(|| branches(group, depth + 1))),
    });
    groups.collect()
}

/// One call of a generator.
#[derive(Clone, Copy)]
struct Call<'t, 'p> {
    trees: &'t [Vec<Branch<'p>>],
    frame: usize,
    depth: usize,
    is_scouting: bool,
    /// The generator and frame of the nearest caller whose depth is a power of two. A call that repeats a state goes
    /// on repeating, so comparing with this one caller finds it (Brent's method).
    landmark: (GeneratorId, usize),
}

type Visit<'v, 'p> = &'v mut dyn FnMut(&mut Machine<'p>, Value) -> Outcome<()>;

impl<'p> Machine<'p> {
    /// Calls `visit` on each solution of a generator on `state`, in the order of the source and with repeats.
    pub fn solutions(
        &mut self,
        generator: GeneratorId,
        state: &[Value],
        visit: &mut dyn FnMut(&mut Machine<'p>, Value) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let generators = &self.program.generators;
        let called = generators.get(generator).filter(|called| called.arity == state.len()).ok_or_else(ill_typed)?;
        let plant = || generators.iter().map(|generator| branches(&generator.transitions, 0)).collect();
        let trees = Arc::clone(self.trees.get_or_insert_with(plant));
        let outcome = self.in_frame(state, called.locals.len(), |this, frame| {
            let call = Call { trees: &trees, frame, depth: 1, is_scouting: false, landmark: (generator, frame) };
            this.follow(&trees[generator], &call, &mut |this, solution| Ok(visit(this, solution)?))
        });
        outcome.map_err(|error| *error)
    }

    /// The best score and the first candidate that attains it, or `None` if no candidate is feasible.
    pub fn brute_force(&mut self) -> Result<Option<(Value, Value)>, Error> {
        self.brute_force_telling(&mut |_, _| Ok(()))
    }

    /// [`Machine::brute_force`], which tells `improved` of each score and candidate that beats all before it.
    pub fn brute_force_telling(
        &mut self,
        improved: &mut dyn FnMut(&Value, &Value) -> Result<(), Error>,
    ) -> Result<Option<(Value, Value)>, Error> {
        let (objective, state) = (&self.program.objective, self.root_state()?);
        let mut best: Option<(Value, Value)> = None;
        self.solutions(objective.generator, &state, &mut |this, candidate| {
            let improves = |score: &Value| match (&best, objective.goal) {
                (None, _) => true,
                (Some((record, _)), Goal::Maximize) => score > record,
                (Some((record, _)), Goal::Minimize) => score < record,
            };
            if let Some(score) = this.score(&candidate)?.filter(improves) {
                improved(&score, &candidate)?;
                best = Some((score, candidate));
            }
            Ok(())
        })?;
        Ok(best)
    }

    /// Whether a guard, a match or a mismatch lets its transition go on.
    #[inline(never)]
    pub(super) fn passes(&mut self, clause: &Clause, frame: usize) -> Outcome<bool> {
        match clause {
            Clause::Guard(condition) => self.test(condition, frame),
            Clause::Match(pattern, subject) | Clause::Mismatch(pattern, subject) => {
                let subject = self.eval(subject, frame)?;
                Ok(self.matches(pattern, &subject, frame) == matches!(clause, Clause::Match(..)))
            }
            Clause::For(..) | Clause::Draw(..) => Ok(true),
        }
    }

    fn follow(&mut self, mut branches: &[Branch<'p>], call: &Call<'_, 'p>, visit: Visit<'_, 'p>) -> Outcome<()> {
        self.descend(|this| {
            while let Some((branch, others)) = branches.split_first() {
                branches = others;
                this.spend(1)?;
                match branch {
                    Branch::Collect(_) if call.is_scouting => {}
                    Branch::Collect(result) => {
                        let solution = this.eval(result, call.frame)?;
                        visit(this, solution)?;
                    }
                    Branch::After(Clause::For(pattern, list), rest) => {
                        this.each_element(pattern, list, rest, call, visit)?
                    }
                    Branch::After(Clause::Draw(pattern, generator, args, span), rest) => {
                        let callee = this.open_call(*generator, args, *span, call)?;
                        let outcome = this.follow(&call.trees[*generator], &callee, &mut |this, solution| {
                            this.bind(pattern, solution, call.frame);
                            this.follow(rest, call, visit)
                        });
                        outcome.map_err(|error| locate_depth(error, *span))?;
                        this.locals.truncate(callee.frame);
                    }
                    Branch::After(clause, _) if !this.passes(clause, call.frame)? => {}
                    Branch::After(_, rest) if others.is_empty() => branches = rest,
                    Branch::After(_, rest) => this.follow(rest, call, visit)?,
                }
            }
            Ok(())
        })
    }

    #[inline(never)]
    fn each_element(
        &mut self,
        pattern: &crate::Pattern,
        list: &Expr,
        rest: &[Branch<'p>],
        call: &Call<'_, 'p>,
        visit: Visit<'_, 'p>,
    ) -> Outcome<()> {
        self.eval_list(list, call.frame)?.iter().try_for_each(|element| {
            self.bind(pattern, element, call.frame);
            self.follow(rest, call, visit)
        })
    }

    #[inline(never)]
    fn open_call<'t>(
        &mut self,
        generator: GeneratorId,
        args: &[Expr],
        span: Span,
        caller: &Call<'t, 'p>,
    ) -> Outcome<Call<'t, 'p>> {
        let frame = self.push_frame(args, self.program.generators[generator].locals.len(), caller.frame)?;
        let state = |frame: usize| &self.locals[frame..frame + args.len()];
        if caller.landmark.0 == generator
            && plainly_equal(state(caller.landmark.1), state(frame), &mut { MAX_COMPARED })
        {
            return Err(self.program.repeated_call(generator, state(frame), span).into());
        }
        let depth = caller.depth + 1;
        let landmark = if depth.is_power_of_two() { (generator, frame) } else { caller.landmark };
        let call = Call { frame, depth, landmark, ..*caller };
        if depth == SCOUTING_DEPTH {
            self.follow(&call.trees[generator], &Call { is_scouting: true, ..call }, &mut |_, _| Ok(()))?;
        }
        Ok(call)
    }
}

/// Whether the values are equal, and that shows within `effort` parts that are not shared.
fn plainly_equal(these: &[Value], those: &[Value], effort: &mut usize) -> bool {
    these.iter().zip(those).all(|pair| {
        *effort = effort.saturating_sub(1);
        match pair {
            _ if *effort == 0 => false,
            (Value::Data(a), Value::Data(b)) => {
                std::ptr::eq(a.fields(), b.fields())
                    || a.tag() == b.tag() && plainly_equal(a.fields(), b.fields(), effort)
            }
            (Value::List(a), Value::List(b)) if a.len() == b.len() && a.len() < *effort / 2 => {
                a.iter().zip(b.iter()).all(|(a, b)| plainly_equal(&[a], &[b], effort))
            }
            (Value::List(a), Value::List(b)) if a.len() == b.len() && *effort < MAX_COMPARED / 2 => false,
            (a, b) => a == b,
        }
    })
}

/// Blames a recursion that is too deep on a call. Other errors without a place, such as a timeout, have none.
#[cold]
fn locate_depth(error: Box<Error>, call: Span) -> Box<Error> {
    if matches!(*error, Error::Limit(crate::Limit::Size, _)) { locate(error, call) } else { error }
}

impl crate::Program {
    /// The error for the call at `span`, which asks for the solutions of a state that is already being expanded.
    pub fn repeated_call(&self, generator: GeneratorId, state: &[Value], span: Span) -> Error {
        let generator = &self.generators[generator];
        let args: Vec<_> = state.iter().zip(&generator.locals).map(|(arg, local)| self.show(arg, &local.ty)).collect();
        let args = abridged(args.join(", "));
        let error = Diagnostic::new(format!("`{}({args})` calls itself on the same state forever", generator.name));
        Error::Runtime(error.at(span).with_help("every call must get closer to a case that makes no call"))
    }
}
