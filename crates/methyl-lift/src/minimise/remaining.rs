//! A sum that has to reach an exact total can be handed down as what remains of it. Where the rest of the state tells
//! that, it is no dimension at all.

use methyl_ir::{Mentions, Op, Param, ROOT, Rule, Term, Var};
use methyl_lang::Type;
use methyl_prove::{Derivation, Pass};

use super::dependent::remove_dependent_params;

/// The recurrence without such a sum, if there is one.
pub(super) fn without_exact_total(source: &Derivation) -> Option<Derivation> {
    let [objective] = &source.tables[ROOT].rules[..] else { return None };
    let id = objective.calls.first().filter(|_| source.tables.len() == 2)?.table;
    let (table, param) = (&source.tables[id], source.tables[id].params.len());
    let without = |feature: usize, total: Term| {
        let (remaining, drawn) = (Term::int_var(Var::State(param)), table.child(0, feature));
        let handed_down = |rule: &Rule| {
            let (mut rule, output) = (rule.clone(), &rule.outputs[feature]);
            match &mut rule.calls[..] {
                [] => rule.guards.push(remaining.equals(output)),
                [call] => {
                    call.args.push(&remaining - Some(output - &drawn).filter(|it| !it.mentions(Mentions::CHILD))?)
                }
                _ => return None,
            }
            let is_early = rule.calls.iter().all(|call| !rule.reads_solutions(&call.args[param]));
            is_early.then_some(rule)
        };
        let mut derivation = source.attempt(Pass::ExactTotal, |recurrence, simulation| {
            let name = format!("{}_left", table.features[feature].name);
            recurrence.tables[id].rules = table.rules.iter().map(handed_down).collect::<Option<_>>()?;
            recurrence.tables[id].params.push(Param::new(name, Type::Int, None));
            recurrence.tables[ROOT].rules[0].calls[0].args.push(total);
            simulation.links[id].params.new.push(None);
            simulation.links[id].solutions = table.own(feature).equals(&remaining);
            recurrence.tables[id].holds.push(table.own(feature).equals(&remaining));
            Some(())
        })?;
        derivation.apply(Pass::ExactTotal, |recurrence, simulation| {
            simulation.remove_feature(recurrence, id, feature, Some(&remaining));
        });
        remove_dependent_params(&mut derivation);
        (derivation.tables[id].params.len() <= param).then_some(derivation)
    };
    objective.guards.iter().filter(|guard| *guard.op() == Op::Zero).find_map(|guard| {
        let [variable] = &guard.variables()[..] else { return None };
        let (Var::Child(_, feature), (sign @ (1 | -1), rest)) = (variable.as_var()?, guard.arg(0).linear_in(variable)?)
        else {
            return None;
        };
        without(feature, rest * -sign)
    })
}
