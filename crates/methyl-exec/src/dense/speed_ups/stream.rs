//! Choosing the structure for a reduction, by which of its keys and bounds seem to be sorted. The run checks that they
//! are.

use std::sync::Arc;

use methyl_ir::{Mentions, Term};

use super::Technique;
use super::median::Median;
use super::reduction::{Limit, Reduction, Shared};
use super::segments::Segments;
use super::sides::{Quadrangle, negated};

/// How many terms of a candidate can be checked to rise.
pub(super) const MOST_RISING: usize = 6;

/// Which ways a term may be monotone in a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Trend {
    pub(super) may_rise: bool,
    pub(super) may_fall: bool,
}

/// The trend of a term in a variable.
pub(super) type Trends<'a> = &'a mut dyn FnMut(&Term, &Term) -> Trend;

#[derive(Clone, Debug)]
pub(crate) struct Stream {
    pub(super) reduction: Reduction,
    pub(super) technique: Technique,
    /// Limits whose keys and bounds rise. The upper ones, which come first, keep candidates waiting; the lower ones
    /// make them leave.
    pub(super) gates: Vec<Limit>,
    /// The limits that the structure searches by. They have one key.
    pub(super) searched: Vec<Limit>,
    /// A slope and a place.
    pub(super) line: Option<[Term; 2]>,
    /// Other terms of the candidate that must rise.
    pub(super) rising: Vec<Term>,
    pub(super) price: Option<PriceTerms>,
    pub(super) segments: Option<Arc<Segments>>,
}

/// A shared cost that a structure computes for itself.
#[derive(Clone, Debug, Default)]
pub(super) struct PriceTerms {
    pub(super) cost: Option<Term>,
    pub(super) guards: Vec<Term>,
    /// These must not be negative.
    pub(super) signs: Vec<Term>,
    /// These must rise over all the queries that are still to come.
    pub(super) rising: Vec<Term>,
}

impl Trend {
    pub(super) const NONE: Trend = Trend { may_rise: false, may_fall: false };
    pub(super) const ANY: Trend = Trend { may_rise: true, may_fall: true };

    /// What can be read off a term, or else `otherwise`.
    pub(super) fn plainly(term: &Term, variable: &Term, otherwise: impl FnOnce() -> Trend) -> Trend {
        if !term.contains(variable) {
            return Trend::ANY;
        }
        let slope = (*term.ty() == methyl_lang::Type::Int).then(|| term.linear_in(variable)).flatten();
        slope.map_or_else(otherwise, |(slope, _)| Trend { may_rise: slope > 0, may_fall: slope < 0 })
    }

    fn and(self, other: Trend) -> Trend {
        Trend { may_rise: self.may_rise && other.may_rise, may_fall: self.may_fall && other.may_fall }
    }
}

impl Stream {
    /// `segments` is for a scatter, where an instance is at hand.
    pub(super) fn of(reduction: &Reduction, trends: Trends, segments: Option<Arc<Segments>>) -> Option<Stream> {
        let sides = &reduction.sides;
        let mut together = |[own, other]: [&Term; 2]| match sides.has_value(own) {
            true => Trend::NONE,
            false => trends(own, &sides.candidate).and(trends(other, &sides.query)),
        };
        let (mut gates, mut searched) = (Vec::new(), Vec::new());
        for limit in &reduction.limits {
            match together([&limit.key, &limit.bound]) {
                Trend { may_rise: true, may_fall } if limit.is_upper || !may_fall => gates.push(limit.clone()),
                Trend { may_fall: true, .. } => gates.push(limit.mirrored()),
                _ => searched.push(limit.clone()),
            }
        }
        gates.sort_by_key(|gate| !gate.is_upper);
        let (reduction, technique) = (reduction.clone(), Technique::Scan);
        let plain = Stream { reduction, technique, gates, searched, line: None, rising: vec![], price: None, segments };
        let stream = plain
            .clone()
            .searching()
            .or_else(|| plain.clone().by_cost(&mut together))
            .or_else(|| plain.scanning(&mut together))?;
        let is_compiled = |term: &Term| term.is_closed() || !term.mentions(Mentions::BINDER | Mentions::CALL);
        let is_cheap = stream.price.iter().flat_map(|it| it.cost.iter().chain(&it.guards)).all(is_compiled);
        (is_cheap && stream.gates.len() + stream.rising.len() <= MOST_RISING).then_some(stream)
    }

    /// Whether candidates leave.
    pub(super) fn slides(&self) -> bool {
        self.reduction.slides() || self.gates.iter().any(|gate| !gate.is_upper)
    }

    /// Where the best candidate is the same for all queries that admit it.
    fn searching(mut self) -> Option<Stream> {
        let is_one_key = self.searched.windows(2).all(|pair| pair[0].key == pair[1].key);
        if !matches!(self.reduction.shared, Shared::Nothing) || !self.reduction.tests.is_empty() || !is_one_key {
            return None;
        }
        if self.searched.iter().all(|limit| !limit.is_upper) {
            self.searched = self.searched.iter().map(Limit::mirrored).collect();
        }
        let (uppers, lowers): (Vec<&Limit>, Vec<&Limit>) = self.searched.iter().partition(|limit| limit.is_upper);
        let is_equality = uppers.iter().any(|upper| lowers.iter().any(|lower| lower.bound == upper.bound));
        self.technique = match self.slides() {
            false if self.searched.is_empty() && self.gates.is_empty() => Technique::RunningBest,
            _ if self.searched.is_empty() => Technique::Queue,
            false if lowers.is_empty() => Technique::Staircase,
            false if is_equality => Technique::Hash,
            _ => Technique::Tree,
        };
        Some(self)
    }

    /// Where the shared cost decides how the best candidate moves.
    fn by_cost(mut self, together: &mut dyn FnMut([&Term; 2]) -> Trend) -> Option<Stream> {
        if !self.searched.is_empty() || !self.reduction.tests.is_empty() {
            return None;
        }
        match self.reduction.shared.clone() {
            Shared::Scatter(_) => {
                let is_monge = !self.slides() && self.segments.as_ref().is_some_and(|it| it.is_sorted);
                self.technique = if is_monge { Technique::Monge } else { Technique::Pelt };
            }
            Shared::Line([slope, place]) if !self.slides() => {
                let trend = together([&slope, &Term::int(0)]);
                let line = if trend.may_fall { [slope, place] } else { [-slope, -place] };
                self.technique = if trend == Trend::NONE { Technique::LiChao } else { Technique::Hull };
                self.rising.extend((trend != Trend::NONE).then(|| -&line[0]));
                self.line = Some(line);
            }
            _ => {
                let (sides, cost) = (&self.reduction.sides, self.shared_cost()?);
                let quadrangle = match &self.reduction.shared {
                    Shared::Median(Median { ends: [start, end], .. }) => {
                        Quadrangle { signs: vec![end - start], ..Quadrangle::default() }
                    }
                    _ => sides.quadrangle(&cost)?,
                };
                let leaving = self.gates.iter().filter(|gate| !gate.is_upper);
                let mut price = PriceTerms { cost: Some(cost), signs: quadrangle.signs, ..PriceTerms::default() };
                (price.guards, price.rising) = leaving.map(|gate| (gate.guard.clone(), gate.bound.clone())).unzip();
                price.guards.push(self.reduction.candidates().low.at_most(&sides.candidate));
                let either_way = quadrangle.pairs.iter().map(|pair| (pair, true));
                for ([own, other], may_turn) in either_way.chain(quadrangle.rising.iter().map(|pair| (pair, false))) {
                    let [own, other] = match together([own, other]) {
                        Trend { may_rise: true, .. } => [own.clone(), other.clone()],
                        Trend { may_fall: true, .. } if may_turn => [negated(own), negated(other)],
                        _ => return None,
                    };
                    self.rising.push(own);
                    price.rising.push(other);
                }
                (self.technique, self.price) = (Technique::Monge, Some(price));
            }
        }
        Some(self)
    }

    /// Where a sorted key at least narrows the candidates to a window.
    fn scanning(mut self, together: &mut dyn FnMut([&Term; 2]) -> Trend) -> Option<Stream> {
        let mut rising = |limit: &Limit| match together([&limit.key, &Term::int(0)]) {
            Trend { may_rise: true, .. } => Some(limit.clone()),
            Trend { may_fall: true, .. } => Some(limit.mirrored()),
            _ => None,
        };
        let limits: Vec<Limit> = std::mem::take(&mut self.searched);
        let turned: Vec<Option<Limit>> = limits.iter().map(&mut rising).collect();
        let key = turned.iter().flatten().find(|limit| !limit.is_upper).map(|limit| limit.key.clone());
        let mut guards = self.reduction.tests.clone();
        for (limit, turned) in limits.into_iter().zip(turned) {
            match turned.filter(|turned| Some(&turned.key) == key.as_ref()) {
                Some(turned) => self.searched.push(turned),
                None => guards.push(limit.guard),
            }
        }
        let is_narrowed = key.is_some() || self.gates.iter().any(|gate| !gate.is_upper);
        let is_apart = guards.iter().all(|guard| !self.reduction.sides.has_value(guard));
        let cost = if matches!(self.reduction.shared, Shared::Nothing) { None } else { Some(self.shared_cost()?) };
        self.rising.extend(key);
        self.price = Some(PriceTerms { cost, guards, ..PriceTerms::default() });
        (is_narrowed && is_apart).then_some(self)
    }

    fn shared_cost(&self) -> Option<Term> {
        let cost = match &self.reduction.shared {
            Shared::Line([slope, place]) => slope * place,
            Shared::Other(cost) | Shared::Median(Median { cost, .. }) => cost.clone(),
            Shared::Nothing | Shared::Scatter(_) => return None,
        };
        (!self.reduction.sides.has_value(&cost)).then_some(cost)
    }

    /// The variables that the price reads beside the query and the candidate.
    pub(super) fn context(&self) -> Vec<Term> {
        let (sides, mut all) = (&self.reduction.sides, Vec::new());
        let terms = self.price.iter().flat_map(|it| it.cost.iter().chain(&it.guards).chain(&it.signs));
        for variable in terms.flat_map(Term::variables) {
            let is_own = variable == sides.query || variable == sides.candidate || variable.mentions(Mentions::HOLE);
            if !is_own && !all.contains(&variable) {
                all.push(variable);
            }
        }
        all
    }

    /// Whether trace-back needs to be told each best candidate: the plain loops would be too slow to find it again, or
    /// would round differently.
    pub(super) fn leaves_hints(&self) -> bool {
        self.reduction.is_online || self.segments.is_some()
    }
}
