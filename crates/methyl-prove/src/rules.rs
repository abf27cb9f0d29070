//! The hypotheses that hold inside a rule, and simplifying rules under them.

use methyl_ir::{Mentions, Op, Recurrence, Rule, Table, TableId, Term};

use crate::{Derivation, Pass, Prover};

impl Prover<'_> {
    /// What holds when a rule of `table` makes its calls: nothing that speaks of their solutions.
    pub fn call_facts(&self, table: &Table, rule: &Rule) -> Vec<Term> {
        let late = |fact: &Term| rule.reads_solutions(fact);
        let facts = table.reached.iter().cloned().chain(rule.loop_facts()).chain(rule.guards.iter().cloned());
        facts.filter(|fact| !late(fact)).collect()
    }

    /// What holds of the solutions that a rule draws.
    pub fn child_facts(&self, recurrence: &Recurrence, rule: &Rule) -> Vec<Term> {
        let of_call = |(position, call): (usize, &methyl_ir::Call)| {
            let table = &recurrence.tables[call.table];
            table.holds.iter().map(|fact| table.said_of_call(fact, position, call)).collect::<Vec<_>>()
        };
        rule.calls.iter().enumerate().flat_map(of_call).collect()
    }

    /// What holds when a rule of table `id` makes a solution.
    pub fn output_facts(&self, recurrence: &Recurrence, id: TableId, rule: &Rule) -> Vec<Term> {
        let reached = recurrence.tables[id].reached.clone();
        [reached, self.child_facts(recurrence, rule), rule.firing_facts()].concat()
    }

    /// Rewrites `terms` with the equalities that the `facts` force, so that each state or loop variable that the
    /// others decide is gone.
    pub fn use_equalities(&self, facts: &[Term], terms: &mut [Term]) {
        let tight = |fact: &&Term| match fact.op() {
            Op::NonNegative => self.proves(facts, &(-fact.arg(0)).non_negative()),
            op => *op == Op::Zero,
        };
        let candidates = facts.iter().filter(|fact| !fact.mentions(Mentions::CHILD));
        let mut zeros: Vec<Term> = candidates.filter(tight).map(|fact| fact.arg(0).clone()).collect();
        while let Some(zero) = zeros.pop() {
            let solved = zero.variables().into_iter().rev().find_map(|variable| match zero.linear_in(&variable) {
                Some((sign @ (1 | -1), rest)) => Some((variable, rest * -sign)),
                _ => None,
            });
            if let Some((variable, value)) = solved {
                zeros.iter_mut().chain(terms.iter_mut()).for_each(|term| *term = term.replace(&variable, &value));
            }
        }
    }

    /// Simplifies each rule under its own guards and the known facts, and drops those that cannot fire.
    pub fn simplify_rules(&self, derivation: &mut Derivation) {
        derivation.apply(Pass::Simplify, |recurrence, _| {
            for id in 0..recurrence.tables.len() {
                let rules = recurrence.tables[id].rules.iter().map(|rule| self.simplify_rule(recurrence, id, rule));
                recurrence.tables[id].rules = rules.collect();
            }
        });
        derivation.remove_dead_tables();
    }

    /// [`Prover::simplify_rules`] for one rule of table `id`.
    pub fn simplify_rule(&self, recurrence: &Recurrence, id: TableId, rule: &Rule) -> Rule {
        let mut rule = rule.clone();
        let mut facts = recurrence.tables[id].reached.clone();
        let (late, early): (Vec<Term>, Vec<Term>) = rule.guards.iter().cloned().partition(|g| rule.reads_solutions(g));
        let (inner, outer): (Vec<Term>, Vec<Term>) =
            early.into_iter().partition(|guard| guard.mentions(Mentions::LOOP));
        let mut guards = Vec::new();
        let mut test = |group: &[Term], facts: &mut Vec<Term>| {
            for guard in group {
                let simple = self.simplify(facts, guard);
                facts.extend_from_slice(simple.conjuncts());
                guards.extend_from_slice(simple.conjuncts());
            }
        };
        test(&outer, &mut facts);
        for at in 0..rule.loops.len() {
            let each = &mut rule.loops[at];
            (each.low, each.high) = (self.simplify(&facts, &each.low), self.simplify(&facts, &each.high));
            facts.extend(rule.loop_facts().drain(2 * at..2 * at + 2).filter(|fact| !rule.reads_solutions(fact)));
        }
        test(&inner, &mut facts);
        for term in rule.calls.iter_mut().flat_map(|call| &mut call.args).chain(&mut rule.positions) {
            *term = self.simplify(&facts, term);
        }
        facts.extend(self.child_facts(recurrence, &rule).into_iter().chain(rule.loop_facts()));
        test(&late, &mut facts);
        rule.guards = if self.refutes(&facts, &Term::bool(true)) { vec![Term::bool(false)] } else { guards };
        rule.outputs = rule.outputs.iter().map(|output| self.simplify(&facts, output)).collect();
        rule
    }
}
