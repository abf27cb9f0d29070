//! Exactly how often the bodies of a schedule's nests run, by walking their loops.

use methyl_ir::{Term, Var};
use methyl_lang::Value;

use super::Specialised;
use crate::Range;
use crate::interval::Ranges;
use crate::runtime::Runtime;

struct Walk<'a, 'p> {
    runtime: &'a mut Runtime<'p>,
    /// The variables of the open loops, and the holes.
    known: Vec<(Var, Value)>,
    /// How many more iterations may be counted.
    left: u64,
}

/// `None` if there are more than `most` iterations.
pub(crate) fn iterations(runtime: &mut Runtime, plan: &Specialised, most: u64) -> Option<u64> {
    let mut left = most;
    for (id, table) in plan.tables.iter().enumerate() {
        for nest in plan.nests(id) {
            let ranges = plan.nest_ranges(runtime, id, nest);
            let layer = (0..plan.schedule.phases[table.phase].depth).map(|at| Range {
                variable: Term::int_var(Var::State(at)),
                low: Term::int(table.ranges[at].low as i64),
                high: Term::int(table.ranges[at].high as i64),
                until: Vec::new(),
            });
            let loops: Vec<Range> = layer.chain(nest.loops.iter().cloned()).collect();
            let mut walk = Walk { runtime, known: holes(&ranges), left };
            walk.enter(&loops, &nest.guards.iter().collect::<Vec<_>>())?;
            left = walk.left;
        }
    }
    Some(most - left)
}

fn holes(ranges: &Ranges) -> Vec<(Var, Value)> {
    let holes = ranges.iter().filter(|(var, _)| matches!(var, Var::Hole(_)));
    holes.map(|(var, range)| (*var, Value::Int(range.low as i64))).collect()
}

impl Walk<'_, '_> {
    /// `None` if the term fails, or reads a cell or a loop that is not open.
    fn value(&mut self, term: &Term) -> Option<i64> {
        let known = &self.known;
        let find = |var: Var| known.iter().rev().find(|(other, _)| *other == var).map(|(_, value)| value.clone());
        term.variables().iter().try_for_each(|variable| find(variable.as_var()?).map(drop))?;
        self.runtime.sample(term, &|var| find(var).unwrap_or(Value::Int(0))).map(|value| value.word())
    }

    fn spend(&mut self, iterations: u64) -> Option<()> {
        self.left = self.left.checked_sub(iterations)?;
        Some(())
    }

    fn enter(&mut self, loops: &[Range], guards: &[&Term]) -> Option<()> {
        self.spend(1)?;
        let Some((each, inner)) = loops.split_first() else { return Some(()) };
        let mut untested = Vec::new();
        for &guard in guards {
            match self.value(guard) {
                Some(0) => return Some(()),
                Some(_) => {}
                None => untested.push(guard),
            }
        }
        let (Some(low), Some(high), Some(var)) =
            (self.value(&each.low), self.value(&each.high), each.variable.as_var())
        else {
            return Some(());
        };
        if inner.is_empty() && each.until.is_empty() {
            return self.spend(if low <= high { high.abs_diff(low).saturating_add(1) } else { 0 });
        }
        let open = self.known.len();
        for at in low..=high {
            self.known.truncate(open);
            self.known.push((var, self.runtime.decode(at, each.variable.ty())));
            if each.until.iter().any(|guard| self.value(guard) == Some(0)) {
                break;
            }
            self.enter(inner, &untested)?;
        }
        self.known.truncate(open);
        Some(())
    }
}
