//! Problems, the programs that state them, and their instances.

use std::fs;
use std::path::{Path, PathBuf};

use methyl_core::{Error, Instance, Program, Score};

use super::draw::Draw;
use super::{everyday, textbook};

/// Worse than any score, with room to add to it.
pub(super) const FAR: i64 = i64::MAX / 4;

/// Finds the optimum of the instance that was drawn with it, or `None` if that is infeasible.
pub(super) type Solver = Box<dyn Fn() -> Option<Score>>;

/// A solver that gives a number near [`FAR`] for an infeasible instance.
pub(super) fn solver(optimum: impl Fn() -> i64 + 'static) -> Solver {
    Box::new(move || Some(optimum()).filter(|score| score.abs() < FAR / 2).map(Score::Int))
}

pub(super) fn least(scores: impl IntoIterator<Item = i64>) -> i64 {
    scores.into_iter().fold(FAR, i64::min)
}

pub(super) fn greatest(scores: impl IntoIterator<Item = i64>) -> i64 {
    scores.into_iter().fold(-FAR, i64::max)
}

/// A folder of `tasks/`.
pub struct Problem {
    /// The folder's name.
    pub name: &'static str,
    /// A size at which brute force is quick.
    pub small: usize,
    /// A size that a dynamic program solves at once.
    pub medium: usize,
    /// A size at which the textbook's program takes a few tenths of a second.
    pub large: usize,
    maker: fn(&mut Draw, usize) -> Solver,
}

/// A set of problems.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Suite {
    /// The 0/1 knapsack, and the problems of chapter 15 of *Introduction to Algorithms*, 3rd edition.
    Textbook,
    /// Other common problems.
    Everyday,
}

/// One of the programs that state a problem.
pub struct Task {
    /// The file's name without `.lh`.
    pub name: String,
    /// The file.
    pub path: PathBuf,
    /// What it states.
    pub problem: &'static Problem,
    /// Where that belongs.
    pub suite: Suite,
}

/// A random instance.
pub struct Case {
    /// The data, in the token format.
    pub tokens: String,
    solver: Solver,
}

impl Problem {
    pub(super) const fn new(name: &'static str, sizes: [usize; 3], maker: fn(&mut Draw, usize) -> Solver) -> Problem {
        Problem { name, small: sizes[0], medium: sizes[1], large: sizes[2], maker }
    }

    /// An instance of a size, which is at least 2. In the textbook suite, every length and capacity is linear in it.
    pub fn case(&self, size: usize, seed: u64) -> Case {
        let mut draw = Draw::new(seed);
        let solver = (self.maker)(&mut draw, size);
        Case { tokens: draw.tokens, solver }
    }
}

impl Suite {
    /// Both.
    pub const ALL: [Suite; 2] = [Suite::Textbook, Suite::Everyday];

    /// Its name, which its file in `benches/baselines/` also has.
    pub fn name(self) -> &'static str {
        match self {
            Suite::Textbook => "textbook",
            Suite::Everyday => "everyday",
        }
    }

    /// Its programs, by problem and name.
    pub fn tasks(self) -> std::io::Result<Vec<Task>> {
        let mut tasks = Vec::new();
        for problem in if self == Suite::Textbook { textbook::PROBLEMS } else { everyday::PROBLEMS } {
            let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tasks").join(problem.name);
            for entry in fs::read_dir(folder)? {
                let entry = entry?;
                if let Some(name) = entry.file_name().to_string_lossy().strip_suffix(".lh") {
                    tasks.push(Task { name: name.into(), path: entry.path(), problem, suite: self });
                }
            }
        }
        tasks.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(tasks)
    }
}

impl Case {
    /// The optimum by the textbook's method; `None` if the instance is infeasible.
    pub fn optimum(&self) -> Option<Score> {
        (self.solver)()
    }

    /// The data as an instance of one of the problem's programs.
    pub fn instance(&self, program: &Program) -> Result<Instance, Error> {
        let data = program.data();
        data.read("case.txt", self.tokens.as_bytes())?.next().unwrap_or_else(|| data.instance())
    }
}

/// Whether two optima are the same, to the tolerance that the language allows a `Real`.
pub fn agree(a: Option<Score>, b: Option<Score>) -> bool {
    match (a, b) {
        (Some(Score::Real(a)), Some(Score::Real(b))) => (a - b).abs() <= 1e-9 * a.abs().max(1.0),
        _ => a == b,
    }
}
