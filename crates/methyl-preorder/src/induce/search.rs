//! The cheapest keyword preorder without counter-examples: branch and bound, over ever more comparisons.

use methyl_grammar::{Example, Meter, Pool, Subterms, Worlds};
use methyl_ir::{Order, Term};
use methyl_lang::{Error, Type};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxHashSet;

use super::problem::{Choice, Comparison, Keys, Problem};

/// How many counter-examples guide the choice of one comparison.
const GUIDES: usize = 96;
/// How many preorders one round may look at.
const MOST_NODES: usize = 2_500;
/// What a comparison costs by being there, so that of two preorders with one N_R the shorter wins.
const LENGTH_COST: f64 = 0.02;

/// The limits from which the search widens.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Widening {
    /// n_c: how many comparisons a preorder has at first, besides the score. Later rounds allow two more.
    pub keys: usize,
    /// s_c: how many candidate comparisons the widest round has.
    pub comparisons: usize,
    /// n_t: for each comparison still allowed, how many counter-examples are drawn to screen a candidate.
    pub samples: usize,
}

impl Default for Widening {
    fn default() -> Widening {
        Widening { keys: 2, comparisons: 100_000, samples: 8 }
    }
}

impl Widening {
    /// For each round, the most comparisons in a preorder, and the functions to enumerate. The first rounds have only
    /// the program's own queries and plain accesses, which is where most answers lie.
    fn rounds(&self) -> Vec<(usize, usize)> {
        // A function gives three comparisons.
        let (keys, widest) = (self.keys, self.comparisons / 3);
        let narrow = [(keys, 0), (keys + 1, 0), (keys, 600), (keys + 2, 0), (keys + 1, 600), (keys, 5_000)];
        let rounds = narrow.into_iter().filter(|(_, functions)| *functions < widest);
        rounds.chain([(keys, widest), (keys + 1, widest)]).collect()
    }
}

/// What a search for a preorder or a memo key works with.
#[derive(Clone, Copy)]
pub struct Search<'a, 'p> {
    /// The instances of the traces.
    pub worlds: &'a Worlds<'p>,
    /// The program's part of the grammar.
    pub subterms: &'a Subterms,
    /// The limits.
    pub widening: Widening,
    /// Seeds the drawing of counter-examples.
    pub seed: u64,
    /// Counts the candidates, and ends the search.
    pub meter: &'a Meter<'a>,
}

/// Comparisons with their sorts, and whether the first round found them.
pub(super) type Found = (Vec<(usize, Comparison)>, bool);

impl Search<'_, '_> {
    /// Extends `start` with comparisons in these `orders`, of functions of each sort's `variables`.
    pub(super) fn run(
        &self,
        mut problem: Problem,
        variables: &[Vec<Term>],
        start: &[(usize, Comparison)],
        orders: &[Order],
    ) -> Result<Option<Found>, Error> {
        problem.contexts.shuffle(&mut ChaCha8Rng::seed_from_u64(self.seed));
        let pool = |(sort, variables): (usize, &Vec<Term>)| {
            // Two members of each context, so that large contexts do not crowd out the rest.
            let contexts = problem.contexts.iter().filter(|context| context.sort == sort);
            let members = contexts.flat_map(|it| [&it.members[0], &it.members[it.members.len() / 2]]);
            let examples: Vec<&Example> = members.map(|member| &problem.objects[member.0].1).collect();
            (!examples.is_empty()).then(|| (sort, Pool::new(self.worlds, self.subterms, variables, &examples)))
        };
        let mut pools: Vec<(usize, Pool)> = variables.iter().enumerate().filter_map(pool).collect();
        let mut keys = Keys::new(self.worlds, &problem);
        let start = keys.choices(start);
        for (round, (most, functions)) in self.widening.rounds().into_iter().enumerate() {
            let mut candidates = Vec::new();
            for (sort, pool) in &mut pools {
                // Rounding would blur a `Real` key.
                for key in pool.keys(functions, self.meter)?.iter().filter(|key| *key.ty() != Type::Real) {
                    let allowed =
                        |order: &&Order| **order == Order::Equal || matches!(key.ty(), Type::Int | Type::Bool);
                    let number = keys.add(*sort, key);
                    candidates.extend(orders.iter().filter(allowed).map(|&order| (number, order)));
                }
            }
            let (seen, best) = Default::default();
            let mut branches = Branches { search: self, keys: &mut keys, candidates, seen, best, bound: f64::INFINITY };
            branches.explore(&mut start.clone(), most * pools.len().clamp(1, 2))?;
            if let Some(best) = branches.best {
                return Ok(Some((best.into_iter().map(|choice| keys.comparison(choice)).collect(), round == 0)));
            }
        }
        Ok(None)
    }
}

/// One round of branch and bound.
struct Branches<'s, 'a, 'p> {
    search: &'s Search<'s, 'p>,
    keys: &'s mut Keys<'a, 'p>,
    candidates: Vec<Choice>,
    seen: FxHashSet<Vec<(usize, u8)>>,
    best: Option<Vec<Choice>>,
    bound: f64,
}

impl Branches<'_, '_, '_> {
    fn cost(&mut self, preorder: &[Choice]) -> f64 {
        self.keys.cost(preorder) + LENGTH_COST * preorder.len() as f64
    }

    /// Looks for a preorder below the bound among those that add up to `more` comparisons to this one.
    fn explore(&mut self, preorder: &mut Vec<Choice>, more: usize) -> Result<(), Error> {
        self.search.meter.check()?;
        let guides = self.keys.counter_examples(preorder, if more == 0 { 1 } else { GUIDES });
        if guides.is_empty() {
            (self.bound, self.best) = (self.cost(preorder), Some(preorder.clone()));
        }
        if guides.is_empty() || more == 0 {
            return Ok(());
        }
        let mut promising = Vec::new();
        for choice in self.promising(&guides, more)? {
            self.search.meter.check()?;
            promising.push((self.cost(&[&preorder[..], &[choice]].concat()), choice));
        }
        promising.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (cost, choice) in promising {
            if cost >= self.bound - f64::EPSILON.sqrt() || self.seen.len() >= MOST_NODES {
                break;
            }
            preorder.push(choice);
            let mut name: Vec<(usize, u8)> = preorder.iter().map(|&(key, order)| (key, order as u8)).collect();
            name.sort_unstable();
            if self.seen.insert(name) {
                self.explore(preorder, more - 1)?;
            }
            preorder.pop();
        }
        Ok(())
    }

    /// If `more` comparisons remove all counter-examples, one of them removes its share. A few draws rule out most
    /// candidates before all counter-examples are looked at.
    fn promising(&mut self, guides: &[(usize, usize)], more: usize) -> Result<Vec<Choice>, Error> {
        let samples = self.search.widening.samples;
        let drawn: Vec<_> = guides.iter().step_by((guides.len() / (more * samples).max(1)).max(1)).copied().collect();
        let least_drawn = if more == 1 { drawn.len() } else { drawn.len() / more / 2 };
        let mut promising = Vec::new();
        for &choice in &self.candidates {
            self.search.meter.tick()?;
            let mut removes = |pairs: &[(usize, usize)], least: usize| {
                let mut missed = pairs.iter().filter(|&&pair| !self.keys.separates(choice, pair));
                missed.nth(pairs.len() - least).is_none()
            };
            if removes(&drawn, least_drawn) && removes(guides, guides.len().div_ceil(more)) {
                promising.push(choice);
            }
        }
        Ok(promising)
    }
}
