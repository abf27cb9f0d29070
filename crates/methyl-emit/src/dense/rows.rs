//! Innermost loops in the form that compilers vectorise: counted from zero, over rows of cells and windows of the
//! inputs, with choices in place of branches.

use methyl_exec::{Cell, Nest};
use methyl_ir::{Op, Term};
use methyl_lang::Type;

use super::nests::{Loops, Pending, Purpose};
use super::{Dense, value_variable};
use crate::Target;
use crate::tree::{Expr, Kind, REAL, Stmt, Ty};
use crate::write::{Writer, is_lane_operation};

/// With more rows and windows than this, GCC does not vectorise unless it is told that they do not overlap.
const MOST_OVERLAP_TESTS: usize = 8;

/// The loop that is being written.
struct Walk {
    variable: Term,
    ends: [Term; 2],
    count: Expr,
}

/// Numbers that lie side by side.
struct View {
    of: Expr,
    backwards: bool,
}

impl Walk {
    /// If a position moves by one with the loop: its least value, and whether it falls.
    fn start(&self, writer: &Writer, position: &Term) -> Option<(Term, bool)> {
        let (step, _) = position
            .linear_in(&self.variable)
            .filter(|(step, rest)| matches!(step, 1 | -1) && writer.is_ready(rest))?;
        Some((position.replace(&self.variable, &self.ends[usize::from(step < 0)]), step < 0))
    }

    fn element(&self, view: &View, at: &Expr) -> Expr {
        let at = if view.backwards { self.count.clone() - Expr::int(1) - at.clone() } else { at.clone() };
        let ty = match &view.of.ty {
            Ty::Row(cell) => (**cell).clone(),
            Ty::Window(element) => Ty::Value(element.clone()),
            other => other.clone(),
        };
        Expr::new(Kind::Element, vec![view.of.clone(), at], ty)
    }

    /// A window for each read of a list that moves with the loop.
    fn windows<'t>(&self, writer: &mut Writer, terms: impl Iterator<Item = &'t Term>) -> Vec<(Term, View)> {
        let mut reads: Vec<(Term, Term, bool)> = Vec::new();
        for term in terms {
            term.walk(&mut |part| {
                if matches!(part.op(), Op::Index | Op::PrefixSum)
                    && part.ty().is_scalar()
                    && writer.is_ready(part.arg(0))
                    && !reads.iter().any(|(known, ..)| known == part)
                {
                    reads.extend(self.start(writer, part.arg(1)).map(|(start, falls)| (part.clone(), start, falls)));
                }
                true
            });
        }
        let window = |(slot, (read, start, backwards)): (usize, (Term, Term, bool))| {
            let (sums, name) = (*read.op() == Op::PrefixSum, writer.describe(&read));
            let list = if sums { writer.prefix_sums(read.arg(0)) } else { writer.term(read.arg(0)) };
            let args = [writer.term(&start), self.count.clone(), Expr::bool(sums), Expr::count(slot)];
            let window = writer.keep("list", list).generic("window", args, Ty::Window(read.ty().clone()));
            (read, View { of: writer.local(&format!("{name}_part"), window), backwards })
        };
        reads.into_iter().enumerate().map(window).collect()
    }
}

impl Dense<'_> {
    pub(super) fn innermost(&self, writer: &mut Writer, loops: &Loops, [low, high]: [&Term; 2], mut pending: Pending) {
        let depth = loops.nest.loops.len() - 1;
        let (variable, small) = (loops.nest.loops[depth].variable.clone(), writer.is_small_range(low, high));
        let ends = [("first", low), ("last", high)]
            .map(|(name, end)| if end.is_literal() { end.clone() } else { writer.stand_in(name, end) });
        let some = writer.term(&ends[0].at_most(&ends[1]));
        writer.when(some, |writer| {
            writer.frame.small.extend(ends.iter().filter(|_| small).cloned());
            let (mut loops, mut done) = (loops.clone(), Vec::new());
            let nest = &mut loops.nest;
            let cells = nest.reads.iter_mut().chain([&mut nest.target]).flat_map(|cell| &mut cell.coordinates);
            let confining = loops.confining.iter_mut().filter(|guard| pending.guards.contains(guard));
            for term in
                cells.filter(|it| it.contains(&variable) && reads_a_list(it)).chain(confining).chain(&mut nest.value)
            {
                *term = writer.hoist(term, &mut done);
            }
            pending.guards.iter_mut().for_each(|guard| *guard = writer.hoist(guard, &mut done));
            if !self.is_regular(writer, &loops, &pending, &variable) {
                return self.plain_loop(writer, &loops, (Purpose::Fill, depth), [&ends[0], &ends[1]], pending);
            }
            let count = writer.term(&(&ends[1] - &ends[0] + 1));
            let walk = Walk { variable, count: writer.keep("count", count), ends };
            self.regular_loop(writer, &loops, &pending, &walk, small);
        });
    }

    /// Whether every cell can be read before any guard but those that confine it is tested.
    fn is_regular(&self, writer: &Writer, loops: &Loops, pending: &Pending, variable: &Term) -> bool {
        let nest = &loops.nest;
        let early = |term: &Term| term.variables().iter().all(|it| it == variable || writer.is_ready(it));
        let cells = pending.reads.iter().map(|&call| &nest.reads[call]).chain([&nest.target]);
        let mut places = cells
            .flat_map(|cell| &cell.coordinates)
            .chain(pending.guards.iter().filter(|it| loops.confining.contains(it)));
        *variable.ty() == Type::Int
            && pending.guards.iter().chain(&nest.value).all(Writer::is_straight)
            && places.all(|term| early(term) && (!term.contains(variable) || Writer::is_straight(term)))
    }

    /// The cells that the loop passes, if they lie side by side.
    fn row(&self, writer: &mut Writer, walk: &Walk, cell: &Cell, wish: &str) -> Option<View> {
        let ((last, others), table) = (cell.coordinates.split_last()?, &self.tables[cell.table]);
        if !others.iter().all(|it| writer.is_ready(it)) || others.is_empty() && self.rings[table.phase].is_some() {
            return None;
        }
        let (start, backwards) = walk.start(writer, last)?;
        let position = self.position(writer, &Cell { table: cell.table, coordinates: [others, &[start]].concat() });
        let args = vec![table.member.clone(), position, walk.count.clone()];
        Some(View {
            of: writer.local(wish, Expr::new(Kind::Row, args, Ty::Row(Box::new(table.cell.clone())))),
            backwards,
        })
    }

    fn regular_loop(&self, writer: &mut Writer, loops: &Loops, pending: &Pending, walk: &Walk, small: bool) {
        let (nest, id) = (&loops.nest, loops.nest.target.table);
        let (confining, guards): (Vec<Term>, Vec<Term>) =
            pending.guards.iter().cloned().partition(|it| loops.confining.contains(it));
        // A row is known to be within its table only if the loop's own bounds say so.
        let mut row =
            |cell: &Cell, wish: &str| confining.is_empty().then(|| self.row(writer, walk, cell, wish)).flatten();
        let target = row(&nest.target, "row");
        let reads: Vec<(usize, Option<View>)> =
            pending.reads.iter().map(|&call| (call, row(&nest.reads[call], "earlier"))).collect();
        let places =
            pending.reads.iter().flat_map(|&call| &nest.reads[call].coordinates).chain(&nest.target.coordinates);
        let windows = walk.windows(writer, pending.guards.iter().chain(&nest.value).chain(places));
        let fixed = nest.value.is_some() && nest.target.coordinates.iter().all(|it| writer.is_ready(it));
        // If LLVM knew that this changes no cell, it would store through a mask, which is several times slower.
        let (empty, ty) = (self.empty(id), self.tables[id].cell.clone());
        let mut opaque = |name: &str, value: Expr| writer.local(name, Expr::support("opaque", [value], ty.clone()));
        let nothing = if ty == Ty::Lane { opaque("nothing", empty) } else { empty };
        // It does the same if it sees that a cell may be stored as it was loaded.
        let is_masked = self.target == Target::Rust && ty != Ty::Flag && target.is_some() && nest.value.is_some();
        let zero = if is_masked { opaque("zero", Expr::int(0).cast(&ty)) } else { Expr::int(0) };
        let best = fixed.then(|| writer.local("best", self.empty(id)));
        if target.is_some() && reads.len() + windows.len() > MOST_OVERLAP_TESTS {
            writer.put(Stmt::Independent);
        }
        writer.count("k", Expr::int(0), walk.count.clone(), |writer, at| {
            let value = writer.term(&walk.ends[0]) + at.clone();
            let value = writer.local(&self.variable(nest, Some(&walk.variable)), value);
            writer.bind(&walk.variable, value);
            writer.frame.small.extend(small.then(|| walk.variable.clone()));
            for (read, view) in &windows {
                let value = writer.local(&format!("{}_here", writer.describe(read)), walk.element(view, &at));
                writer.bind(read, value);
            }
            writer.guarded(&confining, |writer, _| {
                let mut usable = Expr::bool(true);
                for (call, view) in &reads {
                    let content =
                        view.as_ref().map_or_else(|| self.cell(writer, &nest.reads[*call]), |it| walk.element(it, &at));
                    let solved = self.read(writer, nest, *call, content.clone());
                    // Passing on an empty cell's content offers nothing.
                    let passed_on = value_variable(self.schedule, *call, &nest.reads[*call]) == nest.value;
                    if !passed_on || !guards.is_empty() || self.empty(id) != self.empty(nest.reads[*call].table) {
                        usable = usable.op("&", solved);
                    }
                }
                let offered =
                    nest.value.as_ref().map(|value| self.offered(writer, nest, (usable, &guards), value, nothing));
                match (offered, best.clone().or(target.as_ref().map(|view| walk.element(view, &at)))) {
                    (Some(value), Some(place)) => writer.assign(&place, self.better(id, place.clone(), value) + zero),
                    (Some(value), None) => self.improve(writer, &nest.target, value),
                    (None, place) => {
                        let place = place.unwrap_or_else(|| self.cell(writer, &nest.target));
                        writer.assign(&place, self.empty(id));
                    }
                }
            });
        });
        best.into_iter().for_each(|best| self.improve(writer, &nest.target, best));
    }

    /// The value if the cells are `usable` and the guards hold, or else `nothing`.
    fn offered(
        &self,
        writer: &mut Writer,
        nest: &Nest,
        (usable, guards): (Expr, &[Term]),
        value: &Term,
        nothing: Expr,
    ) -> Expr {
        let (id, cell) = (nest.target.table, &self.tables[nest.target.table].cell);
        let (reads, variable) = (nest.reads.iter().enumerate(), &nest.loops[nest.loops.len() - 1].variable);
        let values: Vec<Term> = reads.filter_map(|(call, cell)| value_variable(self.schedule, call, cell)).collect();
        writer.frame.lanes = self.lanes.is_some();
        // Arithmetic on the content of an empty cell would overflow.
        let holds = if guards.iter().any(|guard| values.iter().any(|value| guard.contains(value))) {
            writer.choice(usable, |writer| writer.junction(true, guards), |_| Expr::bool(false))
        } else {
            usable.op("&", writer.junction(true, guards))
        };
        let offered = if *cell == Ty::Flag {
            holds.cast(cell)
        } else if *cell == REAL && values.iter().all(|it| *it.ty() == Type::Real) {
            // Compilers do not move arithmetic on reals out of a branch themselves.
            let value = writer.term(value);
            holds.select(writer.keep("value", value), self.empty(id))
        } else if holds == Expr::bool(true) {
            self.content(writer, id, value)
        } else if *cell == Ty::Lane
            && stays_in_lanes(value, &values)
            && nest.target.coordinates.iter().all(|it| !it.contains(variable))
        {
            // GCC would turn a choice back into a branch around the running best.
            Expr::support("lane_pick", [holds, self.content(writer, id, value), nothing], Ty::Lane)
        } else {
            writer.choice(holds, |writer| self.content(writer, id, value), |_| nothing)
        };
        writer.frame.lanes = false;
        writer.keep("offered", offered)
    }
}

/// Whether a term can be computed even from empty cells: lanes wrap, and it needs no statement that would check one.
fn stays_in_lanes(term: &Term, values: &[Term]) -> bool {
    let reads = |term: &Term| values.iter().any(|value| term.contains(value));
    let needs_a_local =
        *term.op() == Op::Abs || *term.op() == Op::Mul && term.args().windows(2).any(|pair| pair[0] == pair[1]);
    !reads(term)
        || term.as_var().is_some()
        || is_lane_operation(term) && !needs_a_local && term.args().iter().all(|arg| stays_in_lanes(arg, values))
}

fn reads_a_list(term: &Term) -> bool {
    *term.op() == Op::Index || term.args().iter().any(reads_a_list)
}
