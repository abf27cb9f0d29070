//! The obligations of a plan. Each is stated anew from the recurrence and the schedules that run, and proved again.

use methyl_ir::{Lowering, Recurrence};
use methyl_lang::{Budget, Error, Program};
use methyl_prove::{Claim, Prover};

use super::Synthesis;
use super::deduce::{Liberties, Stages, deduce};
use super::route::Route;
use crate::{Evidence, Method, Obligation, Rule, Standing, Technique};

struct Ledger<'a> {
    synthesis: &'a Synthesis,
    prover: &'a Prover<'a>,
    budget: &'a Budget,
    /// Starts each subject, to tell apart the forms of a plan.
    prefix: String,
    obligations: Vec<Obligation>,
}

impl Synthesis {
    pub(crate) fn obligations(&self, program: &Program, budget: &Budget) -> Result<Vec<Obligation>, Error> {
        let mut all = Vec::new();
        let general = self.route.iter().map(|route| (program.clone(), route, ""));
        let unsigned = self.unsigned.iter().map(|it| (it.program(program), &it.route, "without negatives, "));
        for (program, route, prefix) in general.chain(unsigned) {
            let lowering = Lowering::new(&program);
            let prover = &Prover::new(&lowering);
            let mut ledger = Ledger { synthesis: self, prover, budget, prefix: prefix.into(), obligations: Vec::new() };
            if let (Method::Auto, Ok(source)) = (self.options.method, lowering.recurrence()) {
                // A plan keeps only its result, but deduction takes the same way every time.
                let stages = deduce(prover, &source, &self.options, Liberties::ALL, budget)?.stages;
                stages.map_or(Ok(()), |stages| ledger.stages(stages))?;
            }
            ledger.steps();
            ledger.route(route)?;
            all.append(&mut ledger.obligations);
        }
        all.sort_by_key(|obligation| (obligation.rule.is_none(), obligation.rule));
        Ok(all)
    }
}

impl Ledger<'_> {
    fn note(&mut self, rule: Option<Rule>, kind: &'static str, subject: &str, claim: Option<&Claim>) {
        let standing = match (claim, self.synthesis.report.evidence) {
            (Some(Claim { is_proved: true, .. }), _) => Standing::Proved,
            (_, Evidence::Proved) => Standing::Derived,
            _ => Standing::Tested,
        };
        let (subject, smt) = (format!("{}{subject}", self.prefix), claim.map(|claim| self.prover.smt(claim)));
        self.obligations.push(Obligation { rule, kind, subject, standing, smt });
    }

    fn add(&mut self, rule: Option<Rule>, kind: &'static str, claims: Vec<Claim>) -> Result<(), Error> {
        claims.iter().for_each(|claim| self.note(rule, kind, &claim.subject, Some(claim)));
        self.budget.check()
    }

    fn stages(&mut self, Stages { strategy, source, lifted, unthinned }: Stages) -> Result<(), Error> {
        for claim in methyl_lift::feature_claims(self.prover, &source, &lifted, strategy) {
            let subject = claim.as_ref().map_or_else(|subject| subject, |claim| &claim.subject);
            self.note(Some(Rule::Solutions), "features", subject, claim.as_ref().ok());
        }
        if !self.synthesis.options.rules.contains(&Rule::Thin) {
            return Ok(());
        }
        let needs = methyl_preorder::promote_filters(self.prover, &mut unthinned.clone());
        self.add(Some(Rule::Thin), "filter", self.prover.filter_claims(&unthinned, &needs))
    }

    /// What is not stated as a formula.
    fn steps(&mut self) {
        for step in self.synthesis.report.steps.iter().filter(|step| step.applied) {
            let (kind, subject) = match (step.method, step.rule) {
                (Technique::Inductive, _) => ("examples", "the guess holds beyond the examples that it came from"),
                (_, Rule::Solutions) => ("rewriting", "merging, dropping and bounding features keeps the optimum"),
                (_, Rule::States) => ("rewriting", "the scalars of a state answer all that is asked of it"),
                _ => continue,
            };
            self.note(Some(step.rule), kind, subject, None);
        }
    }

    fn recurrence(&mut self, recurrence: &Recurrence) -> Result<(), Error> {
        self.add(Some(Rule::Thin), "preorder", self.prover.preorder_claims(recurrence))?;
        self.add(Some(Rule::States), "invariant", self.prover.invariant_claims(recurrence))
    }

    fn route(&mut self, route: &Route) -> Result<(), Error> {
        self.recurrence(&route.recurrence)?;
        self.add(Some(Rule::MemoKey), "key", self.prover.key_claims(&route.recurrence))?;
        let prefix = self.prefix.clone();
        for (at, schedule) in route.schedules.iter().enumerate() {
            self.prefix = format!("{prefix}dense form {}, ", at + 1);
            self.recurrence(&schedule.recurrence)?;
            self.add(None, "ranking", schedule.ranking_claims(self.prover))?;
            self.add(None, "loops", schedule.loop_claims(self.prover))?;
        }
        Ok(())
    }
}
