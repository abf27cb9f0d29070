//! A function that steps over elements until a test fails is a search for the first position at which it does.

use methyl_ir::{Mentions, Op, Recurrence, Term};
use methyl_lang::FunctionId;
use methyl_prove::Prover;

use super::traversals::{moved, own_calls, put};

/// Replaces each call that is only a search, and gives a list, by what it finds: often a slice of an input.
pub(super) fn calls_to_slices(prover: &Prover, recurrence: &mut Recurrence) {
    fn rewritten(prover: &Prover, term: &Term) -> Term {
        if !term.mentions(Mentions::CALL) || term.is_closed() {
            return term.clone();
        }
        let term = term.map_args(|arg| rewritten(prover, arg));
        term.ty().element().and_then(|_| found(prover, &term)).unwrap_or(term)
    }
    recurrence.rules_mut().for_each(|rule| rule.map_terms(|term| rewritten(prover, term)));
}

/// The value of a call that recurses only to search.
pub(super) fn found(prover: &Prover, call: &Term) -> Option<Term> {
    let Op::Call(function, false) = *call.op() else { return None };
    skipped(prover, function, call.args(), None).filter(|value| own_calls(value, function).is_empty())
}

/// The body of a function at the first arguments for which it does more than call itself on the next ones. The
/// argument at `kept` must stay as it is on the way.
pub(super) fn skipped(prover: &Prover, function: FunctionId, args: &[Term], kept: Option<usize>) -> Option<Term> {
    let params: Vec<Term> = args.iter().map(|arg| Term::fresh(arg.ty().clone())).collect();
    let body = prover.lowering.unfold(function, &params).ok()?;
    own_calls(&body, function).into_iter().find_map(|(call, goes_on)| {
        let next = call.args();
        Some(()).filter(|()| !call.is_dangling() && kept.is_none_or(|at| next[at] == params[at]))?;
        let after = |steps: &Term| -> Option<Vec<Term>> {
            (0..args.len()).map(|at| moved(&params[at], &next[at], &args[at], steps)).collect()
        };
        let index = Term::fresh(methyl_lang::Type::Int);
        let passes = put(&goes_on, &params, &after(&index)?);
        let remaining = |test: &Term| {
            let measure = test.args().first().filter(|_| *test.op() == Op::NonNegative)?;
            ((put(measure, &params, next) - measure).as_int() == Some(-1)).then(|| put(measure, &params, args) + 1)
        };
        let most = goes_on.conjuncts().iter().find_map(remaining)?.greater(&Term::int(0));
        Some(())
            .filter(|()| prover.simplify(goes_on.conjuncts(), &body) == prover.simplify(goes_on.conjuncts(), &call))?;
        let steps = Term::first(&most, |at| !passes.replace(&index, at));
        Some(put(&prover.simplify(&[!&goes_on], &body), &params, &after(&steps)?))
    })
}
