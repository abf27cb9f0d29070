//! The four steps by deduction. Unfolding leaves a few choices open; each is tried, and the cheapest result is kept.

use std::time::Instant;

use methyl_exec::Cost;
use methyl_ir::{ROOT, Recurrence, Term};
use methyl_lang::{Budget, Error};
use methyl_lift::{
    Strategy, Stuck, bound_slots, denser_forms, hoist_choices, lift_solutions, lift_states, read_totals_at_the_end,
    remove_dead_slots, split_by_polarity, tidy,
};
use methyl_preorder::{assign_orders, promote_filters};
use methyl_prove::{Derivation, Pass, Prover};
use serde::{Deserialize, Serialize};

use super::proofs::Proofs;
use super::route::{Draft, Route};
use crate::{Options, Rule};

/// Through how many tables a filter is followed.
const PROMOTIONS: usize = 3;

/// What a plan may do that suits most instances but not all. One that it does not suit gets a plan without it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Liberties {
    /// Regroup the `Real` sums of the score.
    pub(super) regroup: bool,
    /// Keep sets as bit masks.
    pub(super) masks: bool,
}

impl Liberties {
    pub(super) const ALL: Liberties = Liberties { regroup: true, masks: true };
}

/// What deduction reached.
#[derive(Default)]
pub(super) struct Deduced {
    /// `None` if solutions could not be lifted.
    pub(super) route: Option<Route>,
    pub(super) solutions_stuck: Option<Stuck>,
    pub(super) states_stuck: Option<Stuck>,
    /// The promoted filters, as text.
    pub(super) promoted: Vec<String>,
    /// The time that solutions, states and thinning took.
    pub(super) seconds: [f64; 3],
    pub(super) stages: Option<Stages>,
    pub(super) proofs: Proofs,
}

/// The recurrences on the way to a route.
pub(super) struct Stages {
    pub(super) lifted: Derivation,
    pub(super) unthinned: Derivation,
}

pub(super) fn wants_states(options: &Options) -> bool {
    options.rules.contains(&Rule::MemoKey) && options.rules.contains(&Rule::States)
}

/// [`deduce`], without the passes whose obligations stay open if it does as well without them. Those are then
/// withdrawn in the `options`.
pub(super) fn deduce_proved_if_possible(
    prover: &Prover,
    source: &Recurrence,
    options: &mut Options,
    liberties: Liberties,
    budget: &Budget,
) -> Result<Deduced, Error> {
    let found = deduce(prover, source, options, liberties, budget)?;
    let open = found.proofs.open_passes();
    if open.is_empty() {
        return Ok(found);
    }
    let without = Options { withdrawn: &options.withdrawn | &open, ..options.clone() };
    let other = deduce(prover, source, &without, liberties, budget)?;
    let cost = |it: &Deduced| it.route.as_ref().map(|route| (route.time.rank(), route.schedules.is_empty()));
    if other.route.is_none() || cost(&other) > cost(&found) || !other.proofs.open().is_empty() {
        return Ok(found);
    }
    *options = without;
    Ok(other)
}

pub(super) fn deduce(
    prover: &Prover,
    source: &Recurrence,
    options: &Options,
    liberties: Liberties,
    budget: &Budget,
) -> Result<Deduced, Error> {
    let mut best = Deduced::default();
    let mut start = Derivation::new(source.clone(), &options.withdrawn);
    if !options.rules.contains(&Rule::Solutions) || !start.allows(Pass::Features) {
        return Ok(best);
    }
    let regroup = liberties.regroup
        && start.apply_law(Pass::Regroup, |recurrence, _| {
            recurrence.tables[ROOT].rules.iter_mut().for_each(|rule| rule.outputs[0] = rule.outputs[0].regroupable());
        });
    let (mut tried, mut seconds, mut is_charged) = (Vec::new(), [0.0; 3], false);
    let starts: Vec<Derivation> = [Some(start.clone()), hoist_choices(prover, &start)].into_iter().flatten().collect();
    for (start, strategy) in starts.iter().flat_map(|start| Strategy::all().into_iter().map(move |it| (start, it))) {
        budget.check()?;
        // A set that is charged by its steps needs a mask whichever way it is lifted.
        let is_bounded = best.route.as_ref().is_some_and(|route| !route.time.is_unbounded());
        let wants_masks = liberties.masks && (is_charged || !is_bounded);
        if strategy.masks && !wants_masks || !strategy.masks && is_charged {
            continue;
        }
        if strategy.confined && best.route.as_ref().is_some_and(|route| route.time.is_tight()) {
            continue;
        }
        let unfolded = match timed(&mut seconds[0], || lift_solutions(prover, start, strategy)) {
            Ok(unfolded) => unfolded,
            Err(stuck) => {
                best.solutions_stuck =
                    best.solutions_stuck.or((best.route.is_none() && !strategy.steps).then_some(stuck));
                continue;
            }
        };
        let Some(lifted) = unfolded.derivation() else { continue };
        if tried.contains(lifted.recurrence()) && !strategy.masks {
            continue;
        }
        tried.push(lifted.recurrence().clone());
        let mut derivation = lifted.clone();
        let states_stuck = timed(&mut seconds[1], || {
            let stuck = if wants_states(options) { lift_states(prover, &mut derivation, strategy) } else { None };
            tidy(prover, &mut derivation);
            stuck
        });
        let (thinned, unthinned) = (options.rules.contains(&Rule::Thin), derivation.clone());
        let promoted = if thinned { timed(&mut seconds[2], || thin(prover, &mut derivation)) } else { Vec::new() };
        let taken = Liberties { regroup, masks: strategy.masks };
        let reorder = |derivation: &mut Derivation| {
            if thinned {
                assign_orders(prover, derivation)
            }
        };
        let mut draft = Draft::new(prover, derivation, taken, &reorder);
        let may_shrink = thinned && draft.time.degree() > 1 && unthinned.has_scalar_states();
        for mut other in if may_shrink { denser_forms(prover, &unthinned) } else { Vec::new() } {
            tidy(prover, &mut other);
            timed(&mut seconds[2], || thin(prover, &mut other));
            draft.offer(Draft::new(prover, other, taken, &reorder));
        }
        // Of two that cost the same, one that is proved wins.
        let beats = |time: &Cost, is_open: bool| {
            let to_beat = best.route.as_ref().map(|old| (old.time.rank(), !best.proofs.open().is_empty()));
            to_beat.is_none_or(|to_beat| (time.rank(), is_open) < to_beat)
        };
        if !beats(&draft.time, false) {
            continue;
        }
        let mut proofs = Proofs::default();
        proofs.add(Rule::Solutions, "features", unfolded.claims(prover));
        let route = proofs.settle(prover, draft);
        if beats(&route.time, !proofs.open().is_empty()) {
            is_charged |= strategy.steps;
            let stages = Some(Stages { lifted, unthinned });
            best = Deduced { route: Some(route), states_stuck, promoted, stages, proofs, ..Deduced::default() };
        }
    }
    Ok(Deduced { seconds, ..best })
}

/// Promotes the filters and finds the preorder. Gives the filters as text.
fn thin(prover: &Prover, derivation: &mut Derivation) -> Vec<String> {
    let promoted = promote(prover, derivation);
    assign_orders(prover, derivation);
    if let Some(mut split) = split_by_polarity(prover, derivation) {
        assign_orders(prover, &mut split);
        if Cost::time(prover, &split).rank() < Cost::time(prover, derivation).rank() {
            *derivation = split;
        }
    }
    promoted
}

/// Promotes the filters, and gives them as text.
pub(super) fn promote(prover: &Prover, recurrence: &mut Derivation) -> Vec<String> {
    let mut promoted = Vec::new();
    read_totals_at_the_end(recurrence);
    // A filter that has reached a table shows what to ask of the tables that it calls.
    for _ in 0..PROMOTIONS {
        let known = promoted.len();
        promote_once(prover, recurrence, &mut promoted);
        if promoted.len() == known || recurrence.tables.len() <= ROOT + 2 {
            break;
        }
    }
    remove_dead_slots(recurrence);
    if bound_slots(prover, recurrence) || !promoted.is_empty() {
        tidy(prover, recurrence);
    }
    promoted
}

fn promote_once(prover: &Prover, recurrence: &mut Derivation, promoted: &mut Vec<String>) {
    let needs = promote_filters(prover, recurrence);
    let printer = methyl_ir::Printer::new(prover.lowering.program);
    for (table, need) in
        recurrence.tables.iter().zip(&needs).flat_map(|(table, needs)| needs.iter().map(move |need| (table, need)))
    {
        let meaning =
            |var| if let methyl_ir::Var::Own(at) = var { Some(table.features[at].meaning.clone()) } else { None };
        let text = printer.term(&Term::substitute(need, &meaning));
        promoted.extend(Some(text).filter(|text| !promoted.contains(text)));
    }
    prover.simplify_rules(recurrence);
}

fn timed<T>(seconds: &mut f64, work: impl FnOnce() -> T) -> T {
    let (start, result) = (Instant::now(), work());
    *seconds += start.elapsed().as_secs_f64();
    result
}
