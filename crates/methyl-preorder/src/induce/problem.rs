//! What a preorder has to respect, and the counter-examples to one that does not.

use methyl_grammar::{Example, Worlds, agree, scalar_parts};
use methyl_ir::{Order, Term};
use rustc_hash::FxHashMap;

/// How many counter-examples one context gives at most, so that they come from many.
const MOST_PER_CONTEXT: usize = 3;
/// On how many contexts the range of a key is measured.
const RANGE_CONTEXTS: usize = 48;

/// One conjunct of a keyword preorder.
#[derive(Clone, Debug, PartialEq)]
pub struct Comparison {
    /// A function of a solution or a state. Its value is a scalar or, for [`Order::Equal`], a record of scalars.
    pub key: Term,
    /// How the key of the better one compares.
    pub order: Order,
}

/// Objects that can take each other's place, each with the objects that are made of it there.
///
/// For thinning these are the solutions of one call, with the solutions of the other calls held fixed. That covers
/// any number of calls: a preorder is transitive, so the solutions can be exchanged one at a time.
pub(super) struct Context {
    pub sort: usize,
    pub members: Vec<(usize, Vec<usize>)>,
}

/// A preorder is right if, in each context, whatever a lesser member makes is matched by what a greater one makes.
#[derive(Default)]
pub(super) struct Problem {
    /// Each with its sort. Only objects of one sort are compared, by the keys of that sort.
    pub objects: Vec<(usize, Example)>,
    pub contexts: Vec<Context>,
}

/// A key by its number in [`Keys`], and its order.
pub(super) type Choice = (usize, Order);

struct Key {
    sort: usize,
    term: Term,
    cells: FxHashMap<usize, i64>,
    log_range: Option<f64>,
}

/// Candidate keys, evaluated on the objects of a problem as they are needed.
pub(super) struct Keys<'a, 'p> {
    worlds: &'a Worlds<'p>,
    problem: &'a Problem,
    keys: Vec<Key>,
    numbers: FxHashMap<(usize, Term), usize>,
}

/// Whether an object with the cell `ours` is no better than one with `theirs`.
fn yields(order: Order, ours: i64, theirs: i64) -> bool {
    match order {
        Order::Equal => ours == theirs,
        Order::Less => theirs <= ours,
        Order::Greater => ours <= theirs,
        Order::Carried => true,
    }
}

impl<'a, 'p> Keys<'a, 'p> {
    pub(super) fn new(worlds: &'a Worlds<'p>, problem: &'a Problem) -> Self {
        Keys { worlds, problem, keys: Vec::new(), numbers: FxHashMap::default() }
    }

    pub(super) fn add(&mut self, sort: usize, term: &Term) -> usize {
        *self.numbers.entry((sort, term.clone())).or_insert_with(|| {
            self.keys.push(Key { sort, term: term.clone(), cells: FxHashMap::default(), log_range: None });
            self.keys.len() - 1
        })
    }

    pub(super) fn choices(&mut self, comparisons: &[(usize, Comparison)]) -> Vec<Choice> {
        comparisons.iter().map(|(sort, comparison)| (self.add(*sort, &comparison.key), comparison.order)).collect()
    }

    pub(super) fn comparison(&self, (key, order): Choice) -> (usize, Comparison) {
        (self.keys[key].sort, Comparison { key: self.keys[key].term.clone(), order })
    }

    /// A key is 0 on the objects of other sorts.
    fn cell(&mut self, key: usize, object: usize) -> i64 {
        let ((sort, example), Key { sort: wanted, term, cells, .. }) =
            (&self.problem.objects[object], &mut self.keys[key]);
        if sort != wanted {
            return 0;
        }
        *cells.entry(object).or_insert_with(|| self.worlds.cell(term, example).unwrap_or(i64::MIN))
    }

    /// Whether the comparison keeps the second object from standing in for the first.
    pub(super) fn separates(&mut self, (key, order): Choice, (lesser, greater): (usize, usize)) -> bool {
        !yields(order, self.cell(key, lesser), self.cell(key, greater))
    }

    /// Up to `most` pairs that the preorder relates although the second cannot stand in for the first.
    pub(super) fn counter_examples(&mut self, preorder: &[Choice], most: usize) -> Vec<(usize, usize)> {
        let mut found = Vec::new();
        for Context { members, .. } in &self.problem.contexts {
            let mut columns = Vec::new();
            for &(key, order) in preorder {
                columns.push((order, members.iter().map(|member| self.cell(key, member.0)).collect::<Vec<_>>()));
            }
            let count = members.len();
            let pairs = (1..count).flat_map(|gap| (0..count).map(move |at| (at, (at + gap) % count)));
            let related =
                pairs.filter(|&(a, b)| columns.iter().all(|(order, cells)| yields(*order, cells[a], cells[b])));
            let failing = related.filter(|&(a, b)| !self.matches(preorder, &members[a].1, &members[b].1));
            found.extend(failing.take(MOST_PER_CONTEXT).map(|(a, b)| (members[a].0, members[b].0)));
            if found.len() >= most {
                break;
            }
        }
        found
    }

    /// Whether each of `ours` is no better than one of `theirs`.
    fn matches(&mut self, preorder: &[Choice], ours: &[usize], theirs: &[usize]) -> bool {
        let mut holds = |(key, order): Choice, a: usize, b: usize| {
            let (a, b) = (self.cell(key, a), self.cell(key, b));
            yields(order, a, b) || agree(self.keys[key].term.ty(), a, b)
        };
        ours.iter().all(|&a| theirs.iter().any(|&b| preorder.iter().all(|&choice| holds(choice, a, b))))
    }

    /// The logarithm of N_R, which bounds how many objects thinning keeps: the product of the ranges of the keys,
    /// without the widest one that is ordered.
    pub(super) fn cost(&mut self, preorder: &[Choice]) -> f64 {
        let (mut total, mut widest) = (0.0, FxHashMap::<usize, f64>::default());
        for &(key, order) in preorder {
            let range = self.log_range(key);
            total += range;
            if order != Order::Equal {
                let widest = widest.entry(self.keys[key].sort).or_default();
                *widest = widest.max(range);
            }
        }
        total - widest.values().sum::<f64>()
    }

    /// The mean over contexts, since one instance with large numbers would otherwise decide alone.
    fn log_range(&mut self, key: usize) -> f64 {
        let Key { sort, term, log_range, .. } = &self.keys[key];
        let range = log_range.unwrap_or_else(|| {
            let parts = scalar_parts(self.worlds.lowering, term).unwrap_or_default();
            let (mut sum, mut count) = (0.0, 0.0);
            for context in self.problem.contexts.iter().filter(|context| context.sort == *sort).take(RANGE_CONTEXTS) {
                for part in &parts {
                    let cell = |member: &(usize, _)| self.worlds.cell(part, &self.problem.objects[member.0].1);
                    let cells = context.members.iter().map(|member| cell(member).unwrap_or(i64::MIN));
                    let (low, high) = cells.fold((i64::MAX, i64::MIN), |(low, high), it| (low.min(it), high.max(it)));
                    sum += (high.abs_diff(low) as f64 + 1.0).ln();
                }
                count += 1.0;
            }
            sum / f64::max(count, 1.0)
        });
        self.keys[key].log_range = Some(range);
        range
    }
}
