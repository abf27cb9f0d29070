//! Generators that make one call at most, so that a solution is a path, and loops that are read off conditions.

use methyl_ir::{Linear, Loop, Mentions, Op, ROOT, Rule, Table, TableId, Term, Var};
use methyl_prove::{Derivation, Lemma, Pass, Prover};

use super::Transformed;
use crate::deduce::locate_states;
use crate::minimise::remove_dependent_params;

/// The end of a list at which a rule adds to the solution that it draws.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum End {
    Front,
    Back,
}

impl End {
    pub(super) fn add(self, added: &Term, rest: &Term) -> Term {
        if self == End::Front { added.concat(rest) } else { rest.concat(added) }
    }

    pub(super) fn opposite(self) -> End {
        if self == End::Front { End::Back } else { End::Front }
    }
}

/// The recurrence with its solutions whole and its states as scalars, with their bounds.
pub(super) fn with_scalar_states(prover: &Prover, source: &Derivation) -> Transformed {
    let mut located = source.clone();
    locate_states(prover, &mut located);
    if !located.has_scalar_states() {
        return Err("a state is no slice of an input and no number");
    }
    located.apply(Pass::Simplify, |recurrence, _| {
        // The objective stays as it was written, for the transforms to read.
        for id in ROOT + 1..recurrence.tables.len() {
            let rules = recurrence.tables[id].rules.iter().map(|rule| prover.simplify_rule(recurrence, id, rule));
            recurrence.tables[id].rules = rules.collect();
        }
    });
    located.remove_dead_tables();
    if located.tables[ROOT].rules.is_empty() {
        return Err("the objective has no candidates");
    }
    remove_dependent_params(&mut located);
    located.apply(Pass::Invariants, |recurrence, _| prover.find_reached(recurrence));
    Ok(located)
}

/// Whether the objective draws from one state, and no generator looks at a solution to decide what it makes.
pub(super) fn is_blind(source: &Derivation) -> bool {
    let [root] = &source.tables[ROOT].rules[..] else { return false };
    let looks = |rule: &Rule| rule.conditions().any(|term| term.mentions(Mentions::CHILD));
    root.calls.iter().flat_map(|call| &call.args).all(Term::is_closed)
        && !source.tables[ROOT + 1..].iter().flat_map(|table| &table.rules).any(looks)
}

/// The list that a rule adds at one end of what it draws; without a call, all that it makes.
pub(super) fn added(rule: &Rule, end: End) -> Option<Term> {
    let built = &rule.outputs[0];
    built.ty().element()?;
    let parts = if *built.op() == Op::Concat { built.args() } else { std::slice::from_ref(built) };
    let (drawn, own) = match (rule.calls.len(), end) {
        (0, _) => return Some(built.clone()),
        (1, End::Front) => parts.split_last()?,
        (1, End::Back) => parts.split_first()?,
        _ => return None,
    };
    let own = Term::make(Op::Concat, own.to_vec(), built.ty().clone());
    (drawn.as_var() == Some(Var::Child(0, 0)) && !own.mentions(Mentions::CHILD)).then_some(own)
}

/// The end at which all solutions grow.
pub(super) fn growing_end(source: &Derivation) -> Option<End> {
    let rules = || source.tables[ROOT + 1..].iter().flat_map(|table| &table.rules);
    [End::Front, End::Back].into_iter().find(|&end| rules().all(|rule| added(rule, end).is_some()))
}

pub(super) fn hole() -> Term {
    Term::int_var(Var::Hole(0))
}

pub(super) fn all_hold(prover: &Prover, lemmas: &[Lemma]) -> bool {
    lemmas.iter().all(|lemma| matches!(lemma, Lemma::Holds(facts, goal) if prover.proves(facts, goal)))
}

/// A table whose one parameter counts the steps to its one base case, the empty list.
pub(super) struct Countdown {
    /// How many steps there are.
    pub(super) size: Term,
    /// With a hole for the steps so far.
    pub(super) state: Term,
    pub(super) is_done: Term,
    pub(super) lemmas: Vec<Lemma>,
}

impl Countdown {
    pub(super) fn of(prover: &Prover, (id, table): (TableId, &Table), start: &Term) -> Option<Countdown> {
        let (steps, stops): (Vec<&Rule>, Vec<&Rule>) = table.rules.iter().partition(|rule| !rule.calls.is_empty());
        let ([stop], methyl_lang::Type::Int) = (&stops[..], start.ty()) else { return None };
        let (state, mut last) = (table.state(0), [table.state(0)]);
        let stride_of = |rule: &Rule| (&rule.calls.iter().find(|call| call.table == id)?.args[0] - &state).as_int();
        let stride = stride_of(steps.first()?).filter(|stride| stride.abs() == 1)?;
        prover.use_equalities(&prover.call_facts(table, stop), &mut last);
        let (is_done, size) = (state.equals(&last[0]), (&last[0] - start) * stride);
        let mut lemmas = vec![
            Lemma::Holds(Vec::new(), size.non_negative()),
            Lemma::Holds(table.reached.clone(), Term::all(stop.guards.clone()).equals(&is_done)),
        ];
        lemmas.extend(steps.iter().map(|rule| Lemma::Holds(prover.call_facts(table, rule), !&is_done)));
        let is_empty = stop.loops.is_empty() && stop.outputs[0].length().as_int() == Some(0);
        let is_steady = size.is_closed() && steps.iter().all(|rule| stride_of(rule) == Some(stride));
        (is_empty && is_steady && all_hold(prover, &lemmas)).then(|| Countdown {
            size,
            state: start + hole() * stride,
            is_done,
            lemmas,
        })
    }
}

/// Loops over all values of some variables that meet some conditions.
pub(super) struct Enumeration {
    pub(super) loops: Vec<Loop>,
    /// What each variable is, in terms of the loops and of what was given.
    pub(super) values: Vec<Term>,
}

/// A variable that an equality decides gets no loop. `None` if another has no bounds.
pub(super) fn enumerate(prover: &Prover, variables: &[(String, Term)], conditions: &[Term]) -> Option<Enumeration> {
    let mut values: Vec<Term> = variables.iter().map(|(_, variable)| variable.clone()).collect();
    let (mut open, mut conditions) = (variables.to_vec(), Term::all(conditions.to_vec()));
    while let Some((at, value)) = (0..open.len()).find_map(|at| Some((at, decided(prover, &conditions, &open[at].1)?)))
    {
        let (_, variable) = open.remove(at);
        conditions = conditions.replace(&variable, &value);
        values.iter_mut().for_each(|other| *other = other.replace(&variable, &value));
    }
    let mut loops = Vec::new();
    for (at, (name, variable)) in open.iter().enumerate() {
        let is_ready = |bound: &Term| open[at..].iter().all(|(_, later)| !bound.contains(later));
        let [low, high] = [1, -1].map(|side| bound(prover, conditions.conjuncts(), variable, side, &is_ready));
        loops.push(Loop { name: name.clone(), low: low?, high: high? + 1 });
        let counter = Term::int_var(Var::Loop(at));
        conditions = conditions.replace(variable, &counter);
        values.iter_mut().for_each(|other| *other = other.replace(variable, &counter));
    }
    Some(Enumeration { loops, values })
}

fn decided(prover: &Prover, conditions: &Term, variable: &Term) -> Option<Term> {
    let is_tight = |fact: &Term| {
        *fact.op() == Op::NonNegative && prover.proves(conditions.conjuncts(), &(-fact.arg(0)).non_negative())
    };
    let mut equalities =
        conditions.conjuncts().iter().filter(|it| it.contains(variable) && (*it.op() == Op::Zero || is_tight(it)));
    equalities.find_map(|equality| match equality.arg(0).linear_in(variable)? {
        (sign @ (1 | -1), rest) => Some(rest * -sign),
        _ => None,
    })
}

/// The least value of a variable if `side` is 1, and the greatest if it is -1.
pub(super) fn bound(
    prover: &Prover,
    facts: &[Term],
    variable: &Term,
    side: i64,
    is_ready: &dyn Fn(&Term) -> bool,
) -> Option<Term> {
    let stated = facts.iter().filter_map(|fact| fact.bound_on(variable)).filter(|(sign, _)| *sign == side);
    let stated = stated.map(|(_, rest)| rest * -side).filter(|bound| is_ready(bound));
    let tightest = stated.reduce(|a, b| if side > 0 { a.greater(&b) } else { a.lesser(&b) });
    // It may be bounded only through other variables.
    tightest.or_else(|| {
        let compared = facts.iter().filter(|fact| *fact.op() == Op::NonNegative).map(|fact| Linear::of(fact.arg(0)));
        let closed = compared.map(|sum| sum.part(Term::is_closed)).flat_map(|part| [-&part, &part + 1, part]);
        closed.into_iter().find(|bound| prover.proves(facts, &((variable - bound) * side).non_negative()))
    })
}
