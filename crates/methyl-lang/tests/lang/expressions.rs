//! What each operator, form and built-in computes.

use methyl_lang::{Contract, Error, ExprKind, GlobalKind, Limit, Literal};

use crate::{OBJECTIVE, evaluate, parse};

const DECLARATIONS: &str = "
    type Point = { x: Int, y: Int };
    type Shape = Dot | Line(Point, Point);
    fn double(x: Int) -> Int { 2 * x }
    fn plus(a: Int, b: Int) -> Int { a + b }";

/// Each line is an expression, `⇒` and its value.
fn assert_values(table: &str) {
    for line in table.trim().lines() {
        let (expr, value) = line.split_once('⇒').unwrap();
        assert_eq!(evaluate(DECLARATIONS, expr).as_deref(), Ok(value.trim()), "{expr}");
    }
}

#[test]
fn operators() {
    assert_values(
        r#"
        1 + 2 * 3 - 4 - 5 ⇒ -2
        [7 / 2, -7 / 2, 7 / -2, -7 / -2, -6 / 2] ⇒ [3, -4, -4, 3, -3]
        [7 % 2, -7 % 2, 7 % -2, -7 % -2, -6 % 2] ⇒ [1, 1, -1, -1, 0]
        -9_223_372_036_854_775_808 % -1 ⇒ 0
        ('\u{e9}', "a\u{1b}\u{00041}") ⇒ ('é', "a\u{1b}A")
        - -2 * -[3][0] ⇒ -6
        (1.0 / 4.0, 1.5e300, 1e3, -0.0 == 0.0, -0.0 < 0.0) ⇒ (0.25, 1.5e300, 1000.0, true, false)
        true || false && !true ⇒ true
        (false && 1 / 0 == 0, true || head([])) ⇒ (false, true)
        1 :: 2 :: [3] ++ [4] ++ 2 + 3 :: [] ⇒ [1, 2, 3, 4, 5]
        (1..1 + 2 == [1, 2], 3..=4, 5..2) ⇒ (true, [3, 4], [])
        9_223_372_036_854_775_807..=9_223_372_036_854_775_807 ⇒ [9223372036854775807]
        ('a' < 'é', "ab" != ['a', 'b'], (1, [Dot]) == (1, [Dot])) ⇒ (true, false, true)
        "#,
    );
}

#[test]
fn forms() {
    assert_values(
        r#"
        ((1, (2, 3)), 4).0.1.1 ⇒ 3
        { let s = "abcde"; [s[1..3], s[1..=3], s[3..], s[..2], s[..=0], s[5..]] } ⇒ ["bc", "bcd", "de", "ab", "a", ""]
        [(i, j) for i in 0..3 if i != 1 for j in i..3 if j > 0] ⇒ [(0, 1), (0, 2), (2, 2)]
        if 1 > 2 { 'a' } else if 2 > 1 { '\t' } else { 'c' } ⇒ '\t'
        Line(Point(y: 2, x: 1), Point(x: 3, y: 4)) ⇒ Line(Point(x: 1, y: 2), Point(x: 3, y: 4))
        match (-1, "ab") { (1, _) => { 0 } (-1, "a") => 1, (-1, ('a') :: [c]) => code(c), _ => 3 } ⇒ 98
        { let (a, _) = (1, 2); let a = a + 1; /* a comment */ a } ⇒ 2
        "q\"\\'\r" ⇒ "q\"\\'\r"
        "#,
    );
}

#[test]
fn builtins() {
    assert_values(
        r#"
        (len("añb"), head(3..9), last(3..9), tail("abc"), init("abc"), reverse("abc")) ⇒ (3, 3, 8, "bc", "ab", "cba")
        (flatten(["a", "", "bc"]), zip(1..9, "ab"), enumerate("a")) ⇒ ("abc", [(1, 'a'), (2, 'b')], [(0, 'a')])
        (pairs(1..4), pairs([1]), pairs([])) ⇒ ([(1, 2), (2, 3)], [], [])
        (contains("ab", 'b'), distinct([0.0, -0.0]), distinct(0..99), distinct(7 :: (0..99))) ⇒ (true, false, true, false)
        (sorted([1, 1, 2]), sorted(["a", "ab", "b"]), sorted([(1, 2), (1, 1)])) ⇒ (true, true, false)
        [position("aab", "aaab"), position("abac", "ababac"), position("", "a"), position("b", "a")] ⇒ [1, 2, 0, -1]
        (map(1..3, |x| x * x), map(1..3, double), fold(1..4, 0, plus)) ⇒ ([1, 4], [2, 4], 6)
        (filter(0..5, |x| x % 2 == 0), filter(enumerate("ab"), |(i, _)| i > 0)) ⇒ ([0, 2, 4], [(1, 'b')])
        sort_by(enumerate([2.0, 1.0, 2.0, 1.0]), |(_, r)| -r) ⇒ [(0, 2.0), (2, 2.0), (1, 1.0), (3, 1.0)]
        fold(1..4, [], |acc, x| x :: acc) ⇒ [3, 2, 1]
        fold([Point(x: 1, y: 2)], [], |seen, p| if seen != [] && head(seen).x > 0 { seen } else { [p] }) ⇒ [Point(x: 1, y: 2)]
        (sum([]), sum([]) + 0.5, product([]) * 0.5, product(1..5), sum(x for x in 1..5)) ⇒ (0, 0.5, 0.5, 24, 10)
        (all([]), any([]), all([true, false]), any([true, false])) ⇒ (true, false, false, true)
        (min(1, 2), max(1.0, 2.0), min([3, 1]), max(2..5), abs(-3), abs(-0.5)) ⇒ (1, 2.0, 1, 4, 3, 0.5)
        (real(2), floor(-0.5), sqrt(9.0), ln(1.0), exp(0.0), code('A')) ⇒ (2.0, -1, 3.0, 0.0, 1.0, 65)
        "#,
    );
}

#[test]
fn operations_without_a_result_are_errors() {
    let undefined = ["1 % 0", "1.0 / -0.0", "1.0e308 * 10.0", "sqrt(-1.0)", "last([])", "init([])", "max([])"];
    for expr in undefined.into_iter().chain(["[1][1]", "[1, 2][2..1]", "[1][-1..]", "{ let _ = head([]); 1 }"]) {
        assert!(matches!(evaluate("", expr), Err(Error::Runtime(error)) if error.span.is_some()), "{expr}");
    }
    for expr in ["-least", "abs(least)", "least / -1", "least - 1", "least * 2", "sum([least, -1, 1])", "floor(9.3e18)"]
    {
        let outcome = evaluate("let least = -9_223_372_036_854_775_808;", expr);
        assert!(matches!(outcome, Err(Error::Limit(Limit::Overflow, _))), "{expr}");
    }
}

#[test]
fn bounds_take_the_type_of_their_number() {
    let program = parse(&format!("type Share = Real in 0..=1; input share: Share; input k: Nat in -5..9; {OBJECTIVE}"));
    let ends = |global: usize| match &program.globals[global].kind {
        GlobalKind::Input(Contract::Real(bounds) | Contract::Int(bounds)) => {
            ([&bounds.low, &bounds.high].map(|end| end.clone().unwrap().kind), bounds.inclusive)
        }
        other => panic!("{other:?}"),
    };
    assert_eq!(ends(0), ([Literal::Real(0.0), Literal::Real(1.0)].map(ExprKind::Literal), true));
    assert_eq!(ends(1), ([Literal::Int(0), Literal::Int(9)].map(ExprKind::Literal), false));
}

#[test]
fn the_library() {
    assert_values(
        r#"
        (count([]), count(x > 1 for x in [3, 1, 2])) ⇒ (0, 2)
        (min([], 4), min([7, 9], 4), max([], 0.5), max([-2.0], 0.5)) ⇒ (4, 7, 0.5, -2.0)
        (scan([1, 2, 3], 10, plus), scan([], 1, plus)) ⇒ ([11, 13, 16], [])
        scan("ab", [], |seen, c| c :: seen) ⇒ ["a", "ba"]
        scan(0..200_000, 0, plus)[199_999] ⇒ 19999900000
        (windows("abcd", 3), windows("ab", 3), runs("aabccca"), runs("")) ⇒ (["abc", "bcd"], [], ["aa", "b", "ccc", "a"], [])
        (replace("abc", 2, 'x'), remove("abc", 0), get("abc", 2), get("abc", 3), get("", -1)) ⇒ ("abx", "bc", Some('c'), None, None)
        [is_subsequence(part, "abcab") for part in ["", "acb", "ba", "cc", "abcabc"]] ⇒ [true, true, true, false, false]
        (sort([3, -1, 2]), sort([0.5, -1.0]), sort("hello")) ⇒ ([-1, 2, 3], [-1.0, 0.5], "ehllo")
        (sort(["b", "ab", "", "b", "a"]), sort([(2, 'a'), (1, 'c'), (1, 'b')])) ⇒ (["", "a", "ab", "b", "b"], [(1, 'b'), (1, 'c'), (2, 'a')])
        [pow(3, 2), pow(0, 0), pow(2, 62), pow(-2, 63), pow(-1, 1_000_000_000_001), pow(0, 100)] ⇒ [9, 1, 4611686018427387904, -9223372036854775808, -1, 0]
        [pow(1.5, 2), pow(2.0, -2), pow(-2.0, 9), pow(9.0, 0.5)] ⇒ [2.25, 0.25, -512.0, 3.0]
        [gcd(12, 18), gcd(-4, 6), gcd(4, -6), gcd(0, 5), gcd(0, 0)] ⇒ [6, 2, 2, 5, 0]
        map([2.5, -2.5, 0.49999999999999994, -0.49999999999999994, -0.5, 1.4, 4503599627370498.0], round) ⇒ [3, -3, 0, 0, -1, 1, 4503599627370498]
        map([2.0, 2.1, -2.9], ceil) ⇒ [2, 3, -2]
        [round(1000.0 * r) for r in [sin(1.0), cos(1.0), tan(1.0), asin(0.5), acos(0.5), atan(1.0), atan2(1.0, -1.0)]] ⇒ [841, 540, 1557, 524, 1047, 785, 2356]
        (upper("az{é`Z"), lower("AZ[@z"), upper('q'), lower('Q')) ⇒ ("AZ{é`Z", "az[@z", 'Q', 'q')
        "#,
    );
    for (expr, message) in [
        ("replace([1], 1, 0)", "`replace` finds no element at 1"),
        ("remove([1], -1)", "`remove` finds no element at -1"),
        ("windows([1], 0)", "positive width, not 0"),
        ("pow(2, -1)", "at least 0, not -1"),
        ("pow(2, 1_000_000)", "overflow"),
        ("pow(-1.0, 0.5)", "`pow(-1.0, 0.5)` is undefined"),
        ("acos(1.5)", "from -1 to 1"),
    ] {
        assert!(evaluate("", expr).unwrap_err().to_string().contains(message), "{expr}");
    }
}

#[test]
fn optionals_and_alternatives() {
    assert_values(
        r#"
        [Some(1) ?? 1 / 0, None ?? 2 + 3, None ?? Some(4) ?? 5] ⇒ [1, 5, 4]
        (None ?? 2 < 3, None ?? 0..2, Some(1) == Some(1), Some([]) == None) ⇒ (true, [0, 1], true, false)
        [match x { Some(0 | 1) | None => 0, Some(n) => n } for x in [None, Some(1), Some(7)]] ⇒ [0, 0, 7]
        [match p { (0, x) | (x, 0) => x, _ => -1 } for p in [(0, 3), (4, 0), (1, 1)]] ⇒ [3, 4, -1]
        [match s { ('a' | 'b') :: _ | "" => 1, _ => 0 } for s in ["bc", "", "cb"]] ⇒ [1, 1, 0]
        "#,
    );
}
