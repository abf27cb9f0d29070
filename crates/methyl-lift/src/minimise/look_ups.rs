//! What is worked out from one element of an input, again for each cell that reads it, becomes a list of its own.
//!
//! ```text
//! score[position([a[i]], letters)][..]   =>   score[[position([x], letters) for x in a][i]][..]
//! ```

use methyl_ir::{Mentions, Op, Term};
use methyl_lang::Builtin;
use methyl_prove::{Derivation, Lemma, Pass, Prover};

/// Lists each search of an input for an element. In a rule that runs along two lists, so that there are far more cells
/// than elements, it also lists each read whose place is read from one.
pub fn tabulate_look_ups(prover: &Prover, derivation: &mut Derivation) {
    derivation.apply_law(Pass::LookUps, |recurrence, lemmas| {
        for id in 0..recurrence.tables.len() {
            for number in 0..recurrence.tables[id].rules.len() {
                let (table, mut rule) = (&recurrence.tables[id], recurrence.tables[id].rules[number].clone());
                let facts = prover.call_facts(table, &rule);
                let mut positions: Vec<Term> = rule.terms().flat_map(elements).map(|it| it.arg(1).clone()).collect();
                positions.retain(|position| table.states().contains(position));
                let is_crossed = positions.iter().any(|position| *position != positions[0]);
                for output in &mut rule.outputs {
                    *output = output.rewrite(&mut |part| {
                        let element = only_element(part).filter(|element| is_worth(part, element, is_crossed))?;
                        let (list, position) = (element.arg(0), element.arg(1));
                        let is_within = Term::all(position.counts_to(&list.length()));
                        lemmas.push(prover.proves(&facts, &is_within).then(|| Lemma::Holds(facts.clone(), is_within))?);
                        Some(
                            Term::tabulate(&list.length(), |at| part.replace(&element, &list.index(at)))
                                .known()
                                .index(position),
                        )
                    });
                }
                recurrence.tables[id].rules[number] = rule;
            }
        }
    });
}

/// The innermost reads of inputs at places that vary.
fn elements(term: &Term) -> Vec<Term> {
    let mut found = Vec::new();
    term.walk(&mut |part| {
        let is_read = *part.op() == Op::Index && part.arg(0).is_closed() && !part.is_closed() && !part.is_dangling();
        found.extend((is_read && elements(part.arg(1)).is_empty()).then(|| part.clone()));
        part.mentions(Mentions::VARIABLE)
    });
    found
}

/// The read that decides a scalar.
fn only_element(term: &Term) -> Option<Term> {
    if !term.ty().is_scalar() || term.mentions(Mentions::CALL | Mentions::CHILD | Mentions::FRESH) {
        return None;
    }
    let element = elements(term).pop()?;
    let stand_in = Term::fresh(element.ty().clone());
    (term.replace(&element, &stand_in).variables() == [stand_in]).then_some(element)
}

fn is_worth(term: &Term, element: &Term, is_crossed: bool) -> bool {
    let mut is_worth = false;
    term.walk(&mut |part| {
        is_worth |= match part.op() {
            Op::Builtin(Builtin::Position) => part.contains(element),
            Op::Index => is_crossed && part.arg(1).contains(element),
            _ => false,
        };
        !is_worth && part.contains(element)
    });
    is_worth
}
