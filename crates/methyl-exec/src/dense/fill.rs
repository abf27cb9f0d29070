//! The code of nests: filling a phase's layers, and searching for how a cell got its value.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{Block, InstBuilder, Value, types};
use cranelift_frontend::Variable;
use methyl_ir::{Mentions, Op, TableId, Term, Var};
use methyl_lang::Type;

use super::bits;
use super::layers::Memory;
use super::shape::{NestShape, Specialised};
use super::speed_ups::{Placed, hinted_search};
use crate::interval::Interval;
use crate::jit::{Body, UNALIGNED, lane_type};
use crate::{Cell, Nest, Range};

/// What the code of one function needs to know of the tables.
pub(super) struct Tables<'a> {
    pub(super) plan: &'a Specialised<'a>,
    pub(super) memory: &'a Memory,
    /// The variable of each phase's mask.
    masks: Vec<Term>,
}

/// One nest being written.
#[derive(Clone, Copy)]
pub(super) struct Writer<'a> {
    pub(super) tables: &'a Tables<'a>,
    pub(super) nest: &'a Nest,
    pub(super) shape: Option<&'a NestShape>,
    /// What takes the place of its innermost loop.
    pub(super) shortcut: Option<Placed<'a>>,
    /// For a search: the value that is sought, and the nest's number.
    pub(super) sought: Option<(Value, usize)>,
    /// A stretch of the innermost loop that is done already.
    pub(super) done: Option<[Value; 2]>,
}

/// The guards and reads that are not behind us yet.
#[derive(Clone)]
pub(super) struct Pending<'a> {
    guards: Vec<&'a Term>,
    reads: Vec<(usize, &'a Cell)>,
}

/// A function of the first and the last layer that fills those between.
pub(super) fn phase(body: &mut Body, plan: &Specialised, memory: &Memory, number: usize) {
    fn layer(body: &mut Body, tables: &Tables, number: usize, depth: usize) {
        let phase = &tables.plan.schedule.phases[number];
        if depth == phase.depth {
            phase.tables.iter().for_each(|&id| super::rows::table(body, tables, id));
            return phase.tables.iter().for_each(|&id| tables.copy_taps(body, id));
        }
        let range = tables.plan.tables[phase.tables[0]].ranges[depth];
        let [low, high] = if depth == 0 {
            [body.params[1], body.params[2]]
        } else {
            [range.low, range.high].map(|end| body.int(end as i64))
        };
        body.count(low, high, 1, |body, at, _| {
            body.poll();
            body.bind(&Term::int_var(Var::State(depth)), at, range);
            layer(body, tables, number, depth + 1);
        });
    }
    let tables = Tables::new(body, plan, memory);
    layer(body, &tables, number, 0);
}

/// A function of a layer and the number of a block, that fills this block of one table.
pub(super) fn block(body: &mut Body, plan: &Specialised, memory: &Memory, id: TableId) {
    let (tables, table) = (Tables::new(body, plan, memory), &plan.tables[id]);
    body.poll();
    body.bind(&Term::int_var(Var::State(0)), body.params[1], table.ranges[0]);
    if let Some(blocks) = &table.blocks {
        body.remember(&blocks.number, body.params[2]);
    }
    super::rows::table(body, &tables, id);
}

/// A function of a layer that copies out of it what later phases read.
pub(super) fn taps(body: &mut Body, plan: &Specialised, memory: &Memory, ids: &[TableId]) {
    let tables = Tables::new(body, plan, memory);
    body.bind(&Term::int_var(Var::State(0)), body.params[1], plan.tables[ids[0]].ranges[0]);
    ids.iter().for_each(|&id| tables.copy_taps(body, id));
}

/// A function of two addresses. The first has a cell's coordinates and value. To the second it writes the number of a
/// search nest, its positions, and the coordinates and the value of each cell that it read.
pub(super) fn search(body: &mut Body, plan: &Specialised, memory: &Memory, id: TableId) {
    let (tables, layout) = (Tables::new(body, plan, memory), &plan.schedule.layouts[id]);
    let sought = body.load_word(body.params[1], layout.dimensions.len());
    hinted_search(body, &tables, id, sought);
    for (at, variable) in layout.dimensions.iter().enumerate() {
        let word = body.load_word(body.params[1], at);
        body.bind(variable, word, plan.tables[id].ranges[at]);
    }

    for (number, nest) in
        layout.search.iter().enumerate().filter(|(_, it)| !plan.schedule.shortcuts.is_hinted(id, it.rule))
    {
        body.ranges = plan.nest_ranges(body.runtime, id, nest);
        Writer { tables: &tables, nest, shape: None, shortcut: None, sought: Some((sought, number)), done: None }
            .write(body);
    }
}

impl<'a> Tables<'a> {
    fn new(body: &mut Body, plan: &'a Specialised<'a>, memory: &'a Memory) -> Self {
        for (table, layout) in plan.tables.iter().zip(&plan.schedule.layouts).filter(|(it, _)| it.last.count() > 1) {
            let last = body.instance_word(memory.lasts + 8 * table.phase as i64);
            body.remember(&Term::int_var(Var::Hole(layout.first_hole + 1)), last);
        }
        let mut mask = |phase: usize| {
            let (variable, masks) = (Term::fresh(Type::Int), body.int(memory.masks));
            let word = body.load_word(masks, phase);
            body.remember(&variable, word);
            variable
        };
        Tables { plan, memory, masks: (0..plan.phases.len()).map(&mut mask).collect() }
    }

    /// A cell's coordinates as numbers that count from the start of its table, each with its stride.
    pub(super) fn offsets(&self, cell: &Cell) -> Vec<(Term, i64)> {
        let (table, mut stride, mut offsets) = (&self.plan.tables[cell.table], 1, Vec::new());
        for (at, coordinate) in cell.coordinates.iter().enumerate().rev() {
            let offset = match self.plan.phases[table.phase].ring {
                _ if at == 0 && self.plan.schedule.shortcuts.is_in_place(cell.table) => Term::int(0),
                Some(_) if at == 0 => {
                    Term::make(Op::BitAnd, vec![coordinate.clone(), self.masks[table.phase].clone()], Type::Int)
                }
                _ => crate::schedule::nest::as_int(coordinate) - table.ranges[at].low as i64,
            };
            if at == 0 && self.plan.schedule.phases[table.phase].depth > 0 {
                stride = (self.plan.layer_bytes(cell.table) * 8 / i128::from(table.bits)) as i64;
            }
            offsets.insert(0, (offset, stride));
            stride *= table.ranges[at].count() as i64;
        }
        offsets
    }

    /// Where cells are bits, it counts those from the start of the table. The outer dimensions come first, so the
    /// compiler can move their part out of inner loops.
    pub(super) fn address(&self, body: &mut Body, cell: &Cell) -> Value {
        let (start, width) = match self.plan.tables[cell.table].bits {
            1 => (body.int(0), 1),
            bits => (body.int(self.memory.tables[cell.table]), i64::from(bits / 8)),
        };
        self.offsets(cell).iter().fold(start, |address, (offset, stride)| {
            let offset = body.term(offset);
            let bytes = body.ins().imul_imm_s(offset, stride * width);
            body.ins().iadd(address, bytes)
        })
    }

    pub(super) fn load(&self, body: &mut Body, id: TableId, address: Value) -> Value {
        if self.plan.tables[id].bits == 1 {
            return bits::load(body, self.memory.tables[id], address);
        }
        body.load(lane_type(&self.plan.tables[id].ty, self.plan.tables[id].bits), address)
    }

    /// Gives the variable of a nest's call the value of its cell, or goes to `skip` if that is empty.
    pub(super) fn read(&self, body: &mut Body, reader: TableId, (call, cell): (usize, &Cell), skip: Block) {
        let address = match self.plan.tap(reader, cell) {
            Some(tap) => self.tap_address(body, tap, cell),
            None => self.address(body, cell),
        };
        let (value, empty) = (self.load(body, cell.table, address), self.empty(body, cell.table));
        let solved = Tables::differ(body, value, empty);
        body.require(solved, skip);
        body.remember(&self.plan.value_variable(call, cell), value);
    }

    pub(super) fn store(&self, body: &mut Body, id: TableId, address: Value, value: Value) {
        if self.plan.tables[id].bits == 1 {
            return bits::store(body, self.memory.tables[id], address, value);
        }
        let lane = lane_type(&self.plan.tables[id].ty, self.plan.tables[id].bits);
        let narrow = if lane.bits() < 64 { body.ins().ireduce(lane, value) } else { value };
        body.ins().store(UNALIGNED, narrow, address, 0);
    }

    pub(super) fn empty(&self, body: &mut Body, id: TableId) -> Value {
        let word = body.int(self.plan.tables[id].empty);
        body.of_word(word, &self.plan.tables[id].ty)
    }

    fn differ(body: &mut Body, a: Value, b: Value) -> Value {
        if body.builder.func.dfg.value_type(a).is_float() {
            body.ins().fcmp(FloatCC::NotEqual, a, b)
        } else {
            body.ins().icmp(IntCC::NotEqual, a, b)
        }
    }
}

impl<'a> Writer<'a> {
    pub(super) fn write(self, body: &mut Body) {
        if let Some(shape) = self.shape {
            body.ranges.clone_from(&shape.ranges);
        }
        let pending =
            Pending { guards: self.nest.guards.iter().collect(), reads: self.nest.reads.iter().enumerate().collect() };
        body.scoped(|body, skip| self.level(body, 0, pending, None, skip));
    }

    /// The code inside the first `depth` loops. `best` collects the values if the target is the same throughout.
    pub(super) fn level(
        self,
        body: &mut Body,
        depth: usize,
        mut pending: Pending<'a>,
        best: Option<Variable>,
        skip: Block,
    ) {
        let (id, tables) = (self.nest.target.table, self.tables);
        // In the innermost loop a guard that protects nothing is cheaper as a choice than as a branch.
        let innermost = depth > 0 && depth == self.nest.loops.len() && self.sought.is_none();
        let mut rest = pending.guards.iter().copied().chain(&self.nest.value);
        let branchless = innermost && rest.all(|term| body.is_harmless(term));
        let mut conditions = Vec::new();
        loop {
            if let Some(at) = pending.guards.iter().position(|guard| body.level(guard).is_some()) {
                let guard = pending.guards.remove(at);
                let holds = body.term(guard);
                if branchless && !guard.mentions(Mentions::HOLE) {
                    conditions.push(holds)
                } else {
                    body.require(holds, skip)
                }
            } else if let Some(at) =
                pending.reads.iter().position(|(_, cell)| cell.coordinates.iter().all(|it| body.level(it).is_some()))
            {
                let (call, cell) = pending.reads.remove(at);
                tables.read(body, id, (call, cell), skip);
            } else {
                break;
            }
        }
        if let Some(range) = self.nest.loops.get(depth) {
            return self.run_loop(body, depth, range, &pending);
        }
        let empty = tables.empty(body, id);
        let Some(term) = &self.nest.value else {
            let address = tables.address(body, &self.nest.target);
            return tables.store(body, id, address, empty);
        };
        let mut value = self.value(body, term);
        if let Some((sought, number)) = self.sought {
            return self.report(body, value, sought, number, skip);
        }
        if let Some(all) = conditions.into_iter().reduce(|a, b| body.ins().band(a, b)) {
            value = body.ins().select(all, value, empty);
        }
        self.offer(body, value, best);
    }

    /// A value for the target. The word of an empty cell counts as an overflow.
    fn value(self, body: &mut Body, term: &Term) -> Value {
        let (id, tables) = (self.nest.target.table, self.tables);
        let (value, empty) = (body.term(term), tables.empty(body, id));
        let word = Interval::point(tables.plan.tables[id].empty);
        if *term.ty() == Type::Int
            && tables.plan.tables[id].bits == 64
            && term.as_var().is_none()
            && word.within(body.range(term))
        {
            let clash = body.ins().icmp(IntCC::Equal, value, empty);
            body.overflow_if(clash);
        }
        value
    }

    pub(super) fn offer(self, body: &mut Body, value: Value, best: Option<Variable>) {
        let (id, tables) = (self.nest.target.table, self.tables);
        let greater = tables.plan.schedule.maximises(id);
        if let Some(best) = best {
            let old = body.builder.use_var(best);
            let new = body.extreme(greater, old, value);
            return body.builder.def_var(best, new);
        }
        let address = tables.address(body, &self.nest.target);
        let old = tables.load(body, id, address);
        let new = body.extreme(greater, old, value);
        if let Some(assumed) = tables.plan.tables[id].assumed {
            let (above_least, empty) = (body.ins().iadd_imm_s(new, -assumed.low as i64), tables.empty(body, id));
            let beyond = body.ins().icmp_imm_u(IntCC::UnsignedGreaterThanOrEqual, above_least, assumed.count() as i64);
            let solved = Tables::differ(body, new, empty);
            let fails = body.ins().band(beyond, solved);
            body.overflow_if(fails);
        }
        tables.store(body, id, address, new);
    }

    fn report(self, body: &mut Body, value: Value, sought: Value, number: usize, skip: Block) {
        let sought = body.of_word(sought, &self.tables.plan.tables[self.nest.target.table].ty);
        let other = Tables::differ(body, value, sought);
        let same = body.ins().icmp_imm_s(IntCC::Equal, other, 0);
        body.require(same, skip);
        let mut words = vec![body.int(number as i64)];
        words.extend(self.nest.positions.iter().map(|position| body.word(position)));
        for (call, cell) in self.nest.reads.iter().enumerate() {
            let value = self.tables.plan.value_variable(call, cell);
            words.extend(cell.coordinates.iter().chain([&value]).map(|term| body.word(term)));
        }
        body.store_words(body.params[2], &words);
        body.found();
    }

    fn run_loop(self, body: &mut Body, depth: usize, range: &Range, pending: &Pending<'a>) {
        if self.shortcut.is_some_and(|shortcut| shortcut.write(body, self, depth, pending)) {
            return;
        }
        let innermost = depth + 1 == self.nest.loops.len();
        let (low, mut high) = (body.term(&range.low), body.term(&range.high));
        let within = range.variable.as_var().map_or(Interval::WORD, |var| body.ranges[&var]);
        for guard in &range.until {
            high = last_passing(body, range, guard, within, [low, high]);
        }
        body.scoped(|body, skip| {
            let some = body.ins().icmp(IntCC::SignedLessThanOrEqual, low, high);
            body.require(some, skip);
            if depth > 0 || self.shape.is_some_and(|shape| shape.estimate.row > 1e6) {
                body.poll();
            }
            let cells = pending.reads.iter().map(|(_, cell)| *cell).chain([&self.nest.target]);
            for (offset, _) in cells.flat_map(|cell| self.tables.offsets(cell)) {
                body.hoist(&offset, false);
            }
            pending
                .guards
                .iter()
                .copied()
                .chain(&self.nest.value)
                .for_each(|term| body.hoist(term, innermost && self.sought.is_none()));
            let fixed = self.nest.target.coordinates.iter().all(|it| body.level(it).is_some());
            let best = (innermost && fixed && self.sought.is_none()).then(|| {
                let empty = self.tables.empty(body, self.nest.target.table);
                let best = body.builder.declare_var(body.builder.func.dfg.value_type(empty));
                body.builder.def_var(best, empty);
                best
            });
            // Vectors do not look at the budget, so a row that may never end is left to scalars, which then do.
            let may_be_long = innermost && within.count() > 1 << 32;
            let is_endless = may_be_long && self.shape.is_some_and(|shape| shape.estimate.iterations > 1e13);
            let stretch = |body: &mut Body, low: Value, high: Value| {
                body.scoped(|body, done| {
                    if innermost && !is_endless && self.shape.is_some_and(|shape| shape.vector.is_some()) {
                        body.scoped(|body, by_scalars| {
                            super::rows::vectors(body, &[self], [low, high], best, false, by_scalars);
                            body.jump(done);
                        });
                    }
                    body.count(low, high, 1, |body, at, next| {
                        // An outer loop gets no look from inner ones that are empty.
                        if may_be_long || !innermost && within.count() > 1 << 24 {
                            body.poll();
                        }
                        body.bind(&range.variable, at, within);
                        self.level(body, depth + 1, pending.clone(), best, next);
                    });
                });
            };
            match self.done {
                None => stretch(body, low, high),
                Some([first, after]) => {
                    let (zero, one) = (body.int(0), body.int(1));
                    body.count(zero, one, 1, |body, second, _| {
                        let before = body.ins().iadd_imm_s(first, -1);
                        let (later_low, earlier_high) = (body.ins().smax(low, after), body.ins().smin(high, before));
                        let (low, high) =
                            (body.ins().select(second, later_low, low), body.ins().select(second, high, earlier_high));
                        stretch(body, low, high);
                    });
                }
            }
            if let Some(best) = best {
                let mut value = body.builder.use_var(best);
                if let Some((variable, finish)) = self.shape.and_then(|shape| shape.finish.as_ref()) {
                    let empty = self.tables.empty(body, self.nest.target.table);
                    let solved = Tables::differ(body, value, empty);
                    body.require(solved, skip);
                    body.remember(variable, value);
                    value = self.value(body, finish);
                }
                self.offer(body, value, None);
            }
        });
    }
}

/// The last value of a loop for which a guard holds that, once false, stays false; by bisection.
fn last_passing(body: &mut Body, range: &Range, guard: &Term, within: Interval, [low, high]: [Value; 2]) -> Value {
    let [passes, fails] = [(low, -1), (high, 1)].map(|(end, step)| {
        let (variable, beyond) = (body.builder.declare_var(types::I64), body.ins().iadd_imm_s(end, step));
        body.builder.def_var(variable, beyond);
        variable
    });
    body.scoped(|body, done| {
        let top = body.builder.create_block();
        body.ins().jump(top, &[]);
        body.builder.switch_to_block(top);
        let (good, bad) = (body.builder.use_var(passes), body.builder.use_var(fails));
        let gap = body.ins().isub(bad, good);
        let (open, half) = (body.ins().icmp_imm_s(IntCC::SignedGreaterThan, gap, 1), body.ins().sshr_imm_u(gap, 1));
        body.require(open, done);
        let middle = body.ins().iadd(good, half);
        body.bind(&range.variable, middle, within);
        let holds = body.term(guard);
        let (good, bad) = (body.ins().select(holds, middle, good), body.ins().select(holds, bad, middle));
        body.builder.def_var(passes, good);
        body.builder.def_var(fails, bad);
        body.jump(top);
    });
    body.builder.use_var(passes)
}
