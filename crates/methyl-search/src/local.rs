//! Local search over the orders of a set, by late acceptance (Burke and Bykov 2017). It proves nothing, but it finds
//! good candidates where a beam has little to go by. The interpreter scores each order that counts.

use methyl_lang::{Derivation, Error};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::moves::Moves;
use crate::orders::Orders;
use crate::sets::Set;
use crate::space::Space;

/// It ends once it has done this much work, and this many times what it had done when it last beat the record.
const LEAST_WORK: f64 = 5e8;
const PERSISTENCE: f64 = 6.0;
/// How many past gains are remembered at first. Each restart doubles this.
const MEMORY: usize = 16;

pub(crate) struct Local {
    set: Set,
    /// Once it is known whether there is one, the quick way to score an order.
    orders: Option<Option<Orders>>,
    rng: ChaCha8Rng,
    /// The present order, and its gain unless it is infeasible or has not been scored.
    order: Vec<usize>,
    gain: Option<f64>,
    /// A neighbour is taken if it is no worse than the present order, or than that of this many rounds ago.
    history: Vec<f64>,
    round: usize,
    idle: usize,
    pub(crate) work: f64,
    work_at_record: f64,
}

impl Local {
    pub(crate) fn new(set: Set) -> Local {
        let (order, history) = ((0..set.size).collect(), vec![f64::NEG_INFINITY; MEMORY]);
        let rng = ChaCha8Rng::seed_from_u64(0);
        Local { set, orders: None, rng, order, gain: None, history, round: 0, idle: 0, work: 0.0, work_at_record: 0.0 }
    }

    pub(crate) fn is_spent(&self) -> bool {
        self.work > LEAST_WORK + PERSISTENCE * self.work_at_record
    }

    /// Goes on from a candidate that was found in another way, by the places of its moves.
    pub(crate) fn adopt(&mut self, space: &mut Space, places: &[u32], gain: f64) -> Result<(), Error> {
        let (set, mut order, mut places) = (&self.set, Vec::new(), places.iter());
        space.follow(|space, table, state, moves| {
            let place = *places.next()? as usize;
            let (label, next) = &moves.list[place];
            if table == set.table && space.rules.template(*label).callee.is_some() {
                order.extend(set.elements(state).find(|&element| !set.contains(&moves.words[next.clone()], element)));
            }
            Some(place)
        })?;
        if order.len() == set.size {
            (self.order, self.gain, self.idle) = (order, Some(gain), 0);
            self.history.fill(gain);
        }
        Ok(())
    }

    /// Tries one neighbour, and gives it with its gain if it beats the record.
    pub(crate) fn step(&mut self, space: &mut Space, record: f64) -> Result<Option<(Derivation, f64)>, Error> {
        let (start, neighbour) = (space.meter.total(), self.neighbour());
        if self.orders.is_none() {
            self.orders = Some(Orders::new(space, &self.set)?);
        }
        let gain = match self.orders.as_mut().and_then(Option::as_mut) {
            Some(orders) => orders.gain(space, &neighbour)?,
            None => self.score(space, &neighbour)?.map(|(_, gain)| gain),
        };
        let scored = if gain.is_some_and(|gain| gain > record) { self.score(space, &neighbour)? } else { None };
        space.meter.spend(100)?;
        self.work += space.meter.total() - start;
        (self.round, self.idle) = (self.round + 1, self.idle + 1);
        let (slot, present) = (self.round % self.history.len(), self.gain.unwrap_or(f64::NEG_INFINITY));
        if let Some(gain) = gain.filter(|gain| *gain >= present.min(self.history[slot])) {
            self.orders.iter_mut().flatten().for_each(|orders| orders.keep(&neighbour));
            self.idle = if gain > present { 0 } else { self.idle };
            (self.order, self.gain) = (neighbour, Some(gain));
        }
        self.history[slot] = self.gain.unwrap_or(f64::NEG_INFINITY);
        if self.idle > 2 * self.order.len().pow(2) + self.history.len() {
            // With nothing to compare with, the next rounds take any feasible neighbour.
            (self.history, self.idle) = (vec![f64::NEG_INFINITY; (2 * self.history.len()).min(1 << 16)], 0);
        }
        let better = scored.filter(|(_, gain)| *gain > record);
        if better.is_some() {
            self.work_at_record = self.work;
        }
        Ok(better)
    }

    fn neighbour(&mut self) -> Vec<usize> {
        let mut order = self.order.clone();
        let [a, b] = [(); 2].map(|()| self.rng.random_range(0..order.len()));
        let stretch = &mut order[a.min(b)..=a.max(b)];
        match self.rng.random_range(0..5) {
            _ if self.round == 0 => {}
            0 => stretch.reverse(),
            1 => stretch.swap(0, stretch.len() - 1),
            2 => stretch.rotate_left(1),
            3 => stretch.rotate_right(1),
            _ => stretch.rotate_left(self.rng.random_range(0..stretch.len())),
        }
        order
    }

    /// The candidate that takes the elements in this order, and its gain, if it is feasible.
    fn score(&self, space: &mut Space, order: &[usize]) -> Result<Option<(Derivation, f64)>, Error> {
        let (set, mut elements) = (&self.set, order.iter());
        let derivation = space.follow(|space, table, _, moves: &Moves| {
            let wanted = if table == set.table { elements.next() } else { None };
            moves.list.iter().position(|(label, next)| match (wanted, space.rules.template(*label).callee) {
                (Some(&element), Some(_)) => !set.contains(&moves.words[next.clone()], element),
                (None, callee) => callee.is_some() == (table != set.table),
                (Some(_), None) => false,
            })
        })?;
        let Some(derivation) = derivation else { return Ok(None) };
        Ok(space.gain_of(&derivation)?.map(|gain| (derivation, gain)))
    }
}
