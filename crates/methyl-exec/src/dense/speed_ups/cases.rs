//! Cutting a nest into cases in which the query and the candidate come apart.
//!
//! ```text
//! before   best over j of  f(j) + s·|i - j|
//! after    best over j <= i of  f(j) - s·j + s·i,   and over j > i of  f(j) + s·j - s·i
//! ```
//!
//! Each of these is a running best, which together make a distance transform. A cost for `i != j` and a guard
//! `i != j` become the cases `j < i`, `j == i` and `j > i`.

use methyl_ir::{Linear, Op, Term};
use methyl_lang::Type;

use super::sides::Sides;
use crate::schedule::nest::{Draft, as_int};

const MOST_CASES: usize = 6;

/// Drafts that together make the same best offers. `None` if there would be too many.
pub(super) fn cases(draft: Draft, sides: &Sides, maximises: bool) -> Option<Vec<Draft>> {
    let (mut pending, mut done) = (vec![draft], Vec::new());
    while let Some(draft) = pending.pop() {
        match by_alternative(&draft, sides)
            .or_else(|| by_choice(&draft, sides, maximises))
            .or_else(|| by_condition(&draft, sides))
        {
            Some(parts) => pending.extend(parts.into_iter().filter(|it| !it.nest.guards.contains(&Term::bool(false)))),
            None => done.push(draft),
        }
        if pending.len() + done.len() > MOST_CASES {
            return None;
        }
    }
    Some(done)
}

/// The alternatives of a guard may overlap, since an offer that is made twice changes nothing.
fn by_alternative(draft: &Draft, sides: &Sides) -> Option<Vec<Draft>> {
    let at = draft.nest.guards.iter().position(|guard| *guard.op() == Op::Or && sides.is_mixed(guard))?;
    let requiring = |alternative: &Term| {
        let mut case = draft.clone();
        case.nest.guards[at] = alternative.clone();
        case.map_terms(Term::clone);
        case
    };
    Some(draft.nest.guards[at].args().iter().map(requiring).collect())
}

/// A summand that is the better of some terms needs no condition: each is offered.
fn by_choice(draft: &Draft, sides: &Sides, maximises: bool) -> Option<Vec<Draft>> {
    let value = draft.nest.value.as_ref().filter(|value| *value.ty() == Type::Int)?;
    let is_choice = |(atom, number): &(Term, i128)| {
        let better = if maximises == (*number > 0) { Op::Max } else { Op::Min };
        *atom.op() == better && sides.is_mixed(atom)
    };
    let (choice, number) = Linear::of(value).atoms.into_iter().find(is_choice)?;
    let number = i64::try_from(number).ok()?;
    let offering = |term: &Term| {
        let mut case = draft.clone();
        case.nest.value = Some(value + (term - &choice) * number);
        case
    };
    Some(choice.args().iter().map(offering).collect())
}

fn by_condition(draft: &Draft, sides: &Sides) -> Option<Vec<Draft>> {
    let nest = &draft.nest;
    let mut terms = nest.guards.iter().chain(&nest.target.coordinates).chain(&nest.value);
    let (part, outcomes) = terms.find_map(|term| innermost(term, sides, nest.guards.contains(term)))?;
    let case = |(condition, value): (Term, Term)| {
        let mut case = draft.clone();
        case.replace(&part, &value);
        case.nest.guards.push(condition);
        case.map_terms(Term::clone);
        case
    };
    Some(outcomes.into_iter().map(case).collect())
}

/// A part of a term that has several outcomes, with the condition and the value of each. A comparison that is a whole
/// guard is a case already.
fn innermost(term: &Term, sides: &Sides, is_guard: bool) -> Option<(Term, Vec<(Term, Term)>)> {
    if !sides.is_mixed(term) || matches!(term.op(), Op::Reduce(_) | Op::Fold) {
        return None;
    }
    if let Some(found) = term.args().iter().find_map(|arg| innermost(arg, sides, false)) {
        return Some(found);
    }
    let either = |test: Term, then: Term, otherwise: Term| vec![(test.clone(), then), (!test, otherwise)];
    let by_sign = |difference: Term| {
        let zero = Term::int(0);
        let unequal = [difference.below(&zero), zero.below(&difference)].map(|test| (test, Term::bool(false)));
        [(difference.equals(&zero), Term::bool(true))].into_iter().chain(unequal).collect()
    };
    let outcomes = match (term.op(), term.args()) {
        (Op::NonNegative, _) if !is_guard => either(term.clone(), Term::bool(true), Term::bool(false)),
        (Op::Zero, [difference]) => by_sign(difference.clone()),
        (Op::Equal, [left, right]) if *left.ty() == Type::Char => by_sign(as_int(left) - as_int(right)),
        (Op::Abs, [inner]) if *term.ty() == Type::Int => either(inner.non_negative(), inner.clone(), -inner),
        (Op::Min, [a, b]) if *term.ty() == Type::Int => either(a.at_most(b), a.clone(), b.clone()),
        (Op::Max, [a, b]) if *term.ty() == Type::Int => either(b.at_most(a), a.clone(), b.clone()),
        (Op::If, [test, then, otherwise]) => either(test.clone(), then.clone(), otherwise.clone()),

        _ => return None,
    };
    Some((term.clone(), outcomes))
}
