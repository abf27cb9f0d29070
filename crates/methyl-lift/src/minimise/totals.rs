//! A total that the state counts on the way down need not be counted again on the way up: it is what the state has
//! reached in the base case. A test of the total then becomes a test there, and the feature goes.
//!
//! ```text
//! g(i, s) = (p.total + x) for p in g(i + 1, s + x)   =>   g(i, s) = (p.end) for p in g(i + 1, s + x)
//! g(n, s) = (0)                                           g(n, s) = (s),  with total = end - s
//! ```

use methyl_ir::{Mentions, Recurrence, TableId, Term, Var};
use methyl_lang::Type;
use methyl_prove::{Derivation, Pass};

use super::slots::{Slot, sites};

/// Restates each tested total that moves in step with a parameter.
pub fn read_totals_at_the_end(derivation: &mut Derivation) {
    for slot in Slot::all(derivation) {
        let Slot::Feature(id, feature) = slot else { continue };
        let Some(so_far) = counter(derivation, id, feature).filter(|_| is_tested(derivation, slot)) else { continue };
        derivation.apply(Pass::FinalTotals, |recurrence, simulation| {
            for rule in recurrence.rules_mut() {
                let calls = rule.calls.clone();
                rule.substitute(|var| match var {
                    Var::Child(call, at) if at == feature && calls[call].table == id => {
                        Some(Term::int_var(var) - so_far.at_state(&calls[call].args))
                    }
                    _ => None,
                });
            }
            slot.redefine(recurrence, |output, _, _| output + &so_far);
            slot.held(simulation, slot.variable(recurrence) - &so_far);
            let feature = &mut recurrence.tables[id].features[feature];
            (feature.name, feature.meaning) =
                (format!("{}_at_end", feature.name), &feature.meaning + Term::int_var(Var::Hole(0)));
        });
    }
}

/// A parameter, or its negative, that gains at each call what the feature gains on the way back.
fn counter(recurrence: &Recurrence, id: TableId, feature: usize) -> Option<Term> {
    let table = &recurrence.tables[id];
    let recursive = || table.rules.iter().filter(|rule| rule.calls.iter().any(|call| call.table == id));
    let gain = |rule: &methyl_ir::Rule| &rule.outputs[feature] - table.child(0, feature);
    if *table.features[feature].ty() != Type::Int || recursive().all(|rule| gain(rule).is_closed()) {
        return None;
    }
    let numbers = table.states().into_iter().filter(|state| *state.ty() == Type::Int);
    numbers.flat_map(|state| [-&state, state]).find(|so_far| {
        recursive().all(|rule| matches!(&rule.calls[..], [call] if so_far.at_state(&call.args) - so_far == gain(rule)))
    })
}

/// Whether a guard outside its table reads the feature, or one that is made from it.
fn is_tested(recurrence: &Recurrence, slot: Slot) -> bool {
    let family = slot.family(recurrence, |site, variable| {
        variable.mentions(Mentions::CHILD) && site.term.linear_in(variable).is_some()
    });
    sites(recurrence).iter().any(|site| {
        let is_guard = site.rule.guards.contains(site.term) && site.table != slot.table();
        is_guard && site.reads().iter().any(|(_, read)| family.contains(read))
    })
}
