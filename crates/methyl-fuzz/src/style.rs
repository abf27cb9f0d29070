//! From a seed to a case.

use clap::ValueEnum;
use methyl_core::{Method, Options, Rule};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::case::{Feed, Promise, Trial};
use crate::{Case, damage, write};

/// Each program in `tasks/`, with its sample.
const TASKS: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/tasks.rs"));
const RULES: [Rule; 4] = [Rule::Thin, Rule::Solutions, Rule::MemoKey, Rule::States];

/// A way to make cases.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[value(rename_all = "snake_case")]
pub enum Style {
    /// Any generator with any objective, by deduction
    DeducedPlans,
    /// Whole programs that aim at one pass each
    Idioms,
    /// Whole programs that just meet, or just miss, the condition of a speed-up
    SpeedUps,
    /// Plainer programs, from examples
    InducedPlans,
    /// The tasks, with a few words changed
    DamagedPrograms,
    /// The tasks, on damaged copies of their samples
    DamagedData,
}

impl Style {
    /// The style of a seed in a mixed run. Those that take seconds for a case are rare.
    pub fn of(seed: u64) -> Style {
        match seed % 1000 {
            0 => Style::InducedPlans,
            500 => Style::DamagedData,
            other if other % 20 == 10 => Style::DamagedPrograms,
            other if other % 20 == 6 => Style::SpeedUps,
            other if other % 4 == 3 => Style::Idioms,
            _ => Style::DeducedPlans,
        }
    }

    /// The case that a seed stands for.
    pub fn case(self, seed: u64) -> Case {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let name = format!("{}-{seed}", self.to_possible_value().expect("no style is hidden").get_name());
        let case = |source: String, promise: Promise| Case::new(name, source, promise, seed);
        match self {
            Style::DeducedPlans => {
                let case = case(write::program(rng.random_range(20..=120), rng), Promise::Total);
                Case { options: deduction(case.options.clone(), rng), ..case }
            }
            Style::Idioms => case(write::idiom(60, rng), Promise::Total),
            Style::SpeedUps => case(write::reduction(rng), Promise::Total),
            // Induction runs out of time on most elaborate programs.
            Style::InducedPlans => {
                let case = case(write::program(rng.random_range(8..=40), rng), Promise::Total);
                Case { options: induction(seed, rng), ..case }
            }
            Style::DamagedPrograms => case(damage::program(task(rng).0, rng), Promise::WellTyped),
            Style::DamagedData => {
                let (source, sample) = task(rng);
                let given = vec![Trial { data: sample.into(), seed }];
                Case { given, feed: Feed::Damaged, ..case(source.into(), Promise::WellTyped) }
            }
        }
    }
}

fn task(rng: &mut ChaCha8Rng) -> (&'static str, &'static str) {
    *TASKS.choose(rng).expect("there are tasks")
}

/// Mostly all four steps.
fn deduction(options: Options, rng: &mut ChaCha8Rng) -> Options {
    match rng.random_range(0..100) {
        ..88 => options,
        88..96 => options.rules([Rule::Solutions, Rule::MemoKey, Rule::States]),
        _ => options.rules([Rule::Thin, Rule::Solutions]),
    }
}

/// Mostly all four steps from examples; else some of them, or those where deduction is stuck.
fn induction(seed: u64, rng: &mut ChaCha8Rng) -> Options {
    let options = Options::new().method(Method::Inductive).seed(seed);
    match rng.random_range(0..100) {
        ..62 => options,
        62..68 => options.proved(true),
        68..92 => {
            let count = rng.random_range(1..=RULES.len());
            options.rules(RULES.sample(rng, count).copied())
        }
        _ => options.method(Method::Auto),
    }
}

#[cfg(test)]
mod tests {
    use methyl_core::Program;

    use super::*;

    #[test]
    fn written_programs_are_well_typed() {
        for case in (0..1000).flat_map(|seed| [Style::DeducedPlans, Style::Idioms].map(|style| style.case(seed))) {
            if let Err(error) = Program::parse(&case.name, &case.source) {
                panic!("{}\n{}", error.render(false), case.source);
            }
        }
    }

    #[test]
    fn a_seed_decides_the_case() {
        for style in Style::value_variants() {
            assert_eq!(style.case(1).source, style.case(1).source);
            assert_ne!(style.case(1).source, style.case(2).source);
        }
    }
}
