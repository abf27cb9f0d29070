//! Applying a query to a value that is built on the spot.

use methyl_ir::{Mentions, Op, Term};
use methyl_prove::Prover;

/// How many times the calls in one term are unfolded, and how large it may grow.
const MOST_ROUNDS: usize = 12;
const LARGEST: usize = 4000;

/// Simplifies `term`, unfolding each recursive function that is called on a constructor. `None` if that does not end.
pub(super) fn unfold(prover: &Prover, facts: &[Term], term: &Term) -> Option<Term> {
    let mut term = prover.simplify(facts, term);
    for _ in 0..MOST_ROUNDS {
        let mut failed = false;
        let unfolded = unfold_once(prover, &term, &mut failed);
        if failed || unfolded.size() > LARGEST {
            return None;
        }
        if unfolded == term {
            return Some(term);
        }
        term = prover.simplify(facts, &unfolded);
    }
    None
}

fn unfold_once(prover: &Prover, term: &Term, failed: &mut bool) -> Term {
    term.rewrite(&mut |part| {
        let Op::Call(function, regroupable) = *part.op() else {
            return (!part.mentions(Mentions::CALL)).then(|| part.clone());
        };
        if prover.lowering.program.functions[function].is_opaque {
            return None;
        }
        let args = part.args();
        // Recursion follows the solution if it is there, else the first list or tree that is no input; a later one,
        // such as an accumulator, may be a constructor for ever.
        let structure = |test: &dyn Fn(&Term) -> bool| args.iter().position(|arg| !arg.ty().is_scalar() && test(arg));
        let drawn = structure(&|arg| arg.mentions(Mentions::CHILD | Mentions::SOLUTION));
        let at = drawn.or_else(|| structure(&|arg| is_built(arg) || !arg.is_closed()))?;
        if *args[at].op() == Op::If {
            let branch = |value: &Term| {
                Term::make(
                    part.op().clone(),
                    [&args[..at], std::slice::from_ref(value), &args[at + 1..]].concat(),
                    part.ty().clone(),
                )
            };
            return Some(args[at].arg(0).select(&branch(args[at].arg(1)), &branch(args[at].arg(2))));
        }
        if !is_built(&args[at]) || drawn.is_none() && !is_finite(&args[at]) {
            return None;
        }
        // Calls that leave the solution as it is would be unfolded for ever.
        let body = drawn.and_then(|at| Some(super::searches::skipped(prover, function, args, Some(at))?.0));
        let body = body.or_else(|| prover.lowering.unfold(function, args).inspect_err(|_| *failed = true).ok())?;
        Some(if regroupable { body.regroupable() } else { body })
    })
}

fn is_built(value: &Term) -> bool {
    matches!(value.op(), Op::List | Op::Concat | Op::Construct(_))
}

/// Whether unfolding on a value without a solution in it comes to an end.
fn is_finite(value: &Term) -> bool {
    *value.op() != Op::Concat && value.args().len() <= 4
}
