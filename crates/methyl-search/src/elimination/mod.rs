//! Variable elimination, or non-serial dynamic programming (Bertelè and Brioschi, 1972).
//!
//! Taking a variable out of a network leaves one table over its neighbours, with the best that it can do for each of
//! their labellings. The work is exponential only in the most neighbours that any variable has by then: one, in a tree.

mod ground;
mod order;

use methyl_exec::Lister;
use methyl_ir::Network;
use methyl_lang::{Budget, Error, Goal, List, Program, Value};

use ground::Tables;

/// The cost of what is forbidden. Costs that are allowed add up to less than half of this.
const FORBIDDEN: i64 = i64::MAX / 2;

/// What elimination found.
pub enum Eliminated {
    /// The best score, and a candidate with it.
    Optimum(Value, Value),
    /// No candidate is feasible.
    Infeasible,
    /// The graph is too wide, or a number too large.
    Unsuited,
}

/// Solves one instance of a network, unless that takes more than `most_cells`.
pub fn eliminate(
    (program, globals): (&Program, &[Value]),
    network: &Network,
    most_cells: f64,
    budget: &Budget,
) -> Result<Eliminated, Error> {
    let sign = if program.objective.goal == Goal::Maximize { -1 } else { 1 };
    Lister::with(program, globals, budget, |mut lister| {
        let Some(tables) = Tables::of(&mut lister, network, sign, budget)? else { return Ok(Eliminated::Unsuited) };
        let Some((order, cells)) = order::cheapest(&tables, most_cells) else { return Ok(Eliminated::Unsuited) };
        budget.reserve(cells as usize)?;
        let Some((cost, labels)) = Buckets::new(tables, &order).solve(budget)? else {
            return Ok(Eliminated::Infeasible);
        };
        let labels = Value::List(List::from_ints(labels));
        let solution = lister.evaluator().eval(&network.solution, &|_| labels.clone())?;
        Ok(Eliminated::Optimum(Value::Int(cost * sign), solution))
    })
}

/// A cost for each labelling of some variables. The first variable's label changes fastest.
struct Table {
    scope: Vec<u32>,
    costs: Vec<i64>,
}

struct Buckets<'a> {
    labels: usize,
    order: &'a [u32],
    /// Each variable's place in the order.
    places: Vec<u32>,
    /// By place, the tables of which that variable is the first to go; then those without variables.
    waiting: Vec<Vec<Table>>,
}

impl<'a> Buckets<'a> {
    fn new(tables: Tables, order: &'a [u32]) -> Buckets<'a> {
        let mut places = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(&variable, place)| places[variable as usize] = place);
        let waiting = std::iter::repeat_with(Vec::new).take(order.len() + 1).collect();
        let mut buckets = Buckets { labels: tables.labels, order, places, waiting };
        tables.list.into_iter().for_each(|table| buckets.add(table));
        buckets
    }

    fn add(&mut self, table: Table) {
        let first = table.scope.iter().map(|&variable| self.places[variable as usize] as usize).min();
        self.waiting[first.unwrap_or(self.order.len())].push(table);
    }

    /// The least cost, and labels that have it.
    fn solve(mut self, budget: &Budget) -> Result<Option<(i64, Vec<i64>)>, Error> {
        let (mut scopes, mut choices, mut ends) = (Vec::new(), Vec::new(), vec![(0, 0)]);
        for (place, &variable) in self.order.iter().enumerate() {
            let bucket = std::mem::take(&mut self.waiting[place]);
            let left = without(variable, &bucket, self.labels, &mut choices);
            if place % 1024 == 0 || left.costs.len() > 1024 {
                budget.check()?;
            }
            scopes.extend_from_slice(&left.scope);
            ends.push((scopes.len(), choices.len()));
            self.add(left);
        }
        let cost = self.waiting[self.order.len()].iter().fold(0, |sum, table| plus(sum, table.costs[0]));
        let mut labels = vec![0; self.order.len()];
        for (place, &variable) in self.order.iter().enumerate().rev() {
            let neighbours = scopes[ends[place].0..ends[place + 1].0].iter();
            let cell = neighbours.rfold(0, |cell, &other| cell * self.labels + labels[other as usize] as usize);
            labels[variable as usize] = i64::from(choices[ends[place].1 + cell]);
        }
        Ok((cost < FORBIDDEN).then_some((cost, labels)))
    }
}

fn plus(a: i64, b: i64) -> i64 {
    if a.max(b) == FORBIDDEN { FORBIDDEN } else { a + b }
}

/// The least that the tables add up to over one variable's labels. The best label for each cell joins the `choices`.
fn without(variable: u32, tables: &[Table], labels: usize, choices: &mut Vec<u16>) -> Table {
    let mut scope: Vec<u32> = tables.iter().flat_map(|it| &it.scope).copied().filter(|&it| it != variable).collect();
    scope.sort_unstable();
    scope.dedup();
    let stride =
        |table: &Table, of: u32| table.scope.iter().position(|&it| it == of).map_or(0, |at| labels.pow(at as u32));
    let digits = std::iter::once(&variable).chain(&scope);
    let strides: Vec<usize> = digits.flat_map(|&digit| tables.iter().map(move |table| stride(table, digit))).collect();
    let (own, others) = strides.split_at(tables.len());
    let (mut offsets, mut digits) = (vec![0; tables.len()], vec![0; scope.len()]);
    let mut costs = vec![FORBIDDEN; labels.pow(scope.len() as u32)];
    for least in &mut costs {
        let mut best = 0;
        for label in 0..labels {
            let parts = tables.iter().zip(&offsets).zip(own).map(|((it, offset), own)| it.costs[offset + label * own]);
            let cost = parts.fold(0, plus);
            if cost < *least {
                (*least, best) = (cost, label as u16);
            }
        }
        choices.push(best);
        for (digit, strides) in digits.iter_mut().zip(others.chunks(tables.len().max(1))) {
            *digit += 1;
            if *digit < labels {
                offsets.iter_mut().zip(strides).for_each(|(offset, stride)| *offset += stride);
                break;
            }
            *digit = 0;
            offsets.iter_mut().zip(strides).for_each(|(offset, stride)| *offset -= stride * (labels - 1));
        }
    }
    Table { scope, costs }
}
