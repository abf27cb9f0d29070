//! What the chores share with the tests and the benchmarks.

pub mod suite;
