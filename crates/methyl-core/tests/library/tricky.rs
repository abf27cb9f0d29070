//! Inputs that trip other solvers, and the limits.

use std::time::Duration;

use methyl_core::{Answer, Cancel, Error, ErrorKind, Limits, Options, Program, Rule, Score, Tables};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

const KNAPSACK: &str = include_str!("../../../../tasks/knapsack/knapsack.score.lh");
const CARGO: &str = include_str!("../../../../tasks/cargo/cargo.lh");
const SEGMENTATION: &str = include_str!("../../../../tasks/segmentation/segmentation.lh");
const PARTY: &str = include_str!("../../../../tasks/party/party.score.lh");
const MATRIX_CHAIN: &str = "size n; input sizes: [Nat; n];
    gen costs(i: Int, j: Int) -> Int {
        if j - i <= 1 { collect 0; }
        for m in i + 1..j { for a in costs(i, m) { for b in costs(m, j) { collect a + b + sizes[i] * sizes[m] * sizes[j]; } } }
    }
    minimize cost for cost in costs(0, n - 1);";

fn solve_with(source: &str, data: &Value, options: &Options, limits: &Limits) -> Result<Answer, Error> {
    let program = Program::parse("case.lh", source).unwrap();
    program.synthesise(options, &Limits::new()).unwrap().solve(&program.instance(data)?, limits)
}

pub fn solve(source: &str, data: &Value) -> Result<Answer, Error> {
    solve_with(source, data, &Options::new(), &Limits::new())
}

pub fn plain(source: &str, data: &Value) -> Option<Score> {
    solve_with(source, data, &Options::new().plain(true), &Limits::new()).unwrap().value()
}

/// The items, and enough that are too heavy to take, so that brute force cannot stand in for the plan.
fn items<W: Into<Value> + Copy>(items: &[(i64, W)], capacity: W, heavy: W) -> Value {
    let all = items.iter().copied().chain([(0, heavy); 40]);
    let all: Vec<Value> = all.map(|(value, weight)| json!({ "value": value, "weight": weight.into() })).collect();
    json!({ "capacity": capacity.into(), "items": all })
}

#[track_caller]
fn assert_optimum(source: &str, data: &Value, optimum: i64) {
    assert_eq!(solve(source, data).unwrap().value(), Some(Score::Int(optimum)));
}

#[test]
fn a_negative_weight_lets_a_prefix_exceed_the_capacity() {
    for order in [[(6, 9), (-1, -5), (4, 3)], [(4, 3), (6, 9), (-1, -5)], [(-1, -5), (4, 3), (6, 9)]] {
        assert_optimum(&KNAPSACK.replace("Nat", "Int"), &items(&order, 7, 100), 9);
    }
}

#[test]
fn a_negative_nat_is_refused_by_name() {
    let source = KNAPSACK.replace("value: Nat", "value: Int");
    let error = solve(&source, &items(&[(6, 9), (-1, -5), (4, 3)], 7, 100)).unwrap_err();
    assert!(error.kind() == ErrorKind::Data && error.to_string().contains("items[1].weight"), "{error}");
}

#[test]
fn real_weights_may_fill_the_capacity_exactly() {
    let source = KNAPSACK.replace("weight: Nat", "weight: Real").replace("capacity: Nat", "capacity: Real");
    assert_optimum(&source.replace("-> Int", "-> Real"), &items(&[(5, 2.5), (4, 2.0), (3, 1.25)], 3.75, 100.0), 8);
}

#[test]
fn only_a_feasible_sum_overflows() {
    let huge = [(1 << 62, 1); 2];
    assert_eq!(solve(KNAPSACK, &items(&huge, 2, 100)).unwrap_err().kind(), ErrorKind::Overflow);
    assert_optimum(KNAPSACK, &items(&huge, 1, 100), 1 << 62);
    assert_optimum(KNAPSACK, &items(&[(3_000_000_000, 1), (3_000_000_001, 1)], 2, 100), 6_000_000_001);
}

#[test]
fn the_ends_of_int_may_stand_for_none() {
    let subsets = "input xs: [Int]; input cap: Int; input slack: Int;
        let least = -9223372036854775807 - 1;
        let most = 9223372036854775807;
        fn top(q: [Int]) -> Int { fold(q, least, |a, x| max(a, x)) }
        fn bottom(q: [Int]) -> Int { fold(q, most, |a, x| min(a, x)) }
        gen sub(rest: [Int]) -> [Int] {
            if rest == [] { collect []; } else { for p in sub(tail(rest)) { collect p; collect head(rest) :: p; } }
        }";
    let filters = [
        ("top(p) == least", 0),
        ("top(p) != least && top(filter(p, |x| x > 2)) == least", 2),
        ("top(p) > least && bottom(filter(p, |x| x > 2)) == most", 2),
        ("bottom(p) < most && top(p) <= cap", 3),
        ("top(p) <= cap - slack", 2),
        ("top(p) <= cap + slack", 3),
        ("top(p) < cap + 3", 3),
        ("bottom(p) >= cap - slack", 2),
        ("bottom(p) >= cap + slack", 1),
        ("bottom(p) > cap - 5", 3),
        ("max(filter(p, |x| x > 2) ++ [slack]) <= cap", 3),
        ("min(filter(p, |x| x > 2) ++ [cap + 9]) >= cap + slack", 3),
    ];
    // Thirty copies of four numbers are too many for brute force to stand in for the plan.
    let data = json!({ "xs": ([1, 2, 5, 9].repeat(30)), "cap": 6, "slack": 2 });
    for (filter, kinds_taken) in filters {
        let answer = solve(&format!("{subsets} maximize len(p) for p in sub(xs) if {filter};"), &data);
        assert_eq!(answer.map(|it| it.value()).ok(), Some(Some(Score::Int(30 * kinds_taken))), "{filter}");
    }
}

#[test]
fn nothing_is_an_ordinary_amount() {
    assert_optimum(KNAPSACK, &json!({ "capacity": 5, "items": [] }), 0);
    assert_optimum(KNAPSACK, &items(&[(7, 1)], 0, 100), 0);
    let answer = solve(KNAPSACK, &items(&[(7, 1), (3, 0)], 0, 100)).unwrap();
    assert_eq!(answer.solution::<Value>().unwrap(), Some(json!([{ "value": 3, "weight": 0 }])));
}

#[test]
fn wide_capacities_take_sparse_tables() {
    let mut rng = ChaCha8Rng::seed_from_u64(5);
    let mut crates: Vec<[i64; 3]> =
        (0..50).map(|_| [1_000, 100_000, 100_000].map(|most| rng.random_range(1..=most))).collect();
    let listed: Vec<Value> = crates.iter().map(|[a, b, c]| json!({ "value": a, "weight": b, "volume": c })).collect();
    let answer = solve(CARGO, &json!({ "max_weight": 1_000_000, "max_volume": 1_000_000, "crates": listed })).unwrap();

    /// Branch and bound, on crates that fall in value for their size.
    fn search(crates: &[[i64; 3]], [value, weight, volume]: [i64; 3], best: &mut i64) {
        *best = value.max(*best);
        let (mut bound, mut room) = (value, weight + volume);
        for [a, b, c] in crates {
            bound += (a * room.clamp(0, b + c) + b + c - 1) / (b + c);
            room -= b + c;
        }
        let Some(([a, b, c], rest)) = crates.split_first().filter(|_| bound > *best) else { return };
        if *b <= weight && *c <= volume {
            search(rest, [value + a, weight - b, volume - c], best);
        }
        search(rest, [value, weight, volume], best);
    }
    crates.sort_by(|x, y| (y[0] * (x[1] + x[2])).cmp(&(x[0] * (y[1] + y[2]))));
    let mut best = 0;
    search(&crates, [0, 1_000_000, 1_000_000], &mut best);
    assert_eq!((answer.value(), answer.tables()), (Some(Score::Int(best)), Tables::Sparse));
}

#[test]
fn reachable_sums_agree_with_the_textbook_on_any_number_of_threads() {
    let source = KNAPSACK.replace("x.value", "x.weight");
    let mut rng = ChaCha8Rng::seed_from_u64(6);
    // Multiples of three cannot fill the capacity, so the optimum is not simply that.
    let (weights, capacity) = ((0..150).map(|_| 3 * rng.random_range(1..9_000)).collect::<Vec<usize>>(), 1_000_001);
    let mut is_reached = vec![false; capacity + 1];
    is_reached[0] = true;
    for weight in &weights {
        (*weight..=capacity).rev().for_each(|total| is_reached[total] |= is_reached[total - weight]);
    }
    let optimum = is_reached.iter().rposition(|it| *it).unwrap() as i64;
    let listed: Vec<Value> = weights.iter().map(|it| json!({ "value": it, "weight": it })).collect();
    let data = json!({ "capacity": capacity, "items": listed });
    for source in [&source, KNAPSACK] {
        let [one, three] =
            [1, 3].map(|it| solve_with(source, &data, &Options::new(), &Limits::new().threads(it)).unwrap());
        assert_eq!((one.value(), one.tables()), (Some(Score::Int(optimum)), Tables::Dense));
        assert_eq!((one.value(), one.solution_json()), (three.value(), three.solution_json()));
    }
}

#[test]
fn values_that_outgrow_a_narrow_lane_late_in_the_run_stay_exact() {
    // The first items are the last that the tables take in.
    for last in [1, 9_000, 1 << 30, 1 << 58] {
        let values = (0..2_000).map(|at| if at < 3 { last } else { 1 });
        let listed: Vec<Value> = values.map(|value: i64| json!({ "value": value, "weight": 10 })).collect();
        assert_optimum(KNAPSACK, &json!({ "capacity": 19_000, "items": listed }), 3 * last + 1_897);
    }
}

#[test]
fn nothing_cancels_far_from_zero() {
    let series = [100_000_000.1, 100_000_000.2, 100_000_000.4];
    for (count, series) in [(1, series.to_vec()), (3, series.repeat(4))] {
        let data = json!({ "segment_count": count, "series": series });
        let [fast, slow] =
            [solve(SEGMENTATION, &data).unwrap().value(), plain(SEGMENTATION, &data)].map(|it| it.unwrap().to_f64());
        assert!((fast - slow).abs() <= 1e-9 && (count > 1 || (fast - 0.0467).abs() < 1e-4), "{fast} and {slow}");
    }
}

#[test]
fn a_threshold_beyond_small_samples_counts() {
    let source = KNAPSACK.replace("maximize", "maximize (if weight(chosen) >= 10_000 { 500 } else { 0 }) +");
    let listed: Vec<Value> = (1..=13).map(|at| json!({ "value": 40 - 3 * at, "weight": 600 + at * 173 })).collect();
    let data = json!({ "capacity": 10_050, "items": listed });
    assert!(plain(&source, &data).unwrap().to_f64() > 500.0);
    assert_eq!(solve(&source, &data).unwrap().value(), plain(&source, &data));
}

#[test]
fn a_tree_may_be_a_chain_of_a_million_nodes() {
    const NODES: usize = 1_000_000;
    let json = format!("{{\"staff\":{}\"Nobody\"{}}}", "{\"Person\":[1,".repeat(NODES), ",\"Nobody\"]}".repeat(NODES));
    let tokens = format!("{}{}", "Person 1 ".repeat(NODES), "Nobody ".repeat(NODES + 1));
    let program = Program::parse("party.lh", PARTY).unwrap();
    let plan = program.synthesise(&Options::new(), &Limits::new()).unwrap();
    for (name, text) in [("chain.json", json), ("chain.txt", tokens)] {
        let instance = program.data().read(name, text.as_bytes()).unwrap().next().unwrap().unwrap();
        let answer = plan.solve(&instance, &Limits::new()).unwrap();
        assert_eq!(answer.value(), Some(Score::Int(NODES as i64 / 2)));
        assert_eq!(answer.solution_json().unwrap().matches("true").count(), NODES / 2);
    }
}

#[test]
fn an_endless_generator_is_an_error_or_a_limit() {
    let endless = |next: &str| {
        let source = format!(
            "input start: Int;
             gen walks(at: Int) -> Int {{ collect 0; for length in walks({next}) {{ collect length + at; }} }}
             maximize length for length in walks(start);"
        );
        solve(&source, &json!({ "start": 1 })).unwrap_err()
    };
    for next in ["at", "(at + 1) % 100_000"] {
        let error = endless(next);
        assert!(error.kind() == ErrorKind::Runtime && error.to_string().contains("`walks"), "{error}");
    }
    // The first is proved to be endless. The second is not, and is searched up to the limit.
    for (next, limit) in [("at + 1", "any depth"), ("at + start", "16777216")] {
        let error = endless(next);
        assert!(error.kind() == ErrorKind::Size && error.to_string().contains(limit), "{error}");
    }
}

#[test]
fn a_call_that_moves_away_from_its_base_case_is_a_limit_on_that_data_alone() {
    let source = "input start: Int;
        gen walks(at: Int, seen: [Int]) -> Int {
            if at == 0 { collect seen[len(seen) / 2]; } else { for p in walks(at + 1, at :: seen) { collect p; } }
        }
        maximize p for p in walks(start, []);";
    let options = Options::new().rules([Rule::Solutions]);
    let from = |start: i64| solve_with(source, &json!({ "start": start }), &options, &Limits::new());
    assert_eq!(from(1).unwrap_err().kind(), ErrorKind::Size);
    assert_eq!(from(-2001).unwrap().value(), Some(Score::Int(-1001)));
}

/// Each of these would take minutes at least: dense loops, sparse ones, and the thinning of one long list.
fn long_runs() -> [(String, Value); 3] {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut numbers = |count| (0..count).map(|_| rng.random_range(1..1i64 << 40)).collect::<Vec<_>>();
    let alike: Vec<Value> = numbers(80).iter().map(|it| json!({ "value": it, "weight": it })).collect();
    let rows: Vec<Vec<i64>> = (0..60).map(|_| numbers(6)).collect();
    let limits: Vec<String> = (1..6).map(|at| format!("sum(x[{at}] for x in p) <= 20_000_000_000_000")).collect();
    let many_limits = format!(
        "input rows: [[Nat; 6]];
         gen subsets(rest: [[Int]]) -> [[Int]] {{
             if rest == [] {{ collect []; }} else {{ for p in subsets(tail(rest)) {{ collect p; collect head(rest) :: p; }} }}
         }}
         maximize sum(x[0] for x in p) for p in subsets(rows) if {};",
        limits.join(" && ")
    );
    [
        (MATRIX_CHAIN.into(), json!({ "sizes": numbers(9_000).iter().map(|it| it % 1000).collect::<Vec<_>>() })),
        (KNAPSACK.into(), json!({ "capacity": 1i64 << 45, "items": alike })),
        (many_limits, json!({ "rows": rows })),
    ]
}

#[test]
fn a_timeout_stops_compiled_loops() {
    for (source, data) in long_runs() {
        let error = solve_with(&source, &data, &Options::new(), &Limits::new().timeout(Duration::from_millis(400)))
            .unwrap_err();
        assert!(error.kind() == ErrorKind::Time && error.to_string().contains("--timeout"), "{error}");
    }
}

#[test]
fn cancelling_stops_compiled_loops_and_synthesis() {
    let [(source, data), ..] = long_runs();
    let (program, cancel) = (Program::parse("case.lh", &source).unwrap(), Cancel::new());
    let (plan, instance) =
        (program.synthesise(&Options::new(), &Limits::new()).unwrap(), program.instance(&data).unwrap());
    std::thread::scope(|scope| {
        let running = scope.spawn(|| plan.solve(&instance, &Limits::new().cancel(&cancel)));
        std::thread::sleep(Duration::from_millis(300));
        cancel.cancel();
        assert_eq!(running.join().unwrap().unwrap_err().kind(), ErrorKind::Cancelled);
    });
    let cancel = Cancel::new();
    let limits = Limits::new().cancel(&cancel).on_progress(move |_| cancel.cancel());
    assert_eq!(program.synthesise(&Options::new(), &limits).unwrap_err().kind(), ErrorKind::Cancelled);
}

#[test]
fn a_row_of_astronomic_length_ends_at_the_time_limit() {
    let data = json!({
        "regular": 3, "most": i64::MAX, "overtime": 15, "demands": [34, i64::MAX - 2, 45], "holding": [4, 13]
    });
    let source =
        include_str!("../../../../tasks/inventory/inventory.build.lh").replace("made - regular", "made / regular");
    assert_eq!(fill_briefly(&source, &data).unwrap_err().kind(), ErrorKind::Time);
}

#[test]
fn so_does_an_astronomic_loop_whose_inner_loops_are_empty() {
    let large = (1i64 << 53) - 2;
    let data = json!({
        "regular": large, "most": large, "overtime": large + 2, "demands": [4, large + 2, 3], "holding": [8, 0, 8, 5, large]
    });
    let source = include_str!("../../../../tasks/inventory/inventory.build.lh").replace("+ holding", "- holding");
    assert_eq!(fill_briefly(&source, &data).unwrap_err().kind(), ErrorKind::Time);
}

/// Tables alone, without the run of brute force that would refuse so long a range.
fn fill_briefly(source: &str, data: &Value) -> Result<Answer, Error> {
    use methyl_core::internals::{Checks, with_checks};
    let checks = Checks { compare_with_brute_force: false, ..Checks::default() };
    let program = Program::parse("case.lh", source)?;
    let plan = program.synthesise(&with_checks(Options::new(), checks), &Limits::new())?;
    let tables = methyl_core::Anytime::new().engine(methyl_core::Engine::Tables);
    plan.solve_anytime(&program.instance(data)?, &tables, &Limits::new().timeout(Duration::from_millis(500)))
}
