//! Rules 2 and 3 by deduction: each parameter becomes the few scalars that the rules depend on.

use methyl_ir::{Op, Param, Recurrence, TableId, Term, Var};
use methyl_lang::Type;
use methyl_prove::{Derivation, Pass, Prover, Simulation};

use super::{Decisions, Stuck, history, searches, shapes, subsets};
use crate::remove_dead_slots;

/// Makes the states scalar as far as it can, and says what stopped it if any parameter is left that is not.
pub fn lift_states(
    prover: &Prover,
    derivation: &mut Derivation,
    decisions: &Decisions,
    may_mask: bool,
) -> Option<Stuck> {
    locate_states(prover, derivation);
    let located = derivation.clone();
    let lift_the_rest = |derivation: &mut Derivation| {
        prover.simplify_rules(derivation);
        history::lift_histories(prover, derivation, decisions)
    };
    let mut stuck = lift_the_rest(derivation);
    if may_mask && !derivation.has_scalar_states() {
        *derivation = located;
        subsets::use_masks(prover, derivation);
        stuck = lift_the_rest(derivation);
    }
    // What is left of recursive functions runs on inputs, where a loop is faster.
    super::traversals::calls_to_traversals(prover, derivation);
    searches::heads_to_searches(derivation);
    stuck
}

/// Takes tuples and enums apart, and replaces what points into an input by positions.
pub(crate) fn locate_states(prover: &Prover, derivation: &mut Derivation) {
    remove_dead_slots(derivation);
    while let Some((id, param)) = plain_data(prover, derivation)
        && derivation
            .apply(Pass::Fields, |recurrence, simulation| take_apart(prover, recurrence, simulation, id, param))
    {}
    searches::calls_to_slices(prover, derivation);
    shapes::peel_first_calls(prover, derivation);
    derivation.apply(Pass::Places, |recurrence, simulation| shapes::locate_in_inputs(prover, recurrence, simulation));
}

/// A parameter that is a tuple, a record or an enum, and not recursive.
fn plain_data(prover: &Prover, recurrence: &Recurrence) -> Option<(TableId, usize)> {
    let plain = |ty: &Type| prover.lowering.variant_count(ty) > 0 && !prover.lowering.holds(ty, ty);
    let in_table = |id: TableId| Some((id, recurrence.tables[id].params.iter().position(|param| plain(&param.ty))?));
    (0..recurrence.tables.len()).find_map(in_table)
}

/// Replaces a parameter by its tag and its fields.
fn take_apart(prover: &Prover, recurrence: &mut Recurrence, simulation: &mut Simulation, id: TableId, param: usize) {
    let (lowering, table) = (prover.lowering, &mut recurrence.tables[id]);
    let (whole, name) = (table.state(param), table.params[param].name.clone());
    let variants = lowering.variant_count(whole.ty());
    let mut parts = Vec::from_iter((variants > 1).then(|| (format!("{name}_kind"), whole.tag())));
    for tag in 0..variants {
        for (at, ty) in lowering.field_types(whole.ty(), tag).iter().enumerate() {
            let field = match whole.ty() {
                Type::Named(id) => lowering.program.types[*id].variants[tag as usize].fields[at].name.clone(),
                _ => at.to_string(),
            };
            parts.push((format!("{name}_{field}"), whole.field(tag, at, ty)));
        }
    }
    let first = table.params.len();
    for (part_name, part) in &parts {
        let unique = super::names::unique(part_name.clone(), table.params.iter().map(|param| &param.name));
        table.params.push(Param::new(unique, part.ty().clone(), Some(format!("a part of `{name}`"))));
        simulation.links[id].params.new.push(Some(part.clone()));
    }
    let coordinates: Vec<Term> = (first..table.params.len()).map(|at| table.state(at)).collect();
    let coordinate = |term: &Term| parts.iter().position(|(_, part)| part == term).map(|at| coordinates[at].clone());
    let built = |tag: u32| {
        let types = lowering.field_types(whole.ty(), tag);
        let fields = types.iter().enumerate().filter_map(|(at, ty)| coordinate(&whole.field(tag, at, ty)));
        Term::make(Op::Construct(tag), fields.collect(), whole.ty().clone())
    };
    let rebuilt = (1..variants)
        .fold(built(0), |other, tag| coordinates[0].equals(&Term::int(tag.into())).select(&built(tag), &other));
    for call in recurrence.rules_mut().flat_map(|rule| &mut rule.calls).filter(|call| call.table == id) {
        let value = call.args[param].clone();
        call.args.extend(parts.iter().map(|(_, part)| part.replace(&whole, &value)));
    }
    for rule in &mut recurrence.tables[id].rules {
        rule.map_terms(|term| {
            term.rewrite(&mut |part| coordinate(part).or_else(|| (*part == whole).then(|| rebuilt.clone())))
        });
    }
    debug_assert!(
        recurrence.tables[id].rules.iter().flat_map(|rule| rule.terms()).all(|term| !term.has(Var::State(param)))
    );
    simulation.remove_param(recurrence, id, param, None);
}
