//! Simplification under hypotheses. Its main work is to cut a traversal of `a ++ b` into one of `a` and one of `b`.

use methyl_ir::{Linear, Mentions, Op, Term};
use methyl_lang::Type;

use crate::Prover;

/// How many traversals one simplification may cut.
const MOST_CUTS: usize = 64;
/// A traversal that provably has at most this many steps is written out.
const UNROLLED: i64 = 3;
/// A term of this size is simplified quickly, whatever it holds.
const SMALL: usize = 8;

struct Simplifier<'a> {
    prover: &'a Prover<'a>,
    facts: Vec<Term>,
    cuts: usize,
}

impl Prover<'_> {
    /// A simpler term that equals `term` wherever the `facts` hold.
    pub fn simplify(&self, facts: &[Term], term: &Term) -> Term {
        Simplifier { prover: self, facts: facts.to_vec(), cuts: 0 }.term(term)
    }
}

impl Simplifier<'_> {
    fn proves(&self, goal: &Term) -> bool {
        self.prover.proves(&self.facts, goal)
    }

    fn assuming(&mut self, facts: &[Term], term: &Term) -> Term {
        let before = self.facts.len();
        self.facts.extend(facts.iter().flat_map(Term::conjuncts).cloned());
        let simple = self.term(term);
        self.facts.truncate(before);
        simple
    }

    fn term(&mut self, term: &Term) -> Term {
        match term.op() {
            // Without proofs no case is dropped, and the cases of a large term multiply.
            _ if term.size() > SMALL && self.prover.has_given_up() => term.clone(),
            Op::If => {
                let condition = self.term(term.arg(0));
                match condition.as_bool() {
                    Some(truth) => self.term(term.arg(if truth { 1 } else { 2 })),
                    None => {
                        let then = self.assuming(std::slice::from_ref(&condition), term.arg(1));
                        condition.select(&then, &self.assuming(&[!&condition], term.arg(2)))
                    }
                }
            }
            Op::And | Op::Or => {
                let (mut earlier, mut parts) = (Vec::new(), Vec::new());
                for part in term.args() {
                    let part = self.assuming(&earlier, part);
                    earlier.push(if *term.op() == Op::And { part.clone() } else { !&part });
                    parts.push(part);
                }
                Term::make(term.op().clone(), parts, Type::Bool)
            }
            Op::Reduce(_) | Op::Fold => self.traversal(term),
            Op::Not => !self.term(term.arg(0)),
            _ => {
                let rebuilt = term.map_args(|arg| self.term(arg));
                // A law that applied may have exposed more.
                if rebuilt.op() != term.op() && rebuilt.size() > 1 && !matches!(rebuilt.op(), Op::Linear(..)) {
                    return self.term(&rebuilt);
                }
                self.node(rebuilt)
            }
        }
    }

    /// A term whose arguments are simple already.
    fn node(&mut self, term: Term) -> Term {
        match term.op() {
            Op::Undefined => term,
            _ if *term.ty() == Type::Bool => self.prover.decide(&self.facts, &term).map_or(term, Term::bool),
            Op::Min | Op::Max if *term.ty() == Type::Int => {
                let mut kept = term.args().to_vec();
                for arg in term.args() {
                    let covers =
                        |other: &Term| if *term.op() == Op::Min { other.at_most(arg) } else { arg.at_most(other) };
                    if kept.iter().any(|other| other != arg && self.proves(&covers(other))) {
                        kept.retain(|other| other != arg);
                    }
                }
                Term::make(term.op().clone(), kept, Type::Int)
            }
            Op::Abs if *term.ty() == Type::Int => {
                let signed = [term.arg(0).clone(), -term.arg(0)];
                signed.into_iter().find(|signed| self.proves(&signed.non_negative())).unwrap_or(term)
            }
            Op::Index if let Some(read) = self.around_ring(term.arg(0), term.arg(1)) => self.term(&read),
            Op::Len => self.prover.declared_length(&term).unwrap_or(term),
            Op::Tag => {
                let tags = (0..self.prover.lowering.variant_count(term.arg(0).ty())).map(|tag| Term::int(tag.into()));
                tags.into_iter().find(|tag| self.facts.contains(&term.equals(tag))).unwrap_or(term)
            }
            _ => term,
        }
    }

    /// `p[(i + 1) % n]` of a solution as two cases, at whose border a traversal can be cut.
    fn around_ring(&self, list: &Term, position: &Term) -> Option<Term> {
        let (Op::Rem, [ahead, size]) = (position.op(), position.args()) else { return None };
        Some(()).filter(|()| list.mentions(Mentions::CHILD | Mentions::SOLUTION) && ahead.mentions(Mentions::FRESH))?;
        let within_two_turns = |at: &Term| self.proves(&at.non_negative().and(&at.below(&(size * 2))));
        let at = [ahead.clone(), ahead + size].into_iter().find(within_two_turns)?;
        Some(at.below(size).select(&list.index(&at), &list.index(&(&at - size))))
    }

    fn traversal(&mut self, term: &Term) -> Term {
        let leading: Vec<Term> = term.args()[..term.args().len() - 1].iter().map(|arg| self.term(arg)).collect();
        let (variables, body) = term.open();
        let (count, index) = (&leading[0], &variables[variables.len() - 1]);
        let within = |most: i64| self.proves(&count.at_most(&Term::int(most)));
        let start = match term.op() {
            Op::Reduce(monoid) => monoid.identity(term.ty()),
            _ => leading[1].clone(),
        };
        // Continues from `done` with `count` steps of `body`.
        let extend = |done: Term, count: Term, body: Term| match term.op() {
            Op::Reduce(monoid) => monoid.combine(&done, &term.rebind(&[count], &variables, body)),
            _ => term.rebind(&[count, done], &variables, body),
        };
        if within(UNROLLED) {
            let steps = (0..=UNROLLED).find(|&most| within(most)).unwrap_or(UNROLLED);
            let unrolled = (0..steps).map(Term::int).fold(start, |done, at| {
                let stepped = extend(done.clone(), Term::int(1), body.replace(index, &at));
                at.below(count).select(&stepped, &done)
            });
            return self.term(&unrolled);
        }
        let body = self.assuming(&[index.non_negative(), index.below(count)], &body);
        let is_whole = |it: &Term| it.mentions(Mentions::CHILD | Mentions::SOLUTION) && !it.ty().is_scalar();
        let of_solution = [count, &body].iter().any(|part| part.variables().iter().any(is_whole));
        match self.border(&body, index).filter(|_| of_solution && self.cuts < MOST_CUTS) {
            None => term.rebind(&leading, &variables, body),
            Some(border) => {
                self.cuts += 1;
                let skipped = self.term(&border.greater(&Term::int(0)));
                let first = extend(start, count.lesser(&border), body.clone());
                self.term(&extend(first, count - &skipped, body.replace(index, &(index + &skipped))))
            }
        }
    }

    /// An index at which a comparison of the index with lengths changes its outcome.
    fn border(&self, body: &Term, index: &Term) -> Option<Term> {
        let mut found = None;
        body.walk(&mut |part| {
            if found.is_none()
                && matches!(part.op(), Op::NonNegative | Op::Zero)
                && !part.is_dangling()
                && let Some((sign @ (1 | -1), rest)) = part.arg(0).linear_in(index)
                && Linear::of(&rest).atoms.keys().all(is_positional)
            {
                let position = rest * -sign;
                let after = match part.op() {
                    Op::Zero => self.proves(&position.at_most(&Term::int(0))),
                    _ => sign < 0,
                };
                found = Some(position + i64::from(after));
            }
            // An inner traversal that was cut has no steps for the first indices.
            if found.is_none()
                && matches!(part.op(), Op::Reduce(_) | Op::Fold)
                && !part.is_dangling()
                && part.mentions(Mentions::CHILD | Mentions::SOLUTION)
            {
                found = (index - part.arg(0)).as_int().filter(|lag| (1..=UNROLLED).contains(lag)).map(Term::int);
            }
            found.is_none() && part.mentions(Mentions::FRESH)
        });
        found
    }
}

/// Whether an atom speaks of where things are in a solution, not of what they are.
fn is_positional(atom: &Term) -> bool {
    match atom.op() {
        Op::Len | Op::Reduce(_) => true,
        Op::Min | Op::Max | Op::Linear(..) => atom.args().iter().all(is_positional),
        Op::Var(_) => !atom.mentions(Mentions::CHILD | Mentions::SOLUTION),
        _ => !atom.mentions(Mentions::CHILD | Mentions::SOLUTION | Mentions::FRESH),
    }
}
