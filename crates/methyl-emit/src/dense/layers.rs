//! Sizing the tables and filling them, layer by layer. Where layers roll, trace-back gets earlier ones again from
//! checkpoints, which lie about the square root of their number apart.

use methyl_exec::Cell;
use methyl_ir::{Printer, ROOT, TableId, Term, Var};

use super::boxes::variable_name;
use super::nests::Purpose;
use super::{Dense, Ring};
use crate::tree::{BOOL, Expr, INT, Kind, REAL, Stmt, Ty};
use crate::write::{SMALL, Writer};

/// Up to this many bytes, all layers are kept for trace-back.
const KEPT_WHOLE: f64 = 64e6;
/// Lanes of these widths hold magnitudes up to these, with a margin for the rounding of the bound.
const LANES: [(i64, f64); 2] = [(32, 2e9), (64, 9e18)];

/// The functions that compute the layers of a phase.
pub(super) struct Filler {
    /// Of the first and the last layer.
    pub(super) fill: String,
    /// Of the first layer of a stretch, and whether what it reads is saved or restored.
    pub(super) checkpoint: String,
}

impl Dense<'_> {
    /// Layers roll if they are rows at least, and later phases read only layers that are known beforehand.
    pub(super) fn ring(&self, writer: &mut Writer, number: usize) -> Option<Ring> {
        let phase = &self.schedule.phases[number];
        let lookback = phase
            .lookback
            .filter(|_| phase.depth > 0 && phase.tables.iter().any(|&id| self.tables[id].counts.len() > 1))?;
        let later = self.tables.iter().filter(|table| table.phase != number).flat_map(|table| &table.fill);
        let cells = later.flat_map(|loops| &loops.nest.reads).filter(|cell| phase.tables.contains(&cell.table));
        let mut read_later: Vec<Term> =
            cells.map(|cell| Some(cell.coordinates[0].clone()).filter(Term::is_closed)).collect::<Option<_>>()?;
        read_later.dedup();
        let [mask, stretch, present] = ["mask", "stretch", "present"]
            .map(|it| writer.member(&format!("{}_{it}", self.name(phase.tables[0])), INT));
        Some(Ring { lookback, mask, stretch, present, read_later })
    }

    /// The first and the last layer of a phase that has layers.
    pub(super) fn layers(&self, phase: usize) -> &[Term; 2] {
        &self.boxes.ends[self.schedule.phases[phase].tables[0]][0]
    }

    fn cell_bytes(&self, id: TableId) -> Expr {
        match (&self.tables[id].cell, &self.lanes) {
            (Ty::Flag, _) => Expr::int(1),
            (Ty::Lane, Some(bits)) => bits.clone().op("==", Expr::int(32)).select(Expr::int(4), Expr::int(8)),
            _ => Expr::int(8),
        }
    }

    /// The cells in a layer that rolls, or else in the whole table.
    fn cells(&self, id: TableId, ty: &Ty) -> Expr {
        let table = &self.tables[id];
        let counts = table.counts.iter().skip(usize::from(self.rings[table.phase].is_some()));
        let product = |a: Expr, b: Expr| if *ty == REAL { a * b } else { Expr::support("mul", [a, b], INT) };
        counts.map(|count| count.clone().cast(ty)).reduce(product).unwrap_or(Expr::int(1).cast(ty))
    }

    pub(super) fn plan(&self, writer: &mut Writer, peaks: &[Term]) -> String {
        let name = writer.function_name("make_tables");
        writer.function(&name, "Works out the size of the tables, and makes them if they fit.", BOOL, |writer| {
            let traced = writer.param("traced", BOOL);
            self.enter(writer);
            for end in writer.terms(&self.boxes.checked) {
                let far = end.clone().op("<=", Expr::int(-SMALL)).op("||", end.op(">=", Expr::int(SMALL)));
                writer.when(far, |writer| writer.give(Expr::bool(false)));
            }
            for (table, ends) in self.tables.iter().zip(&self.boxes.ends) {
                for (member, [low, high]) in table.counts.iter().zip(ends) {
                    let count = writer.term(&(high - low + 1).greater(&Term::int(0)));
                    writer.assign(member, count);
                }
            }
            self.lanes.iter().for_each(|bits| choose_lanes(writer, bits, peaks));
            let (bytes, mut kept) = (writer.local("bytes", Expr::real(0.0)), Vec::new());
            for (number, phase) in self.schedule.phases.iter().enumerate() {
                let each = phase.tables.iter().map(|&id| self.cells(id, &REAL) * self.cell_bytes(id).cast(&REAL));
                let mut size = each.reduce(|a, b| a + b).unwrap_or(Expr::real(0.0));
                kept.push(self.rings[number].as_ref().map(|ring| {
                    size = writer.local("layer_bytes", size.clone());
                    let layers = self.plan_ring(writer, number, ring, &size, &traced);
                    size = size.clone() * layers.clone().cast(&REAL);
                    layers
                }));
                writer.assign(&bytes, bytes.clone() + size);
            }
            let limit = Expr::leaf(Kind::Constant("MEMORY_LIMIT"), INT).cast(&REAL);
            writer.when(bytes.op(">", limit), |writer| writer.give(Expr::bool(false)));
            for (id, table) in self.tables.iter().enumerate() {
                let cells = kept[table.phase].clone().unwrap_or(Expr::int(1)) * self.cells(id, &INT);
                let args = [cells, self.cell_bytes(id), Expr::bool(table.cell == REAL)];
                writer.assign(&table.member, Expr::support("new_table", args, table.member.ty.clone()));
            }
            writer.give(Expr::bool(true));
        });
        name
    }

    /// Gives how many layers are stored: the ring, and the checkpoints after it.
    fn plan_ring(&self, writer: &mut Writer, phase: usize, ring: &Ring, layer_bytes: &Expr, traced: &Expr) -> Expr {
        let count = &self.tables[self.schedule.phases[phase].tables[0]].counts[0];
        let (layers, lookback) =
            (writer.local("layers", count.clone().extreme(true, Expr::int(1))), Expr::count(ring.lookback));
        let mut least = Expr::count(ring.lookback + 1);
        for layer in &ring.read_later {
            least = least.extreme(true, writer.term(&(&self.layers(phase)[1] - layer + 1)));
        }
        let wanted = writer.local("wanted", least);
        writer.when(traced.clone(), |writer| {
            let root = Expr::support("real_sqrt", [(layers.clone() * lookback.clone()).cast(&REAL)], REAL);
            let light = (layers.clone().cast(&REAL) * layer_bytes.clone()).op("<=", Expr::real(KEPT_WHOLE));
            let traceable = light.select(layers.clone(), Expr::support("real_floor", [root], INT) + lookback.clone());
            writer.assign(&wanted, wanted.clone().extreme(true, traceable));
        });
        let size = writer.local("ring", Expr::int(1));
        let short = size.clone().op("<", wanted.extreme(false, layers.clone()));
        writer.repeat(short, |writer| writer.assign(&size, size.clone() * Expr::int(2)));
        writer.assign(&ring.mask, size.clone() - Expr::int(1));
        let wraps = traced.clone().op("&&", size.clone().op("<", layers.clone()));
        writer.assign(&ring.stretch, wraps.select(size.clone() - lookback.clone(), layers.clone()));
        let checkpoints = Expr::support("floor_div", [layers - Expr::int(1), ring.stretch.clone()], INT);
        writer.local("kept", size + checkpoints * lookback)
    }

    pub(super) fn solve(&self, writer: &mut Writer, optimum: &Expr) -> String {
        let fillers: Vec<Filler> = (0..self.rings.len()).map(|phase| self.filler(writer, phase)).collect();
        let (trace, name) = (self.trace(writer, &fillers), writer.function_name("solve_dense"));
        writer.function(
            &name,
            "Fills the tables. Gives the first step, or -1 if nothing is feasible.",
            INT,
            |writer| {
                let traced = writer.param("traced", BOOL);
                self.enter(writer);
                fillers.iter().enumerate().for_each(|(phase, filler)| self.run_phase(writer, phase, filler));
                self.with_lanes(writer, |writer| {
                    let best = self.cell(writer, &Cell { table: ROOT, coordinates: Vec::new() });
                    let best = writer.local("best", best);
                    writer.when(best.clone().op("==", self.empty(ROOT)), |writer| writer.give(Expr::int(-1)));
                    writer.assign(optimum, best.cast(&optimum.ty));
                });
                writer.give(traced.select(Expr::call(&trace, [], INT), Expr::int(0)));
            },
        );
        name
    }

    fn run_phase(&self, writer: &mut Writer, phase: usize, filler: &Filler) {
        let ends = if self.schedule.phases[phase].depth == 0 { Vec::new() } else { writer.terms(self.layers(phase)) };
        let Some(ring) = &self.rings[phase] else {
            return writer.put(Stmt::Do(Expr::call(&filler.fill, ends, Ty::Nothing)));
        };
        let first = writer.local("first", ends[0].clone());
        writer.repeat(first.clone().op("<=", ends[1].clone()), |writer| {
            writer.put(Stmt::Do(Expr::call(&filler.checkpoint, [first.clone(), Expr::bool(true)], Ty::Nothing)));
            let last = (first.clone() + ring.stretch.clone() - Expr::int(1)).extreme(false, ends[1].clone());
            writer.put(Stmt::Do(Expr::call(&filler.fill, [first.clone(), last], Ty::Nothing)));
            writer.assign(&ring.present, first.clone());
            writer.assign(&first, first.clone() + ring.stretch.clone());
        });
    }

    fn filler(&self, writer: &mut Writer, number: usize) -> Filler {
        let phase = &self.schedule.phases[number];
        let [fill, checkpoint] =
            ["fill", "checkpoint"].map(|it| writer.function_name(&format!("{it}_{}", self.name(phase.tables[0]))));
        let about = if phase.depth == 0 {
            ""
        } else {
            "Fills the layers from `first` to `last`. Each reads only earlier ones."
        };
        writer.function(&fill, about, Ty::Nothing, |writer| {
            self.enter(writer);
            let mut ends = Vec::new();
            for name in ["first", "last"].into_iter().filter(|_| phase.depth > 0) {
                let (variable, param) = (Term::fresh(methyl_lang::Type::Int), writer.param(name, INT));
                writer.bind(&variable, param);
                writer.frame.small.push(variable.clone());
                ends.push(variable);
            }
            self.with_lanes(writer, |writer| self.layer(writer, number, 0, &ends));
        });
        if let Some(ring) = &self.rings[number] {
            let about = "Saves or restores the layers that the stretch from `first` reads.";
            writer.function(&checkpoint, about, Ty::Nothing, |writer| self.checkpoint(writer, number, ring));
        }
        Filler { fill, checkpoint }
    }

    fn layer(&self, writer: &mut Writer, number: usize, depth: usize, given: &[Term]) {
        let (phase, recurrence) = (&self.schedule.phases[number], &self.schedule.recurrence);
        if depth < phase.depth {
            let ends = if depth == 0 { given } else { &self.boxes.ends[phase.tables[0]][depth] };
            let variable = (&Term::int_var(Var::State(depth)), variable_name(self.schedule, phase.tables[0], depth));
            return writer.each_value(variable, [&ends[0], &ends[1]], &[], |writer| {
                self.layer(writer, number, depth + 1, given)
            });
        }
        for &id in &phase.tables {
            let (table, mut last) = (&recurrence.tables[id], None);
            for loops in &self.tables[id].fill {
                let rule = loops.nest.value.as_ref().map(|_| loops.nest.rule);
                if last.replace(rule) != Some(rule) {
                    let printer = Printer::new(writer.program).in_table(table);
                    let line = rule.map(|at| printer.rule_line(recurrence, &table.rules[at]));
                    writer.put(Stmt::Comment(
                        line.unwrap_or_else(|| format!("`{}` has no solutions here yet.", table.name)),
                    ));
                }
                self.nest(writer, loops, Purpose::Fill);
            }
        }
    }

    fn checkpoint(&self, writer: &mut Writer, phase: usize, ring: &Ring) {
        let (first, save) = (writer.param("first", INT), writer.param("save", BOOL));
        self.enter(writer);
        let number = first - writer.term(&self.layers(phase)[0]);
        let (number, lookback) = (writer.local("number", number), Expr::count(ring.lookback));
        let earlier = Expr::support("floor_div", [number.clone(), ring.stretch.clone()], INT) - Expr::int(1);
        writer.when(number.clone().op(">", Expr::int(0)), |writer| {
            writer.count("back", Expr::int(0), lookback.clone(), |writer, back| {
                let live = writer.local("live", (number - Expr::int(1) - back.clone()).op("&", ring.mask.clone()));
                let saved = writer.local("saved", ring.mask.clone() + Expr::int(1) + earlier * lookback + back);
                let from = writer.local("source", save.clone().select(live.clone(), saved.clone()));
                let to = writer.local("target", save.select(saved, live));
                for &id in &self.schedule.phases[phase].tables {
                    writer.run(
                        "copy_layer",
                        [self.tables[id].member.clone(), from.clone(), to.clone(), self.cells(id, &INT)],
                    );
                }
            });
        });
    }
}

fn choose_lanes(writer: &mut Writer, bits: &Expr, peaks: &[Term]) {
    writer.put(Stmt::Comment("No number in a cell or an innermost loop is further from zero than `peak`.".into()));
    let peak = writer.local("peak", Expr::real(0.0));
    for bound in peaks {
        let bound = writer.term(bound);
        writer.assign(&peak, peak.clone().extreme(true, bound));
    }
    let fits =
        |wider: Expr, &(bits, most): &(i64, f64)| peak.clone().op("<", Expr::real(most)).select(Expr::int(bits), wider);
    writer.assign(bits, LANES.iter().rev().fold(Expr::int(0), fits));
}
