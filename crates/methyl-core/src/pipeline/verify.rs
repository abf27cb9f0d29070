//! The obligations of a plan, for people and for other solvers. A plan keeps only its result, its path and its
//! guesses, so the steps are made again along that path.

use methyl_ir::Lowering;
use methyl_lang::{Budget, Error, Program};
use methyl_prove::Prover;

use super::deduce::{Permissions, follow};
use super::proofs::{Entry, Proofs};
use super::{Synthesis, network};
use crate::{Method, Obligation, Standing};

impl Synthesis {
    pub(crate) fn obligations(&self, program: &Program, budget: &Budget) -> Result<Vec<Obligation>, Error> {
        let mut all = Vec::new();
        let general = self.route.iter().map(|route| (program.clone(), route, &self.path, self.guesses.as_ref(), ""));
        let unsigned =
            self.unsigned.iter().map(|it| (it.program(program), &it.route, &it.path, None, "without negatives, "));
        for (program, route, path, guesses, prefix) in general.chain(unsigned) {
            let lowering = Lowering::new(&program);
            let (prover, mut proofs) = (&Prover::new(&lowering).within(budget), Proofs::default());
            if let (Method::Auto, Ok(source)) = (self.options.method, lowering.recurrence()) {
                proofs = follow(prover, &source, &self.options, Permissions::ALL, path).proofs;
            }
            guesses.iter().for_each(|guesses| proofs.extend(guesses.schedule(prover, &self.options).proofs));
            proofs.read_off(prover, route);
            budget.check()?;
            all.extend(listed(prover, &proofs, prefix));
        }
        let lowering = Lowering::new(program);
        if let (Some(_), Ok(source)) = (&self.network, lowering.recurrence()) {
            let prover = &Prover::new(&lowering).within(budget);
            all.extend(
                network::derive(prover, &source, &self.options)
                    .iter()
                    .flat_map(|(_, proofs)| listed(prover, proofs, "")),
            );
        }
        all.sort_by_key(|obligation| (obligation.rule.is_none(), obligation.rule));
        Ok(all)
    }
}

fn listed(prover: &Prover, proofs: &Proofs, prefix: &str) -> Vec<Obligation> {
    let obligation = |Entry { rule, kind, claim, .. }: &Entry| Obligation {
        rule: *rule,
        kind: kind.clone(),
        subject: format!("{prefix}{}", claim.subject),
        standing: if claim.is_proved { Standing::Proved } else { Standing::Tested },
        smt: prover.smt(claim),
    };
    proofs.entries().map(obligation).collect()
}
