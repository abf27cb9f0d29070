//! Lifting from examples, after AutoLifter: first the auxiliary values, then the combinators.

mod atoms;
mod auxiliary;
mod combinator;
mod extract;
mod locate;
mod problem;
mod simulate;
mod solutions;
mod states;
mod tables;

pub use locate::Located;
pub use problem::{Lifted, Lifter, Lifting, Site};
pub use simulate::ScalarStates;
pub use solutions::{induce_solutions, solutions_agree};
pub use states::induce_states;
