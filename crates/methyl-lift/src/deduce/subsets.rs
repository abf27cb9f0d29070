//! A list that only ever loses elements is a bit mask over the list that it started as.

use methyl_ir::{Linear, Mentions, Monoid, Op, Param, Recurrence, Rule, Table, TableId, Term, Var};
use methyl_lang::Type;
use methyl_prove::Prover;

/// A parameter `list` that is to become `mask`, a subset of `base`.
struct Subset<'a> {
    prover: &'a Prover<'a>,
    list: Term,
    mask: Term,
    base: Term,
}

pub(super) fn use_masks(prover: &Prover, recurrence: &mut Recurrence) {
    for id in 0..recurrence.tables.len() {
        for param in (0..recurrence.tables[id].params.len()).rev() {
            if let Some(masked) = masked(prover, recurrence, id, param) {
                *recurrence = masked;
            }
        }
    }
}

fn masked(prover: &Prover, recurrence: &Recurrence, id: TableId, param: usize) -> Option<Recurrence> {
    recurrence.tables[id].params.get(param)?.ty.element()?;
    let list = recurrence.tables[id].state(param);
    let from_outside = recurrence.rules().filter(|(caller, _)| *caller != id).flat_map(|(_, rule)| &rule.calls);
    let starts: Vec<&Term> = from_outside.filter(|call| call.table == id).map(|call| &call.args[param]).collect();
    let start = *starts.first().filter(|first| first.is_closed() && starts.iter().all(|other| other == *first))?;
    let subset = Subset { prover, list, mask: Term::int_var(Var::State(param)), base: start.known() };
    let mut result = recurrence.clone();
    for (caller, table) in result.tables.iter_mut().enumerate() {
        for rule in &mut table.rules {
            if caller == id {
                subset.convert(rule, id, param)?;
            } else {
                let calls = rule.calls.iter_mut().filter(|call| call.table == id);
                calls.for_each(|call| call.args[param] = subset.size().pow2() - 1);
            }
        }
    }
    let name = recurrence.tables[id].params[param].name.clone();
    result.tables[id].params[param] =
        Param::new(format!("{name}_set"), Type::Int, Some(format!("`{name}` as a bit mask")));
    let mask = result.tables[id].params[param].clone();
    for weight in weights(&result, id) {
        remove_totals(&mut result, id, &mask, &subset.size(), &weight);
    }
    Some(result)
}

impl Subset<'_> {
    fn size(&self) -> Term {
        self.prover.simplify(&[], &self.base.length())
    }

    /// How many members come before `member`.
    fn rank(&self, member: &Term) -> Term {
        Term::reduce(Monoid::Sum, member, |at| self.mask.bit(at).select(&Term::int(1), &Term::int(0)))
    }

    /// Lets `variable`, a position in the list, stand for a position in the base.
    fn as_member(&self, term: &Term, variable: &Term) -> Term {
        let element = self.list.index(variable);
        term.rewrite(&mut |part| match part {
            _ if *part == element => Some(self.base.index(variable)),
            _ => (part == variable).then(|| self.rank(variable)),
        })
    }

    /// The condition under which `sublist` has the element at `position`, if it is a sublist.
    fn keeps(&self, facts: &[Term], sublist: &Term, position: &Term) -> Option<Term> {
        let between = |low: &Term, high: &Term| low.at_most(position).and(&position.below(high));
        match (sublist.op(), sublist.args()) {
            _ if *sublist == self.list => Some(Term::bool(true)),
            (Op::List, []) => Some(Term::bool(false)),
            (Op::Slice, [list, low, high]) if *list == self.list => Some(between(low, high)),
            (Op::Concat, [first, second]) if sublist.args().iter().all(|part| *part.op() == Op::Slice) => {
                let either = self.keeps(facts, first, position)?.or(&self.keeps(facts, second, position)?);
                self.prover.proves(facts, &first.arg(2).at_most(second.arg(1))).then_some(either)
            }
            (Op::Reduce(Monoid::Concat), [count, _]) => {
                let index = Term::fresh(Type::Int);
                let (condition, read) = filter_step(sublist, &index).filter(|(_, read)| *read.arg(0) == self.list)?;
                let (1, offset) = read.arg(1).linear_in(&index)? else { return None };
                Some(between(&offset, &(&offset + count)).and(&condition.replace(&index, &(position - &offset))))
            }
            _ => None,
        }
    }

    fn convert(&self, rule: &mut Rule, id: TableId, param: usize) -> Option<()> {
        let (zero, length) = (Term::int(0), self.list.length());
        let over_list = |at: &usize| (&rule.loops[*at].low, &rule.loops[*at].high) == (&zero, &length);
        let loops: Vec<usize> = (0..rule.loops.len()).filter(over_list).collect();
        let members: Vec<Term> = loops.iter().map(|&at| Term::int_var(Var::Loop(at))).collect();
        let as_members = |term: &Term| members.iter().fold(term.clone(), |term, member| self.as_member(&term, member));
        let position = Term::fresh(Type::Int);
        let facts = [rule.loop_facts(), vec![position.non_negative(), position.below(&length)]].concat();
        let mut masks = Vec::new();
        for call in rule.calls.iter().filter(|call| call.table == id) {
            let kept = self.prover.simplify(&facts, &self.keeps(&facts, &call.args[param], &position)?);
            let removed = members.iter().find(|member| self.prover.refutes(&facts, &kept.replace(&position, member)));
            let rest = removed.map_or_else(|| self.mask.clone(), |member| &self.mask - member.pow2());
            // Where the elements of the base are its positions, equal elements are the same element.
            let distinct = self.base.index(&position).linear_in(&position).is_some();
            let others = removed.map(|member| {
                let differs = !self.list.index(&position).equals(&self.list.index(member));
                [facts.clone(), vec![!position.equals(member)], Vec::from_iter(distinct.then_some(differs))].concat()
            });
            masks.push(if self.prover.proves(others.as_ref().unwrap_or(&facts), &kept) {
                rest
            } else {
                let kept = self.mask.bit(&position).and(&self.as_member(&as_members(&kept), &position));
                let bits =
                    Term::reduce_open(Monoid::BitOr, &self.size(), &position, kept.select(&position.pow2(), &zero));
                Term::make(Op::BitAnd, vec![rest, bits], Type::Int)
            });
        }
        rule.map_terms(as_members);
        for (call, mask) in rule.calls.iter_mut().filter(|call| call.table == id).zip(masks) {
            call.args[param] = mask;
        }
        for (&at, member) in loops.iter().zip(&members) {
            rule.loops[at].high = self.size();
            rule.guards.insert(0, self.mask.bit(member));
        }
        rule.map_terms(|term| self.without_list(term));
        Some(())
    }

    fn without_list(&self, term: &Term) -> Term {
        let (zero, length) = (Term::int(0), self.list.length());
        let empty = Term::make(Op::List, Vec::new(), self.list.ty().clone());
        term.rewrite(&mut |part| match part.op() {
            _ if *part == zero.below(&length) => Some(zero.below(&self.mask)),
            _ if *part == length.at_most(&zero) => Some(self.mask.at_most(&zero)),
            _ if *part == self.list => Some(Term::reduce(Monoid::Concat, &self.size(), |at| {
                self.mask.bit(at).select(&self.base.index(at).singleton(), &empty)
            })),
            Op::Index if *part.arg(0) == self.list && *part.arg(1) == zero => {
                let first = |at: &Term| self.mask.bit(at).select(at, &self.size());
                Some(self.base.index(&Term::reduce(Monoid::Min, &self.size(), first)))
            }
            Op::Reduce(monoid) if *part.arg(0) == length => {
                let (variables, body) = part.open();
                let body = self.without_list(&self.as_member(&body, &variables[0]));
                let body = self.mask.bit(&variables[0]).select(&body, &monoid.identity(part.ty()));
                Some(part.rebind(&[self.size()], &variables, body))
            }
            _ => None,
        })
    }
}

/// If a list is a filter of another: whether the step at `index` keeps its element, and the read of that element.
pub(super) fn filter_step(filtered: &Term, index: &Term) -> Option<(Term, Term)> {
    let body = Some(filtered).filter(|list| *list.op() == Op::Reduce(Monoid::Concat))?.body_at(index);
    let [condition, then, otherwise] = Some(body.args()).filter(|_| *body.op() == Op::If)? else { return None };
    let (condition, kept) = match (then.op(), then.args(), otherwise.op(), otherwise.args()) {
        (Op::List, [kept], Op::List, []) => (condition.clone(), kept),
        (Op::List, [], Op::List, [kept]) => (!condition, kept),
        _ => return None,
    };
    (*kept.op() == Op::Index).then(|| (condition, kept.clone()))
}

/// A total in the state that changes by `weight(member)` as each member leaves the set is no state of its own. The
/// set's own total is made the first parameter for as long as it takes to find such others.
fn remove_totals(recurrence: &mut Recurrence, id: TableId, mask: &Param, size: &Term, weight: &Term) {
    let (table, mut counted) = (&recurrence.tables[id], recurrence.clone());
    let place = |table: &Table| table.params.iter().position(|param| param == mask).unwrap_or(0);
    let (own, total) = (table.state(place(table)), Param::new("total of the set", Type::Int, None));
    let old: Vec<Term> =
        (0..table.params.len()).map(|at| Term::var(Var::State(at + 1), table.params[at].ty.clone())).collect();
    let of = |member: &Term| weight.filled(std::slice::from_ref(member));
    let total_of = |mask: &Term| Term::reduce(Monoid::Sum, size, |at| mask.bit(at).select(&of(at), &Term::int(0)));
    counted.replace_params(id, [std::slice::from_ref(&total), &table.params].concat(), &old, |args| {
        let (left, so_far) = (&args[place(table)], Term::int_var(Var::State(0)));
        let removed = own.at_state(&old) - left;
        let rest = match removed.op() {
            _ if left.is_closed() => Term::reduce(Monoid::Sum, size, of),
            Op::Int(0) => so_far,
            Op::Pow2 => so_far - of(removed.arg(0)),
            _ => total_of(left),
        };
        [&[rest], args].concat()
    });
    crate::tidy::remove_dependent_params(&mut counted);
    let table = &counted.tables[id];
    if table.params.first() == Some(&total) && table.params.contains(mask) {
        let value = total_of(&table.state(place(table)));
        counted.remove_param(id, 0, Some(&value));
        *recurrence = counted;
    }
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
