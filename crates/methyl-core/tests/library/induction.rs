//! The paper's method from end to end.

use std::path::Path;

use methyl_core::{Evidence, Limits, Method, Options, Plan, Program, Rule, Standing, Step, Technique};
use serde_json::json;

const SUBSETS: &str = "input xs: [Int];
    gen subsets(rest: [Int]) -> [Int] {
        if rest == [] { collect []; } else { for p in subsets(tail(rest)) { collect p; collect head(rest) :: p; } }
    }";
const ALL: [Rule; 4] = [Rule::Thin, Rule::Solutions, Rule::MemoKey, Rule::States];

fn inductive() -> Options {
    Options::new().method(Method::Inductive)
}

fn applied(plan: &Plan) -> Vec<Rule> {
    plan.report().steps().iter().filter(|step| step.is_applied()).map(Step::rule).collect()
}

/// The plan for an objective over the subsets of `xs`, checked against brute force on lists longer than any sample.
fn checked(objective: &str, options: &Options) -> Plan {
    let (program, limits) = (Program::parse("subsets.lh", &format!("{SUBSETS} {objective}")).unwrap(), Limits::new());
    let [plan, plain] = [options, &Options::new().plain(true)].map(|it| program.synthesise(it, &limits).unwrap());
    for least in [-9, -2, 1] {
        let xs: Vec<i64> = (0..13).map(|at| least + (at * at * 7 + 3) % 17).collect();
        let instance = program.instance(&json!({ "xs": xs })).unwrap();
        let [found, best] = [&plan, &plain].map(|plan| plan.solve_value(&instance, &limits).unwrap().value());
        assert_eq!(found, best, "{objective} on {xs:?}");
    }
    plan
}

#[test]
fn reaches_the_time_that_deduction_does() {
    let limits = Limits::new();
    for task in ["knapsack/knapsack.split", "matrix_chain/matrix_chain", "party/party.score", "printing/printing.build"]
    {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../../tasks/{task}.lh"));
        let program = Program::from_file(&path).unwrap();
        let instance = program.data().read_file(path.with_file_name("sample.json")).unwrap().next().unwrap().unwrap();
        let [induced, deduced] = [inductive(), Options::new()].map(|it| program.synthesise(&it, &limits).unwrap());
        assert_eq!((applied(&induced), induced.report().evidence()), (ALL.to_vec(), Evidence::Proved), "{task}");
        let obligations = induced.obligations(&limits).unwrap();
        assert!(obligations.iter().all(|it| it.standing() == Standing::Proved), "{task}");
        assert!(induced.report().steps().iter().all(|step| step.method() == Technique::Inductive));
        assert_eq!(induced.report().time(), deduced.report().time(), "{task}");
        let [found, best] = [induced, deduced].map(|plan| plan.solve(&instance, &limits).unwrap().value());
        assert_eq!(found, best, "{task}");
    }
}

#[test]
fn each_step_can_be_applied_alone() {
    for rule in ALL {
        let plan = checked("maximize sum(p) for p in subsets(xs) if len(p) <= 3;", &inductive().rules([rule]));
        assert_eq!(applied(&plan), [rule]);
    }
}

#[test]
fn a_key_that_no_rule_reads_is_not_lost() {
    let plan = checked("maximize sum(p) for p in subsets(xs) if (sum(p) + 1) % 3 == 0;", &inductive());
    assert!(applied(&plan).contains(&Rule::Solutions));
}

#[test]
fn a_key_that_only_the_filter_reads_is_not_blurred() {
    let plan = checked("maximize sum(p) for p in subsets(xs) if sum(p) % 3 == 0;", &inductive());
    assert_eq!(applied(&plan), ALL);
}

#[test]
fn a_threshold_beyond_the_samples_stops_all_guessing() {
    for threshold in ["11", "3 * 3 + 2"] {
        let score = format!("sum(if i < {threshold} {{ x }} else {{ -x }} for (i, x) in enumerate(p))");
        let plan = checked(&format!("maximize {score} for p in subsets(xs);"), &inductive());
        assert_eq!(applied(&plan), []);
        assert!(plan.report().steps()[0].detail().contains(threshold));
    }
}

#[test]
fn tested_steps_are_left_out_on_request() {
    // That the length of the list is a key is true only of the slices that are reached.
    let options = inductive().rules([Rule::Solutions, Rule::MemoKey]);
    let [guessed, proved] =
        [false, true].map(|it| checked("maximize sum(p) for p in subsets(xs);", &options.clone().proved(it)));
    assert_eq!(
        (applied(&guessed), guessed.report().evidence()),
        (vec![Rule::Solutions, Rule::MemoKey], Evidence::Tested)
    );
    assert_eq!((applied(&proved), proved.report().evidence()), (vec![Rule::Solutions], Evidence::Proved));
}
