//! Finding the queries in a term: the smallest scalar subterms that look inside a value.

use methyl_ir::{Linear, Op, Term, Var};
use methyl_lang::BinaryOp;

use super::{Decisions, Tactic};

/// A length is compared with numbers up to this one through Booleans, which close without counting.
pub(super) const SHORT: i128 = 3;

/// Finds the queries on the variables that `is_subject` accepts.
pub(super) struct Queries<'a> {
    pub(super) is_subject: &'a dyn Fn(Var) -> bool,
    pub(super) decisions: &'a Decisions,
}

/// Is given a query, its subject and a condition under which alone it is read; gives what to put in its place.
pub(super) type Answer<'a> = dyn FnMut(&Term, &Term, &Term) -> Term + 'a;

impl Queries<'_> {
    pub(super) fn reads_subject(&self, term: &Term) -> bool {
        term.variables().iter().any(|variable| variable.as_var().is_some_and(self.is_subject))
    }

    /// The subject that a value which is no scalar is made from.
    fn carried(&self, term: &Term) -> Option<Term> {
        if term.ty().is_scalar() { None } else { self.inspected(term) }
    }

    /// The subject that a term is, takes apart or runs over.
    pub(super) fn inspected(&self, term: &Term) -> Option<Term> {
        if term.as_var().is_some_and(self.is_subject) {
            return Some(term.clone());
        }
        let mut found = term.args().iter().filter(|arg| !arg.is_closed()).find_map(|arg| self.carried(arg));
        if let (Op::Reduce(_) | Op::Fold, Some(body)) = (term.op(), term.args().last()) {
            body.walk(&mut |part| {
                if found.is_none() && part.is_dangling() {
                    found = part.args().iter().find_map(|arg| self.carried(arg));
                }
                found.is_none() && part.is_dangling()
            });
        }
        found
    }

    /// Replaces each query in `term` by what `answer` gives for it.
    pub(super) fn replace(&self, term: &Term, answer: &mut Answer) -> Term {
        self.under(&Term::bool(true), term, answer)
    }

    fn under(&self, when: &Term, term: &Term, answer: &mut Answer) -> Term {
        if !self.reads_subject(term) {
            return term.clone();
        }
        if let Some(other) = self.restated(term) {
            return self.under(when, &other, answer);
        }
        if let Some(subject) = self.inspected(term).or_else(|| self.whole_comparison(term)) {
            return answer(term, &subject, when);
        }
        let narrowed = |when: &Term, condition: &Term| {
            let usable = !self.reads_subject(condition) && !condition.mentions(methyl_ir::Mentions::FRESH);
            if usable { when.and(condition) } else { when.clone() }
        };
        match term.op() {
            Op::If => {
                let (condition, then) = (term.arg(0), term.arg(1));
                let then = self.under(&narrowed(when, condition), then, answer);
                let otherwise = self.under(&narrowed(when, &!condition), term.arg(2), answer);
                self.under(when, condition, answer).select(&then, &otherwise)
            }
            Op::And | Op::Or => {
                let undecided = |part: &Term| if *term.op() == Op::And { part.clone() } else { !part };
                let when = term.args().iter().fold(when.clone(), |when, part| narrowed(&when, &undecided(part)));
                term.map_args(|arg| self.under(&when, arg, answer))
            }
            Op::NonNegative if self.short_length(term).is_some_and(|(_, sign, _)| sign < 0) => {
                !self.under(when, &!term, answer)
            }
            _ => term.map_args(|arg| self.under(when, arg, answer)),
        }
    }

    /// For a comparison of lengths of subjects with a small number: the lengths, their sign and the number.
    pub(super) fn short_length(&self, comparison: &Term) -> Option<(Vec<Term>, i128, i128)> {
        let linear = Linear::of(comparison.arg(0));
        let sign = *linear.atoms.values().next()?;
        let lengths = linear
            .atoms
            .iter()
            .all(|(atom, &number)| number == sign && *atom.op() == Op::Len && self.inspected(atom).is_some());
        let number = -linear.constant * sign;
        (lengths && (0..=SHORT).contains(&number)).then(|| (linear.atoms.into_keys().collect(), sign, number))
    }

    fn whole_comparison(&self, term: &Term) -> Option<Term> {
        let compared = match term.op() {
            Op::NonNegative => match self.short_length(term) {
                Some((lengths, 1, _)) if lengths.len() == 1 => return self.inspected(&lengths[0]),
                _ => Linear::of(term.arg(0)).atoms.into_keys().collect(),
            },
            Op::Zero => Linear::of(term.arg(0)).atoms.into_keys().collect(),
            Op::Float(BinaryOp::Lt | BinaryOp::Le) | Op::Equal => term.args().to_vec(),
            _ => return None,
        };
        let asked: Vec<Term> = compared.into_iter().filter(|part| self.reads_subject(part)).collect();
        let source = |part: &Term| {
            std::iter::successors(Some(part), |part| part.args().first())
                .find(|it| !matches!(it.op(), Op::Field(..)))
                .map(|it| it.op().clone())
        };
        let whole = match &asked[..] {
            [fold] => matches!(source(fold), Some(Op::Fold | Op::Call(..))),
            elements => term.variables().len() == 1 && elements.iter().all(|it| source(it) == Some(Op::Index)),
        };
        self.inspected(asked.first()?).filter(|_| whole && self.decisions.takes(Tactic::WholeComparison))
    }
}
