//! All states and moves, where they are few. Each form then has an exact range in each state.

use std::rc::Rc;

use methyl_ir::{Op, ROOT, TableId, Term, Var};
use methyl_lang::{Error, Type, Value, deep};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::interval::Interval;
use crate::moves::{LabelId, Moves};
use crate::residual::{FormId, Need, Step};
use crate::space::Space;
use crate::unsuited;

pub(crate) type StateId = u32;

const MOST_MOVES: usize = 200_000;
/// The work that listing the states may take, and that ranges may.
const LISTING_WORK: f64 = 1e8;
const RANGE_WORK: f64 = 3e9;
/// Tests of an element are tried on up to this many values.
const MOST_ELEMENTS: usize = 1024;

/// The state after a last move.
pub(crate) const END: StateId = StateId::MAX;

pub(crate) struct Graph {
    /// The moves from each state, which lead to states of lower numbers. The root is last.
    pub(crate) moves: Vec<Rc<[(LabelId, StateId)]>>,
    ranges: FxHashMap<(FormId, StateId), Interval>,
    /// The work that ranges have taken.
    work: f64,
}

struct Explorer {
    /// `None` while the state's own moves are being followed.
    numbers: FxHashMap<(TableId, Box<[i64]>), Option<StateId>>,
    moves: Vec<Rc<[(LabelId, StateId)]>>,
    count: usize,
    deadline: f64,
}

impl Explorer {
    /// The state's number, unless the graph is too large.
    fn visit(&mut self, space: &mut Space, table: TableId, state: &[i64]) -> Result<Option<StateId>, Error> {
        let key = (table, Box::from(state));
        if let Some(number) = self.numbers.get(&key) {
            return number.map(Some).ok_or_else(|| unsuited("a call comes back to its own state"));
        }
        self.numbers.insert(key.clone(), None);
        let (mut moves, mut found) = (Moves::default(), Vec::new());
        space.expand(table, state, &mut moves)?;
        space.meter.spend(300 + 50 * moves.list.len())?;
        self.count += 1 + moves.list.len();
        if self.count > MOST_MOVES || space.meter.total() > self.deadline {
            return Ok(None);
        }
        for (label, next) in moves.list {
            let next = match space.rules.template(label).callee {
                Some(callee) => deep(|| self.visit(space, callee, &moves.words[next]))?,
                None => Some(END),
            };
            let Some(next) = next else { return Ok(None) };
            found.push((label, next));
        }
        let number = self.moves.len() as StateId;
        self.moves.push(found.into());
        self.numbers.insert(key, Some(number));
        Ok(Some(number))
    }
}

impl Graph {
    pub(crate) fn explore(space: &mut Space) -> Result<Option<Graph>, Error> {
        let deadline = space.meter.total() + LISTING_WORK;
        let mut explorer = Explorer { numbers: FxHashMap::default(), moves: Vec::new(), count: 0, deadline };
        if explorer.visit(space, ROOT, &[])?.is_none() {
            return Ok(None);
        }
        space.simplifier.elements = elements(space).unwrap_or_default();
        Ok(Some(Graph { moves: explorer.moves, ranges: FxHashMap::default(), work: 0.0 }))
    }

    pub(crate) fn root(&self) -> StateId {
        self.moves.len() as StateId - 1
    }

    /// A range of a form over the solutions of a state, with no regard to filters. It is exact until that has taken
    /// too much work.
    pub(crate) fn range(&mut self, space: &mut Space, form: FormId, state: StateId) -> Result<Interval, Error> {
        let start = space.meter.total();
        let range = self.range_until(space, form, state, start + RANGE_WORK - self.work);
        self.work += space.meter.total() - start;
        range
    }

    fn range_until(
        &mut self,
        space: &mut Space,
        form: FormId,
        state: StateId,
        deadline: f64,
    ) -> Result<Interval, Error> {
        if let Some(&known) = self.ranges.get(&(form, state)) {
            return Ok(known);
        }
        if state == END || space.meter.total() > deadline {
            return Ok(space.forms[form].range);
        }
        let mut range = Interval::EMPTY;
        for &(label, next) in self.moves[state as usize].clone().iter() {
            space.meter.spend(80)?;
            let step = space.step(form, label)?;
            let mut range_of = |form| deep(|| self.range_until(space, form, next, deadline));
            range = range.hull(match step {
                Step::Sum(constant, rest) => Interval::point(constant) + range_of(rest)?,
                Step::Dead => Interval::point(-1.0),
                Step::Needs(needs) => {
                    let mut all = Interval::point(0.0);
                    for &Need { form, slack } in needs.iter() {
                        let part = range_of(form)?;
                        all.low = if part.low + slack < 0.0 || part.is_empty() { -1.0 } else { all.low };
                        all.high = if part.high + slack < 0.0 { -1.0 } else { all.high };
                    }
                    all
                }
            });
        }
        self.ranges.insert((form, state), range);
        Ok(range)
    }
}

/// The elements that lists among the features can have, if moves only ever add single ones.
fn elements(space: &mut Space) -> Option<FxHashMap<Type, Vec<Value>>> {
    let mut found: FxHashMap<Type, Vec<Value>> = FxHashMap::default();
    let mut seen = FxHashSet::default();
    for label in 0..space.rules.labels.len() {
        let holes = space.rules.labels[label].holes.clone();
        let outputs = space.rules.template(label as LabelId).outputs.clone();
        let lists = outputs.iter().filter(|output| output.ty().element().is_some());
        let parts =
            lists.flat_map(|list| if *list.op() == Op::Concat { list.args() } else { std::slice::from_ref(list) });
        for part in parts.filter(|part| !matches!(part.as_var(), Some(Var::Own(_)))) {
            let is_single = |element: &Term| !element.mentions(methyl_ir::Mentions::OWN);
            if *part.op() != Op::List || !part.args().iter().all(is_single) || seen.len() > MOST_ELEMENTS {
                return None;
            }
            for element in part.args() {
                let value = space.evaluate(element, &holes).ok()?;
                if seen.insert((element.ty().clone(), value.clone())) {
                    found.entry(element.ty().clone()).or_default().push(value);
                }
            }
        }
    }
    Some(found)
}
