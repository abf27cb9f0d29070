//! The first or the last position at which a test passes, and comparisons of such positions, as traversals.

use methyl_ir::{Linear, Monoid, Op, Term};
use methyl_lang::{Builtin, Type};

use super::local::Order;

/// The first or the last position in the solution that passes a test.
pub(super) struct Found {
    /// The test, and the position that it is of.
    test: (Term, Term),
    is_first: bool,
    /// What it is if none passes.
    missing: i64,
}

/// The one element that a call of `position` seeks, and the list that it is sought in.
fn sought(term: &Term) -> Option<(&Term, &Term)> {
    let (Op::Builtin(Builtin::Position), [part, list]) = (term.op(), term.args()) else { return None };
    let (Op::List, [element]) = (part.op(), part.args()) else { return None };
    element.ty().is_scalar().then_some((element, list))
}

impl Order<'_> {
    pub(super) fn found(&self, term: &Term) -> Option<Found> {
        if let Some((element, _)) = sought(term).filter(|(_, list)| **list == self.list) {
            let at = Term::fresh(Type::Int);
            return Some(Found { test: (self.list.index(&at).equals(element), at), is_first: true, missing: -1 });
        }
        let (Op::Index, [positions, place]) = (term.op(), term.args()) else { return None };
        if *positions.op() != Op::Reduce(Monoid::Concat) || *positions.arg(0) != self.size {
            return None;
        }
        let (variables, body) = positions.open();
        let (Op::If, [test, then, otherwise]) = (body.op(), body.args()) else { return None };
        let (one, none) = (variables[0].singleton(), Term::list(Vec::new(), &Type::Int));
        let test = match (then, otherwise) {
            _ if (then, otherwise) == (&one, &none) => test.clone(),
            _ if (then, otherwise) == (&none, &one) => !test,
            _ => return None,
        };
        let is_first = place.as_int() == Some(0);
        let is_end = is_first || *place == positions.length() - 1;
        is_end.then(|| Found { test: (test, variables[0].clone()), is_first, missing: 0 })
    }

    /// Whether such a position is at most `limit`.
    pub(super) fn is_at_most(&self, found: &Found, limit: &Term) -> Term {
        let (test, at) = &found.test;
        let any = |also: Term| Term::reduce_open(Monoid::Any, &self.size, at, test.and(&also));
        let (is_missing, missing) = (!any(Term::bool(true)), Term::int(found.missing));
        if found.is_first {
            any(at.at_most(limit)).or(&is_missing.and(&missing.at_most(limit)))
        } else {
            !any(limit.below(at)).or(&is_missing.and(&limit.below(&missing)))
        }
    }

    /// The ranges of such positions in a term.
    pub(super) fn found_facts(&self, term: &Term) -> Vec<Term> {
        let mut facts = Vec::new();
        term.walk(&mut |part| {
            if let Some(found) = if part.is_dangling() { None } else { self.found(part) } {
                facts.extend([Term::int(found.missing).at_most(part), part.below(&self.size)]);
            }
            part.contains(&self.list)
        });
        facts
    }

    /// An inequality without one of its atoms, which passes `is_wanted` and is a choice or such a position.
    pub(super) fn by_cases(&self, comparison: &Term, is_wanted: &dyn Fn(&Term) -> bool) -> Option<Term> {
        if *comparison.op() != Op::NonNegative {
            return None;
        }
        let sum = comparison.arg(0);
        Linear::of(sum).atoms.into_keys().filter(is_wanted).find_map(|atom| {
            let (sign, rest) = sum.linear_in(&atom)?;
            let with = |value: &Term| (value * sign + &rest).non_negative();
            match atom.op() {
                Op::If => Some(atom.arg(0).select(&with(atom.arg(1)), &with(atom.arg(2)))),
                Op::Min | Op::Max if (*atom.op() == Op::Min) == (sign > 0) => {
                    Some(Term::all(atom.args().iter().map(with)))
                }
                Op::Min | Op::Max => Some(Term::any(atom.args().iter().map(with))),
                _ if sign == -1 => Some(self.is_at_most(&self.found(&atom)?, &rest)),
                _ if sign == 1 => Some(!self.is_at_most(&self.found(&atom)?, &(-&rest - 1))),
                _ => None,
            }
        })
    }

    /// The term with each comparison of two elements' positions as a traversal.
    pub(super) fn without_positions(&self, term: &Term) -> Term {
        term.rewrite(&mut |part| {
            if !part.contains(&self.list) {
                return Some(part.clone());
            }
            let sum = Linear::of(part.args().first().filter(|_| *part.op() == Op::NonNegative)?);
            let side = |sign| sum.atoms.iter().find(|(_, factor)| **factor == sign).and_then(|(atom, _)| sought(atom));
            let ((high, list), (low, other)) = (side(1)?, side(-1)?);
            let traversal = match sum.constant {
                _ if sum.atoms.len() != 2 || list != other => return None,
                -1 => precedes(low, high, list),
                0 => high.equals(low).or(&!occurs(low, list)).or(&precedes(low, high, list)),
                _ => return None,
            };
            Some(traversal.replace(&self.list.length(), &self.size))
        })
    }
}

fn occurs(element: &Term, list: &Term) -> Term {
    list.reduce_elements(Monoid::Any, &Type::Bool, &mut |other| other.equals(element))
}

/// Whether the position of `first` is less than that of `second`. One that is missing has the position -1.
fn precedes(first: &Term, second: &Term, list: &Term) -> Term {
    let parts = if *list.op() == Op::Concat { list.args() } else { std::slice::from_ref(list) };
    let in_part = |(number, part): (usize, &Term)| {
        let has_come = Term::any(parts[..number].iter().map(|earlier| occurs(first, earlier)));
        let is_ahead = |at: &Term| Term::reduce(Monoid::Any, at, |before| part.index(before).equals(first));
        has_come.or(&Term::reduce(Monoid::All, &part.length(), |at| (!part.index(at).equals(second)).or(&is_ahead(at))))
    };
    occurs(second, list).and(&(!occurs(first, list)).or(&Term::all(parts.iter().enumerate().map(in_part))))
}
