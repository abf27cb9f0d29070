//! What is skipped or guessed in a table is said, and an option settles it.

use crate::{assert_says, assert_warns, batch, gather, input, input_with, program};

const PAIRS: &str = "type R = { a: Int, b: Int }; input x: [R];";
const TWO: &str = r#"[{"a":1,"b":2},{"a":7,"b":5}]"#;
const LIST: &str = "input x: [Int];";
const TEXTS: &str = "input x: [String];";
const MATRIX: &str = "input x: [[Int]];";

#[test]
fn a_stray_quote_swallows_no_rows() {
    assert_warns(&input(PAIRS, "a.csv", "a,b,note\n1,2,\"12 inch\n7,5,ok\n"), TWO, "row 2: a quote opens a cell");
    assert_warns(&input(PAIRS, "a.csv", "a,b,note\n1,2,\"big\n7,5,6\" pipe\n"), TWO, "quote");
    assert_eq!(input(PAIRS, "a.tsv", "a\tb\tnote\n1\t2\t\"big\n7\t5\t6\" pipe\n"), TWO);
    assert_warns(&input(PAIRS, "a.tsv", "a\tb\tnote\n1\t2\t\"big\n7\t5\t6\"\n"), TWO, "`--quotes`");
    let paired = "a,b,note\n1,2,\"big\n7,5,6\"\n";
    assert_warns(&input(PAIRS, "a.csv", paired), r#"[{"a":1,"b":2}]"#, "several lines that look like rows");
    assert_eq!(input_with(PAIRS, "--quotes no", "a.csv", paired), TWO);
    assert_eq!(input(PAIRS, "a.csv", "note, a, b\n \"x, y\" , 1, 2\n\"two\nlines\",7,5"), TWO);
    assert_says(&input(PAIRS, "a.csv", "note,a,b\n\"two\r\nlines\",7,5\nok,1,x"), "row 4, column 3");
}

#[test]
fn one_column_is_parsed_like_any_other() {
    assert_eq!(input(TEXTS, "a.csv", "x\n\"say \"\"hi\"\"\"\n\"\"\n\" a\nb\"\n"), r#"["say \"hi\"",""," a\nb"]"#);
    for file in ["a.csv", "a.tsv"] {
        assert_eq!(input(TEXTS, file, "x\nSmith, John\nDoe, Jane\n"), r#"["Smith, John","Doe, Jane"]"#);
    }
    assert_says(&input(TEXTS, "a.csv", "Smith, John\nDoe, Jane\n"), "`--delimiter`");
    assert_warns(&input(TEXTS, "a.csv", "name\nAda\n"), r#"["name","Ada"]"#, "`--header none`");
    assert_eq!(input_with(TEXTS, "--header 1", "a.csv", "name\nAda\n"), r#"["Ada"]"#);
    assert_warns(&input(TEXTS, "a.csv", "x\n'=1\n'tis\n"), r#"["=1","'tis"]"#, "`--apostrophes`");
    assert_eq!(input_with(TEXTS, "--apostrophes keep", "a.csv", "x\n'=1\n"), r#"["'=1"]"#);
    assert_warns(&input(LIST, "a.csv", "x\n4\n\n6\n"), "[4,6]", "row 3: skipped, since it is blank");
}

#[test]
fn a_number_with_two_readings_takes_an_option() {
    assert_says(&input(LIST, "a.csv", "x\n1.000\n2.000\n"), "`1.000` may mean 1000 or 1.000");
    assert_eq!(input_with(LIST, "--decimal comma", "a.csv", "x\n1.000\n2.000\n"), "[1000,2000]");
    assert_eq!(input_with(LIST, "--decimal point", "a.csv", "x\n1.000\n2.000\n"), "[1,2]");
    assert_eq!(input(LIST, "a.csv", "x\n1,000\n2,000\n"), "[1000,2000]");
    assert_says(&input_with("input x: [Real];", "--decimal comma", "a.csv", "x\n2.5\n"), "`--decimal`");
    assert_says(&input(LIST, "a.csv", "1,200\n"), "has two readings");
    assert_eq!(input_with(LIST, "--delimiter none", "a.csv", "1,200\n"), "[1200]");
    assert_eq!(input_with(LIST, "--delimiter ,", "a.csv", "1,200\n"), "[1,200]");
    assert_eq!(input("input x: Int;", "a.txt", "1,200\n"), "1200");
}

#[test]
fn a_bad_first_value_is_no_heading() {
    for first in ["-inf", "+Infinity", "∞", "NaN", ".", "None", "#N/A", "12kg", "2024-01-05"] {
        assert_says(&input(LIST, "a.csv", format!("{first}\n5\n7\n")), "row 1, column 1: `x[0]`: expected a whole");
    }
    assert_warns(&input("input x: [Bool];", "a.csv", "ja\nyes\n"), "[true]", "`ja` is taken as a heading");
}

#[test]
fn numbers_may_be_headings() {
    let frame = "0,1,2\n5,6,7\n";
    assert_warns(&input(MATRIX, "a.csv", frame), "[[0,1,2],[5,6,7]]", "may be a heading of numbers");
    assert_eq!(input_with(MATRIX, "--header 1", "a.csv", frame), "[[5,6,7]]");
    assert_eq!(input_with(MATRIX, "--header none", "a.csv", frame), "[[0,1,2],[5,6,7]]");
    let square = "size n; input x: [[Int; n]; n];";
    assert_eq!(input(square, "a.csv", "0,1\n5,6\n7,8\n"), "2 [[5,6],[7,8]]");
    assert_eq!(input(square, "a.csv", "0,1\n1,0\n"), "2 [[0,1],[1,0]]");
    assert_eq!(input(LIST, "a.csv", ",0\n0,5\n1,3\n"), "[5,3]");
    assert_warns(&input(MATRIX, "a.csv", "city,2023,2024\nOslo,0,5\n"), "[[0,5]]", "years are taken as a heading");
}

#[test]
fn every_skipped_row_has_a_reason() {
    for (table, warning) in [
        ("a,b\nkg,$\n1,2\n7,5\n", "row 2: skipped, since it holds units"),
        ("limit,50\na,b\n1,2\n7,5\n", "row 1: skipped, since it stands above the table"),
        ("a,b\n1,2\n#3,4\n7,5\n", "row 3: skipped, since it is a comment"),
        ("a,b\n1,2\n7,5\n\nSource: our books\n", "row 5: skipped, since it stands apart"),
        (
            "n,a,b\np,1,2\nSubtotal,1,2\nq,7,5\nSubtotal,7,5\nGrand total,8,7\n",
            "rows 3, 5-6: skipped, since it holds totals",
        ),
        ("n,a,b\n#1,1,2\nq,7,5\n", "row 2: read as data, though it starts with `#`"),
        ("n,a,b\np,1,2\nTotal,7,5\n", "row 3: read as data, though it may hold totals"),
        ("a,b\n1,2,oops\n7,5\n", "row 2: a cell beyond the last heading"),
    ] {
        assert_warns(&input(PAIRS, "a.csv", table), TWO, warning);
    }
    for table in [
        "# made by \"hand, 2024\n# a,b\n1,2\n# soon more\n7,5\n",
        "# a b\n1 2\n7 5\n",
        "| a | b |\n|---|--:|\n| 1 | 2 |\n| 7 | 5 |\n",
        "a,b\r\r\n1,2\r\r\n7,5\r\r\n",
        "\"a\" \"b\"\n\"1\" 1 2\n\"2\" 7 5\n",
    ] {
        assert_eq!(input(PAIRS, "a.csv", table), TWO, "{table}");
    }
    assert_says(
        &input(PAIRS, "a.csv", "a,b\nfirst,second\n1,2\n"),
        "holds units or more headings, skip it with `--rows 3-`",
    );
    assert_eq!(input_with(PAIRS, "--rows 3-4", "a.csv", "a,b\nfirst,second\n1,2\n7,5\nend"), TWO);
    assert_eq!(input_with(PAIRS, "--comment //", "a.csv", "a,b\n1,2\n//3,4\n7,5"), TWO);
    assert_warns(
        &input(LIST, "a.csv", "4\n5\n7\n16\n"),
        "[4,5,7,16]",
        "row 4: read as data, though it may hold totals",
    );
    assert_warns(&input(LIST, "a.txt", "3\n4 5 6\n"), "[3,4,5,6]", "it may give the size");
    assert_warns(&input(LIST, "a.csv", "took,size\n1:30,7\n2:10,4\n"), "[7,4]", "column 1 (`took`): skipped");
}

#[test]
fn columns_can_be_chosen() {
    let table = "Cost,b,Gain\n1,9,2\n7,9,5\n";
    assert_eq!(input_with(PAIRS, "--column a=cost --column x.b=3", "a.csv", table), TWO);
    assert_eq!(input_with(PAIRS, "--column a=3 --column b=1", "a.csv", "2,0,1\n5,0,7"), TWO);
    assert_eq!(input_with(LIST, "--column x=Gain", "a.csv", table), "[2,5]");
    assert_eq!(input_with(MATRIX, "--column x=Gain --column x=Cost", "a.csv", table), "[[2,1],[5,7]]");
    assert_says(&input(PAIRS, "a.csv", table), "`--column a=HEADING`");
    assert_says(&input_with(PAIRS, "--column c=Gain", "a.csv", table), "name one of `a`, `b`");
    assert_says(&input_with(PAIRS, "--header top", "a.csv", table), "`--header`: expected the number of a row");
    assert_eq!(input(LIST, "a.csv", "w,1,2,3\nx,4,5,6\n"), "[4,5,6]");
    assert_eq!(input("input x: Int;", "a.csv", "setting,value\ny,1\nx,4\n"), "4");
    assert_eq!(input_with(MATRIX, "--labels yes", "a.csv", "10,1,2\n20,7,5"), "[[1,2],[7,5]]");
}

#[test]
fn a_substitution_matrix_has_no_corner() {
    let file = "#  Made up, for a test\n# Entropy = 0.5\n   A  *  -\nA  4 -1 -2 \n* -1  1 -3 \n- -2 -3  0 \n";
    assert_eq!(input(MATRIX, "MADEUP", file), "[[4,-1,-2],[-1,1,-3],[-2,-3,0]]");
    assert_eq!(input(MATRIX, "a.txt", "  C A\nA 1 2\nC 3 4\n"), "[[2,1],[4,3]]");
}

#[test]
fn groups_of_rows_are_instances() {
    let orders = &b"shop,x,limit\nOslo,1,9\nBern,2,8\nOslo,3,9\n"[..];
    assert_eq!(batch(LIST, "--group-by shop", &[("x", "a.csv", orders)]), "Oslo: [1,3]\nBern: [2]");
    let (both, expected) = ("input x: [Int]; input limit: Nat;", "Oslo: [1,3] 9\nBern: [2] 8");
    for limits in [orders, b"shop,most\nBern,8\nOslo,9\n"] {
        assert_eq!(batch(both, "--group-by shop", &[("x", "a.csv", orders), ("limit", "b.csv", limits)]), expected);
    }
    let files = [("x", "a.csv", orders), ("limit", "b.csv", b"shop,limit\nBern,8\nRome,9\n")];
    assert_says(&batch(both, "--group-by shop", &files), "a.csv has `Oslo`, but b.csv has not");
    let bad = batch("input x: [Int in 0..3];", "--group-by x=1", &[("x", "a.csv", orders)]);
    assert_says(&bad, "Oslo: a.csv, row 4, column 2: `x[1]` must");
}

#[test]
fn the_reading_accounts_for_rows_and_columns() {
    let table = b"Stock\nname;B;a\np;2;1\n\nq;5;7\nTotal;7;8\n";
    let inputs = gather(&program(PAIRS), "", &[("x", "a.csv", table)]).unwrap();
    let facts: Vec<_> = inputs.readings()[0].facts.iter().map(|(label, text)| format!("{label}: {text}")).collect();
    let expected = [
        "encoding: UTF-8",
        "delimiter: `;`",
        "heading: row 2",
        "skipped: column 1 (`name`): nothing is read from it",
        "columns: a = column 3 (`a`), b = column 2 (`B`)",
        r#"first rows: row 3: {"a":1,"b":2}"#,
        r#"first rows: row 5: {"a":7,"b":5}"#,
        "skipped: row 1: it stands above the table",
        "skipped: row 4: it is blank",
        "skipped: row 6: it holds totals",
        "data: 2 rows",
    ];
    assert_eq!(facts, expected);
}
