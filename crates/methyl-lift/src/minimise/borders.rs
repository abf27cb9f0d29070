//! A test that changes its outcome once along a traversal splits that in two, at a border that arithmetic or a binary
//! search finds. The parts are simpler: one may do nothing, and a sum of distances becomes one of differences.
//!
//! ```text
//! sum(abs(x - c) for x in sorted_xs)   =>   sum(c - x for x in sorted_xs[..b]) + sum(x - c for x in sorted_xs[b..])
//! ```

use methyl_ir::{Linear, Monoid, Op, Term};
use methyl_lang::Type;
use methyl_prove::{Lemma, Prover, element_read};

/// How many tests may split one traversal.
const MOST_BORDERS: usize = 5;

/// The turns `low..high` of a traversal, and its body there.
pub(super) struct Stretch {
    pub(super) low: Term,
    pub(super) high: Term,
    body: Term,
}

struct Splitter<'a> {
    prover: &'a Prover<'a>,
    index: &'a Term,
    identity: Term,
    lemmas: Vec<Lemma>,
    stretches: Vec<Stretch>,
}

/// A stretch with its reduction.
type Reduced = (Stretch, Term);

/// The stretches of a reduction, each with its reduction between two `ends`, and the side conditions; `None` if no test
/// splits it.
pub(super) fn split_at_borders(
    prover: &Prover,
    facts: &[Term],
    term: &Term,
    ends: &[Term; 2],
) -> Option<(Vec<Reduced>, Vec<Lemma>)> {
    let (Op::Reduce(monoid), Type::Int | Type::Bool) = (term.op(), term.ty()) else { return None };
    let ((variables, body), count) = (term.open(), term.arg(0));
    let (index, identity) = (&variables[0], monoid.identity(term.ty()));
    if *monoid == Monoid::BitOr || term.is_settled(&identity, index).is_some() && *term.ty() == Type::Int {
        return None;
    }
    // Such distances are a Monge cost, which the back end can only see unsplit.
    if is_from_own_element(&body, index, count) {
        return None;
    }
    let mut splitter = Splitter { prover, index, identity, lemmas: Vec::new(), stretches: Vec::new() };
    let whole = Stretch { low: Term::int(0), high: count.clone(), body };
    splitter.split(&[facts, &index.counts_to(count)].concat(), whole, MOST_BORDERS);
    let part = |stretch: Stretch| {
        let part =
            Term::reduce(*monoid, &(&ends[1] - &ends[0]), |turn| stretch.body.replace(index, &(&ends[0] + turn)));
        (stretch, part)
    };
    (!splitter.lemmas.is_empty()).then(|| (splitter.stretches.into_iter().map(part).collect(), splitter.lemmas))
}

impl Splitter<'_> {
    fn split(&mut self, facts: &[Term], stretch: Stretch, borders: usize) {
        if stretch.body == self.identity {
            return;
        }
        let found = tests(&stretch.body).into_iter().find_map(|test| self.border(facts, &test));
        let Some((later, border)) = found.filter(|_| borders > 0) else { return self.stretches.push(stretch) };
        let Stretch { low, high, body } = stretch;
        let parts = [(!&later, low.clone(), high.lesser(&border)), (later, low.greater(&border), high)];
        for (side, low, high) in parts {
            let facts = [facts, &[side]].concat();
            let simpler = self.prover.simplify(&facts, &body);
            self.lemmas.push(Lemma::Equal(facts.clone(), body.clone(), simpler.clone()));
            self.split(&facts, Stretch { low, high, body: simpler }, borders - 1);
        }
    }

    /// If `test >= 0` changes at most once: what holds from then on, and the first turn at which it does.
    fn border(&mut self, facts: &[Term], test: &Term) -> Option<(Term, Term)> {
        let moving: Vec<Term> = Linear::of(test).atoms.into_keys().filter(|atom| atom.contains(self.index)).collect();
        let [key] = &moving[..] else { return None };
        let (factor, rest) = test.linear_in(key)?;
        let least =
            if factor > 0 { -rest.floor_div(&Term::int(factor)) } else { rest.floor_div(&Term::int(-factor)) + 1 };
        let later = if factor > 0 { test.non_negative() } else { !test.non_negative() };
        if self.prover.decide(facts, &later).is_some() {
            return None;
        }
        let mut lemmas = vec![Lemma::Equal(Vec::new(), later.clone(), least.at_most(key))];
        let border = if key == self.index {
            least
        } else {
            let (list, read, position) = element_read(key)?;
            let (1, offset) = position.linear_in(self.index)? else { return None };
            let length = self.prover.with_declared_lengths(&list.length());
            let is_inside = Term::all(position.counts_to(&length));
            if !self.prover.sort_keys(&list, &position).contains(key) || !self.prover.proves(facts, &is_inside) {
                return None;
            }
            lemmas.push(Lemma::Holds(facts.to_vec(), is_inside));
            count_below(&read, &length, &least) - offset
        };
        self.lemmas.extend(lemmas);
        Some((later, border))
    }
}

/// Whether a summand is a weighted distance from the first, the middle or the last of the elements that are traversed.
fn is_from_own_element(summand: &Term, index: &Term, count: &Term) -> bool {
    let factors = if *summand.op() == Op::Mul { summand.args() } else { std::slice::from_ref(summand) };
    let Some(distance) = factors.iter().find(|factor| *factor.op() == Op::Abs) else { return false };
    let difference = Linear::of(distance.arg(0));
    let (moving, fixed): (Vec<&Term>, Vec<&Term>) = difference.atoms.keys().partition(|atom| atom.contains(index));
    let ([element], [centre]) = (&moving[..], &fixed[..]) else { return false };
    let (Some((list, _, position)), Some((other, _, place))) = (element_read(element), element_read(centre)) else {
        return false;
    };
    list == other && place.variables().iter().all(|it| position.contains(it) || count.contains(it))
}

/// The numbers whose signs decide a term's cases, the outermost first.
fn tests(body: &Term) -> Vec<Term> {
    let mut found = Vec::new();
    body.walk(&mut |part| {
        match (part.op(), part.args()) {
            (Op::NonNegative | Op::Abs, [number]) => found.push(number.clone()),
            (Op::Min | Op::Max, [a, b]) if *part.ty() == Type::Int && !part.is_dangling() => found.push(a - b),
            _ => {}
        }
        !matches!(part.op(), Op::Reduce(_) | Op::Fold)
    });
    found.retain(|number| *number.ty() == Type::Int);
    found
}

/// How many of the ascending keys are less than `value`. They are `read` with a hole for their position.
fn count_below(read: &Term, length: &Term, value: &Term) -> Term {
    let (zero, one) = (Term::int(0), Term::int(1));
    let bits = Term::reduce(Monoid::Sum, &Term::int(62), |bit| bit.pow2().at_most(length).select(&one, &zero));
    let found = Term::fold(&bits, &zero, |below, turn| {
        let further = below + (&bits - 1 - turn).pow2();
        further.at_most(length).and(&read.filled(&[&further - 1]).below(value)).select(&further, below)
    });
    found.greater(&zero).lesser(length)
}
