//! An `Int` term seen as a sum of multiples of atoms.

use std::collections::BTreeMap;

use methyl_lang::Type;

use crate::{Op, Term};

/// The largest number that scaling may give. It leaves room in an `i128` for any sum of such numbers.
pub(crate) const LARGEST: i128 = 1 << 96;
/// The weight of the first argument of [`Op::Wide`].
pub(crate) const WORD: i128 = 1 << 64;
/// A constant beyond this stands for an infinity, to which nothing can be added.
const SENTINEL: i128 = 1 << 62;

/// `constant + Σ coefficient · atom`, exactly, however large the numbers are.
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

    /// Adds `factor · term`. If its numbers would be too large, the product is left standing as an atom.
    pub fn add(&mut self, term: &Term, factor: i128) {
        if magnitude(term).saturating_mul(factor.abs()) <= LARGEST {
            return self.distribute(term, factor);
        }
        let size = Linear { atoms: BTreeMap::new(), constant: factor.abs() }.term();
        self.distribute(&Term::raw(Op::Mul, vec![size, term.clone()], Type::Int), factor.signum());
    }

    fn distribute(&mut self, term: &Term, factor: i128) {
        match term.op() {
            Op::Int(value) => self.constant += factor * i128::from(*value),
            Op::Linear(coefficients, constant) => {
                self.constant += factor * i128::from(*constant);
                for (atom, &number) in term.args().iter().zip(coefficients) {
                    self.distribute(atom, factor * i128::from(number));
                }
            }
            Op::Wide => {
                self.distribute(term.arg(0), factor * WORD);
                self.distribute(term.arg(1), factor);
            }
            _ => {
                let coefficient = self.atoms.entry(term.clone()).or_default();
                *coefficient += factor;
                if *coefficient == 0 {
                    self.atoms.remove(term);
                }
            }
        }
    }

    /// This sum with `map` applied to each coefficient and to the constant.
    pub(crate) fn map(&self, map: impl Fn(i128) -> i128) -> Linear {
        let atoms = self.atoms.iter().map(|(atom, &number)| (atom.clone(), map(number)));
        Linear { atoms: atoms.filter(|(_, number)| *number != 0).collect(), constant: map(self.constant) }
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

    /// Two terms whose difference this is, as a user would compare them: each summand on the side where it is
    /// positive, or else a sentinel alone on its side.
    pub fn sides(&self) -> (Term, Term) {
        if self.constant.abs() > SENTINEL && self.atoms.len() > 1 {
            let atoms = self.part(|_| true);
            let number = |constant| Linear { atoms: BTreeMap::new(), constant }.term();
            let signs: i128 = self.atoms.values().map(|coefficient| coefficient.signum()).sum();
            let on_left = signs < 0 && i64::try_from(self.constant).is_ok() || i64::try_from(-self.constant).is_err();
            return if on_left { (number(self.constant), -atoms) } else { (atoms, number(-self.constant)) };
        }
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
            let low = |number: i128| i128::from(number as i64);
            let words = [self.map(|number| (number - low(number)) / WORD), self.map(low)];
            return Term::raw(Op::Wide, words.iter().map(Linear::term).collect(), Type::Int);
        };
        let mut atoms: Vec<Term> = self.atoms.keys().cloned().collect();
        match (&*coefficients, constant) {
            ([], _) => Term::int(constant),
            ([1], 0) => atoms.remove(0),
            _ => Term::raw(Op::Linear(coefficients, constant), atoms, Type::Int),
        }
    }
}

/// A bound on the numbers of a term as a sum.
fn magnitude(term: &Term) -> i128 {
    match term.op() {
        Op::Int(value) => i128::from(*value).abs(),
        Op::Linear(coefficients, constant) => {
            coefficients.iter().fold(constant.unsigned_abs(), |most, number| most.max(number.unsigned_abs())).into()
        }
        Op::Wide => magnitude(term.arg(0)).saturating_mul(WORD).saturating_add(magnitude(term.arg(1))),
        _ => 1,
    }
}

impl Term {
    /// Whether it is a product that [`Linear::add`] left standing. Unlike other atoms, it need not fit in 64 bits.
    pub(crate) fn is_huge_product(&self) -> bool {
        *self.op() == Op::Mul && self.args().iter().any(|factor| factor.is_literal() || *factor.op() == Op::Wide)
    }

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
        // Callers negate the coefficient.
        let coefficient = i64::try_from(Linear::of(self).coefficient(variable)).ok();
        let coefficient = coefficient.filter(|&number| number != 0 && number != i64::MIN)?;
        let rest = self - variable * coefficient;
        (!rest.contains(variable)).then_some((coefficient, rest))
    }

    /// The term with `names` in place of `values`, by solving each value for one of its variables that `is_unknown`.
    /// `None` if such a variable is left. The names are variables that nothing else reads.
    pub fn solved_for(&self, values: &[Term], names: &[Term], is_unknown: impl Fn(&Term) -> bool) -> Option<Term> {
        let (mut term, mut values) = (self.clone(), values.to_vec());
        let is_unknown = |variable: &Term| !names.contains(variable) && is_unknown(variable);
        for (at, name) in names.iter().enumerate() {
            let solve = |variable: Term| match values[at].linear_in(&variable) {
                _ if values[at] == variable => Some((variable, name.clone())),
                Some((sign @ (1 | -1), rest)) => Some((variable, (name - rest) * sign)),
                _ => None,
            };
            if let Some((variable, value)) = values[at].variables().into_iter().rev().filter(is_unknown).find_map(solve)
            {
                values.iter_mut().chain([&mut term]).for_each(|it| *it = it.replace(&variable, &value));
            }
        }
        (!term.variables().iter().any(is_unknown)).then_some(term)
    }

    /// `(coefficient, rest)` if this fact is `coefficient · variable + rest >= 0`.
    pub fn bound_on(&self, variable: &Term) -> Option<(i64, Term)> {
        self.args().first().filter(|_| *self.op() == Op::NonNegative)?.linear_in(variable)
    }
}
