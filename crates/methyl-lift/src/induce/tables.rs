//! The examples of a lifting problem in columns: each distinct object once, with the values of its features.

use methyl_grammar::{Example, Worlds, cell};
use methyl_ir::{Term, Var};
use methyl_lang::{Type, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Lifted, Lifting};

/// A site's examples.
pub(super) struct Rows<'a> {
    pub rows: Vec<Row<'a>>,
    /// For each target, its combinator if that is known.
    pub solved: Vec<Option<Term>>,
    /// The targets and levels of effort that failed with the features and combinators as they are now.
    pub failed: FxHashSet<(usize, usize)>,
}

pub(super) struct Row<'a> {
    pub example: &'a Example,
    /// The object in each hole.
    pub parts: Vec<usize>,
    /// The object that is made; for a query, the cell of its answer.
    result: i64,
}

/// The objects of one sort.
#[derive(Default)]
struct Sort {
    objects: Vec<Example>,
    /// Each with its values; `None` where one overflows.
    features: Vec<(Term, Vec<Option<Value>>)>,
}

pub(super) struct Tables<'a, 'p> {
    worlds: &'a Worlds<'p>,
    pub lifting: &'a Lifting,
    sorts: Vec<Sort>,
    pub sites: Vec<Rows<'a>>,
}

impl<'a, 'p> Tables<'a, 'p> {
    pub(super) fn new(worlds: &'a Worlds<'p>, lifting: &'a Lifting) -> Self {
        let mut sorts: Vec<Sort> = lifting.sorts.iter().map(|_| Sort::default()).collect();
        let mut numbers = FxHashMap::default();
        let mut number = |sort: usize, world: usize, value: Value| {
            *numbers.entry((sort, world, value)).or_insert_with_key(|(_, _, value)| {
                sorts[sort].objects.push(Example::of_solution(world, value.clone()));
                sorts[sort].objects.len() - 1
            })
        };
        let mut sites = Vec::new();
        for site in &lifting.sites {
            let (mut rows, mut seen) = (Vec::new(), FxHashSet::default());
            for example in site.examples.iter().filter(|example| seen.insert(*example)) {
                let Some(result) = worlds.eval(example.world, &site.term, &|var| example.value(var)) else { continue };
                let part = |(at, &sort): (usize, &usize)| number(sort, example.world, example.value(Var::Hole(at)));
                let parts = site.parts.iter().enumerate().map(part).collect();
                let result =
                    site.makes.map_or_else(|| cell(&result), |sort| number(sort, example.world, result.clone()) as i64);
                rows.push(Row { example, parts, result });
            }
            sites.push(Rows {
                rows,
                solved: Vec::from_iter(site.makes.is_none().then_some(None)),
                failed: FxHashSet::default(),
            });
        }
        Tables { worlds, lifting, sorts, sites }
    }

    pub(super) fn objects(&self, sort: usize) -> &[Example] {
        &self.sorts[sort].objects
    }

    pub(super) fn features(&self, sort: usize) -> impl Iterator<Item = &Term> {
        self.sorts[sort].features.iter().map(|(feature, _)| feature)
    }

    /// How many features each sort has.
    pub(super) fn counts(&self) -> Vec<usize> {
        self.sorts.iter().map(|sort| sort.features.len()).collect()
    }

    pub(super) fn push(&mut self, sort: usize, feature: &Term) {
        let value = |object: &Example| self.worlds.eval(object.world, feature, &|var| object.value(var));
        let values = self.sorts[sort].objects.iter().map(value).collect();
        self.sorts[sort].features.push((feature.clone(), values));
        for (site, rows) in self.lifting.sites.iter().zip(&mut self.sites) {
            rows.solved.extend((site.makes == Some(sort)).then_some(None));
            rows.failed.retain(|_| !site.parts.contains(&sort));
        }
    }

    /// Goes back to these numbers of features, and forgets the combinators that read the others.
    pub(super) fn truncate(&mut self, counts: &[usize]) {
        self.sorts.iter_mut().zip(counts).for_each(|(sort, &count)| sort.features.truncate(count));
        for (site, rows) in self.lifting.sites.iter().zip(&mut self.sites) {
            let is_gone =
                |it: &Term| matches!(it.as_var(), Some(Var::Child(part, at)) if at >= counts[site.parts[part]]);
            rows.solved.truncate(site.makes.map_or(1, |sort| counts[sort]));
            rows.solved.iter_mut().for_each(|solved| _ = solved.take_if(|term| term.variables().iter().any(is_gone)));
            rows.failed.clear();
        }
    }

    pub(super) fn settle(&mut self, site: usize, target: usize, combinator: Term) {
        self.sites[site].solved[target] = Some(combinator);
        self.sites[site].failed.clear();
    }

    /// A site and a target without a combinator; the earliest features first.
    pub(super) fn first_open(&self) -> Option<(usize, usize)> {
        let open = |(site, rows): (usize, &Rows)| Some((site, rows.solved.iter().position(Option::is_none)?));
        self.sites.iter().enumerate().filter_map(open).min_by_key(|(_, target)| *target)
    }

    /// A target as a function of what its site makes, or the site's query.
    pub(super) fn meaning(&self, site: usize, target: usize) -> &Term {
        let site = &self.lifting.sites[site];
        site.makes.map_or(&site.term, |sort| &self.sorts[sort].features[target].0)
    }

    pub(super) fn target_type(&self, site: usize, target: usize) -> Type {
        self.meaning(site, target).ty().clone()
    }

    /// The rows on which the target and all features of the parts have values, each with the target's cell.
    pub(super) fn goals(&self, site: usize, target: usize) -> Vec<(usize, i64)> {
        let goal = |(at, row): (usize, &Row)| {
            let wanted = match self.lifting.sites[site].makes {
                Some(sort) => cell(self.sorts[sort].features[target].1[row.result as usize].as_ref()?),
                None => row.result,
            };
            self.inputs(site, row).all(|value| value.is_some()).then_some((at, wanted))
        };
        self.sites[site].rows.iter().enumerate().filter_map(goal).collect()
    }

    /// The features of a row's parts.
    pub(super) fn inputs(&self, site: usize, row: &Row) -> impl Iterator<Item = Option<&Value>> {
        let parts = self.lifting.sites[site].parts.iter().zip(&row.parts);
        parts.flat_map(|(&sort, &object)| {
            self.sorts[sort].features.iter().map(move |(_, values)| values[object].as_ref())
        })
    }

    /// The value of a term over a site's variables and the features of its parts.
    pub(super) fn eval(&self, site: usize, row: usize, term: &Term) -> Option<Value> {
        let (sorts, row) = (&self.lifting.sites[site].parts, &self.sites[site].rows[row]);
        let variables = |var| match var {
            Var::Child(part, at) => {
                self.sorts[sorts[part]].features[at].1[row.parts[part]].clone().unwrap_or(Value::Int(0))
            }
            _ => row.example.value(var),
        };
        self.worlds.eval(row.example.world, term, &variables)
    }

    pub(super) fn lifted(&self) -> Lifted {
        Lifted {
            features: (0..self.sorts.len()).map(|sort| self.features(sort).cloned().collect()).collect(),
            combinators: self.sites.iter().map(|rows| rows.solved.iter().flatten().cloned().collect()).collect(),
        }
    }
}
