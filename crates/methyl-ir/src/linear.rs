//! An `Int` term seen as a sum of multiples of atoms.

use std::collections::BTreeMap;

use methyl_lang::Type;

use crate::{Op, Term};

/// `constant + Σ coefficient · atom`. The numbers are wide enough for one sum or product of 64-bit ones.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Linear {
    /// The atoms with their coefficients, none zero.
    pub atoms: BTreeMap<Term, i128>,
    /// The constant part.
    pub constant: i128,
}

impl Linear {
    /// Splits a term.
    pub fn of(term: &Term) -> Linear {
        let mut linear = Linear::default();
        linear.add(term, 1);
        linear
    }

    /// Adds `factor · term`.
    pub fn add(&mut self, term: &Term, factor: i128) {
        let scaled = |number: i64| factor.saturating_mul(number.into());
        match term.op() {
            Op::Int(value) => self.constant = self.constant.saturating_add(scaled(*value)),
            Op::Linear(coefficients, constant) => {
                self.constant = self.constant.saturating_add(scaled(*constant));
                term.args().iter().zip(coefficients).for_each(|(atom, number)| self.add(atom, scaled(*number)));
            }
            _ => {
                let coefficient = self.atoms.entry(term.clone()).or_default();
                *coefficient = coefficient.saturating_add(factor);
                if *coefficient == 0 {
                    self.atoms.remove(term);
                }
            }
        }
    }

    /// The coefficient of one atom.
    pub fn coefficient(&self, atom: &Term) -> i128 {
        self.atoms.get(atom).copied().unwrap_or(0)
    }

    /// The greatest common divisor of the coefficients; 0 without atoms.
    pub fn content(&self) -> i128 {
        self.atoms.values().fold(0, |mut divisor, coefficient| {
            let mut rest = coefficient.abs();
            while rest != 0 {
                (divisor, rest) = (rest, divisor % rest);
            }
            divisor
        })
    }

    /// The atoms that pass `test`, without the constant.
    pub fn part(&self, test: impl Fn(&Term) -> bool) -> Term {
        let atoms = self.atoms.iter().filter(|(atom, _)| test(atom)).map(|(atom, number)| (atom.clone(), *number));
        Linear { atoms: atoms.collect(), constant: 0 }.term()
    }

    /// Two terms without negative coefficients whose difference this is. Comparing them cannot overflow where the
    /// comparison that the user wrote would not.
    pub fn sides(&self) -> (Term, Term) {
        let (mut positive, mut negative) = (Linear::default(), Linear::default());
        for (atom, &coefficient) in &self.atoms {
            if coefficient > 0 { &mut positive } else { &mut negative }.add(atom, coefficient.abs());
        }
        if negative.atoms.is_empty() || !positive.atoms.is_empty() && self.constant < 0 {
            negative.constant = -self.constant;
        } else {
            positive.constant = self.constant;
        }
        (positive.term(), negative.term())
    }

    /// The term in normal form.
    pub fn term(&self) -> Term {
        if self.atoms.keys().any(|atom| *atom.op() == Op::Undefined) {
            return Term::undefined(Type::Int);
        }
        let coefficients: Result<Box<[i64]>, _> = self.atoms.values().map(|&number| i64::try_from(number)).collect();
        let (Ok(coefficients), Ok(constant)) = (coefficients, i64::try_from(self.constant)) else {
            return Term::raw(Op::Overflow, Vec::new(), Type::Int);
        };
        let mut atoms: Vec<Term> = self.atoms.keys().cloned().collect();
        match (&*coefficients, constant) {
            ([], _) => Term::int(constant),
            ([1], 0) => atoms.remove(0),
            _ => Term::raw(Op::Linear(coefficients, constant), atoms, Type::Int),
        }
    }
}

impl Term {
    /// `(slope, rest)` such that this `Int` term is `slope · variable + rest`, with `variable` in neither.
    pub fn affine_in(&self, variable: &Term) -> Option<(Term, Term)> {
        if self == variable {
            return Some((Term::int(1), Term::int(0)));
        }
        if !self.contains(variable) {
            return Some((Term::int(0), self.clone()));
        }
        let free = |position: usize| !self.arg(position).contains(variable);
        match self.op() {
            Op::Linear(coefficients, constant) => {
                let (mut slope, mut rest) = (Term::int(0), Term::int(*constant));
                for (atom, &coefficient) in self.args().iter().zip(coefficients) {
                    let (atom_slope, atom_rest) = atom.affine_in(variable)?;
                    (slope, rest) = (slope + atom_slope * coefficient, rest + atom_rest * coefficient);
                }
                Some((slope, rest))
            }
            Op::Mul => {
                let (with, without): (Vec<_>, Vec<_>) = self.args().iter().cloned().partition(|a| a.contains(variable));
                let [factor] = &with[..] else { return None };
                let ((slope, rest), scale) = (factor.affine_in(variable)?, Term::product(without));
                Some((slope * &scale, rest * scale))
            }
            Op::If if free(0) => {
                let (then, otherwise) = (self.arg(1).affine_in(variable)?, self.arg(2).affine_in(variable)?);
                Some((self.arg(0).select(&then.0, &otherwise.0), self.arg(0).select(&then.1, &otherwise.1)))
            }
            Op::Min | Op::Max => {
                let parts: Vec<_> = self.args().iter().map(|arg| arg.affine_in(variable)).collect::<Option<_>>()?;
                let (slopes, rests): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
                let same = slopes.iter().all(|slope| *slope == slopes[0]);
                same.then(|| (slopes[0].clone(), Term::make(self.op().clone(), rests, Type::Int)))
            }
            Op::Reduce(crate::Monoid::Sum) if free(0) => {
                let (index, body) = self.open();
                let (slope, rest) = body.affine_in(variable)?;
                Some((self.rebind(self.args(), &index, slope), self.rebind(self.args(), &index, rest)))
            }
            _ => None,
        }
    }

    /// `(coefficient, rest)` if this `Int` term is a constant multiple of `variable`, not zero, plus a rest without it.
    pub fn linear_in(&self, variable: &Term) -> Option<(i64, Term)> {
        let coefficient = i64::try_from(Linear::of(self).coefficient(variable)).ok().filter(|&number| number != 0)?;
        let rest = self - variable * coefficient;
        (!rest.contains(variable)).then_some((coefficient, rest))
    }

    /// `(coefficient, rest)` if this fact is `coefficient · variable + rest >= 0`.
    pub fn bound_on(&self, variable: &Term) -> Option<(i64, Term)> {
        self.args().first().filter(|_| *self.op() == Op::NonNegative)?.linear_in(variable)
    }
}
