//! A feature that is set once, handed up unchanged and then put to a test can be the outcome of that test.
//!
//! ```text
//! g(i) = (if p.nonempty { p.last } else { i }) for p in g(i + 1)   =>   g(i) = (if p.nonempty { p.passes } else { i >= k }) ..
//! answer = .. if p.last >= k                                            answer = .. if p.passes
//! ```

use methyl_ir::{Feature, Mentions, Op, ROOT, Recurrence, Term, Var};
use methyl_lang::Type;
use methyl_prove::{Derivation, Pass, Simulation};

use super::slots::{Site, Slot, sites};
use crate::deduce::names::unique;

const MOST_TESTS: usize = 3;

pub(super) fn keep_verdicts(derivation: &mut Derivation) {
    for slot in Slot::all(derivation) {
        if matches!(slot, Slot::Feature(..)) && *slot.ty(derivation) != Type::Bool && slot.ty(derivation).is_scalar() {
            derivation.go_on(as_verdicts(derivation, slot));
        }
    }
    super::remove_dead_slots(derivation);
}

/// Changes the values that a nest of conditionals chooses among.
fn map_branches(term: &Term, change: &mut impl FnMut(&Term) -> Term) -> Term {
    match (term.op(), term.args()) {
        (Op::If, [test, then, otherwise]) => test.select(&map_branches(then, change), &map_branches(otherwise, change)),
        _ => change(term),
    }
}

/// The recurrence with a flag for each test of the feature, if nothing but the score reads it otherwise.
fn as_verdicts(source: &Derivation, slot: Slot) -> Option<Derivation> {
    let is_handed_up =
        |site: &Site, variable: &Term| variable.mentions(Mentions::CHILD) && site.leaves().contains(variable);
    let mut family = slot.family(source, is_handed_up);
    family.sort();
    let (hole, mut tests) = (Term::var(Var::Hole(0), slot.ty(source).clone()), Vec::new());
    for site in sites(source) {
        for (variable, _) in site.reads().into_iter().filter(|(_, read)| family.contains(read)) {
            let unread = Term::fresh(variable.ty().clone());
            let others = if site.defines.is_some_and(|slot| family.contains(&slot)) {
                map_branches(site.term, &mut |branch| if *branch == variable { unread.clone() } else { branch.clone() })
            } else if site.table == ROOT && site.rule.outputs.contains(site.term) {
                continue;
            } else {
                site.term.rewrite(&mut |part| {
                    let is_test = *part.ty() == Type::Bool && part.variables() == std::slice::from_ref(&variable);
                    let test = is_test.then(|| part.replace(&variable, &hole))?;
                    tests.extend((!tests.contains(&test) && !tests.contains(&!&test)).then_some(test));
                    Some(Term::fresh(Type::Bool))
                })
            };
            if others.contains(&variable) {
                return None;
            }
        }
    }
    let is_once_in_a_table = family.windows(2).all(|pair| pair[0].table() != pair[1].table());
    if tests.len() > MOST_TESTS || !is_once_in_a_table || family.iter().any(|slot| matches!(slot, Slot::Param(..))) {
        return None;
    }
    source.attempt(Pass::Verdicts, |recurrence, simulation| {
        tests.iter().try_for_each(|test| add_verdict(recurrence, simulation, &family, test))
    })
}

fn add_verdict(recurrence: &mut Recurrence, simulation: &mut Simulation, family: &[Slot], test: &Term) -> Option<()> {
    let (tested, before) = (|term: &Term| test.filled(std::slice::from_ref(term)), recurrence.clone());
    for &slot in family {
        let Slot::Feature(id, at) = slot else { continue };
        let (table, old) = (&mut recurrence.tables[id], &before.tables[id].features[at]);
        let name = unique(format!("{}_passes", old.name), table.features.iter().map(|it| &it.name));
        table.features.push(Feature::new(name, tested(&old.meaning)));
        simulation.links[id].features.new.push(Some(tested(&slot.variable(&before))));
        table
            .rules
            .iter_mut()
            .for_each(|rule| rule.outputs.push(map_branches(&rule.outputs[at], &mut |it| tested(it))));
    }
    for (id, table) in recurrence.tables.iter_mut().enumerate() {
        for rule in &mut table.rules {
            let mut drawn: Vec<Term> = rule.terms().flat_map(Term::variables).collect();
            drawn.retain(|it| Slot::read(it, id, rule).is_some_and(|read| family.contains(&read)));
            for variable in drawn {
                let Var::Child(call, _) = variable.as_var()? else { continue };
                let flag =
                    Term::var(Var::Child(call, before.tables[rule.calls[call].table].features.len()), Type::Bool);
                rule.map_terms(|term| term.replace(&tested(&variable), &flag).replace(&!tested(&variable), &!&flag));
            }
        }
    }
    Some(())
}
