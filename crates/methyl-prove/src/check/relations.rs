//! What the checker tells the prover about the terms that are unknowns to it.

use methyl_ir::{Linear, Mentions, Monoid, Op, Term};
use methyl_lang::{BinaryOp, Type};

use super::equality::with;
use super::{Checker, implication};
use crate::{element_read, same};

/// A traversal that has at most this many steps is written out.
const SHORT: i64 = 3;

/// A subterm, with what holds wherever its value matters.
type Occurrence = (Term, Vec<Term>);

/// Whether the prover knows nothing of how the term's value depends on its arguments'.
pub(super) fn is_opaque(term: &Term) -> bool {
    use Op::*;
    !matches!(term.op(), Linear(..) | Min | Max | Abs | NonNegative | Zero | Not | And | Or | If)
}

fn unknowns(term: &Term, context: &[Term], found: &mut Vec<Occurrence>) {
    let is_choice = matches!(term.op(), Op::If | Op::Min | Op::Max | Op::Abs) && *term.ty() == Type::Int;
    if (is_choice || is_opaque(term)) && !term.args().is_empty() {
        // The prover takes `a < b` for the denial of `b <= a`.
        let atom = if *term.op() == Op::Float(BinaryOp::Lt) { !term } else { term.clone() };
        if !found.iter().any(|(known, when)| *known == atom && when.iter().all(|it| context.contains(it))) {
            found.push((atom, context.to_vec()));
        }
    }
    if !is_opaque(term) {
        (0..term.args().len()).for_each(|at| unknowns(term.arg(at), &with(context, &term.context(at)), found));
    }
}

impl Checker<'_> {
    /// Facts that relate the unknowns of a goal to each other and to those of the `facts`.
    pub(super) fn relations(&self, facts: &[Term], goal: &Term) -> Vec<Term> {
        let mut all = Vec::new();
        unknowns(goal, &[], &mut all);
        let mut relations = self.definitions(facts, &all);
        relations.iter().for_each(|law| self.by_law(&[], law));
        relations.iter().for_each(|law| unknowns(law, &[], &mut all));
        let own = all.len();
        if own > 0 {
            facts.iter().for_each(|fact| unknowns(fact, &[], &mut all));
        }
        for (at, (ours, when)) in all[..own].iter().enumerate() {
            for (theirs, then) in all[at + 1..].iter().filter(|(theirs, _)| theirs != ours && theirs.op() == ours.op())
            {
                let context = with(when, then);
                if self.guess(|| self.congruent(&with(facts, &context), ours, theirs)) {
                    relations.push(implication(&context, &ours.equals(theirs)));
                }
            }
        }
        relations
    }

    /// What prefix sums, remainders and reads outside a list are.
    fn definitions(&self, facts: &[Term], atoms: &[Occurrence]) -> Vec<Term> {
        let (zero, mut laws) = (Term::int(0), Vec::new());
        let mut atoms = atoms.to_vec();
        for (remainder, _) in atoms.clone().iter().filter(|(atom, _)| *atom.op() == Op::Rem) {
            let (dividend, modulus) = (remainder.arg(0), remainder.arg(1));
            laws.push(implication(&dividend.counts_to(modulus), &remainder.equals(dividend)));
            unknowns(dividend, &[], &mut atoms);
        }
        let atoms = atoms.iter().map(|(atom, _)| atom);
        let mut sums: Vec<Term> = atoms.clone().filter(|atom| *atom.op() == Op::PrefixSum).cloned().collect();
        for atom in atoms.filter(|atom| *atom.ty() == Type::Int) {
            let Some((list, read, index)) = element_read(atom) else { continue };
            let is_inside = Term::all(index.counts_to(&self.prover.with_declared_lengths(&list.length())));
            if self.guesses.get() == 0 && self.prover.refutes(facts, &is_inside) {
                laws.push(is_inside.or(&atom.equals(&zero)));
            }
            // Outside the list, both the element and the difference are zero.
            if !sums.is_empty() {
                let [before, after] = [0, 1].map(|more| self.prover.prefix_sum(&list, &read, &(&index + more)));
                if sums.iter().any(|sum| sum.args().first() == after.args().first()) {
                    laws.push((&before + atom).equals(&after));
                    sums.extend([before, after].into_iter().filter(|it| *it.op() == Op::PrefixSum));
                }
            }
        }
        laws.extend(sums.iter().map(|sum| zero.below(sum.arg(1)).or(&sum.equals(&zero))));
        laws
    }

    /// The term with each short traversal written out, and the first step taken out of each that is said to have one.
    pub(super) fn written_out(&self, facts: &[Term], term: &Term) -> Term {
        if !term.mentions(Mentions::BINDER) {
            return term.clone();
        }
        let term = term.map_args_in_context(|context, arg| self.written_out(&with(facts, context), arg));
        let Some(steps) = self.first_steps(facts, &term).or_else(|| self.one_step(facts, &term)) else { return term };
        self.by_law(facts, &same(&term, &steps));
        self.written_out(facts, &steps)
    }

    /// A minimum, a maximum or a verdict whose steps are all like the first, as that step; and any other reduction
    /// whose steps do nothing.
    fn one_step(&self, facts: &[Term], term: &Term) -> Option<Term> {
        let Op::Reduce(monoid) = term.op() else { return None };
        let is_idempotent = matches!(monoid, Monoid::Min | Monoid::Max | Monoid::All | Monoid::Any);
        let first = if is_idempotent { term.body_at(&Term::int(0)) } else { monoid.identity(term.ty()) };
        let index = Term::fresh(Type::Int);
        let stepping = with(facts, &index.counts_to(term.arg(0)));
        let is_constant = self.guess(|| self.equal_premise(&stepping, &term.body_at(&index), &first));
        is_constant.then(|| Term::int(0).below(term.arg(0)).select(&first, &monoid.identity(term.ty())))
    }

    fn first_steps(&self, facts: &[Term], term: &Term) -> Option<Term> {
        let start = match term.op() {
            Op::Reduce(monoid) => monoid.identity(term.ty()),
            Op::Fold => term.arg(1).clone(),
            _ => return None,
        };
        let ((variables, body), count) = (term.open(), term.arg(0));
        let index = &variables[variables.len() - 1];
        let from = |done: &Term, first: i64, count: &Term| {
            let body = body.replace(index, &(index + first));
            match term.op() {
                Op::Reduce(monoid) => monoid.combine(done, &term.rebind(std::slice::from_ref(count), &variables, body)),
                _ => term.rebind(&[count.clone(), done.clone()], &variables, body),
            }
        };
        let (one, is_known) = (Term::int(1), |fact: Term| self.guess(|| self.premise(facts, &fact)));
        if is_known(count.at_most(&Term::int(SHORT))) {
            let most = (0..SHORT).find(|&most| is_known(count.at_most(&Term::int(most)))).unwrap_or(SHORT);
            return Some(
                (0..most).fold(start, |done, at| Term::int(at).below(count).select(&from(&done, at, &one), &done)),
            );
        }
        let has_one_more = (1..=SHORT.into()).contains(&Linear::of(count).constant) && is_known(one.at_most(count));
        has_one_more.then(|| from(&from(&start, 0, &one), 1, &(count - 1)))
    }
}
