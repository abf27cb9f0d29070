//! Lifting solutions and states to a few scalars: Rules 1 and 3.
//!
//! This crate is internal to Methyl, and may change in any release. Depend on `methyl-core`.

mod deduce;
mod induce;
mod minimise;
mod transform;

pub use deduce::{
    Decision, Decisions, Stuck, Tactic, Unfolded, feature_claims, fuse_scans, lift_solutions, lift_states,
    with_keys_unfolded,
};
pub use induce::{
    Lifted, Lifter, Lifting, Located, ScalarStates, Site, induce_solutions, induce_states, solutions_agree,
};
pub use minimise::{
    bound_slots, denser_forms, hand_down_limit, index_elements, minimise, read_totals_at_the_end, relay_loops,
    remove_dead_slots, run_extremes, shorten_loops, split_by_polarity, split_features, split_states, tabulate_look_ups,
};
pub use transform::{Transform, Transformed, as_network};
