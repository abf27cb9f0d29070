//! Beam search and its bounds against brute force, and runs that end early.

use std::sync::{Arc, Mutex};

use methyl_core::{
    Answer, Anytime, Cancel, Engine, ErrorKind, Improvement, Limits, Options, Plan, Program, Score, Status, Tables,
};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

/// Every program takes the same data.
const INPUTS: &str = "size n; input d: [[Int; n]; n]; input w: [Nat; n]; input due: [Nat; n]; input limit: Nat;
    input arcs: [(Int in 0..n, Int in 0..n)]; require n > 0;
    gen orders(left: [Int]) -> [Int] {
        if left == [] { collect []; }
        for next in left { for later in orders([x for x in left if x != next]) { collect next :: later; } }
    }
    gen subsets(left: [Int]) -> [Int] {
        match left {
            [] => collect [];
            first :: later => for part in subsets(later) { collect first :: part; collect part; }
        }
    }";
const TOUR: &str = "minimize sum(d[a][b] for (a, b) in pairs(0 :: t ++ [0])) for t in orders(1..n);";
const TIMED_TOURS: &str = "gen timed(left: [Int], at: Int, now: Int) -> ([Int], Int) {
        if left == [] { collect ([], now + abs(d[at][0])); }
        for next in left {
            let then = max(now + abs(d[at][next]), w[next]);
            if then <= 2 * due[next] {
                for (later, end) in timed([x for x in left if x != next], next, then) { collect (next :: later, end); }
            }
        }
    }";

fn program(objective: &str) -> Program {
    Program::parse("search.lh", &format!("{INPUTS} {objective}")).unwrap()
}

fn plan(program: &Program, is_plain: bool) -> Plan {
    program.synthesise(&Options::new().plain(is_plain), &Limits::new()).unwrap()
}

fn data(n: usize, seed: u64) -> Value {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let least = if seed % 3 == 2 { -9 } else { 0 };
    let mut list = |low: i64, high: i64| (0..n).map(|_| rng.random_range(low..high)).collect::<Vec<_>>();
    let d: Vec<_> = (0..n).map(|_| list(least, 20)).collect();
    let (ends, count) = ([list(0, n as i64), list(0, n as i64)], n / 2);
    let arcs: Vec<_> = ends[0].iter().zip(&ends[1]).filter(|(a, b)| a != b).take(count).collect();
    json!({ "d": d, "w": list(0, 12), "due": list(4, 40), "limit": 3 * n, "arcs": arcs })
}

fn watched(plan: &Plan, data: &Value, anytime: Anytime) -> (Answer, Vec<Improvement>) {
    let reports = Arc::new(Mutex::new(Vec::new()));
    let kept = Arc::clone(&reports);
    let anytime = anytime.on_improvement(move |report| kept.lock().unwrap().push(report));
    let answer = plan.solve_anytime(&plan.program().instance(data).unwrap(), &anytime, &Limits::new()).unwrap();
    (answer, reports.lock().unwrap().clone())
}

fn search() -> Anytime {
    Anytime::new().engine(Engine::Search)
}

/// Searches the program as written and, if `is_lifted`, its recurrence. Some bound must be reported on the way.
#[track_caller]
fn assert_agrees(objective: &str, n: usize, is_lifted: bool) {
    let (program, mut bounds) = (program(objective), 0);
    let plans: Vec<Plan> =
        [true, false].iter().take(1 + usize::from(is_lifted)).map(|&it| plan(&program, it)).collect();
    let sign = if objective.contains("maximize") { 1.0 } else { -1.0 };
    for seed in 0..12 {
        let data = data(if seed < 2 { 1 + seed as usize } else { n }, seed);
        let optimum = plans[0].solve(&program.instance(&data).unwrap(), &Limits::new()).unwrap().value();
        let gain = |score: Score| sign * (score.to_f64() - optimum.unwrap().to_f64());
        for plan in &plans {
            let (answer, reports) = watched(plan, &data, search());
            assert_eq!(answer.status(), if optimum.is_some() { Status::Optimal } else { Status::Infeasible }, "{data}");
            assert!(answer.value().is_none_or(|value| gain(value).abs() < 1e-9), "{answer:?}, {optimum:?}: {data}");
            for bound in reports.iter().filter_map(Improvement::bound) {
                assert!(gain(bound) > -1e-9, "the bound {bound} is beaten by {optimum:?}: {data}");
                bounds += 1;
            }
        }
    }
    assert!(bounds > 0, "no bound was derived");
}

#[test]
fn walks_bound_sums_over_neighbours() {
    assert_agrees(TOUR, 7, true);
    assert_agrees("maximize sum(d[a][b] for (a, b) in pairs(t)) for t in orders(0..n);", 6, false);
    assert_agrees("minimize sum(sqrt(real(abs(d[a][b]))) for (a, b) in pairs(t)) for t in orders(0..n);", 6, true);
}

#[test]
fn a_clock_gives_dominance_deadlines_and_a_bound() {
    assert_agrees(&format!("{TIMED_TOURS} minimize end for (t, end) in timed(1..n, 0, 0);"), 7, false);
    let cost = "sum(d[a][b] for (a, b) in pairs(0 :: t))";
    let tours = TIMED_TOURS.replace("([Int], Int)", "[Int]").replace("([], now + abs(d[at][0]))", "[]");
    let tours = tours.replace("(later, end) in", "later in").replace("(next :: later, end)", "next :: later");
    assert_agrees(&format!("{tours} minimize {cost} for t in timed(1..n, 0, 0);"), 7, true);
}

#[test]
fn costs_that_only_grow_are_charged_as_they_stand() {
    let late = "max(0, sum(w[k] for k in t[..=slot]) - due[j])";
    let objective = format!("sum((1 + j) * {late} for (slot, j) in enumerate(t)) for t in orders(0..n);");
    assert_agrees(&format!("minimize {objective}"), 6, true);
    assert_agrees(&format!("maximize {objective}"), 5, true);
}

#[test]
fn precedences_rule_out_elements() {
    let cost = "minimize sum(d[a][b] for (a, b) in pairs(t)) for t in orders(0..n)";
    assert_agrees(&format!("{cost} if all(position([a], t) < position([b], t) for (a, b) in arcs);"), 6, false);
    let chosen = "maximize sum(d[0][v] for v in c) + position([1], c) for c in subsets(0..n)";
    assert_agrees(&format!("{chosen} if all(position([a], c) >= position([b], c) for (a, b) in arcs);"), 7, false);
}

#[test]
fn steps_are_charged_by_the_set_that_is_left() {
    let open = "count([any(d[r][v] > 9 for v in t[..=s]) && any(d[r][v] > 9 for v in t[s..]) for r in 0..n])";
    assert_agrees(&format!("minimize max({open} for s in 0..n) for t in orders(0..n);"), 6, true);
    let apart = "sum(d[t[i]][t[j]] * sum(w[v] for v in t[i..j]) for i in 0..n for j in i + 1..n)";
    let before = "all(position([a], t) < position([b], t) for (a, b) in arcs)";
    assert_agrees(&format!("minimize {apart} for t in orders(0..n) if {before};"), 6, true);
}

#[test]
fn a_long_fill_is_forecast_and_its_limit_names_the_phase() {
    let source = "input a: [Nat]; input b: [Nat];
        gen walks(i: Int, j: Int) -> Int {
            if i == len(a) || j == len(b) { collect 0; } else {
                for rest in walks(i + 1, j) { collect rest + a[i] % (b[j] + 1); }
                for rest in walks(i, j + 1) { collect rest + 1; }
            }
        }
        maximize total for total in walks(0, 0);";
    let (program, cancel) = (Program::parse("walks.lh", source).unwrap(), Cancel::new());
    let instance = program.instance(&json!({ "a": vec![7; 20_000], "b": vec![3; 30_000] })).unwrap();
    let (plan, seen) = (plan(&program, false), Arc::new(Mutex::new(None)));
    let (kept, stop) = (seen.clone(), cancel.clone());
    let anytime = Anytime::new().on_forecast(move |forecast| {
        *kept.lock().unwrap() = Some(forecast);
        stop.cancel();
    });
    drop(plan.solve_anytime(&instance, &anytime, &Limits::new().cancel(&cancel)));
    let forecast = seen.lock().unwrap().take().unwrap();
    assert!(forecast.cells() >= 20_000.0 * 30_000.0 && forecast.to_string().contains("--value-only"), "{forecast}");
    let no_time = Limits::new().timeout(std::time::Duration::ZERO);
    assert!(plan.solve(&instance, &no_time).unwrap_err().to_string().contains("while solving;"));
    assert!(
        program.synthesise(&Options::new(), &no_time).unwrap_err().to_string().contains("while deriving the plan;")
    );
}

#[test]
fn multipliers_bound_several_budgets() {
    let budgets = "maximize sum(w[v] for v in c) for c in subsets(0..n)
        if all(sum(d[r][v] for v in c) <= limit for r in 0..n)";
    assert_agrees(&format!("{budgets};"), 9, false);
    assert_agrees(&format!("{budgets} && all(w[v] < 9 || any(u == due[v] % n for u in c) for v in c);"), 9, false);
    assert_agrees("minimize sum(d[0][v] for v in c) for c in subsets(0..n) if sum(w[v] for v in c) == limit;", 9, true);
}

#[test]
fn many_conditions_lie_dormant() {
    let apart = "all(d[a][b] > 2 || a == b || !(contains(c, a) && contains(c, b)) for a in 0..n for b in 0..n)";
    let objective = "maximize sum(w[v] for v in c) for c in subsets(0..n) if";
    assert_agrees(&format!("{objective} {apart};"), 8, false);
    let triples = "let triples = [(a, b, c) for a in 0..n for b in 0..a for c in 0..b if d[a][b] + d[b][c] > 8];";
    let not_all = "all(!(contains(c, x) && contains(c, y) && contains(c, z)) for (x, y, z) in triples)";
    assert_agrees(&format!("{triples} {objective} {not_all};"), 9, false);
}

#[test]
fn one_condition_at_a_time_is_solved_exactly() {
    let objective = "fn occurs(part: [Int], whole: [Int]) -> Bool {
            if part == [] { true } else if whole == [] { false }
            else if head(part) == head(whole) { occurs(tail(part), tail(whole)) } else { occurs(part, tail(whole)) }
        }
        let rows = [[x % 3 for x in w], [x % 3 for x in due]];
        maximize len(c) for c in subsets([x % 3 for x in d[0]]) if all(occurs(c, row) for row in rows);";
    assert_agrees(objective, 9, false);
}

#[test]
fn a_set_may_have_more_elements_than_a_word() {
    // The one shortest tour goes up by 37, modulo n.
    let n = 70;
    let mut data = data(n, 0);
    let row = |a: usize| (0..n).map(|b| if b == (a + 37) % n { 1 } else { 2 + (a * b) % 7 }).collect::<Vec<_>>();
    data["d"] = json!((0..n).map(row).collect::<Vec<_>>());
    let (answer, _) = watched(&plan(&program(TOUR), false), &data, Anytime::new());
    assert_eq!(
        (answer.value(), answer.status(), answer.tables()),
        (Some(Score::Int(70)), Status::Optimal, Tables::Beam)
    );
    assert_eq!(answer.solution::<Vec<usize>>().unwrap(), Some((1..n).map(|step| step * 37 % n).collect()));
}

#[test]
fn a_cancelled_run_keeps_its_best_solution() {
    let (program, data) = (program(TOUR), data(30, 0));
    let instance = program.instance(&data).unwrap();
    for is_plain in [true, false] {
        let cancel = Cancel::new();
        let (plan, limits) = (plan(&program, is_plain), Limits::new().cancel(&cancel));
        let answer =
            plan.solve_anytime(&instance, &Anytime::new().on_improvement(move |_| cancel.cancel()), &limits).unwrap();
        assert_eq!((answer.status(), answer.limit().unwrap().kind()), (Status::Feasible, ErrorKind::Cancelled));
        let tour = [vec![0], answer.solution::<Vec<usize>>().unwrap().unwrap(), vec![0]].concat();
        let length: i64 = tour.windows(2).map(|leg| data["d"][leg[0]][leg[1]].as_i64().unwrap()).sum();
        assert_eq!((tour.len(), answer.value()), (31, Some(Score::Int(length))));
    }
}

#[test]
fn solve_still_fails_at_a_limit() {
    let (program, limits) = (program(TOUR), Limits::new().timeout(std::time::Duration::from_millis(200)));
    let error = plan(&program, true).solve(&program.instance(&data(30, 0)).unwrap(), &limits).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Time);
}

#[test]
fn a_gap_ends_the_search_early() {
    let (plan, data) = (plan(&program(TOUR), false), data(13, 1));
    let optimum = watched(&plan, &data, Anytime::new().engine(Engine::Tables)).0.value().unwrap().to_f64();
    let (answer, _) = watched(&plan, &data, search().gap(60.0));
    let (value, bound) = (answer.value().unwrap().to_f64(), answer.bound().unwrap().to_f64());
    assert_eq!((answer.status(), answer.limit().is_none()), (Status::Feasible, true));
    assert!(bound <= optimum && optimum <= value && value - bound <= 0.6 * value, "{bound}, {optimum}, {value}");
}

#[test]
fn search_refuses_a_solution_of_two_parts() {
    let program = program(
        "gen both() -> [Int] { for a in subsets(0..n) { for b in subsets(0..n) { collect a ++ b; } } }
        maximize len(c) for c in both();",
    );
    let error = plan(&program, true).solve_anytime(&program.instance(&data(2, 0)).unwrap(), &search(), &Limits::new());
    assert!(error.unwrap_err().to_string().contains("built from several others"));
}

#[test]
fn rounding_without_a_bound_is_no_fault_of_the_search() {
    let source = "input xs: [Int];
        gen whole(r: [Int]) -> [Int] { if r == [] { collect []; } else { for p in whole(tail(r)) { collect head(r) :: p; } } }
        fn part(x: Int) -> Real { sin(real(x) * 0.5) }
        minimize 1000000000.0 * abs(sum(part(x) for x in p) - sum(part(x) for x in reverse(xs))) for p in whole(xs);";
    let program = Program::parse("cancel.lh", source).unwrap();
    let instance = program.instance(&json!({ "xs": [1, 3, -1] })).unwrap();
    let searched = plan(&program, false).solve_anytime(&instance, &search(), &Limits::new()).unwrap();
    assert_eq!(searched.value(), plan(&program, true).solve(&instance, &Limits::new()).unwrap().value());
}
