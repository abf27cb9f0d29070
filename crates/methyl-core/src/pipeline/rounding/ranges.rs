//! Interval arithmetic for any candidate of an instance, as a computation on the extremes of its inputs.

use std::collections::HashMap;

use methyl_ir::{Column, Mentions, Monoid, Op, Survey, Term};
use methyl_lang::BinaryOp::{self, Add, Div, Mul, Sub};
use methyl_lang::{Builtin, GlobalKind, Type};

use super::flow::{Flow, Source};

/// Bounds saturate here, so that no product of two overflows.
const HUGE: f64 = 1e150;

/// The least and the greatest value.
type Range = [Term; 2];

pub(super) struct Ranges<'a> {
    pub(super) flow: &'a Flow<'a>,
    pub(super) survey: Survey,
    /// Zero if some number had no bound and was left out.
    pub(super) certainty: Term,
    /// The greatest length of an input, which stands for any count of parts or steps.
    pub(super) length: Term,
    /// How many terms of the greatest size a sum of that length is taken to be worth.
    pub(super) spread: Term,
    known: HashMap<Term, Range>,
    /// The operations that are being looked at, each with whether it has led back to itself.
    open: HashMap<Term, bool>,
}

pub(super) fn builtin(builtin: Builtin, number: &Term) -> Term {
    Term::make(Op::Builtin(builtin), vec![number.clone()], Type::Real)
}

pub(super) fn negated(number: &Term) -> Term {
    Term::float(Sub, &Term::real(0.0), number)
}

fn as_real(number: &Term) -> Term {
    if *number.ty() == Type::Int { builtin(Builtin::Real, number) } else { number.clone() }
}

fn point(number: f64) -> Range {
    [Term::real(number), Term::real(number)]
}

impl<'a> Ranges<'a> {
    pub(super) fn new(flow: &'a Flow<'a>) -> Self {
        let mut length = Term::int(1);
        for (id, global) in flow.lowering.program.globals.iter().enumerate() {
            match global.kind {
                GlobalKind::Size => length = length.greater(&flow.lowering.global(id)),
                _ if global.ty.element().is_some() => length = length.greater(&flow.lowering.global(id).length()),
                _ => {}
            }
        }
        let (survey, known, open) = Default::default();
        let one = Term::real(1.0);
        let mut this = Ranges { flow, survey, certainty: one.clone(), length: one.clone(), spread: one, known, open };
        this.length = this.named(as_real(&length));
        this.spread = this.named(builtin(Builtin::Sqrt, &this.length));
        this
    }

    /// A variable for a value, which keeps the terms that repeat it small.
    pub(super) fn named(&mut self, value: Term) -> Term {
        if value.is_literal() || value.as_var().is_some() {
            return value;
        }
        if let Some((variable, _)) = self.survey.steps.iter().find(|(_, known)| *known == value) {
            return variable.clone();
        }
        let variable = Term::fresh(Type::Real);
        self.survey.steps.push((variable.clone(), value));
        variable
    }

    fn saturated(&mut self, value: &Term) -> Term {
        self.named(value.lesser(&Term::real(HUGE)).greater(&Term::real(-HUGE)))
    }

    pub(super) fn apply(&mut self, operator: BinaryOp, left: &Term, right: &Term) -> Term {
        let value = Term::float(operator, left, right);
        match operator {
            Mul if left.as_real() == Some(0.0) || right.as_real() == Some(0.0) => Term::real(0.0),
            Mul | Div if value != *left && value != *right => self.saturated(&value),
            _ => self.named(value),
        }
    }

    fn hull(&mut self, ranges: &[Range]) -> Range {
        let Some((first, others)) = ranges.split_first() else { return point(0.0) };
        let ends = others.iter().fold(first.clone(), |[low, high], it| [low.lesser(&it[0]), high.greater(&it[1])]);
        ends.map(|end| self.named(end))
    }

    fn product(&mut self, left: &Range, right: &Range) -> Range {
        let corners = [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(a, b)| self.apply(Mul, &left[a], &right[b]));
        self.hull(&corners.map(|corner| [corner.clone(), corner]))
    }

    fn extremes(&mut self, column: Column) -> [Term; 3] {
        if let Some((_, variables)) = self.survey.columns.iter().find(|(known, _)| *known == column) {
            return variables.clone();
        }
        let variables = [(); 3].map(|()| Term::fresh(Type::Real));
        self.survey.columns.push((column, variables.clone()));
        variables
    }

    pub(super) fn range(&mut self, number: &Term) -> Range {
        let sources = self.flow.sources(number);
        let of_source = |source| match source {
            Source::Input(column) => {
                let [low, high, _] = self.extremes(column);
                let is_empty = high.below(&low);
                [low, high].map(|end| self.saturated(&is_empty.select(&Term::real(0.0), &end)))
            }
            Source::Operation(term) => self.remembered(&term),
        };
        let ranges: Vec<Range> = sources.into_iter().map(of_source).collect();
        self.hull(&ranges)
    }

    /// The greatest magnitude.
    pub(super) fn size(&mut self, number: &Term) -> Term {
        let [low, high] = self.range(number);
        self.named(negated(&low).greater(&high))
    }

    /// [`Ranges::size`], where it does no harm if a part has no bound.
    pub(super) fn known_size(&mut self, number: &Term) -> Term {
        let before = (self.certainty.clone(), self.known.clone());
        let size = self.size(number);
        (self.certainty, self.known) = before;
        size
    }

    /// The greatest magnitude of one over a divisor.
    pub(super) fn inverse(&mut self, divisor: &Term) -> Term {
        let least = self.least(divisor, 4);
        self.certainty = self.named(self.certainty.lesser(&least));
        // Division by zero gives zero.
        self.apply(Div, &Term::real(1.0), &least)
    }

    /// The least magnitude that is not zero, or zero if that is unknown, looking through this many products.
    fn least(&mut self, number: &Term, depth: usize) -> Term {
        let mut least = Term::real(HUGE);
        for source in self.flow.sources(number) {
            let own = match source {
                Source::Input(column) => self.extremes(column)[2].greater(&Term::real(1.0 / HUGE)),
                Source::Operation(term) => match term.op() {
                    Op::Builtin(Builtin::Real) => Term::real(1.0),
                    Op::Float(Mul) if depth > 0 => {
                        let [left, right] = [0, 1].map(|at| self.least(term.arg(at), depth - 1));
                        self.apply(Mul, &left, &right)
                    }
                    _ => {
                        let [low, high] = self.remembered(&term);
                        low.greater(&negated(&high)).greater(&Term::real(0.0))
                    }
                },
            };
            least = least.lesser(&own);
        }
        self.named(least)
    }

    fn remembered(&mut self, term: &Term) -> Range {
        if let Some(range) = self.known.get(term) {
            return range.clone();
        }
        let (zero, one) = (Term::real(0.0), Term::real(1.0));
        if let Some(recurs) = self.open.get_mut(term) {
            // It is made from its own earlier values: an `Int` is taken for a counter, and a `Real` for a probability.
            *recurs = true;
            return [zero, if *term.ty() == Type::Int { self.length.clone() } else { one }];
        }
        self.open.insert(term.clone(), false);
        let range = self.operation(term);
        if self.open.remove(term) == Some(true) && *term.ty() == Type::Real {
            let is_kept = zero.at_most(&range[0]).and(&range[1].at_most(&one));
            self.certainty = self.named(is_kept.select(&self.certainty, &zero));
        }
        self.known.insert(term.clone(), range.clone());
        range
    }

    fn operation(&mut self, term: &Term) -> Range {
        let (args, zero) = (term.args(), Term::real(0.0));
        match term.op() {
            _ if term.is_literal() || term.is_closed() && *term.ty() == Type::Real && is_plain(term) => {
                let value = self.saturated(&as_real(term));
                [value.clone(), value]
            }
            Op::Linear(factors, constant) => {
                args.iter().zip(factors).fold(point(*constant as f64), |sum, (atom, &factor)| {
                    let atom = self.range(atom);
                    let part = self.product(&atom, &point(factor as f64));
                    [0, 1].map(|end| self.apply(Add, &sum[end], &part[end]))
                })
            }
            Op::Float(operator @ (Add | Sub)) => {
                let (left, right) = (self.range(&args[0]), self.range(&args[1]));
                [0, 1].map(|end| self.apply(*operator, &left[end], &right[end ^ usize::from(*operator == Sub)]))
            }
            Op::Mul | Op::Float(Mul) if args.len() == 2 && args[0] == args[1] => {
                let size = self.size(&args[0]);
                [zero, self.apply(Mul, &size, &size)]
            }
            Op::Mul | Op::Float(Mul) => args.iter().fold(point(1.0), |done, factor| {
                let factor = self.range(factor);
                self.product(&done, &factor)
            }),
            Op::Div | Op::Float(Div) => {
                let inverse = if *term.ty() == Type::Int { Term::real(1.0) } else { self.inverse(&args[1]) };
                let (dividend, [low, high]) = (self.range(&args[0]), self.range(&args[1]));
                let factor =
                    [low.below(&zero).select(&negated(&inverse), &zero), zero.below(&high).select(&inverse, &zero)];
                let factor = factor.map(|end| self.named(end));
                self.product(&dividend, &factor)
            }
            Op::Rem => {
                let divisor = self.range(&args[1]);
                self.hull(&[divisor, point(0.0)])
            }
            Op::Abs => [zero, self.size(&args[0])],
            Op::Builtin(Builtin::Real | Builtin::Floor) => self.range(&args[0]),
            Op::Builtin(rising @ (Builtin::Sqrt | Builtin::Ln | Builtin::Exp)) => self.range(&args[0]).map(|end| {
                let within = match rising {
                    Builtin::Exp => end.lesser(&Term::real(HUGE.ln())),
                    _ => end.greater(&Term::real(f64::MIN_POSITIVE)),
                };
                self.named(builtin(*rising, &within))
            }),
            Op::Len | Op::Builtin(Builtin::Position) => [zero, self.length.clone()],
            Op::Builtin(Builtin::Code) => [zero, Term::real(u32::from(char::MAX).into())],
            Op::Reduce(Monoid::Sum) => {
                let part = self.range(&self.flow.values(term)[0]);
                self.product(&part, &[zero, self.spread.clone()])
            }
            Op::Reduce(Monoid::Product) => {
                let factor = &self.flow.values(term)[0];
                let ([low, _], size) = (self.range(factor), self.size(factor));
                let power = self.log_of_product(&size).lesser(&Term::real(HUGE.ln()));
                let size = self.named(builtin(Builtin::Exp, &power));
                [self.named(low.below(&zero).select(&negated(&size), &zero)), size]
            }
            _ => {
                self.certainty = zero;
                point(0.0)
            }
        }
    }

    /// The logarithm of the greatest product of factors of this size.
    pub(super) fn log_of_product(&mut self, size: &Term) -> Term {
        self.apply(Mul, &self.spread.clone(), &builtin(Builtin::Ln, &size.greater(&Term::real(1.0))))
    }
}

/// Whether a term takes constant time and cannot overflow.
fn is_plain(term: &Term) -> bool {
    let mut plain = !term.mentions(Mentions::BINDER | Mentions::CALL);
    term.walk(&mut |part| {
        plain &= !matches!(part.op(), Op::Linear(..) | Op::Mul | Op::Known);
        plain
    });
    plain
}
