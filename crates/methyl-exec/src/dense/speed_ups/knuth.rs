//! Knuth's bound on where an interval is best split.
//!
//! ```text
//! before   T[a, b] = w(a, b) + best over all k of  T[a, k] + T[k, b]
//! after    the same, for k from the best split of [a, b - 1] to that of [a + 1, b]
//! ```
//!
//! This holds if the table meets the quadrangle inequality, `T[a, b] + T[a + 1, b - 1] >= T[a, b - 1] + T[a + 1, b]`
//! (Yao, 1980). Each cell is checked as it is filled, so nothing need be known of `w`.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value, types};
use methyl_ir::{Linear, Term, Var};
use methyl_lang::Type;
use methyl_prove::{Claim, Prover, case_name};

use crate::dense::fill::{Pending, Writer};
use crate::interval::Interval;
use crate::jit::Body;
use crate::schedule::nest::Draft;
use crate::{Cell, Nest, Schedule};

#[derive(Clone, Debug)]
pub(crate) struct Knuth {
    /// It loops over the position, then over the split.
    pub(super) nest: Nest,
    /// The first and the last split, if the table's edges cut none off.
    splits: [Term; 2],
    /// How the position changes from an interval to the one without its last split, and without its first.
    steps: [i64; 2],
    /// The part of the value that reads the split; the best split has least of it.
    cost: Term,
    pub(super) claim: Claim,
}

fn state(at: usize) -> Term {
    Term::int_var(Var::State(at))
}

impl Knuth {
    pub(super) fn of(prover: &Prover, schedule: &Schedule, nest: &Nest) -> Option<Knuth> {
        let (id, mut draft, cell) = (nest.target.table, Draft::of(nest), [state(0), state(1)]);
        let is_square = nest.target.coordinates == cell && schedule.phase_of(id).depth == 1 && nest.loops.len() == 2;
        let value = schedule.layouts[id].value.filter(|_| is_square && draft.variables.contains(&cell[1]))?;
        let split = draft.variables.iter().find(|it| **it != cell[1] && *it.ty() == Type::Int)?.clone();
        if nest.reads.len() != 2
            || nest.reads.iter().any(|cell| cell.table != id)
            || *nest.value.as_ref()?.ty() != Type::Int
        {
            return None;
        }
        // Splits are counted by position, so that neighbouring intervals agree on them.
        let (sign, rest) = nest.reads.iter().find_map(|cell| cell.coordinates[1].linear_in(&split))?;
        draft.replace(&split, &((&split - rest) * sign));
        let part = |sign: i64| {
            let moving = |cell: &Cell| Some((cell.coordinates.clone(), cell.coordinates[0].linear_in(&split)?));
            let (part, (_, rest)) = draft.nest.reads.iter().filter_map(moving).find(|(_, (own, _))| *own == sign)?;
            Some((part, (&cell[0] - 1 - rest) * sign))
        };
        let ((left, last), (right, first)) = (part(1)?, part(-1)?);
        let at = |terms: &[Term], value: &Term| terms.iter().map(|it| it.replace(&split, value)).collect::<Vec<_>>();
        let of = |terms: &[Term], cell: &[Term]| terms.iter().map(|it| it.at_state(cell)).collect::<Vec<_>>();
        let (shorter, later, splits) = (at(&left, &last), at(&right, &first), [first, last]);
        let identities = [
            (of(&left, &shorter), left.clone()),
            (of(&right, &later), right.clone()),
            (of(&left, &later), of(&later, &left)),
            (of(&right, &shorter), of(&shorter, &right)),
            (at(&left, &(&split - 1)), of(&shorter, &left)),
            (at(&right, &(&split + 1)), of(&later, &right)),
            (of(&splits, &shorter), vec![splits[0].clone(), &splits[1] - 1]),
            (of(&splits, &later), vec![&splits[0] + 1, splits[1].clone()]),
        ];
        let steps = [(&shorter[1] - &cell[1]).as_int()?, (&later[1] - &cell[1]).as_int()?];
        if identities.iter().any(|(a, b)| a != b) || steps.iter().any(|step| step.abs() > 1) {
            return None;
        }
        let (sum, table) = (Linear::of(draft.nest.value.as_ref()?), &schedule.recurrence.tables[id]);
        let values = [table.child(0, value), table.child(1, value)];
        let reads_split = |term: &Term| values.iter().chain([&split]).any(|it| term.contains(it));
        let is_own = |atom: &Term| values.contains(atom) || atom.variables() == [split.clone()] || !reads_split(atom);
        let nest = draft.ordered(prover, &[cell[1].clone(), split.clone()])?;
        if values.iter().any(|value| sum.coefficient(value) != 1)
            || !sum.atoms.keys().all(is_own)
            || nest.guards.iter().any(reads_split)
            || !nest.loops[1].until.is_empty()
        {
            return None;
        }
        let subject = case_name(&schedule.recurrence, id, nest.rule) + ": each split leaves two shorter intervals";
        let claim =
            prover.claim(subject, nest.conditions.clone(), splits[0].at_most(&split).and(&split.at_most(&splits[1])));
        let cost = sum.part(reads_split) * if schedule.maximises(id) { -1 } else { 1 };
        claim.is_proved.then_some(Knuth { nest, splits, steps, cost, claim })
    }

    /// For two layers, each position and one beyond each end: the layer that last wrote there, and its best split. Both
    /// count from their first, the layer from one.
    pub(super) fn words(&self, positions: Interval) -> usize {
        4 * (positions.count() as usize + 2)
    }

    pub(super) fn write<'a>(&self, body: &mut Body, writer: Writer<'a>, records: i64, pending: &Pending<'a>) {
        let (tables, id, range) = (writer.tables, writer.nest.target.table, &self.nest.loops[1]);
        let (within, ranges) = (body.range(&range.variable), &tables.plan.tables[id].ranges);
        let origin = if within.is_empty() { 0 } else { within.low as i64 };
        let stamp = body.term(&(state(0) - (ranges[0].low as i64 - 1)));
        let record = |body: &mut Body, back: i64, step: i64| {
            let parity = (state(0) - ranges[0].low as i64 + back).modulo(&Term::int(2));
            let place = body.term(&((state(1) + (step + 1 - ranges[1].low as i64)) * 2 + parity));
            body.element(records, place, 64)
        };
        body.scoped(|body, skip| {
            let some = body.term(&self.splits[0].at_most(&self.splits[1]));
            body.require(some, skip);
            let is_cut = body.term(&self.splits[0].below(&range.low).or(&range.high.below(&self.splits[1])));
            body.overflow_if(is_cut);
            let (has_parts, best) =
                (body.term(&self.splits[0].below(&self.splits[1])), body.builder.declare_var(types::I64));
            let first = body.term(&self.splits[0]);
            body.builder.def_var(best, first);
            body.scoped(|body, done| {
                body.require(has_parts, done);
                let [low, high] = self.steps.map(|step| {
                    let record = record(body, 1, step);
                    let [written, split] = [0, 4].map(|at| body.ins().uload32(MemFlagsData::trusted(), record, at));
                    let expected = body.ins().iadd_imm_s(stamp, -1);
                    let (is_stale, is_blank) = (
                        body.ins().icmp(IntCC::NotEqual, written, expected),
                        body.ins().icmp_imm_s(IntCC::Equal, written, 0),
                    );
                    let is_missing = body.ins().bor(is_stale, is_blank);
                    body.overflow_if(is_missing);
                    body.ins().iadd_imm_s(split, origin)
                });
                let (least, most) = (body.builder.declare_var(types::I64), body.int(i64::MAX));
                body.builder.def_var(least, most);
                body.builder.def_var(best, low);
                let has_choice = body.ins().icmp(IntCC::SignedLessThan, low, high);
                body.require(has_choice, done);
                body.count(low, high, 1, |body, at, next| {
                    body.bind(&range.variable, at, within);
                    self.nest.reads.iter().enumerate().for_each(|read| tables.read(body, id, read, next));
                    let (cost, old, leader) =
                        (body.term(&self.cost), body.builder.use_var(least), body.builder.use_var(best));
                    let leads = body.ins().icmp(IntCC::SignedLessThan, cost, old);
                    let (cost, leader) = (body.ins().select(leads, cost, old), body.ins().select(leads, at, leader));
                    body.builder.def_var(least, cost);
                    body.builder.def_var(best, leader);
                });
            });
            let best = body.builder.use_var(best);
            body.scoped(|body, done| {
                body.bind(&range.variable, best, within);
                writer.level(body, 2, pending.clone(), None, done);
            });
            let (own, offset) = (record(body, 0, 0), body.ins().iadd_imm_s(best, -origin));
            body.ins().istore32(MemFlagsData::trusted(), stamp, own, 0);
            body.ins().istore32(MemFlagsData::trusted(), offset, own, 4);
            body.require(has_parts, skip);
            self.check_quadrangle(body, writer);
        });
    }

    /// This nest is the last of its table, so the cell is done.
    fn check_quadrangle(&self, body: &mut Body, writer: Writer) {
        let (tables, id, [shorter, later]) = (writer.tables, writer.nest.target.table, self.steps);
        let ranges = &tables.plan.tables[id].ranges;
        let mut excess = Term::int(0);
        for (back, step, sign) in [(0, 0, 1), (2, shorter + later, 1), (1, shorter, -1), (1, later, -1)] {
            let address =
                tables.address(body, &Cell { table: id, coordinates: vec![state(0) - back, state(1) + step] });
            let (value, empty): (Value, Value) = (tables.load(body, id, address), tables.empty(body, id));
            let (is_empty, variable) = (body.ins().icmp(IntCC::Equal, value, empty), Term::fresh(Type::Int));
            body.overflow_if(is_empty);
            body.bind(&variable, value, ranges[2]);
            excess = excess + variable * if tables.plan.schedule.maximises(id) { -sign } else { sign };
        }
        let fails = body.term(&excess.below(&Term::int(0)));
        body.overflow_if(fails);
    }
}
