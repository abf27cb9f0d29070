//! A function that calls itself once for each element, or for each number up to a limit, is a traversal like any
//! other. In that form it no longer matters from which end it recurses.

use methyl_ir::{Mentions, Monoid, Op, Recurrence, Term};
use methyl_lang::{FunctionId, Type};
use methyl_prove::Prover;

/// Replaces each call of such a function by a reduction or a fold.
pub(super) fn calls_to_traversals(prover: &Prover, recurrence: &mut Recurrence) {
    recurrence.rules_mut().for_each(|rule| rule.map_terms(|term| rewritten(prover, term, &[])));
}

fn rewritten(prover: &Prover, term: &Term, within: &[FunctionId]) -> Term {
    if !term.mentions(Mentions::CALL) || term.is_closed() {
        return term.clone();
    }
    let term = term.map_args(|arg| rewritten(prover, arg, within));
    match *term.op() {
        Op::Call(function, regroupable) if !within.contains(&function) => {
            // A search would not close over a solution, and `all` or `any` says a verdict better.
            let of_solution = term.args().iter().any(|arg| !arg.ty().is_scalar() && arg.mentions(Mentions::CHILD));
            let search = (!of_solution && *term.ty() != Type::Bool).then(|| super::searches::found(prover, &term));
            let traversal =
                search.flatten().or_else(|| traversal(prover, function, term.args(), &[within, &[function]].concat()));
            traversal.map_or(term, |traversal| if regroupable { traversal.regroupable() } else { traversal })
        }
        _ => term,
    }
}

/// Each call of `function` in a term, with a condition that holds when it is made.
pub(super) fn own_calls(term: &Term, function: FunctionId) -> Vec<(Term, Term)> {
    let mut found = Vec::new();
    calls(term, function, &Term::bool(true), &mut found);
    found
}

fn calls(term: &Term, function: FunctionId, when: &Term, found: &mut Vec<(Term, Term)>) {
    if matches!(*term.op(), Op::Call(callee, _) if callee == function) {
        found.push((term.clone(), when.clone()));
    }
    for (at, arg) in term.args().iter().enumerate().filter(|(_, arg)| arg.mentions(Mentions::CALL)) {
        let earlier = term.args()[..at].iter().filter(|it| !it.mentions(Mentions::CALL) && !it.is_dangling());
        let when = match (term.op(), earlier.clone().next().filter(|first| *first == term.arg(0))) {
            (Op::If, Some(condition)) => when.and(&if at == 1 { condition.clone() } else { !condition }),
            (Op::And, _) => when.and(&Term::all(earlier.cloned())),
            (Op::Or, _) => when.and(&!Term::any(earlier.cloned())),
            _ => when.clone(),
        };
        calls(arg, function, &when, found);
    }
}

fn traversal(prover: &Prover, function: FunctionId, args: &[Term], within: &[FunctionId]) -> Option<Term> {
    let params: Vec<Term> = args.iter().map(|arg| Term::fresh(arg.ty().clone())).collect();
    let body = rewritten(prover, &prover.lowering.unfold(function, &params).ok()?, within);
    let lists = params.iter().filter(|param| param.ty().element().is_some());
    let mut tests: Vec<Term> =
        lists.flat_map(|list| (1..=3).map(|least| Term::int(least).at_most(&list.length()))).collect();
    body.walk(&mut |part| {
        if matches!(part.op(), Op::NonNegative | Op::Zero) && !part.is_dangling() && !part.mentions(Mentions::CALL) {
            tests.extend([part.clone(), !part]);
        }
        true
    });
    tests.iter().find_map(|goes_on| Recursion::of(prover, function, &params, &body, goes_on)?.unrolled(args))
}

/// A function as: while `remaining` is positive, `step` of the `result` on the `next` arguments; then `last`.
struct Recursion<'a> {
    params: &'a [Term],
    next: Vec<Term>,
    remaining: Term,
    result: Term,
    step: Term,
    last: Term,
}

impl<'a> Recursion<'a> {
    fn of(prover: &Prover, function: FunctionId, params: &'a [Term], body: &Term, goes_on: &Term) -> Option<Self> {
        let own_calls = |term: &Term| own_calls(term, function);
        let last = Some(prover.simplify(&[!goes_on], body)).filter(|last| own_calls(last).is_empty())?;
        let step = prover.simplify(std::slice::from_ref(goes_on), body);
        let made = own_calls(&step);
        let (mut next, result) = (made.first()?.0.args().to_vec(), Term::fresh(body.ty().clone()));
        for (at, (call, when)) in made.iter().enumerate() {
            let apart =
                |(other, then): &(Term, Term)| other == call || prover.refutes(std::slice::from_ref(then), when);
            let plain = !call.is_dangling() && call.args().iter().all(|arg| own_calls(arg).is_empty());
            Some(()).filter(|()| plain && made[..at].iter().all(apart))?;
            next = next.iter().zip(call.args()).map(|(other, own)| when.select(own, other)).collect();
        }
        let step = made.iter().fold(step, |step, (call, _)| step.replace(call, &result));
        let change = |measure: &Term| (put(measure, params, &next) - measure).as_int();
        let remaining = match (goes_on.op(), goes_on.args().first()?) {
            (Op::NonNegative, measure) if change(measure) == Some(-1) => measure + 1,
            (Op::Not, zero) if *zero.op() == Op::Zero => {
                zero.arg(0) * -change(zero.arg(0)).filter(|by| by.unsigned_abs() == 1)?
            }
            _ => return None,
        };
        Some(Recursion { params, next, remaining, result, step, last })
    }

    fn moved(&self, at: usize, arg: &Term, steps: &Term) -> Option<Term> {
        moved(&self.params[at], &self.next[at], arg, steps)
    }

    /// All the parameters after `steps` calls. Those that accumulate come from one fold.
    fn after(&self, args: &[Term], steps: &Term) -> Vec<Term> {
        let carried: Vec<usize> = (0..args.len()).filter(|&at| self.moved(at, &args[at], steps).is_none()).collect();
        let pack = |mut parts: Vec<Term>| if parts.len() == 1 { parts.remove(0) } else { Term::tuple(parts) };
        let all = |packed: &Term, steps: &Term| -> Vec<Term> {
            let value = |at: usize| match carried.iter().position(|&other| other == at) {
                Some(part) if carried.len() > 1 => Some(packed.field(0, part, args[at].ty())),
                Some(_) => Some(packed.clone()),
                None => self.moved(at, &args[at], steps),
            };
            (0..args.len()).filter_map(value).collect()
        };
        let start = pack(carried.iter().map(|&at| args[at].clone()).collect());
        let step = |done: &Term, index: &Term| {
            pack(carried.iter().map(|&at| put(&self.next[at], self.params, &all(done, index))).collect())
        };
        all(&Term::fold(steps, &start, step), steps)
    }

    fn unrolled(&self, args: &[Term]) -> Option<Term> {
        let count = put(&self.remaining, self.params, args).greater(&Term::int(0));
        let at = |term: &Term, steps: &Term| put(term, self.params, &self.after(args, steps));
        let last = at(&self.last, &count);
        if self.step == self.result {
            return Some(last);
        }
        let mut monoids = Monoid::exact(last.ty()).iter().filter(|monoid| **monoid != Monoid::Concat);
        if let Some((monoid, part)) =
            monoids.find_map(|monoid| Some((monoid, monoid.contribution(&self.step, &self.result)?)))
        {
            return Some(monoid.combine(&Term::reduce(*monoid, &count, |index| at(&part, index)), &last));
        }
        // With an early exit, a fold from the far end would do work that the function never does.
        let early_exit =
            *self.step.op() == Op::If && self.step.args()[1..].iter().any(|branch| !branch.contains(&self.result));
        let countable = self.params.iter().any(|param| self.remaining.contains(&param.length()));
        (!early_exit || countable).then(|| {
            Term::fold(&count, &last, |done, index| at(&self.step, &(&count - 1 - index)).replace(&self.result, done))
        })
    }
}

/// An argument after `steps` calls that each pass `next` for `param`, if that needs no loop.
pub(super) fn moved(param: &Term, next: &Term, arg: &Term, steps: &Term) -> Option<Term> {
    match param.ty() {
        _ if next == param => Some(arg.clone()),
        Type::Int => (next - param).as_int().map(|stride| arg + steps * stride),
        Type::List(_) if *next.op() == Op::Slice && next.arg(0) == param => {
            let (front, back) = (next.arg(1).as_int()?, (param.length() - next.arg(2)).as_int()?);
            Some(arg.slice(&(steps * front), &(arg.length() - steps * back)))
        }
        _ => None,
    }
}

pub(super) fn put(term: &Term, params: &[Term], values: &[Term]) -> Term {
    term.rewrite(&mut |part| params.iter().position(|param| param == part).map(|at| values[at].clone()))
}
