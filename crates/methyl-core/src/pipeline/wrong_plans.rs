//! Plans that are wrong on purpose. The prover must refuse them, z3 too, and `solve` must withdraw them.

use std::io::Write;
use std::process::{Command, Stdio};

use methyl_ir::{Lowering, Order, Recurrence, Term, Var};
use methyl_lang::{Budget, Program, Value};
use methyl_lift::{Decisions, feature_claims, lift_solutions};
use methyl_prove::{Claim, Derivation, Pass, Prover};

use super::route::Route;
use super::{Synthesis, synthesise};
use crate::{Evidence, Method, Options, Rule};

const KNAPSACK: &str = include_str!("../../../../tasks/knapsack/knapsack.score.lh");
const SUBSETS: &str = "input k: Int; input xs: [Int];
    gen subsets(rest: [Int]) -> [Int] {
        if rest == [] { collect []; } else { for p in subsets(tail(rest)) { collect p; collect head(rest) :: p; } }
    }";

fn with_knapsack(test: impl FnOnce(&Prover, Synthesis, Route)) {
    let program = Program::parse("knapsack.lh", KNAPSACK).unwrap();
    let synthesis = synthesise(&program, &Options::new(), &Budget::unlimited(), &|_| ()).unwrap();
    test(&Prover::new(&Lowering::new(&program)), synthesis.clone(), synthesis.route.unwrap());
}

pub(super) fn derivation(recurrence: &Recurrence) -> Derivation {
    Derivation::new(recurrence.clone(), &Default::default())
}

/// What the solver that `cargo xtask smt` names in `METHYL_Z3` says.
fn solver_says(script: &str) -> Option<String> {
    let mut command = Command::new(std::env::var_os("METHYL_Z3")?);
    let mut child = command.args(["-in", "-T:20"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(script.as_bytes()).unwrap();
    Some(String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap().trim().into())
}

#[track_caller]
fn assert_only_the_first_holds(prover: &Prover, right: &[Claim], wrong: &[Claim]) {
    assert!(!right.is_empty() && right.iter().all(|claim| claim.is_proved), "{right:#?}");
    assert!(wrong.iter().any(|claim| !claim.is_proved), "{wrong:#?}");
    for claim in right.iter().chain(wrong) {
        let verdict = if claim.is_proved { "unsat" } else { "sat" };
        solver_says(&prover.smt(claim)).inspect(|said| assert_eq!(said, verdict, "{claim:#?}"));
    }
}

/// The recurrence with one order of the table of subsets replaced.
fn reordered(recurrence: &Recurrence, old: Order, new: Order) -> Recurrence {
    let mut changed = recurrence.clone();
    changed.tables[1].features.iter_mut().find(|feature| feature.order == old).unwrap().order = new;
    changed
}

#[test]
fn wrong_preorders_are_refused() {
    with_knapsack(|prover, _, Route { recurrence, .. }| {
        let (value, weight) = (Order::Greater, Order::Less);
        for (old, new) in [(weight, value), (weight, Order::Carried), (value, weight), (value, Order::Carried)] {
            let wrong = prover.preorder_claims(&reordered(&recurrence, old, new));
            assert_only_the_first_holds(prover, &prover.preorder_claims(&recurrence), &wrong);
        }
    });
}

#[test]
fn wrong_features_are_refused() {
    with_knapsack(|prover, _, _| {
        let source = prover.lowering.recurrence().unwrap();
        let right = lift_solutions(prover, &derivation(&source), &Decisions::default()).unwrap();
        let changes: [fn(&mut [Term]); 2] = [|outputs| outputs.swap(0, 1), |outputs| outputs[0] = &outputs[0] + 1];
        for change in changes {
            let mut wrong = right.clone();
            change(&mut wrong.lifted.tables[1].rules.last_mut().unwrap().outputs);
            assert_only_the_first_holds(prover, &right.claims(prover), &wrong.claims(prover));
            let [right, wrong] = [&right, &wrong].map(|guess| feature_claims(prover, &source, &guess.lifted));
            assert_only_the_first_holds(prover, &right, &wrong);
        }
    });
}

/// Queries with a parameter: one that is affine in it, on `Int` and on `Real`, and one that has it handed down.
#[test]
fn wrong_features_of_a_parameter_are_refused() {
    let queries = [
        "fn f(l: [Int], a: Int) -> Int { match l { [] => 0, x :: t => x * (a + k) + f(t, a + x) } } maximize f(p, 1)",
        "fn f(l: [Int], a: Real) -> Real { match l { [] => 0.0, x :: t => real(x) * a + f(t, a * 0.9) } } maximize f(p, 1.0)",
        "fn f(l: [Int], a: Int) -> Int { match l { [] => 0, x :: t => abs(x - a) + f(t, a + x) } } maximize f(p, 1)",
    ];
    for query in queries {
        let program = Program::parse("case.lh", &format!("{SUBSETS} {query} for p in subsets(xs);")).unwrap();
        let lowering = Lowering::new(&program);
        let (prover, mut source) = (&Prover::new(&lowering), lowering.recurrence().unwrap());
        source.tables[0].rules[0].outputs[0] = source.tables[0].rules[0].outputs[0].regroupable();
        let right = lift_solutions(prover, &derivation(&source), &Decisions::default()).unwrap();
        let mut wrong = right.clone();
        let [_, leave, take] = &mut wrong.lifted.tables[1].rules[..] else { panic!("three rules") };
        match take.outputs.len() {
            1 => take.calls.clone_from(&leave.calls),
            _ => take.outputs[1] = leave.outputs[1].clone(),
        }
        assert_only_the_first_holds(prover, &right.claims(prover), &wrong.claims(prover));
    }
}

#[test]
fn wrong_keys_are_refused() {
    with_knapsack(|prover, _, Route { recurrence, .. }| {
        let mut wrong = recurrence.clone();
        wrong.tables[1].params[0].keyed = false;
        assert_only_the_first_holds(prover, &prover.key_claims(&recurrence), &prover.key_claims(&wrong));
    });
}

#[test]
fn wrong_bounds_and_filters_are_refused() {
    with_knapsack(|prover, _, Route { recurrence, .. }| {
        let (small, mut wrong) = (Term::int_var(Var::Own(0)).at_most(&Term::int(10_000)), recurrence.clone());
        wrong.tables[1].holds.push(small.clone());
        let right = prover.invariant_claims(&recurrence);
        assert_only_the_first_holds(prover, &right, &prover.invariant_claims(&wrong));
        let mut filtered = derivation(&recurrence);
        filtered.apply(Pass::Filters, |recurrence, simulation| {
            recurrence.tables[1].rules.iter_mut().for_each(|rule| rule.guards.push(rule.said_of_outputs(&small)));
            simulation.links[1].solutions = small.clone();
        });
        assert_only_the_first_holds(prover, &right, &Vec::from_iter(filtered.steps()[0].claim(prover).cloned()));
    });
}

#[test]
fn wrong_schedules_are_refused() {
    with_knapsack(|prover, _, Route { schedules, .. }| {
        let (right, mut wrong) = (&schedules[0], schedules[0].clone());
        wrong.phases[0].lookback = Some(0);
        assert_only_the_first_holds(prover, &right.ranking_claims(prover), &wrong.ranking_claims(prover));
        let range = wrong.layouts[1].fill.iter_mut().find_map(|nest| nest.loops.first_mut()).unwrap();
        range.high = &range.high - 1;
        assert_only_the_first_holds(prover, &right.loop_claims(prover), &wrong.loop_claims(prover));
    });
}

/// Each wrong guess gives a feasible solution, so only a counter-example can show that it is not the best.
#[test]
fn the_users_data_withdraws_the_wrong_guess_alone() {
    let (program, budget) = (&Program::parse("knapsack.lh", KNAPSACK).unwrap(), &Budget::unlimited());
    let items = (1..=60).map(|at| Value::data(0, vec![Value::Int(at * 37 % 101), Value::Int(1 + at * 53 % 47)]));
    let globals = methyl_data::validate(program, vec![Value::Int(400), Value::List(items.collect())], budget).unwrap();
    let tables = &crate::Anytime::new().engine(crate::Engine::Tables).value_only(true);
    let solve = |synthesis: &Synthesis| synthesis.solve_anytime(program, &globals, tables, budget).unwrap();
    let [deduced, mut guessed] = [Method::Auto, Method::Inductive]
        .map(|method| synthesise(program, &Options::new().method(method), budget, &|_| ()).unwrap());
    guessed.report.evidence = Evidence::Tested;
    guessed.report.steps.iter_mut().for_each(|step| step.evidence = Evidence::Tested);
    let (best, outcome) = (solve(&deduced).optimum, solve(&guessed));
    assert_eq!((&outcome.optimum, outcome.evidence, outcome.warnings.len()), (&best, Evidence::Tested, 0));
    for rule in [Rule::Thin, Rule::Solutions, Rule::States] {
        let mut wrong = guessed.clone();
        let (route, solutions) = (wrong.route.as_mut().unwrap(), &mut wrong.guesses.as_mut().unwrap().solutions);
        route.schedules.clear();
        let never_taking = |recurrence: &mut Recurrence| drop(recurrence.tables[1].rules.pop());
        match rule {
            Rule::Thin => route.recurrence = reordered(&route.recurrence, Order::Greater, Order::Carried),
            Rule::Solutions => [&mut route.recurrence, solutions].into_iter().for_each(never_taking),
            _ => never_taking(&mut route.recurrence),
        }
        let outcome = solve(&wrong);
        assert_eq!(outcome.optimum, best);
        assert!(matches!(&outcome.warnings[..], [only] if only.ends_with(&format!("withdrawn: {rule}"))), "{rule}");
    }
}
