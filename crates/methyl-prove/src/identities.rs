//! Equations that hold once products are multiplied out.

use methyl_ir::{Linear, Op, Term};
use methyl_lang::{BinaryOp, Builtin, Type};
use rustc_hash::FxHashMap;

use crate::{Claim, Prover};

/// A product is multiplied out only while its factors are this small together.
const LARGEST: usize = 2_000;

/// That two terms have the same value. One that is undefined is never read, so any may stand for it.
pub fn same(wanted: &Term, made: &Term) -> Term {
    if wanted == made || *wanted.op() == Op::Undefined { Term::bool(true) } else { wanted.equals(made) }
}

impl Prover<'_> {
    /// Whether `goal` is an equation of `Int`s that holds with its products multiplied out.
    pub(crate) fn proves_expanded(&self, facts: &[Term], goal: &Term) -> bool {
        let Some(difference) = goal.args().first().filter(|_| *goal.op() == Op::Zero) else { return false };
        let other = expanded(difference);
        other != *difference && self.proves_with_effort(facts, &other.equals(&Term::int(0)))
    }

    /// Whether two `Real`s are equal, rounding aside. A polynomial that is zero on all integers is zero everywhere, so
    /// the proof is that for `Int`s.
    pub(crate) fn proves_regrouped(&self, facts: &[Term], wanted: &Term, made: &Term) -> bool {
        let mut unknowns = FxHashMap::default();
        let [wanted, made] = [wanted, made].map(|side| as_polynomial(side, &mut unknowns));
        self.shows(facts, &same(&wanted, &made))
    }

    /// The claim that each pair of `Real`s is equal, rounding aside.
    pub fn regrouping_claim(&self, subject: String, facts: Vec<Term>, pairs: &[[Term; 2]]) -> Claim {
        let is_shown = |[wanted, made]: &[Term; 2]| self.proves_regrouped(&facts, wanted, made);
        let (is_proved, goal) = (pairs.iter().all(is_shown), Term::all(pairs.iter().map(|[a, b]| same(a, b))));
        Claim { subject, facts, goal, ignores_rounding: true, is_proved }
    }
}

/// What stands for a `Real`, or for its reciprocal.
type Unknowns = FxHashMap<(Term, bool), Term>;

/// A `Real` term as an `Int` one, with an unknown for each part that is no sum or product.
fn as_polynomial(term: &Term, unknowns: &mut Unknowns) -> Term {
    let unknown = |unknowns: &mut Unknowns, key| unknowns.entry(key).or_insert_with(|| Term::fresh(Type::Int)).clone();
    let mut of = |at: usize| as_polynomial(term.arg(at), unknowns);
    match term.op() {
        Op::Undefined => Term::undefined(Type::Int),
        Op::Float(BinaryOp::Add) => of(0) + of(1),
        Op::Float(BinaryOp::Sub) => of(0) - of(1),
        Op::Float(BinaryOp::Mul) => of(0) * of(1),
        Op::Float(BinaryOp::Div) => of(0) * unknown(unknowns, (term.arg(1).clone(), true)),
        Op::Builtin(Builtin::Real) => term.arg(0).clone(),
        Op::If => term.arg(0).select(&of(1), &of(2)),
        _ => match term.as_real() {
            Some(number) if number.fract() == 0.0 && number.abs() < 1e6 => Term::int(number as i64),
            _ => unknown(unknowns, (term.clone(), false)),
        },
    }
}

fn expanded(term: &Term) -> Term {
    match term.op() {
        Op::Mul => term.args().iter().map(expanded).fold(Term::int(1), |product, factor| times(&product, &factor)),
        Op::Linear(..) | Op::Min | Op::Max => term.map_args(expanded),
        Op::If => term.arg(0).select(&expanded(term.arg(1)), &expanded(term.arg(2))),
        _ => term.clone(),
    }
}

/// The product of two terms that are multiplied out already.
fn times(left: &Term, right: &Term) -> Term {
    match (left.op(), right.op()) {
        _ if left.size().saturating_mul(right.size()) > LARGEST => left * right,
        (Op::Linear(numbers, constant), _) => {
            let mut sum = Linear::default();
            sum.add(right, (*constant).into());
            left.args().iter().zip(numbers).for_each(|(atom, &number)| sum.add(&times(atom, right), number.into()));
            sum.term()
        }
        (Op::If, _) => left.arg(0).select(&times(left.arg(1), right), &times(left.arg(2), right)),
        (_, Op::Linear(..) | Op::If) => times(right, left),
        _ => left * right,
    }
}
