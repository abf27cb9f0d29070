//! Each task reaches the time bound of its textbook solution, with a proof.

use std::path::Path;

use methyl_core::{Evidence, Limits, Options, Program, Rule};

/// By folder, in the program's own names. `range(x)` is the spread of a number that no input limits directly.
const TEXTBOOK: &[(&str, &str)] = &[
    ("affine_alignment", "len(source) · len(target)"),
    ("assembly_line", "n"),
    ("assignment", "2^n · n"),
    ("batch_scheduling", "n²"),
    ("battery", "capacity · n · power"),
    ("bitonic_tour", "n²"),
    ("bookcase", "len(books)²"),
    ("bounded_knapsack", "goods[_].stock · limit · n"),
    ("bracket_expression", "n³"),
    ("burst_balloons", "n³"),
    ("cargo", "max_volume · max_weight · n"),
    ("cheapest_flights", "m · max_stops"),
    ("coin_change", "amount · n"),
    ("course_selection", "max_courses² · nodes(root)"),
    ("cpg_islands", "len(dna)"),
    ("deadline_jobs", "n · range(sum_duration)"),
    ("delete_and_earn", "n"),
    ("divisible_sum", "k · n"),
    ("dungeon", "cols · rows"),
    ("edit_distance", "len(source) · len(target)"),
    ("egg_drop", "eggs · floors²"),
    ("equipment_replacement", "ages · years"),
    ("fair_partition", "n · range(total)"),
    ("flower_shop", "bunches · vases"),
    ("free_agents", "budget · n · p"),
    ("frog_jumps", "n · reach"),
    ("hotels", "n²"),
    ("house_robber", "n"),
    ("increasing_subsequence", "n²"),
    ("interval_scheduling", "n²"),
    ("inventory", "levels · most · n"),
    ("investment", "funds² · years"),
    ("knapsack", "capacity · n"),
    ("lcs", "len(a) · len(b)"),
    ("local_alignment", "len(query) · len(subject)"),
    ("longest_path", "n²"),
    ("lot_sizing", "n²"),
    ("marketing_budget", "budget² · n"),
    ("matrix_chain", "n³"),
    ("max_dot_product", "m · n"),
    ("max_subarray", "n"),
    ("mixtures", "len(colours)³"),
    ("one_trade", "len(prices)"),
    ("optimal_bst", "n³"),
    ("paint_houses", "k² · n"),
    ("painters_partition", "n² · painters"),
    ("palindrome", "len(text)²"),
    ("party", "nodes(staff)"),
    ("polygon_triangulation", "n³"),
    ("printing", "n²"),
    ("protein_alignment", "len(a) · len(b)"),
    ("redundancy_allocation", "budget · max_copies · n"),
    ("reliable_route", "max_hops · n²"),
    ("rna_folding", "len(strand)³"),
    ("road_grading", "n · top"),
    ("rod_cutting", "n²"),
    ("roster", "n · shifts"),
    ("round_table", "n"),
    ("seam_carving", "m · n"),
    ("segmentation", "n² · segment_count"),
    ("segmented_regression", "n²"),
    ("smallest_team", "len(people[_].knows) · n · skills + 2^size(set_knows) · skills + 2^size(set_knows) · n"),
    ("stock_trading", "max_trades · n"),
    ("string_break", "n³"),
    ("time_warping", "m · n"),
    ("toll_route", "len(roads[_]) · n · time_limit"),
    ("travel_passes", "len(days)² · len(passes)"),
    ("travelling_salesman", "2^n · n²"),
    ("tree_cameras", "nodes(root)"),
    ("tree_matching", "nodes(tree)"),
    ("tree_path_sum", "nodes(tree)"),
    ("triangle", "n²"),
    ("twin_towers", "n · range(total)"),
    ("two_cities", "n²"),
    ("two_fingers", "n²"),
    ("two_vans", "calls²"),
    ("uncrossed_lines", "len(bottom) · len(top)"),
    ("vertex_cover", "nodes(network)"),
    ("viterbi", "k · len(edges[_]) · n"),
    ("weighted_tardiness", "2^n · n"),
    ("wiggle", "len(xs)²"),
    ("word_break", "m · n²"),
    ("workforce", "most² · weeks"),
];

#[test]
fn every_task_reaches_its_textbook_bound() {
    let mut misses = Vec::new();
    for (folder, bound) in TEXTBOOK {
        let files = std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tasks").join(folder)).unwrap();
        for path in files.map(|file| file.unwrap().path()).filter(|path| path.extension().is_some_and(|it| it == "lh"))
        {
            let plan = Program::from_file(&path).unwrap().synthesise(&Options::new(), &Limits::new()).unwrap();
            if (plan.report().time(), plan.report().evidence()) != (&format!("O({bound})"), Evidence::Proved) {
                misses.push(format!("{}: {}, {}", path.display(), plan.report().time(), plan.report().evidence()));
            }
        }
    }
    assert_eq!(misses, [""; 0]);
}

const WEIGHTS_OF_ANY_SIGN: &str = "
    input capacity: Nat;
    input items: [(Int, Int)];
    gen subsets(rest: [(Int, Int)]) -> [(Int, Int)] {
        if rest == [] { collect []; } else { for p in subsets(tail(rest)) { collect p; collect head(rest) :: p; } }
    }
    maximize sum(value for (value, _) in p) for p in subsets(items) if sum(weight for (_, weight) in p) <= capacity;";

#[test]
fn data_without_negative_numbers_gets_a_faster_plan_and_other_data_stays_right() {
    let program = Program::parse("signs.lh", WEIGHTS_OF_ANY_SIGN).unwrap();
    let plan = program.synthesise(&Options::new(), &Limits::new()).unwrap();
    assert!(
        plan.report().time().ends_with("O(capacity · len(items)) if no `items` is negative"),
        "{}",
        plan.report().time()
    );
    // The padding puts the instances beyond brute force.
    for (items, optimum) in
        [([(6, 9), (-1, -5), (4, 3)], 9.0), ([(4, 3), (-1, -5), (6, 9)], 9.0), ([(6, 9), (-1, 5), (4, 3)], 4.0)]
    {
        let items = [&[(0, 1); 60][..], &items].concat();
        let instance =
            program.data().value("capacity", &7).unwrap().value("items", &items).unwrap().instance().unwrap();
        assert_eq!(plan.solve(&instance, &Limits::new()).unwrap().value().unwrap().to_f64(), optimum);
    }
}

#[test]
fn a_total_that_the_state_and_other_totals_decide_is_no_dimension() {
    let exact_total = "size n; input k: Nat; input costs: [(Nat, Nat); n];
        gen sends(i: Int, j: Int) -> [(Bool, Int)] {
            if i + j == n { collect []; } else {
                for p in sends(i + 1, j) { collect (true, costs[i + j].0 * (i + 1)) :: p; }
                for p in sends(i, j + 1) { collect (false, costs[i + j].1 * (j + 1)) :: p; }
            }
        }
        minimize sum(x.1 for x in p) for p in sends(0, 0) if len([x for x in p if x.0]) == k;";
    let row_and_column = "input rows: Nat; input cols: Nat;
        gen steps(count: Int) -> [Bool] {
            if count == 0 { collect []; } else { for p in steps(count - 1) { collect p ++ [true]; collect p ++ [false]; } }
        }
        fn walk(p: [Bool]) -> (Int, Int, Int) {
            fold(p, (0, 0, 0), |(i, j, t), down| if down { (i + 1, j, t + j % 3) } else { (i, j + 1, t + i % 5) })
        }
        minimize walk(p).2 for p in steps(rows + cols) if walk(p).0 == rows && walk(p).1 == cols;";
    for (source, bound) in [(exact_total, "O(k · n)"), (row_and_column, "O((rows + cols) · rows)")] {
        let plan = Program::parse("case.lh", source).unwrap().synthesise(&Options::new(), &Limits::new()).unwrap();
        assert_eq!(plan.report().time(), bound);
    }
}

#[test]
fn neighbours_on_a_ring_close() {
    for neighbour in ["(i + 1) % n", "(i - 1) % n", "(i + n - 1) % len(p)"] {
        let source = format!(
            "size n; input cost: [[Nat; n]; 3];
            gen colours(i: Int) -> [Int] {{
                if i == n {{ collect []; }} else {{ for p in colours(i + 1) {{ for c in 0..3 {{ collect c :: p; }} }} }}
            }}
            minimize sum(cost[p[i]][i] for i in 0..n) for p in colours(0) if all(p[i] != p[{neighbour}] for i in 0..len(p));"
        );
        let program = Program::parse("ring.lh", &source).unwrap();
        let plan = program.synthesise(&Options::new(), &Limits::new()).unwrap();
        // Two colours are free, so a ring of odd length pays for the third once.
        let cost = [0, 0, 7].map(|cost| vec![cost; 101]);
        let instance = program.data().value("cost", &cost).unwrap().instance().unwrap();
        assert_ne!(plan.report().time(), "exponential", "{neighbour}");
        assert_eq!(plan.solve(&instance, &Limits::new()).unwrap().value().unwrap().to_f64(), 7.0);
    }
}

#[test]
fn a_loop_to_a_size_follows_a_solution_of_that_length() {
    for (score, bound) in [
        ("sum(d[0][p[i]] for i in 0..n if load[i] > 0)", "O(m · n)"),
        ("fold(zip(p, load), (0, 0), |(sum, at), (to, x)| (sum + d[at][to] * x, to)).0", "O(m² · n)"),
    ] {
        let source = format!(
            "size n; size m; input load: [Nat; n]; input d: [[Nat; m]; m]; require m >= 1;
            gen places(i: Int) -> [Int] {{
                if i == n {{ collect []; }} else {{ for p in places(i + 1) {{ for c in 0..m {{ collect p ++ [c]; }} }} }}
            }}
            minimize {score} for p in places(0);"
        );
        let plan = Program::parse("case.lh", &source).unwrap().synthesise(&Options::new(), &Limits::new()).unwrap();
        assert_eq!(plan.report().time(), bound);
    }
}

#[test]
fn a_printed_traversal_hides_no_loop_of_its_rule() {
    let program = Program::parse(
        "words.lh",
        "input text: String; input words: [String];
        gen cuts(rest: String) -> [String] {
            if rest == [] { collect []; }
            for i in 1..=len(rest) { for later in cuts(rest[i..]) { collect rest[..i] :: later; } }
        }
        minimize sum(if contains(words, piece) { 0 } else { len(piece) } for piece in pieces) for pieces in cuts(text);",
    )
    .unwrap();
    let plan = program.synthesise(&Options::new(), &Limits::new()).unwrap();
    assert!(plan.report().recurrence().contains("i == len(words[j])"), "{}", plan.report().recurrence());
}

#[test]
fn unfolding_that_would_take_hours_is_given_up() {
    let source = "size n; input miles: [Nat; n];
        gen stays(i: Int) -> [Bool] {
            if i >= n - 1 { collect [true]; } else { for s in stays(i + 1) { collect true :: s; collect s ++ [false]; } }
        }
        fn square(x: Int) -> Int { x * x }
        minimize sum(square(200 - b + a) for (a, b) in pairs([0] ++ [m for (m, stop) in zip(miles, s) if stop]))
            for s in stays(0);";
    let options = Options::new().rules([Rule::Solutions]);
    let plan = Program::parse("case.lh", source).unwrap().synthesise(&options, &Limits::new()).unwrap();
    assert_eq!(plan.report().time(), "exponential");
}
