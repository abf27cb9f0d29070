//! Each program in `tests/transforms` needs some transform to reach the bound on its first line.

use std::fs;
use std::path::Path;

use methyl_core::{Evidence, Limits, Options, Program, Score, Tables};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::json;

/// Synthesis compares each plan with brute force, and warns if it has to withdraw a step.
#[test]
fn each_program_is_proved_to_have_its_bound() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/transforms");
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let program = Program::from_file(&path).unwrap();
        let bound = program.source().lines().next().unwrap().strip_prefix("// time: ").unwrap();
        let plan = program.synthesise(&Options::new(), &Limits::new()).unwrap();
        let report = plan.report();
        let warnings: Vec<&str> = report.warnings().iter().map(|warning| warning.message()).collect();
        let exponential = format!("the time is still exponential, {bound}");
        let wanted = Vec::from_iter(bound.contains("2^").then_some(exponential.as_str()));
        assert_eq!(
            (report.time(), report.evidence(), warnings),
            (bound, Evidence::Proved, wanted),
            "{}",
            path.display()
        );
    }
}

#[test]
fn a_few_budgets_get_a_feature_each() {
    let source = "size m, n; input budget: [Nat; m]; input worth: [Nat; n]; input cost: [[Nat; m]; n];
        maximize sum(worth[i] for i in p) for p in subsets(0..n)
            if all(sum(cost[i][r] for i in p) <= budget[r] for r in 0..m);";
    let program = Program::parse("budgets.lh", source).unwrap();
    let options = methyl_core::internals::without_guesses(Options::new());
    let (plan, mut rng) = (program.synthesise(&options, &Limits::new()).unwrap(), ChaCha8Rng::seed_from_u64(1));
    for budget in [[20, 25], [9, 30]] {
        let mut draw = || rng.random_range(0..10usize);
        let (worth, cost): (Vec<_>, Vec<_>) = (0..60).map(|_| (draw(), [draw(), draw()])).unzip();
        // The textbook's table, by what is left of each budget.
        let mut best = vec![vec![0; budget[1] + 1]; budget[0] + 1];
        for (worth, [a, b]) in worth.iter().zip(&cost) {
            let before = best.clone();
            for (x, y) in (*a..=budget[0]).flat_map(|x| (*b..=budget[1]).map(move |y| (x, y))) {
                best[x][y] = before[x][y].max(before[x - a][y - b] + worth);
            }
        }
        let instance = program.instance(&json!({ "budget": budget, "worth": worth, "cost": cost })).unwrap();
        let answer = plan.solve(&instance, &Limits::new()).unwrap();
        assert_eq!(answer.value(), Some(Score::Int(best[budget[0]][budget[1]] as i64)));
        assert_ne!(answer.tables(), Tables::None);
    }
}
