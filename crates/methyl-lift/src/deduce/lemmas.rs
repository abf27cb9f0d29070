//! What a state says of all its solutions. A guessed update often reads off the state that a solution is empty.

use methyl_ir::{Monoid, Op, ROOT, Recurrence, Rule, Table, TableId, Term, Var};
use methyl_lang::Type;
use methyl_prove::{Claim, Prover, case_name};

use super::commute::{normal, of};

/// By table, facts about the state and [`Var::Solution`] that hold by induction.
pub(super) struct Lemmas<'a> {
    prover: &'a Prover<'a>,
    source: &'a Recurrence,
    lifted: &'a Recurrence,
    facts: Vec<Vec<Term>>,
}

impl<'a> Lemmas<'a> {
    /// Guesses many, and drops each that some rule of `source` does not keep.
    pub(super) fn find(prover: &'a Prover<'a>, source: &'a Recurrence, lifted: &'a Recurrence) -> Self {
        let mut facts: Vec<Vec<Term>> = source.tables.iter().zip(&lifted.tables).map(guesses).collect();
        facts[ROOT].clear();
        let mut lemmas = Lemmas { prover, source, lifted, facts };
        loop {
            let mut kept = lemmas.facts.clone();
            for (id, rule) in source.rules() {
                let facts = lemmas.hypotheses(id, rule);
                kept[id].retain(|lemma| prover.proves(&facts, &normal(prover, &facts, &of(lemma, &rule.outputs[0]))));
            }
            if kept == lemmas.facts {
                return lemmas;
            }
            lemmas.facts = kept;
        }
    }

    /// What holds when a rule of the source has drawn its solutions.
    pub(super) fn hypotheses(&self, id: TableId, rule: &Rule) -> Vec<Term> {
        let known = self.prover.call_facts(&self.lifted.tables[id], rule);
        let mut facts = known.clone();
        for (position, call) in rule.calls.iter().enumerate() {
            let drawn = self.source.tables[call.table].child(position, 0);
            let instances = self.facts[call.table].iter().map(|lemma| of(&lemma.at_state(&call.args), &drawn));
            facts.extend(instances.map(|fact| normal(self.prover, &known, &fact)));
        }
        facts
    }

    /// The steps of the induction.
    pub(super) fn claims(&self) -> Vec<Claim> {
        let mut claims = Vec::new();
        for (id, lemmas) in self.facts.iter().enumerate().filter(|(_, lemmas)| !lemmas.is_empty()) {
            for (at, rule) in self.source.tables[id].rules.iter().enumerate() {
                let facts = self.hypotheses(id, rule);
                let goal =
                    Term::all(lemmas.iter().map(|lemma| normal(self.prover, &facts, &of(lemma, &rule.outputs[0]))));
                let subject =
                    format!("{}: the state tells the base cases from the others", case_name(self.source, id, at));
                claims.push(self.prover.claim(subject, facts, goal));
            }
        }
        claims
    }
}

/// The states of a base case have only its length and its sums, and no other state has an empty solution.
fn guesses((table, lifted): (&Table, &Table)) -> Vec<Term> {
    let solution = Term::var(Var::Solution, table.features[0].ty().clone());
    let length = solution.ty().element().map(|_| solution.length());
    let meanings = lifted.features.iter().map(|feature| feature.meaning.clone());
    let sums: Vec<Term> = meanings.filter(|it| *it.op() == Op::Reduce(Monoid::Sum) && *it.ty() == Type::Int).collect();
    let mut guesses = Vec::new();
    for rule in table.rules.iter().filter(|rule| rule.calls.is_empty() && rule.loops.is_empty()) {
        let is_base = Term::all(rule.guards.clone());
        let same = |measure: &Term| (!&is_base).or(&measure.equals(&of(measure, &rule.outputs[0])));
        guesses.extend(length.iter().chain(&sums).map(same));
        guesses.extend(length.iter().map(|length| is_base.or(&Term::int(0).below(length))));
    }
    guesses
}
