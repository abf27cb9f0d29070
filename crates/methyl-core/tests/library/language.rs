//! Defaults, optionals, tables and the built-in generators, from data to the optimum.

use std::collections::BTreeMap;

use methyl_core::{Error, Evidence, Limits, Options, Program, Score};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

/// The solution, by brute force, of a program whose only candidate is `expr`.
fn read(declarations: &str, expr: &str, file: &str, data: &str) -> Result<Value, Error> {
    let program = Program::parse("test.lh", &format!("{declarations} maximize 0 for it in [{expr}];")).unwrap();
    let instance = program.data().read(file, data.as_bytes())?.next().unwrap()?;
    let answer = program.synthesise(&Options::new().plain(true), &Limits::new())?.solve(&instance, &Limits::new())?;
    Ok(answer.solution()?.unwrap())
}

#[track_caller]
fn assert_refused(result: Result<Value, Error>, message: &str) {
    let error = result.unwrap_err().to_string();
    assert!(error.contains(message), "{error}");
}

#[test]
fn defaults_fill_in_what_the_data_leaves_out() {
    let inputs = "size n; input xs: [Int; n] = [1, 2]; input ys: [Int; n] = reverse(xs); input fee: Nat = sum(xs);";
    let read = |data| read(inputs, "(n, ys, fee)", "data.json", data);
    assert_eq!(read("{}").unwrap(), json!([2, [2, 1], 3]));
    assert_eq!(read(r#"{"xs": [4, 5, 6], "fee": 0}"#).unwrap(), json!([3, [6, 5, 4], 0]));
    assert_refused(read(r#"{"xs": [-4]}"#), "the default: `fee` must be at least 0, not -4");
}

#[test]
fn optionals_are_null_or_absent() {
    let inputs = "type Link = { n: Nat?, c: Char?, next: Link? }; input link: Link; input name: String?;";
    let read = |file, data| read(inputs, "(link, name)", file, data);
    let expected = json!([{"n": 1, "c": null, "next": {"n": null, "c": "x", "next": null}}, null]);
    assert_eq!(read("data.json", r#"{"link": {"next": {"c": "x", "n": null}, "n": 1}}"#).unwrap(), expected);
    assert_eq!(read("data.txt", "Some 1 None Some None Some x None None").unwrap(), expected);
    assert_refused(read("data.json", r#"{"link": {"next": {"n": -1}}}"#), "`link.next.n` must be at least 0");
    assert_refused(read("data.json", r#"{"link": {"n": true}}"#), "`link.n`: expected a whole number");
    assert_refused(read("data.txt", "1"), "expected `None`, or `Some` and a value, found `1`");

    let program = Program::parse("set.lh", "input s: String?; maximize len(s ?? \"x\") for _ in [0];").unwrap();
    let plan = program.synthesise(&Options::new(), &Limits::new()).unwrap();
    for (text, length) in [("abc", 3), ("null", 1), ("\"null\"", 4)] {
        let instance = program.data().set("s", text).unwrap().instance().unwrap();
        assert_eq!(plan.solve(&instance, &Limits::new()).unwrap().value(), Some(Score::Int(length)));
    }
}

#[test]
fn tables_agree_with_a_map() {
    let letters: Vec<Value> = "aZé0b世".chars().map(|letter| json!(letter)).collect();
    let kinds = [
        ("Char", letters),
        ("Bool", vec![json!(true), json!(false)]),
        ("Day", vec![json!("Tue"), json!("Mon"), json!("Wed")]),
        ("Int", [0, -1, 7, i64::MAX, i64::MIN, 2_147_483_647, 14].map(Value::from).into()),
        ("String", ["", "a", "ab", "ba", "é"].map(Value::from).into()),
    ];
    let mut tables: Vec<(String, Vec<Vec<Value>>)> = Vec::new();
    for (first, ours) in &kinds {
        tables.push((first.to_string(), ours.iter().map(|key| vec![key.clone()]).collect()));
        for (second, theirs) in &kinds {
            let pairs = ours.iter().flat_map(|a| theirs.iter().map(|b| vec![a.clone(), b.clone()]));
            tables.push((format!("({first}, {second})"), pairs.collect()));
        }
    }
    for (ty, keys) in tables {
        let inputs = format!("type Day = Mon | Tue | Wed; input t: {{{ty}: Nat}}; input asked: [{ty}];");
        let is_pair = keys[0].len() == 2;
        let expr = if is_pair { "[get(t, a, b) for (a, b) in asked]" } else { "[get(t, key) for key in asked]" };
        let asked: Vec<_> = keys.iter().map(|key| if is_pair { json!(key) } else { key[0].clone() }).collect();
        for kept in [0, 1, 2, 5] {
            let map: BTreeMap<_, _> = keys.iter().enumerate().filter(|(at, _)| at * 3 % 5 < kept).collect();
            let rows: Vec<_> = map.iter().map(|(at, key)| [&key[..], &[json!(at)]].concat()).collect();
            let expected: Vec<_> = (0..keys.len()).map(|at| map.contains_key(&at).then_some(at)).collect();
            let data = json!({ "t": rows, "asked": asked }).to_string();
            assert_eq!(read(&inputs, expr, "data.json", &data).unwrap(), json!(expected), "{data}");
        }
    }
}

#[test]
fn tables_are_objects_with_each_key_once() {
    let read = |data| read("input t: {(Char, Int): Nat};", "t['a', 2]", "data.json", data);
    assert_eq!(read(r#"{"t": {"b": {"2": 4}, "a": {"1": 5, "2": 6}}}"#).unwrap(), 6);
    assert_refused(read(r#"{"t": {"b": {"2": 4}}}"#), "`t` has no key ('a', 2)");
    assert_refused(read(r#"{"t": [["a", 2, 1], ["a", 2, 3]]}"#), "`t['a', 2]` is given twice");
    assert_refused(read(r#"{"t": {"ab": {}}}"#), "expected one character");
}

/// Each line is a bound, then an objective.
const CLOSING: &str = "
    c · n ⇒ maximize sum(pow(x, 2) for x in p) for p in subsets(xs) if sum(p) <= c;
    n ⇒ maximize sum((i + 1) * x for (i, x) in enumerate(p)) for p in combinations(xs, 3);
    2^n · n² ⇒ minimize sum(abs(a - b) for (a, b) in pairs(p)) for p in permutations(xs);
    (cap ?? 9) · n ⇒ maximize sum(x * x for x in p) for p in subsets(xs) if sum(p) <= cap ?? 9;
    n² ⇒ minimize sum(30 + pow(sum(piece), 2) for piece in p) for p in splits(xs);
    n ⇒ maximize sum(x - c for x in p) for p in slices(xs);
    n ⇒ maximize sum(p) for p in sequences([1, 4], n) if count(x == 4 for x in p) <= 2;
    2^n · n² ⇒ minimize sum(get(names, a, b) ?? 9 for (a, b) in pairs(p)) for p in permutations(words);
    c · n ⇒ maximize sum(p) - 3 * k for k in 0..c for p in combinations(xs, k);
    c · n ⇒ maximize gain(p) for p in sequences([-1, 0, 1], n) if all(0 <= l && l <= c for l in scan(p, 0, |l, x| l + x));
    n ⇒ maximize gain(p) for p in sequences([0, 1], n) if all(sum(w) <= 2 for w in windows(p, 3));
    c · n ⇒ maximize gain(p) - 2 * sum(p) for p in sequences([0, 1], n) let pieces = len(runs(p)) if pieces <= c;
    n² ⇒ maximize gain(p) for p in sequences([0, 1], n) if all(len(r) <= c for r in runs(p) if head(r) == 1);
    c · n ⇒ maximize (len(p), -sum(x * x for x in p)) for p in subsets(xs) if sum(p) <= c;
    c · n ⇒ maximize sum(worth[x] for x in p) for p in subsets(xs) if sum(get(worth, x + 1) ?? 1 for x in p) <= c;
    2^n · n² ⇒ minimize sum(get(worth, a + b) ?? 9 for (a, b) in pairs(p)) for p in permutations(xs);
    n ⇒ maximize gain(p) - sum(fee[a > 0, b > 0] for (a, b) in pairs(p)) for p in sequences([0, 1], n);";

#[test]
fn the_new_forms_close_and_agree_with_brute_force() {
    let inputs = "size n; input xs: [Nat; n]; input c: Nat; input cap: Nat?;
        input worth: {Int: Nat} = [(x, x * x % 7) for x in 0..10];
        input fee: {(Bool, Bool): Nat} = [(false, false, 0), (false, true, 3), (true, false, 1), (true, true, 5)];
        input names: {(String, String): Nat} = [(\"a\", \"b\", 1), (\"b\", \"\", 4), (\"b\", \"a\", 2)];
        input words: [String; n] = [[\"a\", \"b\", \"\"][x % 3] for x in xs];
        fn gain(p: [Int]) -> Int { sum(x * v for (x, v) in zip(xs, p)) }";
    let limits = Limits::new();
    for (bound, objective) in CLOSING.lines().filter_map(|line| line.split_once(" ⇒ ")) {
        let program = Program::parse("test.lh", &format!("{inputs} {objective}")).unwrap();
        let [plain, fast] = [true, false].map(|it| program.synthesise(&Options::new().plain(it), &limits).unwrap());
        let report = fast.report();
        assert_eq!(
            (report.time(), report.evidence()),
            (&*format!("O({})", bound.trim()), Evidence::Proved),
            "{objective}"
        );
        for (xs, c) in [(&[][..], 2), (&[4], 0), (&[3, 1, 4, 1, 5, 9], 2), (&[2, 7, 1, 8, 0], 11)] {
            let instance = program.instance(&json!({ "xs": xs, "c": c })).unwrap();
            let [expected, found] = [&plain, &fast].map(|plan| plan.solve(&instance, &limits).unwrap().values());
            assert_eq!(found, expected, "{objective} on {xs:?}, {c}");
        }
    }
}

#[test]
fn the_parts_of_a_tuple_are_compared_in_order() {
    let (mut rng, limits) = (ChaCha8Rng::seed_from_u64(0), Limits::new());
    for (goal, sign) in [("maximize", 1), ("minimize", -1)] {
        let source = format!(
            "input xs: [(Int, Int, Int)];
             {goal} (sum(x.0 for x in p), sum(x.1 for x in p), sum(x.2 for x in p)) for p in combinations(xs, 3);"
        );
        let program = Program::parse("test.lh", &source).unwrap();
        let plan = program.synthesise(&Options::new(), &limits).unwrap();
        for _ in 0..12 {
            // Ties are common, and a later part may be far larger than the first guess of the weights allows for.
            let mut number = |scale: i64| rng.random_range(-1..=1) * [1, scale][rng.random_range(0..2)];
            let mut xs: Vec<[i64; 3]> = (0..9).map(|_| [1, 50_000, 900].map(&mut number)).collect();
            let answer = plan.solve(&program.instance(&json!({ "xs": xs })).unwrap(), &limits).unwrap();
            xs.sort_by_key(|x| x.map(|part| -sign * part));
            let expected = [0, 1, 2].map(|part| Score::Int(xs[..3].iter().map(|x| x[part]).sum()));
            assert_eq!(answer.values(), expected, "{xs:?}");
        }
        assert_eq!(plan.solve(&program.instance(&json!({ "xs": [] })).unwrap(), &limits).unwrap().values(), []);
        let huge = program.instance(&json!({ "xs": vec![[1i64 << 40; 3]; 3] })).unwrap();
        assert!(plan.solve(&huge, &limits).unwrap_err().to_string().contains("64 bits"));
    }
}

#[test]
fn infeasibility_has_a_reason() {
    let reason = |objective: &str| {
        let source =
            format!("gen more() -> [Int] {{ for p in more() {{ collect p; }} }} let xs = [4, 6, 10]; {objective}");
        let program = Program::parse("test.lh", &source).unwrap();
        assert!(program.warnings()[0].message().contains("`more` has no base case"));
        let plan = program.synthesise(&Options::new().plain(true), &Limits::new()).unwrap();
        plan.why_infeasible(&program.data().instance().unwrap(), &Limits::new()).unwrap()
    };
    assert_eq!(reason("maximize 0 for p in subsets(xs) if p == [];"), None);
    for (objective, expected) in [
        ("maximize 0 for p in combinations(xs, 4) if p != [];", "`combinations` yields no candidate on this data"),
        (
            "gen down(n: Int) -> Int { if n > 0 { for p in down(n - 1) { collect p; } } } maximize p for p in down(3);",
            "`down` has no base case: it never collects without first drawing a solution",
        ),
        (
            "maximize 0 for p in subsets(xs) if p != [] && head(p) > 0 && 2 * 6 == sum(p);",
            "no candidate meets this condition:\n  `2 * 6 == sum(p)`: `sum(p)` is at most 10 or at least 14, and the limit is 12",
        ),
        (
            "maximize 0 for p in subsets(xs) let total = sum(p) if total < 10 && sorted(p) if len(p) >= 2;",
            "no candidate meets these conditions together:\n  \
             `total < 10`: with the rest, `total` is at least 10, and the limit is 10\n  \
             `len(p) >= 2`: with the rest, `len(p)` is at most 1, and the limit is 2",
        ),
    ] {
        assert_eq!(reason(objective).as_deref(), Some(expected));
    }
}

#[test]
fn a_failed_require_names_the_element() {
    let inputs = "input rows: [[Int]]; require rows != [] && all(all(x < 9 for x in row) for (i, row) in enumerate(rows) if i > 0);";
    let read = |data| read(inputs, "0", "data.json", data);
    assert_refused(read(r#"{"rows": [[9], [1], [2, 11, 12]]}"#), "`require` where i = 2, row = [2, 11, 12], x = 11,");
    assert_refused(read(r#"{"rows": []}"#), "breaks a `require`, at");
}

#[test]
fn a_warning_on_a_tuple_shows_no_weighted_sum() {
    let source = "input xs: [Real]; maximize (len(p), 1) for p in subsets(xs) if sum(p) <= 0.3;";
    let (program, limits) = (Program::parse("test.lh", source).unwrap(), Limits::new());
    let plan = program.synthesise(&Options::new(), &limits).unwrap();
    let answer = plan.solve(&program.instance(&json!({ "xs": [0.1, 0.2] })).unwrap(), &limits).unwrap();
    assert_eq!(answer.value_text().unwrap(), "(1, 1)");
    assert!(
        matches!(answer.warnings(), [only] if only.contains("the optimum might differ")),
        "{:?}",
        answer.warnings()
    );
}

/// The calls of such a solution take each other's place as it is rebuilt, and its ends are put on last.
#[test]
fn a_long_solution_keeps_its_order_at_both_ends() {
    let source = "input n: Nat;
        gen both(i: Int) -> [Int] {
            if i == 0 { collect [0]; } else { for p in both(i - 1) { for x in [i, -i] { collect x :: (-1 :: p) ++ [2 * i]; } } }
        }
        gen twice() -> [[Int]] { for a in both(n) { for b in both(2) { collect [a, b]; } } }
        maximize sum(sum(p) for p in ps) for ps in twice();";
    let (program, limits) = (Program::parse("both.lh", source).unwrap(), Limits::new());
    let plan = program.synthesise(&Options::new(), &limits).unwrap();
    let best = |n: i64| (1..=n).rev().flat_map(|i| [i, -1]).chain((0..=n).map(|i| 2 * i)).collect::<Vec<_>>();
    let answer = plan.solve(&program.instance(&json!({ "n": 100 })).unwrap(), &limits).unwrap();
    assert_eq!(answer.solution::<Vec<Vec<i64>>>().unwrap(), Some(vec![best(100), best(2)]));
}
