//! Trace-back: from the optimum down, finding the rule and the cells from which each cell got its value.
//!
//! A cell that waits is recorded as its table, its coordinates and room for its step. Cells are taken by falling phase
//! and layer, so that each stretch of layers is computed again only once.

use methyl_exec::{Cell, Nest};
use methyl_ir::{ROOT, TableId};

use super::Dense;
use super::boxes::{as_int, variable_name};
use super::layers::Filler;
use super::nests::{Loops, Purpose};
use crate::replay::step_width;
use crate::tree::{Expr, INT, Stmt, Ty};
use crate::write::{ERROR, Writer};

fn agenda(writer: &mut Writer) -> Expr {
    writer.shared("agenda", Ty::Support("Agenda"))
}

impl Dense<'_> {
    pub(super) fn trace(&self, writer: &mut Writer, fillers: &[Filler]) -> String {
        let tracers: Vec<String> =
            (0..self.tables.len()).map(|id| self.tracer(writer, id, &fillers[self.tables[id].phase])).collect();
        let name = writer.function_name("trace_back");
        writer.function(&name, "Records the steps that lead to the optimum, and gives the first.", INT, |writer| {
            let (steps, next) = (writer.steps(), Expr::support("agenda_pop", [agenda(writer)], INT));
            let first = self.put_off(writer, &Cell { table: ROOT, coordinates: Vec::new() });
            let (first, waiting) = (writer.local("first", first), writer.local("waiting", next.clone()));
            writer.repeat(waiting.clone().op(">=", Expr::int(0)), |writer| {
                let table = writer.local("table", steps.at(waiting.clone()));
                let tests: Vec<Expr> = (0..tracers.len()).map(|id| table.clone().op("==", Expr::count(id))).collect();
                writer.cases(&tests, &mut |writer, id| {
                    writer.put(Stmt::Do(Expr::call(&tracers[id], [waiting.clone()], Ty::Nothing)))
                });
                writer.assign(&waiting, next);
            });
            writer.give(first);
        });
        name
    }

    /// Puts a cell on the agenda, and gives the place of its step.
    fn put_off(&self, writer: &mut Writer, cell: &Cell) -> Expr {
        let (id, phase) = (cell.table, self.tables[cell.table].phase);
        let name = writer.once(format!("put off {id}"), &format!("put_off_{}", self.name(id)), |writer, name| {
            writer.function(name, "", INT, |writer| {
                let (steps, agenda, mut words) = (writer.steps(), agenda(writer), vec![Expr::count(id)]);
                words.extend(
                    (0..cell.coordinates.len()).map(|at| writer.param(variable_name(self.schedule, id, at), INT)),
                );
                let layer = if self.rings[phase].is_some() { words[1].clone() } else { Expr::int(0) };
                let place = writer.local("place", steps.length());
                let step = place.clone() + Expr::count(words.len());
                words.resize(words.len() + step_width(&self.schedule.recurrence.tables[id].rules), Expr::int(0));
                writer.run("push_words", [steps, Expr::words(words)]);
                writer.run("agenda_push", [agenda, Expr::count(phase), layer, place]);
                writer.give(step);
            })
        });
        Expr::call(&name, cell.coordinates.iter().map(|it| writer.term(&as_int(it))).collect::<Vec<_>>(), INT)
    }

    fn tracer(&self, writer: &mut Writer, id: TableId, filler: &Filler) -> String {
        let (layout, name) = (&self.schedule.layouts[id], writer.function_name(&format!("trace_{}", self.name(id))));
        writer.function(&name, "Finds how the cell that waits at `place` got its value.", Ty::Nothing, |writer| {
            let (place, steps) = (writer.param("place", INT), writer.steps());
            self.enter(writer);
            for (at, variable) in layout.dimensions.iter().enumerate() {
                let value = writer.of_word(steps.at(place.clone() + Expr::count(1 + at)), variable.ty());
                let value = writer.local(variable_name(self.schedule, id, at), value);
                writer.bind(variable, value);
                writer.frame.small.push(variable.clone());
            }
            let step = writer.local("step", place + Expr::count(1 + layout.dimensions.len()));
            if let Some(ring) = &self.rings[self.tables[id].phase] {
                let (layer, low) =
                    (writer.term(&layout.dimensions[0]), writer.term(&self.layers(self.tables[id].phase)[0]));
                writer.when(layer.clone().op("<", ring.present.clone()), |writer| {
                    let within = Expr::support("floor_rem", [layer.clone() - low, ring.stretch.clone()], INT);
                    let first = writer.local("first", layer.clone() - within);
                    writer.put(Stmt::Do(Expr::call(
                        &filler.checkpoint,
                        [first.clone(), Expr::bool(false)],
                        Ty::Nothing,
                    )));
                    writer.put(Stmt::Do(Expr::call(&filler.fill, [first.clone(), layer], Ty::Nothing)));
                    writer.assign(&ring.present, first);
                });
            }
            self.with_lanes(writer, |writer| {
                let sought = self.cell(writer, &Cell { table: id, coordinates: layout.dimensions.clone() });
                let sought = writer.local("sought", sought);
                for nest in &layout.search {
                    if let Some(loops) = Loops::of(writer, self.schedule, &self.boxes, id, nest) {
                        self.nest(writer, &loops, Purpose::Trace { sought: &sought, step: &step });
                    }
                }
            });
            writer.require(Expr::bool(false), ERROR, "internal error: the solution cannot be traced");
        });
        name
    }

    pub(super) fn record(&self, writer: &mut Writer, nest: &Nest, sought: &Expr, step: &Expr) {
        let made = nest.value.as_ref().filter(|_| sought.ty != Ty::Flag).map(|value| writer.term(value));
        let same = made.map_or(Expr::bool(true), |made| sought.clone().cast(&made.ty).op("==", made));
        let rule = &self.schedule.recurrence.tables[nest.target.table].rules[nest.rule];
        writer.when(same, |writer| {
            if let Some(relay) = rule.relay {
                self.move_on(writer, &nest.reads[0], step, relay);
            } else {
                let mut positions = writer.terms(&nest.positions);
                for shift in &rule.shifts {
                    let followed = writer.steps().at(step.clone() + Expr::count(shift.relay));
                    let position = positions[shift.position].clone() + followed * Expr::int(shift.by);
                    positions[shift.position] = writer.local("position", position);
                }
                let mut words = [vec![Expr::count(rule.source)], positions].concat();
                words.extend(nest.reads.iter().map(|cell| self.put_off(writer, cell)));
                store(writer, step, words);
            }
            writer.put(Stmt::Return(None));
        });
    }

    /// Lets a step wait at another cell of its table. Until it is decided, its words count the relays that it followed.
    fn move_on(&self, writer: &mut Writer, cell: &Cell, step: &Expr, relay: usize) {
        let (phase, counter) = (self.tables[cell.table].phase, step.clone() + Expr::count(relay));
        let followed = writer.steps().at(counter.clone()) + Expr::int(1);
        store(writer, &counter, vec![followed]);
        let coordinates: Vec<Expr> = cell.coordinates.iter().map(|it| writer.term(&as_int(it))).collect();
        let layer = if self.rings[phase].is_some() { coordinates[0].clone() } else { Expr::int(0) };
        let first = writer.local("coordinates", step.clone() - Expr::count(coordinates.len()));
        store(writer, &first, coordinates);
        let agenda = agenda(writer);
        writer.run("agenda_push", [agenda, Expr::count(phase), layer, first - Expr::int(1)]);
    }
}

/// Overwrites the steps' words from `first` on.
fn store(writer: &mut Writer, first: &Expr, words: Vec<Expr>) {
    for (at, word) in words.into_iter().enumerate() {
        let word = writer.keep("word", word);
        let store = writer.steps().generic("store", [first.clone() + Expr::count(at), word], Ty::Nothing);
        writer.put(Stmt::Do(store));
    }
}
