//! Lifting solutions and states to a few scalars: Rules 1 and 3.

mod deduce;
mod induce;
mod tidy;

pub use deduce::{
    Strategy, Stuck, Unfolded, feature_claims, hoist_choices, lift_solutions, lift_states, with_keys_unfolded,
};
pub use induce::{
    Lifted, Lifter, Lifting, Located, ScalarStates, Site, induce_solutions, induce_states, solutions_agree,
};
pub use tidy::{
    bound_slots, denser_forms, hand_down_limit, index_elements, read_totals_at_the_end, relay_loops, remove_dead_slots,
    run_extremes, split_by_polarity, split_features, split_states, tabulate_look_ups, tidy,
};
