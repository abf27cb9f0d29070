//! A kernel as a function on AVX2's 256-bit vectors, which Cranelift does not have.
//!
//! The function follows the System V convention. It takes the address of the kernel's words and the length of the row
//! in bytes, and gives what the row reduces to in the low bits.

use iced_x86::Code::{self, *};
use iced_x86::Register::{self, RAX, RCX, RDI, RDX, RIP, RSI, RSP};
use iced_x86::{Encoder, IcedError, Instruction, MemoryOperand};

use super::{Kernel, Operator, Sink, Step, Vector, Word};

const BYTES: i32 = 32;
/// A shorter row does not repay an extra step that aligns the others.
const WORTH_ALIGNING: i32 = 12 * BYTES;
/// These hold addresses; the last takes turns with those that are left over. The function must restore the ones from
/// [`FIRST_SAVED`] on.
const POINTERS: [Register; 10] = {
    use Register::*;
    [R8, R9, R10, R11, RBX, RBP, R12, R13, R14, R15]
};
const FIRST_SAVED: usize = 4;
/// The code starts with a jump over two vectors of constants.
const REVERSAL: i64 = 32;
const LANE_NUMBERS: i64 = 64;

/// Where a vector is.
#[derive(Clone, Copy)]
enum Place {
    Register(Register),
    Memory(MemoryOperand),
}

/// `RCX` is the offset along the row and `RDX` its negative; `RSI` is the offset of the row's last vector.
struct Assembler<'a> {
    kernel: &'a Kernel,
    steps: &'a [Vector],
    result: Vector,
    sink: Sink,
    encoder: Encoder,
    code: Vec<u8>,
    free: Vec<Register>,
    pointers: Vec<Word>,
    /// By step.
    places: Vec<Option<Place>>,
    /// What each copy of an unrolled body has reduced so far.
    totals: Vec<Register>,
    /// The register of [`Step::Position`], and the place of what each vector adds to it.
    position: Option<(Register, Place)>,
}

/// `None` if the kernel needs more registers than there are.
pub(super) fn assemble(kernel: &Kernel, result: Vector, sink: Sink) -> Option<Vec<u8>> {
    let steps = &kernel.needed(result);
    let mut pointers = Vec::new();
    pointers.extend(if let Sink::Store(start) = sink { Some(start) } else { None });
    for &at in steps {
        if let Step::Load { start: word, .. } | Step::Gather(word, _) = kernel.steps[at] {
            super::intern(&mut pointers, word);
        }
    }
    pointers.truncate(POINTERS.len() - 1);
    // As many of the constant vectors as possible stay in registers; the others are read from the stack.
    let constants = steps.iter().filter(|&&at| matches!(kernel.steps[at], Step::Same(_))).count();
    (0..=constants.min(12)).rev().find_map(|in_registers| {
        let assembler = Assembler {
            kernel,
            steps,
            result,
            sink,
            encoder: Encoder::new(64),
            code: Vec::new(),
            free: (0..16).map(|number| Register::YMM0 + number).collect(),
            pointers: pointers.clone(),
            places: vec![None; kernel.steps.len()],
            totals: Vec::new(),
            position: None,
        };
        assembler.function(constants, in_registers)
    })
}

fn at(base: Register, displacement: i32) -> MemoryOperand {
    MemoryOperand::with_base_displ(base, displacement.into())
}

fn half(register: Register) -> Register {
    Register::XMM0 + (register as u32 - Register::YMM0 as u32)
}

impl Assembler<'_> {
    fn emit(&mut self, instruction: Result<Instruction, IcedError>) -> Option<()> {
        self.encoder.encode(&instruction.ok()?, self.code.len() as u64).ok()?;
        self.code.extend(self.encoder.take_buffer());
        Some(())
    }

    /// Jumps forwards over what `write` emits, if the condition of `jump` holds.
    fn over(&mut self, jump: Code, write: impl FnOnce(&mut Self) -> Option<()>) -> Option<()> {
        self.emit(Instruction::with_branch(jump, 0))?;
        let after = self.code.len();
        write(self)?;
        let distance = (self.code.len() - after) as i32;
        self.code[after - 4..after].copy_from_slice(&distance.to_le_bytes());
        Some(())
    }

    fn width(&self) -> i32 {
        self.kernel.bits as i32 / 8
    }

    /// The one of four instructions that is for this kernel's lanes.
    fn sized(&self, codes: [Code; 4]) -> Code {
        codes[self.width().ilog2() as usize]
    }

    fn function(mut self, constants: usize, in_registers: usize) -> Option<Vec<u8>> {
        let width = self.width() as u8;
        self.over(Jmp_rel32_64, |this| {
            this.code.resize(REVERSAL as usize, 0);
            this.code.extend((0..32).map(|byte| 16 - width - byte % 16 / width * width + byte % width));
            this.code.extend((0..32).map(|byte| if byte % width == 0 { byte / width } else { 0 }));
            Some(())
        })?;
        let saved = &POINTERS[FIRST_SAVED..(self.pointers.len() + 1).max(FIRST_SAVED)];
        saved.iter().try_for_each(|&register| self.emit(Instruction::with1(Push_r64, register)))?;
        let frame = BYTES * (constants - in_registers + 1) as i32;
        // Further down, a system might not have mapped the stack.
        Some(()).filter(|()| frame < 4000)?;
        self.emit(Instruction::with2(Sub_rm64_imm32, RSP, frame))?;
        self.prepare(in_registers)?;
        self.loops()?;
        if let Sink::Reduce(operator, _) = self.sink {
            self.reduce(operator)?;
        }
        self.emit(Instruction::with2(Add_rm64_imm32, RSP, frame))?;
        saved.iter().rev().try_for_each(|&register| self.emit(Instruction::with1(Pop_r64, register)))?;
        [VEX_Vzeroupper, Retnq].into_iter().try_for_each(|code| self.emit(Ok(Instruction::with(code))))?;
        Some(self.code)
    }

    fn copies(&self) -> i32 {
        if self.steps.len() > 16 { 2 } else { 4 }
    }

    /// Loads what is the same throughout the row.
    fn prepare(&mut self, in_registers: usize) -> Option<()> {
        for (word, register) in self.pointers.clone().into_iter().zip(POINTERS) {
            self.emit(Instruction::with2(Mov_r64_rm64, register, at(RDI, 8 * word as i32)))?;
        }
        let mut count = 0;
        for &step in self.steps {
            match self.kernel.steps[step] {
                Step::Same(word) => {
                    let register = self.free.pop()?;
                    self.broadcast(register, at(RDI, 8 * word as i32))?;
                    count += 1;
                    self.places[step] = Some(match count > in_registers {
                        true => self.spill(register, count - in_registers)?,
                        false => Place::Register(register),
                    });
                }
                Step::Position => {
                    let (register, lanes) = (self.free.pop()?, self.free.pop()?);
                    self.emit(Instruction::with2(Mov_r64_imm64, RAX, i64::from(BYTES / self.width())))?;
                    self.broadcast_rax(lanes)?;
                    self.position = Some((register, self.spill(lanes, 0)?));
                    self.places[step] = Some(Place::Register(register));
                }
                _ => {}
            }
        }
        if let Sink::Reduce(_, start) = self.sink {
            let Step::Same(word) = self.kernel.steps[start] else { return None };
            for _ in 0..self.copies() {
                let register = self.free.pop()?;
                self.broadcast(register, at(RDI, 8 * word as i32))?;
                self.totals.push(register);
            }
        }
        Some(())
    }

    fn spill(&mut self, register: Register, slot: usize) -> Option<Place> {
        let slot = at(RSP, BYTES * slot as i32);
        self.emit(Instruction::with2(VEX_Vmovdqu_ymmm256_ymm, slot, register))?;
        self.free.push(register);
        Some(Place::Memory(slot))
    }

    fn broadcast_code(&self) -> Code {
        self.sized([
            VEX_Vpbroadcastb_ymm_xmmm8,
            VEX_Vpbroadcastw_ymm_xmmm16,
            VEX_Vpbroadcastd_ymm_xmmm32,
            VEX_Vpbroadcastq_ymm_xmmm64,
        ])
    }

    fn broadcast(&mut self, register: Register, from: MemoryOperand) -> Option<()> {
        self.emit(Instruction::with2(self.broadcast_code(), register, from))
    }

    fn broadcast_rax(&mut self, register: Register) -> Option<()> {
        self.emit(Instruction::with2(VEX_Vmovq_xmm_rm64, half(register), RAX))?;
        self.emit(Instruction::with2(self.broadcast_code(), register, half(register)))
    }

    /// The first vector alone if that aligns the rest; then several at a time; then one at a time.
    fn loops(&mut self) -> Option<()> {
        let stride = BYTES * self.copies();
        self.emit(Instruction::with2(Sub_rm64_imm32, RSI, BYTES))?;
        self.emit(Instruction::with2(Xor_r64_rm64, RCX, RCX))?;
        if !self.pointers.is_empty() {
            self.emit(Instruction::with2(Cmp_rm64_imm32, RSI, WORTH_ALIGNING))?;
            self.over(Jl_rel32_64, |this| {
                this.seek()?;
                this.body(0)?;
                this.emit(Instruction::with2(Mov_r64_rm64, RCX, POINTERS[0]))?;
                this.emit(Instruction::with2(Or_rm64_imm32, RCX, -BYTES))?;
                this.emit(Instruction::with1(Neg_rm64, RCX))
            })?;
        }
        self.seek()?;
        self.emit(Instruction::with2(Lea_r64_m, RAX, at(RSI, BYTES - stride)))?;
        self.emit(Instruction::with2(Cmp_r64_rm64, RCX, RAX))?;
        self.over(Jg_rel32_64, |this| {
            this.over(Jmp_rel32_64, |this| Some(this.code.resize(this.code.len().next_multiple_of(32), 0)))?;
            let top = this.code.len() as u64;
            (0..this.copies()).try_for_each(|copy| this.body(copy))?;
            this.emit(Instruction::with2(Sub_rm64_imm32, RDX, stride))?;
            this.emit(Instruction::with2(Add_rm64_imm32, RCX, stride))?;
            this.emit(Instruction::with2(Cmp_r64_rm64, RCX, RAX))?;
            this.emit(Instruction::with_branch(Jle_rel32_64, top))
        })?;
        let top = self.code.len() as u64;
        self.emit(Instruction::with2(Lea_r64_m, RAX, at(RSI, BYTES)))?;
        self.emit(Instruction::with2(Cmp_r64_rm64, RCX, RAX))?;
        self.over(Jge_rel32_64, |this| {
            this.emit(Instruction::with2(Cmp_r64_rm64, RCX, RSI))?;
            this.emit(Instruction::with2(Cmovg_r64_rm64, RCX, RSI))?;
            this.seek()?;
            this.body(0)?;
            this.emit(Instruction::with2(Add_rm64_imm32, RCX, BYTES))?;
            this.emit(Instruction::with_branch(Jmp_rel32_64, top))
        })
    }

    /// Sets what follows from the offset.
    fn seek(&mut self) -> Option<()> {
        self.emit(Instruction::with2(Mov_r64_rm64, RDX, RCX))?;
        self.emit(Instruction::with1(Neg_rm64, RDX))?;
        let Some((position, _)) = self.position else { return Some(()) };
        self.emit(Instruction::with2(Mov_r64_rm64, RAX, RCX))?;
        self.emit(Instruction::with2(Shr_rm64_imm8, RAX, self.width().ilog2()))?;
        self.broadcast_rax(position)?;
        self.apply(Operator::Add, position, position, Place::Memory(MemoryOperand::with_base_displ(RIP, LANE_NUMBERS)))
    }

    fn pointer(&mut self, word: Word) -> Option<Register> {
        if let Some(at) = self.pointers.iter().position(|&other| other == word) {
            return Some(POINTERS[at]);
        }
        let spare = POINTERS[self.pointers.len()];
        self.emit(Instruction::with2(Mov_r64_rm64, spare, at(RDI, 8 * word as i32))).map(|()| spare)
    }

    /// The address in a row of the vector that is `copy` vectors past the offset.
    fn along(&mut self, start: Word, copy: i32, backwards: bool) -> Option<MemoryOperand> {
        let pointer = self.pointer(start)?;
        let (offset, displacement) =
            if backwards { (RDX, self.width() - BYTES * (copy + 1)) } else { (RCX, BYTES * copy) };
        Some(MemoryOperand::with_base_index_scale_displ_size(pointer, offset, 1, displacement.into(), 1))
    }

    fn body(&mut self, copy: i32) -> Option<()> {
        let (steps, all) = (&self.kernel.steps, self.steps);
        let is_fixed = |step: Vector| matches!(steps[step], Step::Same(_) | Step::Position);
        let free = self.free.clone();
        for (done, &step) in all.iter().enumerate().filter(|(_, step)| !is_fixed(**step)) {
            let (to, spare) = (self.free.pop()?, self.free.clone());
            self.step(steps[step], to, copy)?;
            self.free = spare;
            self.places[step] = Some(Place::Register(to));
            for operand in steps[step].operands() {
                let is_dead = all[done + 1..].iter().all(|&later| !steps[later].operands().contains(&operand));
                if let Some(Place::Register(register)) = self.places[operand].filter(|_| is_dead && !is_fixed(operand))
                {
                    super::intern(&mut self.free, register);
                }
            }
        }
        let result = self.register(self.result)?;
        match self.sink {
            Sink::Store(start) => {
                let row = self.along(start, copy, false)?;
                self.emit(Instruction::with2(VEX_Vmovdqu_ymmm256_ymm, row, result))?
            }
            Sink::Reduce(operator, _) => {
                let total = self.totals[copy as usize];
                self.apply(operator, total, total, Place::Register(result))?
            }
        }
        self.free = free;
        self.position.map_or(Some(()), |(position, lanes)| self.apply(Operator::Add, position, position, lanes))
    }

    /// The register of a step's vector; a free one is taken for it if it is in memory.
    fn register(&mut self, step: Vector) -> Option<Register> {
        self.load(self.places[step]?)
    }

    fn load(&mut self, place: Place) -> Option<Register> {
        match place {
            Place::Register(register) => Some(register),
            Place::Memory(memory) => {
                let register = self.free.pop()?;
                self.emit(Instruction::with2(VEX_Vmovdqu_ymm_ymmm256, register, memory)).map(|()| register)
            }
        }
    }

    fn step(&mut self, step: Step, to: Register, copy: i32) -> Option<()> {
        match step {
            Step::Same(_) | Step::Position => Some(()),
            Step::Load { start, backwards: false } => {
                let row = self.along(start, copy, false)?;
                self.emit(Instruction::with2(VEX_Vmovdqu_ymm_ymmm256, to, row))
            }
            Step::Load { start, backwards: true } => {
                let (row, order) = (self.along(start, copy, true)?, if self.width() == 8 { 0b0001_1011 } else { 0x4e });
                self.emit(Instruction::with3(VEX_Vpermq_ymm_ymmm256_imm8, to, row, order))?;
                if self.width() == 8 {
                    return Some(());
                }
                let reversal = Place::Memory(MemoryOperand::with_base_displ(RIP, REVERSAL));
                self.binary(VEX_Vpshufb_ymm_ymm_ymmm256, to, to, reversal)
            }
            Step::Gather(array, indices) => {
                let pointer = self.pointer(array)?;
                let (indices, mask) = (self.register(indices)?, self.free.pop()?);
                let elements = MemoryOperand::with_base_index_scale(pointer, indices, self.width() as u32);
                let code = self.sized([INVALID, INVALID, VEX_Vpgatherdd_ymm_vm32y_ymm, VEX_Vpgatherqq_ymm_vm64y_ymm]);
                // Clearing the destination keeps a gather from waiting for the one before.
                self.apply(Operator::Xor, to, to, Place::Register(to))?;
                self.apply(Operator::Equal, mask, mask, Place::Register(mask))?;
                self.emit(Instruction::with3(code, to, elements, mask))
            }
            Step::Apply(operator, left, right) => {
                let left = self.register(left)?;
                self.apply(operator, to, left, self.places[right]?)
            }
            Step::Select(mask, then, otherwise) => {
                let (mask, otherwise) = (self.register(mask)?, self.register(otherwise)?);
                self.select(to, mask, self.places[then]?, otherwise)
            }
        }
    }

    fn binary(&mut self, code: Code, to: Register, left: Register, right: Place) -> Option<()> {
        self.emit(match right {
            Place::Register(right) => Instruction::with3(code, to, left, right),
            Place::Memory(right) => Instruction::with3(code, to, left, right),
        })
    }

    fn select(&mut self, to: Register, mask: Register, then: Place, otherwise: Register) -> Option<()> {
        let code = VEX_Vpblendvb_ymm_ymm_ymmm256_ymm;
        self.emit(match then {
            Place::Register(then) => Instruction::with4(code, to, otherwise, then, mask),
            Place::Memory(then) => Instruction::with4(code, to, otherwise, then, mask),
        })
    }

    /// `to` may be one of the operands. Registers that it takes are free again afterwards.
    fn apply(&mut self, operator: Operator, to: Register, left: Register, right: Place) -> Option<()> {
        let free = self.free.clone();
        match operator {
            Operator::Min | Operator::Max if self.width() == 8 => {
                let (right, greater) = (self.load(right)?, self.free.pop()?);
                self.apply(Operator::Greater, greater, left, Place::Register(right))?;
                let (then, otherwise) = if operator == Operator::Max { (left, right) } else { (right, left) };
                self.select(to, greater, Place::Register(then), otherwise)
            }
            Operator::Multiply if self.width() == 8 => self.long_multiply(to, left, right),
            Operator::RealMin | Operator::RealMax => {
                // These give their second operand unless the first is better.
                let right = self.load(right)?;
                self.binary(self.code_of(operator), to, right, Place::Register(left))
            }
            Operator::RealLess | Operator::RealAtMost | Operator::RealEqual => {
                let predicates = [Operator::RealEqual, Operator::RealLess, Operator::RealAtMost];
                let (predicate, right) = (predicates.iter().position(|it| *it == operator)? as i32, self.load(right)?);
                self.emit(Instruction::with4(self.code_of(operator), to, left, right, predicate))
            }
            _ => self.binary(self.code_of(operator), to, left, right),
        }?;
        self.free = free;
        Some(())
    }

    /// The low 64 bits of a product, from three products of halves.
    fn long_multiply(&mut self, to: Register, left: Register, right: Place) -> Option<()> {
        let (right, first, second) = (self.load(right)?, self.free.pop()?, self.free.pop()?);
        for (cross, high, low) in [(first, left, right), (second, right, left)] {
            self.emit(Instruction::with3(VEX_Vpsrlq_ymm_ymm_imm8, cross, high, 32))?;
            self.binary(VEX_Vpmuludq_ymm_ymm_ymmm256, cross, cross, Place::Register(low))?;
        }
        self.apply(Operator::Add, first, first, Place::Register(second))?;
        self.emit(Instruction::with3(VEX_Vpsllq_ymm_ymm_imm8, first, first, 32))?;
        self.binary(VEX_Vpmuludq_ymm_ymm_ymmm256, to, left, Place::Register(right))?;
        self.apply(Operator::Add, to, to, Place::Register(first))
    }

    /// Combines the totals, then the halves of what is left until that is one lane, which goes to `RAX`.
    fn reduce(&mut self, operator: Operator) -> Option<()> {
        let (all, upper) = (self.totals[0], self.totals[1]);
        for total in self.totals.clone().into_iter().skip(1) {
            self.apply(operator, all, all, Place::Register(total))?;
        }
        for bytes in [16, 8, 4, 2, 1].into_iter().filter(|&bytes| bytes >= self.kernel.bits as i32 / 8) {
            self.emit(match bytes {
                16 => Instruction::with3(VEX_Vextracti128_xmmm128_ymm_imm8, half(upper), all, 1),
                _ => Instruction::with3(VEX_Vpsrldq_ymm_ymm_imm8, upper, all, bytes),
            })?;
            self.apply(operator, all, all, Place::Register(upper))?;
        }
        self.emit(Instruction::with2(VEX_Vmovq_rm64_xmm, RAX, half(all)))
    }

    /// `INVALID`, which cannot be encoded, where there is no such instruction.
    #[rustfmt::skip]
    fn code_of(&self, operator: Operator) -> Code {
        self.sized(match operator {
            Operator::Add => [VEX_Vpaddb_ymm_ymm_ymmm256, VEX_Vpaddw_ymm_ymm_ymmm256, VEX_Vpaddd_ymm_ymm_ymmm256, VEX_Vpaddq_ymm_ymm_ymmm256],
            Operator::Subtract => [VEX_Vpsubb_ymm_ymm_ymmm256, VEX_Vpsubw_ymm_ymm_ymmm256, VEX_Vpsubd_ymm_ymm_ymmm256, VEX_Vpsubq_ymm_ymm_ymmm256],
            Operator::Multiply => [INVALID, VEX_Vpmullw_ymm_ymm_ymmm256, VEX_Vpmulld_ymm_ymm_ymmm256, INVALID],
            Operator::MultiplyHalves => [INVALID, INVALID, INVALID, VEX_Vpmuldq_ymm_ymm_ymmm256],
            Operator::Min => [VEX_Vpminsb_ymm_ymm_ymmm256, VEX_Vpminsw_ymm_ymm_ymmm256, VEX_Vpminsd_ymm_ymm_ymmm256, INVALID],
            Operator::Max => [VEX_Vpmaxsb_ymm_ymm_ymmm256, VEX_Vpmaxsw_ymm_ymm_ymmm256, VEX_Vpmaxsd_ymm_ymm_ymmm256, INVALID],
            Operator::Greater => [VEX_Vpcmpgtb_ymm_ymm_ymmm256, VEX_Vpcmpgtw_ymm_ymm_ymmm256, VEX_Vpcmpgtd_ymm_ymm_ymmm256, VEX_Vpcmpgtq_ymm_ymm_ymmm256],
            Operator::Equal => [VEX_Vpcmpeqb_ymm_ymm_ymmm256, VEX_Vpcmpeqw_ymm_ymm_ymmm256, VEX_Vpcmpeqd_ymm_ymm_ymmm256, VEX_Vpcmpeqq_ymm_ymm_ymmm256],
            Operator::And => [VEX_Vpand_ymm_ymm_ymmm256; 4],
            Operator::Or => [VEX_Vpor_ymm_ymm_ymmm256; 4],
            Operator::Xor => [VEX_Vpxor_ymm_ymm_ymmm256; 4],
            Operator::RealAdd => [VEX_Vaddpd_ymm_ymm_ymmm256; 4],
            Operator::RealSubtract => [VEX_Vsubpd_ymm_ymm_ymmm256; 4],
            Operator::RealMultiply => [VEX_Vmulpd_ymm_ymm_ymmm256; 4],
            Operator::RealDivide => [VEX_Vdivpd_ymm_ymm_ymmm256; 4],
            Operator::RealMin => [VEX_Vminpd_ymm_ymm_ymmm256; 4],
            Operator::RealMax => [VEX_Vmaxpd_ymm_ymm_ymmm256; 4],
            Operator::RealLess | Operator::RealAtMost | Operator::RealEqual => [VEX_Vcmppd_ymm_ymm_ymmm256_imm8; 4],
        })
    }
}
