//! What must hold for a recurrence to be right, read off the recurrence itself and not off the way it was found.

use methyl_ir::{Mentions, Order, ROOT, Recurrence, Rule, TableId, Term, Var};
use methyl_lang::{Goal, Type};
use serde::{Deserialize, Serialize};

use crate::{Prover, Slope};

/// That a goal holds wherever some facts and the input contracts do.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Claim {
    /// What it is about, for people.
    pub subject: String,
    /// The hypotheses.
    pub facts: Vec<Term>,
    /// What follows from them.
    pub goal: Term,
    /// Whether it speaks of exact arithmetic on `Real`s, as it may of sums that can be regrouped.
    pub ignores_rounding: bool,
    /// Whether the prover could show it.
    pub is_proved: bool,
}

/// Names a rule for people: its line among those of its table.
pub fn case_name(recurrence: &Recurrence, id: TableId, rule: usize) -> String {
    format!("`{}`, case {}", recurrence.tables[id].name, rule + 1)
}

/// Every rule with its table and its name.
fn cases(recurrence: &Recurrence) -> impl Iterator<Item = (TableId, &Rule, String)> {
    recurrence.tables.iter().enumerate().flat_map(move |(id, table)| {
        table.rules.iter().enumerate().map(move |(at, rule)| (id, rule, case_name(recurrence, id, at)))
    })
}

/// That `new` may stand in for `old`.
fn no_worse(order: Order, old: &Term, new: &Term) -> Term {
    let at_most = |low: &Term, high: &Term| if *low.ty() == Type::Bool { (!low).or(high) } else { low.at_most(high) };
    match order {
        _ if old == new => Term::bool(true),
        Order::Equal => old.equals(new),
        Order::Less => at_most(new, old),
        Order::Greater => at_most(old, new),
        Order::Carried => Term::bool(true),
    }
}

/// The ways in which a value may move and be no worse.
fn allowed(order: Order) -> Slope {
    match order {
        Order::Equal => Slope::FLAT,
        Order::Less => Slope::DOWN,
        Order::Greater => Slope::UP,
        Order::Carried => Slope::ANY,
    }
}

impl Prover<'_> {
    /// States a claim and tries to prove it.
    pub fn claim(&self, subject: String, facts: Vec<Term>, goal: Term) -> Claim {
        Claim { is_proved: self.shows(&facts, &goal), subject, facts, goal, ignores_rounding: false }
    }

    /// Tries all that the prover has on a goal.
    pub(crate) fn shows(&self, facts: &[Term], goal: &Term) -> bool {
        goal.conjuncts().iter().all(|part| self.proves_with_effort(facts, part) || self.proves_expanded(facts, part))
    }

    /// Each call keeps what is said of reached states, and each rule what is said of solutions.
    pub fn invariant_claims(&self, recurrence: &Recurrence) -> Vec<Claim> {
        let mut claims = Vec::new();
        for (id, rule, name) in cases(recurrence) {
            let table = &recurrence.tables[id];
            let reached = rule
                .calls
                .iter()
                .flat_map(|call| recurrence.tables[call.table].reached.iter().map(|fact| fact.at_state(&call.args)));
            let reached: Vec<Term> = reached.collect();
            if !reached.is_empty() {
                let subject = format!("{name}: the states that it calls are within their bounds");
                claims.push(self.claim(subject, self.call_facts(table, rule), Term::all(reached)));
            }
            if !table.holds.is_empty() {
                let holds = Term::all(table.holds.iter().map(|fact| rule.said_of_outputs(fact)));
                let subject = format!("{name}: the solutions that it makes are within their bounds");
                claims.push(self.claim(subject, self.output_facts(recurrence, id, rule), holds));
            }
        }
        claims
    }

    /// Drops the invariants that [`Prover::invariant_claims`] would fail on. One that was found before the tables were
    /// rearranged may rest on facts that are gone.
    pub fn keep_inductive(&self, recurrence: &mut Recurrence) {
        loop {
            let before = recurrence.clone();
            for (id, rule) in before.rules() {
                let facts = self.call_facts(&before.tables[id], rule);
                for call in &rule.calls {
                    recurrence.tables[call.table].reached.retain(|fact| self.shows(&facts, &fact.at_state(&call.args)));
                }
                let facts = self.output_facts(&before, id, rule);
                recurrence.tables[id].holds.retain(|fact| self.shows(&facts, &rule.said_of_outputs(fact)));
            }
            if *recurrence == before {
                return;
            }
        }
    }

    /// The conditions of the thinning theorem: with a solution of a call replaced by one that dominates it, a rule
    /// still fires and makes a solution that dominates the first. For the objective, that means no worse a score.
    pub fn preorder_claims(&self, recurrence: &Recurrence) -> Vec<Claim> {
        let best = if recurrence.goal == Goal::Maximize { Order::Greater } else { Order::Less };
        let mut claims = Vec::new();
        for (id, rule, name) in cases(recurrence) {
            let orders = recurrence.tables[id].features.iter().map(|it| if id == ROOT { best } else { it.order });
            let conditions = rule.guards.iter().cloned().chain(rule.loop_facts()).map(|it| (it, Order::Greater));
            let watched: Vec<(Term, Order)> = conditions.chain(rule.outputs.iter().cloned().zip(orders)).collect();
            for (position, call) in rule.calls.iter().enumerate() {
                let callee = &recurrence.tables[call.table];
                let moved = callee.features.iter().enumerate().filter(|(_, feature)| feature.order != Order::Equal);
                let moved: Vec<(Term, Term, Order)> = moved
                    .map(|(at, it)| (callee.child(position, at), Term::fresh(it.ty().clone()), it.order))
                    .collect();
                if moved.is_empty() {
                    continue;
                }
                let copy = |term: &Term| moved.iter().fold(term.clone(), |term, (old, new, _)| term.replace(old, new));
                let mut facts = self.output_facts(recurrence, id, rule);
                facts.extend(callee.holds.iter().map(|fact| copy(&callee.said_of_call(fact, position, call))));
                facts.extend(moved.iter().map(|(old, new, order)| no_worse(*order, old, new)));
                let goals: Vec<Term> =
                    watched.iter().map(|(term, order)| no_worse(*order, term, &copy(term))).collect();
                let is_shown = |((term, order), goal): (&(Term, Order), &Term)| {
                    self.slopes_allow(recurrence, (id, rule), (term, *order), &moved) || self.shows(&facts, goal)
                };
                claims.push(Claim {
                    is_proved: watched.iter().zip(&goals).all(is_shown),
                    subject: format!("{name}: a better solution of call {} gives no worse a result", position + 1),
                    facts,
                    goal: Term::all(goals),
                    ignores_rounding: false,
                });
            }
        }
        claims
    }

    /// Sign reasoning, for what is not linear: moving one variable at a time never makes `term` worse.
    fn slopes_allow(
        &self,
        recurrence: &Recurrence,
        (id, rule): (TableId, &Rule),
        (term, order): (&Term, Order),
        moved: &[(Term, Term, Order)],
    ) -> bool {
        let alone = |fact: &Term| fact.variables().iter().filter(|it| it.mentions(Mentions::CHILD)).count() <= 1;
        let mut facts = self.call_facts(&recurrence.tables[id], rule);
        facts.extend(self.child_facts(recurrence, rule).into_iter().filter(alone));
        moved.iter().filter(|(variable, ..)| term.contains(variable)).all(|(variable, _, own)| {
            let slope = if variable.ty().is_scalar() { self.slope(&facts, term, variable) } else { Slope::ANY };
            allowed(*own).then(slope).or(allowed(order)) == allowed(order)
        })
    }

    /// Two states with the same memo key fire the same rules, call the same keys and make the same solutions.
    pub fn key_claims(&self, recurrence: &Recurrence) -> Vec<Claim> {
        let mut claims = Vec::new();
        for (id, table) in recurrence.tables.iter().enumerate().skip(ROOT + 1) {
            let other = |at: usize| {
                if table.params[at].keyed { table.state(at) } else { Term::fresh(table.params[at].ty.clone()) }
            };
            let other: Vec<Term> = (0..table.params.len()).map(other).collect();
            let copy = |term: &Term| {
                term.substitute(&|var| if let Var::State(at) = var { Some(other[at].clone()) } else { None })
            };
            let same = |term: &Term| no_worse(Order::Equal, term, &copy(term));
            let agrees = |rule: &Rule| {
                let keys = rule.calls.iter().flat_map(|call| {
                    let args = call.args.iter().zip(&recurrence.tables[call.table].params);
                    args.filter(|(_, param)| param.keyed).map(|(arg, _)| arg)
                });
                let fires = Term::all(rule.guards.iter().cloned().chain(rule.loop_facts()));
                same(&fires).and(&(!&fires).or(&Term::all(keys.chain(&rule.outputs).chain(&rule.positions).map(same))))
            };
            let facts = table.reached.iter().flat_map(|fact| [fact.clone(), copy(fact)]).collect();
            let subject = format!("`{}`: states with equal keys have equal solutions", recurrence.tables[id].name);
            claims.push(self.claim(subject, facts, Term::all(table.rules.iter().map(agrees))));
        }
        claims
    }
}
