//! Where chosen points ascend, the one that is nearest to a place is one of the two around it. A traversal of places that
//! asks for the nearest is therefore one of the gaps between neighbours.
//!
//! ```text
//! sum(min(d(x, c) for c in p) for x in xs)   =>   sum(min(d(x, a), d(x, b)) for (a, b) in pairs(p) for x in xs if a <= x < b),
//!                                                 and the places before the first point and after the last
//! ```

use methyl_ir::{Mentions, Monoid, Op, ROOT, Recurrence, Term, Var};
use methyl_lang::Type;
use methyl_prove::{Derivation, Lemma, Pass, Prover, Slope, Witness, element_read};

use super::Transformed;
use super::linear::with_scalar_states;
use crate::deduce::ascending::ascent;

pub(super) fn regroup_by_gaps(prover: &Prover, source: &Derivation) -> Transformed {
    let [root] = &source.tables[ROOT].rules[..] else { return Err("the objective has no candidates") };
    let list = source.tables[root.calls[0].table].child(0, 0);
    let mut asks = false;
    root.terms().for_each(|term| {
        term.walk(&mut |part| {
            asks |= is_over_places(part) && !searches(&part.open().1, &list).is_empty();
            !asks
        })
    });
    if !asks {
        return Err("no traversal of an input searches the solution");
    }
    let source = with_scalar_states(prover, source)?;
    let (mut result, mut lemmas) = (source.recurrence().clone(), Vec::new());
    result.tables[ROOT].rules[0].map_terms(|term| {
        term.rewrite(&mut |part| {
            let gaps = Gaps::of(prover, &source, part, &list)?;
            lemmas.extend(gaps.lemmas.iter().cloned());
            Some(gaps.regrouped(&list))
        })
    });
    source.then(Pass::Gaps, result, Witness::Law(lemmas)).ok_or("it is not the nearest of ascending points that counts")
}

fn is_over_places(term: &Term) -> bool {
    matches!(term.op(), Op::Reduce(monoid) if *monoid != Monoid::Concat)
        && term.arg(0).is_closed()
        && !term.is_dangling()
}

/// The reductions in a term that find the best element of a list, for a fresh variable.
fn searches(term: &Term, list: &Term) -> Vec<Term> {
    let mut found = Vec::new();
    term.walk(&mut |part| {
        let is_search = matches!(part.op(), Op::Reduce(Monoid::Min | Monoid::Max | Monoid::Any | Monoid::All))
            && list.ty().element().is_some()
            && *part.arg(0) == list.length()
            && part.mentions(Mentions::FRESH)
            && !part.is_dangling();
        found.extend((is_search && !found.contains(part)).then(|| part.clone()));
        !is_search
    });
    found
}

/// A traversal of places, with the searches in its body.
struct Gaps<'a> {
    prover: &'a Prover<'a>,
    monoid: Monoid,
    count: Term,
    index: Term,
    body: Term,
    /// Each search with what one point offers it.
    offers: Vec<(Term, Monoid, Term)>,
    /// Stand-ins for an element of the solution, and for its coordinate.
    element: Term,
    point: Term,
    /// The coordinate of `element`, and that of the place.
    key: Term,
    place: Term,
    is_ascending: bool,
    /// Whether only the distance counts, so that the border between two points is halfway.
    is_symmetric: bool,
    lemmas: Vec<Lemma>,
}

impl<'a> Gaps<'a> {
    fn of(prover: &'a Prover<'a>, source: &Recurrence, traversal: &Term, list: &Term) -> Option<Gaps<'a>> {
        let (Op::Reduce(monoid), true) = (traversal.op(), is_over_places(traversal)) else { return None };
        let ((variables, body), count) = (traversal.open(), traversal.arg(0).clone());
        let (element, point) = (Term::fresh(list.ty().element()?.clone()), Term::fresh(Type::Int));
        let (mut offers, mut key, mut rest) = (Vec::new(), None, body.clone());
        for search in searches(&body, list) {
            let (Op::Reduce(best), (at, offer)) = (search.op(), search.open()) else { return None };
            let offer = offer.replace(&list.index(&at[0]), &element);
            let key = key.get_or_insert(coordinate(&offer, &element)?);
            let offer = offer.replace(key, &point);
            if offer.contains(&element) || offer.contains(&at[0]) || offer.contains(list) {
                return None;
            }
            rest = rest.replace(&search, &Term::fresh(search.ty().clone()));
            offers.push((search.clone(), *best, offer));
        }
        let key = key.filter(|_| !rest.contains(list))?;
        let (sign, mut lemmas) = order_of(prover, source, &element, &key)?;
        let (index, facts) = (variables[0].clone(), variables[0].counts_to(&count));
        // On either side of the place, a point offers less the farther it is.
        let worsens = |facts: &[Term], best: Monoid, offer: &Term, variable: &Term, outwards: Slope| {
            let is_least = matches!(best, Monoid::Min | Monoid::All);
            prover.monotone(facts, offer, variable, outwards.then(if is_least { Slope::UP } else { Slope::DOWN }))
        };
        let (place, peaks) = centres(&offers[0].2, &point).into_iter().find_map(|place| {
            let sides = [(point.at_most(&place), Slope::DOWN), (place.at_most(&point), Slope::UP)];
            let cases = offers.iter().flat_map(|offer| sides.iter().map(move |side| (offer, side)));
            let peaks = cases.map(|((_, best, offer), (side, outwards))| {
                worsens(&[&facts[..], std::slice::from_ref(side)].concat(), *best, offer, &point, *outwards)
            });
            Some((place, peaks.collect::<Option<Vec<Lemma>>>()?))
        })?;
        lemmas.extend(peaks);
        let distance = Term::fresh(Type::Int);
        let mirrored = offers.iter().map(|(_, _, offer)| {
            let [left, right] = [-1, 1].map(|side| offer.replace(&point, &(&place + &distance * side)));
            prover.proves(&facts, &left.equals(&right)).then(|| Lemma::Equal(facts.to_vec(), left, right))
        });
        let mirrored: Option<Vec<Lemma>> = mirrored.collect();
        let (is_symmetric, is_ascending, monoid) = (mirrored.is_some(), sign > 0, *monoid);
        lemmas.extend(mirrored.into_iter().flatten());
        Some(Gaps {
            prover,
            monoid,
            count,
            index,
            body,
            offers,
            element,
            point,
            key,
            place,
            is_ascending,
            is_symmetric,
            lemmas,
        })
    }

    /// The traversal of the places that meet a condition, which are served by these points.
    fn served(&self, condition: Term, points: &[&Term]) -> Term {
        let body = self.offers.iter().fold(self.body.clone(), |body, (search, best, offer)| {
            let offers = points.iter().map(|point| offer.replace(&self.point, point));
            let found = offers.reduce(|a, b| best.combine(&a, &b));
            body.replace(search, &found.unwrap_or_else(|| best.identity(search.ty())))
        });
        let body = self.prover.simplify(condition.conjuncts(), &body);
        let body = condition.select(&body, &self.monoid.identity(body.ty()));
        Term::reduce_open(self.monoid, &self.count, &self.index, body)
    }

    fn regrouped(&self, list: &Term) -> Term {
        let (place, length) = (&self.place, list.length());
        let point = |at: &Term| self.key.replace(&self.element, &list.index(at));
        let ordered = |early: Term, late: Term| if self.is_ascending { (early, late) } else { (late, early) };
        let gaps = Term::reduce(self.monoid, &(&length - 1), |at| {
            let (low, high) = ordered(point(at), point(&(at + 1)));
            let is_within = low.at_most(place).and(&place.below(&high));
            if !self.is_symmetric {
                return self.served(is_within, &[&low, &high]);
            }
            let is_lower = (place * 2).at_most(&(&low + &high));
            self.monoid.combine(
                &self.served(is_within.and(&is_lower), &[&low]),
                &self.served(is_within.and(&!is_lower), &[&high]),
            )
        });
        let (lowest, highest) = ordered(point(&Term::int(0)), point(&(&length - 1)));
        let ends = [self.served(place.below(&lowest), &[&lowest]), self.served(highest.at_most(place), &[&highest])];
        let (is_empty, identity) = (length.at_most(&Term::int(0)), self.monoid.identity(gaps.ty()));
        let alone = is_empty.select(&self.served(Term::bool(true), &[]), &ends[0]);
        self.monoid.combine(&self.monoid.combine(&gaps, &alone), &is_empty.select(&identity, &ends[1]))
    }
}

/// The first `Int` that a term reads of an element.
fn coordinate(term: &Term, element: &Term) -> Option<Term> {
    let mut found = None;
    term.walk(&mut |part| {
        let is_read = matches!(part.op(), Op::Var(_) | Op::Index | Op::Field(..)) && *part.ty() == Type::Int;
        if found.is_none() && is_read && !part.is_dangling() && part.variables() == std::slice::from_ref(element) {
            found = Some(part.clone());
        }
        found.is_none()
    });
    found
}

/// What a term subtracts from a point, or compares it with.
fn centres(offer: &Term, point: &Term) -> Vec<Term> {
    let mut found = Vec::new();
    offer.walk(&mut |part| {
        if *part.ty() == Type::Int
            && !part.is_dangling()
            && let Some((sign @ (1 | -1), rest)) = part.linear_in(point)
        {
            let centre = rest * -sign;
            found.extend([0, 1, -1].map(|gap| &centre + gap).into_iter().filter(|_| !centre.is_closed()));
        }
        true
    });
    found
}

/// 1 if the keys of a solution's elements never fall, and -1 if they never rise, with the side conditions.
fn order_of(prover: &Prover, source: &Recurrence, element: &Term, key: &Term) -> Option<(i64, Vec<Lemma>)> {
    // The same generators, listing what orders the keys: the positions in a sorted input, or else the keys themselves.
    let (mut positions, mut lemmas, mut reads) = (source.clone(), Vec::new(), Vec::new());
    for (table, old) in positions.tables.iter_mut().zip(&source.tables).skip(ROOT + 1) {
        for rule in &mut table.rules {
            let facts = prover.call_facts(old, rule);
            let mut position = |item: &Term| {
                let key = key.replace(element, item);
                let Some((list, read, at)) = element_read(&key) else {
                    reads.push(None);
                    return Some(key);
                };
                let is_inside = Term::all(at.counts_to(&prover.with_declared_lengths(&list.length())));
                let is_sorted = prover.sort_keys(&list, &at).contains(&key) && prover.proves(&facts, &is_inside);
                lemmas.push(Lemma::Holds(facts.clone(), is_inside));
                reads.push(Some(read));
                is_sorted.then_some(at)
            };
            rule.outputs[0] = mapped(&rule.outputs[0], &mut position)?;
        }
    }
    let (sign, rising) = ascent(prover, &positions).filter(|_| reads.iter().all(|read| *read == reads[0]))?;
    Some((sign, [lemmas, rising].concat()))
}

fn mapped(list: &Term, map: &mut dyn FnMut(&Term) -> Option<Term>) -> Option<Term> {
    let numbers = Type::list(Type::Int);
    match list.op() {
        Op::List => Some(Term::list(list.args().iter().map(map).collect::<Option<_>>()?, &Type::Int)),
        Op::Concat => {
            let parts = list.args().iter().map(|part| mapped(part, map)).collect::<Option<_>>()?;
            Some(Term::make(Op::Concat, parts, numbers))
        }
        Op::Var(var @ Var::Child(..)) => Some(Term::var(*var, numbers)),
        _ => None,
    }
}
