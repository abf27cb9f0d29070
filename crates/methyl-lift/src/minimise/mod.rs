//! Passes that make a recurrence over scalars smaller. Each keeps its optimum and its derivations.

mod absorb;
mod accumulators;
mod borders;
mod bounds;
mod cases;
mod combine;
mod demands;
mod dependent;
mod determined;
mod elements;
mod limits;
mod look_ups;
mod narrowing;
mod origins;
mod polarity;
mod products;
mod relays;
mod remaining;
mod running;
mod runs;
mod slots;
mod sums;
mod totals;
mod verdicts;

use methyl_ir::{Mentions, Op, Term};
use methyl_prove::{Derivation, Pass, Prover};

pub use bounds::bound_slots;
pub use cases::{split_features, split_states};
pub(crate) use dependent::remove_dependent_params;
pub use elements::index_elements;
pub use limits::hand_down_limit;
pub use look_ups::tabulate_look_ups;
pub use polarity::split_by_polarity;
pub use relays::relay_loops;
pub use running::run_extremes;
pub use slots::remove_dead_slots;
pub use totals::read_totals_at_the_end;

/// Drops the parameters and features that others decide, merges those that only count together, turns sums over
/// slices into differences, and finds the invariants.
pub fn minimise(prover: &Prover, derivation: &mut Derivation) {
    derivation.apply(Pass::Simplify, |recurrence, _| {
        recurrence.forget_definedness();
        recurrence.rules_mut().for_each(|rule| rule.map_terms(with_zeros));
    });
    slots::merge_equal_slots(derivation);
    accumulators::extract_accumulators(derivation);
    remove_dependent_params(derivation);
    dependent::remove_computed_params(derivation);
    derivation.apply(Pass::Invariants, |recurrence, _| prover.find_reached(recurrence));
    prover.simplify_rules(derivation);
    if sums::use_prefix_sums(prover, derivation, false) {
        // Each difference stands under a test that its slice is not reversed, which hides it from the next passes.
        prover.simplify_rules(derivation);
    }
    remove_dead_slots(derivation);
    determined::remove_determined_features(prover, derivation);
    verdicts::keep_verdicts(derivation);
    combine::combine_features(derivation);
    products::merge_products(derivation);
    derivation.apply(Pass::Invariants, |recurrence, _| prover.find_invariants(recurrence));
    prover.simplify_rules(derivation);
    remove_dead_slots(derivation);
}

/// Narrows loops and splits traversals. The terms grow, and other passes cannot see through them, so this comes last.
/// Says whether the features need their orders again.
pub fn shorten_loops(prover: &Prover, derivation: &mut Derivation) -> bool {
    narrowing::narrow_loops(derivation);
    sums::use_prefix_sums(prover, derivation, true)
}

/// Forms of a minimised recurrence that may have smaller dense tables. Sparse ones, which hold only what is reached, gain
/// little from them or lose.
pub fn denser_forms(prover: &Prover, source: &Derivation) -> Vec<Derivation> {
    let forms = [
        runs::count_runs(source),
        absorb::absorb_key(source),
        determined::without_implied_features(prover, source),
        remaining::without_exact_total(source),
        demands::split_by_demand(prover, source),
        origins::keep_origins(source),
    ];
    forms.into_iter().flatten().collect()
}

/// Settles what is undefined, since invariants rely on every term having one value.
fn with_zeros(term: &Term) -> Term {
    term.rewrite(&mut |part| match part.op() {
        Op::Undefined => Term::zero_of(part.ty()),
        _ => (!part.mentions(Mentions::UNDEFINED)).then(|| part.clone()),
    })
}
