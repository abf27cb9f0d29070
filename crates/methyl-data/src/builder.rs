//! Assembly of a value from its parts in reading order, on an explicit stack.

use methyl_lang::{Budget, Contract, Error, List, Program, Value};

use crate::contract::Place;

/// From this many rows, records are stored by column. The interpreter reads fewer faster if each is made once.
pub(crate) const MANY_ROWS: usize = 4096;
/// How many values are read between two looks at the budget.
const CHECK_PERIOD: u32 = 1 << 14;

pub(crate) struct Builder<'p> {
    pub program: &'p Program,
    budget: &'p Budget,
    /// The values that are begun but not finished, outermost first.
    pub open: Vec<Place<'p>>,
    /// Their parts so far.
    pub parts: Vec<Value>,
    /// One shared value for each tag without fields: half of a binary tree is such leaves.
    leaves: Vec<Value>,
    steps: u32,
}

impl<'p> Builder<'p> {
    pub fn new(program: &'p Program, budget: &'p Budget) -> Builder<'p> {
        Builder { program, budget, open: Vec::new(), parts: Vec::new(), leaves: Vec::new(), steps: 0 }
    }

    /// Counts one value against the budget.
    #[inline]
    pub fn tick(&mut self) -> Result<(), Error> {
        self.steps = self.steps.wrapping_add(1);
        if self.steps.is_multiple_of(CHECK_PERIOD) { self.budget.check() } else { Ok(()) }
    }

    /// Room for `len` packed integers, if the budget has it.
    pub fn ints(&self, len: usize) -> Result<Vec<i64>, Error> {
        self.budget.reserve(len.saturating_mul(size_of::<i64>()))?;
        Ok(Vec::with_capacity(len))
    }

    /// Finishes the innermost open value from the last `count` parts.
    #[inline]
    pub fn close(&mut self, count: usize) -> Value {
        let start = self.parts.len() - count;
        match self.open.pop() {
            Some(place) if place.contract.as_optional().is_some() => Value::optional(self.parts.drain(start..).next()),
            Some(Place { contract: Contract::Tuple(_) | Contract::Named(_), tag, .. }) => match count {
                0 => self.leaf(tag),
                _ => Value::data_from(tag, &mut self.parts, count),
            },
            Some(Place { contract: Contract::List(element, _), .. }) => list(element, self.parts.split_off(start)),
            _ => Value::List(List::default()),
        }
    }

    pub fn leaf(&mut self, tag: u32) -> Value {
        let known = self.leaves.len() as u32;
        self.leaves.extend((known..=tag).map(|tag| Value::data(tag, Vec::new())));
        self.leaves[tag as usize].clone()
    }
}

/// A list, packed if it is one of `Int`s.
pub(crate) fn list(element: &Contract, values: Vec<Value>) -> Value {
    Value::List(match element {
        Contract::Int(_) => List::from_ints(values.iter().filter_map(Value::as_int).collect()),
        _ => values.into(),
    })
}

/// A `String`.
pub(crate) fn text(text: &str) -> Value {
    Value::List(text.chars().map(Value::Char).collect())
}

/// The same, if the budget has room for it.
pub(crate) fn text_within(letters: &str, budget: &Budget) -> Result<Value, Error> {
    budget.reserve(letters.len() * size_of::<Value>())?;
    budget.check()?;
    Ok(text(letters))
}

/// The characters of a `String`.
pub(crate) fn characters(text: &List) -> String {
    text.iter().filter_map(|character| character.as_char()).collect()
}
