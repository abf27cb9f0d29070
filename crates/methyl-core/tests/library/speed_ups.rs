//! Each speed-up on programs in several styles: against brute force on small instances, and against the plain loops on
//! larger ones. The programs are in `speed_ups/`.

use std::collections::BTreeSet;

use methyl_core::{Limits, Options, Plan, Program, internals};
use methyl_exec::{Solved, Storage, Technique, Tuning};
use methyl_lang::{Budget, Machine, Value};
use serde_json::json;

fn plan(name: &str) -> Plan {
    let path = format!("{}/tests/library/speed_ups/{name}.lh", env!("CARGO_MANIFEST_DIR"));
    Program::from_file(path).unwrap().synthesise(&Options::new(), &Limits::new()).unwrap()
}

fn solve(plan: &Plan, globals: &[Value], speed_ups: bool) -> Solved {
    let tuning = Tuning { storage: Some(Storage::Dense), speed_ups: Some(speed_ups), ..Tuning::default() };
    let (program, (recurrence, schedules)) =
        (internals::checked(plan.program()), internals::general_tables(plan).unwrap());
    // On so small an instance, another dense form might cost as little without a speed-up.
    let tables = (recurrence, &schedules[..1]);
    methyl_exec::run(program, globals, tables, speed_ups, &Budget::unlimited(), &tuning).unwrap()
}

#[track_caller]
fn assert_agree(found: Option<&Value>, expected: Option<&Value>, globals: &[Value]) {
    match (found, expected) {
        (Some(Value::Real(a)), Some(Value::Real(b))) => assert!((a - b).abs() <= 1e-9 * b.abs().max(1.0), "{a}, {b}"),
        _ => assert_eq!(found, expected, "on {globals:?}"),
    }
}

/// Checks the optimum and the solution, and gives the techniques that found them.
fn check(plan: &Plan, globals: &[Value]) -> BTreeSet<Technique> {
    let machine = || Machine::new(internals::checked(plan.program()), globals.to_vec(), Budget::unlimited());
    let mut brute = machine();
    brute.set_fuel(Some(100_000));
    let expected = match brute.brute_force() {
        Ok(best) => best.map(|(score, _)| score),
        Err(_) => solve(plan, globals, false).value,
    };
    let solved = solve(plan, globals, true);
    assert_agree(solved.value.as_ref(), expected.as_ref(), globals);
    let solution = solved.derivation.map(|derivation| machine().replay(&derivation).unwrap());
    assert_agree(solution.and_then(|it| machine().score(&it).unwrap()).as_ref(), expected.as_ref(), globals);
    solved.techniques
}

/// Each program must get the technique on some instance.
fn assert_serves(technique: Technique, names: &[&str]) {
    for name in names {
        let (plan, mut used) = (plan(name), BTreeSet::new());
        assert!(!plan.speed_ups().is_empty(), "{name} reports no speed-up");
        for (seed, scale) in [5, 6, 30, 60].into_iter().enumerate() {
            used.extend(check(&plan, &internals::sample(plan.program(), scale, seed as u64).unwrap()));
        }
        assert!(used.contains(&technique), "{name} got {used:?}");
    }
}

fn techniques_on(plan: &Plan, data: serde_json::Value) -> Vec<Technique> {
    check(plan, internals::globals(&plan.program().instance(&data).unwrap())).into_iter().collect()
}

#[test]
fn switching_costs_become_running_bests() {
    assert_serves(Technique::RunningBest, &["signal_levels", "channel_hops", "unlike_neighbours", "isotonic_steps"]);
}

#[test]
fn windows_get_a_monotone_queue() {
    assert_serves(Technique::Queue, &["stepping_stones", "shifts", "fuel_stops", "billboards"]);
}

#[test]
fn bounded_counts_get_a_monotone_queue() {
    assert_serves(Technique::Queue, &["bounded_knapsack", "exact_change", "shopping"]);
}

#[test]
fn a_bound_on_a_key_gets_a_binary_search() {
    assert_serves(Technique::Staircase, &["hall_bookings", "heaviest_rise", "nested_boxes", "tidy_shelf", "zigzag"]);
}

#[test]
fn an_equal_key_gets_a_hash_map() {
    assert_serves(Technique::Hash, &["even_steps", "domino_chain", "word_ladder", "card_run"]);
}

#[test]
fn a_range_of_keys_gets_a_tree_or_a_window() {
    assert_serves(Technique::Tree, &["gentle_melody", "springboards"]);
    assert_serves(Technique::Scan, &["seed_chaining"]);
}

#[test]
fn products_get_an_envelope_of_lines() {
    assert_serves(Technique::LiChao, &["pillar_hops", "resale"]);
    assert_serves(Technique::Hull, &["even_loads", "price_bands", "smooth_track", "handshakes"]);
}

#[test]
fn convex_costs_and_scatters_get_a_monge_queue_or_pruning() {
    assert_serves(
        Technique::Monge,
        &["cubed_lines", "line_clusters", "weighted_bins", "depots", "log_chutes", "stair_fit"],
    );
    assert_serves(Technique::Pelt, &["change_points", "rest_stops"]);
}

#[test]
fn splits_get_knuths_bound() {
    assert_serves(Technique::Knuth, &["search_tree", "merge_piles", "saw_cuts"]);
}

#[test]
fn grids_get_bit_rows_or_a_band() {
    assert_serves(Technique::BitRows, &["shared_letters", "typos", "line_diff"]);
    assert_serves(Technique::Band, &["close_genomes", "pulse_match", "long_gaps"]);
}

#[test]
fn one_key_out_of_order_is_noticed() {
    let (plan, mut height) = (plan("pillar_hops"), (0..200).map(|at| at * at % 7 + 7 * at).collect::<Vec<i64>>());
    assert_eq!(techniques_on(&plan, json!({ "effort": 900, "height": height })), [Technique::Hull]);
    height[190] = 3;
    assert_eq!(techniques_on(&plan, json!({ "effort": 900, "height": height })), [Technique::LiChao]);
}

#[test]
fn a_table_that_breaks_the_quadrangle_inequality_gets_the_plain_loops() {
    let source = plan("merge_piles").program().source().replace("[Nat; n]", "[Int; n]");
    let plan = Program::parse("piles", &source).unwrap().synthesise(&Options::new(), &Limits::new()).unwrap();
    assert_eq!(techniques_on(&plan, json!({ "piles": [4, 1, 9, 2, 2, 7, 5, 3] })), [Technique::Knuth]);
    assert_eq!(techniques_on(&plan, json!({ "piles": [4, 1, 9, -2, 2, 7, 5, 3] })), []);
}

#[test]
fn a_scatter_that_rounding_would_swamp_gets_the_plain_loops() {
    let (plan, points) = (plan("line_clusters"), |gap: f64| [0.1, 0.2, 0.4, 0.9, gap, gap + 0.3, gap + 0.4]);
    assert_eq!(techniques_on(&plan, json!({ "k": 3, "points": points(5.0) })), [Technique::Monge]);
    assert_eq!(techniques_on(&plan, json!({ "k": 3, "points": points(1e5) })), []);
}

#[test]
fn what_is_proved_for_a_speed_up_is_among_the_obligations() {
    let obligations = plan("heaviest_rise").obligations(&Limits::new()).unwrap();
    assert!(obligations.iter().any(|it| it.kind() == "speed-up" && it.subject().ends_with("it copies every cell")));
}
