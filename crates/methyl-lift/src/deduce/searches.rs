//! A function that steps over elements until a test fails is a search for the first position at which it does.

use methyl_ir::{Mentions, Op, Term};
use methyl_lang::FunctionId;
use methyl_prove::{Derivation, Lemma, Pass, Prover};

use super::traversals::{moved, own_calls};

/// Replaces each call that is only a search, and gives a list, by what it finds: often a slice of an input.
pub(super) fn calls_to_slices(prover: &Prover, derivation: &mut Derivation) {
    fn rewritten(prover: &Prover, term: &Term, lemmas: &mut Vec<Lemma>) -> Term {
        if !term.mentions(Mentions::CALL) || term.is_closed() {
            return term.clone();
        }
        let term = term.map_args(|arg| rewritten(prover, arg, lemmas));
        term.ty().element().and_then(|_| found(prover, &term, lemmas)).unwrap_or(term)
    }
    derivation.apply_law(Pass::Searches, |recurrence, lemmas| {
        recurrence.rules_mut().for_each(|rule| rule.map_terms(|term| rewritten(prover, term, lemmas)));
    });
}

/// Replaces the first element of each filtered list by a search for it, which builds no list.
pub(super) fn heads_to_searches(derivation: &mut Derivation) {
    fn rewritten(term: &Term) -> Term {
        if !term.mentions(Mentions::BINDER) || term.is_closed() {
            return term.clone();
        }
        let term = term.map_args(rewritten);
        first_kept(&term).unwrap_or(term)
    }
    derivation
        .apply_law(Pass::Searches, |recurrence, _| recurrence.rules_mut().for_each(|rule| rule.map_terms(rewritten)));
}

fn first_kept(read: &Term) -> Option<Term> {
    let (Op::Index, [list, position]) = (read.op(), read.args()) else { return None };
    if *list.op() != Op::Reduce(methyl_ir::Monoid::Concat) || position.as_int() != Some(0) {
        return None;
    }
    let ((index, body), count) = (list.open(), list.arg(0).greater(&Term::int(0)));
    let (Op::If, [test, then, otherwise]) = (body.op(), body.args()) else { return None };
    let (test, element) = match (then.op(), then.args(), otherwise.op(), otherwise.args()) {
        (Op::List, [element], Op::List, []) => (test.clone(), element),
        (Op::List, [], Op::List, [element]) => (!test, element),
        _ => return None,
    };
    let first = Term::first(&count, |at| at.below(&count).and(&test.replace(&index[0], at)));
    Some(element.replace(&index[0], &first))
}

/// The value of a call that recurses only to search.
pub(super) fn found(prover: &Prover, call: &Term, lemmas: &mut Vec<Lemma>) -> Option<Term> {
    let Op::Call(function, false) = *call.op() else { return None };
    let (value, conditions) = skipped(prover, function, call.args(), None)?;
    own_calls(&value, function).is_empty().then(|| {
        lemmas.extend(conditions);
        value
    })
}

/// The body of a function at the first arguments for which it does more than call itself on the next ones, with the
/// side conditions. The argument at `kept` must stay as it is on the way.
pub(super) fn skipped(
    prover: &Prover,
    function: FunctionId,
    args: &[Term],
    kept: Option<usize>,
) -> Option<(Term, [Lemma; 3])> {
    let params: Vec<Term> = args.iter().map(|arg| Term::fresh(arg.ty().clone())).collect();
    let body = prover.lowering.unfold(function, &params).ok()?;
    own_calls(&body, function).into_iter().find_map(|(call, goes_on)| {
        let (next, facts) = (call.args(), goes_on.conjuncts());
        if call.is_dangling() || kept.is_some_and(|at| next[at] != params[at]) {
            return None;
        }
        let after = |steps: &Term| -> Option<Vec<Term>> {
            (0..args.len()).map(|at| moved(&params[at], &next[at], &args[at], steps)).collect()
        };
        let index = Term::fresh(methyl_lang::Type::Int);
        let passes = goes_on.with(&params, &after(&index)?);
        let remaining = |test: &Term| {
            let measure = test.args().first().filter(|_| *test.op() == Op::NonNegative)?;
            ((measure.with(&params, next) - measure).as_int() == Some(-1)).then(|| measure + 1)
        };
        let remaining = facts.iter().find_map(remaining)?;
        if prover.simplify(facts, &body) != prover.simplify(facts, &call) {
            return None;
        }
        let most = remaining.with(&params, args).greater(&Term::int(0));
        let (steps, last) =
            (Term::first(&most, |at| !passes.replace(&index, at)), prover.simplify(&[!&goes_on], &body));
        let counts_down = Term::int(0).below(&remaining).and(&remaining.with(&params, next).below(&remaining));
        let conditions = [
            Lemma::Equal(facts.to_vec(), body.clone(), call.clone()),
            Lemma::Equal(vec![!&goes_on], body.clone(), last.clone()),
            Lemma::Holds(facts.to_vec(), counts_down),
        ];
        Some((last.with(&params, &after(&steps)?), conditions))
    })
}
