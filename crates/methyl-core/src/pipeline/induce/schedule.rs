//! From what induction found to a route, without losing what made its preorder right.
//!
//! Scheduling drops and merges features that the rules do not need. A deduced preorder can be deduced again after
//! that, but a tested one holds only with all its keys.

use methyl_ir::{Feature, Linear, Mentions, Op, Order, ROOT, Recurrence, Rule, Term, Var};
use methyl_lang::Type;
use methyl_lift::minimise;
use methyl_preorder::{assign_orders, promote_filters};
use methyl_prove::{Derivation, Pass, Prover};
use serde::{Deserialize, Serialize};

use super::{Induced, Induction};
use crate::pipeline::deduce::{Permissions, promote};
use crate::pipeline::proofs::Proofs;
use crate::pipeline::route::{Draft, Route};
use crate::{Method, Options, Step, Technique};

/// On how many tests one rule is split.
const MOST_SPLITS: usize = 2;
const THIN: crate::Rule = crate::Rule::Thin;

/// What induction found. A plan keeps it, since a search that is cut short by time may not find it again.
#[derive(Clone, Serialize, Deserialize)]
pub(in crate::pipeline) struct Guesses {
    /// The recurrence after thinning and Rule 1.
    pub(in crate::pipeline) solutions: Recurrence,
    /// And after all steps.
    pub(super) found: Recurrence,
    /// Whether the orders of its features are guesses to be kept.
    pub(super) has_orders: bool,
    pub(super) proofs: Proofs,
}

pub(in crate::pipeline) struct Scheduled {
    pub(super) route: Route,
    pub(in crate::pipeline) proofs: Proofs,
    keeps_its_orders: bool,
}

impl Induction<'_, '_> {
    /// The route for the guesses, if it finds the optimum of each sample.
    pub(super) fn schedule(&mut self, mut guesses: Guesses) -> Induced {
        let mut scheduled = guesses.schedule(self.prover, self.options);
        // Of two preorders that cost the same, one that is proved wins.
        if self.is_fallback() && scheduled.keeps_its_orders && scheduled.proofs.open().contains(&THIN) {
            let unordered = Guesses { has_orders: false, ..guesses.clone() };
            let other = unordered.schedule(self.prover, self.options);
            if other.route.time.rank() <= scheduled.route.time.rank() && !other.proofs.open().contains(&THIN) {
                (guesses, scheduled) = (unordered, other);
            }
        }
        let is_deduced = self.is_fallback() && self.options.rules.contains(&THIN);
        for step in self.steps.iter_mut().filter(|step| step.rule == THIN && !scheduled.keeps_its_orders) {
            if is_deduced {
                let detail = "each feature's order is read off its updates".into();
                *step = Step { applied: true, method: Technique::Deduced, detail, ..step.clone() };
            } else if step.applied {
                step.detail =
                    "the preorder that was guessed lost a key in scheduling; only equal solutions merge".into();
            }
        }
        self.instances.bear_out(&scheduled.route).then_some((guesses, scheduled))
    }
}

impl Guesses {
    pub(in crate::pipeline) fn schedule(&self, prover: &Prover, options: &Options) -> Scheduled {
        let (mut recurrence, mut proofs) =
            (Derivation::new(self.found.clone(), &options.withdrawn), self.proofs.clone());
        let is_minimised = recurrence.has_scalar_features() && is_keyed(&recurrence);
        let (mut keeps_its_orders, thins) = (self.has_orders || !is_minimised, options.rules.contains(&THIN));
        let reorder = |recurrence: &mut Derivation, keeps_its_orders: bool| match keeps_its_orders {
            true => {}
            false if options.method == Method::Auto && thins => assign_orders(prover, recurrence),
            false => {
                recurrence.apply_law(Pass::Orders, |recurrence, _| recurrence.forget_orders());
            }
        };
        if is_minimised {
            minimise(prover, &mut recurrence);
            keeps_its_orders &= keys(&recurrence) == keys(&self.found);
            if thins && keeps_its_orders {
                // Clamping a key would blur it too, so only the filters are promoted. That makes some flags constant.
                promote_filters(prover, &mut recurrence);
                prover.simplify_rules(&mut recurrence);
                minimise(prover, &mut recurrence);
                let numbers = |it| keys(it).into_iter().filter(|key| *key.ty() != Type::Bool);
                keeps_its_orders = numbers(&recurrence).eq(numbers(&self.found));
            } else if thins {
                promote(prover, &mut recurrence);
            }
            recurrence.apply(Pass::Cases, |recurrence, simulation| {
                for (table, link) in recurrence.tables.iter_mut().zip(&mut simulation.links) {
                    let split = |(at, rule)| cases(rule, MOST_SPLITS).into_iter().map(move |case| (at, case));
                    (link.rules, table.rules) = table.rules.iter().enumerate().flat_map(split).unzip();
                }
            });
            prover.simplify_rules(&mut recurrence);
            recurrence.apply(Pass::Invariants, |recurrence, _| prover.find_invariants(recurrence));
            reorder(&mut recurrence, keeps_its_orders);
        }
        // An update of a `Real` was only found up to rounding.
        let regroup = *self.found.tables[ROOT].features[0].ty() == Type::Real;
        let permissions = Permissions { regroup, masks: false, generators: self.found.generators.is_some() };
        let draft = Draft::new(prover, recurrence, permissions, &|recurrence| reorder(recurrence, keeps_its_orders));
        Scheduled { route: proofs.settle(prover, draft), proofs, keeps_its_orders }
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
