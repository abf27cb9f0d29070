//! One function while it is written: its variables, what has been computed already, and its control flow.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{
    self, AbiParam, Block, InstBuilder, MemFlagsData, StackSlotData, StackSlotKind, Value, types,
};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FuncInstBuilder, FunctionBuilder};
use methyl_ir::{Term, Var};
use methyl_lang::Type;
use rustc_hash::FxHashMap;

use super::Exit;
use super::code::{Code, signature};
use crate::interval::{Interval, Ranges};
use crate::runtime::Runtime;

pub(crate) const UNALIGNED: MemFlagsData = MemFlagsData::new().with_notrap();

/// The machine type of a scalar of this width.
pub(crate) fn lane_type(ty: &Type, bits: u32) -> ir::Type {
    if *ty == Type::Real { types::F64 } else { ir::Type::int(bits as u16).unwrap_or(types::I64) }
}

/// A `Real` is an `f64`, a `Bool` an `i8`, and everything else an `i64`.
pub(crate) struct Body<'a, 'p> {
    pub(crate) builder: FunctionBuilder<'a>,
    pub(crate) runtime: &'a mut Runtime<'p>,
    pub(crate) ranges: Ranges,
    /// The runtime's address, the function's two arguments, and the address of the flag that stops it.
    pub(crate) params: [Value; 4],
    /// Whether the code calls back into Rust for something that only one thread may do.
    pub(super) uses_runtime: bool,
    code: &'a mut Code,
    /// What is known in each enclosing block, outermost first; variables too.
    scopes: Vec<FxHashMap<Term, Value>>,
    overflow: Block,
    halted: Block,
}

impl<'a, 'p> Body<'a, 'p> {
    pub(super) fn new(mut builder: FunctionBuilder<'a>, code: &'a mut Code, runtime: &'a mut Runtime<'p>) -> Self {
        let [entry, overflow, halted] = [(); 3].map(|()| builder.create_block());
        builder.append_block_params_for_function_params(entry);
        builder.switch_to_block(entry);
        let params = [0, 1, 2, 3].map(|at| builder.block_params(entry)[at]);
        Body {
            builder,
            runtime,
            ranges: Ranges::default(),
            params,
            uses_runtime: false,
            code,
            scopes: vec![FxHashMap::default()],
            overflow,
            halted,
        }
    }

    pub(super) fn finish(mut self) -> FunctionBuilder<'a> {
        self.exit(Exit::Done);
        for (block, exit) in [(self.overflow, Exit::Overflow), (self.halted, Exit::Halted)] {
            self.builder.set_cold_block(block);
            self.builder.switch_to_block(block);
            self.exit(exit);
        }
        self.builder.seal_all_blocks();
        self.builder
    }

    pub(crate) fn ins(&mut self) -> FuncInstBuilder<'_, 'a> {
        self.builder.ins()
    }

    pub(crate) fn int(&mut self, value: i64) -> Value {
        self.ins().iconst(types::I64, value)
    }

    fn exit(&mut self, exit: Exit) {
        let code = self.int(exit as i64);
        self.ins().return_(&[code]);
    }

    /// Returns that the search succeeded.
    pub(crate) fn found(&mut self) {
        self.exit(Exit::Found);
        let after = self.builder.create_block();
        self.builder.switch_to_block(after);
    }

    /// Goes on if `condition` is not zero, and to `otherwise` if it is.
    pub(crate) fn require(&mut self, condition: Value, otherwise: Block) {
        let next = self.builder.create_block();
        self.ins().brif(condition, next, &[], otherwise, &[]);
        self.builder.switch_to_block(next);
    }

    fn leave_if(&mut self, condition: Value, exit: Block) {
        let next = self.builder.create_block();
        self.ins().brif(condition, exit, &[], next, &[]);
        self.builder.switch_to_block(next);
    }

    pub(crate) fn overflow_if(&mut self, condition: Value) {
        self.leave_if(condition, self.overflow);
    }

    /// Halts if the budget has run out.
    pub(crate) fn poll(&mut self) {
        let address = self.params[3];
        let stop = self.ins().atomic_load(types::I8, MemFlagsData::trusted(), address);
        self.leave_if(stop, self.halted);
    }

    /// Runs `write` in a scope of its own. It is given the block that follows, to skip to.
    pub(crate) fn scoped(&mut self, write: impl FnOnce(&mut Self, Block)) {
        let after = self.builder.create_block();
        self.apart(|body| write(body, after));
        self.ins().jump(after, &[]);
        self.builder.switch_to_block(after);
    }

    /// Runs `write`, and forgets the terms and variables that it computed.
    pub(crate) fn apart<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        self.scopes.push(FxHashMap::default());
        let result = write(self);
        self.scopes.pop();
        result
    }

    /// Jumps; whatever is written next is never reached.
    pub(crate) fn jump(&mut self, target: Block) {
        self.ins().jump(target, &[]);
        let unreached = self.builder.create_block();
        self.builder.switch_to_block(unreached);
    }

    /// A loop from `low` to `high`, both included, in steps of `step`.
    pub(crate) fn count(&mut self, low: Value, high: Value, step: i64, write: impl FnOnce(&mut Self, Value, Block)) {
        let counter = self.builder.declare_var(types::I64);
        self.builder.def_var(counter, low);
        let (top, after) = (self.builder.create_block(), self.builder.create_block());
        let some = self.ins().icmp(IntCC::SignedLessThanOrEqual, low, high);
        self.ins().brif(some, top, &[], after, &[]);
        self.builder.switch_to_block(top);
        let at = self.builder.use_var(counter);
        self.scoped(|body, next| write(body, at, next));
        let next = self.ins().iadd_imm_s(at, step);
        self.builder.def_var(counter, next);
        let more = if step == 1 {
            self.ins().icmp(IntCC::SignedLessThan, at, high)
        } else {
            self.ins().icmp(IntCC::SignedLessThanOrEqual, next, high)
        };
        self.ins().brif(more, top, &[], after, &[]);
        self.builder.switch_to_block(after);
    }

    pub(crate) fn known(&self, term: &Term) -> Option<Value> {
        self.scopes.iter().rev().find_map(|scope| scope.get(term)).copied()
    }

    pub(crate) fn remember(&mut self, term: &Term, value: Value) {
        if let Some(scope) = self.scopes.last_mut() {
            scope.insert(term.clone(), value);
        }
    }

    /// How many scopes are around the innermost of a term's variables; `None` if one has no value yet.
    pub(crate) fn level(&self, term: &Term) -> Option<usize> {
        let level = |variable: &Term| match variable.as_var() {
            Some(var @ Var::Hole(_)) if self.ranges.get(&var).is_some_and(|range| range.count() == 1) => Some(0),
            _ => self.scopes.iter().rposition(|scope| scope.contains_key(variable)),
        };
        term.variables().iter().try_fold(0, |deepest, variable| Some(deepest.max(level(variable)?)))
    }

    /// Gives a variable the value of a word, known to be in `range`.
    pub(crate) fn bind(&mut self, variable: &Term, word: Value, range: Interval) {
        let value = self.of_word(word, variable.ty());
        self.remember(variable, value);
        self.ranges.extend(variable.as_var().map(|var| (var, range)));
    }

    pub(crate) fn range(&mut self, term: &Term) -> Interval {
        self.runtime.range(term, &self.ranges)
    }

    pub(crate) fn of_word(&mut self, word: Value, ty: &Type) -> Value {
        match (ty, self.builder.func.dfg.value_type(word)) {
            (Type::Real, types::I64) => self.ins().bitcast(types::F64, MemFlagsData::new(), word),
            (Type::Bool, types::I64) => self.ins().ireduce(types::I8, word),
            _ => word,
        }
    }

    /// The value of a term as a word.
    pub(crate) fn word(&mut self, term: &Term) -> Value {
        let value = self.term(term);
        match term.ty() {
            Type::Real => self.ins().bitcast(types::I64, MemFlagsData::new(), value),
            Type::Bool => self.ins().uextend(types::I64, value),
            _ => value,
        }
    }

    pub(crate) fn load_word(&mut self, address: Value, at: usize) -> Value {
        self.ins().load(types::I64, MemFlagsData::trusted(), address, 8 * at as i32)
    }

    /// A word that stays the same throughout a run, so that its load may leave any loop.
    pub(crate) fn instance_word(&mut self, address: i64) -> Value {
        let address = self.int(address);
        self.ins().load(types::I64, MemFlagsData::trusted().with_readonly().with_can_move(), address, 0)
    }

    pub(crate) fn store_words(&mut self, address: Value, words: &[Value]) {
        for (at, &word) in words.iter().enumerate() {
            self.ins().store(MemFlagsData::trusted(), word, address, 8 * at as i32);
        }
    }

    /// Loads a scalar of type `lane` and widens it.
    pub(crate) fn load(&mut self, lane: ir::Type, address: Value) -> Value {
        let value = self.ins().load(lane, UNALIGNED, address, 0);
        if lane.is_int() && lane != types::I64 { self.ins().sextend(types::I64, value) } else { value }
    }

    pub(crate) fn on_stack(&mut self, words: &[Value]) -> Value {
        let slot = StackSlotData::new(StackSlotKind::ExplicitSlot, 8 * words.len().max(1) as u32, 3);
        let slot = self.builder.create_sized_stack_slot(slot);
        let address = self.ins().stack_addr(types::I64, slot, 0);
        self.store_words(address, words);
        address
    }

    /// Calls machine code that takes the address of `words`, and `argument`, and gives a word.
    pub(super) fn call_code(&mut self, code: &[u8], words: &[Value], argument: Value) -> Option<Value> {
        let signature = signature(CallConv::SystemV, 2);
        let callee = self.code.place(&signature, code).ok()?;
        let (signature, callee) = (self.builder.import_signature(signature), self.int(callee as i64));
        let address = self.on_stack(words);
        let call = self.ins().call_indirect(signature, callee, &[address, argument]);
        Some(self.builder.inst_results(call)[0])
    }

    /// Calls `function(context, words, count)`, and halts if it gives zero. Gives the words' address.
    pub(crate) fn call(&mut self, function: *const (), context: Value, words: &[Value]) -> Value {
        self.uses_runtime = true;
        let address = self.on_stack(words);
        let count = self.int(words.len() as i64);
        let result = self.call_plain(function, &[context, address, count], types::I64);
        self.require(result, self.halted);
        address
    }

    pub(crate) fn call_plain(&mut self, function: *const (), args: &[Value], result: ir::Type) -> Value {
        let mut signature = ir::Signature::new(self.builder.func.signature.call_conv);
        signature.params.extend(args.iter().map(|&arg| AbiParam::new(self.builder.func.dfg.value_type(arg))));
        signature.returns.push(AbiParam::new(result));
        let (signature, callee) = (self.builder.import_signature(signature), self.int(function as i64));
        let call = self.ins().call_indirect(signature, callee, args);
        self.builder.inst_results(call)[0]
    }
}
