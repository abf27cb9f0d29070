//! Small instances cut from a large one. They keep its numbers, which random samples may never have come near.

use methyl_lang::{Bounds, Budget, Contract, Expr, GlobalKind, Machine, Program, Value};
use rand::seq::index;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::FUEL;

/// Below this depth, a tree is cut down to a leaf.
const PRUNED: usize = 4;
/// A value that still goes on at this depth is given up.
const DEEPEST: usize = 16;

struct Cut<'a> {
    program: &'a Program,
    machine: Machine<'a>,
    seed: u64,
    rng: ChaCha8Rng,
    /// How many elements a list keeps.
    length: usize,
}

/// The globals of a valid instance made of parts of `globals`; `None` if this seed's parts break a contract.
pub(crate) fn cut(program: &Program, globals: &[Value], seed: u64, budget: &Budget) -> Option<Vec<Value>> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let machine = Machine::new(program, Vec::new(), budget.clone());
    let mut cut = Cut { program, machine, seed, length: rng.random_range(2..=7), rng };
    cut.machine.set_fuel(Some(FUEL));
    let mut inputs = Vec::new();
    for (global, value) in program.globals.iter().zip(globals) {
        let value = match &global.kind {
            GlobalKind::Size => Value::Int(value.as_int()?.min(cut.length as i64)),
            GlobalKind::Constant(expr) => cut.machine.eval_global(expr).ok()?,
            GlobalKind::Input(contract) => {
                inputs.push(cut.value(contract, value, 0)?);
                inputs.last()?.clone()
            }
        };
        cut.machine.push_global(value);
    }
    methyl_data::validate(program, inputs, budget).ok()
}

impl Cut<'_> {
    fn number(&mut self, expr: Option<&Expr>) -> Option<i64> {
        self.machine.eval_global(expr?).ok()?.as_int()
    }

    fn value(&mut self, contract: &Contract, value: &Value, depth: usize) -> Option<Value> {
        Some(match (contract, value) {
            _ if depth > DEEPEST => return None,
            (Contract::Int(bounds), Value::Int(int)) => Value::Int(self.int(bounds, *int, depth == 0)),
            (Contract::List(element, length), Value::List(list)) => {
                let free = [self.length, 3, 3, 2].get(depth).copied().unwrap_or(0);
                let length = self.number(length.as_ref()).map_or(Some(free), |it| it.try_into().ok())?.min(list.len());
                // Lists of one length keep the same places, so that rows, columns and parallel lists stay together.
                let mut places =
                    index::sample(&mut ChaCha8Rng::seed_from_u64(self.seed), list.len(), length).into_vec();
                places.sort_unstable();
                let kept = places.into_iter().map(|at| self.value(element, &list.get(at)?, depth + 1));
                Value::List(kept.collect::<Option<Vec<_>>>()?.into())
            }
            (Contract::Tuple(parts), Value::Data(data)) => self.data(0, parts.iter().zip(data.fields()), depth)?,
            (Contract::Named(id), _) => {
                let variants = &self.program.types[*id].variants;
                let fields = |tag: u32| variants[tag as usize].fields.iter().map(|field| &field.contract);
                let is_subtree = |(field, _): &(&Contract, _)| matches!(field, Contract::Named(own) if own == id);
                let mut data = value.as_data()?;
                while let Some((_, subtree)) =
                    fields(data.tag()).zip(data.fields()).find(is_subtree).filter(|_| depth >= PRUNED)
                {
                    data = subtree.as_data()?;
                }
                self.data(data.tag(), fields(data.tag()).zip(data.fields()), depth)?
            }
            _ => value.clone(),
        })
    }

    fn data<'v>(
        &mut self,
        tag: u32,
        fields: impl Iterator<Item = (&'v Contract, &'v Value)>,
        depth: usize,
    ) -> Option<Value> {
        let fields = fields.map(|(contract, value)| self.value(contract, value, depth + 1));
        Some(Value::data(tag, fields.collect::<Option<Vec<_>>>()?))
    }

    /// A number that stands `alone` often limits a sum of the others, and must shrink with them to matter.
    fn int(&mut self, bounds: &Bounds, int: i64, alone: bool) -> i64 {
        let shift = if alone && self.rng.random_bool(0.7) {
            self.rng.random_range(0..=int.unsigned_abs().max(1).ilog2())
        } else {
            0
        };
        let low = self.number(bounds.low.as_ref()).unwrap_or(i64::MIN);
        let high = self
            .number(bounds.high.as_ref())
            .map_or(i64::MAX, |high| high.saturating_sub(i64::from(!bounds.inclusive)));
        let (int, count) = ((int >> shift).max(low), high.saturating_sub(low).saturating_add(1).max(1));
        if int <= high { int } else { low.saturating_add(int.rem_euclid(count)) }
    }
}
