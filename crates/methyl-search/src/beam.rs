//! Beam search, again and again with twice the width, until a pass cuts no path that could win (Zhang 1998).

use methyl_ir::ROOT;
use methyl_lang::{Derivation, Error, Limit, Type};

use crate::bounds::{Bounds, Position};
use crate::graph::StateId;
use crate::layer::{Layer, Path};
use crate::local::Local;
use crate::moves::{LabelId, Moves};
use crate::needs::{Dormant, advance, settle};
use crate::residual::Need;
use crate::space::Space;
use crate::{Host, exact, unsuited};

/// A layer is cut down whenever it has this many times the paths of the beam, and a few more.
const OVERFILL: usize = 3;
const FEW: usize = 64;
/// Local search gets this share of the beam's work, and this many times what goes into new terms: where those keep
/// coming, paths do not merge. It begins after the work that an easy proof takes.
const LOCAL_SHARE: f64 = 0.15;
const LOCAL_SHARE_OF_TERMS: f64 = 3.0;
const LOCAL_DELAY: f64 = 1e7;
const DEEPEST_DIVE: usize = 10_000;
const NO_STEP: u32 = u32::MAX;

type Merit = fn(i64) -> i64;

struct Beam<'s, 'a, 'p> {
    space: &'s mut Space<'a, 'p>,
    host: &'s dyn Host,
    bounds: Bounds,
    dormant: Dormant,
    local: Option<Local>,
    preferences: Vec<Vec<Option<Merit>>>,
    /// The gain that a candidate must beat.
    record: f64,
    /// For each path that was expanded in this pass, its [`Path::trail`].
    trail: Vec<(u32, u32)>,
    /// The most bytes that this pass has held.
    peak: usize,
    needs: Vec<Need>,
}

pub(crate) fn run(space: &mut Space, host: &dyn Host) -> Result<(), Error> {
    let mut beam = Beam {
        preferences: preferences(space),
        local: space.set.clone().filter(|_| !space.problem.is_ranking).map(Local::new),
        space,
        host,
        bounds: Bounds::default(),
        dormant: Dormant::new(),
        record: f64::NEG_INFINITY,
        trail: Vec::new(),
        peak: 0,
        needs: Vec::new(),
    };
    let proof = beam.prove();
    if matches!(proof, Err(Error::Limit(Limit::Size, _))) {
        beam.search_locally(f64::INFINITY)?;
    }
    proof
}

fn preferences(space: &mut Space) -> Vec<Vec<Option<Merit>>> {
    fn ordered(real: i64) -> i64 {
        real ^ ((real >> 63) as u64 >> 1) as i64
    }
    let ways = space.preferences();
    let merit = |(way, param): (&i8, &methyl_ir::Param)| -> Option<Merit> {
        match (way, &param.ty) {
            (1, Type::Real) => Some(ordered),
            (-1, Type::Real) => Some(|word| !ordered(word)),
            (1, _) => Some(|word| word),
            (-1, _) => Some(|word| !word),
            _ => None,
        }
    };
    ways.iter()
        .zip(&space.recurrence.tables)
        .map(|(ways, table)| ways.iter().zip(&table.params).map(merit).collect())
        .collect()
}

impl Beam<'_, '_, '_> {
    fn prove(&mut self) -> Result<(), Error> {
        self.dive(|_| Some(0))?;
        self.dive(|count| count.checked_sub(1))?;
        // A first pass comes before the bounds, which take a while.
        let (mut width, mut lost) = (1, self.pass(1)?);
        if lost.is_some() {
            self.derive_bounds()?;
        }
        while lost.is_some() {
            lost = self.pass(width)?;
            if let Some(bound) = lost.filter(|bound| bound.is_finite()) {
                self.host.bounded(self.space.sign * bound)?;
            }
            let (budget, bytes) = (self.space.meter.budget, 4 * self.peak);
            if lost.is_some() && budget.reserve(bytes).is_err() {
                self.host.make_room()?;
                budget.reserve(bytes)?;
            }
            width *= 2;
        }
        let abandoned = self.space.lister.evaluator().caller.as_ref().and_then(|caller| caller.abandoned());
        abandoned.map_or(Ok(()), |_| Err(unsuited("a function overflows or never ends on some arguments")))
    }

    /// Scores the candidate that always takes the same place among so many moves. That needs no new term, and often
    /// gives a solution at once.
    fn dive(&mut self, place: fn(usize) -> Option<usize>) -> Result<(), Error> {
        let mut steps = 0..DEEPEST_DIVE;
        let choose = |_: &Space, _, _: &[i64], moves: &Moves| {
            steps.next().and(place(moves.list.len())).filter(|&place| place < moves.list.len())
        };
        let Some(derivation) = self.space.follow(choose)? else { return Ok(()) };
        let gain = self.space.gain_of(&derivation)?;
        gain.map_or(Ok(()), |gain| self.offer(&derivation, gain))
    }

    fn offer(&mut self, derivation: &Derivation, gain: f64) -> Result<(), Error> {
        if gain <= self.record {
            return Ok(());
        }
        let to_beat = self.host.found(derivation, self.space.sign * gain)?;
        self.record = to_beat.map_or(f64::NEG_INFINITY, |score| self.space.sign * score);
        Ok(())
    }

    /// Lets local search go on until it has done this much work in all.
    fn search_locally(&mut self, work: f64) -> Result<(), Error> {
        while let Some(local) = self.local.as_mut().filter(|local| local.work < work && !local.is_spent()) {
            if let Some((derivation, gain)) = local.step(self.space, self.record)? {
                self.offer(&derivation, gain)?;
            }
        }
        Ok(())
    }

    fn derive_bounds(&mut self) -> Result<(), Error> {
        self.bounds.explore(self.space)?;
        if self.bounds.graph.is_some() {
            self.preferences.iter_mut().for_each(|table| *table = vec![None]);
        }
        let root = self.root()?;
        let entries = self.next_layer(&root, 1)?;
        if entries.len() == 0 {
            return Ok(());
        }
        let (Path { table, objective, .. }, state, needs) = entries.get(0);
        self.bounds.derive(self.space, Position { table, state, objective }, needs)
    }

    fn root(&mut self) -> Result<Layer, Error> {
        let objective = self.space.form(ROOT, self.space.recurrence.tables[ROOT].own(0))?;
        let (bound, trail) = (f64::INFINITY, (NO_STEP, 0));
        let path = Path { table: ROOT, objective, dormant: 0, gain: 0.0, bound, promise: bound, trail };
        let (mut layer, state) = (Layer::default(), self.bounds.graph.as_ref().map(|graph| i64::from(graph.root())));
        layer.push(path, state.as_slice(), &[], &self.preferences);
        self.trail.clear();
        Ok(layer)
    }

    /// Gives the best bound of the paths that were cut, if one of them could beat the record.
    fn pass(&mut self, width: usize) -> Result<Option<f64>, Error> {
        let (mut layer, mut lost) = (self.root()?, f64::NEG_INFINITY);
        self.peak = 0;
        while layer.len() > 0 {
            layer = self.next_layer(&layer, width)?;
            lost = layer.lost.map_or(lost, |bound| lost.max(bound));
        }
        Ok((lost > self.record).then_some(lost))
    }

    fn next_layer(&mut self, layer: &Layer, width: usize) -> Result<Layer, Error> {
        let (mut next, mut moves) = (Layer::default(), Moves::default());
        for at in 0..layer.len() {
            let (path, state, needs) = layer.get(at);
            if let Some(local) = &self.local {
                let (own, terms) = (self.space.meter.total() - local.work, self.space.simplifier.work);
                self.search_locally(LOCAL_SHARE * own + LOCAL_SHARE_OF_TERMS * terms - LOCAL_DELAY)?;
            }
            if path.bound <= self.record {
                continue;
            }
            match &self.bounds.graph {
                Some(graph) => {
                    let known = &graph.moves[state[0] as StateId as usize];
                    moves.words.splice(.., known.iter().map(|&(_, next)| i64::from(next)));
                    moves.list.splice(.., known.iter().zip(0..).map(|(&(label, _), at)| (label, at..at + 1)));
                }
                None => self.space.expand(path.table, state, &mut moves)?,
            }
            let step = u32::try_from(self.trail.len()).ok().filter(|&step| step != NO_STEP);
            let step = step.ok_or_else(|| unsuited("one pass has more than 2^32 paths"))?;
            self.trail.push(path.trail);
            for ((label, state), place) in moves.list.iter().zip(0..) {
                self.extend(
                    Path { trail: (step, place), ..path },
                    needs,
                    (*label, &moves.words[state.clone()]),
                    &mut next,
                )?;
                if next.len() >= OVERFILL * width + FEW {
                    self.narrow(layer, &mut next, width)?;
                }
            }
        }
        self.narrow(layer, &mut next, width)?;
        Ok(next)
    }

    fn narrow(&mut self, last: &Layer, next: &mut Layer, width: usize) -> Result<(), Error> {
        self.peak = self.peak.max(last.bytes() + 2 * next.bytes() + size_of_val(&self.trail[..]));
        self.space.meter.spend(250 * next.len())?;
        next.narrow(width, (!self.space.problem.is_ranking).then_some(&self.preferences));
        Ok(())
    }

    /// Takes one move from a path, whose trail has the move already.
    fn extend(
        &mut self,
        mut path: Path,
        needs: &[Need],
        (label, state): (LabelId, &[i64]),
        next: &mut Layer,
    ) -> Result<(), Error> {
        let (gain, objective) = self.space.gain(path.objective, label)?;
        let callee = self.space.rules.template(label).callee;
        let position = Position { table: callee.unwrap_or(ROOT), state, objective };
        path = Path { table: position.table, objective, gain: exact(path.gain + gain)?, ..path };
        let mut to_come = if callee.is_some() { self.bounds.of_position(self.space, position)? } else { 0.0 };
        // A path without a bound so far is ranked by its gain, and may rank higher once it has one.
        if !self.rank(&mut path, to_come)
            || callee.is_some() && to_come.is_finite() && !next.admits(path.promise, path.bound)
        {
            return Ok(());
        }
        self.needs.clear();
        if path.dormant != 0 {
            let (left, woken) = self.dormant.step(self.space, &mut self.bounds, (path.dormant, label), state)?;
            path.dormant = left;
            if !woken.add_to(Need { form: 0, slack: 0.0 }, &mut self.needs)? {
                return Ok(());
            }
        }
        if !advance(self.space, needs, label, &mut self.needs)?
            || !settle(self.space, &mut self.bounds, &mut self.needs, state)?
        {
            return Ok(());
        }
        if callee.is_none() {
            return self.finish(path);
        }
        if self.bounds.graph.is_some() && self.trail.len() == 1 {
            path.dormant = self.dormant.take(self.space, &mut self.needs);
        }
        to_come = to_come.min(self.bounds.of_needs(self.space, position, &self.needs)?);
        if self.rank(&mut path, to_come) && next.admits(path.promise, path.bound) {
            next.push(path, state, &self.needs, &self.preferences);
        }
        Ok(())
    }

    /// Ranks a path that can gain at most `to_come` more, and says whether it can beat the record.
    fn rank(&self, path: &mut Path, to_come: f64) -> bool {
        let most = path.gain + to_come;
        path.bound = path.bound.min(if self.space.is_integral { most.floor() } else { most });
        path.promise = if to_come.is_finite() { most } else { path.gain };
        path.bound > self.record
    }

    fn finish(&mut self, path: Path) -> Result<(), Error> {
        debug_assert!(self.needs.is_empty() && path.dormant == 0, "a whole solution decides every need");
        let steps = std::iter::successors(Some(path.trail), |&(step, _)| self.trail.get(step as usize).copied());
        let mut places: Vec<u32> = steps.take_while(|&(step, _)| step != NO_STEP).map(|(_, place)| place).collect();
        places.reverse();
        let mut rest = places.iter();
        let derivation = self.space.follow(|_, _, _, _| rest.next().map(|&place| place as usize))?;
        let Some(derivation) = derivation else { unreachable!("the trail ends with a move that makes no call") };
        if let Some(local) = &mut self.local {
            local.adopt(self.space, &places, path.gain)?;
        }
        self.offer(&derivation, path.gain)
    }
}
