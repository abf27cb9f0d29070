//! What follows from the source not failing.
//!
//! A term's shape does not tell which of its parts the source evaluates: the laws reorder `&&`, merge branches and
//! move reads out of empty loops. So lowering records these facts while it still sees the source.

use methyl_lang::FunctionId;

use crate::{Lowering, Mentions, Term};

/// Facts under more conditions than this are forgotten.
const MOST_CONDITIONS: usize = 8;

/// That the source carries out an operation whenever some conditions hold.
#[derive(Clone, Debug)]
pub struct Evaluated {
    /// The conditions.
    pub when: Vec<Term>,
    /// The operation.
    pub operation: Operation,
}

/// An operation that can fail or go on for ever.
#[derive(Clone, Debug)]
pub enum Operation {
    /// A read from a list, which succeeds only if this holds.
    Read(Term),
    /// A call of a recursive function.
    Call(FunctionId, Vec<Term>),
}

impl Evaluated {
    /// What a read needs in order to succeed.
    pub fn bound(&self) -> Option<&Term> {
        if let Operation::Read(bound) = &self.operation { Some(bound) } else { None }
    }

    /// What holds wherever the source does not fail.
    pub fn fact(&self) -> Option<Term> {
        Some((!Term::all(self.when.clone())).or(self.bound()?))
    }
}

impl Lowering<'_> {
    pub(crate) fn record(&self, operation: Operation) {
        self.evaluated.borrow_mut().push(Evaluated { when: Vec::new(), operation });
    }

    /// Records that `low..high` lies within `list`.
    pub(crate) fn record_read(&self, list: &Term, low: &Term, high: &Term) {
        for bound in [low.non_negative(), low.at_most(high), high.at_most(&list.length())] {
            if bound.as_bool() != Some(true) && !bound.mentions(Mentions::UNDEFINED) {
                self.record(Operation::Read(bound));
            }
        }
    }

    /// The result of `lower`, with what it recorded, which is not kept.
    pub(crate) fn apart<T>(&self, lower: impl FnOnce() -> T) -> (T, Vec<Evaluated>) {
        let before = self.evaluated.borrow().len();
        let lowered = lower();
        (lowered, self.evaluated.borrow_mut().split_off(before))
    }

    /// Lowers a part of the source that is evaluated only if all the `conditions` hold.
    pub(crate) fn only_if<T>(&self, conditions: &[Term], lower: impl FnOnce() -> T) -> T {
        let (lowered, mut evaluated) = self.apart(lower);
        let conditions: Vec<&Term> = conditions.iter().filter(|it| it.as_bool() != Some(true)).collect();
        if conditions.iter().all(|it| !it.mentions(Mentions::UNDEFINED)) {
            evaluated.retain(|each| each.when.len() + conditions.len() <= MOST_CONDITIONS);
            evaluated.iter_mut().for_each(|each| drop(each.when.splice(..0, conditions.iter().copied().cloned())));
            self.evaluated.borrow_mut().append(&mut evaluated);
        }
        lowered
    }

    /// Lowers the body of a loop over `index` in `0..count`. Gives the count too, [cut](within_reads) by its reads.
    pub(crate) fn each_step(&self, count: &Term, index: &Term, lower: impl FnOnce() -> Term) -> (Term, Term) {
        let (body, evaluated) = self.apart(lower);
        let certain = evaluated.iter().filter(|it| it.when.is_empty());
        let bounds: Vec<Term> = certain.filter_map(Evaluated::bound).cloned().collect();
        for most in bounds.iter().filter_map(|bound| most_steps(bound, index)) {
            let has_steps = Term::int(0).below(count);
            let when = if most.plainly_non_negative() { &[][..] } else { std::slice::from_ref(&has_steps) };
            self.only_if(when, || self.record(Operation::Read(count.at_most(&most))));
        }
        (within_reads(count, index, &bounds), body)
    }
}

/// The most steps that a loop can take if `bound` holds at each.
fn most_steps(bound: &Term, index: &Term) -> Option<Term> {
    let (-1, last) = bound.bound_on(index)? else { return None };
    (!last.mentions(Mentions::FRESH)).then(|| last + 1)
}

/// The count of a loop over `index` at each step of which the `bounds` hold, said so that it ends with the solution or
/// the state that it reads. It then follows that list as it grows.
pub fn within_reads(count: &Term, index: &Term, bounds: &[Term]) -> Term {
    if count.mentions(Mentions::FRESH) {
        return count.clone();
    }
    let is_new_list = |variable: &Term| !variable.ty().is_scalar() && !count.contains(variable);
    let limits = bounds.iter().filter_map(|bound| most_steps(bound, index));
    limits
        .filter(|most| most.variables().iter().any(is_new_list))
        .fold(count.clone(), |count, most| count.lesser(&most))
}
