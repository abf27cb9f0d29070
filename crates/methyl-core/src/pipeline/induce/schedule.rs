//! From what induction found to a route, without losing what made its preorder right.
//!
//! Scheduling drops and merges features that the rules do not need. A deduced preorder can be deduced again after
//! that, but a tested one holds only with all its keys.

use methyl_ir::{Feature, Order, ROOT, Recurrence};
use methyl_lang::Type;
use methyl_lift::tidy;
use methyl_preorder::assign_orders;

use super::Induction;
use crate::Rule;
use crate::pipeline::deduce::{Liberties, promote};
use crate::pipeline::route::Route;

impl Induction<'_, '_> {
    /// The route for `found`, if it finds the optimum of each sample. `is_tested` says how its preorder was found.
    pub(super) fn schedule(&self, found: &Recurrence, is_tested: bool) -> Option<Route> {
        let (prover, mut recurrence) = (self.prover, found.clone());
        let mut keeps_its_orders = is_tested;
        let reorder = |recurrence: &mut Recurrence, keeps_its_orders: bool| match keeps_its_orders {
            true => {}
            false if self.is_fallback() && self.wants(Rule::Thin) => assign_orders(prover, recurrence),
            false => {
                let features = recurrence.tables[ROOT + 1..].iter_mut().flat_map(|table| &mut table.features);
                features.for_each(|feature| feature.order = Order::Equal);
            }
        };
        if recurrence.has_scalar_features() && is_keyed(&recurrence) {
            tidy(prover, &mut recurrence);
            keeps_its_orders &= keys(&recurrence) == keys(found);
            if self.wants(Rule::Thin) {
                promote(prover, &mut recurrence);
            }
            reorder(&mut recurrence, keeps_its_orders);
        }
        // An update of a `Real` was only tested up to rounding.
        let regroup = *found.tables[ROOT].features[0].ty() == Type::Real;
        let liberties = Liberties { regroup, masks: false };
        let route = Route::new(prover, recurrence, liberties, &|recurrence| reorder(recurrence, keeps_its_orders));
        let is_right = |variant: &Recurrence| self.instances.has_the_optima(variant);
        (is_right(&route.recurrence) && route.schedules.iter().all(|it| is_right(&it.recurrence))).then_some(route)
    }
}

fn is_keyed(recurrence: &Recurrence) -> bool {
    recurrence.tables.iter().flat_map(|table| &table.params).all(|param| param.keyed)
}

/// The features that are compared.
fn keys(recurrence: &Recurrence) -> Vec<&Feature> {
    let features = recurrence.tables.iter().flat_map(|table| &table.features);
    features.filter(|feature| feature.order != Order::Carried).collect()
}
