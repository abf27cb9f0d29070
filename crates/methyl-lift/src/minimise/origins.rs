//! A key that each step computes afresh from its choice can be that choice. A few options make a smaller table than the
//! range of what they lead to, and one key serves for all that is computed from it.
//!
//! ```text
//! g(i) = (near[i][c].x, near[i][c].y, ..) for c in 0..k   =>   g(i) = (c, ..) for c in 0..k
//! ```

use methyl_ir::{Feature, Mentions, ROOT, Recurrence, Rule, TableId, Term, Var};
use methyl_lang::Type;
use methyl_prove::{Derivation, Pass, Simulation};

use super::slots::merge_equal_slots;
use crate::deduce::names::unique;

/// How many numbers a key may be computed from.
const MOST_ORIGINS: usize = 2;

/// `None` if no key is computed so.
pub(super) fn keep_origins(source: &Derivation) -> Option<Derivation> {
    let mut derivation = source.clone();
    for id in (ROOT + 1..source.tables.len()).filter(|&id| source.leads_to(id, id)) {
        // The new features come last, and what is copied from them is in turn computed afresh.
        let mut old = source.tables[id].features.len();
        while let Some(next) = (0..old).find_map(|at| {
            derivation
                .attempt(Pass::Origins, |recurrence, simulation| by_origins(recurrence, simulation, (id, at), old))
        }) {
            (derivation, old) = (next, old - 1);
        }
    }
    let is_changed = derivation.steps().len() > source.steps().len();
    merge_equal_slots(&mut derivation);
    is_changed.then_some(derivation)
}

/// The table's features from `old` on are origins already.
fn by_origins(
    recurrence: &mut Recurrence,
    simulation: &mut Simulation,
    (id, feature): (TableId, usize),
    old: usize,
) -> Option<()> {
    let table = recurrence.tables[id].clone();
    let is_origin = |rule: &Rule, variable: &Term| match variable.as_var() {
        Some(Var::Child(call, at)) => rule.calls[call].table == id && (at >= old || *variable.ty() == Type::Bool),
        _ => true,
    };
    // Each rule's origins, and its output as a function of them and of the state.
    let (mut origins, mut formulas, mut kinds) = (Vec::new(), Vec::new(), Vec::new());
    let names: Vec<Term> = (0..MOST_ORIGINS).map(|at| Term::int_var(Var::Own(table.features.len() + 1 + at))).collect();
    for rule in &table.rules {
        let (mut formula, mut own) = (rule.outputs[feature].clone(), Vec::new());
        while let Some(variable) =
            formula.variables().into_iter().filter(|it| it.mentions(Mentions::LOOP | Mentions::CHILD)).max()
        {
            let name = names.get(own.len()).filter(|_| is_origin(rule, &variable))?;
            let (origin, value) = match variable.as_var()? {
                Var::Loop(at) => (&variable - &rule.loops[at].low, name + &rule.loops[at].low),
                _ if *variable.ty() == Type::Bool => {
                    (variable.select(&Term::int(1), &Term::int(0)), Term::int(0).below(name))
                }
                _ => (variable.clone(), name.clone()),
            };
            formula = formula.replace(&variable, &value);
            own.push(origin);
        }
        kinds.push(formulas.iter().position(|other| *other == formula).unwrap_or(formulas.len()));
        formulas.extend((!formulas.contains(&formula)).then_some(formula));
        origins.push(own);
    }
    let is_computed =
        |formula: &Term| formula.mentions(Mentions::OWN) && formula.mentions(Mentions::STATE | Mentions::GLOBAL);
    let is_key =
        table.features.len() > 1 && matches!(table.features[feature].ty(), Type::Int | Type::Char | Type::Real);
    if !is_key || !formulas.iter().any(is_computed) {
        return None;
    }
    let own = &mut recurrence.tables[id];
    for name in std::iter::once("case").chain(["choice"; MOST_ORIGINS]) {
        let name = unique(name.into(), own.features.iter().map(|it| &it.name));
        own.features.push(Feature::new(name, Term::int_var(Var::Hole(own.features.len()))));
        simulation.links[id].features.new.push(None);
    }
    for ((rule, origins), kind) in own.rules.iter_mut().zip(origins).zip(kinds) {
        let origins = origins.into_iter().chain(std::iter::repeat(Term::int(0))).take(MOST_ORIGINS);
        rule.outputs.extend(std::iter::once(Term::int(kind as i64)).chain(origins));
    }
    let kind = own.own(table.features.len());
    let cases = formulas.iter().enumerate().skip(1);
    let value =
        cases.fold(formulas[0].clone(), |other, (at, own)| kind.equals(&Term::int(at as i64)).select(own, &other));
    simulation.remove_feature(recurrence, id, feature, Some(&value));
    Some(())
}
