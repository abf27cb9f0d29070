//! Partial evaluation of a term on the instance, after a move has put something in front of the solution. Any result
//! is right; the aim is that equal residuals come out as equal terms.

use methyl_ir::{Linear, Mentions, Monoid, Op, Term, Var};
use methyl_lang::{Builtin, Error, Type, Value, deep};
use rustc_hash::FxHashMap;

use crate::space::Space;
use crate::unsuited;

/// A sum over the instance is written out up to this many summands, and another reduction up to the second.
const UNROLLED_SUM: i64 = 512;
const UNROLLED: i64 = 64;
/// A traversal loses its first steps if its body treats up to this many of them apart.
const PEELED: i128 = 4;
/// Calls are unfolded under at most this many conditions that are open, and at most this deep.
const MOST_OPEN: usize = 3;
const DEEPEST: usize = 100_000;

#[derive(Default)]
pub(crate) struct Simplifier {
    /// Every value that is an element of some solution, by type, where that is known.
    pub(crate) elements: FxHashMap<Type, Vec<Value>>,
    /// For a test of one element, what all elements give.
    tests: FxHashMap<Term, Option<bool>>,
    unfolded: FxHashMap<Term, Term>,
    /// The work that it has taken.
    pub(crate) work: f64,
}

/// Where in a term the work is.
#[derive(Clone, Copy, Default)]
struct Place<'a> {
    /// The indices of the traversals around, none of which is negative.
    indices: &'a [Term],
    /// Whether this is under an open condition since the last unfolding, and of how many unfoldings that was true.
    is_open: bool,
    open_unfoldings: usize,
    unfoldings: usize,
}

impl Space<'_, '_> {
    pub(crate) fn simplify(&mut self, term: &Term) -> Result<Term, Error> {
        let start = self.meter.total();
        let simplified = self.visit(term, Place::default());
        self.simplifier.work += self.meter.total() - start;
        simplified
    }

    fn visit(&mut self, term: &Term, place: Place) -> Result<Term, Error> {
        if term.is_literal() || term.as_var().is_some() {
            return Ok(term.clone());
        }
        self.meter.spend(1200)?;
        if term.is_closed() && term.ty().is_scalar() {
            let value = self.evaluate(term, &[])?;
            return self.literal(&value, term.ty());
        }
        let open = Place { is_open: true, ..place };
        let args = match term.op() {
            Op::Known | Op::Parts | Op::Links(_) | Op::Global(_) | Op::Undefined => return Ok(term.clone()),
            Op::Reduce(_) | Op::Fold if term.is_closed() => return Ok(term.clone()),
            Op::Reduce(_) | Op::Fold => return self.traversal(term, place),
            Op::If => {
                let condition = self.visit(term.arg(0), place)?;
                if let Some(holds) = condition.as_bool() {
                    return self.visit(term.arg(if holds { 1 } else { 2 }), place);
                }
                vec![condition, self.visit(term.arg(1), open)?, self.visit(term.arg(2), open)?]
            }
            Op::And | Op::Or => {
                let mut args = Vec::new();
                for arg in term.args() {
                    let arg = self.visit(arg, if args.is_empty() { place } else { open })?;
                    match arg.as_bool() {
                        Some(truth) if truth == (*term.op() == Op::Or) => return Ok(arg),
                        Some(_) => {}
                        None => args.push(arg),
                    }
                }
                args
            }
            _ if let Some(plainer) = without_positions(term) => return self.visit(&plainer, place),
            _ => term.args().iter().map(|arg| self.visit(arg, place)).collect::<Result<_, _>>()?,
        };
        let made =
            if args == term.args() { term.clone() } else { Term::make(term.op().clone(), args, term.ty().clone()) };
        match made.op() {
            _ if made.is_closed() && made.ty().is_scalar() => self.visit(&made, place),
            Op::NonNegative | Op::Zero if let Some(truth) = by_signs(&made, place.indices) => Ok(Term::bool(truth)),
            Op::NonNegative | Op::Zero | Op::Equal => Ok(self.by_elements(&made).map_or(made, Term::bool)),
            Op::Call(..) => self.call(made, place),
            _ => Ok(made),
        }
    }

    /// Unfolds a call that has been given the start of a solution.
    fn call(&mut self, call: Term, place: Place) -> Result<Term, Error> {
        let is_begun = |arg: &Term| matches!(arg.op(), Op::Concat | Op::Construct(_)) && arg.mentions(Mentions::OWN);
        let open_unfoldings = place.open_unfoldings + usize::from(place.is_open);
        let Op::Call(function, _) = *call.op() else { return Ok(call) };
        if call.mentions(Mentions::HOLE) || !call.args().iter().any(is_begun) || open_unfoldings > MOST_OPEN {
            return Ok(call);
        }
        if let Some(known) = self.simplifier.unfolded.get(&call) {
            return Ok(known.clone());
        }
        let (Ok(body), ..DEEPEST) = (self.lowering.unfold(function, call.args()), place.unfoldings) else {
            return Err(unsuited("a function unfolds without end"));
        };
        self.meter.spend(1000 * body.size())?;
        let within = Place { is_open: false, open_unfoldings, unfoldings: place.unfoldings + 1, ..place };
        let result = deep(|| self.visit(&body, within))?;
        if !call.mentions(Mentions::FRESH) {
            self.simplifier.unfolded.insert(call, result.clone());
        }
        Ok(result)
    }

    fn traversal(&mut self, term: &Term, place: Place) -> Result<Term, Error> {
        self.meter.spend(400 * term.size())?;
        let leading = term.args()[..term.args().len() - 1].iter().map(|arg| self.visit(arg, place));
        let leading: Vec<Term> = leading.collect::<Result<_, _>>()?;
        let ((variables, body), count) = (term.open(), &leading[0]);
        let index = &variables[variables.len() - 1];
        let indices = &[place.indices, std::slice::from_ref(index)].concat();
        let body = self.visit(&body, Place { indices, is_open: true, ..place })?;
        let reads_solution = body.mentions(Mentions::OWN);
        if let (Op::Reduce(monoid), Some(count), true) = (term.op(), count.as_int(), reads_solution)
            && count <= if *monoid == Monoid::Sum { UNROLLED_SUM } else { UNROLLED }
            && !runs_along_solution(&body, index)
        {
            let mut done = monoid.identity(term.ty());
            for at in 0..count {
                done = monoid.combine(&done, &self.visit(&body.replace(index, &Term::int(at)), place)?);
                self.meter.spend(200 * done.args().len())?;
            }
            return Ok(done);
        }
        if reads_solution && treats_first_apart(&body, index, indices) {
            let (first, later) = (body.replace(index, &Term::int(0)), body.replace(index, &(index + 1)));
            let (is_taken, fewer) = (Term::int(0).below(count), count - 1);
            let peeled = match term.op() {
                Op::Reduce(monoid) => {
                    let first = is_taken.select(&first, &monoid.identity(term.ty()));
                    monoid.combine(&first, &term.rebind(&[fewer], &variables, later))
                }
                _ => {
                    let start = is_taken.select(&first.replace(&variables[0], &leading[1]), &leading[1]);
                    term.rebind(&[fewer, start], &variables, later)
                }
            };
            return self.visit(&peeled, place);
        }
        let made = term.rebind(&leading, &variables, body);
        if made.op() == term.op() && !made.is_closed() { Ok(made) } else { self.visit(&made, place) }
    }

    /// The outcome of a test of one element of the solution, if it is the same for all that there are.
    fn by_elements(&mut self, test: &Term) -> Option<bool> {
        if self.simplifier.elements.is_empty() || test.mentions(Mentions::HOLE | Mentions::BINDER | Mentions::CALL) {
            return None;
        }
        let mut element = None;
        test.walk(&mut |part| {
            if *part.op() == Op::Index && matches!(part.arg(0).as_var(), Some(Var::Own(_))) {
                element = Some(part.clone());
            }
            element.is_none()
        });
        let ty = element.as_ref()?.ty().clone();
        let general = test.replace(&element?, &Term::var(Var::Hole(0), ty.clone()));
        if let Some(&known) = self.simplifier.tests.get(&general) {
            return known;
        }
        if general.mentions(Mentions::OWN | Mentions::FRESH) {
            return None;
        }
        let elements = self.simplifier.elements.get(&ty)?.clone();
        let mut outcomes = elements.into_iter().map(|value| self.evaluate(&general, &[value]).ok()?.as_bool());
        let first = outcomes.next()?;
        let common = first.filter(|_| outcomes.all(|other| other == first));
        self.simplifier.tests.insert(general, common);
        common
    }
}

/// The sign that all coefficients of a sum have, if none of its atoms is ever negative.
fn common_sign(sum: &Linear, is_natural: impl Fn(&Term) -> bool) -> Option<i128> {
    let sign = sum.atoms.values().next()?.signum();
    sum.atoms.iter().all(|(atom, factor)| factor.signum() == sign && is_natural(atom)).then_some(sign)
}

/// The outcome of a comparison that the signs of its summands decide.
fn by_signs(comparison: &Term, indices: &[Term]) -> Option<bool> {
    let sum = Linear::of(comparison.arg(0));
    let sign = common_sign(&sum, |atom| indices.contains(atom) || atom.plainly_non_negative())?;
    match comparison.op() {
        Op::NonNegative if sign > 0 && sum.constant >= 0 => Some(true),
        _ if sign < 0 && sum.constant < 0 => Some(false),
        Op::Zero if sign > 0 && sum.constant > 0 => Some(false),
        _ => None,
    }
}

/// Whether a comparison in the body would be decided, were the index a little larger.
fn treats_first_apart(body: &Term, index: &Term, indices: &[Term]) -> bool {
    let mut found = false;
    body.walk(&mut |part| {
        if matches!(part.op(), Op::NonNegative | Op::Zero) && by_signs(part, indices).is_none() {
            let sum = Linear::of(part.arg(0));
            let is_of_indices = common_sign(&sum, |atom| indices.contains(atom)).is_some();
            found |= is_of_indices && sum.coefficient(index) != 0 && sum.constant.abs() <= PEELED;
        }
        !found && part.mentions(Mentions::FRESH)
    });
    found
}

/// Whether the index is a position in the solution, and not in the instance.
fn runs_along_solution(body: &Term, index: &Term) -> bool {
    let mut found = false;
    body.walk(&mut |part| {
        let position = match part.op() {
            Op::Index if part.arg(0).mentions(Mentions::OWN) => Some(part.arg(1)),
            Op::Reduce(_) | Op::Fold if part.mentions(Mentions::OWN) => Some(part.arg(0)),
            _ => None,
        };
        found |= position.is_some_and(|position| Linear::of(position).coefficient(index) != 0);
        !found && part.mentions(Mentions::FRESH)
    });
    found
}

/// The position of one scalar in the solution, or a comparison of two, as traversals.
fn without_positions(term: &Term) -> Option<Term> {
    let sought = |term: &Term| match (term.op(), term.args()) {
        (Op::Builtin(Builtin::Position), [part, list]) if *part.op() == Op::List && list.mentions(Mentions::OWN) => {
            let [element] = part.args() else { return None };
            element.ty().is_scalar().then(|| (element.clone(), list.clone()))
        }
        _ => None,
    };
    let occurs = |element: &Term, list: &Term, count: &Term| {
        Term::reduce(Monoid::Any, count, |at| list.index(at).equals(element))
    };
    if let Some((element, list)) = sought(term) {
        let is_before = |at: &Term| occurs(&element, &list, &(at + 1)).select(&Term::int(0), &Term::int(1));
        let position = Term::reduce(Monoid::Sum, &list.length(), is_before);
        return Some(occurs(&element, &list, &list.length()).select(&position, &Term::int(-1)));
    }
    if *term.op() != Op::NonNegative {
        return None;
    }
    let sum = Linear::of(term.arg(0));
    let side = |sign| sum.atoms.iter().find(|(_, factor)| **factor == sign).and_then(|(atom, _)| sought(atom));
    let ((high, list), (low, other)) = (side(1)?, side(-1)?);
    // An element that is missing has the position -1, before all others.
    let precedes = |first: &Term, second: &Term| {
        let is_ahead = |at: &Term| list.index(at).equals(first).and(&!occurs(second, &list, &(at + 1)));
        let (count, is_ahead) = (list.length(), Term::reduce(Monoid::Any, &list.length(), is_ahead));
        occurs(second, &list, &count).and(&is_ahead.or(&!occurs(first, &list, &count)))
    };
    match sum.constant {
        _ if sum.atoms.len() != 2 || list != other => None,
        -1 => Some(precedes(&low, &high)),
        0 => Some(!precedes(&high, &low)),
        _ => None,
    }
}
