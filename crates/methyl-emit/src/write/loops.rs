//! Loops and guards over terms, and moving work out of loops.

use methyl_ir::{Linear, Mentions, Monoid, Op, Term};
use methyl_lang::Type;

use super::Writer;
use crate::tree::{Expr, Kind, Ty};

impl Writer<'_> {
    /// Tests the guards whose variables have values, and goes on with the others.
    pub(crate) fn guarded(&mut self, guards: &[Term], then: impl FnOnce(&mut Self, &[Term])) {
        let (ready, later): (Vec<Term>, Vec<Term>) = guards.iter().cloned().partition(|guard| self.is_ready(guard));
        let condition = self.junction(true, &ready);
        self.when(condition, |this| then(this, &later));
    }

    /// Whether every number from `low` to `high` is small.
    pub(crate) fn is_small_range(&self, low: &Term, high: &Term) -> bool {
        let held =
            |end: &Term, op| self.is_small(end) || *end.op() == op && end.args().iter().any(|it| self.is_small(it));
        held(low, Op::Max) && held(high, Op::Min)
    }

    /// A loop from `low` to `high`. Each reduction in `inside` whose count grows with it goes on from where it was.
    pub(crate) fn each_value(
        &mut self,
        (variable, name): (&Term, &str),
        [low, high]: [&Term; 2],
        inside: &[Term],
        body: impl FnOnce(&mut Self),
    ) {
        let mut growing: Vec<(Term, Monoid)> = Vec::new();
        for term in inside {
            term.walk(&mut |part| {
                if let Op::Reduce(monoid @ (Monoid::Sum | Monoid::Product | Monoid::Min | Monoid::Max)) = part.op()
                    && !part.is_dangling()
                    && self.is_ready(part.arg(1))
                    && part.arg(0).linear_in(variable).is_some_and(|(step, rest)| step > 0 && self.is_ready(&rest))
                    && !growing.iter().any(|(known, _)| known == part)
                {
                    growing.push((part.clone(), *monoid));
                }
                part.mentions(Mentions::BINDER)
            });
        }
        let mut start = |(term, monoid): &(Term, Monoid)| {
            let identity = self.term(&monoid.identity(term.ty()));
            [self.local("running", identity), self.local("taken", Expr::int(0))]
        };
        let carried: Vec<[Expr; 2]> = growing.iter().map(&mut start).collect();
        let (first, end) = (self.term(low), self.term(&(high + 1)));
        self.count(name, first, end, |this, at| {
            this.bind(variable, at.cast(&Ty::Value(variable.ty().clone())));
            if *variable.ty() == Type::Int && this.is_small_range(low, high) {
                this.frame.small.push(variable.clone());
            }
            for ((term, monoid), [done, taken]) in growing.iter().zip(carried) {
                let (count, (index, part)) = (this.term(term.arg(0)), term.open());
                this.repeat(taken.clone().op("<", count), |this| {
                    this.bind(&index[0], taken.clone());
                    this.frame.small.push(index[0].clone());
                    this.accumulate(*monoid, &done, &part);
                    this.assign(&taken, taken.clone() + Expr::int(1));
                });
                this.bind(term, done);
            }
            body(this);
        });
    }

    /// A variable that holds the value of a term.
    pub(crate) fn stand_in(&mut self, wish: &str, term: &Term) -> Term {
        let value = self.term(term);
        let value =
            if matches!(value.kind, Kind::Member(_)) { self.local(wish, value) } else { self.keep(wish, value) };
        let variable = Term::fresh(term.ty().clone());
        self.bind(&variable, value);
        if self.is_small(term) {
            self.frame.small.push(variable.clone());
        }
        variable
    }

    /// Computes now the parts of a term that can be. `done` has those parts, each with its variable.
    pub(crate) fn hoist(&mut self, term: &Term, done: &mut Vec<(Term, Term)>) -> Term {
        term.rewrite(&mut |part| {
            // A compiler does not vectorise a loop that reads a member in one branch only, so those become locals too.
            let is_stored = matches!(part.op(), Op::Global(_) | Op::Known);
            if part.is_literal() || part.as_var().is_some() || is_stored && !part.ty().is_scalar() {
                return Some(part.clone());
            }
            if self.is_ready(part) && !may_fail(part) {
                if !done.iter().any(|(known, _)| known == part) {
                    let wish = Some(self.describe(part)).filter(|words| words != "term");
                    done.push((part.clone(), self.stand_in(wish.as_deref().unwrap_or("fixed"), part)));
                }
                return done.iter().find(|(known, _)| known == part).map(|(_, variable)| variable.clone());
            }
            let fixed = |atom: &Term| self.is_ready(atom) && !may_fail(atom);
            match part.op() {
                Op::Linear(..) if part.args().iter().filter(|atom| fixed(atom)).count() > 1 => {
                    let moving = Linear::of(part).part(|atom| !fixed(atom));
                    Some(self.hoist(&(part - &moving), done) + self.hoist(&moving, done))
                }
                Op::Index if *part.arg(0).op() == Op::Index => Some(self.hoist(part.arg(0), done).index(part.arg(1))),
                Op::Index | Op::PrefixSum => Some(part.clone()),
                _ => None,
            }
        })
    }

    /// Whether a term has no loop of its own, and nothing that relies on a guard.
    pub(crate) fn is_straight(term: &Term) -> bool {
        !may_fail(term) && !term.mentions(Mentions::BINDER)
    }
}

/// Whether a term is likely to stop the run where a guard would have kept it from being computed.
fn may_fail(term: &Term) -> bool {
    let mut found = term.mentions(Mentions::CALL);
    term.walk(&mut |part| {
        found |= matches!(part.op(), Op::Pow2 | Op::Wide);
        !found
    });
    found
}
