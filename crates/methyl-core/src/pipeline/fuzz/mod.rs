//! Differential tests on random programs, and on the cases that they once found.
//!
//! `cargo xtask fuzz` runs these with other seeds. It sets `METHYL_FUZZ_SEED`, and `METHYL_FUZZ_LAST` to a file that
//! always holds the case at hand, so that a crash or a hang leaves its cause behind.

mod compare;
mod damage;
mod generators;
mod queries;
mod writer;

use std::cell::RefCell;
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

fn random_programs(cases: u32, options: impl Fn(u8) -> Options) -> Tally {
    let rng_seed = RngSeed::Fixed(seed());
    let config = Config { cases, rng_seed, failure_persistence: None, max_shrink_time: 5_000, ..Config::default() };
    let (tally, failed) = (RefCell::new(Tally::default()), RefCell::new(None));
    let result = TestRunner::new(config).run(&(any::<u8>(), vec(any::<u8>(), 120)), |(variant, choices)| {
        let source = writer::program(&choices);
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

/// Mostly all four steps.
fn deduction(variant: u8) -> Options {
    match variant {
        ..225 => Options::new().proved(true),
        225..245 => Options::new().proved(true).rules([Rule::Solutions, Rule::MemoKey, Rule::States]),
        _ => Options::new().proved(true).rules([Rule::Thin, Rule::Solutions]),
    }
}

#[test]
fn deduced_plans_agree_with_brute_force() {
    let tally = random_programs(40, deduction);
    assert!(tally.optimised >= 10 && tally.dense_runs > 0 && tally.sparse_runs > 0, "{tally:?}");
}

#[test]
fn induced_plans_agree_with_brute_force() {
    let tally = random_programs(4, |variant| {
        Options::new().method(if variant < 192 { Method::Inductive } else { Method::Auto })
    });
    assert_eq!(tally.programs, 4);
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
