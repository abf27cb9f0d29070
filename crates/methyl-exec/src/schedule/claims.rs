//! What must hold for a schedule to compute its recurrence.

use methyl_ir::Term;
use methyl_prove::{Claim, Prover, Slope, case_name};

use super::nest::as_int;
use super::{Nest, Range, Schedule};

impl Schedule {
    /// Each call within a phase reads a cell that is done, and that has not been overwritten if layers roll.
    pub fn ranking_claims(&self, prover: &Prover) -> Vec<Claim> {
        let mut claims = Vec::new();
        for (phase, (place, &id)) in
            self.phases.iter().flat_map(|it| it.tables.iter().enumerate().map(move |table| (it, table)))
        {
            let table = &self.recurrence.tables[id];
            for (at, rule) in table.rules.iter().enumerate() {
                let mut goals = Vec::new();
                for call in rule.calls.iter().filter(|call| phase.tables.contains(&call.table)) {
                    let is_earlier = Term::bool(phase.tables[..place].contains(&call.table));
                    goals.push((0..phase.depth).rev().fold(is_earlier, |later, level| {
                        let (own, called) = (table.state(level), &call.args[level]);
                        called.at_most(&own).and(&called.below(&own).or(&later))
                    }));
                    goals.extend(phase.lookback.map(|most| table.state(0).at_most(&(&call.args[0] + most as i64))));
                }
                if !goals.is_empty() {
                    let subject =
                        format!("{}: its calls read cells that are done", case_name(&self.recurrence, id, at));
                    claims.push(prover.claim(
                        subject,
                        prover.output_facts(&self.recurrence, id, rule),
                        Term::all(goals),
                    ));
                }
            }
        }
        claims
    }

    /// The loops of each nest visit exactly the points that meet its conditions.
    pub fn loop_claims(&self, prover: &Prover) -> Vec<Claim> {
        let mut claims = Vec::new();
        for (id, layout) in self.layouts.iter().enumerate() {
            for nest in layout.fill.iter().filter(|nest| !nest.loops.is_empty()) {
                let name = case_name(&self.recurrence, id, nest.rule);
                let until = nest.loops.iter().flat_map(|each| &each.until);
                let visited: Vec<Term> =
                    nest.loops.iter().flat_map(Range::facts).chain(until.chain(&nest.guards).cloned()).collect();
                let (all, only) = (Term::all(visited.clone()), Term::all(nest.conditions.clone()));
                claims.push(prover.claim(
                    format!("{name}: the narrowed loops lose nothing"),
                    nest.conditions.clone(),
                    all,
                ));
                claims.push(prover.claim(
                    format!("{name}: the loops stay within the guards and the tables"),
                    visited,
                    only,
                ));
                claims.extend(early_exits(prover, nest, &name));
            }
        }
        claims
    }
}

impl Range {
    fn facts(&self) -> [Term; 2] {
        [self.low.at_most(&as_int(&self.variable)), as_int(&self.variable).at_most(&self.high)]
    }
}

/// A guard that ends a loop holds for all values below one for which it holds.
fn early_exits(prover: &Prover, nest: &Nest, name: &str) -> Vec<Claim> {
    let outside = |guard: &&Term| nest.loops.iter().all(|each| !guard.contains(&each.variable));
    let (mut known, mut claims): (Vec<Term>, _) = (nest.guards.iter().filter(outside).cloned().collect(), Vec::new());
    for each in &nest.loops {
        known.extend(each.facts());
        for guard in &each.until {
            let earlier = Term::fresh(each.variable.ty().clone());
            let order =
                [each.low.at_most(&as_int(&earlier)), as_int(&earlier).at_most(&as_int(&each.variable)), guard.clone()];
            let subject = format!("{name}: a loop that ends early loses nothing");
            let mut claim =
                prover.claim(subject, [&known[..], &order].concat(), guard.replace(&each.variable, &earlier));
            claim.is_proved |= prover.slope(&known, guard, &each.variable) == Slope::DOWN;
            claims.push(claim);
        }
    }
    claims
}
