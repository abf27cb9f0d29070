//! A count of equal steps is a window among the cells with one remainder.
//!
//! ```text
//! before   for i:  T[i] = best over c in 0..=most of  S[i - c·w] + c·v
//! after    for r in 0..w, for a:  T[r + a·w] = a·v + best over b in a - most..=a of  S[r + b·w] - b·v
//! ```

use methyl_ir::{Linear, Op, Term};
use methyl_lang::Type;

use super::sides::Sides;
use crate::schedule::nest::Draft;
use crate::schedule::project::bounds;

/// The draft by remainders where the step is positive, and as it was where it is not.
pub(super) fn by_remainders(draft: &Draft, sides: &Sides) -> Option<[Draft; 2]> {
    let (query, count) = (&sides.query, &sides.candidate);
    let coordinate = draft.nest.reads.iter().flat_map(|cell| &cell.coordinates).find(|it| sides.is_mixed(it))?;
    let (slope, _) = coordinate.linear_in(query).filter(|(number, _)| *number == 1)?.1.affine_in(count)?;
    let linear = Linear::of(&slope);
    let sign = linear.atoms.values().next().unwrap_or(&linear.constant).signum() as i64;
    let step = slope * sign;
    let is_alone = |guard: &&Term| !sides.has_candidate(guard) && draft.is_early(guard);
    let [lows, highs] = bounds(&draft.nest.guards.iter().filter(is_alone).cloned().collect::<Vec<_>>(), query);
    // With the greatest of several, the end of the remainders would be no bound of their loop.
    let first = lows.into_iter().next()?;
    let last = highs.into_iter().reduce(|a, b| a.lesser(&b))?;
    if !draft.variables.contains(query) || sign == 0 {
        return None;
    }
    let (remainder, mut strided, mut plain) = (Term::fresh(Type::Int), draft.clone(), draft.clone());
    let (old, new) = ([query.clone(), count.clone()], [&remainder + &step * query, (count - query) * sign]);
    strided.map_terms(|term| term.with(&old, &new).rewrite(&mut |part| regrouped(part, sides)));
    strided.nest.guards = strided.nest.guards.iter().map(|guard| divided(guard, sides, &step)).collect();
    let within = [first.at_most(&remainder), remainder.below(&(first + &step)), remainder.at_most(&last)];
    strided.nest.guards.extend(within.into_iter().chain([Term::int(0).below(&step), query.non_negative()]));
    strided.map_terms(Term::clone);
    strided.variables.push(remainder);
    plain.nest.guards.push(step.at_most(&Term::int(0)));
    Some([strided, plain])
}

/// A sum that is affine in both variables, with the multiples of each taken together.
fn regrouped(term: &Term, sides: &Sides) -> Option<Term> {
    if !matches!(term.op(), Op::Linear(..) | Op::Mul) {
        return None;
    }
    let (of_query, rest) = term.affine_in(&sides.query)?;
    let (of_candidate, rest) = rest.affine_in(&sides.candidate)?;
    Some(of_query * &sides.query + of_candidate * &sides.candidate + rest)
}

/// `±step · variable + rest >= 0` as a bound on the variable.
fn divided(guard: &Term, sides: &Sides, step: &Term) -> Term {
    let bound = |variable: &Term| {
        let (slope, rest) = guard.args().first().filter(|_| *guard.op() == Op::NonNegative)?.affine_in(variable)?;
        let sign = [1, -1].into_iter().find(|&sign| step * sign == slope)?;
        let is_fixed = !sides.has_query(&rest) && !sides.has_candidate(&rest);
        is_fixed.then(|| (variable * sign + rest.floor_div(step)).non_negative())
    };
    bound(&sides.query).or_else(|| bound(&sides.candidate)).unwrap_or_else(|| guard.clone())
}
