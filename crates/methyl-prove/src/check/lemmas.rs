//! The side conditions of laws.

use methyl_ir::{Mentions, Monoid, Op, Term};
use methyl_lang::Type;

use super::equality::with;
use super::{Checker, implication};
use crate::{ClosedForm, Lemma, Submask, outside_list};

impl Checker<'_> {
    pub(super) fn lemma(&self, lemma: &Lemma) {
        let read = |term: &Term| self.prover.with_declared_lengths(term);
        let read_all = |facts: &[Term]| with(&[], &facts.iter().map(read).collect::<Vec<_>>());
        self.place.replace("a side condition".into());
        match lemma {
            Lemma::Holds(facts, goal) => self.require(&read_all(facts), &read(goal)),
            Lemma::Equal(facts, old, new) => self.require_equal(&read_all(facts), &read(old), &read(new)),
            Lemma::Monotone(facts, term, variable, slope) => {
                let (facts, term) = (read_all(facts), read(term));
                let (given, goal) = crate::monotone::between_two_values(&facts, &term, variable, *slope);
                if self.prover.slope(&facts, &term, variable).or(*slope) == *slope {
                    self.goals.borrow_mut().push(implication(&given, &goal));
                } else {
                    self.require(&given, &goal);
                }
            }
            Lemma::Claim(claim) if claim.is_proved && !claim.ignores_rounding => {
                self.goals.borrow_mut().push(implication(&claim.facts, &claim.goal))
            }
            Lemma::Claim(claim) => self.require(&claim.facts, &claim.goal),
            Lemma::ClosedForm(form) => self.closed_form(&read_all(&form.facts), form),
            Lemma::Submask(submask) => self.submask(submask),
        }
    }

    /// By induction on the number of steps.
    fn closed_form(&self, facts: &[Term], ClosedForm { count, summand, total, .. }: &ClosedForm) {
        self.place.replace("the closed form of a sum".into());
        self.may_regroup.set(true);
        let at =
            |term: &Term, steps: &Term| self.prover.with_declared_lengths(&term.filled(std::slice::from_ref(steps)));
        let (zero, steps) = (Term::int(0), Term::fresh(Type::Int));
        let starting = with(facts, &[count.non_negative()]);
        self.require_equal(&starting, &Monoid::Sum.identity(total.ty()), &at(total, &zero));
        let facts = with(facts, &steps.counts_to(count));
        let (stepped, next) = (Monoid::Sum.combine(&at(total, &steps), &at(summand, &steps)), at(total, &(&steps + 1)));
        // A sum of one step more is the shorter one and its last step.
        let next = next.rewrite(&mut |part| {
            let is_longer = *part.op() == Op::Reduce(Monoid::Sum) && *part.arg(0) == &steps + 1;
            let shorter = || Term::reduce(Monoid::Sum, &steps, |index| part.body_at(index));
            is_longer.then(|| Monoid::Sum.combine(&shorter(), &part.body_at(&steps)))
        });
        let mut moving = Vec::new();
        for side in [&stepped, &next] {
            side.walk(&mut |part| {
                moving.extend((*part.op() == Op::PrefixSum && part.arg(1).contains(&steps)).then(|| part.clone()));
                part.mentions(Mentions::FRESH)
            });
        }
        let longer = |sum: &Term| moving.iter().find(|it| (it.arg(1) - sum.arg(1)).as_int() == Some(1));
        let Some((shorter, longer)) = moving.iter().find_map(|sum| Some((sum, longer(sum)?))) else {
            return self.require_equal(&facts, &stepped, &next);
        };
        // Neighbouring prefix sums differ by the element between them, or by nothing outside the list.
        let (list, position) = (shorter.arg(0), shorter.arg(1));
        let list = if *list.op() == Op::Known && list.arg(0).is_tabulation() { list.arg(0) } else { list };
        let length = if list.is_tabulation() { list.arg(0).clone() } else { list.length() };
        let length = self.prover.with_declared_lengths(&length);
        let is_inside = Term::all(position.counts_to(&length));
        let inside =
            |side: &Term| side.replace(longer, &(shorter + self.prover.with_declared_lengths(&list.index(position))));
        self.require_equal(&with(&facts, std::slice::from_ref(&is_inside)), &inside(&stepped), &inside(&next));
        let mut outside = stepped.replace(longer, shorter);
        stepped.walk(&mut |part| {
            let has_length = |read: &Term| self.prover.with_declared_lengths(&read.length()) == length;
            if *part.op() == Op::Index && part.arg(1) == position && (part.arg(0) == list || has_length(part.arg(0))) {
                outside = outside_list(&outside, part.arg(0), position);
            }
            true
        });
        self.require_equal(&with(&facts, &[!is_inside]), &outside, &next.replace(longer, shorter));
    }

    /// For any position of the base: the mask has it just if the list has it and the sublist keeps it.
    fn submask(&self, Submask { subset, members, facts, sublist, mask }: &Submask) {
        self.place.replace("the mask of a call".into());
        let tested = Term::fresh(Type::Int);
        let Some((kept, is_ordered)) = subset.keeps(sublist, &tested) else {
            return self.require(&[], &Term::bool(false));
        };
        self.require(facts, &is_ordered);
        let all = [members, std::slice::from_ref(&tested)].concat();
        let in_base = |term: &Term| all.iter().fold(term.clone(), |term, member| subset.as_member(&term, member));
        let mut known: Vec<Term> = facts.iter().map(in_base).collect();
        known.extend(tested.counts_to(&subset.size));
        for member in members {
            known.extend(member.counts_to(&subset.size).into_iter().chain([subset.mask.bit(member)]));
        }
        // Members stand in the list in the order of the base.
        let in_order = |a: &Term, b: &Term| {
            let [first, second] = [a, b].map(|it| subset.rank(it));
            a.below(b).equals(&first.below(&second)).and(&a.equals(b).equals(&first.equals(&second)))
        };
        known.extend(
            (0..members.len()).flat_map(|at| members[..at].iter().map(move |other| in_order(other, &members[at]))),
        );
        let (is_member, rank) = (subset.mask.bit(&tested), subset.rank(&tested));
        let mut laws = vec![Term::all(rank.counts_to(&subset.list.length()))];
        laws.extend(members.iter().map(|member| in_order(&tested, member)));
        known.push(implication(std::slice::from_ref(&is_member), &Term::all(laws)));
        let has = self.has_bit(&known, mask, &tested, &subset.size);
        self.require_equal(&known, &is_member.and(&in_base(&kept)), &has);
    }

    /// Whether a mask has the bit at `position`, which is below `size`.
    fn has_bit(&self, facts: &[Term], mask: &Term, position: &Term, size: &Term) -> Term {
        let has = |part: &Term, position: &Term| self.has_bit(facts, part, position, size);
        match (mask.op(), mask.args()) {
            (Op::BitAnd, [a, b]) => has(a, position).and(&has(b, position)),
            (Op::BitOr, [a, b]) => has(a, position).or(&has(b, position)),
            (Op::If, [condition, a, b]) => condition.select(&has(a, position), &has(b, position)),
            (Op::Pow2, [power]) => power.equals(position),
            (Op::Int(bits), _) if *bits >= 0 => {
                Term::any((0..63).filter(|at| bits >> at & 1 == 1).map(|at| position.equals(&Term::int(at))))
            }
            (Op::Reduce(Monoid::BitOr), [count, _]) if count == size => {
                let other = Term::fresh(Type::Int);
                self.require(&with(facts, &[!other.equals(position)]), &!has(&mask.body_at(&other), position));
                has(&mask.body_at(position), position)
            }
            (Op::Linear(numbers, 0), [whole, gone @ ..])
                if numbers[0] == 1
                    && numbers[1..].iter().zip(gone).all(|(times, bit)| *times == -1 && *bit.op() == Op::Pow2) =>
            {
                let before = |count: usize, position: &Term| {
                    Term::all(gone[..count].iter().map(|bit| !has(bit, position))).and(&has(whole, position))
                };
                (0..gone.len()).for_each(|at| self.require(facts, &before(at, gone[at].arg(0))));
                before(gone.len(), position)
            }
            _ => mask.bit(position),
        }
    }
}
