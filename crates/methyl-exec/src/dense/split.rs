//! Index-set splitting. Where a coordinate saturates or wraps around along the innermost loop, that loop is cut at the
//! turn, and each piece walks along a row or stays at one cell.

use methyl_ir::{Mentions, Op, TableId, Term, Var};
use methyl_lang::Type;

use super::shape::Specialised;
use crate::Nest;
use crate::interval::{Interval, Ranges};
use crate::runtime::Runtime;

/// How often a loop may be cut in two, and its pieces again.
const MOST_CUTS: usize = 2;

/// Where a piece applies, and what the part that turns is there.
type Case = (Term, Term);

impl Specialised<'_> {
    /// Nests that together make the offers of this one.
    pub(super) fn pieces(&self, runtime: &mut Runtime, id: TableId, nest: &Nest) -> Vec<Nest> {
        let mut pieces = vec![nest.clone()];
        for _ in 0..MOST_CUTS {
            pieces = pieces
                .into_iter()
                .flat_map(|nest| self.halves(runtime, id, &nest).map_or(vec![nest], Vec::from))
                .collect();
        }
        pieces
    }

    fn halves(&self, runtime: &mut Runtime, id: TableId, nest: &Nest) -> Option<[Nest; 2]> {
        nest.loops.last().filter(|each| *each.variable.ty() == Type::Int && each.until.is_empty())?;
        let mut parts = Vec::new();
        for last in [&nest.target].into_iter().chain(&nest.reads).filter_map(|cell| cell.coordinates.last()) {
            last.walk(&mut |part| {
                parts.extend(matches!(part.op(), Op::Min | Op::Max | Op::Rem).then(|| part.clone()));
                matches!(part.op(), Op::Min | Op::Max | Op::Linear(..))
            });
        }
        if parts.is_empty() {
            return None;
        }
        let ranges = self.nest_ranges(runtime, id, nest);
        let (part, cases) = parts.iter().find_map(|part| Some((part, cases(runtime, nest, &ranges, part)?)))?;
        let [first, second] = cases.map(|case| piece(runtime, nest, &ranges, part, case));
        let mut halves = [first?, second?];
        for half in &mut halves {
            self.keep_inside(runtime, nest, &ranges, half)?;
        }
        Some(halves)
    }

    /// A cell that no longer moves with the loop is touched outside it, even where the piece has no turn. So it must be
    /// in its table whatever the loop's bounds and guards say. `None` if that table is empty.
    fn keep_inside(&self, runtime: &mut Runtime, whole: &Nest, ranges: &Ranges, piece: &mut Nest) -> Option<()> {
        let variable = &whole.loops.last()?.variable;
        let cells = piece.reads.iter_mut().chain([&mut piece.target]);
        for (cell, old) in cells.zip(whole.reads.iter().chain([&whole.target])) {
            for (at, coordinate) in cell.coordinates.iter_mut().enumerate() {
                let inside = self.tables[cell.table].ranges[at];
                let has_stopped = old.coordinates[at].contains(variable) && !coordinate.contains(variable);
                if has_stopped && !runtime.range(coordinate, ranges).within(inside) {
                    if inside.is_empty() {
                        return None;
                    }
                    *coordinate =
                        coordinate.greater(&Term::int(inside.low as i64)).lesser(&Term::int(inside.high as i64));
                }
            }
        }
        Some(())
    }
}

/// Whether a term has its value before the innermost loop starts, and can be computed there whatever the guards say.
fn is_fixed(runtime: &mut Runtime, nest: &Nest, ranges: &Ranges, term: &Term) -> bool {
    let (innermost, outer) = nest.loops.split_last().expect("only a loop is cut");
    let is_known = |variable: &Term| match variable.as_var() {
        Some(Var::State(_) | Var::Hole(_)) => *variable != innermost.variable,
        _ => outer.iter().any(|each| each.variable == *variable),
    };
    term.variables().iter().all(is_known)
        && !term.mentions(Mentions::CALL)
        && runtime.exact_range(term, ranges).within(Interval::new(-(1 << 60), 1 << 60))
}

fn cases(runtime: &mut Runtime, nest: &Nest, ranges: &Ranges, part: &Term) -> Option<[Case; 2]> {
    let each = nest.loops.last()?;
    let (moving, fixed) = match part.args() {
        [first, second] if first.contains(&each.variable) => (first, second),
        [first, second] if *part.op() != Op::Rem => (second, first),
        _ => return None,
    };
    let (step, rest) = moving.linear_in(&each.variable)?;
    if step.abs() != 1 || ![&rest, fixed, &each.low].into_iter().all(|term| is_fixed(runtime, nest, ranges, term)) {
        return None;
    }
    match part.op() {
        Op::Min => Some([(moving.at_most(fixed), moving.clone()), (fixed.below(moving), fixed.clone())]),
        Op::Max => Some([(fixed.at_most(moving), moving.clone()), (moving.below(fixed), fixed.clone())]),
        _ => {
            // It must wrap at most once.
            let divisor = runtime.range(fixed, ranges);
            if divisor.low < ranges[&each.variable.as_var()?].count().max(1) {
                return None;
            }
            let start = Term::make(Op::Rem, vec![&each.low * step + &rest, fixed.clone()], Type::Int);
            let moved = start + (&each.variable - &each.low) * step;
            let (holds, wrapped) =
                if step > 0 { (moved.below(fixed), &moved - fixed) } else { (moved.non_negative(), &moved + fixed) };
            Some([(holds.clone(), moved), (!holds, wrapped)])
        }
    }
}

/// `None` if the case is no bound on the loop.
fn piece(runtime: &mut Runtime, whole: &Nest, ranges: &Ranges, part: &Term, (holds, value): Case) -> Option<Nest> {
    let mut nest = whole.clone();
    let cells = nest.reads.iter_mut().chain([&mut nest.target]).flat_map(|cell| &mut cell.coordinates);
    cells.chain(&mut nest.value).for_each(|term| *term = term.replace(part, &value));
    if !narrow(runtime, &mut nest, ranges, &holds) {
        return None;
    }
    for guard in std::mem::take(&mut nest.guards) {
        let guard = decided(runtime, ranges, &guard).replace(part, &value);
        if guard.as_bool() != Some(true) && !narrow(runtime, &mut nest, ranges, &guard) {
            nest.guards.push(guard);
        }
    }
    Some(nest)
}

/// A guard without the comparisons that the ranges decide.
fn decided(runtime: &mut Runtime, ranges: &Ranges, guard: &Term) -> Term {
    match guard.op() {
        Op::Or | Op::And => guard.map_args(|arg| decided(runtime, ranges, arg)),
        Op::NonNegative
            if let range = runtime.range(guard, ranges)
                && range.count() == 1 =>
        {
            Term::bool(range.low == 1)
        }
        _ => guard.clone(),
    }
}

/// Makes a guard a bound of the innermost loop, if it is one.
fn narrow(runtime: &mut Runtime, nest: &mut Nest, ranges: &Ranges, guard: &Term) -> bool {
    let last = nest.loops.len() - 1;
    match guard.bound_on(&nest.loops[last].variable) {
        Some((step @ (1 | -1), rest)) if is_fixed(runtime, nest, ranges, &rest) => {
            let each = &mut nest.loops[last];
            if step > 0 {
                each.low = each.low.greater(&-rest)
            } else {
                each.high = each.high.lesser(&rest)
            }
            true
        }
        _ => false,
    }
}
