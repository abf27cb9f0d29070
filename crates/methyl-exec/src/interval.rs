//! Ranges of integers, and the range of a term on one instance.

use methyl_ir::{Monoid, Op, Term, Var};
use methyl_lang::{Builtin, Type};
use rustc_hash::FxHashMap;

use crate::columns::Read;
use crate::runtime::Runtime;

/// Stands for no bound. It leaves room to add and to tell that 64 bits are passed.
const FAR: i128 = 1 << 100;

/// The integers from `low` to `high`, both included; none if `low > high`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Interval {
    pub(crate) low: i128,
    pub(crate) high: i128,
}

/// The ranges of variables. One that is missing can be anything.
pub(crate) type Ranges = FxHashMap<Var, Interval>;

impl Interval {
    pub(crate) const EMPTY: Interval = Interval { low: FAR, high: -FAR };
    pub(crate) const WORD: Interval = Interval { low: i64::MIN as i128, high: i64::MAX as i128 };

    pub(crate) fn new(low: i128, high: i128) -> Interval {
        Interval { low: low.clamp(-FAR, FAR), high: high.clamp(-FAR, FAR) }
    }

    pub(crate) fn point(value: i64) -> Interval {
        Interval::new(value.into(), value.into())
    }

    pub(crate) fn of_type(ty: &Type) -> Interval {
        match ty {
            Type::Bool => Interval::new(0, 1),
            Type::Char => Interval::new(0, char::MAX as i128),
            _ => Interval::WORD,
        }
    }

    pub(crate) fn is_empty(self) -> bool {
        self.low > self.high
    }

    pub(crate) fn count(self) -> i128 {
        (self.high - self.low + 1).max(0)
    }

    pub(crate) fn hull(self, other: Interval) -> Interval {
        match (self.is_empty(), other.is_empty()) {
            (true, _) => other,
            (_, true) => self,
            _ => Interval::new(self.low.min(other.low), self.high.max(other.high)),
        }
    }

    pub(crate) fn meet(self, other: Interval) -> Interval {
        Interval::new(self.low.max(other.low), self.high.min(other.high))
    }

    pub(crate) fn within(self, other: Interval) -> bool {
        self.is_empty() || other.low <= self.low && self.high <= other.high
    }

    pub(crate) fn plus(self, other: Interval) -> Interval {
        if self.is_empty() || other.is_empty() {
            Interval::EMPTY
        } else {
            Interval::new(self.low + other.low, self.high + other.high)
        }
    }

    pub(crate) fn times(self, other: Interval) -> Interval {
        let corners = [self.low, self.high].map(|a| [other.low, other.high].map(|b| a.saturating_mul(b)));
        let hull = corners
            .as_flattened()
            .iter()
            .fold(Interval::EMPTY, |hull, &corner| hull.hull(Interval::new(corner, corner)));
        if self.is_empty() || other.is_empty() { Interval::EMPTY } else { hull }
    }

    /// With its mirror image.
    pub(crate) fn either_sign(self) -> Interval {
        self.hull(self.times(Interval::point(-1)))
    }

    /// Every union of masks from this range.
    pub(crate) fn unions(self) -> Interval {
        if self.low < 0 {
            Interval::WORD
        } else {
            Interval::new(0, ((self.high.max(0) + 1) as u128).next_power_of_two() as i128 - 1)
        }
    }

    /// The narrowest of 8, 16, 32 and 64 bits that holds it.
    pub(crate) fn bits(self) -> u32 {
        [8, 16, 32]
            .into_iter()
            .find(|bits| self.within(Interval::new(-(1 << (bits - 1)), (1 << (bits - 1)) - 1)))
            .unwrap_or(64)
    }
}

impl Runtime<'_> {
    /// The values that a term can have without an overflow.
    pub(crate) fn range(&mut self, term: &Term, ranges: &Ranges) -> Interval {
        self.exact_range(term, ranges).meet(Interval::WORD)
    }

    /// The values that a term's own operation can give, even beyond 64 bits.
    pub(crate) fn exact_range(&mut self, term: &Term, ranges: &Ranges) -> Interval {
        let (args, unknown, zero) = (term.args(), Interval::of_type(term.ty()), Interval::point(0));
        if !term.ty().is_scalar() || *term.ty() == Type::Real {
            return unknown;
        }
        if term.is_closed() {
            return self.closed_range(term).unwrap_or(Interval::new(-FAR, FAR));
        }
        if let Some(read) = Read::of(term) {
            let indices: Vec<Interval> = read.indices.iter().map(|index| self.range(index, ranges)).collect();
            return self.column(&read.path).map_or(unknown, |column| column.range(&indices));
        }
        let mut of = |at: usize| self.range(&args[at], ranges);
        let truth = |always: bool, never: bool| Interval::new(always.into(), (!never || always).into());
        match term.op() {
            Op::Var(var) => ranges.get(var).copied().unwrap_or(unknown),
            Op::Linear(numbers, constant) => (0..args.len())
                .fold(Interval::point(*constant), |sum, at| sum.plus(of(at).times(Interval::point(numbers[at])))),
            Op::Mul => {
                let product = (0..args.len()).fold(Interval::point(1), |product, at| product.times(of(at)));
                if args.len() == 2 && args[0] == args[1] { product.meet(Interval::new(0, FAR)) } else { product }
            }
            Op::Div => match (of(0), of(1)) {
                (top, bottom) if bottom.low > 0 && !bottom.is_empty() => {
                    let by = |divisor: i128| Interval::new(top.low.div_euclid(divisor), top.high.div_euclid(divisor));
                    by(bottom.low).hull(by(bottom.high))
                }
                (top, _) => top.either_sign().hull(zero),
            },
            Op::Rem => {
                let divisor = of(1);
                Interval::new((divisor.low + 1).min(0), (divisor.high - 1).max(0))
            }
            Op::Min => (1..args.len())
                .map(&mut of)
                .collect::<Vec<_>>()
                .into_iter()
                .fold(of(0), |a, b| Interval::new(a.low.min(b.low), a.high.min(b.high))),
            Op::Max => (1..args.len())
                .map(&mut of)
                .collect::<Vec<_>>()
                .into_iter()
                .fold(of(0), |a, b| Interval::new(a.low.max(b.low), a.high.max(b.high))),
            Op::Abs => of(0).either_sign().meet(Interval::new(0, FAR)),
            Op::If => match of(0) {
                Interval { low: 1, high: 1 } => of(1),
                Interval { low: 0, high: 0 } => of(2),
                _ => of(1).hull(of(2)),
            },
            Op::NonNegative => {
                let compared = self.exact_range(&args[0], ranges);
                truth(compared.low >= 0, compared.high < 0)
            }
            Op::Builtin(Builtin::Code) => of(0),
            Op::Len | Op::Tag => Interval::new(0, u32::MAX.into()),
            Op::Pow2 => {
                let power = of(0);
                let beyond = if power.within(Interval::new(0, 62)) { Interval::EMPTY } else { Interval::new(FAR, FAR) };
                Interval::new(1 << power.low.clamp(0, 62), 1 << power.high.clamp(0, 62)).hull(beyond)
            }
            Op::BitAnd => {
                [of(0), of(1)].into_iter().filter(|it| it.low >= 0).fold(unknown, |range, it| range.meet(it.hull(zero)))
            }
            Op::BitOr => of(0).hull(of(1)).unions(),
            Op::Reduce(monoid) if *term.ty() == Type::Int => {
                let (count, (variables, body)) = (of(0), term.open());
                let mut inner = ranges.clone();
                inner.extend(variables[0].as_var().map(|var| (var, Interval::new(0, (count.high - 1).max(0)))));
                let each = self.range(&body, &inner);
                let identity = monoid.identity(&Type::Int).as_int().map_or(unknown, Interval::point);
                match monoid {
                    Monoid::Sum => each.times(Interval::new(0, count.high.max(0))),
                    Monoid::Min | Monoid::Max => each.hull(if count.low > 0 { each } else { identity }),
                    Monoid::BitOr => each.unions(),
                    _ => unknown,
                }
            }
            _ => unknown,
        }
    }
}
