//! TSPLIB's explicit and coordinate forms.

use crate::{assert_says, input, read};

const MATRIX: &str = "input x: [[Nat]];";

fn explicit(format: &str, weights: &str) -> String {
    format!(
        "NAME : four\r\nTYPE: TSP\r\nDIMENSION : 4\r\nEDGE_WEIGHT_TYPE: EXPLICIT\r\nEDGE_WEIGHT_FORMAT: {format} \r\n\
         EDGE_WEIGHT_SECTION\r\n{weights}\r\nDISPLAY_DATA_SECTION\r\n1 0 0\r\nEOF\r\n"
    )
}

fn nodes(kind: &str, first: &str, second: &str) -> String {
    format!("DIMENSION: 2\nCAPACITY: 9\nEDGE_WEIGHT_TYPE: {kind}\nNODE_COORD_SECTION\n2 {second}\n1 {first}\n")
}

#[test]
fn every_explicit_form_gives_the_whole_matrix() {
    for (formats, weights) in [
        ("FULL_MATRIX", "0 1 2 3 1 0\n4 5 2 4 0 6 3 5 6 0"),
        ("UPPER_ROW LOWER_COL", "1 2 3\n4 5\n6"),
        ("LOWER_ROW UPPER_COL", "1\n2 4\n3 5 6"),
        ("UPPER_DIAG_ROW LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
    ] {
        for format in formats.split(' ') {
            assert_eq!(read(MATRIX, "four", explicit(format, weights)), "[[0,1,2,3],[1,0,4,5],[2,4,0,6],[3,5,6,0]]");
        }
    }
    assert_says(
        &input(MATRIX, "a.tsp", explicit("UPPER_ROW", "1 2")),
        "has 2 weights, but a UPPER_ROW of DIMENSION 4 has 6",
    );
}

#[test]
fn distances_are_rounded_as_each_type_says() {
    for (kind, first, second, distance) in [
        ("EUC_2D", "0 0", "1.0e+00 1", 1),
        ("EUC_2D", "0 0", "1.5 2", 3),
        ("CEIL_2D", "0 0", "1 1", 2),
        ("EUC_3D", "0 0 0", "2 3 6", 7),
        ("MAN_2D", "1 1", "-2 5.4", 7),
        ("MAX_3D", "0 0 0", "2 -5.6 1", 6),
        ("ATT", "0 0", "10 0", 4),
        // A degree and a half along the equator is 166.99 km.
        ("GEO", "0 -0.45", "0 0.45", 167),
    ] {
        let expected = format!("[[0,{distance}],[{distance},0]]");
        assert_eq!(input(MATRIX, "a.tsp", nodes(kind, first, second)), expected, "{kind}");
    }
    assert_says(&input(MATRIX, "a.tsp", nodes("XRAY1", "0 0", "1 1")), "`XRAY1` is not supported");
    assert_says(&input(MATRIX, "a.tsp", nodes("EUC_2D", "0 0", "1 1\n3 2 2")), "has 3 nodes, but DIMENSION is 2");
}

#[test]
fn points_and_keywords_go_by_type_and_name() {
    let file = nodes("EUC_2D", "1 2", "3 4") + "DEMAND_SECTION\n1 0\n2 5\nDEPOT_SECTION\n1\n-1\n";
    assert_eq!(input("input x: [(Int, Real)];", "a.tsp", &file), "[[1,2.0],[3,4.0]]");
    assert_eq!(input("type P = { y: Int, x: Int }; input x: [P];", "a.tsp", &file), r#"[{"y":2,"x":1},{"y":4,"x":3}]"#);
    assert_eq!(input("input x: [Nat];", "a.vrp", &file), "[0,5]");
    assert_eq!(read("input capacity: Nat;", "a.vrp", &file), "9");
}
