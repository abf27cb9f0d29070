//! Auxiliary values. Two examples that agree on all known values but not on the result prove that one is missing;
//! the fewest functions that tell all such pairs apart are the candidates.

use methyl_grammar::{Bits, Pool, agree, cell};
use methyl_ir::{Mentions, Term, Var};
use methyl_lang::Error;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Lifter;
use super::atoms::fields;
use super::combinator::{self, Depth, spread};
use super::problem::MOST_FEATURES;
use super::tables::Tables;

/// How many conflicts guide the search at first, and how many more each refuted cover adds.
const FIRST_CONFLICTS: usize = 96;
const MORE_CONFLICTS: usize = 12;
/// In one round, how many covers may be refuted by further conflicts, and how many may fail to give a combinator.
const MOST_REFUTED: usize = 24;
const MOST_FRUITLESS: usize = 6;
/// How many of the functions that cover their share are tried as one member of a cover.
const MOST_BRANCHES: usize = 200;
/// On how many objects a function's information is measured, and what a bit of it costs beside the function's size.
const PROBES: usize = 128;
const COST_OF_A_BIT: f64 = 4.0;

/// What two examples must share, besides their instance and the features of their parts, to be in conflict.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Likeness {
    /// All other variables, so that no combinator can exist.
    Exact,
    /// What goes into the new object. A combinator might read the rest from the context, but need not be able to.
    Fields,
}

/// Up to `most` pairs of rows that are alike, but differ on the target. Those that differ in one part only are
/// preferred, since they are the hardest to tell apart by chance.
pub(super) fn conflicts(
    tables: &Tables,
    site: usize,
    target: usize,
    likeness: Likeness,
    most: usize,
) -> Vec<(usize, usize)> {
    let (place, rows, ty) = (&tables.lifting.sites[site], &tables.sites[site].rows, tables.target_type(site, target));
    let fields = fields(&place.term);
    let mut groups = FxHashMap::<_, Vec<(usize, i64)>>::default();
    for goal in tables.goals(site, target) {
        let row = &rows[goal.0];
        let mut shared: Vec<i64> = tables.inputs(site, row).flatten().map(cell).collect();
        if likeness == Likeness::Exact {
            let others = row.example.values.iter().filter(|(var, _)| !matches!(var, Var::Hole(_)));
            shared.extend(others.map(|(_, value)| cell(value)));
        } else {
            shared.extend(fields.iter().filter_map(|(field, _)| tables.eval(site, goal.0, field).as_ref().map(cell)));
        }
        groups.entry((row.example.world, shared)).or_default().push(goal);
    }
    let mut groups: Vec<_> = groups.into_values().filter(|group| group.len() > 1).collect();
    groups.sort_unstable();
    for free in [Some(0..place.parts.len()), None] {
        let mut found = Vec::new();
        for (group, part) in groups.iter().flat_map(|group| free.clone().unwrap_or(0..1).map(move |part| (group, part)))
        {
            let mut previous = FxHashMap::default();
            for &(row, wanted) in group {
                let fixed = rows[row].parts.iter().enumerate().filter(|(at, _)| free.is_some() && *at != part);
                let other = previous.insert(fixed.collect::<Vec<_>>(), (row, wanted));
                found.extend(other.filter(|other| !agree(&ty, other.1, wanted)).map(|other| (other.0, row)));
            }
        }
        if !found.is_empty() {
            return spread(&found, most);
        }
    }
    Vec::new()
}

/// A function that may become a feature.
struct Candidate {
    sort: usize,
    function: Term,
    /// Its size, and the information in its values.
    cost: usize,
    /// For each conflict so far, whether it tells the two rows apart.
    separates: Vec<bool>,
}

/// The search for auxiliary values.
pub(super) struct Auxiliaries<'a, 'p> {
    lifter: Lifter<'a, 'p>,
    pools: Vec<Pool<'a, 'p>>,
    /// Functions that turned out to have no combinator.
    pub banned: Vec<Term>,
}

impl<'a, 'p> Auxiliaries<'a, 'p> {
    pub(super) fn new(lifter: &Lifter<'a, 'p>, tables: &Tables) -> Self {
        let pool = |(sort, ty): (usize, &methyl_lang::Type)| {
            let objects: Vec<_> = tables.objects(sort).iter().collect();
            Pool::new(lifter.worlds, lifter.subterms, &[Term::var(Var::Solution, ty.clone())], &objects)
        };
        Auxiliaries {
            lifter: *lifter,
            pools: tables.lifting.sorts.iter().enumerate().map(pool).collect(),
            banned: Vec::new(),
        }
    }

    /// Adds features with which the target has a combinator, and says whether there are any.
    pub(super) fn add_for(
        &mut self,
        tables: &mut Tables,
        site: usize,
        target: usize,
        depth: Depth,
    ) -> Result<bool, Error> {
        let found = |likeness| Some((likeness, conflicts(tables, site, target, likeness, FIRST_CONFLICTS)));
        let mut kinds = [Likeness::Exact, Likeness::Fields].into_iter().filter_map(found);
        let Some((likeness, mut pairs)) = kinds.find(|(_, pairs)| !pairs.is_empty()) else { return Ok(false) };
        let (counts, widest, mut tried) = (tables.counts(), self.lifter.functions, FxHashSet::default());
        // For each round, the functions to enumerate and the most that a cover may have.
        let rounds = [(0, 2), (widest / 8, 2), (widest, 2), (0, 4), (widest / 8, 4), (widest, 3)];
        for (functions, most) in rounds.into_iter().take(if depth == Depth::Full { rounds.len() } else { 1 }) {
            let mut candidates = self.candidates(tables, site, functions)?;
            let (mut refuted, mut fruitless) = (0, 0);
            while refuted < MOST_REFUTED && fruitless < MOST_FRUITLESS {
                self.measure(tables, site, &mut candidates, &pairs)?;
                let Some(cover) = best_cover(&candidates, pairs.len(), most, &tried) else { break };
                cover.iter().for_each(|(sort, function)| tables.push(*sort, function));
                let left = conflicts(tables, site, target, likeness, MORE_CONFLICTS);
                let fits = tables.counts().iter().all(|&count| count <= MOST_FEATURES);
                let depth = if fruitless == 0 && functions > 0 { depth } else { Depth::Usual };
                if left.is_empty() && fits && combinator::solve(&self.lifter, tables, site, target, depth)? {
                    return Ok(true);
                }
                *(if left.is_empty() { &mut fruitless } else { &mut refuted }) += 1;
                pairs.extend(left);
                tried.insert(cover);
                tables.truncate(&counts);
            }
        }
        Ok(false)
    }

    fn candidates(&mut self, tables: &Tables, site: usize, functions: usize) -> Result<Vec<Candidate>, Error> {
        let mut candidates = Vec::new();
        for (sort, pool) in self.pools.iter_mut().enumerate() {
            if tables.lifting.sites[site].parts.contains(&sort) {
                let is_usable = |(function, _): &(Term, usize)| {
                    function.ty().is_scalar()
                        && function.mentions(Mentions::SOLUTION)
                        && !self.banned.contains(function)
                };
                let (objects, mut shapes) = (tables.objects(sort), FxHashSet::default());
                let probes = spread(&objects.iter().collect::<Vec<_>>(), PROBES);
                for (function, size) in pool.functions(functions, self.lifter.meter)?.into_iter().filter(is_usable) {
                    self.lifter.meter.tick()?;
                    let cells = probes.iter().map(|probe| self.lifter.worlds.cell(&function, probe));
                    let Some(cells) = cells.collect::<Option<Vec<_>>>() else { continue };
                    let information = entropy(&cells);
                    // A function that all but numbers the objects tells any pair apart, and explains nothing.
                    let is_numbering = functions > 0 && information > (cells.len() as f64).log2() - 1.0;
                    if !is_numbering && shapes.insert(shape(&cells)) {
                        let cost = size + (information * COST_OF_A_BIT) as usize;
                        candidates.push(Candidate { sort, function, cost, separates: Vec::new() });
                    }
                }
            }
        }
        candidates.sort_by_key(|candidate| candidate.cost);
        Ok(candidates)
    }

    /// Evaluates the candidates on the pairs that they have not seen.
    fn measure(
        &self,
        tables: &Tables,
        site: usize,
        candidates: &mut [Candidate],
        pairs: &[(usize, usize)],
    ) -> Result<(), Error> {
        let (sorts, rows) = (&tables.lifting.sites[site].parts, &tables.sites[site].rows);
        for Candidate { sort, function, separates, .. } in candidates {
            self.lifter.meter.tick()?;
            let value = |object: usize| self.lifter.worlds.cell(function, &tables.objects(*sort)[object]);
            for &(one, other) in &pairs[separates.len()..] {
                let mut parts = sorts.iter().zip(rows[one].parts.iter().zip(&rows[other].parts));
                separates.push(parts.any(|(of, (&a, &b))| of == sort && a != b && value(a) != value(b)));
            }
        }
        Ok(())
    }
}

/// In bits.
fn entropy(cells: &[i64]) -> f64 {
    let mut sorted = cells.to_vec();
    sorted.sort_unstable();
    let shares = sorted.chunk_by(|a, b| a == b).map(|run| run.len() as f64 / cells.len() as f64);
    shares.map(|share| -share * share.log2()).sum()
}

/// The same for all functions that are a multiple of one another plus a constant.
fn shape(cells: &[i64]) -> Vec<u64> {
    let gaps = cells.iter().map(|&cell| cell as f64 - cells[0] as f64);
    let unit = gaps.clone().find(|gap| *gap != 0.0).unwrap_or(1.0);
    gaps.map(|gap| (gap / unit + 0.0).to_bits()).collect()
}

/// Functions with their sorts.
type Cover = Vec<(usize, Term)>;

/// The cheapest set of up to `most` candidates that tells all pairs apart and was not tried.
fn best_cover(candidates: &[Candidate], pairs: usize, most: usize, tried: &FxHashSet<Cover>) -> Option<Cover> {
    let sets = candidates.iter().map(|candidate| Bits::new(candidate.separates.iter().copied())).collect();
    let mut search = CoverSearch { candidates, sets, tried, best: None, bound: usize::MAX };
    (1..=most).for_each(|count| search.extend(&mut Vec::new(), 0, &Bits::all(pairs), count));
    search.best
}

struct CoverSearch<'a> {
    candidates: &'a [Candidate],
    sets: Vec<Bits>,
    tried: &'a FxHashSet<Cover>,
    best: Option<Cover>,
    bound: usize,
}

impl CoverSearch<'_> {
    /// If `more` functions cover the pairs that are left, one of them covers its share.
    fn extend(&mut self, chosen: &mut Vec<usize>, cost: usize, left: &Bits, more: usize) {
        let count = left.count();
        if count == 0 {
            let mut members = chosen.clone();
            members.sort_unstable();
            let cover =
                members.iter().map(|&at| (self.candidates[at].sort, self.candidates[at].function.clone())).collect();
            if !self.tried.contains(&cover) {
                (self.best, self.bound) = (Some(cover), cost);
            }
            return;
        }
        let mut branches = if more > 2 { MOST_BRANCHES / 10 } else { MOST_BRANCHES };
        for at in (0..self.candidates.len()).filter(|_| more > 0) {
            let cost = cost + self.candidates[at].cost;
            if branches > 0 && cost < self.bound && self.sets[at].shared(left) * more >= count {
                branches -= 1;
                chosen.push(at);
                self.extend(chosen, cost, &left.minus(&self.sets[at]), more - 1);
                chosen.pop();
            }
        }
    }
}
