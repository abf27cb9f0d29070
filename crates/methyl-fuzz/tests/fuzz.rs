//! A few seeds of each style, the cases that the fuzzer once found, and the fuzzer's own ways of failing.

use std::fs;
use std::ops::Range;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use methyl_core::Rule;
use methyl_fuzz::{Campaign, Case, Kind, Style, Tally};

const FUZZER: &str = env!("CARGO_BIN_EXE_methyl-fuzz");

fn campaign() -> Campaign {
    Campaign::new(FUZZER.into())
}

fn without_findings(cases: impl Iterator<Item = Case> + Send) -> Tally {
    let summary = campaign().run(cases).unwrap();
    let findings: Vec<String> = summary.findings.iter().map(ToString::to_string).collect();
    assert!(findings.is_empty(), "\n{}", findings.join("\n"));
    summary.tally
}

fn thoroughly(style: Style, seeds: Range<u64>) -> Tally {
    without_findings(seeds.map(|seed| {
        let mut case = style.case(seed);
        case.is_thorough = true;
        case
    }))
}

#[test]
fn deduced_plans_agree_with_brute_force() {
    let tally = thoroughly(Style::DeducedPlans, 0..40);
    assert!(tally.closed >= 10 && tally.dense_runs > 0 && tally.sparse_runs > 0 && tally.emitted_runs > 0, "{tally:?}");
    assert!(tally.search_runs > 0, "{tally:?}");
}

#[test]
fn idioms_agree_with_brute_force() {
    let tally = thoroughly(Style::Idioms, 0..24);
    assert!(tally.closed >= 10 && tally.dense_runs > 0, "{tally:?}");
}

#[test]
fn speed_ups_agree_with_brute_force() {
    let tally = thoroughly(Style::SpeedUps, 0..8);
    assert!(tally.closed >= 4 && tally.dense_runs > 0, "{tally:?}");
}

#[test]
fn induced_plans_agree_with_brute_force() {
    assert_eq!(thoroughly(Style::InducedPlans, 0..8).programs, 8);
}

#[test]
fn damaged_programs_agree_with_brute_force() {
    let tally = thoroughly(Style::DamagedPrograms, 0..20);
    assert!(tally.programs == 20 && tally.instances > 0, "{tally:?}");
}

#[test]
fn damaged_data_gives_an_answer_or_an_error() {
    let tally = thoroughly(Style::DamagedData, 0..6);
    assert!(tally.refused_data > 0, "{tally:?}");
}

#[test]
fn past_faults_stay_mended() {
    let files = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases")).unwrap();
    let cases = files.map(|entry| Case::read(&entry.unwrap().path()).unwrap().total());
    let tally = without_findings(cases.flat_map(|case| {
        let mut unthinned = case.clone();
        unthinned.options = unthinned.options.rules([Rule::Solutions, Rule::MemoKey, Rule::States]);
        [case, unthinned]
    }));
    assert!(tally.instances > 0);
}

#[test]
fn a_finding_is_saved_and_sets_the_status() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("old")).unwrap();
    fs::write(folder.path().join("old/typo.lh"), "input x: Integer;").unwrap();
    let output = Command::new(FUZZER).arg("old/typo.lh").current_dir(&folder).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    let saved = |name: &str| fs::read_to_string(folder.path().join("findings/old-typo").join(name)).unwrap();
    assert_eq!(saved("p.lh"), "input x: Integer;");
    assert!(saved("what.txt").starts_with("Refused"));
}

#[test]
fn a_crash_or_a_hang_is_a_finding_and_the_run_goes_on() {
    // The first worker ends at once. The second says nothing until its input ends.
    let dies = Campaign { executable: "false".into(), arguments: Vec::new(), ..campaign() };
    let silent = Campaign { executable: "sort".into(), arguments: Vec::new(), ..campaign() };
    let silent = Campaign { patience: Duration::from_millis(50), ..silent };
    for (campaign, kind) in [(dies, Kind::Crash), (silent, Kind::Hang)] {
        let summary = campaign.run((0..3).map(|seed| Style::Idioms.case(seed))).unwrap();
        assert_eq!(summary.findings.iter().map(|finding| finding.kind()).collect::<Vec<_>>(), [kind; 3]);
    }
}
