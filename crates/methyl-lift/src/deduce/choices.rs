//! A choice that the objective makes in its own favour is a choice of the generator. Made first, it is one number in the
//! state, where a feature would be needed for each option.
//!
//! ```text
//! maximize max(f(p, c) for c in 0..k) for p in g()   =>   maximize f(p, c) for c in 0..k for p in g()
//! ... for p in g() if any(f(p, c) for c in 0..k)     =>   ... for c in 0..k for p in g() if f(p, c)
//! ```

use methyl_ir::{Linear, Loop, Mentions, Monoid, Op, ROOT, Rule, Term, Var};
use methyl_lang::{Builtin, Goal, Type};
use methyl_prove::{Derivation, Lemma, Pass, Prover, Witness};

/// The recurrence with each such choice as a loop of the objective; `None` if there is none.
pub(crate) fn hoist_choices(prover: &Prover, source: &Derivation) -> Option<Derivation> {
    let (mut recurrence, mut lemmas) = (source.recurrence().clone(), Vec::new());
    for rule in &mut recurrence.tables[ROOT].rules {
        rule.guards = rule.guards.iter().map(|guard| occurrence(guard).unwrap_or_else(|| guard.clone())).collect();
        while let Some(at) = rule.guards.iter().position(|guard| is_choice(guard, Monoid::Any)) {
            let choice = rule.guards[at].clone();
            rule.guards[at] = chosen(rule, &choice);
            rule.map_terms(Term::clone);
        }
        choose_a_sum(rule, source.goal);
        while let Some(choice) = best_of(&rule.outputs[0], source.goal)
            && let facts = [rule.loop_facts(), rule.defined.clone()].concat()
            && prover.proves(&facts, &Term::int(0).below(&prover.with_declared_lengths(choice.arg(0))))
        {
            let score = rule.outputs[0].clone();
            // The score with the choice at its best is the best of the scores.
            let [worse, better] = [Type::Int, Type::Int].map(Term::fresh);
            if *choice.ty() == Type::Int {
                let ordered = |a: &Term, b: &Term| {
                    if *choice.op() == Op::Reduce(Monoid::Max) { a.at_most(b) } else { b.at_most(a) }
                };
                let [low, high] = [&worse, &better].map(|it| score.replace(&choice, it));
                let is_no_worse = if source.goal == Goal::Maximize { low.at_most(&high) } else { high.at_most(&low) };
                lemmas.push(Lemma::Holds(vec![ordered(&worse, &better)], is_no_worse));
            }
            lemmas.push(Lemma::Holds(facts, Term::int(0).below(choice.arg(0))));
            rule.outputs[0] = score.replace(&choice, &chosen(rule, &choice));
        }
    }
    source.then(Pass::Choices, recurrence, Witness::Law(lemmas))
}

/// `position(part, whole) >= 0` as a choice of the place.
fn occurrence(guard: &Term) -> Option<Term> {
    let found = guard.args().first().filter(|_| *guard.op() == Op::NonNegative)?;
    let (Op::Builtin(Builtin::Position), [part, whole]) = (found.op(), found.args()) else { return None };
    if !part.mentions(Mentions::CHILD) || !whole.is_closed() || !part.ty().element()?.is_scalar() {
        return None;
    }
    Some(Term::reduce(Monoid::Any, &(whole.length() + 1), |start| {
        let agrees = Term::reduce(Monoid::All, &part.length(), |at| part.index(at).equals(&whole.index(&(start + at))));
        (start + part.length()).at_most(&whole.length()).and(&agrees)
    }))
}

/// If the score is the best of several sums over the same turns, gives the rule a loop that chooses which to add up.
fn choose_a_sum(rule: &mut Rule, goal: Goal) {
    let (score, best) = (rule.outputs[0].clone(), if goal == Goal::Maximize { Op::Max } else { Op::Min });
    let Some((last, others)) = score.args().split_last() else { return };
    let is_alike = |sum: &Term| *sum.op() == Op::Reduce(Monoid::Sum) && sum.arg(0) == last.arg(0);
    let are_sums = *last.op() == Op::Reduce(Monoid::Sum) && others.iter().all(is_alike);
    if *score.op() != best || *score.ty() != Type::Int || !are_sums || !score.mentions(Mentions::CHILD) {
        return;
    }
    rule.loops.push(Loop { name: "choice".into(), low: Term::int(0), high: Term::int(score.args().len() as i64) });
    let choice = Term::int_var(Var::Loop(rule.loops.len() - 1));
    rule.outputs[0] = Term::reduce(Monoid::Sum, last.arg(0), |turn| {
        let mut summand = last.body_at(turn);
        for (sum, number) in others.iter().zip(0..) {
            summand = choice.equals(&Term::int(number)).select(&sum.body_at(turn), &summand);
        }
        summand
    });
}

/// Whether a term combines options that the instance gives, each of which asks about the solution.
fn is_choice(term: &Term, monoid: Monoid) -> bool {
    *term.op() == Op::Reduce(monoid) && !term.arg(0).mentions(Mentions::CHILD) && term.mentions(Mentions::CHILD)
}

/// One option of a choice, for which the rule gets a loop.
fn chosen(rule: &mut Rule, choice: &Term) -> Term {
    rule.loops.push(Loop { name: "choice".into(), low: Term::int(0), high: choice.arg(0).clone() });
    choice.body_at(&Term::int_var(Var::Loop(rule.loops.len() - 1)))
}

/// A maximum that a maximised score adds, or the like.
fn best_of(score: &Term, goal: Goal) -> Option<Term> {
    let in_favour = |is_added: bool| if is_added == (goal == Goal::Maximize) { Monoid::Max } else { Monoid::Min };
    if *score.ty() != Type::Int {
        return is_choice(score, in_favour(true)).then(|| score.clone());
    }
    let is_summand =
        |atom: &Term, number: i128| is_choice(atom, in_favour(number > 0)) && score.linear_in(atom).is_some();
    Linear::of(score).atoms.into_iter().find(|(atom, number)| is_summand(atom, *number)).map(|(atom, _)| atom)
}
