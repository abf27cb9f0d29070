//! The memory of the shortcuts during one run.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use methyl_ir::{TableId, Term, Var, overflow};
use methyl_lang::Error;

use super::feed::Feed;
use super::reduction::Shared;
use super::stream::Stream;
use super::structures::hash::Hash;
use super::structures::hull::Hull;
use super::structures::li_chao::LiChao;
use super::structures::monge::Monge;
use super::structures::pelt::{Pelt, ScatterPrice};
use super::structures::queue::Queue;
use super::structures::scan::Scan;
use super::structures::staircase::Staircase;
use super::structures::tree::Tree;
use super::structures::{Candidate, Price, Refused, Structure};
use super::{Shortcut, Technique, code};
use crate::dense::Specialised;
use crate::interval::Ranges;
use crate::jit::{Exit, Jit};
use crate::runtime::Runtime;
use crate::schedule::nest::as_int;

/// What a structure may keep for each candidate, with room to grow.
const CANDIDATE_BYTES: i128 = 48;

/// By table and position among its nests that fill: where the feeds are, and the hints or the best splits.
pub(in crate::dense) type Addresses = BTreeMap<(TableId, usize), [i64; 2]>;

#[derive(Default)]
pub(in crate::dense) struct Workspace(BTreeMap<(TableId, usize), (Vec<Feed>, Vec<u32>)>);

/// The place of each turn of some variables among all their turns.
pub(super) struct Numbering {
    pub(super) place: Term,
    pub(super) count: i128,
}

/// A price in compiled code. It takes the address of a word for the result, the query, the candidate and the context.
#[derive(Clone)]
struct Compiled {
    code: Arc<dyn Fn(i64, i64) -> Exit + Send + Sync>,
    frame: Vec<i64>,
}

impl Price for Compiled {
    type Cost = i128;

    #[inline]
    fn of(&mut self, candidate: &Candidate, at: i64, context: &[i64]) -> Result<Option<i128>, Refused> {
        (self.frame[1], self.frame[2]) = (at, candidate.at);
        match (self.code)(self.frame.as_mut_ptr() as i64, context.as_ptr() as i64) {
            Exit::Found => Ok(Some(i128::from(self.frame[0]) + i128::from(candidate.cost))),
            Exit::Done => Ok(None),
            Exit::Overflow | Exit::Halted => Err(Refused),
        }
    }
}

impl Numbering {
    fn of(variables: impl Iterator<Item = Term>, ranges: &Ranges) -> Numbering {
        variables.fold(Numbering { place: Term::int(0), count: 1 }, |outer, variable| {
            let range = variable.as_var().map_or(crate::interval::Interval::WORD, |var| ranges[&var]);
            let (size, first) = if range.is_empty() { (1, 0) } else { (range.count(), range.low as i64) };
            let place = outer.place * size.min(i64::MAX.into()) as i64 + as_int(&variable) - first;
            Numbering { place, count: outer.count.saturating_mul(size) }
        })
    }
}

impl Stream {
    fn outer(&self) -> impl Iterator<Item = Term> {
        let loops = &self.reduction.nest.loops;
        loops[..loops.len() - 1].iter().map(|each| each.variable.clone())
    }

    pub(super) fn feeds(&self, ranges: &Ranges) -> Numbering {
        Numbering::of(self.outer().filter(|_| self.reduction.is_online), ranges)
    }

    /// One for each query in all of the `depth` parameters of the layers.
    pub(super) fn hints(&self, ranges: &Ranges, depth: usize) -> Numbering {
        Numbering::of((0..depth).map(|at| Term::int_var(Var::State(at))).chain(self.outer()), ranges)
    }

    /// `None` if there are too many candidates to number.
    pub(super) fn bytes(&self, ranges: &Ranges, depth: usize, traced: bool) -> Option<usize> {
        let range = ranges[&self.reduction.sides.candidate.as_var()?];
        let is_near = range.is_empty() || range.count() < 1 << 31 && range.low.abs() < 1 << 60;
        let kept = if self.technique == Technique::RunningBest { 0 } else { range.count() * CANDIDATE_BYTES };
        let feeds = self.feeds(ranges).count.saturating_mul(kept + size_of::<Feed>() as i128);
        let hints = if traced && self.leaves_hints() { self.hints(ranges, depth).count.saturating_mul(4) } else { 0 };
        usize::try_from(feeds.saturating_add(hints)).ok().filter(|_| is_near)
    }

    fn structure(&self, runtime: &mut Runtime, price: Option<&Compiled>, ranges: &Ranges) -> Box<dyn Structure> {
        match (self.technique, price, &self.segments, &self.line) {
            (Technique::Staircase, ..) => Box::<Staircase>::default(),
            (Technique::Hash, ..) => {
                Box::new(Hash::with_capacity(runtime.range(&self.reduction.sides.candidate, ranges).count() as usize))
            }
            (Technique::Tree, ..) => Box::<Tree>::default(),
            (Technique::Hull, ..) => Box::<Hull>::default(),
            (Technique::LiChao, _, _, Some([_, place])) => {
                let span = runtime.range(place, ranges);
                Box::new(LiChao::over(if span.is_empty() { [0; 2] } else { [span.low as i64, span.high as i64] }))
            }
            (Technique::Monge, Some(price), ..) => Box::new(Monge::new(price.clone())),
            (Technique::Scan, Some(price), ..) => Box::new(Scan::new(price.clone())),
            (Technique::Monge, _, Some(segments), _) => Box::new(Monge::new(ScatterPrice(segments.clone()))),
            (Technique::Pelt, _, Some(segments), _) => Box::new(Pelt::new(segments.clone())),
            (technique, ..) => {
                assert!(matches!(technique, Technique::Queue | Technique::RunningBest), "{technique:?} lacks its cost");
                assert!(matches!(self.reduction.shared, Shared::Nothing));
                Box::<Queue>::default()
            }
        }
    }
}

impl Workspace {
    pub(in crate::dense) fn new(runtime: &mut Runtime, jit: &mut Jit, plan: &Specialised) -> Result<Workspace, Error> {
        // A price has no loops, so it need not look at the budget.
        static NEVER: AtomicBool = AtomicBool::new(false);
        let mut all = Workspace::default();
        for (&(id, at), (shortcut, _)) in &plan.schedule.shortcuts.nests {
            let ranges = &plan.tables[id].nests[at + 1].ranges;
            let stream = match shortcut {
                Shortcut::Stream(stream) => stream,
                Shortcut::Knuth(knuth) => {
                    all.0.insert((id, at), (Vec::new(), vec![0; knuth.words(plan.tables[id].ranges[1])]));
                    continue;
                }
            };
            let mut price = None;
            if stream.price.is_some() {
                let function = jit.compile(runtime, |body| code::price(body, stream, ranges))?;
                let code = Arc::new(function.detached(&NEVER).ok_or_else(overflow)?);
                price = Some(Compiled { code, frame: vec![0; 3] });
            }
            let feed = |_| Feed::new(stream, stream.structure(runtime, price.as_ref(), ranges));
            let feeds = (0..stream.feeds(ranges).count).map(feed).collect();
            let depth = plan.schedule.phase_of(id).depth;
            let hints = if plan.traced && stream.leaves_hints() { stream.hints(ranges, depth).count } else { 0 };
            all.0.insert((id, at), (feeds, vec![0; hints as usize]));
        }
        Ok(all)
    }

    pub(in crate::dense) fn addresses(&mut self) -> Addresses {
        let each = self.0.iter_mut();
        each.map(|(&nest, (feeds, words))| (nest, [feeds.as_mut_ptr() as i64, words.as_mut_ptr() as i64])).collect()
    }
}
