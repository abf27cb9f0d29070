//! Lifting from examples.

mod halves;
mod knapsack;
