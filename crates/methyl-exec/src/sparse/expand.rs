//! The code that applies a table's rules to one state.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use methyl_ir::{Feature, Order, Recurrence, Rule, TableId, Term, Var};
use methyl_lang::Type;

use super::store::{collect, gather, look_up};
use super::thin::Columns;
use crate::interval::Interval;
use crate::jit::Body;

/// What the code does with the solutions that it makes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    /// It collects them.
    Fill,
    /// A solution follows the parameters, and the code writes after it how that was made: the rule, its positions, and a
    /// state and a solution for each call.
    FirstWay,
    /// Likewise, but it gathers every such way in the store.
    AllWays,
}

#[derive(Clone)]
struct Expansion<'a> {
    recurrence: &'a Recurrence,
    id: TableId,
    number: usize,
    purpose: Purpose,
    guards: Vec<&'a Term>,
    /// How many loops are open; and for each call that is, the state's number and where the solution is.
    loops: usize,
    children: Vec<[Value; 2]>,
}

/// A function of the store and the address of a state's parameters.
pub(super) fn table(body: &mut Body, recurrence: &Recurrence, id: TableId, purpose: Purpose) {
    let table = &recurrence.tables[id];
    for at in 0..table.params.len() {
        let word = body.load_word(body.params[2], at);
        body.bind(&table.state(at), word, Interval::of_type(&table.params[at].ty));
    }
    for (number, rule) in table.rules.iter().enumerate() {
        let expansion = Expansion {
            recurrence,
            id,
            number,
            purpose,
            guards: rule.guards.iter().collect(),
            loops: 0,
            children: Vec::new(),
        };
        body.scoped(|body, skip| expansion.write(body, rule, skip));
    }
}

/// [`decode`](super::thin::decode) as code, or its inverse.
fn recode(body: &mut Body, feature: &Feature, mut word: Value, decoding: bool) -> Value {
    let reversed = feature.order == Order::Greater;
    if reversed && decoding {
        word = body.ins().bnot(word);
    }
    if *feature.ty() == Type::Real {
        let sign = body.ins().sshr_imm_u(word, 63);
        let flip = body.ins().ushr_imm_u(sign, 1);
        word = body.ins().bxor(word, flip);
    }
    if reversed && !decoding { body.ins().bnot(word) } else { word }
}

impl Expansion<'_> {
    fn write(mut self, body: &mut Body, rule: &Rule, skip: Block) {
        while let Some(at) = self.guards.iter().position(|guard| body.level(guard).is_some()) {
            let holds = body.term(self.guards.remove(at));
            body.require(holds, skip);
        }
        let next_loop =
            rule.loops.get(self.loops).filter(|each| body.level(&each.low).and(body.level(&each.high)).is_some());
        if next_loop.is_some() || self.children.len() < rule.calls.len() {
            body.poll();
            self.guards.iter().copied().chain(&rule.outputs).for_each(|term| body.hoist(term, false));
        }
        if let Some(each) = next_loop {
            let (low, high) = (body.term(&each.low), body.term(&each.high));
            let some = body.ins().icmp(IntCC::SignedLessThan, low, high);
            body.require(some, skip);
            let (last, range) = (
                body.ins().iadd_imm_s(high, -1),
                Interval::new(body.range(&each.low).low, body.range(&each.high).high - 1),
            );
            body.count(low, last, 1, |body, at, next| {
                body.poll();
                body.bind(&Term::int_var(Var::Loop(self.loops)), at, range);
                Expansion { loops: self.loops + 1, ..self }.write(body, rule, next);
            });
        } else if self.children.len() < rule.calls.len() {
            self.call(body, rule);
        } else {
            self.finish(body, rule, skip);
        }
    }

    fn call(mut self, body: &mut Body, rule: &Rule) {
        let position = self.children.len();
        let (call, callee) = (&rule.calls[position], &self.recurrence.tables[rule.calls[position].table]);
        let mut words = [call.table, self.number, position].map(|number| body.int(number as i64)).to_vec();
        words.extend(call.args.iter().map(|arg| body.word(arg)));
        let reply = body.call(look_up as *const (), body.params[1], &words);
        let [state, rows, bytes] = [0, 1, 2].map(|at| body.load_word(reply, at));
        let columns = Columns::of(&callee.features);
        let (zero, last) = (body.int(0), body.ins().iadd_imm_s(bytes, -1));
        body.count(zero, last, 8 * columns.width() as i64, |body, offset, next| {
            let row = body.ins().iadd(rows, offset);
            for (column, &feature) in columns.features.iter().enumerate() {
                let word = body.load_word(row, column);
                let word = recode(body, &callee.features[feature], word, true);
                body.bind(&callee.child(position, feature), word, Interval::of_type(callee.features[feature].ty()));
            }
            self.children.push([state, offset]);
            self.write(body, rule, next);
        });
    }

    fn finish(self, body: &mut Body, rule: &Rule, skip: Block) {
        let table = &self.recurrence.tables[self.id];
        let mut output = |&feature: &usize| {
            let word = body.word(&rule.outputs[feature]);
            recode(body, &table.features[feature], word, false)
        };
        let mut row: Vec<Value> = Columns::of(&table.features).features.iter().map(&mut output).collect();
        row.extend(row.is_empty().then(|| body.int(0)));
        if self.purpose == Purpose::Fill {
            body.call(collect as *const (), body.params[1], &row);
            return;
        }
        for (column, &word) in row.iter().enumerate() {
            let sought = body.load_word(body.params[2], table.params.len() + column);
            let same = body.ins().icmp(IntCC::Equal, word, sought);
            body.require(same, skip);
        }
        let mut words = vec![body.int(self.number as i64)];
        words.extend(rule.positions.iter().map(|position| body.word(position)));
        words.extend(self.children.as_flattened());
        if self.purpose == Purpose::AllWays {
            body.call(gather as *const (), body.params[1], &words);
            return;
        }
        let request = body.params[2];
        let after = body.ins().iadd_imm_s(request, 8 * (table.params.len() + row.len()) as i64);
        body.store_words(after, &words);
        body.found();
    }
}
