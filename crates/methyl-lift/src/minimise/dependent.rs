//! Drops each parameter or feature that is always affine in the others (Karr's analysis).

use methyl_ir::{Call, Linear, Mentions, Op, ROOT, Recurrence, Table, Term, Var};
use methyl_lang::Type;
use methyl_prove::{Derivation, Echelon, Pass, Simulation};

pub(crate) fn remove_dependent_params(derivation: &mut Derivation) {
    derivation.apply(Pass::DependentSlots, reduce_params);
}

/// Drops each parameter that every call computes in the same way from another, as the length of a row from its number.
pub(super) fn remove_computed_params(derivation: &mut Derivation) {
    derivation.apply(Pass::DependentSlots, |recurrence, simulation| {
        for id in ROOT + 1..recurrence.tables.len() {
            for param in (0..recurrence.tables[id].params.len()).rev() {
                if let Some(formula) = computed(recurrence, id, param) {
                    simulation.remove_param(recurrence, id, param, Some(&formula));
                }
            }
        }
    });
}

fn computed(recurrence: &Recurrence, id: usize, param: usize) -> Option<Term> {
    let table = &recurrence.tables[id];
    let calls = || {
        recurrence
            .rules()
            .flat_map(|(caller, rule)| rule.calls.iter().map(move |call| (caller, call)))
            .filter(|(_, call)| call.table == id)
    };
    let mut guesses = calls().filter_map(|(_, call)| formula_for(table, call, param));
    guesses.find(|formula| {
        calls().all(|(caller, call)| {
            let known =
                |term: &Term| if caller == id { term.replace(&table.state(param), formula) } else { term.clone() };
            known(&call.args[param]) == known(&formula.at_state(&call.args))
        })
    })
}

/// Drops each feature that is a sum of multiples of later ones.
pub(super) fn remove_dependent_features(derivation: &mut Derivation) {
    derivation.apply(Pass::DependentSlots, reduce_features);
}

/// A state is a vector: 1, then the closed atoms of the arguments, then the parameters.
fn reduce_params(recurrence: &mut Recurrence, simulation: &mut Simulation) {
    let mut closed = vec![Term::int(1)];
    for arg in recurrence.rules().flat_map(|(_, rule)| &rule.calls).flat_map(|call| &call.args) {
        for atom in Linear::of(arg).atoms.into_keys().filter(|atom| atom.is_closed() && *atom.ty() == Type::Int) {
            closed.extend(Some(atom).filter(|atom| !closed.contains(atom)));
        }
    }
    let unit = |at: usize, width: usize| (0..width).map(|column| i128::from(column == at)).collect::<Vec<_>>();
    let mut spaces = vec![Echelon::default(); recurrence.tables.len()];
    for at in 0..closed.len() {
        spaces[ROOT].insert(unit(at, closed.len()));
    }
    let mut grew = true;
    while std::mem::take(&mut grew) {
        for (id, call) in recurrence.rules().flat_map(|(id, rule)| rule.calls.iter().map(move |call| (id, call))) {
            let args: Vec<Linear> = call.args.iter().map(Linear::of).collect();
            let column = |atom: &Term| match atom.as_var() {
                Some(Var::State(param)) if *atom.ty() == Type::Int => Some(closed.len() + param),
                _ => closed.iter().position(|other| other == atom),
            };
            let image = |state: &[i128]| {
                let value = |arg: &Linear| {
                    let mut known = arg.atoms.iter().filter_map(|(atom, number)| Some((state[column(atom)?], *number)));
                    known.try_fold(state[0].checked_mul(arg.constant)?, |sum, (x, number)| {
                        sum.checked_add(x.checked_mul(number)?)
                    })
                };
                state[..closed.len()]
                    .iter()
                    .map(|&entry| Some(entry))
                    .chain(args.iter().map(value))
                    .collect::<Option<Vec<_>>>()
            };
            let Some(mut vectors) = spaces[id].rows().map(image).collect::<Option<Vec<_>>>() else { return };
            for atom in args.iter().flat_map(|arg| arg.atoms.keys()).filter(|atom| column(atom).is_none()) {
                vectors.push(closed.iter().map(|_| 0).chain(args.iter().map(|arg| arg.coefficient(atom))).collect());
            }
            for vector in vectors {
                grew |= spaces[call.table].insert(vector);
            }
        }
    }
    if spaces.iter().any(Echelon::overflowed) {
        return;
    }
    for (id, space) in spaces.iter().enumerate() {
        for param in (0..recurrence.tables[id].params.len()).rev() {
            let table = &recurrence.tables[id];
            let Some(sum) = space.column_as_sum(closed.len() + param).filter(|_| table.params[param].ty == Type::Int)
            else {
                continue;
            };
            let term =
                |column: usize| closed.get(column).cloned().unwrap_or_else(|| table.state(column - closed.len()));
            let value = sum.iter().fold(Term::int(0), |value, &(column, multiple)| value + term(column) * multiple);
            simulation.remove_param(recurrence, id, param, Some(&value));
        }
    }
}

/// A solution is a vector of its features, the last first.
fn reduce_features(recurrence: &mut Recurrence, simulation: &mut Simulation) {
    let mut spaces = vec![Echelon::default(); recurrence.tables.len()];
    let mut grew = true;
    while std::mem::take(&mut grew) {
        for (id, rule) in recurrence.rules() {
            let outputs: Vec<Linear> = rule.outputs.iter().rev().map(Linear::of).collect();
            let is_read = |atom: &Term| matches!(atom.as_var(), Some(Var::Child(..))) && *atom.ty() == Type::Int;
            let mut vectors: Vec<Vec<i128>> = vec![outputs.iter().map(|output| output.constant).collect()];
            for atom in outputs.iter().flat_map(|output| output.atoms.keys()).filter(|atom| !is_read(atom)) {
                vectors.push(outputs.iter().map(|output| output.coefficient(atom)).collect());
            }
            for (position, call) in rule.calls.iter().enumerate() {
                for drawn in spaces[call.table].rows() {
                    let value = |output: &Linear| {
                        drawn.iter().rev().enumerate().try_fold(0i128, |sum, (at, entry)| {
                            let number = output.coefficient(&Term::int_var(Var::Child(position, at)));
                            sum.checked_add(entry.checked_mul(number)?)
                        })
                    };
                    let Some(vector) = outputs.iter().map(value).collect() else { return };
                    vectors.push(vector);
                }
            }
            vectors.into_iter().for_each(|vector| grew |= spaces[id].insert(vector));
        }
    }
    if spaces.iter().any(Echelon::overflowed) {
        return;
    }
    for (id, space) in spaces.iter().enumerate().skip(ROOT + 1) {
        let (count, mut removed) = (recurrence.tables[id].features.len(), 0);
        for feature in 0..count {
            let table = &recurrence.tables[id];
            let Some(sum) = space.column_as_sum(count - 1 - feature) else { continue };
            let parts: Vec<_> =
                sum.iter().map(|&(column, times)| (table.own(count - 1 - column - removed), times)).collect();
            if parts.iter().map(|(part, _)| part).chain([&table.own(feature - removed)]).all(|it| *it.ty() == Type::Int)
            {
                let value = parts.iter().fold(Term::int(0), |value, (part, times)| value + part * *times);
                simulation.remove_feature(recurrence, id, feature - removed, Some(&value));
                removed += 1;
            }
        }
    }
}

/// A parameter that a call reads from an input at a place that another one gives, and how.
pub(super) fn computed_arg(table: &Table, call: &Call) -> Option<(usize, Term)> {
    let mut formulas = (0..call.args.len()).filter_map(|param| Some((param, formula_for(table, call, param)?)));
    formulas.find(|(_, formula)| formula.mentions(Mentions::GLOBAL) && !matches!(formula.op(), Op::Linear(..)))
}

/// One argument of a call as a function of another parameter.
fn formula_for(table: &Table, call: &Call, param: usize) -> Option<Term> {
    let arg = &call.args[param];
    if !arg.ty().is_scalar() || arg.mentions(Mentions::BINDER | Mentions::CALL) {
        return None;
    }
    (0..call.args.len()).filter(|&other| other != param && table.params[other].ty.is_scalar()).find_map(|other| {
        let (value, name) = (&call.args[other], [Term::fresh(table.params[other].ty.clone())]);
        let formula = arg.replace(value, &name[0]).solved_for(std::slice::from_ref(value), &name, |_| true)?;
        formula.contains(&name[0]).then(|| formula.replace(&name[0], &table.state(other)))
    })
}
