//! Scheduling, which is the same whichever method found the recurrence.

use methyl_exec::{Cost, Schedule};
use methyl_ir::{Feature, Op, Order, Recurrence};
use methyl_lang::Type;
use methyl_lift::{
    hand_down_limit, index_elements, minimise, relay_loops, run_extremes, shorten_loops, split_features, split_states,
    tabulate_look_ups,
};
use methyl_prove::{Derivation, Pass, Prover};
use serde::{Deserialize, Serialize};

use super::deduce::Permissions;

/// No more dense forms of one degree are kept than this.
const MOST_SCHEDULES: usize = 4;

/// A recurrence, and the dense loops for it among which an instance chooses.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Route {
    pub(super) recurrence: Recurrence,
    pub(super) schedules: Vec<Schedule>,
    pub(super) permissions: Permissions,
    pub(super) time: Cost,
    pub(super) space: Cost,
    #[serde(skip)]
    pub(super) memo: super::solve::Memo,
}

/// A route that has not been checked yet, with the steps that led to each of its recurrences.
pub(super) struct Draft {
    pub(super) sparse: Derivation,
    pub(super) dense: Vec<(Schedule, Derivation)>,
    pub(super) permissions: Permissions,
    pub(super) time: Cost,
    pub(super) space: Cost,
}

/// The dense loops for a recurrence, and its derivation continued to theirs.
pub(super) fn scheduled(prover: &Prover, derivation: &Derivation) -> Option<(Schedule, Derivation)> {
    let mut derivation = derivation.clone();
    Some((Schedule::of(prover, &mut derivation)?, derivation))
}

impl Draft {
    /// `reorder` gives the features their orders again after tables have been rearranged.
    pub(super) fn new(
        prover: &Prover,
        mut sparse: Derivation,
        permissions: Permissions,
        reorder: &dyn Fn(&mut Derivation),
    ) -> Draft {
        let variants = dense_variants(prover, &sparse, reorder);
        if shorten_loops(prover, &mut sparse) {
            reorder(&mut sparse);
        }
        let costed = |variant: &Derivation| Some((Cost::time(prover, variant), scheduled(prover, variant)?));
        let mut dense: Vec<_> = variants.iter().filter_map(costed).collect();
        if dense.is_empty() && !variants.is_empty() {
            dense.extend(costed(&sparse));
        }
        dense.sort_by_key(|(time, _)| time.rank());
        let turned =
            dense.first().and_then(|(_, (schedule, derivation))| with_other_values(prover, schedule, derivation));
        dense.extend(turned.as_ref().and_then(costed));
        let time = dense.first().map_or_else(|| Cost::time(prover, &sparse), |(time, _)| time.clone());
        let space = Cost::space(prover, &sparse, dense.first().map(|(_, (schedule, _))| schedule));
        Draft { sparse, dense: dense.into_iter().map(|(_, it)| it).collect(), permissions, time, space }
    }

    /// Takes over the dense loops of a draft with the same optimum, if they are cheaper, and says so.
    pub(super) fn offer(&mut self, other: Draft) -> bool {
        // Products of different sizes are ordered only by an instance.
        let is_other = other.time.rank() == self.time.rank() && other.time != self.time;
        let is_cheaper = !other.dense.is_empty() && other.time.rank() < self.time.rank();
        if is_cheaper {
            self.dense.splice(..0, other.dense);
            (self.time, self.space) = (other.time, other.space);
        } else if is_other && self.dense.len() < MOST_SCHEDULES {
            self.dense.extend(other.dense.into_iter().take(1));
        }
        is_cheaper
    }
}

/// The recurrence with each cell's value as a key, where a key can be the value instead: the least weight for each worth,
/// in place of the most worth for each weight. Only an instance tells which has the shorter range.
fn with_other_values(prover: &Prover, schedule: &Schedule, derivation: &Derivation) -> Option<Derivation> {
    let mut turned = derivation.clone();
    let is_ordered =
        |feature: &&Feature| *feature.ty() == Type::Int && matches!(feature.order, Order::Less | Order::Greater);
    let is_sum = |feature: &&Feature| !matches!(feature.meaning.op(), Op::Index | Op::Field(..) | Op::Builtin(_));
    let is_turned = turned.apply_law(Pass::Orders, |recurrence, _| {
        for (table, layout) in recurrence.tables.iter_mut().zip(&schedule.layouts) {
            let Some(value) = layout.value.filter(|&at| is_ordered(&&table.features[at])) else { continue };
            if table.features.iter().filter(is_ordered).filter(is_sum).count() == 2 {
                table.features[value].order = Order::Equal;
            }
        }
    });
    (is_turned && prover.preorder_claims(&turned).iter().all(|claim| claim.is_proved)).then_some(turned)
}

/// The forms of a recurrence that are worth scheduling.
fn dense_variants(prover: &Prover, source: &Derivation, reorder: &dyn Fn(&mut Derivation)) -> Vec<Derivation> {
    // No rule reads a memo key, so minimising would drop it.
    let is_keyed = source.tables.iter().flat_map(|table| &table.params).all(|param| param.keyed);
    if !is_keyed || !source.has_scalar_features() || !source.has_scalar_states() {
        return Vec::new();
    }
    let settled = |mut derivation: Derivation| {
        minimise(prover, &mut derivation);
        reorder(&mut derivation);
        derivation
    };
    let cheaper = |old: &Derivation, new: Option<Derivation>| {
        let rank = |recurrence: &Recurrence| Cost::time(prover, recurrence).rank();
        new.map(settled).filter(|new| rank(new) <= rank(old)).unwrap_or_else(|| old.clone())
    };
    let by_features = cheaper(source, split_features(prover, source, false));
    let by_value = cheaper(&by_features, split_states(prover, &by_features, false));
    let (mut variants, degree) = (Vec::new(), |recurrence: &Recurrence| Cost::time(prover, recurrence).degree());
    if let Some(by_index) = index_elements(&by_value).map(settled) {
        let apart = split_features(prover, &by_index, true).map(settled);
        let by_index = apart.filter(|apart| degree(apart) < degree(&by_index)).unwrap_or(by_index);
        variants.push(without_loops(prover, &by_index, &settled).pop().unwrap_or(by_index));
    }
    let by_origin = [split_features(prover, &by_value, true), split_states(prover, &by_value, true)];
    variants.extend(by_origin.into_iter().flatten().map(settled).filter(|it| degree(it) < degree(&by_value)));
    variants.extend(run_extremes(prover, &by_value).map(settled).filter(|it| degree(it) < degree(&by_value)));
    variants.extend(without_loops(prover, &by_value, &settled));
    variants.push(by_value);
    for variant in &mut variants {
        tabulate_look_ups(prover, variant);
        if shorten_loops(prover, variant) {
            reorder(variant);
        }
    }
    variants
}

/// The forms of a recurrence in which relays lower the degree of the time.
fn without_loops(prover: &Prover, source: &Derivation, settled: &dyn Fn(Derivation) -> Derivation) -> Vec<Derivation> {
    let limited = hand_down_limit(source).map(settled);
    let relayed = [Some(source), limited.as_ref()].into_iter().flatten().filter_map(|it| relay_loops(prover, it));
    let degree = |recurrence: &Recurrence| Cost::time(prover, recurrence).degree();
    relayed.map(settled).filter(|it| degree(it) < degree(source)).collect()
}
