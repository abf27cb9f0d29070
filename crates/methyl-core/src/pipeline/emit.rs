//! A plan as a standalone program.

use methyl_emit::{Derived, Target};
use methyl_ir::{Lowering, ROOT};
use methyl_lang::{Error, Program};
use methyl_prove::Prover;

use super::Synthesis;
use crate::Evidence;

/// A language for [`Plan::emit`](crate::Plan::emit).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Language {
    /// C11, for GCC or Clang on a POSIX system.
    C,
    /// Rust, edition 2021 or later.
    Rust,
    /// Python 3.10 or later.
    Python,
}

impl Synthesis {
    pub(crate) fn emit(&self, program: &Program, language: Language) -> Result<String, Error> {
        let (lowering, route) = (Lowering::new(program), self.route.as_ref());
        let regrouped = route.is_some_and(|route| route.liberties.regroup);
        let never_negative = || {
            let score = lowering.recurrence().ok()?.tables[ROOT].rules.first()?.outputs[0].clone();
            Some(Prover::new(&lowering).real_non_negative(&[], &score))
        };
        let derived = Derived {
            recurrence: route.map(|route| &route.recurrence),
            schedule: route.and_then(|route| route.schedules.first()),
            rescored: regrouped || self.report.evidence() == Evidence::Tested,
            cancels: regrouped && never_negative() != Some(true),
            header: &self.header(program),
        };
        let target = match language {
            Language::C => Target::C,
            Language::Rust => Target::Rust,
            Language::Python => Target::Python,
        };
        methyl_emit::emit(&lowering, derived, target)
    }

    fn header(&self, program: &Program) -> String {
        let name = program.name.rsplit(['/', '\\']).next().unwrap_or_default();
        let method = match self.report.recurrence().trim_end() {
            _ if self.route.is_none() => "It tries every candidate.".into(),
            recurrence => format!(
                "Each state keeps the solutions that no other makes needless, and knows them by a few numbers:\n\n    {}",
                recurrence.replace('\n', "\n    ")
            ),
        };
        let evidence = match self.report.evidence() {
            Evidence::Proved => "Every step from the program to this was proved.",
            _ => "Some steps from the program to this were only tested, not proved.",
        };
        format!(
            "Solves {name}. Written by `methyl emit`.\n\n{method}\n\nTime {}. {evidence}\n\n\
             Call `solve`, or run it: it reads tokens from the standard input, takes --value-only, and prints JSON.",
            self.report.time()
        )
    }
}
