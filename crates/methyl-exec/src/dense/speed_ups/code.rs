//! The code of a stream. It only proposes the best candidate: the nest's own code then reads the cells and computes
//! the value. A failed check ends the run as an overflow does, after which other loops are tried.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{Block, InstBuilder, MemFlagsData, Value, types};
use methyl_ir::{TableId, Term, Var};
use methyl_lang::Type;

use super::feed::{self, Feed, NOTHING, REFUSED};
use super::reduction::{Limit, Shared};
use super::segments::Segments;
use super::stream::Stream;
use super::{Shortcut, Technique};
use crate::dense::fill::{Pending, Tables, Writer};
use crate::interval::{Interval, Ranges};
use crate::jit::Body;
use crate::schedule::project::bounds;

const TRUSTED: MemFlagsData = MemFlagsData::trusted();

/// A shortcut, with its addresses.
#[derive(Clone, Copy)]
pub(in crate::dense) struct Placed<'a> {
    shortcut: &'a Shortcut,
    addresses: [i64; 2],
}

#[derive(Clone, Copy)]
struct StreamWriter<'a> {
    writer: Writer<'a>,
    stream: &'a Stream,
    feeds: i64,
    hints: i64,
}

extern "C" fn scatter(segments: &Segments, candidate: i64, query: i64) -> f64 {
    segments.scatter(candidate, query)
}

impl<'a> Placed<'a> {
    /// That of one of the nests that fill a table.
    pub(in crate::dense) fn of(tables: &Tables<'a>, id: TableId, nest: usize) -> Option<Placed<'a>> {
        let (shortcut, _) = tables.plan.schedule.shortcuts.nests.get(&(id, nest))?;
        Some(Placed { shortcut, addresses: tables.memory.shortcuts[&(id, nest)] })
    }

    /// Writes what is needed before the loop at `depth`, and says whether that takes the loop's place.
    pub(in crate::dense) fn write(
        self,
        body: &mut Body,
        writer: Writer<'a>,
        depth: usize,
        pending: &Pending<'a>,
    ) -> bool {
        let ([feeds, hints], inner) = (self.addresses, writer.nest.loops.len() - 1 - depth);
        match (self.shortcut, inner) {
            (Shortcut::Knuth(knuth), 0) => knuth.write(body, writer, hints, pending),
            (Shortcut::Stream(stream), 0) => StreamWriter { writer, stream, feeds, hints }.write(body, pending),
            (Shortcut::Stream(stream), 1) if !stream.reduction.is_online && writer.sought.is_none() => {
                let feed = body.int(feeds);
                body.call_plain(feed::restart as *const (), &[feed], types::I64);
            }
            _ => {}
        }
        inner == 0
    }
}

impl<'a> StreamWriter<'a> {
    fn write(self, body: &mut Body, pending: &Pending<'a>) {
        let (sides, plan) = (&self.stream.reduction.sides, self.writer.tables.plan);
        let within = body.range(&sides.candidate);
        let before = if within.is_empty() { 0 } else { within.low as i64 - 1 };
        body.scoped(|body, skip| {
            let hint = (plan.traced && self.stream.leaves_hints()).then(|| {
                let depth = plan.schedule.phase_of(self.writer.nest.target.table).depth;
                let place = body.term(&self.stream.hints(&body.ranges, depth).place);
                body.element(self.hints, place, 32)
            });
            let best = match hint.filter(|_| self.writer.sought.is_some()) {
                Some(hint) => {
                    let offset = body.load(types::I32, hint);
                    body.require(offset, skip);
                    body.ins().iadd_imm_s(offset, before)
                }
                None => {
                    let best = self.query(body, skip);
                    if let Some(hint) = hint {
                        let offset = body.ins().iadd_imm_s(best, -before);
                        body.ins().istore32(TRUSTED, offset, hint, 0);
                    }
                    best
                }
            };
            body.bind(&sides.candidate, best, within);
            if let (Shared::Scatter(shared), Some(segments)) = (&self.stream.reduction.shared, &self.stream.segments) {
                let args = [body.int(std::sync::Arc::as_ptr(segments) as i64), best, body.term(&sides.query)];
                let value = body.call_plain(scatter as *const (), &args, types::F64);
                body.remember(&shared.variable, value);
            }
            self.writer.level(body, self.writer.nest.loops.len(), pending.clone(), None, skip);
        });
    }

    /// Offers the candidates that have arrived, and gives the best. Goes to `none` if there is none.
    fn query(self, body: &mut Body, none: Block) -> Value {
        let (stream, range) = (self.stream, self.stream.reduction.candidates());
        let place = body.term(&stream.feeds(&body.ranges).place);
        let feed = body.element(self.feeds, place, 8 * size_of::<Feed>() as u32);
        let (low, high) = (body.term(&range.low), body.term(&range.high));
        let next = body.ins().load(types::I64, TRUSTED, feed, offset_of!(Feed, next) as i32);
        let last = (stream.technique == Technique::Monge).then(|| self.check_queries(body, next));
        let (first, within) = (body.ins().smax(next, low), body.range(&range.variable));
        let after = body.ins().iadd_imm_s(high, 1);
        let after = body.ins().smax(after, first);
        body.ins().store(TRUSTED, after, feed, offset_of!(Feed, next) as i32);
        body.count(first, high, 1, |body, at, skip| {
            if within.count() > 1 << 24 {
                body.poll();
            }
            body.bind(&range.variable, at, within);
            self.offer(body, feed, at, skip);
        });
        let best = if stream.technique == Technique::RunningBest {
            body.ins().load(types::I64, TRUSTED, feed, offset_of!(Feed, leader) as i32)
        } else {
            let mut ends = [i64::MIN, i64::MAX].map(|end| body.int(end));
            for limit in &stream.searched {
                let (bound, end) = (bound(body, limit), &mut ends[usize::from(limit.is_upper)]);
                *end = body.extreme(!limit.is_upper, *end, bound);
            }
            ends[0] = stream.line.as_ref().map_or(ends[0], |[_, place]| body.term(place));
            let query = [body.term(&stream.reduction.sides.query), low, ends[0], last.unwrap_or(ends[1])];
            let mut words: Vec<Value> = stream.gates.iter().map(|gate| bound(body, gate)).collect();
            words.extend(stream.context().iter().map(|variable| body.word(variable)));
            body.poll();
            let best = call(body, feed::best as *const (), feed, &words, &query);
            let is_refused = body.ins().icmp_imm_s(IntCC::Equal, best, REFUSED);
            body.overflow_if(is_refused);
            best
        };
        let some = body.ins().icmp_imm_s(IntCC::NotEqual, best, NOTHING);
        body.require(some, none);
        best
    }

    fn offer(self, body: &mut Body, feed: Value, at: Value, skip: Block) {
        let (stream, tables) = (self.stream, self.writer.tables);
        let reduction = &stream.reduction;
        let (late, early): (Vec<&Term>, _) = reduction.filters.iter().partition(|it| reduction.sides.has_value(it));
        require_all(body, early, skip);
        for (call, cell) in self.writer.nest.reads.iter().enumerate() {
            tables.read(body, self.writer.nest.target.table, (call, cell), skip);
        }
        require_all(body, late, skip);
        let cost = if stream.segments.is_some() { body.word(&reduction.own) } else { ordered(body, &reduction.own) };
        if stream.technique == Technique::RunningBest {
            let least = body.ins().load(types::I64, TRUSTED, feed, offset_of!(Feed, least) as i32);
            let leads = body.ins().icmp(IntCC::SignedLessThanOrEqual, cost, least);
            body.require(leads, skip);
            body.ins().store(TRUSTED, cost, feed, offset_of!(Feed, least) as i32);
            body.ins().store(TRUSTED, at, feed, offset_of!(Feed, leader) as i32);
            return;
        }
        let key = stream.searched.first().map(|limit| &limit.key).or(stream.line.as_ref().map(|[slope, _]| slope));
        let candidate = [at, cost, key.map_or(at, |key| ordered(body, key))];
        let rising = stream.gates.iter().map(|gate| &gate.key).chain(&stream.rising);
        let words: Vec<Value> = rising.map(|key| ordered(body, key)).collect();
        call(body, feed::push as *const (), feed, &words, &candidate);
    }

    /// Gives the last query. At the first, checks the terms that must rise up to there.
    fn check_queries(self, body: &mut Body, next: Value) -> Value {
        let (nest, query) = (self.writer.nest, &self.stream.reduction.sides.query);
        let within = body.range(query);
        let last = match nest.loops.iter().find(|each| each.variable == *query) {
            Some(each) => each.high.clone(),
            None => {
                let [_, highs] = bounds(&nest.guards, query);
                let closed = highs.iter().filter(|high| high.is_closed());
                closed.fold(Term::int(within.high.max(i64::MIN.into()) as i64), |a, b| a.lesser(b))
            }
        };
        let (first, last) = (body.term(query), body.term(&last));
        let rising = self.stream.price.as_ref().map_or(&[][..], |price| &price.rising);
        body.scoped(|body, done| {
            let is_first = body.ins().icmp_imm_s(IntCC::Equal, next, NOTHING);
            body.require(is_first, done);
            let (second, future) = (body.ins().iadd_imm_s(first, 1), Term::fresh(Type::Int));
            body.count(second, last, 1, |body, at, _| {
                body.poll();
                body.bind(&future, at, Interval::new(within.low + 1, within.high));
                for term in rising {
                    let [earlier, later] =
                        [&future - 1, future.clone()].map(|at| ordered(body, &term.replace(query, &at)));
                    let falls = body.ins().icmp(IntCC::SignedLessThan, later, earlier);
                    body.overflow_if(falls);
                }
            });
        });
        last
    }
}

fn require_all<'t>(body: &mut Body, guards: impl IntoIterator<Item = &'t Term>, otherwise: Block) {
    for guard in guards {
        let holds = body.term(guard);
        body.require(holds, otherwise);
    }
}

fn call(body: &mut Body, function: *const (), feed: Value, words: &[Value], more: &[Value]) -> Value {
    let args = [feed, body.on_stack(words), body.int(words.len() as i64)];
    body.call_plain(function, &[&args, more].concat(), types::I64)
}

/// A number as a word, so that words compare as their numbers do.
fn ordered(body: &mut Body, term: &Term) -> Value {
    let value = body.term(term);
    if *term.ty() != Type::Real {
        return value;
    }
    let is_nan = body.ins().fcmp(FloatCC::Unordered, value, value);
    body.overflow_if(is_nan);
    let bits = body.ins().bitcast(types::I64, MemFlagsData::new(), value);
    let size = body.ins().band_imm_s(bits, i64::MAX);
    let (is_negative, negative) = (body.ins().icmp_imm_s(IntCC::SignedLessThan, bits, 0), body.ins().ineg(size));
    body.ins().select(is_negative, negative, size)
}

/// The last word that a limit admits.
fn bound(body: &mut Body, limit: &Limit) -> Value {
    let word = ordered(body, &limit.bound);
    body.ins().iadd_imm_s(word, i64::from(limit.is_strict) * if limit.is_upper { -1 } else { 1 })
}

/// A function of two addresses: that of its result, the query and the candidate, and that of the context. It finds
/// nothing if a guard fails.
pub(super) fn price(body: &mut Body, stream: &Stream, ranges: &Ranges) {
    let (sides, Some(price)) = (&stream.reduction.sides, &stream.price) else { return };
    body.ranges.clone_from(ranges);
    let context = stream.context();
    let places = [(&sides.query, 1, 1), (&sides.candidate, 1, 2)].into_iter();
    for (variable, param, at) in places.chain(context.iter().enumerate().map(|(at, variable)| (variable, 2, at))) {
        let (word, range) = (body.load_word(body.params[param], at), body.range(variable));
        body.bind(variable, word, range);
    }
    body.scoped(|body, fails| {
        require_all(body, &price.guards, fails);
        for sign in &price.signs {
            let is_negative = body.term(&sign.below(&Term::int(0)));
            body.overflow_if(is_negative);
        }
        let cost = body.term(price.cost.as_ref().unwrap_or(&Term::int(0)));
        body.store_words(body.params[1], &[cost]);
        body.found();
    });
}

/// The part of a table's search that follows hints: the nests that fill, each kept to the cell that is sought.
pub(in crate::dense) fn hinted_search(body: &mut Body, tables: &Tables, id: TableId, sought: Value) {
    let (plan, layout) = (tables.plan, &tables.plan.schedule.layouts[id]);
    body.apart(|body| {
        let wanted: Vec<Term> = layout.dimensions.iter().map(|it| Term::fresh(it.ty().clone())).collect();
        for (at, variable) in wanted.iter().enumerate() {
            let (word, range) = (body.load_word(body.params[1], at), plan.tables[id].ranges[at]);
            body.bind(variable, word, range);
            if at < plan.schedule.phase_of(id).depth {
                body.bind(&Term::int_var(Var::State(at)), word, range);
            }
        }
        for (at, nest) in layout.fill.iter().enumerate() {
            let is_hinted = plan.schedule.shortcuts.is_hinted(id, nest.rule);
            let Some(number) = layout.search.iter().position(|it| is_hinted && it.rule == nest.rule) else { continue };
            let mut nest = nest.clone();
            for (coordinate, wanted) in nest.target.coordinates.iter().zip(&wanted) {
                nest.guards.push(coordinate.equals(wanted));
                if let Some(each) = nest.loops.iter_mut().find(|each| each.variable == *coordinate)
                    && *wanted.ty() == Type::Int
                {
                    (each.low, each.high) = (each.low.greater(wanted), each.high.lesser(wanted));
                }
            }
            body.ranges.clone_from(&plan.tables[id].nests[at + 1].ranges);
            let mut shortcut = Placed::of(tables, id, at);
            if let Some(Placed { shortcut: Shortcut::Stream(stream), .. }) =
                shortcut.take_if(|placed| !placed.shortcut.leaves_hints())
            {
                // Its own loop takes the stream's place, and has to test what the stream did.
                nest.guards.extend(stream.reduction.guards().cloned());
            }
            Writer { tables, nest: &nest, shape: None, shortcut, sought: Some((sought, number)), done: None }
                .write(body);
        }
    });
}
