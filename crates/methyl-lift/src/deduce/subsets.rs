//! A list that only ever loses elements is a bit mask over the list that it started as.

use methyl_ir::{Linear, Mentions, Monoid, Op, Param, Recurrence, Rule, Table, TableId, Term, Var};
use methyl_lang::Type;
use methyl_prove::{Derivation, Lemma, Pass, Prover, Submask, Subset, Witness};

pub(super) fn use_masks(prover: &Prover, derivation: &mut Derivation) {
    for id in 0..derivation.tables.len() {
        for param in (0..derivation.tables[id].params.len()).rev() {
            derivation.go_on(masked(prover, derivation, id, param));
        }
    }
}

fn masked(prover: &Prover, source: &Derivation, id: TableId, param: usize) -> Option<Derivation> {
    source.tables[id].params.get(param)?.ty.element()?;
    let from_outside = source.rules().filter(|(caller, _)| *caller != id).flat_map(|(_, rule)| &rule.calls);
    let starts: Vec<&Term> = from_outside.filter(|call| call.table == id).map(|call| &call.args[param]).collect();
    let base = starts.first().filter(|first| first.is_closed() && starts.iter().all(|other| other == *first))?.known();
    let (list, size) = (source.tables[id].state(param), prover.simplify(&[], &base.length()));
    let subset = Subset { list, mask: Term::int_var(Var::State(param)), base, size };
    let (mut result, mut lemmas) = (source.recurrence().clone(), Vec::new());
    for (caller, table) in result.tables.iter_mut().enumerate() {
        for rule in &mut table.rules {
            if caller == id {
                lemmas.extend(convert(prover, &subset, rule, (id, param))?);
            } else {
                let calls = rule.calls.iter_mut().filter(|call| call.table == id);
                calls.for_each(|call| call.args[param] = subset.size.pow2() - 1);
            }
        }
    }
    let name = &source.tables[id].params[param].name;
    let mask = Param::new(format!("{name}_set"), Type::Int, Some(format!("`{name}` as a bit mask")));
    result.tables[id].params[param] = mask.clone();
    let mut derivation = source.then(Pass::Subsets, result, Witness::Law(lemmas))?;
    for weight in weights(&derivation, id) {
        derivation.go_on(without_totals(prover, &derivation, (id, &mask), &subset.size, &weight));
    }
    Some(derivation)
}

/// Makes a rule of table `id` work on the mask, and says what the masks of its calls are meant to be.
fn convert(prover: &Prover, subset: &Subset, rule: &mut Rule, (id, param): (TableId, usize)) -> Option<Vec<Lemma>> {
    let (zero, length) = (Term::int(0), subset.list.length());
    let over_list = |at: &usize| (&rule.loops[*at].low, &rule.loops[*at].high) == (&zero, &length);
    let loops: Vec<usize> = (0..rule.loops.len()).filter(over_list).collect();
    let members: Vec<Term> = loops.iter().map(|&at| Term::int_var(Var::Loop(at))).collect();
    let mut submasks = Vec::new();
    for call in rule.calls.iter().filter(|call| call.table == id) {
        let (facts, sublist) = (rule.loop_facts(), call.args[param].clone());
        let mask = mask_of(prover, subset, &facts, &members, &sublist)?;
        submasks.push(Submask { subset: subset.clone(), members: members.clone(), facts, sublist, mask });
    }
    rule.map_terms(|term| members.iter().fold(term.clone(), |term, member| subset.as_member(&term, member)));
    for (call, submask) in rule.calls.iter_mut().filter(|call| call.table == id).zip(&submasks) {
        call.args[param] = submask.mask.clone();
    }
    for (&at, member) in loops.iter().zip(&members) {
        rule.loops[at].high = subset.size.clone();
        rule.guards.insert(0, subset.mask.bit(member));
    }
    rule.map_terms(|term| without_list(subset, term));
    Some(submasks.into_iter().map(Lemma::Submask).collect())
}

/// The mask of a `sublist`, if it is one. Where it lacks just one of the `members`, that needs no loop.
fn mask_of(prover: &Prover, subset: &Subset, facts: &[Term], members: &[Term], sublist: &Term) -> Option<Term> {
    let position = Term::fresh(Type::Int);
    let facts = [facts, &position.counts_to(&subset.list.length())].concat();
    let (kept, _) = subset.keeps(sublist, &position).filter(|(_, is_ordered)| prover.proves(&facts, is_ordered))?;
    let kept = prover.simplify(&facts, &kept);
    let removed = members.iter().find(|member| prover.refutes(&facts, &kept.replace(&position, member)));
    let rest = removed.map_or_else(|| subset.mask.clone(), |member| &subset.mask - member.pow2());
    // Where the elements of the base are its positions, equal elements are the same element.
    let distinct = subset.base.index(&position).linear_in(&position).is_some();
    let others = removed.map(|member| {
        let differs = !subset.list.index(&position).equals(&subset.list.index(member));
        [facts.clone(), vec![!position.equals(member)], Vec::from_iter(distinct.then_some(differs))].concat()
    });
    if prover.proves(others.as_ref().unwrap_or(&facts), &kept) {
        return Some(rest);
    }
    let kept = members.iter().chain([&position]).fold(kept, |kept, member| subset.as_member(&kept, member));
    let bit = subset.mask.bit(&position).and(&kept).select(&position.pow2(), &Term::int(0));
    Some(Term::make(Op::BitAnd, vec![rest, Term::reduce_open(Monoid::BitOr, &subset.size, &position, bit)], Type::Int))
}

fn without_list(subset: &Subset, term: &Term) -> Term {
    let (zero, length) = (Term::int(0), subset.list.length());
    let empty = Term::make(Op::List, Vec::new(), subset.list.ty().clone());
    term.rewrite(&mut |part| match part.op() {
        _ if *part == zero.below(&length) => Some(zero.below(&subset.mask)),
        _ if *part == length.at_most(&zero) => Some(subset.mask.at_most(&zero)),
        _ if *part == subset.list => Some(Term::reduce(Monoid::Concat, &subset.size, |at| {
            subset.mask.bit(at).select(&subset.base.index(at).singleton(), &empty)
        })),
        Op::Index if *part.arg(0) == subset.list && *part.arg(1) == zero => {
            let first = |at: &Term| subset.mask.bit(at).select(at, &subset.size);
            Some(subset.base.index(&Term::reduce(Monoid::Min, &subset.size, first)))
        }
        Op::Reduce(monoid) if *part.arg(0) == length => {
            let (variables, body) = part.open();
            let body = without_list(subset, &subset.as_member(&body, &variables[0]));
            let body = subset.mask.bit(&variables[0]).select(&body, &monoid.identity(part.ty()));
            Some(part.rebind(std::slice::from_ref(&subset.size), &variables, body))
        }
        _ => None,
    })
}

/// A total in the state that changes by `weight(member)` as each member leaves the set is no state of its own. The
/// set's own total is made the first parameter for as long as it takes to find such others.
fn without_totals(
    prover: &Prover,
    source: &Derivation,
    (id, mask): (TableId, &Param),
    size: &Term,
    weight: &Term,
) -> Option<Derivation> {
    let (table, mut counted) = (&source.tables[id], source.clone());
    let place = |table: &Table| table.params.iter().position(|param| param == mask);
    let (at, total) = (place(table)?, Param::new("total of the set", Type::Int, None));
    let old: Vec<Term> =
        (0..table.params.len()).map(|at| Term::var(Var::State(at + 1), table.params[at].ty.clone())).collect();
    let of = |member: &Term| weight.filled(std::slice::from_ref(member));
    let total_of = |mask: &Term| Term::reduce(Monoid::Sum, size, |at| mask.bit(at).select(&of(at), &Term::int(0)));
    counted.apply_law(Pass::Subsets, |recurrence, lemmas| {
        for (caller, rule) in source.rules() {
            for left in rule.calls.iter().filter(|call| call.table == id).map(|call| &call.args[at]) {
                let (facts, removed) = (prover.call_facts(&source.tables[caller], rule), table.state(at) - left);
                if left.is_closed() {
                    lemmas.push(Lemma::Equal(facts, size.pow2() - 1, left.clone()));
                } else if *removed.op() == Op::Pow2 {
                    lemmas.push(Lemma::Holds(facts, table.state(at).bit(removed.arg(0))));
                }
            }
        }
        recurrence.replace_params(id, [std::slice::from_ref(&total), &table.params].concat(), &old, |args| {
            let (left, so_far) = (&args[at], Term::int_var(Var::State(0)));
            let removed = &old[at] - left;
            let rest = match removed.op() {
                _ if left.is_closed() => Term::reduce(Monoid::Sum, size, of),
                Op::Int(0) => so_far,
                Op::Pow2 => so_far - of(removed.arg(0)),
                _ => total_of(left),
            };
            [&[rest], args].concat()
        });
    });
    crate::tidy::remove_dependent_params(&mut counted);
    let table = &counted.tables[id];
    let value = total_of(&table.state(place(table).filter(|_| table.params.first() == Some(&total))?));
    counted.apply_law(Pass::Subsets, |recurrence, _| recurrence.remove_param(id, 0, Some(&value)));
    Some(counted)
}

/// What the calls add to their arguments for the member of a loop, with a hole for the member.
fn weights(recurrence: &Recurrence, id: TableId) -> Vec<Term> {
    let mut weights = vec![Term::int(1)];
    let args = recurrence.tables[id].rules.iter().flat_map(|rule| &rule.calls).flat_map(|call| &call.args);
    for atom in args
        .flat_map(|arg| Linear::of(arg).atoms.into_keys())
        .filter(|atom| *atom.op() != Op::Pow2 && *atom.ty() == Type::Int)
    {
        if let [member] = &atom.variables()[..]
            && member.mentions(Mentions::LOOP)
        {
            weights.push(atom.replace(member, &Term::int_var(Var::Hole(0))));
        }
    }
    weights
}
