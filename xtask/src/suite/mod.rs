//! The problems in `tasks/`, each with random instances of any size and a textbook solution that shares no code with
//! Methyl.

mod draw;
mod everyday;
mod task;
mod textbook;

pub use task::{Case, Problem, Suite, Task, agree};
