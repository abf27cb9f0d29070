//! What must hold for a schedule to compute its recurrence.

use methyl_ir::{Op, Recurrence, Rule, TableId, Term, Var};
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

/// A parameter ([`Var::State`]) or a feature ([`Var::Own`]) of a table.
type Slot = (TableId, Var);

/// Whether no number that feeds itself in these tables adds up two from the same call, or two from the state. Only
/// then is it a sum over the derivation; otherwise it may double with each level.
pub(super) fn adds_each_call_once(recurrence: &Recurrence, tables: &[TableId]) -> bool {
    let mut definitions: Vec<(Slot, TableId, &Rule, &Term)> = Vec::new();
    for (id, rule) in recurrence.rules().filter(|(id, _)| tables.contains(id)) {
        definitions.extend(rule.outputs.iter().enumerate().map(|(at, term)| ((id, Var::Own(at)), id, rule, term)));
        for call in &rule.calls {
            let args = call.args.iter().enumerate();
            definitions.extend(args.map(|(at, term)| ((call.table, Var::State(at)), id, rule, term)));
        }
    }
    let read = |id: TableId, rule: &Rule, variable: &Term| match variable.as_var()? {
        Var::Child(call, at) => Some(((rule.calls[call].table, Var::Own(at)), Some(call))),
        var => matches!(var, Var::State(_)).then_some(((id, var), None)),
    };
    let mut feeds: Vec<[Slot; 2]> = Vec::new();
    for &(slot, id, rule, term) in &definitions {
        feeds.extend(term.variables().iter().filter_map(|it| Some([read(id, rule, it)?.0, slot])));
    }
    definitions.iter().all(|&(slot, id, rule, term)| {
        let mut fed = vec![slot];
        while let Some([_, to]) = feeds.iter().find(|[from, to]| fed.contains(from) && !fed.contains(to)) {
            fed.push(*to);
        }
        summed(term, &|it| read(id, rule, it).filter(|(slot, _)| fed.contains(slot)).map(|(_, call)| call)).is_some()
    })
}

/// The origins of the variables that a term may add up; `None` if it may add two with the same origin.
fn summed<T: PartialEq>(term: &Term, origin: &dyn Fn(&Term) -> Option<T>) -> Option<Vec<T>> {
    let (adds, mut all) = (matches!(term.op(), Op::Linear(..) | Op::BitOr | Op::BitAnd), Vec::from_iter(origin(term)));
    for arg in term.args().iter().filter(|arg| arg.ty() == term.ty()) {
        let own = summed(arg, origin).filter(|own| !adds || own.iter().all(|it| !all.contains(it)))?;
        all.extend(own);
    }
    Some(all)
}
