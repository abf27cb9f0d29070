//! Drops a set from the state and keeps its size. A path may then take an element twice, so each element is charged
//! a multiplier, which it earns back once. With the best multipliers this is at least as tight as charging each
//! element its cheapest contribution.

use methyl_lang::Error;

use super::{rounding, subgradient};
use crate::meter::Meter;

/// Taking an element at one node of the relaxed states.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub(super) element: usize,
    pub(super) to: usize,
    pub(super) gain: f64,
}

pub(super) struct Walks {
    multipliers: Vec<f64>,
    /// By the number of elements that are left, and node.
    best: Vec<Vec<Choice>>,
    margin: f64,
}

/// The two best walks from a node that start with different elements: their gains, and their first edges.
#[derive(Clone, Copy)]
struct Choice {
    gains: [f64; 2],
    edges: [usize; 2],
    element: Option<usize>,
}

/// The relaxed states. The walk starts at node 0.
struct Network<'a> {
    edges: &'a [Vec<Edge>],
    ends: &'a [f64],
    /// The element by which a node is always entered, which is thus not in the set there or one step later.
    entered_by: Vec<Option<usize>>,
}

impl Network<'_> {
    fn solve(&self, multipliers: &[f64]) -> Vec<Vec<Choice>> {
        let mut best =
            vec![self.ends.iter().map(|&end| Choice { gains: [end; 2], edges: [0; 2], element: None }).collect()];
        for left in 0..multipliers.len() {
            let later: &Vec<Choice> = &best[left];
            let choose = |(edges, &taken): (&Vec<Edge>, &Option<usize>)| {
                let mut choice = Choice { gains: [f64::NEG_INFINITY; 2], edges: [0; 2], element: None };
                for (at, edge) in edges.iter().enumerate().filter(|(_, edge)| Some(edge.element) != taken) {
                    let next = &later[edge.to];
                    let gain = edge.gain - multipliers[edge.element] + next.gains[next.avoiding(taken)];
                    if gain > choice.gains[0] {
                        let (gains, edges) = ([gain, choice.gains[0]], [at, choice.edges[0]]);
                        choice = Choice { gains, edges, element: Some(edge.element) };
                    } else if gain > choice.gains[1] {
                        (choice.gains[1], choice.edges[1]) = (gain, at);
                    }
                }
                choice
            };
            best.push(self.edges.iter().zip(&self.entered_by).map(choose).collect());
        }
        best
    }
}

impl Choice {
    fn avoiding(&self, element: Option<usize>) -> usize {
        usize::from(element.is_some() && self.element == element)
    }
}

impl Walks {
    /// For a set of `size` elements; `None` if some gain has no bound. A node has at most one edge for each element.
    pub(super) fn new(edges: &[Vec<Edge>], ends: &[f64], size: usize, meter: &Meter) -> Result<Option<Walks>, Error> {
        let gains = || edges.iter().flatten().map(|edge| edge.gain).chain(ends.iter().copied());
        if gains().any(|gain| gain == f64::INFINITY || gain.is_nan()) {
            return Ok(None);
        }
        let mut entries: Vec<Option<Option<usize>>> = vec![None; edges.len()];
        entries[0] = Some(None);
        for edge in edges.iter().flatten() {
            let is_only = entries[edge.to].is_none_or(|entry| entry == Some(edge.element));
            entries[edge.to] = Some(is_only.then_some(edge.element));
        }
        let network = Network { edges, ends, entered_by: entries.into_iter().map(Option::flatten).collect() };
        let mut cheapest = vec![f64::NEG_INFINITY; size];
        for (edges, taken) in edges.iter().zip(&network.entered_by) {
            for edge in edges.iter().filter(|edge| Some(edge.element) != *taken) {
                cheapest[edge.element] = edge.gain.max(cheapest[edge.element]);
            }
        }
        cheapest.iter_mut().filter(|gain| !gain.is_finite()).for_each(|gain| *gain = 0.0);
        let work = 3 * size * gains().count();
        let multipliers = subgradient::minimise(cheapest, f64::NEG_INFINITY, work, |multipliers, slopes| {
            let best = network.solve(multipliers);
            let gain = best[size][0].gains[0];
            slopes.fill(1.0);
            let (mut node, mut taken) = (0, None);
            for choices in best[1..].iter().rev().filter(|_| gain.is_finite()) {
                let edge = edges[node][choices[node].edges[choices[node].avoiding(taken)]];
                slopes[edge.element] -= 1.0;
                (node, taken) = (edge.to, network.entered_by[node]);
            }
            meter.spend(work).map(|()| gain + multipliers.iter().sum::<f64>())
        })?;
        let finite = gains().chain(multipliers.iter().copied()).filter(|number| number.is_finite());
        let largest = finite.fold(0.0, |largest: f64, number| largest.max(number.abs()));
        let margin = rounding(3 * size, 3.0 * largest * (size + 1) as f64);
        Ok(Some(Walks { best: network.solve(&multipliers), multipliers, margin }))
    }

    /// The most that is left to gain at a node, with these elements still to be taken.
    pub(super) fn bound(&self, node: usize, elements: impl Iterator<Item = usize>) -> f64 {
        let (count, earned) = elements.fold((0, 0.0), |(count, sum), at| (count + 1, sum + self.multipliers[at]));
        self.best[count][node].gains[0] + earned + self.margin
    }
}
