//! A function that calls itself once for each element, or for each number up to a limit, is a traversal like any
//! other. In that form it no longer matters from which end it recurses.

use methyl_ir::{Evaluated, Mentions, Monoid, Op, Operation, Term, within_reads};
use methyl_lang::{FunctionId, Type};
use methyl_prove::{Derivation, Lemma, Pass, Prover};

/// Replaces each call of such a function by a reduction or a fold.
pub(crate) fn calls_to_traversals(prover: &Prover, derivation: &mut Derivation) {
    derivation.apply_law(Pass::Traversals, |recurrence, lemmas| {
        recurrence.rules_mut().for_each(|rule| rule.map_terms(|term| rewritten(prover, term, &[], lemmas)));
    });
}

fn rewritten(prover: &Prover, term: &Term, within: &[FunctionId], lemmas: &mut Vec<Lemma>) -> Term {
    if !term.mentions(Mentions::CALL) || term.is_closed() {
        return term.clone();
    }
    let term = term.map_args(|arg| rewritten(prover, arg, within, lemmas));
    match *term.op() {
        Op::Call(function, regroupable) if !within.contains(&function) => {
            // A search would not close over a solution, and `all` or `any` says a verdict better.
            let of_solution = term.args().iter().any(|arg| !arg.ty().is_scalar() && arg.mentions(Mentions::CHILD));
            let may_search = !of_solution && *term.ty() != Type::Bool;
            let search = may_search.then(|| super::searches::found(prover, &term, lemmas)).flatten();
            let traversal = search.or_else(|| traversal(prover, &term, &[within, &[function]].concat(), lemmas));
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

/// A `call` of the last of the functions `within`, as a traversal.
fn traversal(prover: &Prover, call: &Term, within: &[FunctionId], lemmas: &mut Vec<Lemma>) -> Option<Term> {
    let (function, mut inner) = (*within.last()?, Vec::new());
    let params: Vec<Term> = call.args().iter().map(|arg| Term::fresh(arg.ty().clone())).collect();
    let (body, evaluated) = prover.lowering.unfold_recording(function, &params).ok()?;
    let body = rewritten(prover, &body, within, &mut inner);
    let lists = params.iter().filter(|param| param.ty().element().is_some());
    let mut tests: Vec<Term> =
        lists.flat_map(|list| (1..=3).map(|least| Term::int(least).at_most(&list.length()))).collect();
    body.walk(&mut |part| {
        if matches!(part.op(), Op::NonNegative | Op::Zero) && !part.is_dangling() && !part.mentions(Mentions::CALL) {
            tests.extend([part.clone(), !part]);
        }
        true
    });
    let definition = Definition { function, params: &params, body, evaluated };
    tests.iter().find_map(|goes_on| {
        let recursion = Recursion::of(prover, &definition, goes_on)?;
        let traversal = recursion.unrolled(call.args())?;
        lemmas.extend(inner.drain(..).chain(recursion.side_conditions(&definition, goes_on)));
        Some(recursion.is_counted.with(&params, call.args()).select(&traversal, call))
    })
}

/// A function on fresh parameters.
struct Definition<'a> {
    function: FunctionId,
    params: &'a [Term],
    body: Term,
    evaluated: Vec<Evaluated>,
}

impl Definition<'_> {
    /// A condition under which the source is certain to call the function again.
    fn calls_again(&self) -> Term {
        let is_call = |it: &&Evaluated| matches!(it.operation, Operation::Call(callee, _) if callee == self.function);
        Term::any(self.evaluated.iter().filter(is_call).map(|it| Term::all(it.when.clone())))
    }
}

/// A function as: while `remaining` is positive, `step` of the `result` on the `next` arguments; then `last`.
struct Recursion<'a> {
    params: &'a [Term],
    next: Vec<Term>,
    remaining: Term,
    /// Where that is so. A function that stops at an equality may be started beyond it, and end in another way.
    is_counted: Term,
    /// What the reads of each step need, if there is no way out before the last.
    bounds: Vec<&'a Term>,
    result: Term,
    step: Term,
    last: Term,
}

impl<'a> Recursion<'a> {
    fn of(prover: &Prover, definition: &'a Definition, goes_on: &Term) -> Option<Self> {
        let (params, body, facts) = (definition.params, &definition.body, std::slice::from_ref(goes_on));
        let own_calls = |term: &Term| own_calls(term, definition.function);
        let last = Some(prover.simplify(&[!goes_on], body)).filter(|last| own_calls(last).is_empty())?;
        let step = prover.simplify(facts, body);
        let made = own_calls(&step);
        let (mut next, result) = (made.first()?.0.args().to_vec(), Term::fresh(body.ty().clone()));
        for (at, (call, when)) in made.iter().enumerate() {
            let apart =
                |(other, then): &(Term, Term)| other == call || prover.refutes(std::slice::from_ref(then), when);
            let plain = !call.is_dangling() && call.args().iter().all(|arg| own_calls(arg).is_empty());
            if !plain || !made[..at].iter().all(apart) {
                return None;
            }
            next = next.iter().zip(call.args()).map(|(other, own)| when.select(own, other)).collect();
        }
        let step = made.iter().fold(step, |step, (call, _)| step.replace(call, &result));
        let change = |measure: &Term| (measure.with(params, &next) - measure).as_int();
        // Without a way out, a recursion that has missed its stop never ends, so the source starts none.
        let has_no_exit = prover.proves(facts, &definition.calls_again());
        let (remaining, is_counted) = match (goes_on.op(), goes_on.args().first()?) {
            (Op::NonNegative, measure) if change(measure) == Some(-1) => (measure + 1, Term::bool(true)),
            (Op::Not, zero) if *zero.op() == Op::Zero => {
                let remaining = zero.arg(0) * -change(zero.arg(0)).filter(|by| by.unsigned_abs() == 1)?;
                (remaining.clone(), Term::bool(has_no_exit).or(&remaining.non_negative()))
            }
            _ => return None,
        };
        let is_certain = |it: &&Evaluated| has_no_exit && prover.proves(facts, &Term::all(it.when.clone()));
        let bounds = definition.evaluated.iter().filter(is_certain).filter_map(Evaluated::bound).collect();
        Some(Recursion { params, next, remaining, is_counted, bounds, result, step, last })
    }

    /// That the function is what this says it is.
    fn side_conditions(&self, definition: &Definition, goes_on: &Term) -> [Lemma; 4] {
        let (body, remaining, zero) = (&definition.body, &self.remaining, Term::int(0));
        let call = Term::make(Op::Call(definition.function, false), self.next.clone(), body.ty().clone());
        let counts_down = remaining.with(self.params, &self.next).equals(&(remaining - 1));
        let stops_in_time = zero.below(remaining).or(&definition.calls_again().and(&remaining.below(&zero)));
        [
            Lemma::Equal(vec![goes_on.clone()], body.clone(), self.step.replace(&self.result, &call)),
            Lemma::Equal(vec![!goes_on], body.clone(), self.last.clone()),
            Lemma::Holds(vec![goes_on.clone(), self.is_counted.clone()], counts_down.and(&stops_in_time)),
            Lemma::Holds(vec![!goes_on], remaining.at_most(&zero)),
        ]
    }

    fn moved(&self, at: usize, arg: &Term, steps: &Term) -> Option<Term> {
        moved(&self.params[at], &self.next[at], arg, steps)
    }

    /// All the parameters after `steps` calls. Those that accumulate come from one fold, whose count is the same number
    /// in another form.
    fn after(&self, args: &[Term], steps: &Term, count: &Term) -> Vec<Term> {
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
            pack(carried.iter().map(|&at| self.next[at].with(self.params, &all(done, index))).collect())
        };
        all(&Term::fold(count, &start, step), steps)
    }

    fn unrolled(&self, args: &[Term]) -> Option<Term> {
        let (remaining, index) = (self.remaining.with(self.params, args), Term::fresh(Type::Int));
        let at = |term: &Term, steps: &Term| term.with(self.params, &self.after(args, steps, steps));
        let bounds: Vec<Term> = self.bounds.iter().map(|bound| at(bound, &index)).collect();
        let (count, within) = (remaining.greater(&Term::int(0)), within_reads(&remaining, &index, &bounds));
        let last = self.last.with(self.params, &self.after(args, &count, &within));
        if self.step == self.result {
            return Some(last);
        }
        let mut monoids = Monoid::exact(last.ty()).iter().filter(|monoid| **monoid != Monoid::Concat);
        if let Some((monoid, part)) =
            monoids.find_map(|monoid| Some((monoid, monoid.contribution(&self.step, &self.result)?)))
        {
            return Some(monoid.combine(&Term::reduce(*monoid, &within, |index| at(&part, index)), &last));
        }
        if let Some(front) = put_before(&self.step, &self.result) {
            return Some(Term::reduce(Monoid::Concat, &within, |index| at(&front, index)).concat(&last));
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

/// What a `list` has in front of the `rest`, if it always ends with that.
fn put_before(list: &Term, rest: &Term) -> Option<Term> {
    let front = match (list.op(), list.args()) {
        (Op::If, [condition, then, otherwise]) => {
            condition.select(&put_before(then, rest)?, &put_before(otherwise, rest)?)
        }
        (Op::Concat, [front @ .., last]) if last == rest => Term::make(Op::Concat, front.to_vec(), list.ty().clone()),
        _ if list == rest && list.ty().element().is_some() => Monoid::Concat.identity(list.ty()),
        _ => return None,
    };
    (!front.contains(rest)).then_some(front)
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
