//! Other ways to say a query, in which it closes sooner or at all.

use methyl_ir::{Linear, Mentions, Monoid, Op, Term};
use methyl_lang::{BinaryOp, Type};

use super::Tactic;
use super::queries::{Queries, SHORT};

impl Queries<'_> {
    /// The same term in a form whose queries close sooner.
    pub(super) fn restated(&self, term: &Term) -> Option<Term> {
        let at_least = |length: &Term, number: i128| Term::int(number as i64).at_most(length);
        match term.op() {
            Op::Zero => {
                let (lengths, _, number) = self.short_length(term).filter(|(lengths, ..)| lengths.len() == 1)?;
                (number < SHORT).then(|| at_least(&lengths[0], number).and(&!at_least(&lengths[0], number + 1)))
            }
            Op::NonNegative if let Some(signs) = self.by_signs(term) => Some(signs),
            Op::NonNegative => {
                let (lengths, _, number) =
                    self.short_length(term).filter(|(all, sign, _)| *sign > 0 && all.len() > 1)?;
                let rest = lengths[1..].iter().fold(Term::int(0), |sum, length| sum + length);
                Some(Term::any(
                    (0..=number).map(|first| at_least(&lengths[0], first).and(&at_least(&rest, number - first))),
                ))
            }
            Op::Reduce(_) if let Some(masked) = self.with_mask_of_cases(term) => Some(masked),
            Op::Reduce(monoid @ (Monoid::All | Monoid::Any)) if self.inspected(term).is_some() => {
                let (variables, body) = term.open();
                let joint = if *monoid == Monoid::All { Op::And } else { Op::Or };
                if *body.op() == joint {
                    return Some(body.map_args(|part| term.rebind(term.args(), &variables, part.clone())));
                }
                // What a loop does not change is asked once.
                if matches!(body.op(), Op::And | Op::Or)
                    && body.args().iter().any(|part| !part.contains(&variables[0]) && self.reads_subject(part))
                {
                    let (varying, fixed): (Vec<Term>, Vec<Term>) =
                        body.args().iter().cloned().partition(|part| part.contains(&variables[0]));
                    let inner =
                        term.rebind(term.args(), &variables, Term::make(body.op().clone(), varying, Type::Bool));
                    return Some(Term::make(body.op().clone(), [fixed, vec![inner]].concat(), Type::Bool));
                }
                Some(self.with_masks(term)).filter(|masked| masked != term).or_else(|| self.by_extreme(*monoid, term))
            }
            _ => None,
        }
    }

    /// The sign of a product follows from those of its factors, each of which can then be one Boolean.
    fn by_signs(&self, comparison: &Term) -> Option<Term> {
        let (linear, zero) = (Linear::of(comparison.arg(0)), Term::int(0));
        let (product, &sign) = linear.atoms.first_key_value().filter(|_| linear.atoms.len() == 1)?;
        let (Op::Mul, [a, b], -1 | 0) = (product.op(), product.args(), linear.constant) else { return None };
        if !self.decisions.takes(Tactic::WholeComparison) {
            return None;
        }
        let positive = |b: &Term| zero.below(a).and(&zero.below(b)).or(&a.below(&zero).and(&b.below(&zero)));
        match linear.constant {
            -1 => Some(positive(&(b * sign.signum() as i64))),
            _ => Some(!positive(&(b * -sign.signum() as i64))),
        }
    }

    /// "Every element is at least `e`" says that their minimum is, whatever `e` may be.
    fn by_extreme(&self, monoid: Monoid, term: &Term) -> Option<Term> {
        let ((variables, body), count) = (term.open(), term.arg(0));
        let (index, every) = (&variables[0], monoid == Monoid::All);
        let extreme = |least: bool, of: &Term| {
            Term::reduce_open(if least { Monoid::Min } else { Monoid::Max }, count, index, of.clone())
        };
        let inside = |part: &Term| part.contains(index);
        let (compared, test) = match (body.op(), body.args()) {
            (Op::NonNegative, [difference]) => {
                let own = Linear::of(difference).part(inside);
                let (rest, negative) =
                    (difference - &own, matches!(own.op(), Op::Linear(numbers, _) if numbers[0] < 0));
                let worst = if negative { -extreme(!every, &-own) } else { extreme(every, &own) };
                (rest.clone(), (worst + rest).non_negative())
            }
            (Op::Float(op @ (BinaryOp::Lt | BinaryOp::Le)), [low, high]) if inside(low) != inside(high) => {
                let side = |part: &Term, least| if inside(part) { extreme(least, part) } else { part.clone() };
                (if inside(low) { high } else { low }.clone(), Term::float(*op, &side(low, !every), &side(high, every)))
            }
            _ => return None,
        };
        let some = Term::int(0).below(count);
        (!compared.is_closed() && self.decisions.takes(Tactic::Extreme))
            .then(|| if every { (!some).or(&test) } else { some.and(&test) })
    }

    /// In "for each case, … some element covers it …", the cases that are covered are one bit mask.
    fn with_mask_of_cases(&self, term: &Term) -> Option<Term> {
        let cases = Some(term.arg(0)).filter(|count| count.is_closed() && self.inspected(term).is_some())?;
        let (outer, body) = term.open();
        let masked = body.rewrite(&mut |part| {
            let Op::Reduce(monoid @ (Monoid::All | Monoid::Any)) = part.op() else { return None };
            if !part.contains(&outer[0]) || !self.reads_subject(part.arg(0)) || part.arg(0).contains(&outer[0]) {
                return None;
            }
            let (inner, test) = part.open();
            let covers = if *monoid == Monoid::Any { test } else { !test };
            let own = Term::reduce(Monoid::BitOr, cases, |case| {
                covers.replace(&outer[0], case).select(&case.pow2(), &Term::int(0))
            });
            let covered = Term::reduce_open(Monoid::BitOr, part.arg(0), &inner[0], own).bit(&outer[0]);
            Some(if *monoid == Monoid::Any { covered } else { !covered })
        });
        (masked != body && self.decisions.takes(Tactic::Mask)).then(|| term.rebind(term.args(), &outer, masked))
    }

    /// Turns each "some element is `e`" into a test of one bit of the set of the elements.
    fn with_masks(&self, term: &Term) -> Term {
        term.rewrite(&mut |part| {
            let Op::Reduce(monoid @ (Monoid::All | Monoid::Any)) = part.op() else { return None };
            let (variables, body) = part.open();
            let found = if *monoid == Monoid::Any { body } else { !body };
            let difference = found.args().first().filter(|_| *found.op() == Op::Zero)?;
            let inside = Linear::of(difference).part(|atom| atom.contains(&variables[0]));
            let sign = if matches!(inside.op(), Op::Linear(numbers, _) if numbers[0] < 0) { -1 } else { 1 };
            let (element, sought) = (&inside * sign, (difference - &inside) * -sign);
            let over_subject = self.reads_subject(&element) && !part.arg(0).mentions(Mentions::FRESH);
            let is_membership = over_subject && !sought.is_closed() && *element.ty() == Type::Int;
            (is_membership && self.decisions.takes(Tactic::Mask)).then(|| {
                let member = Term::reduce_open(Monoid::BitOr, part.arg(0), &variables[0], element.pow2()).bit(&sought);
                if *monoid == Monoid::Any { member } else { !member }
            })
        })
    }
}
