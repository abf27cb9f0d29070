//! The factors of a network on one instance, as tables.

use methyl_exec::{Lister, Listing};
use methyl_ir::{Factor, Loop, Network, Term, Var};
use methyl_lang::{Budget, Error, Limit, Type};

use super::{FORBIDDEN, Table};

/// The most words that all factors together may list, and that one turn of their outer loops may.
const MOST_WORDS: usize = 1 << 27;
const MOST_CELLS: usize = 1 << 18;

pub(super) struct Tables {
    pub(super) variables: usize,
    pub(super) labels: usize,
    pub(super) list: Vec<Table>,
    /// The sum of the greatest magnitude in each table.
    magnitude: i128,
}

impl Tables {
    /// With costs that are scores times `sign`; `None` if they are too many or too large.
    pub(super) fn of(
        lister: &mut Lister,
        network: &Network,
        sign: i64,
        budget: &Budget,
    ) -> Result<Option<Tables>, Error> {
        match Tables::listed(lister, network, sign, budget) {
            // A factor is also evaluated on labels that the filter rules out.
            Err(Error::Limit(Limit::Overflow | Limit::Size | Limit::Steps, _)) => Ok(None),
            result => result,
        }
    }

    fn listed(lister: &mut Lister, network: &Network, sign: i64, budget: &Budget) -> Result<Option<Tables>, Error> {
        let mut count =
            |term: &Term| Ok::<_, Error>(lister.evaluator().closed(term)?.as_int().unwrap_or(0).max(0) as usize);
        let (variables, labels) = (count(&network.variables)?, count(&network.labels)?);
        if variables > MOST_WORDS || labels > usize::from(u16::MAX) {
            return Ok(None);
        }
        let (mut tables, mut words, mut rows) =
            (Tables { variables, labels, list: Vec::new(), magnitude: 0 }, 0, Vec::new());
        for factor in &network.factors {
            let Some(cells) = labels.checked_pow(factor.scope.len() as u32).filter(|&it| it <= MOST_CELLS) else {
                return Ok(None);
            };
            let (compiled, turns) = compile(lister, factor, labels)?;
            for turn in 0..turns {
                rows.clear();
                lister.list(compiled, &[turn], &mut rows)?;
                words += rows.len() + 1;
                if words > MOST_WORDS {
                    return Ok(None);
                }
                if turn % 256 == 0 {
                    budget.check()?;
                }
                rows.chunks((factor.scope.len() + 1) * cells).for_each(|rows| tables.add(factor, rows, sign));
            }
        }
        Ok((tables.magnitude < i128::from(FORBIDDEN / 2)).then_some(tables))
    }

    /// Adds one turn of a factor: a row of its scope and its value for each labelling, the last label changing fastest.
    fn add(&mut self, factor: &Factor, rows: &[i64], sign: i64) {
        let (read, labels) = (&rows[..factor.scope.len()], self.labels);
        let mut scope: Vec<u32> =
            read.iter().filter(|it| (0..self.variables as i64).contains(it)).map(|&it| it as u32).collect();
        scope.sort_unstable();
        scope.dedup();
        let cost = |cell: usize| {
            let label = |variable: &i64| {
                let at = scope.iter().position(|&other| i64::from(other) == *variable);
                at.map_or(0, |at| cell / labels.pow(at as u32) % labels)
            };
            let row = read.iter().fold(0, |row, variable| row * labels + label(variable));
            rows[row * (read.len() + 1) + read.len()]
        };
        let mut costs: Vec<i64> = (0..labels.pow(scope.len() as u32)).map(cost).collect();
        if *factor.value.ty() == Type::Bool {
            costs.iter_mut().for_each(|holds| *holds = if *holds == 0 { FORBIDDEN } else { 0 });
        } else {
            self.magnitude += i128::from(costs.iter().map(|cost| cost.unsigned_abs()).max().unwrap_or(0));
            costs.iter_mut().for_each(|cost| *cost = cost.wrapping_mul(sign));
        }
        // A term that the instance makes constant joins no variables.
        if costs.iter().all(|cost| *cost == costs[0]) {
            scope.clear();
            costs.truncate(1);
        }
        if costs != [0] {
            self.list.push(Table { scope, costs });
        }
    }
}

/// Code that lists the rows for one turn of a factor's outermost loop, and how many turns that has.
fn compile(lister: &mut Lister, factor: &Factor, labels: usize) -> Result<(usize, i64), Error> {
    let (turn, mut loops) = (Term::int_var(Var::State(0)), factor.loops.clone());
    let mut turns = 1;
    if let Some(outermost) = loops.first_mut() {
        turns = lister.evaluator().closed(&outermost.high)?.as_int().unwrap_or(0);
        (outermost.low, outermost.high) = (turn.clone(), &turn + 1);
    }
    let label = Loop { name: "label".into(), low: Term::int(0), high: Term::int(labels as i64) };
    loops.extend(std::iter::repeat_n(label, factor.scope.len()));
    let row = factor.scope.iter().chain([&factor.value]).cloned().collect();
    Ok((lister.compile(&[turn], &[Listing { loops: &loops, guards: &[], row }])?, turns))
}
