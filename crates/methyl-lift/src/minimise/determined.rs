//! A feature that the state decides is no feature. Its formula is a sum of multiples of simple terms of the state,
//! and the rules give linear equations for the multiples.

use methyl_ir::{Linear, Op, ROOT, Recurrence, Table, Term, Var};
use methyl_lang::Type;
use methyl_prove::{Derivation, Echelon, Pass, Prover, element_read};

use super::slots::{Site, Slot, sites};

const MOST_UNKNOWNS: usize = 400;
/// Each unknown is worked out for each definition, and there may be a system for each feature of each table.
const MOST_COLUMNS: usize = 4000;

pub(super) fn remove_determined_features(prover: &Prover, derivation: &mut Derivation) {
    derivation.go_on(without_features(prover, derivation, |_, _| Some(Vec::new())));
}

/// The recurrence without the features that the state and other features decide together, as the steps taken and the
/// row decide the column. `None` if there are none.
pub(super) fn without_implied_features(prover: &Prover, source: &Derivation) -> Option<Derivation> {
    without_features(prover, source, |table, feature| {
        let others = (0..table.features.len()).filter(|&at| at != feature).map(|at| table.own(at));
        let others: Vec<Term> = others.filter(|other| *other.ty() == Type::Int).collect();
        // Of two numbers, one is the value of a cell and takes no dimension.
        (others.len() > 1).then_some(others)
    })
}

/// Drops each feature that has a formula in the state and in the `others` that are given for it.
fn without_features(
    prover: &Prover,
    source: &Derivation,
    others: impl Fn(&Table, usize) -> Option<Vec<Term>>,
) -> Option<Derivation> {
    source.attempt(Pass::DeterminedFeatures, |recurrence, simulation| {
        for id in ROOT + 1..recurrence.tables.len() {
            for feature in (0..recurrence.tables[id].features.len()).rev() {
                if let Some(others) = others(&recurrence.tables[id], feature)
                    && let Some(formula) = formula(prover, recurrence, Slot::Feature(id, feature), &others)
                {
                    simulation.remove_feature(recurrence, id, feature, Some(&formula));
                }
            }
        }
        Some(())
    })
}

/// A feature in terms of the state and of `others` of its table.
fn formula(prover: &Prover, recurrence: &Recurrence, wanted: Slot, others: &[Term]) -> Option<Term> {
    let mut sites = sites(recurrence);
    let mut outputs = sites.iter().filter(|site| site.defines == Some(wanted)).map(|site| site.term);
    let first = outputs.next()?;
    if !first.mentions(
        methyl_ir::Mentions::CHILD
            | methyl_ir::Mentions::LOOP
            | methyl_ir::Mentions::BINDER
            | methyl_ir::Mentions::CALL,
    ) && outputs.all(|other| other == first)
    {
        return Some(first.clone());
    }
    // A sum that is reduced at every step is the remainder of the whole sum.
    let is_remainder = |site: &&Site| *site.term.op() == Op::Rem && site.term.arg(1).is_closed();
    let reduced = sites.iter().filter(|site| site.defines == Some(wanted)).find(is_remainder);
    let modulus = reduced.map(|site| site.term.arg(1));
    for site in sites.iter_mut().filter(|site| site.defines == Some(wanted)) {
        match modulus {
            Some(modulus) if *site.term.op() == Op::Rem && site.term.arg(1) == modulus => site.term = site.term.arg(0),
            Some(modulus) => {
                let within = site.term.non_negative().and(&site.term.below(modulus));
                if !prover.proves(&prover.output_facts(recurrence, site.table, site.rule), &within) {
                    return None;
                }
            }
            None => {}
        }
    }
    let (mut slots, mut definitions) = (vec![wanted], Vec::<&Site>::new());
    for at in 0.. {
        let Some(&slot) = slots.get(at) else { break };
        if *slot.ty(recurrence) != Type::Int {
            return None;
        }
        for site in sites.iter().filter(|site| site.defines == Some(slot)) {
            for (variable, read) in site.reads().into_iter().filter(|(_, read)| matches!(read, Slot::Feature(..))) {
                site.term.linear_in(&variable)?;
                slots.extend(Some(read).filter(|read| !slots.contains(read)));
            }
            definitions.push(site);
        }
    }
    // Patterns of terms of one parameter, the cheaper first.
    let (mut closed, mut reads, mut sums) = (vec![Term::int(1)], vec![Term::int_var(Var::Hole(0))], Vec::new());
    let add = |list: &mut Vec<Term>, term: Term| list.extend(Some(term).filter(|term| !list.contains(term)));
    for site in &definitions {
        let compared = site.rule.guards.iter().filter(|guard| matches!(guard.op(), Op::NonNegative | Op::Zero));
        let compared = compared.flat_map(|guard| Linear::of(guard.arg(0)).atoms.into_keys()).filter(Term::is_closed);
        for atom in Linear::of(site.term).atoms.into_keys().chain(compared) {
            let hole = Term::int_var(Var::Hole(0));
            if atom.is_closed() {
                add(&mut closed, atom);
            } else if let Some((list, read, _)) = element_read(&atom) {
                add(&mut sums, prover.prefix_sum(&list, &read, &hole));
                add(&mut reads, read);
            } else if *atom.op() == Op::PrefixSum {
                add(&mut sums, atom.replace(atom.arg(1), &hole));
            }
        }
    }
    // A sum over the rest of a list is its whole sum less a prefix.
    for (sum, end) in closed.clone().iter().skip(1).flat_map(|end| sums.iter().map(move |sum| (sum, end))) {
        add(&mut closed, sum.filled(std::slice::from_ref(end)));
    }
    let mut unknowns: Vec<(Slot, Term)> = Vec::new();
    for &slot in &slots {
        let table = &recurrence.tables[slot.table()];
        let params: Vec<Term> =
            (0..table.params.len()).map(|at| table.state(at)).filter(|it| *it.ty() == Type::Int).collect();
        unknowns.extend(closed.iter().map(|atom| (slot, atom.clone())));
        for (pattern, shift) in reads.iter().chain(&sums).flat_map(|pattern| [0, 1, -1].map(|shift| (pattern, shift))) {
            unknowns.extend(params.iter().map(|param| (slot, pattern.filled(&[param + shift]))));
        }
    }
    unknowns.extend(others.iter().map(|other| (wanted, other.clone())));
    if unknowns.len() > MOST_UNKNOWNS || unknowns.len() * definitions.len() > MOST_COLUMNS {
        return None;
    }
    let mut system = Echelon::default();
    for site in definitions {
        equations(prover, recurrence, site, &unknowns).into_iter().for_each(|row| _ = system.insert(row));
    }
    let own = system.column_as_sum(unknowns.len())?.into_iter().filter(|(column, _)| unknowns[*column].0 == wanted);
    let sum = own.fold(Term::int(0), |sum, (column, multiple)| sum + &unknowns[column].1 * multiple);
    Some(modulus.map_or_else(|| sum.clone(), |modulus| sum.modulo(modulus)))
}

/// What one definition asks of the unknowns: a row for each atom, with the right-hand side last.
fn equations(prover: &Prover, recurrence: &Recurrence, site: &Site, unknowns: &[(Slot, Term)]) -> Vec<Vec<i128>> {
    let children: Vec<(Term, Slot)> =
        site.reads().into_iter().filter(|(_, read)| matches!(read, Slot::Feature(..))).collect();
    let linear = Linear::of(site.term);
    let column = |(slot, term): &(Slot, Term)| {
        let own = if site.defines == Some(*slot) { site.rule.said_of_outputs(term) } else { Term::int(0) };
        children.iter().filter(|(_, read)| read == slot).fold(own, |sum, (variable, _)| match variable.as_var() {
            Some(Var::Child(call, _)) => {
                let said = recurrence.tables[slot.table()].said_of_call(term, call, &site.rule.calls[call]);
                let mut sum = Linear::of(&sum);
                sum.add(&said, -linear.coefficient(variable));
                sum.term()
            }
            _ => sum,
        })
    };
    let rest = site.term - linear.part(|atom| children.iter().any(|(variable, _)| variable == atom));
    let mut columns: Vec<Term> = unknowns.iter().map(column).chain([rest]).collect();
    prover.use_equalities(&prover.output_facts(recurrence, site.table, site.rule), &mut columns);
    // An element is the difference of two prefix sums, also out of range, where both are zero.
    let by_sums = |column: &Term| {
        let mut sum = Linear { constant: Linear::of(column).constant, ..Linear::default() };
        for (atom, number) in Linear::of(column).atoms {
            let before = |(list, read, index): (Term, Term, Term)| {
                prover.prefix_sum(&list, &read, &(&index + 1)) - prover.prefix_sum(&list, &read, &index)
            };
            sum.add(&element_read(&atom).map_or(atom, before), number);
        }
        sum
    };
    let columns: Vec<Linear> = columns.iter().map(by_sums).collect();
    let atoms: std::collections::BTreeSet<&Term> = columns.iter().flat_map(|column| column.atoms.keys()).collect();
    let constants = columns.iter().map(|column| column.constant).collect();
    atoms
        .into_iter()
        .map(|atom| columns.iter().map(|column| column.coefficient(atom)).collect())
        .chain([constants])
        .collect()
}
