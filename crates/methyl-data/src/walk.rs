//! Traversal of a value beside its type, on an explicit stack, since trees are as deep as the data makes them.

use std::borrow::Cow;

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
    if !visitor.enter(root, contract, None).map_err(|stop| (stop, Vec::new()))? {
        return Ok(());
    }
    let begin = |value: Value, contract| {
        let tag = value.as_data().map_or(0, |data| data.tag());
        (value, Place::first(contract, tag))
    };
    let mut open = vec![begin(root.clone(), contract)];
    while let Some((whole, place)) = open.last_mut() {
        // Only a part that is entered is cloned: counting references is most of the cost.
        let part = match &*whole {
            Value::List(list) => list.get(place.index).map(Cow::Owned),
            Value::Data(_) if place.contract.as_optional().is_some() => whole.present().map(Cow::Owned),
            Value::Data(data) => data.fields().get(place.index).map(Cow::Borrowed),
            _ => None,
        };
        let (Some(part), Some(contract)) = (part, place.part(program)) else {
            visitor.leave(*place);
            open.pop();
            open.last_mut().into_iter().for_each(|(_, place)| place.index += 1);
            continue;
        };
        match visitor.enter(&part, contract, Some(*place)) {
            Ok(true) => {
                let inner = begin(part.into_owned(), contract);
                open.push(inner);
            }
            Ok(false) => place.index += 1,
            Err(stop) => return Err((stop, open.into_iter().map(|(_, place)| place).collect())),
        }
    }
    Ok(())
}
