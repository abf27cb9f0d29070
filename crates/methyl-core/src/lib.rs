//! Methyl turns a brute-force optimisation program into a fast dynamic program, and runs it.
//!
//! A [`Program`] is parsed once and synthesised into a [`Plan`], which solves any number of [`Instance`]s, each to an
//! [`Answer`]. Nothing here prints or exits.
//!
//! ```
//! use methyl_core::{Limits, Options, Program, Score};
//!
//! let program = Program::parse(
//!     "coins.lh",
//!     "input amount: Nat;
//!      input coins: [Int in 1..];
//!      gen payments(rest: Int) -> [Int] {
//!          if rest == 0 { collect []; }
//!          for coin in coins {
//!              if coin <= rest { for paid in payments(rest - coin) { collect coin :: paid; } }
//!          }
//!      }
//!      minimize len(paid) for paid in payments(amount);",
//! )?;
//! let plan = program.synthesise(&Options::new(), &Limits::new())?;
//!
//! let instance = program.data().value("amount", &14)?.value("coins", &[1, 7, 10])?.instance()?;
//! let answer = plan.solve(&instance, &Limits::new())?;
//! assert_eq!(answer.value(), Some(Score::Int(2)));
//! assert_eq!(answer.solution::<Vec<u32>>()?, Some(vec![7, 7]));
//! # Ok::<(), methyl_core::Error>(())
//! ```

mod answer;
mod anytime;
mod cache;
mod capacity;
mod conditions;
mod data;
mod deep;
mod error;
mod explain;
mod file;
mod frontier;
mod infeasible;
mod limits;
mod obligation;
mod options;
mod pipeline;
mod plan;
mod priorities;
mod program;
mod ranking;
mod report;
mod saved;
mod speed_up;

pub use answer::{Answer, Score, Status, Tables};
pub use anytime::{Anytime, Engine, Forecast, Improvement};
pub use cache::Cache;
pub use data::{Data, Instance, Instances, Reading};
pub use error::{Error, ErrorKind};
pub use explain::Explanation;
pub use limits::{Cancel, Limits, Progress};
pub use methyl_data::{Column, Frame};
pub use obligation::{Obligation, Standing};
pub use options::{Method, Options, Rule};
pub use pipeline::Language;
#[doc(hidden)]
pub use pipeline::internals;
pub use plan::Plan;
pub use program::Program;
pub use ranking::Ranking;
pub use report::{Evidence, Report, Step, Technique, Warning};
pub use speed_up::SpeedUp;

/// Runs the code in the manual.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/library.md")]
struct Manual;
