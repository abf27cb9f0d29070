//! What a move makes of all the needs of a path.

use std::rc::Rc;

use methyl_lang::Error;
use rustc_hash::FxHashMap;

use crate::bounds::Bounds;
use crate::moves::LabelId;
use crate::residual::{FormId, Need, Step};
use crate::space::Space;

/// From this many conditions, those that no move has touched yet are kept once for all paths.
const MANY: usize = 64;

/// Lists of conditions that are still as the root gave them. They are numbered, and 0 is the empty list.
pub(crate) struct Dormant {
    lists: Vec<Rc<[FormId]>>,
    numbers: FxHashMap<Rc<[FormId]>, u32>,
    /// By list, label and next state: the list that is left, and what became of the others.
    steps: FxHashMap<(u32, LabelId, i64), (u32, Step)>,
}

/// Whether a need is sure to hold or to fail in a state.
fn verdict(space: &mut Space, bounds: &mut Bounds, need: Need, state: &[i64]) -> Result<Option<bool>, Error> {
    let range = bounds.range(space, need.form, state)?;
    Ok(if range.high + need.slack < 0.0 { Some(false) } else { (range.low + need.slack >= 0.0).then_some(true) })
}

/// Adds what each need is after a move, and says whether all can still hold.
pub(crate) fn advance(
    space: &mut Space,
    before: &[Need],
    label: LabelId,
    after: &mut Vec<Need>,
) -> Result<bool, Error> {
    for &need in before {
        space.meter.spend(15)?;
        if !space.step(need.form, label)?.add_to(need, after)? {
            return Ok(false);
        }
    }
    space.filter(label)?.map_or(Ok(true), |step| step.add_to(Need { form: 0, slack: 0.0 }, after))
}

/// Sorts the needs and drops those that are sure to hold. Says whether all can.
pub(crate) fn settle(
    space: &mut Space,
    bounds: &mut Bounds,
    needs: &mut Vec<Need>,
    state: &[i64],
) -> Result<bool, Error> {
    needs.sort_by(|a, b| a.form.cmp(&b.form).then(a.slack.total_cmp(&b.slack)));
    needs.dedup_by_key(|need| need.form);
    space.meter.spend(25 * needs.len())?;
    let mut open = 0;
    for at in 0..needs.len() {
        match verdict(space, bounds, needs[at], state)? {
            Some(false) => return Ok(false),
            Some(true) => {}
            None => (needs[open], open) = (needs[at], open + 1),
        }
    }
    needs.truncate(open);
    Ok(true)
}

impl Dormant {
    pub(crate) fn new() -> Dormant {
        let mut dormant = Dormant { lists: Vec::new(), numbers: FxHashMap::default(), steps: FxHashMap::default() };
        dormant.number(Vec::new());
        dormant
    }

    fn number(&mut self, list: Vec<FormId>) -> u32 {
        *self.numbers.entry(list.into()).or_insert_with_key(|list| {
            self.lists.push(list.clone());
            self.lists.len() as u32 - 1
        })
    }

    /// Takes the conditions out of the needs, if they are many.
    pub(crate) fn take(&mut self, space: &Space, needs: &mut Vec<Need>) -> u32 {
        let is_condition = |need: &Need| space.forms[need.form].is_condition;
        if needs.iter().filter(|need| is_condition(need)).count() < MANY {
            return 0;
        }
        self.number(needs.extract_if(.., |need| is_condition(need)).map(|need| need.form).collect())
    }

    /// The list after a move to a state of the graph, and the needs that the move has woken.
    pub(crate) fn step(
        &mut self,
        space: &mut Space,
        bounds: &mut Bounds,
        (list, label): (u32, LabelId),
        state: &[i64],
    ) -> Result<(u32, Step), Error> {
        if let Some(known) = self.steps.get(&(list, label, state[0])) {
            return Ok(known.clone());
        }
        let (mut left, mut woken, mut is_alive) = (Vec::new(), Vec::new(), true);
        for &form in self.lists[list as usize].clone().iter() {
            space.meter.spend(100)?;
            let need = Need { form, slack: 0.0 };
            match space.step(form, label)? {
                Step::Needs(parts) if *parts == [need] => match verdict(space, bounds, need, state)? {
                    Some(holds) => is_alive &= holds,
                    None => left.push(form),
                },
                step => is_alive &= step.add_to(need, &mut woken)?,
            }
        }
        let step = (self.number(left), if is_alive { Step::Needs(woken.into()) } else { Step::Dead });
        self.steps.insert((list, label, state[0]), step.clone());
        Ok(step)
    }
}
