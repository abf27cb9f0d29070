//! Arguments on which a recursive function never ends.

use methyl_ir::{Mentions, Op, Term, Var};
use methyl_lang::{FunctionId, Type};

use crate::Prover;

/// How many inequalities the search may take for single conditions, and again for pairs.
const EFFORT: usize = 20_000;
/// How many other functions may lie between two calls of one.
const DETOURS: usize = 2;
/// Strides, factors and divisors that get nowhere.
const FIXED_POINTS: [i64; 2] = [0, 1];

impl Prover<'_> {
    /// A condition on a function's arguments, as [`Var::Hole`]s, under which it fails or calls itself with others that
    /// meet it too. A run that finishes makes no such call.
    pub fn never_ends(&self, function: FunctionId) -> Term {
        let declared = &self.lowering.program.functions[function];
        let locals = declared.locals[..declared.arity].iter().enumerate();
        let params: Vec<Term> = locals.map(|(at, local)| Term::var(Var::Hole(at), local.ty.clone())).collect();
        let Ok(body) = self.lowering.unfold(function, &params) else { return Term::bool(false) };
        if !body.mentions(Mentions::CALL) {
            return Term::bool(false);
        }
        let is_trap = |trap: &Term| {
            // Remainders and products of a parameter are only known once its value is put in.
            let mut body = body.clone();
            for (param, value) in params.iter().flat_map(|param| FIXED_POINTS.map(|value| (param, Term::int(value)))) {
                if *param.ty() == Type::Int && trap.conjuncts().contains(&param.equals(&value)) {
                    body = body.replace(param, &value);
                }
            }
            !self.refutes(&[], trap) && self.calls_within(&body, (function, trap), trap.conjuncts(), DETOURS)
        };
        let singles = || sides(&body, &params).into_iter().partition(is_trap);
        let (mut traps, others): (Vec<Term>, Vec<Term>) = self.rationed(EFFORT, singles).unwrap_or_default();
        // Such as a distance to go, and a stride that leads nowhere.
        let pairs = others.iter().enumerate().flat_map(|(at, one)| others[..at].iter().map(|other| one.and(other)));
        self.rationed(EFFORT, || {
            for pair in pairs {
                if is_trap(&pair) && !self.proves(pair.conjuncts(), &Term::any(traps.clone())) && !self.has_given_up() {
                    traps.push(pair);
                }
            }
        });
        Term::any(traps)
    }

    /// Whether evaluating a term always calls the function with arguments that meet the condition.
    fn calls_within(&self, term: &Term, (function, trap): (FunctionId, &Term), facts: &[Term], detours: usize) -> bool {
        if !term.mentions(Mentions::CALL) {
            return self.refutes(facts, &Term::bool(true));
        }
        let within = |term: &Term, facts: &[Term]| self.calls_within(term, (function, trap), facts, detours);
        let comes_back = |callee: FunctionId| {
            if callee == function {
                return self.proves(facts, &trap.filled(term.args()));
            }
            let body = self.lowering.unfold(callee, term.args());
            detours > 0 && body.is_ok_and(|body| self.calls_within(&body, (function, trap), facts, detours - 1))
        };
        match term.op() {
            Op::Call(callee, _) if comes_back(*callee) => true,
            Op::If => {
                within(term.arg(1), &[facts, term.arg(0).conjuncts()].concat())
                    && within(term.arg(2), &[facts, (!term.arg(0)).conjuncts()].concat())
            }
            // Their constructors may have moved the call before the test that guards it.
            Op::And | Op::Or => {
                let (calls, tests): (Vec<Term>, Vec<Term>) =
                    term.args().iter().cloned().partition(|arg| arg.mentions(Mentions::CALL));
                let goes_on = if *term.op() == Op::And { Term::all(tests) } else { !Term::any(tests) };
                self.proves(facts, &goes_on) && calls.iter().all(|call| within(call, facts))
            }
            _ => term.strict_args().iter().any(|arg| arg.mentions(Mentions::CALL) && within(arg, facts)),
        }
    }
}

/// The sides of each test in a function's body, and the signs of its parameters.
fn sides(body: &Term, params: &[Term]) -> Vec<Term> {
    let (zero, mut sides) = (Term::int(0), Vec::new());
    body.walk(&mut |part| {
        match part.op() {
            Op::Zero if is_plain(part.arg(0)) => sides.extend([zero.below(part.arg(0)), part.arg(0).below(&zero)]),
            Op::NonNegative if is_plain(part.arg(0)) => sides.extend([part.clone(), !part]),
            _ => {}
        }
        true
    });
    for param in params.iter().filter(|param| *param.ty() == Type::Int) {
        sides.push(param.below(&zero));
        sides.extend(FIXED_POINTS.map(|value| param.equals(&Term::int(value))));
    }
    sides.sort();
    sides.dedup();
    sides
}

/// Whether it is linear in numbers and lengths, and so cheap to test on every call.
fn is_plain(term: &Term) -> bool {
    matches!(term.op(), Op::Var(_) | Op::Global(_) | Op::Int(_) | Op::Len | Op::Linear(..))
        && term.args().iter().all(is_plain)
}
