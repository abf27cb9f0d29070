//! The best few candidates and the frontier, against brute force and against values worked out apart.

use std::collections::BTreeSet;

use methyl_core::{Engine, Limits, Options, Plan, Program, Ranking, Score, Tables, internals};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

const COMMON: &str = "gen common(i: Int, j: Int) -> [Int] {
        if i == n || j == n { collect []; } else {
            for c in common(i + 1, j) { collect c; }
            for c in common(i, j + 1) { collect c; }
            if a[i] == b[j] { for c in common(i + 1, j + 1) { collect a[i] :: c; } }
        }
    }
    maximize len(c) for c in common(0, 0);";

fn plan(objective: &str, is_plain: bool) -> Plan {
    let program =
        Program::parse("rank.lh", &format!("size n; input a: [Nat; n]; input b: [Nat; n]; {objective}")).unwrap();
    program.synthesise(&Options::new().plain(is_plain), &Limits::new()).unwrap()
}

fn data(n: usize, below: i64, seed: u64) -> Value {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let [a, b] = [(); 2].map(|()| (0..n).map(|_| rng.random_range(0..below)).collect::<Vec<_>>());
    json!({ "a": a, "b": b })
}

fn top(engine: Engine, plan: &Plan, data: &Value, count: usize) -> Ranking {
    internals::top_by(engine, plan, &plan.program().instance(data).unwrap(), count, &Limits::new()).unwrap()
}

/// It also checks that the solutions differ.
fn values(ranking: &Ranking) -> Vec<Vec<Score>> {
    let solutions: BTreeSet<_> = ranking.answers().iter().map(|answer| answer.solution_json().unwrap()).collect();
    assert_eq!(solutions.len(), ranking.answers().len());
    ranking.answers().iter().map(|answer| answer.values()).collect()
}

#[test]
fn each_engine_agrees_with_brute_force() {
    let objectives = [
        "maximize sum(a[i] for i in c) for c in subsets(0..n) if sum(b[i] for i in c) <= 7;",
        "minimize sum(abs(x - y) for (x, y) in pairs(p)) for p in permutations(a);",
        "maximize (sum(a[i] for i in c), -sum(b[i] for i in c)) for c in subsets(0..n) if len(c) <= 3;",
        "maximize max(count([x == k for x in c]) for k in 0..9) - len(c) / 2 for c in subsets(a);",
        // Many derivations of the parts make one whole.
        "gen sums(i: Int) -> Int { if i == n { collect 0; } else { for s in sums(i + 1) { collect s; collect s + a[i]; } } }
        gen halves() -> Int { for s in sums(0) { collect s / 3; } }
        maximize half for half in halves();",
        COMMON,
    ];
    for objective in objectives {
        let (plain, fast) = (plan(objective, true), plan(objective, false));
        for (seed, count) in [2, 5, 12, 500].into_iter().enumerate() {
            let data = data(5, 4, seed as u64);
            let wanted = values(&top(Engine::Tables, &plain, &data, count));
            for engine in [Engine::Tables, Engine::Search] {
                assert_eq!(values(&top(engine, &fast, &data, count)), wanted, "{engine:?}, {objective}, {data}");
            }
        }
    }
}

#[test]
fn the_best_few_of_a_large_knapsack_are_those_of_a_table_of_lists() {
    let (data, count) = (data(80, 30, 1), 10);
    let [a, b] = ["a", "b"].map(|name| serde_json::from_value::<Vec<usize>>(data[name].clone()).unwrap());
    let mut best = vec![vec![0]; 101];
    for (&value, &weight) in a.iter().zip(&b) {
        for room in (weight..=100).rev() {
            let with: Vec<i64> = best[room - weight].iter().map(|sum| sum + value as i64).collect();
            best[room].extend(with);
            best[room].sort_by(|x, y| y.cmp(x));
            best[room].truncate(count);
        }
    }
    let plan = plan("maximize sum(a[i] for i in c) for c in subsets(0..n) if sum(b[i] for i in c) <= 100;", false);
    let wanted: Vec<_> = best[100].iter().map(|&sum| vec![Score::Int(sum)]).collect();
    for engine in [Engine::Auto, Engine::Tables] {
        assert_eq!(values(&top(engine, &plan, &data, count)), wanted);
    }
}

#[test]
fn exponentially_many_derivations_of_one_candidate_count_once() {
    let (a, b): (Vec<_>, Vec<_>) = (0..60).map(|at| if at == 30 { (7, 7) } else { (1, 2) }).unzip();
    let ranking = top(Engine::Auto, &plan(COMMON, false), &json!({ "a": a, "b": b }), 5);
    assert_eq!(values(&ranking), [[Score::Int(1)], [Score::Int(0)]]);
    assert_eq!(ranking.answers()[0].tables(), Tables::Sparse);
}

#[test]
fn a_frontier_has_each_undominated_value_once() {
    let parts = "(sum(a[i] for i in c), -sum(b[i] for i in c), -len(c)) for c in subsets(0..n) if len(c) != 2;";
    for (goal, sign) in [("maximize", 1), ("minimize", -1)] {
        let plan = plan(&format!("{goal} {parts}"), false);
        for seed in 0..3 {
            let data = data(7, 9, seed);
            let chosen = |set: u32, name: &str| {
                (0..7).filter(|at| set >> at & 1 == 1).map(|at| data[name][at].as_i64().unwrap()).sum::<i64>()
            };
            let gains =
                |set: u32| [chosen(set, "a"), -chosen(set, "b"), -i64::from(set.count_ones())].map(|it| sign * it);
            let all: BTreeSet<[i64; 3]> = (0..128u32).filter(|set| set.count_ones() != 2).map(gains).collect();
            let is_kept =
                |own: &&[i64; 3]| !all.iter().any(|other| other != *own && (0..3).all(|at| other[at] >= own[at]));
            let wanted: Vec<_> =
                all.iter().rev().filter(is_kept).map(|it| it.map(|gain| Score::Int(sign * gain))).collect();
            let frontier = plan.frontier(&plan.program().instance(&data).unwrap(), &Limits::new()).unwrap();
            assert_eq!(values(&frontier), wanted);
        }
    }
}

#[test]
fn rounding_that_spares_the_optimum_does_not_reorder_the_rest() {
    let objective =
        "maximize sum(real(a[i]) - real(b[i]) for i in c) + sum(real(i) for i in c) for c in subsets(0..n);";
    let data = json!({ "a": [1i64 << 62, 0, 0], "b": [0, 1i64 << 62, 0] });
    let [plain, fast] = [true, false].map(|is_plain| values(&top(Engine::Auto, &plan(objective, is_plain), &data, 8)));
    assert_eq!(fast, plain);
}

#[test]
fn rounding_without_a_bound_leaves_the_ranking_to_brute_force() {
    let objective = "gen whole(r: [Int]) -> [Int] { if r == [] { collect []; } else { for p in whole(tail(r)) { collect head(r) :: p; } } }
        fn part(x: Int) -> Real { sin(real(-x) * 0.5) }
        minimize 1000000000.0 * abs(sum(part(x) for x in p) - sum(part(x) for x in a)) for p in whole(a);";
    let ranking = top(Engine::Auto, &plan(objective, false), &json!({ "a": [6, 1, 1], "b": [0, 0, 0] }), 5);
    assert_eq!(values(&ranking), [[Score::Real(0.0)]]);
}
