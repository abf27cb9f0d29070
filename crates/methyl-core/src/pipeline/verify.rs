//! The obligations of a plan, for people and for other solvers. A plan keeps only its result and its guesses, but the
//! rest takes the same way every time, so it is done again.

use methyl_ir::Lowering;
use methyl_lang::{Budget, Error, Program};
use methyl_prove::Prover;

use super::Synthesis;
use super::deduce::{Liberties, deduce};
use super::proofs::{Entry, Proofs};
use crate::{Method, Obligation, Standing};

impl Synthesis {
    pub(crate) fn obligations(&self, program: &Program, budget: &Budget) -> Result<Vec<Obligation>, Error> {
        let mut all = Vec::new();
        let general = self.route.iter().map(|route| (program.clone(), route, self.guesses.as_ref(), ""));
        let unsigned = self.unsigned.iter().map(|it| (it.program(program), &it.route, None, "without negatives, "));
        for (program, route, guesses, prefix) in general.chain(unsigned) {
            let lowering = Lowering::new(&program);
            let (prover, mut proofs) = (&Prover::new(&lowering).within(budget), Proofs::default());
            if let (Method::Auto, Ok(source)) = (self.options.method, lowering.recurrence()) {
                proofs = deduce(prover, &source, &self.options, Liberties::ALL, budget)?.proofs;
            }
            guesses.iter().for_each(|guesses| proofs.extend(guesses.schedule(prover, &self.options).proofs));
            proofs.read_off(prover, route);
            budget.check()?;
            all.extend(proofs.entries().map(|Entry { rule, kind, claim, .. }| Obligation {
                rule: *rule,
                kind: kind.clone(),
                subject: format!("{prefix}{}", claim.subject),
                standing: if claim.is_proved { Standing::Proved } else { Standing::Tested },
                smt: prover.smt(claim),
            }));
        }
        all.sort_by_key(|obligation| (obligation.rule.is_none(), obligation.rule));
        Ok(all)
    }
}
