//! CSV and its relatives, in and out.

use methyl_data::to_csv;

use crate::{ITEMS, assert_says, assert_warns, globals, input, program};

const TWO_ITEMS: &str = r#"[{"value":1200,"unit_cost":2.5},{"value":7,"unit_cost":1234.75}]"#;

#[test]
fn records_survive_the_ways_in_which_tables_are_saved() {
    for table in [
        "value,unit_cost\n1200,2.5\n7,1234.75",
        "Name,\" Unit Cost (EUR) \",VALUE\r\n\"a, b\",2.5,1200.0\r\n\r\n,,\r\nc;d,\"1,234.75\",7\r\n",
        "Stock 2024\n\nvalue;unit-cost\n1.200;2,5\n7;1.234,75 €\n",
        "sep=;\nvalue;unitCost\n1 200;2,50\n7,0;1\u{a0}234,75\n",
        "value\tunit_cost\r1,200\t$2.50\r7\t1'234.75\r",
        ",value,unit_cost,\n0,1.200E+03,2.5,\n# a comment\n,value,unit_cost,\n1,7,1234.75,\n",
        "value unit_cost\n1200   2.5\n   7 1234.75\n",
    ] {
        assert_eq!(input(ITEMS, "a.csv", table), TWO_ITEMS, "{table}");
    }
    assert_eq!(input(ITEMS, "a.csv", "value,unit_cost\n"), "[]");
}

#[test]
fn what_is_assumed_is_said() {
    let totals = input(ITEMS, "a.csv", "name,value,unit_cost\na,1200,2.5\nb,7,1234.75\nTotal,1207,\n");
    assert_eq!(totals, format!("{TWO_ITEMS} ! a.csv, row 4: skipped, since it holds totals; settle it with `--rows`"));
    let headless = input(ITEMS, "a.csv", "1200,2.5\n7,1234.75\n");
    assert_eq!(
        headless,
        format!(
            "{TWO_ITEMS} ! a.csv: no heading, so the columns are taken as `value`, `unit_cost`; settle it with `--header none`"
        )
    );
    assert_says(
        &input("input x: [Int];", "a.csv", "level\nabout 3\n4\n5\n"),
        "[4,5] ! a.csv, row 2: `about 3` is taken as a heading",
    );
}

#[test]
fn a_fault_is_named_by_row_and_column() {
    for (table, message) in [
        (
            "t\n\nunit_cost,value\n1,2\n\n3,x\n",
            "a.csv, row 6, column 2: `x[1].value`: expected a whole number, found `x`",
        ),
        ("unit_cost,value\n1,2\n3,-4\n", "a.csv, row 3, column 2: `x[1].value` must be at least 0, not -4"),
        ("value;unit_cost\n2,5;1\n", "expected a whole number, found `2,5`"),
        ("value,unit_cost\n1,\n", "row 2, column 2: `x[0].unit_cost`: expected a number, found nothing"),
        ("value,cost\n1,2\n", "row 1: no column is headed `unit_cost`; the headings are `value`, `cost`"),
        ("Value,VALUE,unit_cost\n1,2,3\n", "columns 1 and 2 are both headed `value`"),
        ("value,unit_cost\n1,200,2.5\n", "row 2: it has 3 cells but the heading has 2"),
        ("\n", "a.csv is empty"),
    ] {
        assert_says(&input(ITEMS, "a.csv", table), message);
    }
    assert_says(&input("input x: [[[Int]]];", "a.csv", "1"), "a table cannot hold `x`");
}

#[test]
fn an_ambiguous_number_is_not_guessed() {
    for table in [
        "value;unit_cost\n1;1.234\n",
        "value,unit_cost\n1,\"1,234\"\n",
        "value,unit_cost\n1.000,1\n950,1\n",
        "value,unit_cost\n1.000,1.234\n",
        "value;unit_cost\n1.000;1\n2.000;1\n",
        "value;unit_cost\n1;2.5\n1;2,5\n1;1,234\n",
    ] {
        assert_says(&input(ITEMS, "a.csv", table), "may mean 1");
    }
    assert_eq!(input(ITEMS, "a.csv", "value,unit_cost\n1000,1.234\n"), r#"[{"value":1000,"unit_cost":1.234}]"#);
    assert_eq!(input(ITEMS, "a.csv", "value;unit_cost\n1.234;1,234\n"), r#"[{"value":1234,"unit_cost":1.234}]"#);
}

#[test]
fn a_list_is_a_column_or_a_row() {
    for (file, table) in [
        ("a.csv", "1.5\n-2\n3\n"),
        ("a.csv", "level\n1,5\n(2)\n3\n"),
        ("a.csv", "level,\n1.5,\n2-,\n３,\n"),
        ("a.csv", "1.5,-2,3"),
        ("a.csv", "Title\nlevels,1.5,-2,3"),
        ("a.csv", "day,level\n2024-01-01,1.5\n2024-01-02,-2\n2024-01-03,3\n"),
        ("a.csv", ",level\n0,1.5\n1,-2\n2,3\n"),
        ("a.txt", "1.5 -2\n3\n"),
    ] {
        assert_eq!(input("input x: [Real];", file, table), "[1.5,-2.0,3.0]", "{table}");
    }
    let shorter = input("input x: [Real];", "a.csv", "y,X\n9,1.5\n9,-2\n9,3\n9,\n");
    assert_warns(&shorter, "[1.5,-2.0,3.0]", "row 5: skipped, since the list's column is empty");
    assert_says(&input("input x: [Real];", "a.csv", "a,b\n5,2\n3,4\n"), "2 columns could be `x`");
    assert_says(&input("input x: [Real];", "a.csv", "#DIV/0!\n2\n"), "row 1, column 1");
    assert_says(&input("input x: [Nat];", "a.csv", "1,-2"), "row 1, column 2: `x[1]` must be at least 0");
    assert_eq!(input("input x: [String];", "a.csv", "x\nred wine\n007\n"), r#"["red wine","007"]"#);
}

#[test]
fn a_matrix_loses_its_labels() {
    for table in [
        "0,5\n7,0\n",
        "0 5\n7 0\n",
        "Distances\n,Oslo,Bern\nOslo,0,5\nBern,7,0\n",
        "from;a;b;note\nc;0;5;ok\nd;7;0;\n",
        "Bern,Oslo,city\n5,0,Oslo\n0,7,Bern\n",
        ",0,1\n0,0,5\n1,7,0\n",
        "to,10,20\n10,0,5\n20,7,0\n",
        ",2023,2024\na,0,5\nb,7,0\n",
        ",,\n,0,5\n,7,0\n",
    ] {
        assert_eq!(input("input x: [[Int]];", "a.csv", table), "[[0,5],[7,0]]", "{table}");
    }
    assert_eq!(input("input x: [[Int]];", "a.csv", "1,2,3\n4,,\n"), "[[1,2,3],[4]]");
    assert_says(
        &input("input x: [[Int]];", "a.csv", ",5\n7,\n"),
        "row 1, column 1: `x[0][0]`: expected a whole number",
    );
}

#[test]
fn tuples_single_records_and_single_values() {
    let tuples = "type Size = Small | Large; input x: [(String, Size, Bool)];";
    assert_eq!(input(tuples, "a.tsv", "who\tsize\tpaid\nAda\tsmall\tTRUE\n"), r#"[["Ada","Small",true]]"#);
    assert_eq!(input("input x: [(Int, Int)];", "a.csv", "name,a,b\np,1,2\n"), "[[1,2]]");
    for table in ["b,a\n2,1\n", "name,value\nb,2\na,1\n"] {
        assert_eq!(input("type R = { a: Int, b: Int }; input x: R;", "a.csv", table), r#"{"a":1,"b":2}"#);
    }
    assert_eq!(input("input x: Int;", "a.txt", "42\n"), "42");
    assert_says(&input("input x: Int;", "a.txt", "4 2\n"), "expected one value, found 2");
}

#[test]
fn written_text_never_becomes_a_formula() {
    let write = |declarations, json: &str| {
        let program = program(declarations);
        let values = globals(&program, "a.json", &format!("{{\"x\": {json}}}")).unwrap();
        to_csv(&program, &values[0], &program.globals[0].ty)
    };
    let records = "type R = { name: String, n: Int, more: [Int] }; input x: [R];";
    let json = r#"[{"name": "=1+1", "n": -3, "more": [1, 2]}, {"name": " @a,\"b\"", "n": 0, "more": []}]"#;
    assert_eq!(write(records, json), "name,n,more\n'=1+1,-3,\"[1,2]\"\n\"' @a,\"\"b\"\"\",0,[]\n");
    assert_eq!(write("input x: [(Char, Real)];", r#"[["-", -0.5], ["é", 1]]"#), "\u{feff}'-,-0.5\né,1.0\n");
    assert_eq!(write("input x: [[Int]];", "[[1, 2], [3]]"), "1,2\n3\n");
    assert_eq!(write("type E = A | B(Int); input x: [E];", r#"["A", {"B": 1}]"#), "A\n\"{\"\"B\"\":1}\"\n");
}
