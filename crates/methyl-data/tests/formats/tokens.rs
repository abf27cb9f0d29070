//! The token format.

use crate::{assert_says, read};

#[test]
fn values_follow_the_declarations() {
    let declarations = "type E = A | B(Char, [Bool]); size n; input word: [Char; n]; input x: [(E, Real)]; \
        input empty: String; let k = n - 1; input y: [Int; k];";
    let text = "3\r\nabc\r\n2\tA 1e3 B z 2 true 0 -.5\r\n\"\" 12.0 +4\r\n\x1a";
    assert_eq!(
        read(declarations, "instance", text),
        r#"3 "abc" [["A",1000.0],[{"B":["z",[true,false]]},-0.5]] "" 2 [12,4]"#
    );
}

#[test]
fn left_over_tokens_warn() {
    assert_eq!(
        read("input x: [Int];", "a.txt", "1 5\n0 1 1"),
        "[5] ! a.txt: 3 tokens are left over, from `0` on line 2"
    );
}

#[test]
fn a_fault_is_named_by_line_and_path() {
    let declarations = "type R = { a: Int, b: [Int] }; size n; input x: [R; n];";
    for (text, message) in [
        ("2\n1 0\n2 2 7 8x\n", "a.txt, line 3: `x[1].b[1]`: expected a whole number, found `8x`"),
        ("1\n1,000 0", "found `1,000`; only white space separates tokens"),
        ("2\n1 0\n", "`x[1].a`: expected a whole number, but the data ends"),
        ("-1", "`n`: expected a length, found -1"),
        ("1 1 999999999999 5", "`x[0].b[1]`: expected a whole number, but the data ends"),
        ("999999999999 1 0", "a list of 999999999999 elements is too long"),
    ] {
        assert_says(&read(declarations, "a.txt", text), message);
    }
}
