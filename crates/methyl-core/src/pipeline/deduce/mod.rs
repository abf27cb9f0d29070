//! The four steps by deduction: a search finds candidates, and the cheapest that can be proved is the plan.

mod blame;
mod candidate;
mod promote;
mod search;
#[cfg(test)]
mod tests;

use methyl_ir::{ROOT, Recurrence};
use methyl_lang::{Budget, Error};
use methyl_lift::{Stuck, fuse_scans};
use methyl_prove::{Derivation, Pass, Prover};
use serde::{Deserialize, Serialize};

use super::proofs::Proofs;
use super::route::Route;
use crate::{Options, Rule};
use candidate::{Candidate, Deducer};
pub(super) use promote::promote;
pub(super) use search::Path;
use search::Search;

/// What a plan may do that suits most instances but not all. One that it does not suit gets a plan without it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Permissions {
    /// Regroup the `Real` sums of the score.
    pub(super) regroup: bool,
    /// Keep sets as bit masks.
    pub(super) masks: bool,
    /// Replace the generators. Only tables for one optimum can trace those.
    pub(super) generators: bool,
}

impl Permissions {
    pub(super) const ALL: Permissions = Permissions { regroup: true, masks: true, generators: true };
}

/// What deduction reached.
#[derive(Default)]
pub(super) struct Deduced {
    /// `None` if solutions could not be lifted.
    pub(super) route: Option<Route>,
    pub(super) path: Path,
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
    permissions: Permissions,
    budget: &Budget,
) -> Result<Deduced, Error> {
    let found = deduce(prover, source, options, permissions, budget)?;
    let open = found.proofs.open_passes();
    if open.is_empty() {
        return Ok(found);
    }
    let without = Options { withdrawn: &options.withdrawn | &open, ..options.clone() };
    let other = follow(prover, source, &without, permissions, &found.path);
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
    permissions: Permissions,
    budget: &Budget,
) -> Result<Deduced, Error> {
    let Some((deducer, start)) = begin(prover, source, options, permissions) else { return Ok(Deduced::default()) };
    let Search { mut candidates, stuck, .. } = Search::run(&deducer, &start, budget)?;
    let stuck = if candidates.is_empty() { blame::culprit(&deducer, &start).or(stuck) } else { stuck };
    candidates.sort_by_key(Candidate::rank);
    let mut best = Deduced { solutions_stuck: stuck, ..Deduced::default() };
    // Of two that cost the same, one that is proved wins. Checking may raise a cost.
    let standing = |it: &Deduced| it.route.as_ref().map(|route| (route.time.rank(), !it.proofs.open().is_empty()));
    for candidate in candidates {
        budget.check()?;
        if standing(&best).is_some_and(|to_beat| to_beat <= (candidate.rank(), false)) {
            break;
        }
        let checked = candidate.check(prover);
        if best.route.is_none() || standing(&checked) < standing(&best) {
            best = checked;
        }
    }
    Ok(Deduced { seconds: deducer.seconds.map(|it| it.get()), ..best })
}

/// What [`deduce`] gives if its search ends with this path.
pub(super) fn follow(
    prover: &Prover,
    source: &Recurrence,
    options: &Options,
    permissions: Permissions,
    path: &Path,
) -> Deduced {
    let candidate =
        begin(prover, source, options, permissions).and_then(|(deducer, start)| deducer.follow(&start, path));
    candidate.map_or_else(Deduced::default, |candidate| candidate.check(prover))
}

/// The recurrence that all paths start from, unless the options rule deduction out.
fn begin<'a>(
    prover: &'a Prover<'a>,
    source: &Recurrence,
    options: &'a Options,
    permissions: Permissions,
) -> Option<(Deducer<'a>, Derivation)> {
    let mut start = Derivation::new(source.clone(), &options.withdrawn);
    if !options.rules.contains(&Rule::Solutions) || !start.allows(Pass::Features) {
        return None;
    }
    let regroup = permissions.regroup
        && start.apply_law(Pass::Regroup, |recurrence, _| {
            recurrence.tables[ROOT].rules.iter_mut().for_each(|rule| rule.outputs[0] = rule.outputs[0].regroupable());
        });
    fuse_scans(prover, &mut start);
    let permissions = Permissions { regroup, ..permissions };
    Some((Deducer { prover, options, permissions, seconds: Default::default() }, start))
}
