//! Sums over a slice of an input in constant time.

use methyl_ir::{Linear, Mentions, Monoid, Op, Term, Var};
use methyl_lang::{BinaryOp, Builtin, Type};
use methyl_prove::{ClosedForm, Derivation, Lemma, Pass, Prover, outside_list};

/// A product of sums is expanded into at most this many terms.
const MOST_TERMS: usize = 12;

/// Says whether anything changed.
pub(super) fn use_prefix_sums(prover: &Prover, derivation: &mut Derivation, may_split: bool) -> bool {
    derivation.apply_law(Pass::PrefixSums, |recurrence, lemmas| {
        let mut sums = Sums { prover, lemmas, may_split };
        for table in &mut recurrence.tables {
            for rule in &mut table.rules {
                // Conditions that are rewritten themselves must not vouch for each other.
                let plain =
                    rule.firing_facts().into_iter().filter(|it| !it.mentions(Mentions::BINDER | Mentions::CHILD));
                let facts: Vec<Term> = table.reached.iter().cloned().chain(plain).collect();
                rule.map_terms(|term| sums.rewritten(&facts, term));
            }
        }
    })
}

struct Sums<'a> {
    prover: &'a Prover<'a>,
    lemmas: &'a mut Vec<Lemma>,
    /// Whether a reduction may be split at borders.
    may_split: bool,
}

/// A list that a loop reads at `start + step * index`.
struct Read {
    list: Term,
    step: i64,
    start: Term,
}

fn hole() -> Term {
    Term::int_var(Var::Hole(0))
}

/// The closed lists that a loop reads one element after the other.
fn reads(body: &Term, index: &Term) -> Vec<Read> {
    let mut found = Vec::new();
    body.walk(&mut |part| {
        if let (Op::Index, [list, at]) = (part.op(), part.args())
            && list.is_closed()
            && !at.is_dangling()
            && let Some((step @ (1 | -1), start)) = at.linear_in(index)
        {
            found.push(Read { list: list.clone(), step, start });
        }
        part.mentions(Mentions::FRESH)
    });
    found
}

impl Sums<'_> {
    fn rewritten(&mut self, facts: &[Term], term: &Term) -> Term {
        if !term.mentions(Mentions::BINDER) || term.is_closed() {
            return term.clone();
        }
        let term = term.map_args_in_context(|context, arg| self.rewritten(&[facts, context].concat(), arg));
        self.at_top(facts, &term)
    }

    fn at_top(&mut self, facts: &[Term], term: &Term) -> Term {
        let term = term.clone();
        let Op::Reduce(monoid) = *term.op() else { return term };
        let ((variables, body), count) = (term.open(), term.arg(0));
        let (zero, index) = (Term::int(0), &variables[0]);
        let mut counted = |test: &Term| self.by_prefixes(facts, count, index, &test.select(&Term::int(1), &zero));
        let faster = match (monoid, term.ty()) {
            (Monoid::Any, _) => counted(&body).map(|(when, hits)| (when, zero.below(&hits))),
            (Monoid::All, _) => counted(&!&body).map(|(when, misses)| (when, misses.at_most(&zero))),
            (Monoid::Sum, Type::Int) => self.by_prefixes(facts, count, index, &body),
            (Monoid::Sum, _) => self.by_moments(count, index, &body).map(|sum| (Term::bool(true), sum)),
            _ => None,
        };
        match faster {
            Some((when, faster)) => when.select(&faster, &term),
            None => self.by_parts(facts, monoid, &term).unwrap_or(term),
        }
    }

    /// A reduction that is split at borders, if that leaves one loop at most.
    fn by_parts(&mut self, facts: &[Term], monoid: Monoid, term: &Term) -> Option<Term> {
        if !self.may_split {
            return None;
        }
        // Borders are long terms, so the parts are worked on between stand-ins. Each lies within the whole.
        let ends = [(); 2].map(|()| Term::fresh(Type::Int));
        let (parts, mut lemmas) = super::borders::split_at_borders(self.prover, facts, term, &ends)?;
        let facts = &[facts, &[ends[0].non_negative(), ends[1].at_most(term.arg(0))]].concat();
        let mut inner = Sums { prover: self.prover, lemmas: &mut lemmas, may_split: false };
        let (mut faster, mut loops) = (Vec::new(), 0);
        for (stretch, part) in parts {
            let own = inner.at_top(facts, &part);
            loops += usize::from(own == part && matches!(part.op(), Op::Reduce(_)));
            faster.push(own.with(&ends, &[stretch.low, stretch.high]));
        }
        if loops > 1 {
            return None;
        }
        self.lemmas.append(&mut lemmas);
        Some(faster.iter().fold(monoid.identity(term.ty()), |done, part| monoid.combine(&done, part)))
    }

    /// A sum through prefix sums, and the condition under which that is right.
    fn by_prefixes(&mut self, facts: &[Term], count: &Term, index: &Term, body: &Term) -> Option<(Term, Term)> {
        let forms = reads(body, index).into_iter().filter_map(|read| self.along(facts, count, index, body, &read));
        let (when, sum, lemmas) = forms.min_by_key(|(when, sum, _)| (when.size(), sum.size()))?;
        self.lemmas.extend(lemmas);
        Some((when, sum))
    }

    /// [`Sums::by_prefixes`] along one list. Nothing says that the loop stays within it: the source may read the list
    /// only under a condition, and a term is also evaluated where the source is not.
    fn along(
        &self,
        facts: &[Term],
        count: &Term,
        index: &Term,
        body: &Term,
        read: &Read,
    ) -> Option<(Term, Term, Vec<Lemma>)> {
        let (prover, zero, Read { list, step, start }) = (self.prover, Term::int(0), read);
        let parts = separated(&body.replace(index, &((hole() - start) * *step)), &hole())?;
        let length = prover.with_declared_lengths(&list.length());
        let ends =
            |steps: &Term| if *step > 0 { [start.clone(), start + steps] } else { [start - steps + 1, start + 1] };
        let [low, high] = ends(count);
        let is_inside = count.at_most(&zero).or(&low.non_negative().and(&high.at_most(&length)));
        // Outside the list a prefix sum adds nothing, whereas the loop may.
        let outside =
            |element: &Term| if element.is_closed() { Some(0) } else { outside_list(element, list, &hole()).as_int() };
        let is_plain = parts.iter().all(|(_, element)| outside(element) == Some(0));
        let stays_inside = !is_plain && prover.proves(facts, &is_inside);
        let needs_test = !stays_inside && parts.iter().any(|(_, element)| outside(element).is_none());
        if needs_test && prover.refutes(facts, &is_inside) {
            return None;
        }
        let when = if needs_test { is_inside } else { Term::bool(true) };
        let known = [facts, when.conjuncts()].concat();
        let (mut total, mut step_value, mut lemmas) = (zero.clone(), zero.clone(), Vec::new());
        for (factor, element) in &parts {
            let [low, high] = ends(&hole());
            let sum = if element.is_closed() {
                element * hole()
            } else {
                let before = |position: &Term| prover.prefix_sum(list, element, position);
                let clamped = |position: &Term| position.greater(&zero).lesser(&length);
                let beyond = if stays_inside || needs_test { 0 } else { outside(element)? };
                before(&high) - before(&low) + (hole() - clamped(&high) + clamped(&low)) * beyond
            };
            let summand = element.filled(&[start + hole() * *step]);
            total = total + factor * sum.filled(std::slice::from_ref(count));
            step_value = step_value + factor * summand.filled(std::slice::from_ref(index));
            lemmas.push(Lemma::ClosedForm(ClosedForm {
                facts: known.clone(),
                count: count.clone(),
                summand,
                total: sum,
            }));
        }
        lemmas.push(Lemma::Equal(Vec::new(), body.clone(), step_value));
        Some((when, count.non_negative().select(&total, &zero), lemmas))
    }

    fn by_moments(&mut self, count: &Term, index: &Term, body: &Term) -> Option<Term> {
        let (total, summand) = (centred(&hole(), index, body)?, body.replace(index, &hole()));
        let sum = total.filled(&[count.greater(&Term::int(0))]);
        self.lemmas.push(Lemma::ClosedForm(ClosedForm { facts: Vec::new(), count: count.clone(), summand, total }));
        // Rounding must not make a sum of squares negative.
        Some(if body.arg(0) == body.arg(1) { sum.greater(&Term::real(0.0)) } else { sum })
    }
}

/// A term as a sum of products of something without `hole` and something with no other variable.
fn separated(term: &Term, hole: &Term) -> Option<Vec<(Term, Term)>> {
    let only_hole = |term: &Term| term.variables().iter().all(|variable| variable == hole);
    let parts: Vec<(Term, Term)> = match term.op() {
        _ if !term.contains(hole) => vec![(term.clone(), Term::int(1))],
        Op::Linear(_, constant) => {
            let (linear, mut parts) = (Linear::of(term), vec![(Term::int(*constant), Term::int(1))]);
            parts.push((Term::int(1), linear.part(|atom| atom.contains(hole) && only_hole(atom))));
            for (atom, &number) in linear.atoms.iter().filter(|(atom, _)| !atom.contains(hole) || !only_hole(atom)) {
                parts.extend(
                    separated(atom, hole)?.into_iter().map(|(factor, element)| (factor * number as i64, element)),
                );
            }
            parts
        }
        _ if only_hole(term) => vec![(Term::int(1), term.clone())],
        Op::Mul => term.args().iter().try_fold(vec![(Term::int(1), Term::int(1))], |done, factor| {
            let parts = separated(factor, hole)?;
            let products = done.iter().flat_map(|(a, x)| parts.iter().map(move |(b, y)| (a * b, x * y)));
            Some(products.collect::<Vec<_>>()).filter(|products| products.len() <= 4 * MOST_TERMS)
        })?,
        _ => return None,
    };
    let mut merged: Vec<(Term, Term)> = Vec::new();
    for (factor, element) in parts.into_iter().filter(|(a, x)| a.as_int() != Some(0) && x.as_int() != Some(0)) {
        match merged.iter_mut().find(|(_, other)| *other == element) {
            Some((sum, _)) => *sum = &*sum + factor,
            None => merged.push((factor, element)),
        }
    }
    Some(merged).filter(|merged| merged.len() <= MOST_TERMS)
}

/// `Σ (x - c)(y - d)` through sums that do not depend on `c` and `d`, so that a loop can carry them as the slice grows.
/// They are taken around the first `x` and `y`, which are of the data, so what cancels is never much larger than the
/// spread of the data.
fn centred(count: &Term, index: &Term, body: &Term) -> Option<Term> {
    use BinaryOp::{Add, Mul, Sub};
    // A factor as what varies less what does not, both counted from the first value.
    let around_first = |factor: &Term| {
        let (Op::Float(Sub), [left, right]) = (factor.op(), factor.args()) else { return None };
        let swapped = !left.contains(index) && body.arg(0) == body.arg(1);
        let (value, centre) = if swapped { (right, left) } else { (left, right) };
        let from_first = |term: &Term| Term::float(Sub, term, &value.replace(index, &Term::int(0)));
        (!centre.contains(index) && !centre.is_closed()).then(|| (from_first(value), from_first(centre)))
    };
    let (Op::Float(Mul), [first, second]) = (body.op(), body.args()) else { return None };
    let ((x, c), (y, d)) = (around_first(first)?, around_first(second)?);
    let sum = |body: &Term| Term::reduce_open(Monoid::Sum, count, index, body.clone());
    let number = Term::make(Op::Builtin(Builtin::Real), vec![count.clone()], Type::Real);
    let with_y = Term::float(Sub, &sum(&Term::float(Mul, &x, &y)), &Term::float(Mul, &c, &sum(&y)));
    let with_d = Term::float(Sub, &Term::float(Mul, &number, &c), &sum(&x));
    Some(Term::float(Add, &with_y, &Term::float(Mul, &d, &with_d)))
}
