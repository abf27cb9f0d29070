//! Steps that are wrong on purpose, among them those that passes once took. The checker must refuse them, and the
//! comparison with the source must find them.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::sync::Arc;

use methyl_ir::{Lowering, Op, Recurrence, Rule, Term};
use methyl_lang::{Budget, Program, Type, Value};
use methyl_prove::{Lemma, Pass, Prover, Step, Witness};

use super::compare::{self, Fault, Samples};
use super::deduce::{Deduced, Permissions, deduce};
use super::synthesise;
use super::wrong_plans::derivation;
use crate::{Evidence, Options};

/// Between them these take most kinds of step.
const TASKS: [&str; 5] = [
    "knapsack/knapsack.split",
    "party/party.score",
    "printing/printing.split",
    "viterbi/viterbi.split",
    "lcs/lcs.build",
];

fn text(path: &str) -> String {
    fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)).unwrap()
}

fn case(name: &str) -> String {
    text(&format!("crates/methyl-cli/tests/cases/wrong/{name}/p.lh"))
}

fn deduced(lowering: &Lowering) -> Deduced {
    let source = lowering.recurrence().unwrap();
    deduce(&Prover::new(lowering), &source, &Options::new(), Permissions::ALL, &Budget::unlimited()).unwrap()
}

fn fault(lowering: &Lowering, found: &Deduced) -> Option<Fault> {
    let plan = (found.route.as_ref().unwrap(), &found.proofs.changes[..]);
    compare::fault(lowering, plan, Evidence::Proved, &Options::new(), &Budget::unlimited()).unwrap()
}

/// The step with another result or witness.
fn altered(step: &Step, result: Recurrence, witness: Witness) -> Option<Arc<Step>> {
    Some(derivation(&step.before).then(step.pass, result, witness)?.steps()[0].clone())
}

/// Each way to get one rule a little wrong.
fn slips(rule: &Rule) -> Vec<Rule> {
    let mut slips = vec![Rule { guards: vec![Term::bool(false)], ..rule.clone() }];
    let mut slip = |change: &dyn Fn(&mut Rule)| {
        slips.push(rule.clone());
        change(slips.last_mut().unwrap());
    };
    for at in 0..rule.guards.len() {
        slip(&|rule| drop(rule.guards.remove(at)));
    }
    for at in (0..rule.outputs.len()).filter(|&at| *rule.outputs[at].ty() == Type::Int) {
        slip(&|rule| rule.outputs[at] = &rule.outputs[at] + 1);
    }
    for (call, args) in rule.calls.iter().map(|call| &call.args).enumerate() {
        for at in (0..args.len()).filter(|&at| *args[at].ty() == Type::Int) {
            slip(&|rule| rule.calls[call].args[at] = &args[at] + 1);
        }
    }
    slips
}

#[test]
fn the_checker_refuses_every_slip_that_changes_an_optimum() {
    let (mut refused, budget) = (BTreeSet::new(), Budget::unlimited());
    for task in TASKS {
        let program = Program::parse(task, &text(&format!("tasks/{task}.lh"))).unwrap();
        let lowering = Lowering::new(&program);
        let (prover, samples) =
            (Prover::new(&lowering), Samples::draw(&lowering, Evidence::Proved, 0, &budget).unwrap());
        let changes = deduced(&lowering).proofs.changes;
        let mut seen = BTreeSet::new();
        for step in
            changes.iter().filter(|step| matches!(step.witness, Witness::Simulation(_)) && seen.insert(step.pass))
        {
            let id = step.result.tables.len() - 1;
            let last = step.result.tables[id].rules.len() - 1;
            for slip in slips(&step.result.tables[id].rules[last]) {
                let mut result = Recurrence::clone(&step.result);
                result.tables[id].rules[last] = slip;
                let Some(wrong) = altered(step, result, step.witness.clone()) else { continue };
                if wrong.claim(&prover).unwrap().is_proved {
                    assert!(!samples.refute(&wrong.result), "{task}, {}: {:?}", step.pass, wrong.result.tables[id]);
                } else {
                    refused.insert(step.pass);
                }
            }
        }
    }
    for pass in [Pass::Places, Pass::Histories, Pass::Filters, Pass::Simplify, Pass::Cases, Pass::Layers] {
        assert!(refused.contains(&pass), "{pass} is not among {refused:?}");
    }
}

#[test]
fn the_checker_refuses_wrong_masks_and_closed_forms() {
    let tour = "size n; input d: [[Nat; n]; n];
        gen tours(rest: [Int]) -> [Int] {
            if rest == [] { collect []; }
            for i in 0..len(rest) { for p in tours(rest[..i] ++ rest[i + 1..]) { collect rest[i] :: p; } }
        }
        minimize sum(d[a][b] for (a, b) in pairs(p)) for p in tours(0..n);";
    for (source, pass) in [(tour.into(), Pass::Subsets), (case("stop_on_equality"), Pass::PrefixSums)] {
        let program = Program::parse("case.lh", &source).unwrap();
        let lowering = Lowering::new(&program);
        let (prover, changes) = (Prover::new(&lowering), deduced(&lowering).proofs.changes);
        let step = changes.iter().find(|step| step.pass == pass).unwrap();
        let Witness::Law(mut lemmas) = step.witness.clone() else { panic!("{pass} applies a law") };
        for lemma in &mut lemmas {
            match lemma {
                Lemma::Submask(it) => it.mask = &it.subset.mask - (&it.members[0] + 1).pow2(),
                // As if the loop never left the list.
                Lemma::ClosedForm(it) => {
                    it.total = methyl_ir::Linear::of(&it.total).part(|it| *it.op() == Op::PrefixSum)
                }
                _ => {}
            }
        }
        let wrong = altered(step, Recurrence::clone(&step.result), Witness::Law(lemmas)).unwrap();
        assert!(step.claim(&prover).unwrap().is_proved && !wrong.claim(&prover).unwrap().is_proved, "{pass}");
    }
}

/// The call's slice is demanded to be well formed, although it stands in a branch that is not always taken.
#[test]
fn the_checker_refuses_a_guard_from_a_branch_that_is_not_taken() {
    for name in ["slice_or_empty", "slice_in_enum"] {
        let program = Program::parse(name, &case(name)).unwrap();
        let lowering = Lowering::new(&program);
        let (prover, changes) = (Prover::new(&lowering), deduced(&lowering).proofs.changes);
        let step = changes.iter().find(|step| step.pass == Pass::Places).unwrap();
        let mut result = Recurrence::clone(&step.result);
        let [.., from, to] = &result.tables[1].states()[..] else { panic!("a slice has two ends") };
        result.tables[1].rules.last_mut().unwrap().guards.push((from + 2).at_most(to));
        let wrong = altered(step, result, step.witness.clone()).unwrap();
        assert!(step.claim(&prover).unwrap().is_proved && !wrong.claim(&prover).unwrap().is_proved, "{name}");
    }
}

/// Each edit gives a program that says what the faulty plan computed.
#[test]
fn the_comparison_refuses_the_plans_that_were_once_called_proved() {
    let edits = [
        ("slice_or_empty", "{ collect last(rest) :: p; }", "{ if len(rest) >= 2 { collect last(rest) :: p; } }"),
        ("slice_in_enum", "{ collect head(q) :: p; }", "{ if len(q) >= 2 { collect head(q) :: p; } }"),
        ("read_before_guard", "if clear(t.0, t.0 + t.1)", "if clear(t.0, min(t.0 + t.1, n))"),
        ("lazy_read_made_strict", "for i in 0..n", "for i in 0..min(n, len(p))"),
        ("stop_on_equality", "!reaches(t.0, t.1)", "!reaches(t.0, max(t.0, t.1))"),
        ("least_int", "top(filter(p, |x| x > 5)) == none", "top(p) == none"),
        ("empty_maximum", "<= cap);", "<= cap) && false;"),
    ];
    for (name, right, wrong) in edits {
        let source = case(name);
        assert!(source.contains(right), "{name}");
        let [program, edited] =
            [source.clone(), source.replace(right, wrong)].map(|it| Program::parse(name, &it).unwrap());
        let lowering = Lowering::new(&program);
        assert_eq!(fault(&lowering, &deduced(&lowering)), None, "{name}");
        assert!(fault(&lowering, &deduced(&Lowering::new(&edited))).is_some(), "{name}");
    }
}

#[test]
fn the_comparison_refuses_a_variable_that_has_left_its_loop() {
    let program = Program::parse("case.lh", &case("escaped_variable")).unwrap();
    let lowering = Lowering::new(&program);
    let mut found = deduced(&lowering);
    found.route.as_mut().unwrap().recurrence.tables[1].rules[0].guards.push(Term::fresh(Type::Bool));
    assert!(fault(&lowering, &found).is_some());
}

#[test]
fn the_step_at_fault_is_found_and_the_plan_does_without_it() {
    let (program, budget) = (&Program::parse("case.lh", &case("slice_or_empty")).unwrap(), &Budget::unlimited());
    let lowering = Lowering::new(program);
    let right = synthesise(program, &Options::new(), budget, &|_| ()).unwrap();
    let changes = deduced(&lowering).proofs.changes;
    let (xs, mut passes) =
        (Value::List([100, 1, 1, 1, 1, 1, 1].map(Value::Int).into_iter().collect()), BTreeSet::new());
    for guilty in (0..changes.len()).filter(|&at| passes.insert(changes[at].pass)) {
        // From the guilty step on, no recurrence has the rule that takes an element.
        let spoilt = |recurrence: &Recurrence, is_spoilt: bool| {
            let mut recurrence = recurrence.clone();
            recurrence.tables[1].rules.pop_if(|_| is_spoilt);
            recurrence
        };
        let mut found = deduced(&lowering);
        let step = |(at, step): (usize, &Arc<Step>)| {
            let before = derivation(&spoilt(&step.before, at > guilty));
            Some(before.then(step.pass, spoilt(&step.result, at >= guilty), step.witness.clone())?.steps()[0].clone())
        };
        found.proofs.changes = changes.iter().enumerate().filter_map(step).collect();
        found.route.iter_mut().for_each(|route| route.recurrence = spoilt(&route.recurrence, true));
        let pass = changes[guilty].pass;
        assert_eq!(fault(&lowering, &found), Some(Fault::Pass(pass)));
        let (options, warning) = right.without(Fault::Pass(pass));
        assert!(warning.message().ends_with(&pass.to_string()));
        let plan = synthesise(program, &options, budget, &|_| ()).unwrap();
        let outcome = plan.solve(program, std::slice::from_ref(&xs), false, budget).unwrap();
        assert_eq!(outcome.optimum, Some((Value::Int(103), None)), "without {pass}");
    }
}
