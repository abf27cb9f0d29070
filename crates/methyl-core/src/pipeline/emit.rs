//! A plan as a standalone program.

use methyl_emit::{Derived, Rounding, Target};
use methyl_ir::{Lowering, Recurrence, Term};
use methyl_lang::{Budget, Error, Program};
use methyl_prove::Prover;

use super::deduce::Permissions;
use super::rounding::Regrouping;
use super::{Synthesis, synthesise_with};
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
    /// A header for what [`Language::C`] gives, for callers in C and C++.
    CHeader,
}

impl Synthesis {
    pub(crate) fn emit(&self, program: &Program, language: Language) -> Result<String, Error> {
        let (lowering, route) = (Lowering::new(program), self.route.as_ref());
        let regrouped = route.is_some_and(|route| route.permissions.regroup);
        // Emitted code scores such a result again, and may solve anew, with the program's own generators.
        if (regrouped || self.report.evidence() == Evidence::Tested)
            && let Some(plan) = self.with_own_generators(program, &Budget::unlimited())?
        {
            return plan.emit(program, language);
        }
        let regrouping = if regrouped { Regrouping::of(&lowering, self.guesses.is_some()) } else { None };
        let regrouping = regrouping.filter(|it| it.error.as_real() != Some(0.0));
        let exact = if regrouping.is_some() { self.without_regrouping(program)? } else { None };
        let prover = Prover::new(&lowering);
        // Brute force makes only the calls that the source makes.
        let speculated = if route.is_some() { program.functions.len() } else { 0 };
        let endless: Vec<Term> = (0..speculated).map(|function| prover.never_ends(function)).collect();
        let derived = Derived {
            recurrence: route.map(|route| &route.recurrence),
            schedule: route.and_then(|route| route.schedules.first()),
            rescored: regrouped || self.report.evidence() == Evidence::Tested,
            rounding: regrouping.as_ref().map(|it| Rounding {
                survey: &it.survey,
                error: &it.error,
                exact: exact.as_ref(),
            }),
            endless: &endless,
            header: &self.header(program),
        };
        let target = match language {
            Language::C => Target::C,
            Language::CHeader => Target::CHeader,
            Language::Rust => Target::Rust,
            Language::Python => Target::Python,
        };
        methyl_emit::emit(&lowering, derived, target)
    }

    fn without_regrouping(&self, program: &Program) -> Result<Option<Recurrence>, Error> {
        let (options, permissions) =
            (self.options.clone().proved(true), Permissions { regroup: false, generators: false, ..Permissions::ALL });
        let synthesis = synthesise_with(program, &options, &Budget::unlimited(), permissions, &|_| ())?;
        Ok(synthesis.route.map(|route| route.recurrence))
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
        let evidence = self.report.evidence().meaning();
        format!(
            "Solves {name}. Written by `methyl emit`.\n\n{method}\n\nTime {}.\nEvidence: {evidence}.\n\n\
             Call `solve`, or run it: it reads tokens from the standard input, takes --value-only, and prints JSON.",
            self.report.time()
        )
    }
}
