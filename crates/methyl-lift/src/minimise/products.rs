//! Features that count only as factors of one product, as the probabilities of moves and of observations do, become that
//! product.
//!
//! ```text
//! g(i) = (a * p.moves, b * p.seen) for p in g(i + 1)   =>   g(i) = (a * b * p.product) for p in g(i + 1)
//! score = c * p.moves * p.seen                              score = c * p.product
//! ```

use methyl_ir::{Feature, Monoid, Op, ROOT, Rule, Term, Var};
use methyl_lang::{BinaryOp, Type};
use methyl_prove::{Derivation, Pass};

use super::slots::{Slot, live_slots, remove_dead_slots};
use crate::deduce::names::unique;

pub(super) fn merge_products(derivation: &mut Derivation) {
    if derivation.go_on(merged(derivation)) {
        remove_dead_slots(derivation);
    }
}

/// Each table gets the product of all its products, if the old ones are then of no more use.
fn merged(source: &Derivation) -> Option<Derivation> {
    let is_product = |feature: &Feature| *feature.meaning.op() == Op::Reduce(Monoid::Product);
    let ty = source.tables[ROOT].features[0].ty();
    let of_table = |table: &methyl_ir::Table| -> Vec<usize> {
        (0..table.features.len())
            .filter(|&at| is_product(&table.features[at]) && table.features[at].ty() == ty)
            .collect()
    };
    let products: Vec<Vec<usize>> =
        source.tables.iter().map(of_table).map(|all| if all.len() > 1 { all } else { Vec::new() }).collect();
    if products.iter().all(Vec::is_empty) {
        return None;
    }
    // A term with the features of each call that are among its factors taken together.
    let joined = |term: &Term, rule: &Rule| {
        let mut rest = factors(term);
        for (position, call) in rule.calls.iter().enumerate().filter(|(_, call)| !products[call.table].is_empty()) {
            let table = &source.tables[call.table];
            let places =
                products[call.table].iter().map(|&at| rest.iter().position(|it| *it == table.child(position, at)));
            if let Some(places) = places.collect::<Option<Vec<usize>>>() {
                rest = rest.into_iter().enumerate().filter(|(at, _)| !places.contains(at)).map(|(_, it)| it).collect();
                rest.push(Term::var(Var::Child(position, table.features.len()), ty.clone()));
            }
        }
        product(rest, ty)
    };
    source.attempt(Pass::Products, |recurrence, simulation| {
        simulation.regroups = true;
        for (id, table) in recurrence.tables.iter_mut().enumerate().filter(|(id, _)| !products[*id].is_empty()) {
            let of = |factor: &dyn Fn(usize) -> Term| product(products[id].iter().map(|&at| factor(at)), ty);
            simulation.links[id].features.new.push(Some(of(&|at| table.own(at))));
            let name = unique("whole_product".into(), table.features.iter().map(|it| &it.name));
            table.features.push(Feature::new(name, of(&|at| table.features[at].meaning.clone())));
            for rule in &mut table.rules {
                rule.outputs.push(joined(&of(&|at| rule.outputs[at].clone()), rule));
            }
        }
        for rule in &mut recurrence.tables[ROOT].rules {
            rule.outputs[0] = joined(&rule.outputs[0], rule);
        }
        let live = live_slots(recurrence);
        let mut old =
            products.iter().enumerate().flat_map(|(id, all)| all.iter().map(move |&at| Slot::Feature(id, at)));
        old.all(|slot| !live.contains(&slot)).then_some(())
    })
}

fn factors(term: &Term) -> Vec<Term> {
    match term.op() {
        Op::Mul | Op::Float(BinaryOp::Mul) => term.args().iter().flat_map(factors).collect(),
        _ => vec![term.clone()],
    }
}

fn product(factors: impl IntoIterator<Item = Term>, ty: &Type) -> Term {
    factors.into_iter().fold(Monoid::Product.identity(ty), |done, factor| Monoid::Product.combine(&done, &factor))
}
