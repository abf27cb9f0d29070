//! The body of a vector loop as data, so that each instruction set can have its own code for it.
//!
//! A kernel makes one pass along a row. The last vector of a pass overlaps the one before it instead of leaving a
//! remainder, so doing a position twice must change nothing.

mod portable;
#[cfg(test)]
mod tests;
mod x86;

use cranelift_codegen::ir::{InstBuilder, Value};
use rustc_hash::FxHashMap;

use super::Body;

/// The instructions that vector loops use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Instructions {
    /// 128 bits through Cranelift, on any processor that it supports.
    Portable,
    /// 256 bits, on x86-64.
    Avx2,
    /// 512 bits, and 256 on short rows. It needs VBMI, which leaves out the first processors that had 512 bits: those
    /// slow their clocks to use them.
    Avx512,
}

impl Instructions {
    /// Those that this processor has, the widest last.
    pub fn available() -> Vec<Instructions> {
        #[cfg(target_arch = "x86_64")]
        if std::arch::is_x86_feature_detected!("avx2") {
            use std::arch::is_x86_feature_detected as has;
            let widest = has!("avx512f") && has!("avx512bw") && has!("avx512dq") && has!("avx512vbmi");
            let all = [Instructions::Portable, Instructions::Avx2, Instructions::Avx512];
            return all[..2 + usize::from(widest)].to_vec();
        }
        vec![Instructions::Portable]
    }

    /// The size of the shortest row that they can do.
    pub(crate) fn bytes(self) -> i64 {
        match self {
            Instructions::Portable => 16,
            Instructions::Avx2 | Instructions::Avx512 => 32,
        }
    }
}

/// The vector that a step gives, by the step's position.
pub(crate) type Vector = usize;
/// One of a kernel's arguments, by position.
type Word = usize;

/// An operation on each lane of two vectors. A comparison gives all ones or all zeros.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    /// Of 64-bit lanes whose values fit in 32 bits.
    MultiplyHalves,
    Min,
    Max,
    And,
    Or,
    Xor,
    Greater,
    Equal,
    RealAdd,
    RealSubtract,
    RealMultiply,
    RealDivide,
    /// Of the first operand alone.
    RealRoot,
    /// The first operand if the second is not a number.
    RealMin,
    /// Likewise.
    RealMax,
    RealLess,
    RealAtMost,
    RealEqual,
}

impl Operator {
    fn compares(self) -> bool {
        use Operator::*;
        matches!(self, Greater | Equal | RealLess | RealAtMost | RealEqual)
    }

    pub(crate) fn extreme(greater: bool, real: bool) -> Operator {
        [[Operator::Min, Operator::Max], [Operator::RealMin, Operator::RealMax]][usize::from(real)]
            [usize::from(greater)]
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Step {
    /// The word's low bits in every lane.
    Same(Word),
    /// Each lane's position in the pass.
    Position,
    /// Neighbouring values. The word is the address for position 0.
    Load {
        start: Word,
        backwards: bool,
    },
    /// The elements of an array at these indices; lanes are 32 or 64 bits.
    Gather(Word, Vector),
    Apply(Operator, Vector, Vector),
    /// The second where the first is all ones, else the third.
    Select(Vector, Vector, Vector),
}

impl Step {
    fn operands(self) -> Vec<Vector> {
        match self {
            Step::Same(_) | Step::Position | Step::Load { .. } => Vec::new(),
            Step::Gather(_, index) => vec![index],
            Step::Apply(_, left, right) => vec![left, right],
            Step::Select(mask, then, otherwise) => vec![mask, then, otherwise],
        }
    }
}

/// What becomes of the kernel's result.
#[derive(Clone, Copy)]
pub(crate) enum Sink {
    /// It goes along a row; see [`Kernel::store_to`].
    Store(Word),
    /// All its lanes, and this vector that is the same in each, are combined into one value.
    Reduce(Operator, Vector),
}

pub(crate) struct Kernel {
    pub(crate) bits: u32,
    words: Vec<Value>,
    steps: Vec<Step>,
    constants: FxHashMap<i64, Value>,
}

impl Kernel {
    pub(crate) fn new(bits: u32) -> Kernel {
        Kernel { bits, words: Vec::new(), steps: Vec::new(), constants: FxHashMap::default() }
    }

    fn word(&mut self, value: Value) -> Word {
        intern(&mut self.words, value)
    }

    fn push(&mut self, step: Step) -> Vector {
        intern(&mut self.steps, step)
    }

    pub(crate) fn same(&mut self, word: Value) -> Vector {
        let word = self.word(word);
        self.push(Step::Same(word))
    }

    pub(crate) fn constant(&mut self, body: &mut Body, word: i64) -> Vector {
        let word = *self.constants.entry(word).or_insert_with(|| body.int(word));
        self.same(word)
    }

    pub(crate) fn position(&mut self) -> Vector {
        self.push(Step::Position)
    }

    pub(crate) fn load(&mut self, start: Value, backwards: bool) -> Vector {
        let start = self.word(start);
        self.push(Step::Load { start, backwards })
    }

    pub(crate) fn gather(&mut self, array: Value, indices: Vector) -> Vector {
        let array = self.word(array);
        self.push(Step::Gather(array, indices))
    }

    pub(crate) fn apply(&mut self, operator: Operator, left: Vector, right: Vector) -> Vector {
        self.push(Step::Apply(operator, left, right))
    }

    pub(crate) fn select(&mut self, mask: Vector, then: Vector, otherwise: Vector) -> Vector {
        self.push(Step::Select(mask, then, otherwise))
    }

    pub(crate) fn store_to(&mut self, start: Value) -> Sink {
        Sink::Store(self.word(start))
    }

    /// The steps that `result` needs, in order.
    fn needed(&self, result: Vector) -> Vec<Vector> {
        let mut needed = vec![false; result + 1];
        needed[result] = true;
        for at in (0..=result).rev() {
            if needed[at] {
                self.steps[at].operands().into_iter().for_each(|operand| needed[operand] = true);
            }
        }
        (0..=result).filter(|&at| needed[at]).collect()
    }
}

fn intern<T: PartialEq>(known: &mut Vec<T>, item: T) -> usize {
    known.iter().position(|other| *other == item).unwrap_or_else(|| {
        known.push(item);
        known.len() - 1
    })
}

impl Body<'_, '_> {
    /// Runs a kernel over `count` positions, which must fill at least one vector. Gives what it reduces to, as a word.
    pub(crate) fn pass(
        &mut self,
        kernel: &Kernel,
        (result, sink): (Vector, Sink),
        count: Value,
        instructions: Instructions,
    ) -> Value {
        let bytes = self.ins().imul_imm_s(count, i64::from(kernel.bits / 8));
        let wide = x86::assemble(kernel, result, sink, instructions);
        let lane = match wide.and_then(|code| self.call_code(&code, &kernel.words, bytes)) {
            Some(lane) => lane,
            None => portable::write(self, kernel, result, sink, bytes),
        };
        let spare = i64::from(64 - kernel.bits);
        let raised = self.ins().ishl_imm_u(lane, spare);
        self.ins().sshr_imm_u(raised, spare)
    }
}
