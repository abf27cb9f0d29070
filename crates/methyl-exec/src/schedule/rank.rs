//! An order of the states in which every call goes to one that is done: a sum and difference of parameters that
//! each call lowers, then another for the calls that leave the first as it is, and so on.

use methyl_ir::{Call, Param, Printer, Recurrence, Rule, Table, TableId, Term, Var};
use methyl_lang::Type;
use methyl_prove::{Derivation, Pass, Prover, Simulation};

use super::{Phase, project};

const MOST_NAMES: usize = 7;
const LONGEST_LOOKBACK: i64 = 64;

/// Parameters by name, each with a sign, so that one measure serves all the tables of a phase.
type Measure = Vec<(String, i64)>;

/// A call within a phase.
#[derive(Clone, Copy)]
struct Edge<'a> {
    caller: TableId,
    rule: &'a Rule,
    call: &'a Call,
}

/// Groups the tables into phases, and changes their parameters so that the first ones are the layer.
pub(super) fn phases(prover: &Prover, recurrence: &mut Derivation) -> Option<Vec<Phase>> {
    let count = recurrence.tables.len();
    let reach: Vec<Vec<bool>> =
        (0..count).map(|from| (0..count).map(|to| from == to || recurrence.leads_to(from, to)).collect()).collect();
    let mut groups: Vec<Vec<TableId>> =
        (0..count).map(|id| (0..count).filter(|&other| reach[id][other] && reach[other][id]).collect()).collect();
    groups.sort_by_key(|group| (reach[group[0]].iter().filter(|&&reached| reached).count(), group[0]));
    groups.dedup();
    groups.into_iter().map(|tables| phase(prover, recurrence, tables)).collect()
}

fn edges<'a>(recurrence: &'a Recurrence, tables: &[TableId]) -> Vec<Edge<'a>> {
    let rules = recurrence.rules().filter(|(id, _)| tables.contains(id));
    let edges = rules.flat_map(|(caller, rule)| rule.calls.iter().map(move |call| Edge { caller, rule, call }));
    edges.filter(|edge| tables.contains(&edge.call.table)).collect()
}

fn measured(table: &Table, measure: &Measure) -> Term {
    let position = |name: &String| table.params.iter().position(|param| param.name == *name && param.ty == Type::Int);
    measure
        .iter()
        .filter_map(|(name, sign)| Some(table.state(position(name)?) * *sign))
        .fold(Term::int(0), |sum, part| sum + part)
}

/// Every measure of up to three of the parameters after the first `depth`, the shortest first.
fn measures(recurrence: &Recurrence, tables: &[TableId], depth: usize) -> Vec<Measure> {
    let mut names = Vec::new();
    for param in tables.iter().flat_map(|&id| &recurrence.tables[id].params[depth..]) {
        names.extend(Some(&param.name).filter(|name| param.ty == Type::Int && !names.contains(name)));
    }
    let mut measures = names.iter().take(MOST_NAMES).fold(vec![Measure::new()], |measures, &name| {
        let longer = |measure: &Measure| [1, -1].map(|sign| [&measure[..], &[(name.clone(), sign)]].concat());
        let extended: Vec<Measure> = measures.iter().filter(|measure| measure.len() < 3).flat_map(longer).collect();
        [measures, extended].concat()
    });
    measures.sort_by_key(Vec::len);
    measures.split_off(1)
}

/// The tables with each after those that it calls, unless the calls form a cycle.
fn in_order(tables: &[TableId], edges: &[(TableId, TableId)]) -> Option<Vec<TableId>> {
    let mut order = Vec::new();
    while order.len() < tables.len() {
        let ready =
            |id: &&TableId| !order.contains(*id) && edges.iter().all(|(from, to)| from != *id || order.contains(to));
        order.push(*tables.iter().find(ready)?);
    }
    Some(order)
}

fn phase(prover: &Prover, recurrence: &mut Derivation, tables: Vec<TableId>) -> Option<Phase> {
    let mut level: Vec<bool> = vec![true; edges(recurrence, &tables).len()];
    let mut phase =
        Phase { branching_size: branching_size(prover, recurrence, &tables), tables, depth: 0, lookback: None };
    loop {
        let all = edges(recurrence, &phase.tables);
        let order = |level: &[bool]| {
            let left =
                all.iter().zip(level).filter(|(_, level)| **level).map(|(edge, _)| (edge.caller, edge.call.table));
            in_order(&phase.tables, &left.collect::<Vec<_>>())
        };
        if let Some(tables) = order(&level) {
            let branching_size =
                phase.branching_size.filter(|_| super::claims::adds_each_call_once(recurrence, &tables));
            return Some(Phase { tables, branching_size, ..phase });
        }
        // Rows that roll come first; then layers whose cells do not depend on each other.
        let mut best: Option<((bool, bool), _, _, _)> = None;
        for measure in measures(recurrence, &phase.tables, phase.depth) {
            let Some((left, lookback)) = lowered(prover, recurrence, &all, &level, &measure) else { continue };
            let merit = (lookback.is_some(), order(&left).is_some());
            if left != level && best.as_ref().is_none_or(|(old, ..)| merit > *old) {
                best = Some((merit, measure, left, lookback));
            }
            if merit == (true, true) {
                break;
            }
        }
        let (_, measure, left, lookback) = best?;
        recurrence.apply(Pass::Layers, |recurrence, simulation| {
            phase.tables.iter().for_each(|&id| make_layer(prover, (recurrence, simulation), id, &measure, phase.depth));
        });
        phase.lookback = if phase.depth == 0 { lookback } else { phase.lookback };
        (level, phase.depth) = (left, phase.depth + 1);
    }
}

fn drop_along(recurrence: &Recurrence, edge: &Edge, measure: &Measure) -> Term {
    measured(&recurrence.tables[edge.caller], measure)
        - measured(&recurrence.tables[edge.call.table], measure).at_state(&edge.call.args)
}

/// If no call that is still `level` raises the measure: which stay level, and the greatest drop if all are constants.
fn lowered(
    prover: &Prover,
    recurrence: &Recurrence,
    edges: &[Edge],
    level: &[bool],
    measure: &Measure,
) -> Option<(Vec<bool>, Option<usize>)> {
    let drops: Vec<Term> = edges.iter().map(|edge| drop_along(recurrence, edge, measure)).collect();
    if drops.iter().zip(level).any(|(drop, level)| *level && drop.as_int().is_some_and(|drop| drop < 0)) {
        return None;
    }
    let (mut left, mut lookback) = (level.to_vec(), Some(0));
    for ((edge, drop), left) in edges.iter().zip(&drops).zip(&mut left).filter(|(_, left)| **left) {
        let facts = prover.call_facts(&recurrence.tables[edge.caller], edge.rule);
        Some(()).filter(|()| prover.proves(&facts, &drop.non_negative()))?;
        *left = !prover.proves(&facts, &Term::int(0).below(drop));
        let within = |most: &i64| prover.proves(&facts, &drop.at_most(&Term::int(*most)));
        let most =
            drop.as_int().or_else(|| [1, 2, 4, 8].into_iter().find(within)).filter(|most| *most <= LONGEST_LOOKBACK);
        lookback = lookback.zip(most).map(|(old, most)| old.max(most as usize));
    }
    let bounded = |edge: &Edge| {
        let table = &recurrence.tables[edge.caller];
        let sides = project::closed_bounds(&[&table.reached[..], &table.holds].concat(), &measured(table, measure));
        sides.iter().all(|side| !side.is_empty())
    };
    edges.iter().all(bounded).then_some((left, lookback))
}

/// Makes the measure the table's parameter at `position`, in place of the last parameter that is in it.
fn make_layer(
    prover: &Prover,
    (recurrence, simulation): (&mut Recurrence, &mut Simulation),
    id: TableId,
    measure: &Measure,
    position: usize,
) {
    let table = &recurrence.tables[id];
    let rank = measured(table, measure);
    let replaced = (0..table.params.len()).rev().find_map(|at| Some((at, rank.linear_in(&table.state(at))?)));
    let mut kept: Vec<Option<usize>> =
        (0..table.params.len()).filter(|at| replaced.as_ref().is_none_or(|it| it.0 != *at)).map(Some).collect();
    kept.insert(position, None);
    let meaning = Printer::new(prover.lowering.program).in_table(table).term(&rank);
    let name = if rank.as_var().is_some() { meaning.clone() } else { format!("layer{}", "_".repeat(position)) };
    let layer = Param::new(name, Type::Int, Some(format!("`{meaning}`")));
    let params: Vec<Param> =
        kept.iter().map(|old| old.map_or_else(|| layer.clone(), |at| table.params[at].clone())).collect();
    let moved = |old: usize| {
        Term::var(
            Var::State(kept.iter().position(|at| *at == Some(old)).unwrap_or(position)),
            table.params[old].ty.clone(),
        )
    };
    let mut old: Vec<Term> = (0..table.params.len()).map(moved).collect();
    let layer = Term::int_var(Var::State(position));
    if let Some((at, (sign, rest))) = &replaced {
        old[*at] = (&layer - rest.at_state(&old)) * *sign;
    }
    let args =
        |args: &[Term]| kept.iter().map(|old| old.map_or_else(|| rank.at_state(args), |at| args[at].clone())).collect();
    simulation.links[id].params.replace(&old, params.len());
    recurrence.replace_params(id, params, &old, args);
    recurrence.tables[id].reached.extend(replaced.is_none().then(|| layer.equals(&Term::int(0))));
}

/// A size that each call lowers and that the calls of one rule share out bounds the number of calls in a derivation.
fn branching_size(prover: &Prover, recurrence: &Recurrence, tables: &[TableId]) -> Option<Term> {
    let all = edges(recurrence, tables);
    let siblings =
        |edge: &Edge| all.iter().filter(|other| std::ptr::eq(other.rule, edge.rule)).copied().collect::<Vec<_>>();
    let widest = all.iter().map(|edge| siblings(edge).len()).max().filter(|&widest| widest > 1)?;
    let candidates =
        measures(recurrence, tables, 0).into_iter().flat_map(|measure| [0, 1, 2].map(|base| (measure.clone(), base)));
    candidates.into_iter().find_map(|(measure, base)| {
        let size = |id: TableId| measured(&recurrence.tables[id], &measure) - base;
        let shared_out = |edge: &Edge| {
            let facts = prover.call_facts(&recurrence.tables[edge.caller], edge.rule);
            let part = |edge: &Edge| size(edge.call.table).at_state(&edge.call.args);
            let parts = siblings(edge).iter().fold(Term::int(0), |sum, sibling| sum + part(sibling));
            let whole = size(edge.caller);
            prover.proves(
                &facts,
                &Term::all([part(edge).below(&whole), part(edge).non_negative(), parts.at_most(&whole)]),
            )
        };
        Some(()).filter(|()| all.iter().all(shared_out))?;
        let largest =
            |&id: &TableId| project::closed_bounds(&recurrence.tables[id].reached, &size(id))[1].first().cloned();
        let sizes: Vec<Term> = tables.iter().map(largest).collect::<Option<_>>()?;
        Some(sizes.iter().fold(Term::int(0), |most, size| most.greater(size)) * (2 * widest as i64) + 1)
    })
}
