//! A guard that asks for a match in an input bounds what is matched: a slice that is in a dictionary is no longer than
//! its longest word.
//!
//! ```text
//! for j in i..n if any(j - i == len(w) && .. for w in words)   =>   .. if j <= i + max(len(w) for w in words) && any(..)
//! ```

use methyl_ir::{Linear, Mentions, Monoid, Op, Term, Var};
use methyl_prove::{Derivation, Lemma, Pass};

/// Adds to each rule the bounds on its loops that such guards imply.
pub(super) fn narrow_loops(derivation: &mut Derivation) {
    derivation.apply_law(Pass::Narrowing, |recurrence, lemmas| {
        for rule in recurrence.rules_mut() {
            for variable in (0..rule.loops.len()).map(|at| Term::int_var(Var::Loop(at))) {
                let searches = rule.guards.iter().filter(|guard| guard.mentions(Mentions::BINDER));
                let bounds = searches.flat_map(|guard| [1, -1].map(|sign| (guard, sign)));
                let implied = bounds.filter_map(|(guard, sign)| {
                    let (moving, fixed) = most(guard, &variable, sign, lemmas)?;
                    fixed.mentions(Mentions::BINDER).then(|| (&variable * sign).at_most(&(moving + fixed.known())))
                });
                let new: Vec<Term> = implied.filter(|bound| !rule.guards.contains(bound)).collect();
                rule.guards.splice(..0, new);
            }
        }
    });
}

/// A bound on `sign · variable` wherever a condition holds, as a part that reads the state and a closed one.
fn most(condition: &Term, variable: &Term, sign: i64, lemmas: &mut Vec<Lemma>) -> Option<(Term, Term)> {
    match condition.op() {
        Op::NonNegative | Op::Zero => {
            let (factor, rest) = condition.arg(0).linear_in(variable)?;
            let is_bound = factor == -sign || factor == sign && *condition.op() == Op::Zero;
            let bound = rest * (-factor * sign);
            let moving = Linear::of(&bound).part(|atom| atom.mentions(Mentions::STATE));
            let is_early = !bound.mentions(Mentions::CHILD | Mentions::LOOP) && !moving.mentions(Mentions::FRESH);
            (is_bound && is_early).then(|| (moving.clone(), bound - moving))
        }
        Op::And => condition.args().iter().find_map(|part| most(part, variable, sign, lemmas)),
        Op::Or => {
            let mut bounds = condition.args().iter().map(|part| most(part, variable, sign, lemmas));
            let (moving, first) = bounds.next()??;
            let fixed =
                bounds.try_fold(first, |done, bound| Some(done.greater(&bound.filter(|it| it.0 == moving)?.1)))?;
            Some((moving, fixed))
        }
        Op::Reduce(Monoid::Any) if condition.arg(0).is_closed() => {
            let (index, body) = condition.open();
            let (moving, fixed) = most(&body, variable, sign, lemmas)?;
            lemmas.push(Lemma::Holds(vec![body], (variable * sign).at_most(&(&moving + &fixed))));
            // Without a turn, any bound is true.
            let count = condition.arg(0).greater(&Term::int(1));
            Some((moving, Term::reduce_open(Monoid::Max, &count, &index[0], fixed)))
        }
        _ => None,
    }
}
