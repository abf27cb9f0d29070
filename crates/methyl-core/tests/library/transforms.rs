//! Plans that depend on the instance's own counts, and what is said of a program that does not close.

use methyl_core::{Limits, Options, Program, Score, Tables};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::json;

#[test]
fn the_warning_points_at_the_part_that_does_not_close() {
    let source = "size n; input points: [[Nat; 3]; n];
        fn mirrored(r: [Int]) -> Int { sum(1 for day in 0..n if r[day] == r[n - 1 - day]) }
        maximize sum(row[s] for (row, s) in zip(points, r)) for r in sequences([0, 1, 2], n)
            if sum(r) >= n && mirrored(r) <= 2;";
    let (program, options) = (Program::parse("roster.lh", source).unwrap(), Options::new());
    let plan = program.synthesise(&methyl_core::internals::without_guesses(options), &Limits::new()).unwrap();
    let warning = plan.report().warnings()[0].render(&program, false);
    assert!(warning.contains("r[n - 1 - day]") && !warning.contains("zip(points"), "{warning}");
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
