//! Rust: its reserved words, its macros, `solve` and `main`.

/// Besides those of the language: what the prelude and the support text bring into scope.
pub(crate) const KEYWORDS: &str = "abstract as async await become box break const continue crate do dyn else enum \
    extern false final fn for gen if impl in let loop macro match mod move mut override priv pub ref return self \
    static struct super trait true try type typeof unsafe unsized use virtual where while yield \
    Self Option Some None Result Ok Err Vec String Box Default Clone Copy Debug PartialEq From Into Iterator \
    IntoIterator Extend Fn FnOnce FnMut Send Sync Sized Drop ToOwned ToString AsRef Ord Eq PartialOrd Lane Stored T \
    lane_add lane_sub lane_mul lane_min lane_max lane_storable bits32 bits64 checked64 fail";

/// Macros have to come before the code that uses them.
pub(crate) const MACROS: &str = r#"
@with_lanes
/// Runs a block with `Lane` as a cell's type. With 32 or 64 bits, no number is large enough to need a check.
macro_rules! with_lanes {
    ($bits:expr, $body:block) => {
        match $bits {
            32 => { use self::bits32::*; $body }
            64 => { use self::bits64::*; $body }
            _ => { use self::checked64::*; $body }
        }
    };
}
@field
/// A field of one constructor; zero for a value made by another.
macro_rules! field {
    ($value:expr, $pattern:pat => $field:ident, $type:ty) => {
        if let $pattern = $value { <$type>::clone($field) } else { <$type>::default() }
    };
}"#;

pub(crate) const END: &str = r#"
/// The best value, and a solution that attains it.
#[derive(Clone, Debug, PartialEq)]
pub struct Answer {
    /// Whether any candidate is feasible.
    pub feasible: bool,
    /// The optimum.
    pub value: $SCORE,
    /// Only if the run was `traced`.
    pub solution: $SOLUTION,
}

/// The optimum, and if `traced` a solution that attains it. Deep data needs a big stack.
pub fn solve($PARAMStraced: bool) -> Result<Answer, Stop> {
    let mut d = Data { $FIELDS..Data::default() };
    catching(|| optimise(&mut d, traced))?;
    Ok(Answer { feasible: d.feasible, value: d.optimum, solution: d.solution })
}

fn run(traced: bool, stack_bytes: usize) -> Result<(), Stop> {
    STACK_FLOOR.set(&traced as *const bool as usize - stack_bytes + (1 << 20));
    // The process is about to end, so nothing needs to be freed.
    let mut d = std::mem::ManuallyDrop::new(Data::default());
    catching(|| read_inputs(&mut d))?;
    let answer = std::mem::ManuallyDrop::new(solve($ARGStraced)?);
    catching(|| write_answer(&d, answer.feasible, traced, answer.value, $BORROWanswer.solution))
}

/// Reads the token format from the standard input, and prints one line of JSON.
pub fn main() {
    let options: Vec<_> = std::env::args_os().skip(1).collect();
    let traced = options.is_empty();
    let outcome = if traced || options == ["--value-only"] {
        let start = |bytes| std::thread::Builder::new().stack_size(bytes).spawn(move || run(traced, bytes)).ok();
        let thread = (22..=30).rev().find_map(|power| start(1 << power));
        thread.and_then(|it| it.join().ok()).unwrap_or(Err(Stop { status: 3, message: "the run failed".into() }))
    } else {
        let message = "the only option is --value-only; the data is read from the standard input";
        Err(Stop { status: 2, message: message.into() })
    };
    if let Err(stop) = outcome {
        eprintln!("error: {}", stop.message);
        std::process::exit(stop.status);
    }
}
"#;

/// What a lane can do: its name, and the code for it without and with checks.
pub(crate) const LANES: [(&str, &str, &str); 8] = [
    ("LANE_LEAST", "pub const LANE_LEAST: Lane = Lane::MIN;", ""),
    ("LANE_MOST", "pub const LANE_MOST: Lane = Lane::MAX;", ""),
    (
        "lane_add",
        "pub fn lane_add(a: Lane, b: Lane) -> Lane { a.wrapping_add(b) }",
        "pub fn lane_add(a: Lane, b: Lane) -> Lane { super::add(a, b) }",
    ),
    (
        "lane_sub",
        "pub fn lane_sub(a: Lane, b: Lane) -> Lane { a.wrapping_sub(b) }",
        "pub fn lane_sub(a: Lane, b: Lane) -> Lane { super::sub(a, b) }",
    ),
    (
        "lane_mul",
        "pub fn lane_mul(a: Lane, b: Lane) -> Lane { a.wrapping_mul(b) }",
        "pub fn lane_mul(a: Lane, b: Lane) -> Lane { super::mul(a, b) }",
    ),
    ("lane_min", "pub fn lane_min(a: Lane, b: Lane) -> Lane { a.min(b) }", ""),
    ("lane_max", "pub fn lane_max(a: Lane, b: Lane) -> Lane { a.max(b) }", ""),
    (
        "lane_storable",
        "pub fn lane_storable(a: Lane) -> Lane { a }",
        "pub fn lane_storable(a: Lane) -> Lane { super::storable(a) }",
    ),
];
