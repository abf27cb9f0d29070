//! A score that is the worst of its steps, as a part of the state. Paths with different worsts can then be compared.

use methyl_ir::{Mentions, Monoid, Op, Param, ROOT, Recurrence, TableId, Term, Var};
use methyl_lang::{Goal, Type};

/// The recurrence with the greatest step so far as a parameter of `id`, if that is what it minimises. The last step's
/// own number is one too, which nothing reads: it ranks paths whose greatest are equal.
pub(crate) fn into_state(recurrence: &Recurrence, id: TableId) -> Option<Recurrence> {
    let mut result = recurrence.clone();
    let [root] = &mut result.tables[ROOT].rules[..] else { return None };
    let (score, [call]) = (root.outputs[0].clone(), &mut root.calls[..]) else { return None };
    let Some(Var::Child(_, feature)) = score.as_var() else { return None };
    if call.table != id || recurrence.goal != Goal::Minimize || *score.ty() != Type::Int {
        return None;
    }
    call.args.extend([Monoid::Max.identity(&Type::Int), Term::int(0)]);
    let is_read_once = |rule: &methyl_ir::Rule| rule.terms().filter(|term| term.contains(&score)).count() == 1;
    if !is_read_once(root) {
        return None;
    }
    let table = &mut result.tables[id];
    let worst = Term::int_var(Var::State(table.params.len()));
    table.params.extend(["worst", "last"].map(|name| Param::new(name, Type::Int, None)));
    for rule in &mut table.rules {
        let output = rule.outputs[feature].clone();
        if rule.calls.is_empty() {
            rule.outputs[feature] = output.greater(&worst);
            continue;
        }
        let own = Monoid::Max.contribution(&output, &score).filter(|own| !own.mentions(Mentions::CHILD))?;
        if *output.op() != Op::Max || !is_read_once(rule) || rule.calls[0].table != id {
            return None;
        }
        rule.calls[0].args.extend([worst.greater(&own), own]);
        rule.outputs[feature] = score.clone();
    }
    Some(result)
}
