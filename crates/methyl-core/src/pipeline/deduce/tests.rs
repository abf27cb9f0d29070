//! Each program in `tests/transforms` needs some transform to reach the bound on its first line. Its recurrence stands
//! at its end. With `METHYL_BLESS` set, the test writes both.

use std::fs;
use std::path::Path;

use methyl_ir::Lowering;
use methyl_lang::{Budget, Machine, Program};
use methyl_lift::Transform;
use methyl_prove::{Derivation, Prover};

use crate::pipeline::internals::Checks;
use crate::pipeline::rounding::agree;
use crate::pipeline::sample::Sampler;
use crate::pipeline::{Synthesis, synthesise};
use crate::{Evidence, Options};

const SAMPLES: usize = 12;
const RECURRENCE: &str = "\n/* recurrence\n";

#[test]
fn each_program_has_its_recurrence_and_its_bound() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/transforms");
    // Nothing may hide a fault: neither a withdrawn step nor brute force beside the plan.
    let checks = Checks { compare_with_brute_force: false, compare_with_source: false };
    let (options, mut differences) = (Options { checks, ..Options::new() }, Vec::new());
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let source = fs::read_to_string(&path).unwrap();
        let program = Program::parse(&path.display().to_string(), &source).unwrap();
        crate::deep::on_big_stack(|| {
            let synthesis = synthesise(&program, &options, &Budget::unlimited(), &|_| ()).unwrap();
            let (report, text) =
                (synthesis.report(), source.split(RECURRENCE).next().unwrap().split_once('\n').unwrap().1);
            let found = format!("// time: {}\n{text}{RECURRENCE}{}*/\n", report.time(), report.recurrence());
            if std::env::var_os("METHYL_BLESS").is_some() {
                fs::write(&path, &found).unwrap();
            } else if found != source {
                differences.push(format!("{}:\n{found}", path.display()));
            }
            if report.evidence() != Evidence::Proved {
                differences.push(format!("{} is not proved", path.display()));
            }
            assert_finds_optimal_candidates(&program, &synthesis);
        });
    }
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}

fn assert_finds_optimal_candidates(program: &Program, synthesis: &Synthesis) {
    let (budget, mut sampler) = (&Budget::unlimited(), Sampler::new(program, 1));
    let samples: Vec<_> = (0..4 * SAMPLES).filter_map(|_| sampler.solved(budget).unwrap()).collect();
    assert!(samples.len() >= SAMPLES, "{}", program.name);
    // The later samples are the larger.
    for sample in samples.iter().rev().step_by(4) {
        let (score, solution) = synthesis.solve(program, &sample.globals, true, budget).unwrap().optimum.unzip();
        assert!(agree(score.as_ref(), sample.optimum.as_ref()), "{}: {score:?} on {:?}", program.name, sample.globals);
        let mut machine = Machine::new(program, sample.globals.clone(), budget.clone());
        let state = machine.root_state().unwrap();
        let (solution, mut is_candidate) = (solution.flatten(), score.is_none());
        let mut visit = |_: &mut Machine, candidate| {
            is_candidate |= Some(candidate) == solution;
            Ok(())
        };
        machine.solutions(program.objective.generator, &state, &mut visit).unwrap();
        assert!(is_candidate, "{}: {solution:?} on {:?}", program.name, sample.globals);
    }
}

#[test]
fn a_transform_that_just_does_not_apply_says_why() {
    let spans = "size n; input xs: [(Int, Int); n]; maximize len(p) for p in subsets(xs)";
    let points = "size n; input xs: [Int; n]; input ys: [Int];";
    let nearest =
        |offer: &str| format!("minimize sum(min({offer} for x in p) for y in ys) for p in subsets(xs) if p != [];");
    let cases = [
        // A span that ends before it starts breaks transitivity.
        (Transform::UseFreeOrder, format!("{spans} if all(p[i].1 <= p[j].0 || p[j].1 <= p[i].0 for i in 0..len(p) for j in 0..i);"), "no order"),
        // Sorting would change which element comes first.
        (Transform::UseFreeOrder, format!("{spans} if !any(a.0 < b.0 && a.1 > b.1 for a in p for b in p) && p != [] && head(p).0 > 0;"), "no order"),
        (Transform::RegroupByGaps, format!("{points} {}", nearest("abs(x - y)")), "ascending"),
        (Transform::RegroupByGaps, format!("{points} require sorted(xs); {}", nearest("abs(x - y) % 5")), "ascending"),
        (Transform::Reverse, "input n: Nat; gen g(k: Int) -> [Int] { if k <= 0 { collect []; } else { for p in g(k - 1) { collect k :: p; collect p ++ [k]; } } } maximize head(0 :: p) for p in g(n);".into(), "one end"),
        (Transform::RunInStep, format!("{spans};"), "two paths"),
    ];
    for (transform, source, reason) in cases {
        let program = Program::parse("case.lh", &source).unwrap();
        let lowering = Lowering::new(&program);
        let start = Derivation::new(lowering.recurrence().unwrap(), &Default::default());
        let why = transform.apply(&Prover::new(&lowering), &start).err();
        assert!(why.is_some_and(|why| why.contains(reason)), "{source}: {why:?}");
    }
}
