//! The techniques by which a plan beats its plain loops on large instances.

use methyl_exec::Technique;
use methyl_ir::Lowering;
use methyl_lang::Budget;
use methyl_prove::Prover;

use crate::deep::on_big_stack;
use crate::{Obligation, Plan, Standing};

/// A technique that a large instance gets, if its data pass the checks. None changes an optimum.
#[derive(Clone, Debug)]
pub struct SpeedUp {
    technique: Technique,
    table: String,
}

impl SpeedUp {
    /// A few words, such as `monotone queue`.
    pub fn name(&self) -> &str {
        self.technique.name()
    }

    /// The table whose loops it shortens.
    pub fn table(&self) -> &str {
        &self.table
    }

    /// Why it holds, in a sentence.
    pub fn reason(&self) -> &str {
        self.technique.reason()
    }
}

impl Plan {
    /// The speed-ups that its loops allow, beyond the bound of [`Report::time`](crate::Report::time).
    pub fn speed_ups(&self) -> Vec<SpeedUp> {
        let Some((_, [schedule, ..])) = self.synthesis.tables() else { return Vec::new() };
        let found = on_big_stack(|| schedule.speed_ups(&Prover::new(&Lowering::new(&self.searched))));
        let name = |table: usize| schedule.recurrence.tables[table].name.clone();
        found.into_iter().map(|it| SpeedUp { technique: it.technique, table: name(it.table) }).collect()
    }

    /// What is proved for the speed-ups of all its dense forms.
    pub(crate) fn speed_up_obligations(&self, budget: &Budget) -> Vec<Obligation> {
        let lowering = Lowering::new(&self.searched);
        let (prover, mut all) = (&Prover::new(&lowering).within(budget), Vec::new());
        for (at, schedule) in self.synthesis.tables().iter().flat_map(|(_, schedules)| *schedules).enumerate() {
            for speed_up in schedule.speed_ups(prover) {
                all.extend(speed_up.claims.iter().map(|claim| Obligation {
                    rule: None,
                    kind: "speed-up".into(),
                    subject: format!("dense form {}, {}, {}", at + 1, speed_up.technique.name(), claim.subject),
                    standing: if claim.is_proved { Standing::Proved } else { Standing::Tested },
                    smt: prover.smt(claim),
                }));
            }
        }
        all
    }
}
