//! Tables in memory, and many instances of one program.

use methyl_core::{Column, Error, Frame, Limits, Options, Program, Score};
use serde_json::json;

/// The input as the program sees it, in JSON.
fn read(declaration: &str, ty: &str, frame: &Frame) -> Result<String, Error> {
    let source = format!(
        "{declaration} input xs: {ty}; gen one() -> Int {{ collect 0; }} maximize x for x in one(); report xs;"
    );
    let (program, limits) = (Program::parse("frame.lh", &source)?, Limits::new());
    let instance = program.data().frame("xs", frame)?.instance()?;
    Ok(program.synthesise(&Options::new().plain(true), &limits)?.solve(&instance, &limits)?.solution_json().unwrap())
}

fn stock() -> Frame {
    let names = Column::Texts(vec![Some("pump".into()), Some("NA".into())]);
    let frame = Frame::new().index("Name", names).column("Weight (kg)", Column::Reals(vec![3.0, f64::NAN]));
    frame.column("value", Column::Ints(vec![4, -5]))
}

#[test]
fn columns_are_matched_by_name_or_taken_in_order() {
    let item = "type Item = { value: Real, name: String, weight: Int?, note: String? };";
    let records =
        r#"[{"value":4.0,"name":"pump","weight":3,"note":null},{"value":-5.0,"name":"NA","weight":null,"note":null}]"#;
    assert_eq!(read(item, "[Item]", &stock()).unwrap(), records);
    assert_eq!(read("", "[(Int?, Int)]", &stock()).unwrap(), "[[3,4],[null,-5]]");
    assert_eq!(read("", "[(String, Int?, Int)]", &stock()).unwrap(), r#"[["pump",3,4],["NA",null,-5]]"#);
    assert_eq!(read("", "[[Int?]]", &stock()).unwrap(), "[[3,4],[null,-5]]");
}

#[test]
fn a_bad_table_names_its_cause() {
    let error = |declaration, ty, frame: &Frame| read(declaration, ty, frame).unwrap_err().to_string();
    assert!(
        error("type I = { weight: Int };", "[I]", &stock())
            .contains("row 1, column `Weight (kg)`: the value is missing")
    );
    assert!(error("type I = { cost: Int };", "[I]", &stock()).contains("no column is for `cost`"));
    assert!(error("type I = { value: Nat };", "[I]", &stock()).contains("`xs[1].value` must be at least 0"));
    assert!(error("", "[Int]", &stock()).contains("it takes one column"));
    assert!(
        error("", "[Int]", &Frame::new().column("x", Column::Reals(vec![0.5]))).contains("expected a whole number")
    );
    assert!(error("", "[[Int]]", &stock().column("short", Column::Ints(vec![1]))).contains("`short` is shorter"));
}

/// Later instances take over code and constants from earlier ones, and must not take over their numbers.
#[test]
fn each_of_many_instances_gets_its_own_optimum() {
    let source = "input capacity: Nat; input worth: {Int: Nat}; input weights: [Int in 1..4];
        fn doubled() -> Int { 2 * capacity } let room = doubled();
        maximize sum(worth[w] for w in c) for c in subsets(weights) if sum(c) <= room;";
    let (program, limits) = (Program::parse("many.lh", source).unwrap(), Limits::new());
    let plan = program.synthesise(&Options::new(), &limits).unwrap();
    for round in 0..60usize {
        let (capacity, worth) = (5 + round * 7 % 23, [0, 1 + round / 4 % 5, 3, 4 + round / 9 * 1000]);
        let weights: Vec<usize> = (0..20 + round % 17).map(|at| 1 + (at * at + round) % 3).collect();
        let mut best = vec![0; 2 * capacity + 1];
        for &weight in &weights {
            (weight..best.len())
                .rev()
                .for_each(|room| best[room] = best[room].max(best[room - weight] + worth[weight]));
        }
        let data = json!({ "capacity": capacity, "worth": { "1": worth[1], "2": worth[2], "3": worth[3] }, "weights": weights });
        let answer = plan.solve(&program.instance(&data).unwrap(), &limits).unwrap();
        assert_eq!(answer.value(), Some(Score::Int(best[2 * capacity] as i64)), "{data}");
    }
}

#[test]
fn a_long_table_reads_as_its_rows_do() {
    let source = "type Item = { value: Nat, share: Real, note: String? }; input items: [Item];
        maximize sum(x.value for x in c) for c in subsets(items[2..]) if len(c) <= 2 && all(x.share < 0.5 for x in c);";
    let (program, limits) = (Program::parse("long.lh", source).unwrap(), Limits::new());
    let mut values: Vec<i64> = (0..5000).map(|at| at * 7919 % 5003).collect();
    let shares: Vec<f64> = (0..5000).map(|at| f64::from(at % 4) / 4.0).collect();
    let frame = |values: &[i64]| {
        let frame =
            Frame::new().column("share", Column::Reals(shares.clone())).column("value", Column::Ints(values.into()));
        program.data().frame("items", &frame)?.instance()
    };
    let rows: Vec<_> = values
        .iter()
        .zip(&shares)
        .map(|(value, share)| json!({ "value": value, "share": share, "note": null }))
        .collect();
    let plan = program.synthesise(&Options::new(), &limits).unwrap();
    let [by_column, by_row] = [frame(&values), program.instance(&json!({ "items": rows }))]
        .map(|it| plan.solve(&it.unwrap(), &limits).unwrap());
    let mut allowed: Vec<i64> = (2..5000).filter(|at| at % 4 < 2).map(|at| values[at]).collect();
    allowed.sort_unstable();
    assert_eq!(by_column.value(), Some(Score::Int(allowed.iter().rev().take(2).sum())));
    assert_eq!(by_column.solution_json(), by_row.solution_json());
    values[4321] = -1;
    assert!(frame(&values).unwrap_err().to_string().contains("`items[4321].value` must be at least 0"));
}
