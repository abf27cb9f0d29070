//! From whole solutions to costed loops, along one path of the search.

use std::cell::Cell;
use std::time::Instant;

use methyl_exec::{Cost, Rank};
use methyl_lift::{
    Decisions, Stuck, Transform, Transformed, Unfolded, denser_forms, lift_solutions, lift_states, minimise,
    split_by_polarity,
};
use methyl_preorder::assign_orders;
use methyl_prove::{Derivation, Pass, Prover};

use super::promote::promote;
use super::{Deduced, Path, Permissions, Stages, wants_states};
use crate::pipeline::proofs::Proofs;
use crate::pipeline::route::Draft;
use crate::{Options, Rule};

/// How many of the forms with smaller dense tables are applied one after the other.
const DENSER_ROUNDS: usize = 3;

/// What all attempts on one program share.
pub(super) struct Deducer<'a> {
    pub(super) prover: &'a Prover<'a>,
    pub(super) options: &'a Options,
    pub(super) permissions: Permissions,
    /// The time that solutions, states and thinning have taken.
    pub(super) seconds: [Cell<f64>; 3],
}

/// A plan that has not been checked yet.
pub(super) struct Candidate {
    path: Path,
    unfolded: Unfolded,
    draft: Draft,
    stages: Stages,
    states_stuck: Option<Stuck>,
    promoted: Vec<String>,
}

impl Candidate {
    pub(super) fn rank(&self) -> Rank {
        self.draft.time.rank()
    }

    /// States its obligations, and gives up the bounds and loops that cannot be proved.
    pub(super) fn check(self, prover: &Prover) -> Deduced {
        let Candidate { path, unfolded, draft, stages, states_stuck, promoted } = self;
        let mut proofs = Proofs::default();
        proofs.add(Rule::Solutions, "features", unfolded.claims(prover));
        let (route, stages) = (Some(proofs.settle(prover, draft)), Some(stages));
        Deduced { route, path, states_stuck, promoted, stages, proofs, ..Deduced::default() }
    }
}

impl Deducer<'_> {
    pub(super) fn transformed(&self, transform: Transform, source: &Derivation) -> Transformed {
        if transform == Transform::ChargeSteps && !self.permissions.masks {
            return Err("the sets are too large for bit masks");
        }
        if transform.replaces_generators() && !self.permissions.generators {
            return Err("the program's own generators are needed");
        }
        self.timed(0, || transform.apply(self.prover, source))
    }

    pub(super) fn unfold(&self, source: &Derivation, decisions: &Decisions) -> Result<Unfolded, Stuck> {
        self.timed(0, || lift_solutions(self.prover, source, decisions))
    }

    /// The candidate at the end of a path that a search has found.
    pub(super) fn follow(&self, start: &Derivation, path: &Path) -> Option<Candidate> {
        let mut transforms = path.transforms.iter();
        let source = transforms.try_fold(start.clone(), |source, &it| self.transformed(it, &source)).ok()?;
        let decisions = Decisions::new(path.decisions.clone());
        self.candidate(self.unfold(&source, &decisions).ok()?, path, &decisions)
    }

    pub(super) fn candidate(&self, unfolded: Unfolded, path: &Path, decisions: &Decisions) -> Option<Candidate> {
        let (prover, lifted) = (self.prover, unfolded.derivation()?);
        let mut unthinned = lifted.clone();
        let states_stuck = self.timed(1, || {
            let stuck = match wants_states(self.options) {
                true => lift_states(prover, &mut unthinned, decisions, self.permissions.masks),
                false => None,
            };
            minimise(prover, &mut unthinned);
            stuck
        });
        let has_masks = unthinned.steps().iter().any(|step| step.pass == Pass::Subsets) || decisions.has_masks();
        let permissions =
            Permissions { masks: has_masks, generators: unthinned.generators.is_some(), ..self.permissions };
        let (mut draft, promoted) = self.draft(unthinned.clone(), permissions);
        let mut densest = unthinned.clone();
        for _ in 0..if self.thins() && unthinned.has_scalar_states() { DENSER_ROUNDS } else { 0 } {
            let forms = if draft.time.degree() > 1 { denser_forms(prover, &densest) } else { Vec::new() };
            let mut is_denser = false;
            for mut form in forms {
                minimise(prover, &mut form);
                if draft.offer(self.draft(form.clone(), permissions).0) {
                    (densest, is_denser) = (form, true);
                }
            }
            if !is_denser {
                break;
            }
        }
        let stages = Stages { lifted, unthinned };
        Some(Candidate { path: path.clone(), unfolded, draft, stages, states_stuck, promoted })
    }

    fn thins(&self) -> bool {
        self.options.rules.contains(&Rule::Thin)
    }

    /// Thins and schedules a recurrence over scalars. Gives the promoted filters too, as text.
    fn draft(&self, mut derivation: Derivation, permissions: Permissions) -> (Draft, Vec<String>) {
        let promoted = if self.thins() { self.timed(2, || thin(self.prover, &mut derivation)) } else { Vec::new() };
        let reorder = |derivation: &mut Derivation| {
            if self.thins() {
                assign_orders(self.prover, derivation)
            }
        };
        (Draft::new(self.prover, derivation, permissions, &reorder), promoted)
    }

    fn timed<T>(&self, stage: usize, work: impl FnOnce() -> T) -> T {
        let (start, result) = (Instant::now(), work());
        self.seconds[stage].update(|seconds| seconds + start.elapsed().as_secs_f64());
        result
    }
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
