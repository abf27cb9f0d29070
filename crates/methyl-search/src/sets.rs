//! A table that takes the elements of a set one at a time, until none is left. The set becomes as many words as the
//! instance needs.

use methyl_ir::{Evaluator, Monoid, Op, Param, Recurrence, Rule, TableId, Term, Var};
use methyl_lang::{Type, Value};
use rustc_hash::FxHashSet;

/// How many elements a word holds: those whose [`Op::Pow2`] is defined, but for one to spare.
const WORD: usize = 62;
const LARGEST_SET: i64 = 4096;

#[derive(Clone)]
pub(crate) struct Set {
    pub(crate) table: TableId,
    /// The elements are the numbers below this.
    pub(crate) size: usize,
    /// The parameters that hold it.
    pub(crate) words: Vec<usize>,
}

impl Set {
    pub(crate) fn contains(&self, state: &[i64], element: usize) -> bool {
        state[self.words[element / WORD]] >> (element % WORD) & 1 == 1
    }

    pub(crate) fn elements(&self, state: &[i64]) -> impl Iterator<Item = usize> {
        self.words.iter().enumerate().flat_map(|(at, &param)| {
            let rests = std::iter::successors(Some(state[param]), |word| Some(word & (word - 1)));
            rests.take_while(|&word| word != 0).map(move |word| at * WORD + word.trailing_zeros() as usize)
        })
    }
}

/// Finds such a set, and rewrites the recurrence for it.
pub(crate) fn find(recurrence: &mut Recurrence, evaluator: &mut Evaluator) -> Option<Set> {
    for table in 0..recurrence.tables.len() {
        for param in 0..recurrence.tables[table].params.len() {
            let masked = match &recurrence.tables[table].params[param].ty {
                Type::Int => Some(recurrence.clone()),
                Type::List(_) => as_mask(recurrence.clone(), table, param, evaluator),
                _ => None,
            };
            if let Some((wide, set)) = masked.and_then(|masked| as_words(masked, table, param, evaluator)) {
                *recurrence = wide;
                return Some(set);
            }
        }
    }
    None
}

/// The one rule of a table that makes a call, if it has one loop from 0 and calls the table itself.
fn only_step(recurrence: &Recurrence, table: TableId) -> Option<(usize, &Rule)> {
    let mut steps = recurrence.tables[table].rules.iter().enumerate().filter(|(_, rule)| !rule.calls.is_empty());
    let (number, step) = steps.next().filter(|_| steps.next().is_none())?;
    let ([each], [call]) = (&step.loops[..], &step.calls[..]) else { return None };
    (each.low.as_int() == Some(0) && call.table == table).then_some((number, step))
}

/// The arguments with which other tables call this one.
fn entries(recurrence: &mut Recurrence, table: TableId) -> impl Iterator<Item = &mut Vec<Term>> {
    let others = recurrence.tables.iter_mut().enumerate().filter(move |(id, _)| *id != table);
    let calls = others.flat_map(|(_, other)| &mut other.rules).flat_map(|rule| &mut rule.calls);
    calls.filter(move |call| call.table == table).map(|call| &mut call.args)
}

/// A list that starts with distinct elements and loses the chosen one in each step, as a mask over that start.
fn as_mask(mut recurrence: Recurrence, id: TableId, param: usize, evaluator: &mut Evaluator) -> Option<Recurrence> {
    let (list, chosen) = (recurrence.tables[id].state(param), Term::int_var(Var::Loop(0)));
    let (length, element, zero) = (list.length(), list.index(&chosen), Term::int(0));
    let none = Term::zero_of(list.ty())?;
    let others = |is_chosen: &dyn Fn(&Term) -> Term| {
        Term::reduce(Monoid::Concat, &length, |at| is_chosen(at).select(&none, &list.index(at).singleton()))
    };
    let without_chosen = [
        others(&|at| list.index(at).equals(&element)),
        others(&|at| at.equals(&chosen)),
        list.slice(&zero, &chosen).concat(&list.slice(&(&chosen + 1), &length)),
    ];
    let (number, step) = only_step(&recurrence, id)?;
    if step.loops[0].high != length || !without_chosen.contains(&step.calls[0].args[param]) {
        return None;
    }
    let start = entries(&mut recurrence, id).next()?[param].clone();
    let is_only_start = entries(&mut recurrence, id).all(|args| args[param] == start);
    let values = if is_only_start && start.is_closed() { evaluator.closed(&start).ok()? } else { return None };
    let values = values.as_list().filter(|values| values.len() <= LARGEST_SET as usize)?;
    if values.iter().collect::<FxHashSet<Value>>().len() < values.len() {
        return None;
    }
    let size = Term::int(values.len() as i64);
    // Its value is not asked for, and constructors would work out a literal.
    entries(&mut recurrence, id).for_each(|args| args[param] = start.length().known().pow2() - 1);
    let (mask, member) = (Term::int_var(Var::Hole(0)), Term::int_var(Var::Hole(1)));
    let rank = |end: &Term| Term::reduce(Monoid::Sum, end, |at| mask.bit(at).select(&Term::int(1), &zero));
    let table = &mut recurrence.tables[id];
    for (at, rule) in table.rules.iter_mut().enumerate() {
        let is_step = at == number;
        if is_step {
            (rule.loops[0].high, rule.calls[0].args[param]) = (size.clone(), &mask - member.pow2());
            rule.guards.insert(0, mask.bit(&member));
        }
        rule.map_terms(|term| {
            term.rewrite(&mut |part| match part {
                _ if is_step && *part == element => Some(start.known().index(&member)),
                _ if is_step && *part == chosen => Some(rank(&member)),
                _ if *part == length.equals(&zero) || *part == length.at_most(&zero) => Some(mask.at_most(&zero)),
                _ if *part == zero.below(&length) => Some(zero.below(&mask)),
                _ => (*part == length).then(|| rank(&size)),
            })
        });
        if rule.terms().any(|term| term.has(Var::State(param))) {
            return None;
        }
        rule.map_terms(|term| term.filled(&[Term::int_var(Var::State(param)), chosen.clone()]));
    }
    table.params[param].ty = Type::Int;
    Some(recurrence)
}

/// A mask that starts full, loses the chosen bit in each step and ends empty, as words.
fn as_words(
    mut recurrence: Recurrence,
    id: TableId,
    param: usize,
    evaluator: &mut Evaluator,
) -> Option<(Recurrence, Set)> {
    let (mask, chosen, zero) = (recurrence.tables[id].state(param), Term::int_var(Var::Loop(0)), Term::int(0));
    let (number, step) = only_step(&recurrence, id)?;
    let mut count = |term: &Term| evaluator.closed(term.is_closed().then_some(term)?).ok()?.as_int();
    let size = count(&step.loops[0].high).filter(|size| (1..=LARGEST_SET).contains(size))?;
    let is_end = |rule: &Rule| rule.guards.contains(&mask.at_most(&zero)) || !rule.calls.is_empty();
    let is_taken = step.guards.contains(&mask.bit(&chosen)) && step.calls[0].args[param] == &mask - chosen.pow2();
    if !is_taken || !recurrence.tables[id].rules.iter().all(is_end) {
        return None;
    }
    let is_full = |start: Term| *start.op() == Op::Pow2 && count(start.arg(0)) == Some(size);
    let starts: Vec<Term> = entries(&mut recurrence, id).map(|args| &args[param] + 1).collect();
    if !starts.into_iter().all(is_full) {
        return None;
    }
    let firsts: Vec<i64> = (0..size).step_by(WORD).collect();
    let width = |first: i64| (size - first).min(WORD as i64);
    let holes: Vec<Term> = (0..firsts.len()).map(|at| Term::int_var(Var::Hole(at))).collect();
    let words = || firsts.iter().copied().zip(&holes);
    let spread = |args: &mut Vec<Term>, mut values: Vec<Term>| {
        args[param] = values.remove(0);
        args.extend(values);
    };
    for args in entries(&mut recurrence, id) {
        spread(args, firsts.iter().map(|&first| Term::int((1 << width(first)) - 1)).collect());
    }
    let table = &mut recurrence.tables[id];
    let params: Vec<usize> = [param].into_iter().chain(table.params.len()..).take(firsts.len()).collect();
    table.params.extend(params[1..].iter().map(|_| Param::new("set", Type::Int, None)));
    let without_chosen = |(first, word): (i64, &Term)| {
        let place = &chosen - first;
        let is_here = zero.at_most(&place).and(&place.below(&Term::int(WORD as i64)));
        word - is_here.select(&place.pow2(), &zero)
    };
    spread(&mut table.rules[number].calls[0].args, words().map(without_chosen).collect());
    let (is_empty, states): (_, Vec<_>) =
        (Term::all(holes.iter().map(|word| word.at_most(&zero))), params.iter().map(|&at| table.state(at)).collect());
    for rule in &mut table.rules {
        rule.map_terms(|term| {
            term.rewrite(&mut |part| match (part.op(), part.args()) {
                (Op::Bit, [of, at]) if *of == mask => {
                    Some(Term::any(words().map(|(first, word)| word.bit(&(at - first)))))
                }
                _ if *part == mask.at_most(&zero) => Some(is_empty.clone()),
                _ => (*part == zero.below(&mask)).then(|| !&is_empty),
            })
        });
        if rule.terms().any(|term| term.has(Var::State(param))) {
            return None;
        }
        rule.map_terms(|term| term.filled(&states));
    }
    Some((recurrence, Set { table: id, size: size as usize, words: params }))
}
