//! Doing less work than a schedule's loops. What is possible follows from the algebra of each nest; what is done is
//! chosen for the instance. Where a check of the instance fails, the plain loops run after all.

mod alignment;
mod band;
mod bit_rows;
mod carry;
mod cases;
mod choice;
mod code;
mod feed;
mod knuth;
mod median;
mod native;
mod prefix_sums;
mod reduction;
mod run;
mod scatter;
mod segments;
mod sides;
mod stream;
mod stride;
mod structures;
mod technique;
mod workspace;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use methyl_ir::{ROOT, TableId, Term};
use methyl_prove::{Claim, Prover};

pub(super) use code::{Placed, hinted_search};
pub(crate) use run::solve;
pub use technique::Technique;
pub(super) use workspace::{Addresses, Workspace};

use super::Specialised;
use super::estimate::Estimate;
use super::shape::NestShape;
use crate::interval::Interval;
use crate::runtime::Runtime;
use crate::{Nest, Schedule};
use alignment::Alignment;
use band::Grid;
use carry::InPlace;
use knuth::Knuth;
use reduction::{Case, Finder, Reduction};
use stream::{Stream, Trend};

/// A technique that a large instance may get.
#[derive(Clone, Debug)]
pub struct SpeedUp {
    /// Which.
    pub technique: Technique,
    /// The table whose loops it shortens.
    pub table: TableId,
    /// What was proved for it.
    pub claims: Vec<Claim>,
}

/// What takes the place of a schedule's plain loops on one instance.
#[derive(Clone, Debug, Default)]
pub(crate) struct Shortcuts {
    /// The tables whose layers are all in one place.
    in_place: Vec<TableId>,
    /// By table and position among its nests that fill, each with its work.
    nests: BTreeMap<(TableId, usize), (Shortcut, f64)>,
    /// The tables and rules that are traced by hints.
    hinted: BTreeSet<(TableId, usize)>,
    /// The only positions that are stored.
    band: Option<Interval>,
}

/// What takes the place of a nest's innermost loop.
#[derive(Clone, Debug)]
enum Shortcut {
    Stream(Arc<Stream>),
    Knuth(Arc<Knuth>),
}

/// What the algebra of a schedule allows.
struct Findings {
    in_place: Vec<InPlace>,
    /// The schedule with those tables in place.
    schedule: Schedule,
    /// For each of its tables, and each of their nests that fill.
    nests: Vec<Vec<Found>>,
}

struct Found {
    rewritings: Vec<Vec<Case>>,
    knuth: Option<Arc<Knuth>>,
}

impl Shortcut {
    fn leaves_hints(&self) -> bool {
        matches!(self, Shortcut::Stream(stream) if stream.leaves_hints())
    }
}

impl Shortcuts {
    /// The work of one of the nests that fill a table, if it has a shortcut.
    pub(super) fn work(&self, id: TableId, nest: usize) -> Option<f64> {
        self.nests.get(&(id, nest)).map(|(_, work)| *work)
    }

    /// Whether some nest has one. Such nests keep state between cells, and read and write whole cells.
    pub(super) fn has_nests(&self) -> bool {
        !self.nests.is_empty()
    }

    pub(super) fn is_in_place(&self, id: TableId) -> bool {
        self.in_place.contains(&id)
    }

    /// Cuts the ranges of the tables to the band.
    pub(super) fn narrow(&self, ranges: &mut [Vec<Interval>]) {
        if let Some(band) = self.band {
            ranges.iter_mut().filter(|ranges| ranges.len() > 1).for_each(|ranges| ranges[1] = band);
        }
    }

    pub(super) fn is_hinted(&self, id: TableId, rule: usize) -> bool {
        self.hinted.contains(&(id, rule))
    }

    /// The memory that they may need beside the tables.
    pub(super) fn bytes(&self, plan: &Specialised) -> Option<usize> {
        self.nests.iter().try_fold(0usize, |sum, (&(id, at), (shortcut, _))| {
            let (table, depth) = (&plan.tables[id], plan.schedule.phase_of(id).depth);
            sum.checked_add(match shortcut {
                Shortcut::Stream(stream) => stream.bytes(&table.nests[at + 1].ranges, depth, plan.traced)?,
                Shortcut::Knuth(knuth) => 4 * knuth.words(table.ranges[1]),
            })
        })
    }

    fn techniques(&self) -> BTreeSet<Technique> {
        let of_nests = self.nests.values().map(|(shortcut, _)| match shortcut {
            Shortcut::Stream(stream) => stream.technique,
            Shortcut::Knuth(_) => Technique::Knuth,
        });
        of_nests.chain(self.in_place.first().map(|_| Technique::InPlace)).collect()
    }
}

impl Specialised<'_> {
    /// The shape of a nest whose shortcut takes this much work.
    pub(super) fn shortcut_shape(&self, runtime: &mut Runtime, nest: &Nest, work: f64) -> NestShape {
        let (ranges, estimate) =
            (self.nest_ranges(runtime, nest.target.table, nest), Estimate { iterations: work, ..Estimate::default() });
        NestShape { nest: nest.clone(), finish: None, ranges, estimate, vector: None }
    }
}

impl Findings {
    fn of(prover: &Prover, plain: &Schedule) -> Findings {
        let in_place: Vec<InPlace> =
            (ROOT + 1..plain.layouts.len()).filter_map(|id| InPlace::of(prover, plain, id)).collect();
        let mut schedule = plain.clone();
        in_place.iter().for_each(|table| table.apply(&mut schedule));
        let finder = Finder { prover, schedule: &schedule, in_place: &in_place };
        let found = |nest| Found {
            rewritings: finder.rewritings(nest),
            knuth: Knuth::of(prover, &schedule, nest).map(Arc::new),
        };
        let nests = schedule.layouts.iter().map(|layout| layout.fill.iter().map(found).collect()).collect();
        Findings { in_place, schedule, nests }
    }
}

impl Schedule {
    /// The techniques that apply, each once for a table. One that needs nothing of the data hides those that do.
    pub fn speed_ups(&self, prover: &Prover) -> Vec<SpeedUp> {
        let (findings, mut all) = (Findings::of(prover, self), Vec::<SpeedUp>::new());
        let technique = |reductions: &[Reduction], guess: Trend| {
            let mut trends = |term: &Term, variable: &Term| Trend::plainly(term, variable, || guess);
            let streams = reductions.iter().filter_map(|reduction| Stream::of(reduction, &mut trends, None));
            streams.map(|stream| stream.technique).min()
        };
        let techniques = |cases: &Vec<Case>, guess: Trend| {
            let streams = cases.iter().filter_map(|case| if let Case::Streams(all) = case { Some(all) } else { None });
            streams.map(|reductions| technique(reductions, guess)).collect::<Option<Vec<_>>>()
        };
        for (table, found) in findings.nests.iter().enumerate().flat_map(|(id, all)| all.iter().map(move |it| (id, it)))
        {
            let best = |guess| {
                found
                    .rewritings
                    .iter()
                    .filter_map(|cases| techniques(cases, guess))
                    .min_by_key(|it| it.iter().max().copied())
            };
            let guesses = [Trend::NONE, Trend { may_rise: true, may_fall: false }, Trend::ANY];
            let streams = guesses.into_iter().find_map(best).into_iter().flatten();
            all.extend(streams.map(|technique| SpeedUp { technique, table, claims: Vec::new() }));
            let claims = found.knuth.iter().map(|knuth| vec![knuth.claim.clone()]);
            all.extend(claims.map(|claims| SpeedUp { technique: Technique::Knuth, table, claims }));
        }
        if !all.is_empty() {
            let in_place = findings.in_place.into_iter();
            all.extend(in_place.map(|it| SpeedUp {
                technique: Technique::InPlace,
                table: it.table,
                claims: it.claims,
            }));
        }
        if let Some(grid) = Grid::of(prover, self) {
            let (table, alignment) = (grid.table, Alignment::of(prover, self, &grid));
            all.extend(alignment.map(|it| SpeedUp { technique: Technique::BitRows, table, claims: it.claims }));
            all.push(SpeedUp { technique: Technique::Band, table, claims: grid.claims });
        }
        all.sort_by_key(|it| (it.table, it.technique));
        all.dedup_by_key(|it| (it.table, it.technique));
        all
    }

    /// Stops the layers of a table's phase from rolling. Trace-back then fills none of them again.
    fn keep_all_layers(&mut self, id: TableId) {
        self.phases.iter_mut().filter(|phase| phase.tables.contains(&id)).for_each(|phase| phase.lookback = None);
    }
}
