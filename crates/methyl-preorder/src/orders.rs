//! The keyword preorder, by deduction. Start from what the objective and the guards want of each feature, and hand
//! each want down through the updates. A feature that is wanted both greater and less is compared for equality.
//!
//! This gives both conditions of the thinning theorem: replacing a solution by one that is as good in every feature
//! keeps each guard true and each result as good, one feature at a time.

use methyl_ir::{Mentions, Order, ROOT, Recurrence, Term, Var};
use methyl_lang::Goal;
use methyl_prove::{Derivation, Pass, Prover, Slope};

/// Gives each feature the weakest [`Order`] that is provably enough. The obligations are read off the final recurrence.
pub fn assign_orders(prover: &Prover, derivation: &mut Derivation) {
    derivation.apply_law(Pass::Orders, |recurrence, _| order_features(prover, recurrence));
}

fn order_features(prover: &Prover, recurrence: &mut Recurrence) {
    let mut wanted: Vec<Vec<Slope>> =
        recurrence.tables.iter().map(|table| vec![Slope::FLAT; table.features.len()]).collect();
    wanted[ROOT][0] = if recurrence.goal == Goal::Maximize { Slope::UP } else { Slope::DOWN };
    // Each flow says how a feature moves an output of a table; or a guard, which is wanted true.
    let mut flows = Vec::new();
    for (id, rule) in recurrence.rules() {
        let alone = |fact: &Term| fact.variables().iter().filter(|it| it.mentions(Mentions::CHILD)).count() <= 1;
        let mut facts = prover.call_facts(&recurrence.tables[id], rule);
        facts.extend(prover.child_facts(recurrence, rule).into_iter().filter(alone));
        let guards = rule.guards.iter().map(|guard| (guard, None, Slope::UP));
        let bounds = rule.loops.iter().flat_map(|each| [(&each.low, None, Slope::DOWN), (&each.high, None, Slope::UP)]);
        let outputs = rule.outputs.iter().enumerate().map(|(at, output)| (output, Some((id, at)), Slope::UP));
        for (term, target, sense) in guards.chain(bounds).chain(outputs) {
            for variable in term.variables() {
                if let Some(Var::Child(call, feature)) = variable.as_var() {
                    let slope =
                        if variable.ty().is_scalar() { prover.slope(&facts, term, &variable) } else { Slope::ANY };
                    flows.push(((rule.calls[call].table, feature), slope.then(sense), target));
                }
            }
        }
    }
    loop {
        let before = wanted.clone();
        for &((id, feature), slope, target) in &flows {
            let want = target.map_or(Slope::UP, |(table, at)| before[table][at]);
            wanted[id][feature] = wanted[id][feature].or(slope.then(want));
        }
        if wanted == before {
            break;
        }
    }
    for (feature, want) in recurrence.tables.iter_mut().flat_map(|table| &mut table.features).zip(wanted.concat()) {
        feature.order = match want {
            Slope::UP => Order::Greater,
            Slope::DOWN => Order::Less,
            Slope::FLAT => Order::Carried,
            _ => Order::Equal,
        };
    }
}
