//! A best-first search over transforms and the decisions of unfolding, ranked by symbolic cost.
//!
//! Each attempt tells which decisions it met, and a stuck one tells in which part of the objective. Its successors
//! differ from it in one transform or one such decision, so parts that close alone in different ways close together.

use std::collections::BTreeSet;
use std::time::Duration;

use cpu_time::ThreadTime;
use methyl_exec::Rank;
use methyl_ir::Recurrence;
use methyl_lang::{Budget, Error};
use methyl_lift::{Decision, Decisions, Stuck, Tactic, Transform};
use methyl_prove::Derivation;
use serde::{Deserialize, Serialize};

use super::candidate::{Candidate, Deducer};

/// No attempt begins after this much processor time, unless the user's limit allows more.
const ALLOWANCE: Duration = Duration::from_millis(1500);
/// The same, once there is a plan of [low](Rank::is_low) cost.
const LOW_COST_ALLOWANCE: Duration = Duration::from_millis(300);
/// An attempt is abandoned once it has built this many terms, which takes about a second.
const MOST_TERMS: u32 = 6_000_000;
const MOST_ATTEMPTS: usize = 64;
/// How many moves in a row may bring no gain.
const PATIENCE: usize = 3;

/// The way from the source to a plan.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(in crate::pipeline) struct Path {
    pub(in crate::pipeline) transforms: Vec<Transform>,
    pub(in crate::pipeline) decisions: BTreeSet<Decision>,
}

#[derive(Clone)]
enum Move {
    Stay,
    Apply(Transform),
    Decide(Decision),
}

/// A move that is yet to be tried from the end of a path.
#[derive(Clone)]
struct Successor {
    path: Path,
    source: Derivation,
    next: Move,
    /// The cost at the end of the path; `None` if it is stuck.
    rank: Option<Rank>,
    /// The moves since the last gain.
    idle: usize,
}

pub(super) struct Search<'a> {
    deducer: &'a Deducer<'a>,
    queue: Vec<Successor>,
    tried: Vec<(Derivation, BTreeSet<Decision>)>,
    /// What unfolding gave, each with the decisions for its states.
    lifted: Vec<(Recurrence, Vec<Decision>)>,
    /// In the order found.
    pub(super) candidates: Vec<Candidate>,
    /// Why the first attempt that did not close failed.
    pub(super) stuck: Option<Stuck>,
}

impl<'a> Search<'a> {
    pub(super) fn run(deducer: &'a Deducer<'a>, start: &Derivation, budget: &Budget) -> Result<Search<'a>, Error> {
        let first = Transform::ALL.into_iter().filter(|it| it.comes_first()).map(Move::Apply).chain([Move::Stay]);
        let from_start = |next| Successor { path: Path::default(), source: start.clone(), next, rank: None, idle: 0 };
        let (queue, tried, lifted, candidates) = (first.map(from_start).collect(), Vec::new(), Vec::new(), Vec::new());
        let mut search = Search { deducer, queue, tried, lifted, candidates, stuck: None };
        let allowance = budget.remaining().map_or(ALLOWANCE, |left| (left / 4).max(ALLOWANCE).min(left / 2));
        let clock = ThreadTime::now();
        while let Some(successor) = search.pop() {
            budget.check()?;
            methyl_lang::rationed(MOST_TERMS, || search.attempt(successor));
            let allowance = if search.best().is_some_and(Rank::is_low) { LOW_COST_ALLOWANCE } else { allowance };
            if search.tried.len() >= MOST_ATTEMPTS || !search.tried.is_empty() && clock.elapsed() > allowance {
                break;
            }
        }
        Ok(search)
    }

    fn best(&self) -> Option<Rank> {
        self.candidates.iter().map(Candidate::rank).min()
    }

    /// The most promising successor: of the cheapest plan, and else of the attempt with the fewest idle moves.
    fn pop(&mut self) -> Option<Successor> {
        let best = self.best();
        let is_polynomial = best.is_some_and(|rank| !rank.is_exponential);
        self.queue.retain(|it| {
            let needs_masks = matches!(
                it.next,
                Move::Apply(Transform::ChargeSteps) | Move::Decide(Decision { tactic: Tactic::Mask, .. })
            );
            !is_polynomial || !needs_masks && !matches!(it.next, Move::Stay)
        });
        let at = (0..self.queue.len()).min_by_key(|&at| {
            let Successor { rank, idle, .. } = &self.queue[at];
            (*idle, rank.is_none(), *rank)
        })?;
        Some(self.queue.remove(at))
    }

    fn attempt(&mut self, Successor { mut path, mut source, next, idle, .. }: Successor) {
        let is_transformed = !matches!(next, Move::Decide(_));
        match next {
            Move::Stay => {}
            Move::Apply(transform) => {
                let Ok(transformed) = self.deducer.transformed(transform, &source) else { return };
                path.transforms.push(transform);
                source = transformed;
            }
            Move::Decide(decision) if decision.tactic == Tactic::Mask && !self.deducer.permissions.masks => return,
            Move::Decide(decision) => drop(path.decisions.insert(decision)),
        }
        if self.tried.iter().any(|(other, taken)| **other == *source && *taken == path.decisions) {
            return;
        }
        self.tried.push((source.clone(), path.decisions.clone()));
        let (best, decisions) = (self.best(), Decisions::new(path.decisions.clone()));
        let mut hands_down = false;
        let (rank, blocked) = match self.deducer.unfold(&source, &decisions) {
            Ok(unfolded) => {
                hands_down = unfolded.hands_down();
                let for_states = path
                    .decisions
                    .iter()
                    .filter(|it| it.part.is_none() && it.tactic != Tactic::Persist)
                    .cloned()
                    .collect();
                let lifted = (unfolded.lifted.clone(), for_states);
                if self.lifted.contains(&lifted) && !is_transformed {
                    return;
                }
                let is_new = !self.lifted.contains(&lifted);
                self.lifted.push(lifted);
                let candidate = is_new.then(|| self.deducer.candidate(unfolded, &path, &decisions)).flatten();
                let rank = candidate.as_ref().map(Candidate::rank).or(best);
                self.candidates.extend(candidate);
                (rank, None)
            }
            Err(stuck) => {
                let part = stuck.part.clone();
                self.stuck.get_or_insert(stuck);
                (None, part)
            }
        };
        let is_gain = rank.is_some_and(|rank| best.is_none_or(|best| rank < best));
        // Beside a polynomial plan, a second idle move is only worth it for a transform that has yet to close.
        let may_improve = self.best().is_none_or(|best| best.is_exponential) || is_transformed && rank.is_none();
        if !is_gain && (!may_improve || idle >= PATIENCE) {
            return;
        }
        let open = decisions.open().into_iter().filter(|it| blocked.is_none() || it.part == blocked);
        // Reversal trades what is handed down for features, and the other way round.
        let may_gain = |transform: Transform| transform != Transform::Reverse || rank.is_none() || hands_down;
        let transforms = Transform::ALL.into_iter().filter(|it| !path.transforms.contains(it) && may_gain(*it));
        let idle = if is_gain { 0 } else { idle + 1 };
        // An attempt that ran out is costly in each of its variants, and the whole of it comes last.
        let has_run_out = decisions.open().iter().any(|it| it.tactic == Tactic::Persist);
        for next in open.map(Move::Decide).chain(transforms.map(Move::Apply)) {
            let delay = match &next {
                Move::Decide(it) if it.tactic == Tactic::Persist => 2,
                Move::Decide(_) => usize::from(has_run_out),
                _ => 0,
            };
            self.queue.push(Successor { path: path.clone(), source: source.clone(), next, rank, idle: idle + delay });
        }
    }
}
