//! Laws of comparisons, connectives and conditionals.

use std::ops::Not;

use methyl_lang::{BinaryOp, Type};

use crate::{Linear, Op, Term};

impl Term {
    /// `self <= other` on `Int` or `Real`.
    pub fn at_most(&self, other: &Term) -> Term {
        match self.ty() {
            Type::Real => Term::float(BinaryOp::Le, self, other),
            _ => compare(other, self, 0),
        }
    }

    /// `self < other` on `Int` or `Real`.
    pub fn below(&self, other: &Term) -> Term {
        match self.ty() {
            Type::Real => Term::float(BinaryOp::Lt, self, other),
            _ => compare(other, self, 1),
        }
    }

    /// `self >= 0` on `Int`.
    pub fn non_negative(&self) -> Term {
        non_negative(self)
    }

    /// `self == other`, on any type.
    pub fn equals(&self, other: &Term) -> Term {
        match self.ty() {
            Type::Int => zero(&(self - other)),
            Type::Bool if other.is_literal() => other.select(self, &!self),
            Type::Bool => self.select(other, &!other),
            _ => Term::make(Op::Equal, vec![self.min(other).clone(), self.max(other).clone()], Type::Bool),
        }
    }

    /// The conjunction.
    pub fn all(parts: impl IntoIterator<Item = Term>) -> Term {
        connect(Op::And, parts.into_iter().collect())
    }

    /// The disjunction.
    pub fn any(parts: impl IntoIterator<Item = Term>) -> Term {
        connect(Op::Or, parts.into_iter().collect())
    }

    /// `self && other`.
    pub fn and(&self, other: &Term) -> Term {
        Term::all([self.clone(), other.clone()])
    }

    /// `self || other`.
    pub fn or(&self, other: &Term) -> Term {
        Term::any([self.clone(), other.clone()])
    }

    /// The operands of a conjunction; none for `true`.
    pub fn conjuncts(&self) -> &[Term] {
        match self.op() {
            Op::And | Op::Bool(true) => self.args(),
            _ => std::slice::from_ref(self),
        }
    }

    /// `if self { then } else { otherwise }`.
    pub fn select(&self, then: &Term, otherwise: &Term) -> Term {
        match (self.op(), then.op(), otherwise.op()) {
            (Op::Bool(true), ..) | (_, _, Op::Undefined) => then.clone(),
            (Op::Bool(false), ..) | (_, Op::Undefined, _) => otherwise.clone(),
            _ if then == otherwise => then.clone(),
            (Op::Undefined, ..) => Term::undefined(then.ty().clone()),
            (_, Op::Bool(true), _) => self.or(otherwise),
            (_, Op::Bool(false), _) => (!self).and(otherwise),
            (_, _, Op::Bool(true)) => (!self).or(then),
            (_, _, Op::Bool(false)) => self.and(then),
            (Op::Not, ..) => self.arg(0).select(otherwise, then),
            (Op::NonNegative, ..) if leads_negative(self.arg(0)) && *(!self).op() == Op::NonNegative => {
                (!self).select(otherwise, then)
            }
            _ if *then.ty() == Type::Int => select_int(self, then, otherwise),
            _ => raw_if(self, then, otherwise),
        }
    }
}

fn raw_if(condition: &Term, then: &Term, otherwise: &Term) -> Term {
    Term::raw(Op::If, vec![condition.clone(), then.clone(), otherwise.clone()], then.ty().clone())
}

fn leads_negative(term: &Term) -> bool {
    matches!(term.op(), Op::Linear(coefficients, _) if coefficients[0] < 0)
}

/// Moves what both branches add out of the conditional, and recognises a minimum or a maximum written as one.
fn select_int(condition: &Term, then: &Term, otherwise: &Term) -> Term {
    if *condition.op() == Op::NonNegative {
        let (tested, gain) = (condition.arg(0), then - otherwise);
        if matches!((&gain - tested).as_int(), Some(0 | 1)) {
            return then.greater(otherwise);
        }
        if matches!((&gain + tested).as_int(), Some(0 | -1)) {
            return then.lesser(otherwise);
        }
    }
    let (left, right) = (Linear::of(then), Linear::of(otherwise));
    let common = left.part(|atom| left.coefficient(atom) == right.coefficient(atom));
    raw_if(condition, &(then - &common), &(otherwise - &common)) + common
}

/// `high - low - gap >= 0`.
fn compare(high: &Term, low: &Term, gap: i128) -> Term {
    let mut difference = Linear::of(high);
    difference.add(low, -1);
    difference.constant -= gap;
    at_least_zero(difference)
}

pub(super) fn non_negative(term: &Term) -> Term {
    at_least_zero(Linear::of(term))
}

fn at_least_zero(mut linear: Linear) -> Term {
    let content = linear.content();
    if content == 0 {
        return Term::bool(linear.constant >= 0);
    }
    linear.atoms.values_mut().for_each(|coefficient| *coefficient /= content);
    linear.constant = linear.constant.div_euclid(content);
    if linear.atoms.len() == 1 && i64::try_from(linear.constant).is_err() {
        return Term::bool(linear.constant > 0);
    }
    let term = linear.term();
    if *term.op() == Op::Undefined {
        return Term::undefined(Type::Bool);
    }
    if term.plainly_non_negative() || (-&term - 1).plainly_non_negative() {
        return Term::bool(term.plainly_non_negative());
    }
    by_cases(&term, &linear, non_negative)
        .or_else(|| unfold_extreme(&term, &linear))
        .unwrap_or_else(|| Term::raw(Op::NonNegative, vec![term], Type::Bool))
}

/// A test of a lone conditional with a constant branch, as a conditional of tests.
fn by_cases(term: &Term, linear: &Linear, test: fn(&Term) -> Term) -> Option<Term> {
    let (atom, _) = linear.atoms.first_key_value().filter(|_| linear.atoms.len() == 1)?;
    let branch = |position| test(&term.replace(atom, atom.arg(position)));
    (*atom.op() == Op::If && atom.args()[1..].iter().any(Term::is_literal))
        .then(|| atom.arg(0).select(&branch(1), &branch(2)))
}

/// `min(a, b) >= c` is `a >= c && b >= c`, and likewise for `max` and `abs`.
fn unfold_extreme(term: &Term, linear: &Linear) -> Option<Term> {
    let mut extremes = linear.atoms.iter().filter(|(atom, _)| matches!(atom.op(), Op::Min | Op::Max | Op::Abs));
    let (atom, &coefficient) = extremes.next()?;
    if extremes.count() > 2 || atom.args().len() > 4 {
        return None;
    }
    let options = if *atom.op() == Op::Abs { vec![atom.arg(0).clone(), -atom.arg(0)] } else { atom.args().to_vec() };
    let cases = options.iter().map(|option| {
        let mut case = Linear::of(term);
        case.add(atom, -coefficient);
        case.add(option, coefficient);
        at_least_zero(case)
    });
    Some(if (*atom.op() == Op::Min) == (coefficient > 0) { Term::all(cases) } else { Term::any(cases) })
}

pub(super) fn zero(term: &Term) -> Term {
    let mut linear = Linear::of(term);
    let content = linear.content() * if leads_negative(term) { -1 } else { 1 };
    if content == 0 || linear.constant % content != 0 {
        return Term::bool(linear.constant == 0);
    }
    linear.atoms.values_mut().for_each(|coefficient| *coefficient /= content);
    linear.constant /= content;
    if let Some((atom, &sign)) = linear.atoms.first_key_value()
        && linear.atoms.len() == 1
    {
        match i64::try_from(-linear.constant * sign) {
            Ok(i64::MIN) => return atom.at_most(&Term::int(i64::MIN)),
            Ok(_) => {}
            Err(_) => return Term::bool(false),
        }
    }
    let term = linear.term();
    match term.op() {
        Op::Undefined => Term::undefined(Type::Bool),
        _ if term.plainly_non_negative() => non_negative(&-term),
        _ => by_cases(&term, &linear, zero).unwrap_or_else(|| Term::raw(Op::Zero, vec![term], Type::Bool)),
    }
}

pub(super) fn equal(left: &Term, right: &Term) -> Option<Term> {
    match (left.op(), right.op()) {
        _ if left == right => Some(Term::bool(true)),
        (Op::Char(_), Op::Char(_)) => Some(Term::bool(false)),
        (Op::Real(_), Op::Real(_)) => Some(Term::bool(left.as_real() == right.as_real())),
        (Op::Construct(tag), _) => {
            let tagged = match right.ty() {
                Type::Named(_) => right.tag().equals(&Term::int((*tag).into())),
                _ => Term::bool(true),
            };
            let fields = left.args().iter().enumerate();
            Some(tagged.and(&Term::all(fields.map(|(at, field)| field.equals(&right.field(*tag, at, field.ty()))))))
        }
        (_, Op::Construct(_)) => equal(right, left),
        (Op::If, _) => Some(left.arg(0).select(&left.arg(1).equals(right), &left.arg(2).equals(right))),
        (_, Op::If) => equal(right, left),
        _ => None,
    }
}

/// A conjunction or a disjunction. The order is kept, since an earlier operand may protect a later one.
pub(super) fn connect(op: Op, parts: Vec<Term>) -> Term {
    let neutral = op == Op::And;
    let mut kept: Vec<Term> = Vec::new();
    for part in parts.iter().flat_map(|part| if *part.op() == op { part.args() } else { std::slice::from_ref(part) }) {
        match part.op() {
            Op::Bool(value) if *value == neutral => {}
            Op::Bool(_) | Op::Undefined => return Term::bool(!neutral),
            Op::Not if kept.contains(part.arg(0)) => return Term::bool(!neutral),
            _ if kept.contains(part) => {}
            _ => kept.push(part.clone()),
        }
    }
    match kept.len() {
        0 => Term::bool(neutral),
        1 => kept.remove(0),
        _ => Term::raw(op, kept, Type::Bool),
    }
}

impl Not for &Term {
    type Output = Term;

    fn not(self) -> Term {
        let negated = || self.args().iter().map(|arg| !arg);
        match self.op() {
            Op::Bool(value) => Term::bool(!value),
            Op::Undefined => self.clone(),
            Op::Not => self.arg(0).clone(),
            Op::NonNegative => compare(&Term::int(0), self.arg(0), 1),
            Op::And => Term::any(negated()),
            Op::Or => Term::all(negated()),
            Op::Float(BinaryOp::Lt) => self.arg(1).at_most(self.arg(0)),
            Op::Float(BinaryOp::Le) => self.arg(1).below(self.arg(0)),
            _ => Term::raw(Op::Not, vec![self.clone()], Type::Bool),
        }
    }
}

impl Not for Term {
    type Output = Term;

    fn not(self) -> Term {
        !&self
    }
}
