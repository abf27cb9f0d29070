//! A list that only ever loses elements is a bit mask over the list that it started as.

use methyl_ir::{Linear, Mentions, Monoid, Op, Param, Recurrence, Rule, Table, TableId, Term, Var};
use methyl_lang::Type;
use methyl_prove::{Derivation, Lemma, Pass, Prover, Submask, Subset, Witness};

pub(crate) fn use_masks(prover: &Prover, derivation: &mut Derivation) {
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
    let member = |at: usize| Term::int_var(Var::Loop(at));
    // Each loop over positions in the list, with its ends in the base.
    let (mut loops, mut members): (Vec<(usize, [Term; 2])>, Vec<Term>) = Default::default();
    for (at, each) in rule.loops.iter().enumerate() {
        let low = match each.low.as_int() {
            Some(0) => Some(zero.clone()),
            Some(1) => Some(lowest(subset) + 1),
            _ => members.contains(&(&each.low - 1)).then(|| each.low.clone()),
        };
        let high = if each.high == length {
            Some(subset.size.clone())
        } else {
            members.contains(&each.high).then(|| each.high.clone())
        };
        if let Some(ends) = low.zip(high) {
            loops.push((at, ends.into()));
            members.push(member(at));
        }
    }
    let mut sublists = rule.calls.iter().filter(|call| call.table == id).map(|call| &call.args[param]);
    let drops_head = sublists.any(|sublist| {
        subset.keeps(sublist, &zero).is_some_and(|(kept, _)| prover.refutes(&rule.loop_facts(), &kept))
            && sublist.length().as_int() != Some(0)
    });
    if drops_head && prover.proves(&rule.firing_facts(), &zero.below(&length)) {
        loops.push((rule.loops.len(), [lowest(subset), lowest(subset) + 1]));
        members.push(member(rule.loops.len()));
        rule.loops.push(methyl_ir::Loop { name: "first".into(), low: zero, high: Term::int(1) });
    }
    let is_of_positions = |guard: &&Term| guard.variables().iter().all(|it| members.contains(it));
    let facts: Vec<Term> =
        rule.loop_facts().into_iter().chain(rule.guards.iter().filter(is_of_positions).cloned()).collect();
    let mut submasks = Vec::new();
    for call in rule.calls.iter().filter(|call| call.table == id) {
        let (facts, sublist) = (facts.clone(), call.args[param].clone());
        let mask = mask_of(prover, subset, &facts, &members, &sublist)?;
        submasks.push(Submask { subset: subset.clone(), members: members.clone(), facts, sublist, mask });
    }
    rule.map_terms(|term| members.iter().fold(term.clone(), |term, member| subset.as_member(&term, member)));
    for (call, submask) in rule.calls.iter_mut().filter(|call| call.table == id).zip(&submasks) {
        call.args[param] = submask.mask.clone();
    }
    for ((at, ends), member) in loops.into_iter().zip(&members) {
        [rule.loops[at].low, rule.loops[at].high] = ends;
        rule.guards.splice(
            ..0,
            [member.non_negative(), subset.mask.bit(member)]
                .into_iter()
                .skip(usize::from(rule.loops[at].low.is_literal())),
        );
    }
    // This always holds, but the prover knows only of one bit at a time.
    let loses_several = |it: &&Submask| members_of(&(&subset.mask - &it.mask)).is_some_and(|lost| lost.len() > 1);
    rule.guards.extend(submasks.iter().filter(loses_several).map(|it| it.mask.non_negative()));
    rule.map_terms(|term| without_list(subset, &without_ranks(subset, &members, term)));
    Some(submasks.into_iter().map(Lemma::Submask).collect())
}

/// The mask of a `sublist`, if it is one. Where it lacks just some of the `members`, that needs no loop.
fn mask_of(prover: &Prover, subset: &Subset, facts: &[Term], members: &[Term], sublist: &Term) -> Option<Term> {
    let position = Term::fresh(Type::Int);
    let facts = [facts, &position.counts_to(&subset.list.length())].concat();
    let (kept, _) = subset.keeps(sublist, &position).filter(|(_, is_ordered)| prover.proves(&facts, is_ordered))?;
    let kept = prover.simplify(&facts, &kept);
    let mut removed: Vec<&Term> = Vec::new();
    for member in members.iter().filter(|member| prover.refutes(&facts, &kept.replace(&position, member))) {
        if removed.iter().all(|other| prover.refutes(&facts, &other.equals(member))) {
            removed.push(member);
        }
    }
    let rest = removed.iter().fold(subset.mask.clone(), |rest, member| rest - member.pow2());
    // Where the elements of the base are its positions, equal elements are the same element.
    let distinct = subset.base.index(&position).linear_in(&position).is_some();
    let others = removed.iter().flat_map(|member| {
        let differs = !subset.list.index(&position).equals(&subset.list.index(member));
        std::iter::once(!position.equals(member)).chain(distinct.then_some(differs))
    });
    if prover.proves(&facts.iter().cloned().chain(others).collect::<Vec<_>>(), &kept) {
        return Some(rest);
    }
    let kept = members.iter().chain([&position]).fold(kept, |kept, member| subset.as_member(&kept, member));
    let bit = subset.mask.bit(&position).and(&kept).select(&position.pow2(), &Term::int(0));
    Some(Term::make(Op::BitAnd, vec![rest, Term::reduce_open(Monoid::BitOr, &subset.size, &position, bit)], Type::Int))
}

/// The position in the base of the list's first element.
fn lowest(subset: &Subset) -> Term {
    Term::first(&subset.size.greater(&Term::int(0)), |at| subset.mask.bit(at))
}

/// Members stand in the list in the order of the base.
fn without_ranks(subset: &Subset, members: &[Term], term: &Term) -> Term {
    let pairs = members.iter().flat_map(|a| members.iter().filter(move |b| *b != a).map(move |b| (a, b)));
    pairs.fold(term.clone(), |term, (a, b)| {
        let [first, second] = [a, b].map(|it| subset.rank(it));
        term.replace(&first.below(&second), &a.below(b)).replace(&first.equals(&second), &a.equals(b))
    })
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
        Op::Index if *part.arg(0) == subset.list && *part.arg(1) == zero => Some(subset.base.index(&lowest(subset))),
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
                } else if let Some(members) = members_of(&removed) {
                    let pairs = (0..members.len()).flat_map(|at| members[..at].iter().map(move |other| (other, at)));
                    let differ: Vec<Term> = pairs.map(|(other, at)| !other.equals(&members[at])).collect();
                    lemmas.push(Lemma::Holds(
                        facts,
                        Term::all(members.iter().map(|it| table.state(at).bit(it)).chain(differ)),
                    ));
                }
            }
        }
        recurrence.replace_params(id, [std::slice::from_ref(&total), &table.params].concat(), &old, |args| {
            let (left, so_far) = (&args[at], Term::int_var(Var::State(0)));
            let removed = &old[at] - left;
            let rest = match members_of(&removed) {
                _ if left.is_closed() => Term::reduce(Monoid::Sum, size, of),
                Some(members) => members.iter().fold(so_far, |rest, member| rest - of(member)),
                None => total_of(left),
            };
            [&[rest], args].concat()
        });
    });
    crate::minimise::remove_dependent_params(&mut counted);
    let table = &counted.tables[id];
    let value = total_of(&table.state(place(table).filter(|_| table.params.first() == Some(&total))?));
    counted.apply_law(Pass::Subsets, |recurrence, _| recurrence.remove_param(id, 0, Some(&value)));
    Some(counted)
}

/// The positions in a mask that is written as a sum of their bits.
fn members_of(mask: &Term) -> Option<Vec<Term>> {
    let sum = Linear::of(mask);
    let member = |(bit, times): (&Term, &i128)| (*bit.op() == Op::Pow2 && *times == 1).then(|| bit.arg(0).clone());
    if sum.constant == 0 { sum.atoms.iter().map(member).collect() } else { None }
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
