//! The distances of a segment's sorted numbers from its middle one come from prefix sums, and are a Monge cost.
//!
//! ```text
//! before   sum(|x - xs[m]| for x in xs[i..j]),   where m = (i + j) / 2
//! after    |P[i] + P[j] - 2·P[m] + xs[m]·(2·m - i - j)|
//! ```
//!
//! So do the distances from the first number or from the last, with any weights that are not negative.

use methyl_ir::{Linear, Monoid, Op, Term};
use methyl_lang::Type;

use super::native::tabulate;
use super::scatter::segment_of;
use super::sides::Sides;
use crate::interval::{Interval, Ranges};
use crate::runtime::Runtime;

#[derive(Clone, Debug)]
pub(super) struct Median {
    /// The shared cost, if the numbers are sorted.
    pub(super) cost: Term,
    /// Where the segment starts and ends.
    pub(super) ends: [Term; 2],
    position: Term,
    element: Term,
    weight: Term,
}

impl Median {
    /// For a value whose only summand that reads both sides is such a sum: the value by prefix sums, and the rest of
    /// what the best candidate has least of.
    pub(super) fn of(value: &Term, sides: &Sides, maximises: bool) -> Option<(Term, Term, Median)> {
        if *value.ty() != Type::Int {
            return None;
        }
        let least = Linear::of(&if maximises { -value } else { value.clone() });
        let [(sum, &factor @ 1..)] =
            least.atoms.iter().filter(|(atom, _)| sides.is_mixed(atom)).collect::<Vec<_>>()[..]
        else {
            return None;
        };
        let ([start, length], position) = (segment_of(sum, sides)?, Term::fresh(Type::Int));
        if *sum.op() != Op::Reduce(Monoid::Sum) || *sum.arg(0) != length {
            return None;
        }
        let (end, body) = (&start + length, sum.body_at(&(&position - &start)));
        let factors = if *body.op() == Op::Mul { body.args() } else { std::slice::from_ref(&body) };
        let (weights, distances): (Vec<Term>, _) =
            factors.iter().cloned().partition(|it| it.variables().iter().all(|it| *it == position));
        let (weight, [distance]) = (Term::product(weights), &distances[..]) else { return None };
        let difference = distance.args().first().filter(|_| *distance.op() == Op::Abs)?;
        let element = Linear::of(difference).part(|atom| atom.contains(&position));
        let is_centre = |middle: &Term| *difference == &element - element.replace(&position, middle);
        let half = |term: Term| term.floor_div(&Term::int(2));
        let medians =
            [0, 1].into_iter().flat_map(|back| [half(&start + &end - back), &start + half(&end - &start - back)]);
        let middle = medians.filter(|_| weight.is_closed()).chain([start.clone(), &end - 1]).find(is_centre)?;
        let mut list = None;
        element.walk(&mut |part| {
            if *part.op() == Op::Index && *part.arg(1) == position {
                list = Some(part.arg(0).clone());
            }
            true
        });
        let list = list.filter(|_| element.variables() == [position.clone()])?;
        sides.direction_of(&start, &end)?;
        // The sum after the middle, less that before it.
        let balance = |summand: &Term| {
            let summands = Term::tabulate(&list.length(), |at| summand.replace(&position, at)).known();
            let before = |end: &Term| Term::make(Op::PrefixSum, vec![summands.clone(), end.clone()], Type::Int);
            before(&start) + before(&end) - before(&middle) * 2
        };
        let signed = balance(&(&weight * &element)) - element.replace(&position, &middle) * balance(&weight);
        let quick = Term::make(Op::Abs, vec![signed], Type::Int);
        let (cost, own) = (&quick * i64::try_from(factor).ok()?, least.part(|atom| !sides.has_query(atom)));
        let weight = position.non_negative().and(&position.below(&list.length())).select(&weight, &Term::int(-1));
        Some((value.replace(sum, &quick), own, Median { cost, ends: [start, end], position, element, weight }))
    }

    /// Whether all the numbers that a segment may have are in their list and sorted, and no weight is negative.
    pub(super) fn is_sorted(&self, runtime: &mut Runtime, ranges: &Ranges) -> bool {
        let span = runtime.range(&self.ends[0], ranges).hull(runtime.range(&self.ends[1], ranges));
        let mut all = |term: &Term| tabulate(runtime, term, &self.position, Interval::new(span.low, span.high - 1));
        all(&self.weight).is_some_and(|weights| weights.iter().all(|&weight| weight >= 0))
            && all(&self.element).is_some_and(|numbers| numbers.is_sorted() || numbers.iter().rev().is_sorted())
    }
}
