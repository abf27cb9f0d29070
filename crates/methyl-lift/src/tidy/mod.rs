//! Passes that make a recurrence over scalars smaller. Each keeps its optimum and its derivations.

mod absorb;
mod accumulators;
mod bounds;
mod cases;
mod combine;
mod dependent;
mod determined;
mod elements;
mod polarity;
mod running;
mod runs;
mod slots;
mod sums;

use methyl_ir::{Mentions, Op, Recurrence, Term};
use methyl_prove::Prover;

pub use absorb::absorb_key;
pub use bounds::bound_slots;
pub use cases::{split_features, split_states};
pub(crate) use dependent::remove_dependent_params;
pub use elements::index_elements;
pub use polarity::split_by_polarity;
pub use running::run_extremes;
pub use runs::count_runs;
pub use slots::remove_dead_slots;

/// Drops the parameters and features that others decide, merges those that only count together, turns sums over
/// slices into differences, and finds the invariants.
pub fn tidy(prover: &Prover, recurrence: &mut Recurrence) {
    recurrence.rules_mut().for_each(|rule| rule.map_terms(with_zeros));
    slots::merge_equal_slots(recurrence);
    accumulators::extract_accumulators(recurrence);
    remove_dependent_params(recurrence);
    prover.find_reached(recurrence);
    prover.simplify_rules(recurrence);
    sums::use_prefix_sums(prover, recurrence);
    remove_dead_slots(recurrence);
    determined::remove_determined_features(prover, recurrence);
    combine::combine_features(recurrence);
    prover.find_invariants(recurrence);
    prover.simplify_rules(recurrence);
    remove_dead_slots(recurrence);
}

/// Settles what is undefined, since invariants rely on every term having one value.
fn with_zeros(term: &Term) -> Term {
    term.rewrite(&mut |part| match part.op() {
        Op::Undefined => Term::zero_of(part.ty()),
        _ => (!part.mentions(Mentions::UNDEFINED)).then(|| part.clone()),
    })
}
