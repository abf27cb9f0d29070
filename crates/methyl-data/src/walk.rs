//! Traversal of a value beside its type, on an explicit stack, since trees are as deep as the data makes them.

use methyl_lang::{Contract, Program, Value};

use crate::contract::Place;

pub(crate) trait Visitor<'p> {
    /// Why a walk ends early.
    type Stop;

    /// Sees a value before its parts, and says whether to visit them.
    fn enter(&mut self, value: &Value, contract: &'p Contract, place: Option<Place<'p>>) -> Result<bool, Self::Stop>;

    /// Follows the last part of a value whose parts were visited.
    fn leave(&mut self, _end: Place<'p>) {}
}

/// Visits `root` and its parts in order. A stop comes with the path to the value that caused it.
pub(crate) fn walk<'p, V: Visitor<'p>>(
    program: &'p Program,
    root: &Value,
    contract: &'p Contract,
    visitor: &mut V,
) -> Result<(), (V::Stop, Vec<Place<'p>>)> {
    let mut open: Vec<(Value, Place)> = Vec::new();
    let mut next = Some((root.clone(), contract));
    loop {
        let is_done = match next {
            Some((value, contract)) => match visitor.enter(&value, contract, open.last().map(|(_, place)| *place)) {
                Ok(true) => {
                    let tag = value.as_data().map_or(0, |data| data.tag());
                    open.push((value, Place::first(contract, tag)));
                    false
                }
                Ok(false) => true,
                Err(stop) => return Err((stop, open.into_iter().map(|(_, place)| place).collect())),
            },
            None => {
                open.pop().into_iter().for_each(|(_, end)| visitor.leave(end));
                true
            }
        };
        let Some((whole, place)) = open.last_mut() else { return Ok(()) };
        place.index += usize::from(is_done);
        let part = match whole {
            Value::List(list) => list.get(place.index),
            Value::Data(data) => data.fields().get(place.index).cloned(),
            _ => None,
        };
        next = part.zip(place.part(program));
    }
}
