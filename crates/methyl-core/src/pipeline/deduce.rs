//! The four steps by deduction. Unfolding leaves a few choices open; each is tried, and the cheapest result is kept.

use std::time::Instant;

use methyl_exec::Cost;
use methyl_ir::{ROOT, Recurrence, Term};
use methyl_lang::{Budget, Error};
use methyl_lift::{
    Strategy, Stuck, bound_slots, denser_forms, lift_solutions, lift_states, remove_dead_slots, split_by_polarity, tidy,
};
use methyl_preorder::{assign_orders, promote_filters};
use methyl_prove::Prover;
use serde::{Deserialize, Serialize};

use super::proofs::Proofs;
use super::route::Route;
use crate::{Options, Rule};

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
    pub(super) lifted: Recurrence,
    pub(super) unthinned: Recurrence,
}

pub(super) fn wants_states(options: &Options) -> bool {
    options.rules.contains(&Rule::MemoKey) && options.rules.contains(&Rule::States)
}

pub(super) fn deduce(
    prover: &Prover,
    source: &Recurrence,
    options: &Options,
    liberties: Liberties,
    budget: &Budget,
) -> Result<Deduced, Error> {
    let mut best = Deduced::default();
    if !options.rules.contains(&Rule::Solutions) {
        return Ok(best);
    }
    let mut start = source.clone();
    if liberties.regroup {
        start.tables[ROOT].rules.iter_mut().for_each(|rule| rule.outputs[0] = rule.outputs[0].regroupable());
    }
    let (mut tried, mut seconds) = (Vec::new(), [0.0; 3]);
    for strategy in Strategy::all() {
        budget.check()?;
        if strategy.masks && (!liberties.masks || best.route.as_ref().is_some_and(|route| !route.time.is_unbounded())) {
            continue;
        }
        if strategy.confined && best.route.as_ref().is_some_and(|route| route.time.is_tight()) {
            continue;
        }
        prover.forget();
        let unfolded = match timed(&mut seconds[0], || lift_solutions(prover, &start, strategy)) {
            Ok(unfolded) => unfolded,
            Err(stuck) => {
                best.solutions_stuck = best.solutions_stuck.or(best.route.is_none().then_some(stuck));
                continue;
            }
        };
        let (mut recurrence, mut proofs) = (unfolded.recurrence(), Proofs::default());
        proofs.add_conditions(prover, Some(Rule::Solutions), "unfolding the queries");
        if tried.contains(&recurrence) && !strategy.masks {
            continue;
        }
        tried.push(recurrence.clone());
        let lifted = recurrence.clone();
        let states_stuck = timed(&mut seconds[1], || {
            let stuck = if wants_states(options) { lift_states(prover, &mut recurrence, strategy) } else { None };
            proofs.add_conditions(prover, Some(Rule::States), "making the states scalars");
            tidy(prover, &mut recurrence);
            proofs.add_conditions(prover, Some(Rule::Solutions), "merging and dropping features");
            stuck
        });
        let thinned = options.rules.contains(&Rule::Thin);
        let unthinned = recurrence.clone();
        let promoted =
            if thinned { timed(&mut seconds[2], || thin(prover, &mut recurrence, &mut proofs)) } else { Vec::new() };
        let taken = Liberties { regroup: start != *source, masks: strategy.masks };
        let reorder = |recurrence: &mut Recurrence| {
            if thinned {
                assign_orders(prover, recurrence)
            }
        };
        let mut route = Route::new(prover, recurrence, taken, &reorder);
        let may_shrink = thinned && route.time.degree() > 1 && unthinned.has_scalar_states();
        for mut other in if may_shrink { denser_forms(prover, &unthinned) } else { Vec::new() } {
            tidy(prover, &mut other);
            timed(&mut seconds[2], || thin(prover, &mut other, &mut proofs));
            route.offer(Route::new(prover, other, taken, &reorder));
        }
        proofs.add_conditions(prover, None, "splitting the tables and narrowing the loops");
        // Of two that cost the same, one that is proved wins.
        let beats = |route: &Route, is_open: bool| {
            let to_beat = best.route.as_ref().map(|old| (old.time.rank(), !best.proofs.open().is_empty()));
            to_beat.is_none_or(|to_beat| (route.time.rank(), is_open) < to_beat)
        };
        if !beats(&route, false) {
            continue;
        }
        proofs.add(prover, Rule::Solutions, "features", || unfolded.claims(prover));
        proofs.set_route(prover, &mut route);
        if beats(&route, !proofs.open().is_empty()) {
            let stages = Some(Stages { lifted, unthinned });
            best = Deduced { route: Some(route), states_stuck, promoted, stages, proofs, ..Deduced::default() };
        }
    }
    Ok(Deduced { seconds, ..best })
}

/// Promotes the filters and finds the preorder. Gives the filters as text.
fn thin(prover: &Prover, recurrence: &mut Recurrence, proofs: &mut Proofs) -> Vec<String> {
    let promoted = promote(prover, recurrence, proofs);
    assign_orders(prover, recurrence);
    if let Some(mut split) = split_by_polarity(prover, recurrence) {
        assign_orders(prover, &mut split);
        if Cost::time(prover, &split).rank() < Cost::time(prover, recurrence).rank() {
            *recurrence = split;
        }
    }
    proofs.add_conditions(prover, Some(Rule::Thin), "bounding and ordering features");
    promoted
}

/// [`promote_filters`], with its obligations.
pub(super) fn promote_and_prove(prover: &Prover, recurrence: &mut Recurrence, proofs: &mut Proofs) -> Vec<Vec<Term>> {
    let (before, needs) = (recurrence.clone(), promote_filters(prover, recurrence));
    proofs.add(prover, Rule::Thin, "filter", || prover.filter_claims(&before, &needs));
    needs
}

/// Promotes the filters, and gives them as text.
pub(super) fn promote(prover: &Prover, recurrence: &mut Recurrence, proofs: &mut Proofs) -> Vec<String> {
    let needs = promote_and_prove(prover, recurrence, proofs);
    let printer = methyl_ir::Printer::new(prover.lowering.program);
    let mut promoted = Vec::new();
    for (table, need) in
        recurrence.tables.iter().zip(&needs).flat_map(|(table, needs)| needs.iter().map(move |need| (table, need)))
    {
        let meaning =
            |var| if let methyl_ir::Var::Own(at) = var { Some(table.features[at].meaning.clone()) } else { None };
        let text = printer.term(&Term::substitute(need, &meaning));
        promoted.extend(Some(text).filter(|text| !promoted.contains(text)));
    }
    prover.simplify_rules(recurrence);
    remove_dead_slots(recurrence);
    if bound_slots(prover, recurrence) || !promoted.is_empty() {
        tidy(prover, recurrence);
    }
    promoted
}

fn timed<T>(seconds: &mut f64, work: impl FnOnce() -> T) -> T {
    let (start, result) = (Instant::now(), work());
    *seconds += start.elapsed().as_secs_f64();
    result
}
