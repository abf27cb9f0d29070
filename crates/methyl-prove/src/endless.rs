//! Arguments on which a recursive function never ends.

use methyl_ir::{Mentions, Op, Term, Var};
use methyl_lang::{FunctionId, Type};

use crate::Prover;

/// How many inequalities the search may take for one function.
const EFFORT: usize = 20_000;

impl Prover<'_> {
    /// A condition on a function's arguments, as [`Var::Hole`]s, under which it fails or calls itself with others that
    /// meet it too. A run that finishes makes no such call.
    pub fn never_ends(&self, function: FunctionId) -> Term {
        let declared = &self.lowering.program.functions[function];
        let locals = declared.locals[..declared.arity].iter().enumerate();
        let params: Vec<Term> = locals.map(|(at, local)| Term::var(Var::Hole(at), local.ty.clone())).collect();
        let Ok(body) = self.lowering.unfold(function, &params) else { return Term::bool(false) };
        // A call that has passed its base case is on one side of a test for equality.
        let mut sides = Vec::new();
        body.walk(&mut |part| {
            if *part.op() == Op::Zero && !part.is_dangling() && is_plain(part) {
                sides.extend([Term::int(0).below(part.arg(0)), part.arg(0).below(&Term::int(0))]);
            }
            true
        });
        // Or it stays at zero, or below, where halving or doubling gets nowhere.
        for param in params.iter().filter(|param| *param.ty() == Type::Int) {
            sides.extend([param.equals(&Term::int(0)), param.below(&Term::int(0))]);
        }
        let is_trap = |side: &Term| {
            let body = if *side.op() == Op::Zero { body.replace(side.arg(0), &Term::int(0)) } else { body.clone() };
            self.calls_within(&body, (function, side), std::slice::from_ref(side))
        };
        self.rationed(EFFORT, || Term::any(sides.into_iter().filter(is_trap))).unwrap_or(Term::bool(false))
    }

    /// Whether evaluating a term always calls the function with arguments that meet the condition.
    fn calls_within(&self, term: &Term, (function, trap): (FunctionId, &Term), facts: &[Term]) -> bool {
        if !term.mentions(Mentions::CALL) {
            return self.refutes(facts, &Term::bool(true));
        }
        let within = |term: &Term, facts: &[Term]| self.calls_within(term, (function, trap), facts);
        match term.op() {
            Op::Call(callee, _) if *callee == function && self.proves(facts, &trap.filled(term.args())) => true,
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

/// Whether it is linear in numbers and lengths, and so cheap to test on every call.
fn is_plain(term: &Term) -> bool {
    matches!(term.op(), Op::Var(_) | Op::Global(_) | Op::Int(_) | Op::Len | Op::Linear(..) | Op::Zero)
        && term.args().iter().all(is_plain)
}
