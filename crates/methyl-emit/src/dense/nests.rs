//! One nest as loops, guards and reads, each as far out as it can be.

use methyl_exec::{Cell, Nest, Range, Schedule};
use methyl_ir::{Mentions, Op, TableId, Term, Var};

use super::boxes::{Boxes, variable_name};
use super::{Dense, phase_of, value_variable};
use crate::tree::{Expr, INT};
use crate::write::Writer;

/// A nest that has the ends of the tables in it, and reads the inputs by columns.
#[derive(Clone)]
pub(super) struct Loops {
    pub(super) nest: Nest,
    /// The guards that keep a cell within its table.
    pub(super) confining: Vec<Term>,
}

/// What is done inside all the loops.
#[derive(Clone, Copy)]
pub(super) enum Purpose<'a> {
    /// The value is offered to the target.
    Fill,
    /// If the value is the one sought, it is recorded as the step.
    Trace { sought: &'a Expr, step: &'a Expr },
}

/// The guards and the reads that are not behind us yet.
#[derive(Clone)]
pub(super) struct Pending {
    pub(super) guards: Vec<Term>,
    pub(super) reads: Vec<usize>,
}

impl Loops {
    /// `None` if the nest never does anything.
    pub(super) fn of(
        writer: &mut Writer,
        schedule: &Schedule,
        boxes: &Boxes,
        id: TableId,
        nest: &Nest,
    ) -> Option<Loops> {
        let mut settled = |term: &Term| writer.columns(&boxes.filled(schedule, term));
        let layer = schedule.layouts[id]
            .dimensions
            .iter()
            .zip(&boxes.ends[id])
            .take(schedule.phases[phase_of(schedule, id)].depth);
        let given: Vec<Term> = layer.flat_map(|(it, [low, high])| [low.at_most(it), it.at_most(high)]).collect();
        let mut loops = Loops { nest: Nest { guards: Vec::new(), ..nest.clone() }, confining: Vec::new() };
        for guard in &nest.guards {
            for part in settled(guard).conjuncts().iter().filter(|part| !given.iter().any(|fact| implies(fact, part))) {
                Some(part).filter(|part| part.as_bool() != Some(false))?;
                loops.confining.extend(guard.mentions(Mentions::HOLE).then(|| part.clone()));
                loops.nest.guards.extend(Some(part.clone()).filter(|part| !loops.nest.guards.contains(part)));
            }
        }
        let nest = &mut loops.nest;
        let bounds =
            nest.loops.iter_mut().flat_map(|each| [&mut each.low, &mut each.high].into_iter().chain(&mut each.until));
        let cells = nest.reads.iter_mut().chain([&mut nest.target]).flat_map(|cell| &mut cell.coordinates);
        bounds.chain(cells).chain(&mut nest.value).chain(&mut nest.positions).for_each(|term| *term = settled(term));
        Some(loops)
    }

    /// A guard that holds only towards the ends of a row becomes one nest for each end.
    pub(super) fn without_disjunctions(self) -> Vec<Loops> {
        let Some(innermost) = self.nest.loops.last() else { return vec![self] };
        let bound = |case: &Term| {
            let compared = Some(case).filter(|it| *it.op() == Op::NonNegative && !it.mentions(Mentions::CHILD))?.arg(0);
            compared.linear_in(&innermost.variable).filter(|(step, _)| matches!(step, 1 | -1))
        };
        let cases = |guard: &Term| {
            (*guard.op() == Op::Or).then(|| guard.args().iter().map(bound).collect::<Option<Vec<_>>>())?
        };
        let Some((at, cases)) = self.nest.guards.iter().enumerate().find_map(|(at, guard)| Some((at, cases(guard)?)))
        else {
            return vec![self];
        };
        let narrowed = |(step, rest): (i64, Term)| {
            let mut loops = self.clone();
            loops.nest.guards.remove(at);
            for each in loops.nest.loops.iter_mut().rev().take(1) {
                if step > 0 { each.low = each.low.greater(&-rest.clone()) } else { each.high = each.high.lesser(&rest) }
            }
            loops
        };
        cases.into_iter().map(narrowed).collect()
    }
}

/// Whether an inequality is another, or that with more slack.
fn implies(fact: &Term, claim: &Term) -> bool {
    [fact, claim].iter().all(|it| *it.op() == Op::NonNegative)
        && (claim.arg(0) - fact.arg(0)).as_int().is_some_and(|slack| slack >= 0)
}

impl Dense<'_> {
    pub(super) fn nest(&self, writer: &mut Writer, loops: &Loops, purpose: Purpose) {
        let pending = Pending { guards: loops.nest.guards.clone(), reads: (0..loops.nest.reads.len()).collect() };
        self.level(writer, loops, purpose, 0, pending);
    }

    /// The name of a loop's variable or of a cell's value.
    pub(super) fn variable(&self, nest: &Nest, variable: Option<&Term>) -> String {
        let (id, tables) = (nest.target.table, &self.schedule.recurrence.tables);
        let dimension = self.schedule.layouts[id].dimensions.iter().position(|it| Some(it) == variable);
        match (dimension, variable.and_then(Term::as_var)) {
            (Some(at), _) => variable_name(self.schedule, id, at).into(),
            (_, Some(Var::Loop(at))) => tables[id].rules[nest.rule].loops[at].name.clone(),
            (_, Some(Var::Child(call, at))) => format!("p_{}", tables[nest.reads[call].table].features[at].name),
            _ => "solved".into(),
        }
    }

    /// Binds the value of a call's cell, and gives whether the cell has one.
    pub(super) fn read(&self, writer: &mut Writer, nest: &Nest, call: usize, content: Expr) -> Expr {
        let variable = value_variable(self.schedule, call, &nest.reads[call]);
        let value = writer.local(&self.variable(nest, variable.as_ref()), content);
        variable.iter().for_each(|variable| writer.bind(variable, value.clone()));
        value.op("!=", self.empty(nest.reads[call].table))
    }

    /// The code inside the first `depth` loops.
    pub(super) fn level(&self, writer: &mut Writer, loops: &Loops, purpose: Purpose, depth: usize, pending: Pending) {
        let nest = &loops.nest;
        writer.guarded(&pending.guards, |writer, guards| {
            let mut pending = Pending { guards: guards.to_vec(), reads: pending.reads.clone() };
            let ready = |cell: &Cell| cell.coordinates.iter().all(|it| writer.is_ready(it));
            if let Some(at) = pending.reads.iter().position(|&call| ready(&nest.reads[call])) {
                let call = pending.reads.remove(at);
                let content = self.cell(writer, &nest.reads[call]);
                let solved = self.read(writer, nest, call, content);
                return writer.when(solved, |writer| self.level(writer, loops, purpose, depth, pending));
            }
            let Some(range) = nest.loops.get(depth) else {
                return match purpose {
                    Purpose::Fill => self.offer(writer, nest),
                    Purpose::Trace { sought, step } => self.record(writer, nest, sought, step),
                };
            };
            let high =
                range.until.iter().fold(range.high.clone(), |high, guard| last_passing(writer, range, &high, guard));
            if depth + 1 == nest.loops.len() && matches!(purpose, Purpose::Fill) {
                return self.innermost(writer, loops, [&range.low, &high], pending);
            }
            self.plain_loop(writer, loops, (purpose, depth), [&range.low, &high], pending);
        });
    }

    pub(super) fn plain_loop(
        &self,
        writer: &mut Writer,
        loops: &Loops,
        (purpose, depth): (Purpose, usize),
        ends: [&Term; 2],
        pending: Pending,
    ) {
        let variable = &loops.nest.loops[depth].variable;
        let inside: Vec<Term> = pending.guards.iter().chain(&loops.nest.value).cloned().collect();
        let name = self.variable(&loops.nest, Some(variable));
        writer.each_value((variable, &name), ends, &inside, |writer| {
            self.level(writer, loops, purpose, depth + 1, pending)
        });
    }

    fn offer(&self, writer: &mut Writer, nest: &Nest) {
        let id = nest.target.table;
        match nest.value.as_ref().map(|value| self.content(writer, id, value)) {
            Some(value) => self.improve(writer, &nest.target, value),
            None => {
                let cell = self.cell(writer, &nest.target);
                writer.assign(&cell, self.empty(id));
            }
        }
    }

    pub(super) fn improve(&self, writer: &mut Writer, target: &Cell, value: Expr) {
        let mut cell = self.cell(writer, target);
        cell.args[1] = writer.keep("cell", cell.args[1].clone());
        writer.assign(&cell, self.better(target.table, cell.clone(), value));
    }
}

/// The last value of a loop for which a guard holds that, once false, stays false; by bisection.
fn last_passing(writer: &mut Writer, range: &Range, high: &Term, guard: &Term) -> Term {
    let small = writer.is_small_range(&range.low, high);
    let [passes, fails] = [("passes", &range.low - 1), ("fails", high + 1)].map(|(name, end)| {
        let end = writer.term(&end);
        writer.local(name, end)
    });
    let gap = writer.arithmetic("-", fails.clone(), passes.clone());
    writer.repeat(gap.clone().op(">", Expr::int(1)), |writer| {
        let middle = writer.local("middle", passes.clone() + Expr::support("floor_div", [gap, Expr::int(2)], INT));
        writer.bind(&range.variable, middle.clone());
        let holds = writer.term(guard);
        writer.branch(
            holds,
            |writer| writer.assign(&passes, middle.clone()),
            |writer| writer.assign(&fails, middle.clone()),
        );
    });
    let last = Term::fresh(methyl_lang::Type::Int);
    writer.bind(&last, passes);
    writer.frame.small.extend(small.then(|| last.clone()));
    last
}
