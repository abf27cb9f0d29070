//! Rebuilds one candidate from the choices that lead to it.

use std::collections::HashSet;
use std::ops::Range;
use std::slice;

use super::machine::{Machine, Outcome};
use super::operators::{allowed_len, ill_typed};
use crate::{
    BinaryOp, Clause, Derivation, Diagnostic, Error, Expr, ExprKind, GeneratorId, Pattern, Span, Transition, Value,
};

/// A call that is under way.
struct Call<'a> {
    frame: usize,
    /// The clauses to come, each with whether the result needs it.
    clauses: slice::Iter<'a, (&'a Clause, bool)>,
    positions: slice::Iter<'a, usize>,
    children: Range<usize>,
    result: &'a Expr,
    /// What the caller binds the result to.
    target: &'a Pattern,
}

/// For each generator and transition, its clauses with whether the result needs them.
type Scripts<'p> = Vec<Vec<Vec<(&'p Clause, bool)>>>;

fn script(transition: &Transition) -> Vec<(&Clause, bool)> {
    let read = |live: &mut HashSet<_>, expr: &Expr| {
        expr.walk(&mut |part| {
            if let ExprKind::Local(local) = part.kind {
                live.insert(local);
            }
        });
    };
    let mut live = HashSet::new();
    read(&mut live, &transition.result);
    let mut script: Vec<_> = transition.clauses.iter().map(|clause| (clause, false)).collect();
    for (clause, needed) in script.iter_mut().rev() {
        *needed = matches!(clause, Clause::Draw(..)) || clause.bindings().iter().any(|local| live.contains(local));
        if *needed {
            clause.operands().iter().for_each(|operand| read(&mut live, operand));
        }
    }
    script
}

fn not_a_candidate(reason: &str, span: Option<Span>) -> Box<Error> {
    let mut error = Diagnostic::new(format!("the derivation is not a candidate: {reason}"));
    error.span = span;
    Error::Runtime(error).into()
}

pub(super) fn malformed() -> Box<Error> {
    not_a_candidate("its steps do not fit the generator", None)
}

impl Machine<'_> {
    /// How many steps of a replay may go into clauses that only verify. A guard on the whole partial solution would
    /// otherwise make it quadratic.
    pub const MAX_VERIFYING: u64 = 5_000_000;

    /// The candidate that `derivation` describes, built by running its transitions on real values. Guards and matches
    /// are verified until that has taken some five million steps; after that, only what the result needs is run.
    pub fn replay(&mut self, derivation: &Derivation) -> Result<Value, Error> {
        let (program, state) = (self.program, self.root_state()?);
        let scripts: Scripts =
            program.generators.iter().map(|it| it.transitions.iter().map(script).collect()).collect();
        let root = program.objective.generator;
        let outcome = self.in_frame(&state, program.generators[root].locals.len(), |this, frame| {
            let open = |generator: GeneratorId, step: usize, frame, target| {
                let (transition, positions) = derivation.choices(step)?;
                Some(Call {
                    frame,
                    clauses: scripts[generator].get(transition)?.iter(),
                    positions: positions.iter(),
                    children: derivation.children(step),
                    result: &program.generators[generator].transitions[transition].result,
                    target,
                })
            };
            let mut call = open(root, derivation.root, frame, &Pattern::Wildcard).ok_or_else(malformed)?;
            let (mut callers, mut verifying) = (Vec::new(), 0);
            loop {
                this.spend(1)?;
                match call.clauses.next() {
                    Some((Clause::Draw(target, generator, args, _), _)) => {
                        let child = call.children.next().ok_or_else(malformed)?;
                        let frame = this.push_frame(args, program.generators[*generator].locals.len(), call.frame)?;
                        let callee = open(*generator, child, frame, target).ok_or_else(malformed)?;
                        callers.push(std::mem::replace(&mut call, callee));
                    }
                    Some((clause, needed)) => {
                        let is_loop = matches!(clause, Clause::For(..));
                        let position = if is_loop { *call.positions.next().ok_or_else(malformed)? } else { 0 };
                        if *needed || verifying < Self::MAX_VERIFYING {
                            let before = this.steps;
                            this.retrace(clause, position, call.frame)?;
                            verifying += if *needed { 0 } else { this.steps - before };
                        }
                    }
                    None => {
                        let solution = this.conclude(call.result, call.frame)?;
                        let Some(caller) = callers.pop() else { return Ok(solution) };
                        this.locals.truncate(call.frame);
                        this.bind(call.target, solution, caller.frame);
                        call = caller;
                    }
                }
            }
        });
        outcome.map_err(|error| *error)
    }

    /// Evaluates the last thing in the topmost frame. The frame lets go of a list before that is extended, so a long
    /// solution grows in place.
    fn conclude(&mut self, result: &Expr, frame: usize) -> Outcome<Value> {
        let (added, rest, at_front) = match &result.kind {
            ExprKind::Local(local) => {
                let value = self.locals.swap_remove(frame + local);
                self.locals.truncate(frame);
                return Ok(value);
            }
            ExprKind::Binary(BinaryOp::Cons, head, tail) => (head.as_ref(), tail, true),
            ExprKind::Binary(BinaryOp::Concat, left, right) => match (&left.kind, &right.kind) {
                (ExprKind::List(only), _) if only.len() == 1 => (&only[0], right, true),
                (_, ExprKind::List(only)) if only.len() == 1 => (&only[0], left, false),
                _ => return self.eval(result, frame),
            },
            _ => return self.eval(result, frame),
        };
        let added = self.eval(added, frame)?;
        let Value::List(mut list) = self.descend(|this| this.conclude(rest, frame))? else {
            return Err(ill_typed().into());
        };
        allowed_len(list.len() as u128 + 1).map_err(|error| error.or_at(result.span))?;
        if at_front {
            list.push_front(added)
        } else {
            list.push_back(added)
        }
        Ok(list.into())
    }

    /// Runs a clause that makes no call. A loop takes its element at `position`.
    pub(super) fn retrace(&mut self, clause: &Clause, position: usize, frame: usize) -> Outcome<()> {
        let span = clause.operands().first().map(|operand| operand.span);
        if let Clause::For(pattern, list) = clause {
            let element = self.eval_list(list, frame)?.get(position);
            self.bind(pattern, element.ok_or_else(|| not_a_candidate("this list is too short", span))?, frame);
        } else if !self.passes(clause, frame)? {
            return Err(not_a_candidate("this rules it out", span));
        }
        Ok(())
    }
}
