//! A fold that notes each of its running values in a list is, at each position, a shorter fold. Whoever reads the list
//! then asks for one running value, which a solution can keep up.
//!
//! ```text
//! fold(xs, [a], |h, x| h ++ [f(last(h), x)])   =>   [a] ++ [fold(xs[..=i], a, f) for i in 0..len(xs)]
//! ```

use methyl_ir::{Mentions, Monoid, Op, Term};
use methyl_lang::Type;
use methyl_prove::{Derivation, Lemma, Pass, Prover};

/// Restates each such fold over a solution.
pub fn fuse_scans(prover: &Prover, derivation: &mut Derivation) {
    derivation.apply_law(Pass::Scans, |recurrence, lemmas| {
        recurrence.rules_mut().for_each(|rule| rule.map_terms(|term| rewritten(prover, term, lemmas)));
    });
}

fn rewritten(prover: &Prover, term: &Term, lemmas: &mut Vec<Lemma>) -> Term {
    if !term.mentions(Mentions::BINDER) || !term.mentions(Mentions::CHILD) {
        return term.clone();
    }
    let term = term.map_args(|arg| rewritten(prover, arg, lemmas));
    let fused = match term.op() {
        _ if term.ty().element().is_none() => None,
        Op::Fold => from_its_own_end(prover, &term, lemmas),
        Op::Field(0, at) if *term.arg(0).op() == Op::Fold => beside_the_values(term.arg(0), *at, lemmas),
        _ => None,
    };
    fused.unwrap_or(term)
}

/// The list is the whole accumulator, and each step reads the element that the one before has added.
fn from_its_own_end(prover: &Prover, fold: &Term, lemmas: &mut Vec<Lemma>) -> Option<Term> {
    let ((variables, body), count, start) = (fold.open(), fold.arg(0), fold.arg(1));
    let ([history, index], Op::Concat, [front, back]) = (&variables[..], body.op(), body.args()) else { return None };
    let is_appended = front == history;
    let (old, new) = if is_appended { (front, back) } else { (back, front) };
    let (Op::List, [added]) = (new.op(), new.args()) else { return None };
    let newest = |list: &Term| list.index(&if is_appended { list.length() - 1 } else { Term::int(0) });
    let (value, has_one) = (Term::fresh(added.ty().clone()), Term::int(0).below(&start.length()));
    let step = added.replace(&newest(history), &value);
    if old != history || step.contains(history) || !prover.proves(&[], &has_one) {
        return None;
    }
    lemmas.extend([
        Lemma::Holds(Vec::new(), has_one),
        Lemma::Equal(Vec::new(), added.clone(), step.replace(&value, &newest(history))),
    ]);
    let after = |steps: &Term| Term::fold_open(steps, &newest(start), &[value.clone(), index.clone()], step.clone());
    Some(if is_appended {
        start.concat(&Term::tabulate(count, |at| after(&(at + 1))))
    } else {
        Term::tabulate(count, |at| after(&(count - at))).concat(start)
    })
}

/// The list is the part at `position` of a tuple, to which each step adds what the other parts say.
fn beside_the_values(fold: &Term, position: usize, lemmas: &mut Vec<Lemma>) -> Option<Term> {
    let ((variables, body), Type::Tuple(types)) = (fold.open(), fold.ty()) else { return None };
    let (whole, index) = (&variables[0], &variables[1]);
    let part = |tuple: &Term, at: usize| tuple.field(0, at, &types[at]);
    let others: Vec<usize> = (0..types.len()).filter(|&at| at != position).collect();
    let packed = |tuple: &Term| match others[..] {
        [only] => part(tuple, only),
        _ => Term::tuple(others.iter().map(|&at| part(tuple, at)).collect()),
    };
    let (values, history) = (Term::fresh(packed(whole).ty().clone()), Term::fresh(types[position].clone()));
    let unpacked = |at: usize| match others.iter().position(|&other| other == at) {
        None => history.clone(),
        Some(_) if others.len() == 1 => values.clone(),
        Some(nth) => values.field(0, nth, &types[at]),
    };
    let body = body.replace(whole, &Term::tuple((0..types.len()).map(unpacked).collect()));
    let (step, added) = (packed(&body), Monoid::Concat.contribution(&part(&body, position), &history)?);
    if step.contains(&history) || added.contains(&history) {
        return None;
    }
    let is_longer = part(&body, position).length().equals(&(history.length() + added.length()));
    lemmas.push(Lemma::Holds(Vec::new(), is_longer));
    let after =
        |steps: &Term| Term::fold_open(steps, &packed(fold.arg(1)), &[values.clone(), index.clone()], step.clone());
    let noted = |at: &Term| added.with(&[values.clone(), index.clone()], &[after(at), at.clone()]);
    Some(part(fold.arg(1), position).concat(&Term::reduce(Monoid::Concat, fold.arg(0), noted)))
}
