//! A recurrence with the steps that led to it. Passes change a recurrence only through this, so none escapes the checker.

use std::collections::BTreeSet;
use std::ops::Deref;
use std::sync::{Arc, OnceLock};

use methyl_ir::Recurrence;

use crate::{Claim, Lemma, Pass, Prover, Simulation, check};

/// Why a step is held to keep the optimum.
#[derive(Clone)]
pub enum Witness {
    /// The new tables do what the old ones did, rule for rule.
    Simulation(Simulation),
    /// Terms or loops were replaced by a law, which has these side conditions.
    Law(Vec<Lemma>),
}

/// One change to a recurrence.
pub struct Step {
    /// What made it.
    pub pass: Pass,
    /// The recurrence before it.
    pub before: Arc<Recurrence>,
    /// The recurrence after it.
    pub result: Arc<Recurrence>,
    /// What the pass says of the two.
    pub witness: Witness,
    claim: OnceLock<Option<Claim>>,
}

impl Step {
    /// What must hold for it to keep the optimum; `None` for a law without side conditions. Most steps belong to plans
    /// that are thrown away, so this is only worked out on demand.
    pub fn claim(&self, prover: &Prover) -> Option<&Claim> {
        self.claim.get_or_init(|| check::step(prover, self.pass, [&self.before, &self.result], &self.witness)).as_ref()
    }
}

/// A path from one recurrence to another with the same optimum. It dereferences to the last one. Clones are cheap.
#[derive(Clone)]
pub struct Derivation {
    current: Arc<Recurrence>,
    steps: Vec<Arc<Step>>,
    withdrawn: Arc<BTreeSet<Pass>>,
}

impl Deref for Derivation {
    type Target = Recurrence;

    fn deref(&self) -> &Recurrence {
        &self.current
    }
}

impl Derivation {
    /// No steps yet. The `withdrawn` passes will make none.
    pub fn new(source: Recurrence, withdrawn: &BTreeSet<Pass>) -> Derivation {
        Derivation { current: Arc::new(source), steps: Vec::new(), withdrawn: Arc::new(withdrawn.clone()) }
    }

    /// The last recurrence.
    pub fn recurrence(&self) -> &Recurrence {
        self
    }

    /// The steps, in order. Derivations that branched off each other share their first ones.
    pub fn steps(&self) -> &[Arc<Step>] {
        &self.steps
    }

    /// Whether a pass may make steps.
    pub fn allows(&self, pass: Pass) -> bool {
        !self.withdrawn.contains(&pass)
    }

    /// The derivation with one more step; `None` if that changes nothing, or its pass is withdrawn.
    pub fn then(&self, pass: Pass, result: Recurrence, witness: Witness) -> Option<Derivation> {
        if !self.allows(pass) || result == *self.current {
            return None;
        }
        Some(self.extended(pass, result, witness))
    }

    /// The derivation with a step that only reads the recurrence, for its obligations; `None` if it is withdrawn.
    pub fn relying_on(&self, pass: Pass, witness: Witness) -> Option<Derivation> {
        self.allows(pass).then(|| self.extended(pass, self.recurrence().clone(), witness))
    }

    fn extended(&self, pass: Pass, result: Recurrence, witness: Witness) -> Derivation {
        let (mut next, result) = (self.clone(), Arc::new(result));
        let before = std::mem::replace(&mut next.current, result.clone());
        next.steps.push(Arc::new(Step { pass, result, before, witness, claim: OnceLock::new() }));
        next
    }

    /// [`Derivation::then`] for a `change` that may give up. It gets a copy of the recurrence and the simulation of
    /// that by itself, and keeps the two in step.
    pub fn attempt(
        &self,
        pass: Pass,
        change: impl FnOnce(&mut Recurrence, &mut Simulation) -> Option<()>,
    ) -> Option<Derivation> {
        if !self.allows(pass) {
            return None;
        }
        let (mut result, mut simulation) = (self.recurrence().clone(), Simulation::identity(self));
        change(&mut result, &mut simulation)?;
        self.then(pass, result, Witness::Simulation(simulation))
    }

    /// [`Derivation::attempt`] in place, for a change that cannot give up. Says whether there is a new step.
    pub fn apply(&mut self, pass: Pass, change: impl FnOnce(&mut Recurrence, &mut Simulation)) -> bool {
        self.go_on(self.attempt(pass, |recurrence, simulation| {
            change(recurrence, simulation);
            Some(())
        }))
    }

    /// Changes the recurrence by a law, and keeps the side conditions that `change` states.
    pub fn apply_law(&mut self, pass: Pass, change: impl FnOnce(&mut Recurrence, &mut Vec<Lemma>)) -> bool {
        if !self.allows(pass) {
            return false;
        }
        let (mut result, mut lemmas) = (self.recurrence().clone(), Vec::new());
        change(&mut result, &mut lemmas);
        self.go_on(self.then(pass, result, Witness::Law(lemmas)))
    }

    /// Becomes `next`, if there is one, and says whether there is.
    pub fn go_on(&mut self, next: Option<Derivation>) -> bool {
        next.map(|next| *self = next).is_some()
    }

    /// Drops the rules that cannot fire and the tables that are never called.
    pub fn remove_dead_tables(&mut self) {
        self.apply(Pass::DeadTables, |recurrence, simulation| {
            let fertile = recurrence.fertile_tables();
            for (link, table) in simulation.links.iter_mut().zip(&recurrence.tables) {
                link.rules.retain(|&at| table.rules[at].can_fire(&fertile));
            }
            let live = recurrence.remove_dead_tables();
            simulation.links.retain(|link| live.contains(&link.old));
        });
    }
}
