//! Every law against the evaluator, on random terms.

mod corners;
mod draw;

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use methyl_lang::{Budget, Error, Limit, Program, Type, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use self::draw::{Draw, PROGRAM};
use super::{Holds, Law, Redex};
use crate::{Evaluator, Monoid, Op, Term, Var};

/// A term and what the constructors made of it.
struct Rewrite {
    left: Term,
    right: Term,
    /// The laws that did so. The last is the outermost.
    laws: Vec<&'static Law>,
}

thread_local! {
    static TRACE: RefCell<Vec<Rewrite>> = const { RefCell::new(Vec::new()) };
}

/// Applies a law, and keeps the result in the trace.
pub(super) fn traced(law: &'static Law, redex: &Redex) -> Option<Term> {
    let mut rewrite = tracing(|| redex.as_written(), || (law.apply)(redex))?;
    rewrite.laws.push(law);
    let right = rewrite.right.clone();
    TRACE.with_borrow_mut(|trace| trace.push(rewrite));
    Some(right)
}

fn tracing(left: impl FnOnce() -> Term, right: impl FnOnce() -> Option<Term>) -> Option<Rewrite> {
    let start = TRACE.with_borrow(Vec::len);
    let right = right()?;
    let laws = TRACE.with_borrow(|trace| trace[start..].iter().filter_map(|it| it.laws.last().copied()).collect());
    Some(Rewrite { left: left(), right, laws })
}

/// A term as written, rebuilt by the constructors.
fn normalised(term: &Term) -> Term {
    if !matches!(term.op(), Op::Reduce(_) | Op::Fold) {
        return Term::make(term.op().clone(), term.args().iter().map(normalised).collect(), term.ty().clone());
    }
    let leading: Vec<Term> = term.args()[..term.args().len() - 1].iter().map(normalised).collect();
    let (variables, body) = term.open();
    term.rebind(&leading, &variables, normalised(&body))
}

fn has_huge_product(term: &Term) -> bool {
    term.is_huge_product() || term.args().iter().any(has_huge_product)
}

/// Values of the globals and of some variables.
#[derive(Debug)]
struct World {
    globals: Vec<Value>,
    variables: FxHashMap<Var, Value>,
}

impl World {
    fn of(term: &Term, program: &Program, draw: &mut Draw) -> World {
        let globals = program.globals.iter().map(|global| draw.value(&global.ty)).collect();
        let variables = term.variables().iter().filter_map(|it| Some((it.as_var()?, draw.value(it.ty())))).collect();
        World { globals, variables }
    }

    /// A term's value, and whether an operation failed.
    fn eval(&self, program: &Program, term: &Term) -> Result<(Value, bool), Error> {
        // The evaluator looks at its budget every few thousand steps, so this ends a long loop.
        let budget = Budget::unlimited().with_cancel(Arc::new(AtomicBool::new(true)));
        let mut evaluator = Evaluator::new(program, &self.globals, &budget);
        let value = evaluator.eval(term, &|var| self.variables[&var].clone())?;
        Ok((value, evaluator.met_undefined))
    }
}

impl Rewrite {
    fn fault(&self, what: &str) -> String {
        let names: BTreeSet<&str> = self.laws.iter().map(|law| law.name).collect();
        let outermost = self.laws.last().map(ToString::to_string).unwrap_or_default();
        format!("{what}\n  {outermost}\n  left:  {:?}\n  right: {:?}\n  by {names:?}", self.left, self.right)
    }

    fn check_form(&self) {
        assert!(self.right.ty() == self.left.ty(), "{}", self.fault("the type changed"));
        let free = self.left.variables();
        let escaped = self.right.is_dangling() || self.right.variables().iter().any(|it| !free.contains(it));
        assert!(!escaped, "{}", self.fault("a variable escaped"));
    }

    /// Checks what the laws claim of the two sides in one world. Gives whether they claim anything.
    fn check_in(&self, program: &Program, world: &World) -> bool {
        let Ok((wanted, left_fails)) = world.eval(program, &self.left) else { return false };
        let fault = |what: &str| self.fault(&format!("{what} in {world:?}"));
        if left_fails && self.laws.iter().any(|law| law.holds != Holds::Always) {
            return false;
        }
        match world.eval(program, &self.right) {
            Ok((found, right_fails)) => {
                assert!(found == wanted, "{}", fault(&format!("{wanted:?} became {found:?}")));
                let may_fail = left_fails || self.laws.iter().any(|law| law.is_eager);
                assert!(may_fail || !right_fails, "{}", fault("only the right side fails"));
                true
            }
            Err(Error::Limit(Limit::Overflow, _)) => {
                let may_overflow = self.laws.iter().any(|law| law.may_overflow) || has_huge_product(&self.right);
                assert!(may_overflow, "{}", fault("only the right side overflows"));
                false
            }
            Err(_) => false,
        }
    }

    fn check(&self, program: &Program, draw: &mut Draw) -> bool {
        self.check_form();
        (0..WORLDS).filter(|_| self.check_in(program, &World::of(&self.left, program, draw))).count() > 0
    }

    /// Checks that the left side fails, as a vacuous law claims.
    fn check_vacuous(&self, program: &Program, draw: &mut Draw) -> bool {
        self.check_form();
        let world = World::of(&self.left, program, draw);
        let Ok((_, fails)) = world.eval(program, &self.left) else { return false };
        assert!(fails, "{}", self.fault(&format!("the left side does not fail in {world:?}")));
        true
    }
}

const TERMS: u64 = 5000;
const WORLDS: usize = 4;

fn program() -> Program {
    Program::parse("laws.lh", PROGRAM).unwrap()
}

#[test]
fn every_law_agrees_with_the_evaluator() {
    let program = program();
    let mut untested: BTreeSet<&str> = Law::all().map(|law| law.name).collect();
    assert_eq!(untested.len(), Law::all().count(), "two laws have one name");
    let mut seen = FxHashSet::default();
    for seed in 0..TERMS {
        let mut draw = Draw::new(&program, seed);
        normalised(&draw.any_term());
        for rewrite in TRACE.take().into_iter().filter(|it| seen.insert(it.left.clone())) {
            let law = rewrite.laws[rewrite.laws.len() - 1];
            let is_tested = match law.holds {
                Holds::Vacuously => rewrite.check_vacuous(&program, &mut draw),
                _ => rewrite.check(&program, &mut draw),
            };
            if is_tested {
                untested.remove(law.name);
            }
        }
    }
    assert!(untested.is_empty(), "these laws never fired, or never where they claim anything: {untested:?}");
}

/// One law may spoil what another relies on, and a substitution shows what a variable hid.
#[test]
fn laws_compose_and_survive_substitution() {
    let (program, mut compared) = (program(), 0);
    for seed in TERMS..2 * TERMS {
        let mut draw = Draw::new(&program, seed);
        let term = draw.any_term();
        let values: Vec<(Term, Term)> = term.variables().into_iter().map(|it| (draw.constant(it.ty()), it)).collect();
        let left = || values.iter().fold(term.clone(), |term, (value, variable)| term.put(variable, value));
        let value = |var| values.iter().find(|(_, it)| it.as_var() == Some(var)).map(|(value, _)| normalised(value));
        let whole = tracing(|| term.clone(), || Some(normalised(&term)));
        let substituted = tracing(left, || Some(normalised(&term).substitute(&value)));
        compared += whole.iter().chain(&substituted).filter(|it| it.check(&program, &mut draw)).count() as u64;
        TRACE.take();
    }
    assert!(compared > TERMS, "only {compared} were compared");
}

#[test]
fn traversing_a_list_needs_no_list() {
    let (program, mut compared) = (program(), 0);
    for seed in 0..TERMS / 8 {
        let mut draw = Draw::new(&program, seed);
        let list = normalised(&draw.term(&Type::list(Type::Int), 3));
        let (done, at) = (Term::fresh(Type::Int), Term::fresh(Type::Int));
        let count = Term::raw(Op::Len, vec![list.clone()], Type::Int);
        let element = Term::raw(Op::Index, vec![list.clone(), at.clone()], Type::Int);
        let step = |done: &Term, element: &Term| element - done;
        let body = step(&done, &element).close(&[done, at.clone()], 0);
        let fold = Term::raw(Op::Fold, vec![count.clone(), Term::int(1), body], Type::Int);
        let sum = Term::raw(Op::Reduce(Monoid::Sum), vec![count, element.close(&[at], 0)], Type::Int);
        let folded = tracing(|| fold, || Some(list.fold_elements(&Term::int(1), &mut { step })));
        let summed = tracing(|| sum, || Some(list.reduce_elements(Monoid::Sum, &Type::Int, &mut Term::clone)));
        for mut rewrite in folded.into_iter().chain(summed) {
            // These hold as reading a list by its index does: where it is defined, and with the sums regrouped.
            rewrite.laws.extend(Law::all().filter(|law| matches!(law.name, "index-table" | "fold-reduce")));
            compared += u64::from(rewrite.check(&program, &mut draw));
        }
        TRACE.take();
    }
    assert!(compared > TERMS / 8, "only {compared} were compared");
}
