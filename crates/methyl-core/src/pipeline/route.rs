//! Scheduling, which is the same whichever method found the recurrence.

use methyl_exec::{Cost, Schedule};
use methyl_ir::Recurrence;
use methyl_lift::{hand_down_limit, index_elements, relay_loops, run_extremes, split_features, split_states, tidy};
use methyl_prove::Prover;
use serde::{Deserialize, Serialize};

use super::deduce::Liberties;

/// A recurrence, and the dense loops for it among which an instance chooses.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Route {
    pub(super) recurrence: Recurrence,
    pub(super) schedules: Vec<Schedule>,
    pub(super) liberties: Liberties,
    pub(super) time: Cost,
    pub(super) space: Cost,
}

impl Route {
    /// `reorder` gives the features their orders again after tables have been rearranged.
    pub(super) fn new(
        prover: &Prover,
        recurrence: Recurrence,
        liberties: Liberties,
        reorder: &dyn Fn(&mut Recurrence),
    ) -> Route {
        let settled = |mut recurrence: Recurrence| {
            tidy(prover, &mut recurrence);
            reorder(&mut recurrence);
            recurrence
        };
        let mut variants = Vec::new();
        // No rule reads a memo key, so tidying would drop it.
        let is_keyed = recurrence.tables.iter().flat_map(|table| &table.params).all(|param| param.keyed);
        if is_keyed && recurrence.has_scalar_features() && recurrence.has_scalar_states() {
            let cheaper = |old: Recurrence, new: Option<Recurrence>| {
                let rank = |recurrence: &Recurrence| Cost::time(prover, recurrence).rank();
                new.map(settled).filter(|new| rank(new) <= rank(&old)).unwrap_or(old)
            };
            let by_features = cheaper(recurrence.clone(), split_features(prover, &recurrence, false));
            let by_value = cheaper(by_features.clone(), split_states(prover, &by_features));
            let degree = |recurrence: &Recurrence| Cost::time(prover, recurrence).degree();
            let mut by_index = by_value.clone();
            if index_elements(&mut by_index) {
                let by_index = settled(by_index);
                let apart = split_features(prover, &by_index, true).map(settled);
                variants.push(apart.filter(|apart| degree(apart) < degree(&by_index)).unwrap_or(by_index));
            }
            variants.extend(run_extremes(prover, &by_value).map(settled).filter(|it| degree(it) < degree(&by_value)));
            let limited = hand_down_limit(&by_value).map(settled);
            let relayed =
                [Some(&by_value), limited.as_ref()].into_iter().flatten().filter_map(|it| relay_loops(prover, it));
            variants.extend(relayed.map(settled).filter(|it| degree(it) < degree(&by_value)));
            variants.push(by_value);
        }
        let scheduled = |variant: &Recurrence| Some((Cost::time(prover, variant), Schedule::of(prover, variant)?));
        let mut schedules: Vec<(Cost, Schedule)> = variants.iter().filter_map(scheduled).collect();
        if schedules.is_empty() && !variants.is_empty() {
            schedules.extend(scheduled(&recurrence));
        }
        schedules.sort_by_key(|(time, _)| time.rank());
        let time = schedules.first().map_or_else(|| Cost::time(prover, &recurrence), |(time, _)| time.clone());
        let space = Cost::space(prover, &recurrence, schedules.first().map(|(_, schedule)| schedule));
        Route {
            recurrence,
            schedules: schedules.into_iter().map(|(_, schedule)| schedule).collect(),
            liberties,
            time,
            space,
        }
    }

    /// Takes over the dense loops of a route with the same optimum, if they are cheaper.
    pub(super) fn offer(&mut self, other: Route) {
        if !other.schedules.is_empty() && other.time.rank() < self.time.rank() {
            self.schedules.splice(..0, other.schedules);
            (self.time, self.space) = (other.time, other.space);
        }
    }
}
