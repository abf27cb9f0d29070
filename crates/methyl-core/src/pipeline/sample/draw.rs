//! One random value for each input, within its contract.

use std::collections::BTreeMap;

use methyl_lang::{Bounds, Budget, Contract, Expr, GlobalKind, Machine, Program, Value};
use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};
use rand_chacha::ChaCha8Rng;

use super::{Constants, FUEL};

/// How far numbers stray from zero. Narrow spreads make ties and duplicates; wide ones tell formulas apart.
const WIDTHS: [i64; 10] = [1, 2, 2, 3, 3, 5, 5, 9, 20, 60];
/// The most scalars in one instance.
const MOST_VALUES: usize = 5_000;
/// How deep a value may nest.
const DEEPEST: usize = 40;

/// Where the numbers of one declaration lie in one instance.
#[derive(Clone, Copy)]
enum Spread {
    Within(i64),
    /// At, beside and well below a constant of the program.
    Around(i64),
}

/// An arrangement of lists that a `require` often asks for and chance seldom gives.
#[derive(Clone, Copy, PartialEq)]
enum Arrangement {
    AsDrawn,
    /// By this field, for records.
    Sorted(usize),
    Descending,
    /// Numbers are `0..len`, shuffled.
    Permutation,
    /// Square matrices are symmetric, with zeros on the diagonal.
    Symmetric,
}

struct Draw<'a> {
    program: &'a Program,
    constants: &'a Constants,
    machine: Machine<'a>,
    rng: &'a mut ChaCha8Rng,
    scale: usize,
    usual: Spread,
    /// By the address of the contract.
    spreads: BTreeMap<usize, Spread>,
    signed: bool,
    alphabet: Vec<char>,
    arrangement: Arrangement,
    /// Whether the numbers in a record ascend, as the ends of an interval do.
    ascending_fields: bool,
    values_left: usize,
}

/// Values for the inputs; `None` where a contract cannot be met. `arranged` also tries orderly data.
pub(super) fn inputs(
    program: &Program,
    constants: &Constants,
    scale: usize,
    arranged: bool,
    rng: &mut ChaCha8Rng,
    budget: &Budget,
) -> Option<Vec<Value>> {
    use Arrangement::{AsDrawn, Descending, Permutation, Sorted, Symmetric};
    let arrangements = [AsDrawn, Sorted(0), Sorted(0), Sorted(1), Sorted(2), Descending, Permutation, Symmetric];
    let mut alphabet = constants.chars.clone();
    let others = if alphabet.is_empty() { *[1, 2, 2, 2, 3, 3, 6].choose(rng)? } else { rng.random_range(0..2) };
    alphabet.extend(('a'..='z').filter(|letter| !constants.chars.contains(letter)).take(others));
    let mut draw = Draw {
        program,
        constants,
        machine: Machine::new(program, Vec::new(), budget.clone()),
        scale,
        usual: spread(constants, rng),
        spreads: BTreeMap::new(),
        signed: rng.random_bool(0.5),
        alphabet,
        arrangement: if arranged { *arrangements.choose(rng)? } else { AsDrawn },
        ascending_fields: arranged && rng.random_bool(0.4),
        values_left: MOST_VALUES,
        rng,
    };
    draw.machine.set_fuel(Some(FUEL));
    let mut inputs = Vec::new();
    for global in &program.globals {
        let value = match &global.kind {
            GlobalKind::Size => Value::Int(draw.length(scale) as i64),
            GlobalKind::Constant(expr) => draw.machine.eval_global(expr).ok()?,
            GlobalKind::Input(contract) => {
                let nodes = draw.length(scale);
                inputs.push(draw.value(contract, nodes, 0)?);
                inputs.last()?.clone()
            }
        };
        draw.machine.push_global(value);
    }
    Some(inputs)
}

fn spread(constants: &Constants, rng: &mut ChaCha8Rng) -> Spread {
    match constants.numbers.choose(rng) {
        Some(&number) if rng.random_bool(0.25) => Spread::Around(number),
        Some(&number) if rng.random_bool(0.25) => Spread::Within(number.saturating_abs().saturating_mul(2)),
        _ => Spread::Within(WIDTHS[rng.random_range(0..WIDTHS.len())]),
    }
}

impl Draw<'_> {
    /// Mostly near `most`, since short lists say little.
    fn length(&mut self, most: usize) -> usize {
        let least = if self.rng.random_bool(0.2) { 0 } else { most.div_ceil(2) };
        self.rng.random_range(least..=most)
    }

    fn bound(&mut self, expr: Option<&Expr>) -> Option<Option<Value>> {
        expr.map(|expr| self.machine.eval_global(expr)).transpose().ok()
    }

    /// A value in which recursive types have about `nodes` inner nodes.
    fn value(&mut self, contract: &Contract, nodes: usize, depth: usize) -> Option<Value> {
        self.values_left = self.values_left.checked_sub(1).filter(|_| depth < DEEPEST)?;
        Some(match contract {
            Contract::Bool => Value::Bool(self.rng.random_bool(0.5)),
            Contract::Char => Value::Char(*self.alphabet.choose(self.rng)?),
            Contract::Int(bounds) => Value::Int(self.int(bounds, depth == 0)?),
            Contract::Real(bounds) => Value::Real(self.real(bounds)?),
            Contract::List(element, length) => {
                let recursive = self.is_recursive(element);
                let length = match self.bound(length.as_ref())? {
                    Some(length) => usize::try_from(length.as_int()?).ok().filter(|length| *length <= MOST_VALUES)?,
                    None if recursive => self.rng.random_range(nodes.min(1)..=nodes.min(3)),
                    None => self.length(if depth == 0 { self.scale } else { self.scale.div_ceil(2) + 1 }),
                };
                let shares = self.share(nodes.saturating_sub(length), length);
                let elements = shares.into_iter().map(|nodes| self.value(element, nodes, depth + 1));
                let elements = elements.collect::<Option<_>>()?;
                Value::List(self.arrange(elements).into())
            }
            _ if let Some(value) = contract.as_optional() => {
                let is_present = if self.is_recursive(value) { nodes > 0 } else { self.rng.random_bool(0.7) };
                Value::optional(if is_present {
                    Some(self.value(value, nodes.saturating_sub(1), depth + 1)?)
                } else {
                    None
                })
            }
            Contract::Tuple(parts) => self.data(0, parts.iter().collect(), nodes, depth)?,
            Contract::Named(id) => {
                let variants = &self.program.types[*id].variants;
                let recurs = |tag: &usize| variants[*tag].fields.iter().any(|field| self.is_recursive(&field.contract));
                let fitting: Vec<usize> = (0..variants.len()).filter(|tag| recurs(tag) == (nodes > 0)).collect();
                let tag = fitting.choose(self.rng).copied().unwrap_or_else(|| self.rng.random_range(0..variants.len()));
                let fields = variants[tag].fields.iter().map(|field| &field.contract).collect();
                self.data(tag, fields, nodes.saturating_sub(usize::from(variants.len() > 1)), depth)?
            }
        })
    }

    fn data(&mut self, tag: usize, fields: Vec<&Contract>, nodes: usize, depth: usize) -> Option<Value> {
        let branches = fields.iter().filter(|field| self.is_recursive(field)).count();
        let (mut shares, mut values) = (self.share(nodes, branches), Vec::new());
        for field in fields {
            let nodes = if self.is_recursive(field) { shares.pop()? } else { 0 };
            values.push(self.value(field, nodes, depth + 1)?);
        }
        if let (true, [Value::Int(first), Value::Int(second), ..]) = (self.ascending_fields, &mut values[..]) {
            (*first, *second) = (*first.min(second), first.max(second).saturating_add(1));
        }
        Some(Value::data(tag as u32, values))
    }

    /// `total` in random parts.
    fn share(&mut self, total: usize, parts: usize) -> Vec<usize> {
        let mut shares = vec![0; parts];
        for _ in (0..total).filter(|_| parts > 0) {
            shares[self.rng.random_range(0..parts)] += 1;
        }
        shares
    }

    /// Whether its values can nest without end.
    fn is_recursive(&self, contract: &Contract) -> bool {
        fn reaches_a_cycle(program: &Program, contract: &Contract, open: &mut Vec<usize>) -> bool {
            match contract {
                Contract::List(element, _) => reaches_a_cycle(program, element, open),
                Contract::Tuple(parts) => parts.iter().any(|part| reaches_a_cycle(program, part, open)),
                Contract::Named(id) if open.contains(id) => true,
                Contract::Named(id) => {
                    open.push(*id);
                    let mut fields = program.types[*id].variants.iter().flat_map(|variant| &variant.fields);
                    let found = fields.any(|field| reaches_a_cycle(program, &field.contract, open));
                    open.pop();
                    found
                }
                _ => false,
            }
        }
        reaches_a_cycle(self.program, contract, &mut Vec::new())
    }

    fn arrange(&mut self, mut elements: Vec<Value>) -> Vec<Value> {
        let count = elements.len();
        match self.arrangement {
            Arrangement::Sorted(field) => {
                elements.sort_by_key(|it| it.as_data().and_then(|data| data.fields().get(field)).unwrap_or(it).clone());
            }
            Arrangement::Descending => elements.sort_by(|a, b| b.cmp(a)),
            Arrangement::Permutation if elements.iter().all(|it| it.as_int().is_some()) => {
                elements = (0..count as i64).map(Value::Int).collect();
                elements.shuffle(self.rng);
            }
            Arrangement::Symmetric if elements.iter().all(|it| it.as_list().is_some_and(|row| row.len() == count)) => {
                let cell = |i: usize, j: usize| match elements[i.min(j)].as_list()?.get(i.max(j))? {
                    Value::Int(_) if i == j => Some(Value::Int(0)),
                    other => Some(other),
                };
                return (0..count).map(|i| Value::List((0..count).filter_map(|j| cell(i, j)).collect())).collect();
            }
            _ => {}
        }
        elements
    }

    /// A number near zero or a constant. One that stands `alone` is often a limit on a sum of the others.
    fn number(&mut self, bounds: &Bounds, alone: bool) -> i64 {
        let (rng, usual) = (&mut *self.rng, self.usual);
        let own = || if rng.random_bool(0.3) { spread(self.constants, rng) } else { usual };
        match *self.spreads.entry(std::ptr::from_ref(bounds).addr()).or_insert_with(own) {
            Spread::Within(width) => {
                let factor = if alone && self.rng.random_bool(0.5) { self.scale.div_ceil(2) } else { 1 };
                self.rng.random_range(0..=width.saturating_mul(factor as i64))
            }
            Spread::Around(number) => {
                let divisor = [1, 1, 1, 2, 3, i64::MAX][self.rng.random_range(0..6)];
                (number / divisor).saturating_add(self.rng.random_range(-1..=1)).saturating_abs()
            }
        }
    }

    fn int(&mut self, bounds: &Bounds, alone: bool) -> Option<i64> {
        let low = self.bound(bounds.low.as_ref())?.and_then(|low| low.as_int());
        let high = self.bound(bounds.high.as_ref())?.and_then(|high| high.as_int());
        let high = high.map(|high| high.saturating_sub(i64::from(!bounds.inclusive)));
        let range = low.unwrap_or(i64::MIN)..=high.unwrap_or(i64::MAX);
        let size = self.number(bounds, alone);
        let negative = self.signed && *range.start() < 0 && self.rng.random_bool(0.4);
        let number = if negative { -size } else { size };
        Some(match (low, high) {
            _ if range.is_empty() => return None,
            (Some(low), Some(high)) if high.abs_diff(low) < 10 || self.rng.random_bool(0.1) => {
                self.rng.random_range(range)
            }
            _ if range.contains(&number) => number,
            (Some(_), Some(_)) => self.rng.random_range(range),
            (Some(low), None) => low.saturating_add(size),
            (None, _) => range.end().saturating_sub(size),
        })
    }

    /// Tenths, which binary fractions cannot hold, so that rounding shows.
    fn real(&mut self, bounds: &Bounds) -> Option<f64> {
        let low = self.bound(bounds.low.as_ref())?.and_then(|low| low.as_real());
        let high = self.bound(bounds.high.as_ref())?.and_then(|high| high.as_real());
        let size = self.number(bounds, false) as f64 + f64::from(self.rng.random_range(0..10)) / 10.0;
        let number = match self.constants.reals.choose(self.rng) {
            Some(constant) if self.rng.random_bool(0.2) => constant + f64::from(self.rng.random_range(-1..=1)) / 10.0,
            _ if self.signed && self.rng.random_bool(0.4) => -size,
            _ => size,
        };
        Some(match (low, high) {
            (Some(low), Some(high)) if !(low..high).contains(&number) => {
                low + (high - low) * f64::from(self.rng.random_range(0..10 + i32::from(bounds.inclusive))) / 10.0
            }
            (Some(low), None) if number < low => low + size,
            (None, Some(high)) if number >= high => high - size - 0.1,
            _ => number,
        })
        .filter(|number| number.is_finite())
    }
}
