//! Which way a term moves when one variable grows and the others stay.

use methyl_ir::{Monoid, Op, Term};
use methyl_lang::{BinaryOp, Builtin, Type};

use crate::Prover;

/// The ways in which a term may move as a variable grows. `false` is less than `true`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Slope {
    /// It may grow.
    pub rises: bool,
    /// It may shrink.
    pub falls: bool,
}

impl Slope {
    /// It does not move.
    pub const FLAT: Slope = Slope { rises: false, falls: false };
    /// It never shrinks.
    pub const UP: Slope = Slope { rises: true, falls: false };
    /// It never grows.
    pub const DOWN: Slope = Slope { rises: false, falls: true };
    /// Nothing is known.
    pub const ANY: Slope = Slope { rises: true, falls: true };

    /// It may move as either does.
    pub fn or(self, other: Slope) -> Slope {
        Slope { rises: self.rises || other.rises, falls: self.falls || other.falls }
    }

    /// The slope of a composition.
    pub fn then(self, outer: Slope) -> Slope {
        Slope {
            rises: self.rises && outer.rises || self.falls && outer.falls,
            falls: self.rises && outer.falls || self.falls && outer.rises,
        }
    }
}

impl Prover<'_> {
    /// That `term` moves with an `Int` variable only as `slope` allows, which is up or down, if that can be shown.
    pub fn monotone(&self, facts: &[Term], term: &Term, variable: &Term, slope: Slope) -> Option<crate::Lemma> {
        let (given, goal) = between_two_values(facts, term, variable, slope);
        let holds = self.slope(facts, term, variable).or(slope) == slope || self.proves(&given, &goal);
        holds.then(|| crate::Lemma::Monotone(facts.to_vec(), term.clone(), variable.clone(), slope))
    }

    /// How `term` moves with `variable`, between any two of its values for which the `facts` hold. A fact that reads
    /// the variable must allow an interval of it.
    pub fn slope(&self, facts: &[Term], term: &Term, variable: &Term) -> Slope {
        if term == variable {
            return Slope::UP;
        }
        if !term.contains(variable) {
            return Slope::FLAT;
        }
        let args = term.args();
        let of = |arg: &Term| self.slope(facts, arg, variable);
        let jointly = |args: &[Term]| args.iter().fold(Slope::FLAT, |slope, arg| slope.or(of(arg)));
        let times = |factor: &Term, other: &Term| {
            if factor.contains(variable) { of(factor).then(self.sign(facts, other)) } else { Slope::FLAT }
        };
        match term.op() {
            Op::Linear(coefficients, _) => args.iter().zip(coefficients).fold(Slope::FLAT, |slope, (atom, &number)| {
                slope.or(of(atom).then(if number > 0 { Slope::UP } else { Slope::DOWN }))
            }),
            Op::Mul => (0..args.len()).fold(Slope::FLAT, |slope, at| {
                slope.or(times(&args[at], &Term::product([&args[..at], &args[at + 1..]].concat())))
            }),
            Op::Float(BinaryOp::Mul) => times(&args[0], &args[1]).or(times(&args[1], &args[0])),
            Op::Div | Op::Float(BinaryOp::Div) if !args[1].contains(variable) => times(&args[0], &args[1]),
            Op::Min | Op::Max | Op::And | Op::Or | Op::NonNegative | Op::Float(BinaryOp::Add) => jointly(args),
            Op::Builtin(Builtin::Real | Builtin::Floor | Builtin::Exp | Builtin::Sqrt | Builtin::Code) => jointly(args),
            Op::PrefixSum if self.has_no_negatives(&args[0]) => of(&args[1]),
            Op::Not => of(&args[0]).then(Slope::DOWN),
            Op::Abs => times(&args[0], &args[0]),
            Op::Float(BinaryOp::Sub) => of(&args[0]).or(of(&args[1]).then(Slope::DOWN)),
            Op::Float(BinaryOp::Lt | BinaryOp::Le) => of(&args[1]).or(of(&args[0]).then(Slope::DOWN)),
            Op::If if !args[0].contains(variable) => {
                let branch = |condition: Term, arg| self.slope(&[facts, &[condition]].concat(), arg, variable);
                branch(args[0].clone(), &args[1]).or(branch(!&args[0], &args[2]))
            }
            Op::If => {
                let ordered = |low: &Term, high: &Term| match term.ty() {
                    Type::Int | Type::Real => self.proves(facts, &low.at_most(high)),
                    Type::Bool => self.proves(facts, &(!low).or(high)),
                    _ => false,
                };
                let jump = Slope { rises: !ordered(&args[1], &args[2]), falls: !ordered(&args[2], &args[1]) };
                jointly(&args[1..]).or(of(&args[0]).then(jump))
            }
            Op::Fold if !args[0].contains(variable) && term.ty().is_scalar() => {
                let (variables, body) = term.open();
                let keeps_order = self.slope(facts, &body, &variables[0]).or(Slope::UP) == Slope::UP;
                if keeps_order { of(&args[1]).or(of(&body)) } else { Slope::ANY }
            }
            Op::Reduce(monoid @ (Monoid::Sum | Monoid::Min | Monoid::Max | Monoid::All | Monoid::Any)) => {
                let body = term.open().1;
                let with_more_steps = match monoid {
                    _ if !args[0].contains(variable) => Slope::FLAT,
                    Monoid::Min | Monoid::All => Slope::DOWN,
                    Monoid::Max | Monoid::Any => Slope::UP,
                    _ => self.sign(&[], &body),
                };
                of(&body).or(of(&args[0]).then(with_more_steps))
            }
            _ => Slope::ANY,
        }
    }

    /// The slope of multiplying by `term`.
    fn sign(&self, facts: &[Term], term: &Term) -> Slope {
        match term.ty() {
            Type::Real => {
                let [low, high] = self.real_range(facts, term);
                Slope { rises: high > 0.0, falls: low < 0.0 }
            }
            _ if self.proves(facts, &term.non_negative()) => Slope::UP,
            _ if self.proves(facts, &(-term).non_negative()) => Slope::DOWN,
            _ => Slope::ANY,
        }
    }
}

/// The facts and the goal that say that a term has a slope.
pub(crate) fn between_two_values(facts: &[Term], term: &Term, variable: &Term, slope: Slope) -> (Vec<Term>, Term) {
    let greater = Term::fresh(Type::Int);
    let later = |term: &Term| term.replace(variable, &greater);
    let given = facts.iter().flat_map(|fact| [fact.clone(), later(fact)]).chain([variable.at_most(&greater)]);
    let (low, high) = if slope.rises { (term.clone(), later(term)) } else { (later(term), term.clone()) };
    (given.collect(), if *term.ty() == Type::Bool { (!low).or(&high) } else { low.at_most(&high) })
}
