//! Absent values and look-up tables, from tables.

use methyl_data::{to_csv, to_xlsx};

use crate::workbooks::edited;
use crate::{assert_says, assert_warns, batch, globals, input, input_with, program, read, read_with};

const LIST: &str = "input x: [Int?];";
const ROWS: &str = "type R = { name: String?, n: Nat? }; input x: [R];";
const MATRIX: &str = "input x: [[Int?]];";
const SCORES: &str = "input x: {(Char, Char): Int};";
const ROADS: &str = "input x: {(String, String): Nat};";

#[test]
fn the_usual_marks_are_absent_values() {
    for mark in ["NA", ".", "-", "inf", "-Inf", "#N/A", "\"\"", "\"NA\""] {
        assert_eq!(input(LIST, "a.csv", format!("{mark}\n1\n{mark}\n")), "[null,1,null]", "{mark}");
        assert_says(&input("input x: [(Int, Real)];", "a.csv", format!("1,2\n3,{mark}\n")), "optional: `Real?`");
    }
    assert_eq!(input(LIST, "a.csv", "day,x\nMon,\nTue,1\nWed,\n"), "[null,1,null]");
    assert_warns(&input(LIST, "a.csv", "x\n1\n\n2\n"), "[1,null,2]", "row 3: it is blank, and is read as absent");
    assert_warns(&input(LIST, "a.xlsx", edited(|sheet| sheet.write(5, 0, 50))), "[10,20,30,null,50]", "row 5");
    assert_eq!(input_with(LIST, "--absent -999", "a.csv", "x\n-999\n2\n"), "[null,2]");
    assert_says(&input(LIST, "a.csv", "x\n1\n#DIV/0!\n"), "expected a whole number");
    assert_says(&read("input x: [Int];", "a.json", "{\"x\": [null]}"), "optional: `Int?`");
    assert_eq!(input("type E = Na | All; input x: [E?];", "a.csv", "NA\n-\n"), r#"["Na",null]"#);
}

#[test]
fn optional_fields_and_inputs() {
    let both = r#"[{"name":null,"n":1},{"name":"NA","n":null}]"#;
    assert_eq!(input(ROWS, "a.csv", "name,n\n,1\n\"NA\",\n"), both);
    assert_warns(&input(ROWS, "a.csv", "name,n\nNA,1\n"), r#"[{"name":null,"n":1}]"#, "`--absent`");
    assert_warns(&input(ROWS, "a.csv", "n\n1\n"), r#"[{"name":null,"n":1}]"#, "no column is headed `name`");
    assert_eq!(input_with(ROWS, "--column name=none", "a.csv", "n\n1\n"), r#"[{"name":null,"n":1}]"#);
    assert_says(&input(ROWS, "a.csv", "name,n\na,-1\n"), "row 2, column 2: `x[0].n` must be at least 0");
    assert_says(&input("input x: [Nat]?;", "a.csv", "x\n1\n-2\n"), "row 3, column 1: `x[1]` must be at least 0");
    assert_eq!(batch("input x: String?;", "", &[("x", "a.fa", b">a\nA\n>b\nC")]), "a: \"A\"\nb: \"C\"");
}

#[test]
fn a_matrix_keeps_its_empty_edges() {
    const UPPER: &str = "[[null,5,3],[null,null,2],[null,null,null]]";
    for table in [",a,b,c\na,,5,3\nb,,,2\nc,,,\n", "-,5,3\n.,inf,2\nNA,NA,NA\n"] {
        assert_eq!(input(MATRIX, "a.csv", table), UPPER);
    }
    assert_warns(&input(MATRIX, "a.csv", ",5,3\n,,2\n,,\n"), UPPER, "row 3: it is blank");
    assert_warns(&input("input x: [[Int]];", "a.csv", "a,b\n1,2\n3,\n"), "[[1,2],[3]]", "row 3: its last cells");
    assert_warns(&input("input x: [[Int]];", "a.csv", "a,b\n1,\n3,\n"), "[[1],[3]]", "column 2 (`b`): skipped");
}

#[test]
fn absent_values_are_written_and_read_back() {
    for (declarations, json) in [
        (LIST, "[null,1,null]"),
        (MATRIX, "[[null,5],[null,null]]"),
        (ROWS, r#"[{"name":"a","n":null},{"name":null,"n":null}]"#),
        ("input x: [(Int, Real?)];", "[[1,null],[2,null]]"),
    ] {
        let program = program(declarations);
        let value = &globals(&program, "a.json", &format!("{{\"x\": {json}}}")).unwrap()[0];
        let ty = &program.globals[0].ty;
        let (workbook, _) = to_xlsx(&program, Some(value), ty).unwrap();
        for (file, bytes) in [("a.csv", to_csv(&program, value, ty).into_bytes()), ("a.xlsx", workbook)] {
            assert_eq!(input(declarations, file, bytes).split(" ! ").next(), Some(json), "{file}");
        }
    }
}

/// The rows of the look-up table `x`, without its index, and any warnings.
fn entries(declarations: &str, options: &str, table: &str) -> String {
    let described = input_with(declarations, options, "table", table);
    let (values, warnings) = described.split_at(described.find(" ! ").unwrap_or(described.len()));
    if values.starts_with('[') { values.split(' ').next().unwrap().to_string() + warnings } else { described }
}

#[test]
fn a_look_up_table_is_a_cross_table_or_a_row_for_each_entry() {
    let scores = r#"[["A","A",4],["A","*",-1],["*","A",-2],["*","*",1]]"#;
    for table in ["# Made up\n   A  *\nA  4 -1\n* -2  1\n", "A,A,4\nA,*,-1\n*,A,-2\n*,*,1\n", "to;A;*\nA;4;-1\n*;-2;1"]
    {
        assert_eq!(entries(SCORES, "", table), scores, "{table}");
    }
    let roads = r#"[["a","b",5],["a","c",7],["b","c",2]]"#;
    for table in [
        "Roads\n,a,b,c\na,-,5,7\nb,,-,2\n",
        "from,to,km\na,b,5\na,c,7\nb,c,2",
        ",from,to,km\n0,a,b,5\n1,a,c,7\n2,b,c,2",
    ] {
        assert_eq!(entries(ROADS, "", table), roads, "{table}");
    }
    assert_eq!(entries("input x: {(Int, Int): Real};", "", ",10,20\n3,0.5,1\n"), "[[3,10,0.5],[3,20,1.0]]");
    assert_eq!(entries("input x: {(Int, Int): Int};", "", "1,2,5\n2,1,7\n3,1,4"), "[[1,2,5],[2,1,7],[3,1,4]]");
    assert_eq!(entries("input x: {String: Int};", "", "name,price\ntea,3\n"), r#"[["tea",3]]"#);
    assert_warns(&entries(ROADS, "", "from,to,km\n1,2,5\n"), r#"[["1","2",5]]"#, "`--labels yes`");
    assert_eq!(entries(ROADS, "--labels yes", "from,to,km\n1,2,5\n"), r#"[["1","to",2],["1","km",5]]"#);
    assert_says(&entries(SCORES, "", "  A C G\nA 1 2 3\nC 1 x 3\n"), "row 3, column 3");
    assert_says(&entries(ROADS, "", ",a,b\na,1,2\nb,-3,4\n"), "row 3: `x[2][2]` must be at least 0");
}

#[test]
fn a_matrix_warns_of_an_alphabet_in_another_order() {
    let read =
        |alphabet| read_with("input x: [[Int]]; input a: String;", &[("a", alphabet)], "a.csv", ",A,C\nA,1,2\nC,3,4");
    assert_eq!(read("AC"), "[[1,2],[3,4]] \"AC\"");
    assert_warns(&read("CA"), "[[1,2],[3,4]] \"CA\"", "its labels are in the order `AC`");
}
