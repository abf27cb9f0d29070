//! Sources that are damaged, extreme or saved in another way.

use methyl_lang::{Error, Limit, Program};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{OBJECTIVE, evaluate, programs_under};

/// What comes before and after an expression to put it one level deeper.
const WRAPPERS: [(&str, &str); 12] = [
    ("(", ")"),
    ("{", "}"),
    ("-", ""),
    ("abs(", ")"),
    ("1 * ", ""),
    ("", " + 0"),
    ("[0, 1][", "]"),
    ("if false { 0 } else { ", " }"),
    ("{ let x = 1; ", " }"),
    ("match 1 { _ => { ", " } }"),
    ("match ", " { x => x }"),
    ("sum(x for x in [", "])"),
];

#[test]
fn nesting_works_up_to_a_limit() {
    for (before, after) in WRAPPERS {
        let nested = |depth| evaluate("", &format!("{}1{}", before.repeat(depth), after.repeat(depth)));
        assert_eq!(nested(100).as_deref(), Ok("1"), "{before}{after}");
        for depth in [600, 50_000] {
            assert!(matches!(nested(depth), Err(Error::Limit(Limit::Size, _))), "{before}{after} × {depth}");
        }
    }
}

/// A parser that backtracked would not finish.
#[test]
fn a_mistake_deep_inside_is_found() {
    for (before, after) in WRAPPERS {
        let outcome = evaluate("", &format!("{}1 1{}", before.repeat(100), after.repeat(100)));
        assert!(matches!(outcome, Err(Error::Invalid(errors)) if errors.len() == 1), "{before}{after}");
    }
}

#[test]
fn a_byte_order_mark_and_crlf_change_nothing() {
    for mistake in ["let a = b;", "// note\nlet a = 1 and 2;", "let a = 1\nlet b = 2;"] {
        let plain = format!("{mistake}\n{OBJECTIVE}\n");
        let [plain, windows] = [plain.clone(), format!("\u{feff}{}", plain.replace('\n', "\r\n"))]
            .map(|source| Program::parse("a.lh", &source).unwrap_err().render("a.lh", &source, false));
        assert_eq!(plain, windows);
    }
}

#[test]
fn a_damaged_program_gives_errors_with_places() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    for (path, source) in programs_under("tasks") {
        let pieces: Vec<_> = source.split_inclusive(|c: char| !c.is_alphanumeric()).collect();
        for _ in 0..40 {
            let mut damaged = pieces.clone();
            let [at, from] = [(); 2].map(|()| rng.random_range(0..pieces.len()));
            damaged[at] = [pieces[from], pieces[from], "", "é“"][rng.random_range(0..4)];
            damaged.truncate(if rng.random_bool(0.1) { at } else { pieces.len() });
            let damaged = damaged.concat();
            let Err(error) = Program::parse("a.lh", &damaged) else { continue };
            let text = error.render("a.lh", &damaged, false);
            let is_clear =
                (text.contains("a.lh:") || text.contains("no objective")) && !text.contains("something else");
            assert!(is_clear, "{}:\n{text}", path.display());
        }
    }
}
