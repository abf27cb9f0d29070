//! The checker: from a step and its witness to one claim. It sees the recurrences before and after, and calls neither
//! the pass nor the simplifier.

mod equality;
mod lemmas;
mod relations;
mod simulation;

use std::cell::{Cell, RefCell};

use methyl_ir::{Recurrence, Term};

use crate::{Claim, Pass, Prover, Witness, same};

/// How many questions one requirement may put to the prover.
const MOST_QUESTIONS: usize = 600;

/// Gathers what one step requires, and tries to prove it.
struct Checker<'a> {
    prover: &'a Prover<'a>,
    /// Whether `Real` sums may differ by rounding.
    may_regroup: Cell<bool>,
    has_regrouped: Cell<bool>,
    questions: Cell<usize>,
    /// How many guesses that two subterms are equal are being tried. Most fail, so they get little effort.
    guesses: Cell<usize>,
    /// What has to hold, as implications.
    goals: RefCell<Vec<Term>>,
    /// The instances of laws that the proofs use, which another solver cannot know.
    laws: RefCell<Vec<Term>>,
    /// What is being checked, for people.
    place: RefCell<String>,
    first_failure: RefCell<Option<String>>,
}

pub(crate) fn step(prover: &Prover, pass: Pass, [before, after]: [&Recurrence; 2], witness: &Witness) -> Option<Claim> {
    let (may_regroup, has_regrouped, questions, guesses, goals, laws, place, first_failure) = Default::default();
    let checker = Checker { prover, may_regroup, has_regrouped, questions, guesses, goals, laws, place, first_failure };
    let says = match witness {
        Witness::Law(lemmas) if lemmas.is_empty() => return None,
        Witness::Law(lemmas) => {
            lemmas.iter().for_each(|lemma| checker.lemma(lemma));
            "the side conditions of its law hold"
        }
        Witness::Simulation(simulation) => {
            checker.simulation(before, after, simulation);
            "the same cases fire, and calls and results agree"
        }
    };
    let failure = checker.first_failure.take();
    Some(Claim {
        is_proved: failure.is_none(),
        subject: format!("{pass}: {says}{}", failure.map_or_else(String::new, |place| format!(" (open: {place})"))),
        facts: checker.laws.take(),
        goal: Term::all(checker.goals.take()),
        ignores_rounding: checker.has_regrouped.get(),
    })
}

fn implication(facts: &[Term], goal: &Term) -> Term {
    Term::any(facts.iter().map(|fact| !fact).chain([goal.clone()]))
}

impl Checker<'_> {
    /// The step is right only if `goal` holds wherever the `facts` do.
    fn require(&self, facts: &[Term], goal: &Term) {
        let mut facts = facts.to_vec();
        for part in goal.conjuncts() {
            if !facts.contains(part) {
                self.judge(&facts, part, |facts, read| self.holds(facts, &read(part)));
                facts.push(part.clone());
            }
        }
    }

    /// The step is right only if `new` has the value of `old` wherever the `facts` hold.
    fn require_equal(&self, facts: &[Term], old: &Term, new: &Term) {
        if old != new {
            self.judge(facts, &same(old, new), |facts, read| self.equal(facts, &read(old), &read(new)));
        }
    }

    /// Tries a `proof` on the terms as they are, and then with their short loops written out.
    fn judge(&self, facts: &[Term], goal: &Term, proof: impl Fn(&[Term], &dyn Fn(&Term) -> Term) -> bool) {
        self.goals.borrow_mut().push(implication(facts, goal));
        // One failure settles the step.
        if self.first_failure.borrow().is_some() {
            return;
        }
        self.questions.set(MOST_QUESTIONS);
        if self.tentatively(|| proof(facts, &Term::clone)) {
            return;
        }
        self.questions.set(MOST_QUESTIONS);
        let mut written_out = Vec::new();
        for fact in facts {
            written_out.extend_from_slice(self.written_out(&written_out, fact).conjuncts());
        }
        if !proof(&written_out, &|term| self.written_out(facts, term)) {
            self.first_failure.replace(Some(self.place.borrow().clone()));
        }
    }

    /// Forgets what a `proof` has added if it fails.
    fn tentatively(&self, proof: impl FnOnce() -> bool) -> bool {
        let (goals, laws) = (self.goals.borrow().len(), self.laws.borrow().len());
        let is_proved = proof();
        if !is_proved {
            self.goals.borrow_mut().truncate(goals);
            self.laws.borrow_mut().truncate(laws);
        }
        is_proved
    }

    /// Uses an instance of a law: `conclusion` holds wherever the `facts` do.
    fn by_law(&self, facts: &[Term], conclusion: &Term) {
        self.laws.borrow_mut().push(implication(facts, conclusion));
    }

    /// Proves a premise of a law.
    fn premise(&self, facts: &[Term], goal: &Term) -> bool {
        self.goals.borrow_mut().push(implication(facts, goal));
        self.holds(facts, goal)
    }

    /// Proves a premise that two terms are equal.
    fn equal_premise(&self, facts: &[Term], old: &Term, new: &Term) -> bool {
        self.goals.borrow_mut().push(implication(facts, &same(old, new)));
        self.equal(facts, old, new)
    }

    /// Says whether the prover may be asked once more.
    fn may_ask(&self) -> bool {
        self.questions.replace(self.questions.get().saturating_sub(1)) > 0 && !self.prover.has_given_up()
    }
}
