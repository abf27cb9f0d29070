//! From what induction found to a route, without losing what made its preorder right.
//!
//! Scheduling drops and merges features that the rules do not need. A deduced preorder can be deduced again after
//! that, but a tested one holds only with all its keys.

use methyl_ir::{Feature, Linear, Mentions, Op, Order, ROOT, Recurrence, Rule, Term, Var};
use methyl_lang::Type;
use methyl_lift::tidy;
use methyl_preorder::{assign_orders, promote_filters};

use super::Induction;

use crate::pipeline::deduce::{Liberties, promote};
use crate::pipeline::route::Route;

/// On how many tests one rule is split.
const MOST_SPLITS: usize = 2;

impl Induction<'_, '_> {
    /// The route for `found`, if it finds the optimum of each sample. `is_tested` says how its preorder was found.
    pub(super) fn schedule(&self, found: &Recurrence, is_tested: bool) -> Option<Route> {
        let (prover, mut recurrence) = (self.prover, found.clone());
        let mut keeps_its_orders = is_tested;
        let reorder = |recurrence: &mut Recurrence, keeps_its_orders: bool| match keeps_its_orders {
            true => {}
            false if self.is_fallback() && self.wants(crate::Rule::Thin) => assign_orders(prover, recurrence),
            false => {
                let features = recurrence.tables[ROOT + 1..].iter_mut().flat_map(|table| &mut table.features);
                features.for_each(|feature| feature.order = Order::Equal);
            }
        };
        if recurrence.has_scalar_features() && is_keyed(&recurrence) {
            tidy(prover, &mut recurrence);
            keeps_its_orders &= keys(&recurrence) == keys(found);
            if self.wants(crate::Rule::Thin) && keeps_its_orders {
                // Clamping a key would blur it too, so only the filters are promoted. That makes some flags constant.
                promote_filters(prover, &mut recurrence);
                prover.simplify_rules(&mut recurrence);
                tidy(prover, &mut recurrence);
                let numbers = |it| keys(it).into_iter().filter(|key| *key.ty() != Type::Bool);
                keeps_its_orders = numbers(&recurrence).eq(numbers(found));
            } else if self.wants(crate::Rule::Thin) {
                promote(prover, &mut recurrence);
            }
            for table in &mut recurrence.tables {
                table.rules = table.rules.iter().flat_map(|rule| cases(rule, MOST_SPLITS)).collect();
            }
            prover.simplify_rules(&mut recurrence);
            prover.find_invariants(&mut recurrence);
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

/// One copy of a rule for each outcome of the tests of the state alone inside its guards and bounds. Such a test often
/// stands for "the solution is empty", and would hide the rest from the passes that narrow loops.
fn cases(rule: &Rule, splits: usize) -> Vec<Rule> {
    let mut test = None;
    for condition in rule.conditions().filter(|_| splits > 0) {
        condition.walk(&mut |part| {
            let is_mixed = part.mentions(Mentions::CHILD | Mentions::LOOP) || *part.op() == Op::If;
            let is_of_state = |arg: &&Term| arg.mentions(Mentions::STATE) && is_linear(arg);
            if is_mixed && matches!(part.op(), Op::If | Op::Or) {
                test = test.take().or_else(|| part.args().iter().find(is_of_state).cloned());
            }
            true
        });
    }
    let Some(test) = test else { return vec![rule.clone()] };
    let case = |holds: bool| {
        let mut copy = rule.clone();
        copy.map_terms(|term| term.replace(&test, &Term::bool(holds)).replace(&!&test, &Term::bool(!holds)));
        copy.guards.insert(0, if holds { test.clone() } else { !&test });
        cases(&copy, splits - 1)
    };
    [case(true), case(false)].concat()
}

/// Whether a test compares sums of parameters and of closed terms.
fn is_linear(test: &Term) -> bool {
    let is_plain = |atom: &Term| atom.is_closed() || matches!(atom.as_var(), Some(Var::State(_)));
    match test.op() {
        Op::Not => is_linear(test.arg(0)),
        Op::Zero | Op::NonNegative => Linear::of(test.arg(0)).atoms.keys().all(is_plain),
        _ => false,
    }
}

fn is_keyed(recurrence: &Recurrence) -> bool {
    recurrence.tables.iter().flat_map(|table| &table.params).all(|param| param.keyed)
}

/// The features that are compared.
pub(super) fn keys(recurrence: &Recurrence) -> Vec<&Feature> {
    let features = recurrence.tables.iter().flat_map(|table| &table.features);
    features.filter(|feature| feature.order != Order::Carried).collect()
}
