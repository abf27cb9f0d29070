//! Arguments on which a recursive function never ends.

use methyl_ir::{Evaluated, Mentions, Op, Operation, Term, Var};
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
            let fixed = |param: &Term| {
                let is_value =
                    |value: &Term| *param.ty() == Type::Int && trap.conjuncts().contains(&param.equals(value));
                FIXED_POINTS.map(Term::int).into_iter().find(is_value).unwrap_or_else(|| param.clone())
            };
            let args: Vec<Term> = params.iter().map(fixed).collect();
            !self.refutes(&[], trap) && self.comes_back((function, &args), (function, trap), trap.conjuncts(), DETOURS)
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

    /// Whether a call always leads to one of the `function` with arguments that meet the condition.
    fn comes_back(
        &self,
        (callee, args): (FunctionId, &[Term]),
        (function, trap): (FunctionId, &Term),
        facts: &[Term],
        detours: usize,
    ) -> bool {
        let Ok((_, evaluated)) = self.lowering.unfold_recording(callee, args) else { return false };
        let leads_back = |each: &Evaluated| {
            let (Operation::Call(next, args), when) = (&each.operation, Term::all(each.when.clone())) else {
                return None;
            };
            if *next == function {
                return Some(when.and(&trap.filled(args)));
            }
            let facts = [facts, when.conjuncts()].concat();
            (detours > 0 && self.comes_back((*next, args), (function, trap), &facts, detours - 1)).then_some(when)
        };
        self.proves(facts, &Term::any(evaluated.iter().filter_map(leads_back)))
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
