//! Rebuilds one candidate from the choices that lead to it.

use std::ops::Range;
use std::slice;

use super::machine::{Machine, Outcome};
use super::operators::{allowed_len, ill_typed};
use super::script::{End, Script};
use crate::{Clause, Derivation, Diagnostic, Error, ExprKind, GeneratorId, List, Pattern, Span, Value};

/// Up to this many elements are added to a list one by one.
const FEW: usize = 16;

/// A call that is under way, with those that it has taken the place of.
struct Call<'a> {
    frame: usize,
    script: &'a Script<'a>,
    /// How many of its clauses have run.
    done: usize,
    positions: slice::Iter<'a, usize>,
    children: Range<usize>,
    /// What the caller binds the result to.
    target: &'a Pattern,
    /// Where its own start among the elements that wait for the front of a list, and for the back.
    marks: [usize; 2],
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
        let scripts: Vec<Vec<Script>> =
            program.generators.iter().map(|it| it.transitions.iter().map(Script::of).collect()).collect();
        let size = program.generators[program.objective.generator].locals.len();
        self.in_frame(&state, size, |this, frame| this.follow_steps(&scripts, derivation, frame))
            .map_err(|error| *error)
    }

    fn follow_steps(&mut self, scripts: &[Vec<Script>], derivation: &Derivation, frame: usize) -> Outcome<Value> {
        let open = |generator: GeneratorId, step: Option<usize>, frame, target, marks| {
            let (transition, positions) = derivation.choices(step?)?;
            let (script, children) = (scripts[generator].get(transition)?, derivation.children(step?));
            Some(Call { frame, script, done: 0, positions: positions.iter(), children, target, marks })
        };
        let (generators, root) = (&self.program.generators, self.program.objective.generator);
        let mut call = open(root, Some(derivation.root), frame, &Pattern::Wildcard, [0; 2]).ok_or_else(malformed)?;
        let (mut callers, mut waiting, mut verifying) = (Vec::new(), [Vec::new(), Vec::new()], 0);
        loop {
            self.spend(1)?;
            call.done += 1;
            match (call.script.clauses.get(call.done - 1), call.script.tail) {
                (Some((Clause::Draw(target, generator, args, _), _)), _) => {
                    let frame = self.push_frame(args, generators[*generator].locals.len(), call.frame)?;
                    let marks = waiting.each_ref().map(Vec::len);
                    let callee = open(*generator, call.children.next(), frame, target, marks).ok_or_else(malformed)?;
                    callers.push(std::mem::replace(&mut call, callee));
                }
                (Some((clause, needed)), _) => {
                    let is_loop = matches!(clause, Clause::For(..));
                    let position = if is_loop { *call.positions.next().ok_or_else(malformed)? } else { 0 };
                    if *needed || verifying < Self::MAX_VERIFYING {
                        let before = self.steps;
                        self.retrace(clause, position, call.frame)?;
                        verifying += if *needed { 0 } else { self.steps - before };
                    }
                }
                (None, Some((generator, args))) => {
                    self.put_off(call.script, call.frame, &mut waiting)?;
                    let frame = self.push_frame(args, generators[generator].locals.len(), call.frame)?;
                    self.locals.drain(call.frame..frame);
                    call = open(generator, call.children.next(), call.frame, call.target, call.marks)
                        .ok_or_else(malformed)?;
                }
                (None, None) => {
                    self.put_off(call.script, call.frame, &mut waiting)?;
                    let core = self.eval(call.script.core, call.frame)?;
                    // Once the frame has let go of a list, it can grow in place.
                    self.locals.truncate(call.frame);
                    let solution = surrounded(core, &mut waiting, call.marks)?;
                    let Some(caller) = callers.pop() else { return Ok(solution) };
                    self.bind(call.target, solution, caller.frame);
                    call = caller;
                }
            }
        }
    }

    fn put_off(&mut self, script: &Script, frame: usize, waiting: &mut [Vec<Value>; 2]) -> Outcome<()> {
        for (end, element) in &script.elements {
            let element = self.eval(element, frame)?;
            waiting[*end as usize].push(element);
        }
        Ok(())
    }

    /// Runs a clause that makes no call. A loop takes its element at `position`.
    pub(super) fn retrace(&mut self, clause: &Clause, position: usize, frame: usize) -> Outcome<()> {
        let span = clause.operands().first().map(|operand| operand.span);
        if let Clause::For(pattern, list) = clause {
            let element = match &list.kind {
                ExprKind::List(elements) => elements.get(position).map(|it| self.eval(it, frame)).transpose()?,
                _ => self.eval_list(list, frame)?.get(position),
            };
            self.bind(pattern, element.ok_or_else(|| not_a_candidate("this list is too short", span))?, frame);
        } else if !self.passes(clause, frame)? {
            return Err(not_a_candidate("this rules it out", span));
        }
        Ok(())
    }
}

/// A value with the elements that wait for it, of which the last to come are the innermost.
fn surrounded(core: Value, [fronts, backs]: &mut [Vec<Value>; 2], marks: [usize; 2]) -> Outcome<Value> {
    let (first, last) = (marks[End::Front as usize], marks[End::Back as usize]);
    let added = fronts.len() - first + backs.len() - last;
    if added == 0 {
        return Ok(core);
    }
    let Value::List(mut list) = core else { return Err(ill_typed().into()) };
    allowed_len((list.len() + added) as u128)?;
    if added <= FEW {
        fronts.drain(first..).rev().for_each(|element| list.push_front(element));
        backs.drain(last..).rev().for_each(|element| list.push_back(element));
        return Ok(list.into());
    }
    let [front, mut back] = [(fronts, first), (backs, last)]
        .map(|(all, mark)| if mark == 0 { std::mem::take(all) } else { all.split_off(mark) });
    back.reverse();
    Ok(List::from(front).concat(&list).concat(&back.into()).into())
}
