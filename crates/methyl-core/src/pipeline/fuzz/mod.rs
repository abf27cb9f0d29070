//! Differential tests on random programs, and on the cases that they once found.
//!
//! `cargo xtask fuzz` runs these with other seeds. It sets `METHYL_FUZZ_SEED`, and `METHYL_FUZZ_LAST` to a file that
//! always holds the case at hand, so that a crash or a hang leaves its cause behind.

mod compare;
mod damage;
mod emitted;
mod generators;
mod idioms;
mod queries;
mod writer;

use std::cell::RefCell;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::{env, fs};

use proptest::collection::vec;
use proptest::prelude::any;
use proptest::test_runner::{Config, RngSeed, TestCaseError, TestError, TestRunner};

use crate::deep::on_big_stack;
use crate::{Method, Options, Rule};
use compare::Tally;

fn seed() -> u64 {
    env::var("METHYL_FUZZ_SEED").map_or(0, |seed| seed.parse().expect("a seed is a number"))
}

fn leave_behind(case: &[u8]) {
    if let Some(path) = env::var_os("METHYL_FUZZ_LAST") {
        fs::write(path, case).unwrap();
    }
}

fn files_in(folder: &Path) -> Vec<PathBuf> {
    let mut files: Vec<PathBuf> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    files.sort();
    files
}

/// `choices` says how many choices `write` gets for a program; the fewer, the plainer it is.
fn random_programs(
    cases: u32,
    write: fn(&[u8]) -> String,
    choices: RangeInclusive<usize>,
    options: impl Fn(u8) -> Options,
) -> Tally {
    let rng_seed = RngSeed::Fixed(seed());
    let config = Config { cases, rng_seed, failure_persistence: None, max_shrink_time: 5_000, ..Config::default() };
    let (tally, failed) = (RefCell::new(Tally::default()), RefCell::new(None));
    let result = TestRunner::new(config).run(&(any::<u8>(), vec(any::<u8>(), choices)), |(variant, choices)| {
        let source = write(&choices);
        // Shrinking tries many choices that nothing reads.
        if let Some((_, fault)) =
            failed.borrow().clone().filter(|(case, _)| *case == (options(variant), source.clone()))
        {
            return Err(TestCaseError::fail(fault));
        }
        leave_behind(source.as_bytes());
        let mut uncounted = Tally::default();
        let tally = if failed.borrow().is_some() { &mut uncounted } else { &mut *tally.borrow_mut() };
        let check = || on_big_stack(|| compare::check(&source, true, &options(variant), tally));
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(check));
        outcome.unwrap_or_else(|_| Err(format!("// a panic\n// {:?}\n{source}", options(variant)))).map_err(|fault| {
            failed.replace(Some(((options(variant), source), fault.clone())));
            TestCaseError::fail(fault)
        })
    });
    let tally = tally.into_inner();
    println!("{tally:?}");
    if let Err(TestError::Fail(fault, _) | TestError::Abort(fault)) = result {
        leave_behind(fault.message().as_bytes());
        panic!("\n{fault}");
    }
    tally
}

/// Mostly all four steps, and never a guess.
fn deduction(variant: u8) -> Options {
    let options = Options { unguessed: Rule::ALL.into(), ..Options::new() };
    match variant {
        ..225 => options,
        225..245 => options.rules([Rule::Solutions, Rule::MemoKey, Rule::States]),
        _ => options.rules([Rule::Thin, Rule::Solutions]),
    }
}

#[test]
fn deduced_plans_agree_with_brute_force() {
    let tally = random_programs(24, writer::program, 120..=120, deduction);
    assert!(tally.optimised >= 8 && tally.dense_runs > 0 && tally.sparse_runs > 0, "{tally:?}");
}

#[test]
fn idioms_agree_with_brute_force() {
    let tally = random_programs(12, writer::idiom, 60..=60, |_| deduction(0));
    assert!(tally.optimised >= 6 && tally.dense_runs > 0, "{tally:?}");
}

/// Mostly all four steps from examples; else some of them, or those where deduction is stuck.
fn induction(variant: u8) -> Options {
    let options = Options::new().method(Method::Inductive).seed(seed());
    match variant {
        ..160 => options,
        160..175 => options.proved(true),
        175..235 => options.rules((0..4).filter(|at| (1 + variant % 15) >> at & 1 == 1).map(|at| Rule::ALL[at])),
        _ => options.method(Method::Auto),
    }
}

/// Induction runs out of time on most elaborate programs, so these are plainer.
#[test]
fn induced_plans_agree_with_brute_force() {
    let tally = random_programs(6, writer::program, 4..=32, induction);
    assert_eq!(tally.programs, 6);
}

/// `METHYL_FUZZ_CASES` names another folder of cases.
#[test]
fn past_faults_stay_mended() {
    let stored = || Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases");
    let (mut tally, mut faults) = (Tally::default(), Vec::new());
    for path in files_in(&env::var_os("METHYL_FUZZ_CASES").map_or_else(stored, PathBuf::from)) {
        let source = fs::read_to_string(&path).unwrap();
        for options in [0, 225].map(deduction) {
            let outcome = on_big_stack(|| compare::check(&source, true, &options, &mut tally));
            faults.extend(outcome.err().map(|case| format!("{}: {}", path.display(), case.lines().next().unwrap())));
        }
    }
    assert!(faults.is_empty() && tally.instances > 0, "{}", faults.join("\n"));
}
