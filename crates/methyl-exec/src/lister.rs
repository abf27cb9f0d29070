//! Loops and guards as native code that lists rows of words, for a search that keeps its own states.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder};
use methyl_ir::{Evaluator, Loop, Mentions, Op, Term, Var};
use methyl_lang::{Budget, Error, Limit, Program, Type, Value};

use crate::interval::Interval;
use crate::jit::{Body, Function, Jit};
use crate::run::with_runtime;
use crate::runtime::Runtime;

/// The most words that one state may list.
const MOST_WORDS: usize = 1 << 22;
/// A call of a recursive function that takes more steps than this is [`Limit::Steps`].
const CALL_STEPS: u64 = 1_000_000;

/// A row for all values of the loops that pass the guards.
pub struct Listing<'a> {
    /// Read as [`Var::Loop`].
    pub loops: &'a [Loop],
    /// Each is tested as soon as its variables have values.
    pub guards: &'a [Term],
    /// The terms whose words are listed.
    pub row: Vec<Term>,
}

/// Compiles and runs [`Listing`]s on one instance. A scalar is its own word, and equal values have equal words.
pub struct Lister<'p> {
    runtime: Runtime<'p>,
    jit: Jit,
    /// Each with its number of parameters, and the steps that the traversals of a row may take.
    functions: Vec<(Function, usize, usize)>,
}

impl<'p> Lister<'p> {
    /// Runs `work` with a lister for the instance with these globals.
    pub fn with<R>(
        program: &Program,
        globals: &[Value],
        budget: &Budget,
        work: impl FnOnce(Lister) -> Result<R, Error>,
    ) -> Result<R, Error> {
        with_runtime(program, globals, budget, Some(CALL_STEPS), |runtime| {
            work(Lister { runtime, jit: Jit::new()?, functions: Vec::new() })
        })
    }

    /// Compiles listings over the variables `params`, and gives their number for [`Lister::list`].
    pub fn compile(&mut self, params: &[Term], listings: &[Listing]) -> Result<usize, Error> {
        let function = self.jit.compile(&mut self.runtime, |body| {
            for (at, param) in params.iter().enumerate() {
                let word = body.load_word(body.params[2], at);
                body.bind(param, word, Interval::of_type(param.ty()));
            }
            for listing in listings {
                body.scoped(|body, skip| write(body, listing, listing.guards.iter().collect(), 0, skip));
            }
        })?;
        let mut steps = |listing: &Listing| {
            let mut terms: Vec<&Term> = listing.guards.iter().chain(&listing.row).collect();
            terms.dedup();
            terms.into_iter().map(|term| traversal_steps(&mut self.runtime, term)).fold(0, usize::saturating_add)
        };
        let steps = listings.iter().map(&mut steps).max().unwrap_or(0).min(1 << 30);
        self.functions.push((function, params.len(), steps));
        Ok(self.functions.len() - 1)
    }

    /// Appends the rows for these values of the parameters, in the order of the listings and their loops. Gives
    /// the steps that the traversals of one row may take.
    pub fn list(&mut self, compiled: usize, params: &[i64], rows: &mut Vec<i64>) -> Result<usize, Error> {
        let (function, arity, steps) = self.functions[compiled];
        assert_eq!(params.len(), arity, "compiled code reads one word for each parameter");
        let ran = function.call(&mut self.runtime, &raw mut *rows as i64, params.as_ptr() as i64);
        if rows.len() > MOST_WORDS {
            return Err(Error::limit(Limit::Size, "a state has too many successors to search"));
        }
        ran.map(|_| steps)
    }

    /// The word of a value.
    pub fn encode(&mut self, value: Value) -> i64 {
        self.runtime.encode(value)
    }

    /// The value of a word that was listed or encoded.
    pub fn decode(&self, word: i64, ty: &Type) -> Value {
        self.runtime.decode(word, ty)
    }

    /// The evaluator for this instance.
    pub fn evaluator(&mut self) -> &mut Evaluator<'p> {
        self.runtime.evaluator()
    }
}

/// Those whose length the instance does not decide count as one step.
fn traversal_steps(runtime: &mut Runtime, term: &Term) -> usize {
    if term.is_closed() || !term.mentions(Mentions::BINDER) {
        return 0;
    }
    let inner = term.args().iter().map(|arg| traversal_steps(runtime, arg)).fold(0, usize::saturating_add);
    match term.op() {
        Op::Reduce(_) | Op::Fold if term.arg(0).is_closed() => {
            let count = runtime.present(term.arg(0)).unwrap_or(1);
            inner.saturating_add(1).saturating_mul(count.max(0) as usize)
        }
        _ => inner,
    }
}

fn write(body: &mut Body, listing: &Listing, mut guards: Vec<&Term>, open: usize, skip: Block) {
    while let Some(at) = guards.iter().position(|guard| body.level(guard).is_some()) {
        let holds = body.term(guards.remove(at));
        body.require(holds, skip);
    }
    let Some(each) = listing.loops.get(open) else {
        let row: Vec<_> = listing.row.iter().map(|term| body.word(term)).collect();
        body.call(append as *const (), body.params[1], &row);
        return;
    };
    guards.iter().for_each(|guard| body.hoist(guard, false));
    listing.row.iter().for_each(|term| body.hoist(term, true));
    let (low, high) = (body.term(&each.low), body.term(&each.high));
    let some = body.ins().icmp(IntCC::SignedLessThan, low, high);
    body.require(some, skip);
    let last = body.ins().iadd_imm_s(high, -1);
    let range = Interval::new(body.range(&each.low).low, body.range(&each.high).high - 1);
    body.count(low, last, 1, |body, at, next| {
        body.poll();
        body.bind(&Term::int_var(Var::Loop(open)), at, range);
        write(body, listing, guards, open + 1, next);
    });
}

#[allow(unsafe_code)]
extern "C" fn append(rows: *mut Vec<i64>, words: *const i64, count: usize) -> i64 {
    // SAFETY: compiled code passes the rows that it was called with, which nothing else uses meanwhile, and `count`
    // words on its own stack.
    let (rows, words) = unsafe { (&mut *rows, std::slice::from_raw_parts(words, count)) };
    rows.extend_from_slice(words);
    (rows.len() <= MOST_WORDS).into()
}
