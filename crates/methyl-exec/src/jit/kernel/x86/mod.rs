//! A kernel as a function on x86's 256-bit and 512-bit vectors, which Cranelift does not have.
//!
//! The function follows the System V convention. It takes the address of the kernel's words and the length of the row
//! in bytes, and gives what the row reduces to in the low bits.

mod avx2;
mod avx512;

use std::marker::PhantomData;

use iced_x86::Code::{self, *};
use iced_x86::Register::{self, RAX, RCX, RDI, RDX, RIP, RSI, RSP};
use iced_x86::{Encoder, IcedError, Instruction, MemoryOperand};

use self::avx2::Avx2;
use self::avx512::Avx512;
use super::{Instructions, Kernel, Operator, Sink, Step, Vector, Word};

/// What differs between the sizes of vector.
trait Vectors: Sized {
    const BYTES: i32;
    /// The first register, and how many there are.
    const FIRST: Register;
    const COUNT: u32;
    /// Registers that hold the result of a comparison as one bit for each lane.
    const MASKS: &[Register];
    /// Within how many bytes one shuffle can move a byte.
    const SHUFFLED: u8;
    const LOAD: Code;
    const STORE: Code;
    const BROADCAST: [Code; 4];
    const FROM_WORD: Code;
    const TO_WORD: Code;

    fn apply(code: &mut Assembler<Self>, operator: Operator, to: Register, left: Register, right: Place) -> Option<()>;
    fn select(code: &mut Assembler<Self>, to: Register, mask: Register, then: Place, otherwise: Register)
    -> Option<()>;
    fn load_reversed(code: &mut Assembler<Self>, to: Register, row: MemoryOperand) -> Option<()>;
    fn gather(code: &mut Assembler<Self>, to: Register, elements: MemoryOperand) -> Option<()>;
    /// Moves the second group of `bytes` bytes to the first. The others become anything.
    fn shift_down(code: &mut Assembler<Self>, to: Register, from: Register, bytes: i32) -> Option<()>;
}

/// A row of fewer vectors does not repay an extra step that aligns the others.
const WORTH_ALIGNING: i32 = 12;
/// A row of fewer bytes is done with 256 bits.
const WORTH_WIDENING: i32 = 2 * Avx512::BYTES;
/// These hold addresses; the last takes turns with those that are left over. The function must restore the ones from
/// [`FIRST_SAVED`] on.
const POINTERS: [Register; 10] = {
    use Register::*;
    [R8, R9, R10, R11, RBX, RBP, R12, R13, R14, R15]
};
const FIRST_SAVED: usize = 4;
/// The code starts with a jump over two vectors of constants.
const REVERSAL: i64 = 64;
const LANE_NUMBERS: i64 = 128;

/// Where a vector is.
#[derive(Clone, Copy)]
enum Place {
    Register(Register),
    Memory(MemoryOperand),
}

/// `RCX` is the offset along the row and `RDX` its negative; `RSI` is the offset of the row's last vector.
struct Assembler<'a, V> {
    vectors: PhantomData<V>,
    kernel: &'a Kernel,
    steps: &'a [Vector],
    result: Vector,
    sink: Sink,
    encoder: Encoder,
    code: Vec<u8>,
    free: Vec<Register>,
    pointers: Vec<Word>,
    /// The comparisons that stay in [`Vectors::MASKS`].
    masks: Vec<Vector>,
    /// By step.
    places: Vec<Option<Place>>,
    /// What each copy of an unrolled body has reduced so far.
    totals: Vec<Register>,
    /// The register of [`Step::Position`], and the place of what each vector adds to it.
    position: Option<(Register, Place)>,
}

/// `None` if the kernel needs more registers than there are.
pub(super) fn assemble(kernel: &Kernel, result: Vector, sink: Sink, instructions: Instructions) -> Option<Vec<u8>> {
    let narrow = || assemble_for::<Avx2>(kernel, result, sink);
    match instructions {
        Instructions::Portable => None,
        Instructions::Avx2 => narrow(),
        Instructions::Avx512 => by_length(&narrow()?, &assemble_for::<Avx512>(kernel, result, sink)?),
    }
}

/// One function that is `wide` on the rows that repay it, and `narrow` on the others.
fn by_length(narrow: &[u8], wide: &[u8]) -> Option<Vec<u8>> {
    let alignment = Avx512::BYTES as usize;
    let wide_start = alignment + narrow.len().next_multiple_of(alignment);
    let choice = [
        Instruction::with2(Cmp_rm64_imm32, RSI, WORTH_WIDENING),
        Instruction::with_branch(Jl_rel32_64, alignment as u64),
        Instruction::with_branch(Jmp_rel32_64, wide_start as u64),
    ];
    let (mut encoder, mut length) = (Encoder::new(64), 0);
    for instruction in choice {
        length += encoder.encode(&instruction.ok()?, length).ok()? as u64;
    }
    let mut code = encoder.take_buffer();
    for (start, function) in [(alignment, narrow), (wide_start, wide)] {
        code.resize(start, 0);
        code.extend(function);
    }
    Some(code)
}

fn assemble_for<V: Vectors>(kernel: &Kernel, result: Vector, sink: Sink) -> Option<Vec<u8>> {
    let steps = &kernel.needed(result);
    let mut pointers = Vec::new();
    pointers.extend(if let Sink::Store(start) = sink { Some(start) } else { None });
    for &at in steps {
        if let Step::Load { start: word, .. } | Step::Gather(word, _) = kernel.steps[at] {
            super::intern(&mut pointers, word);
        }
    }
    pointers.truncate(POINTERS.len() - 1);
    let only_selects = |mask: &Vector| {
        let selects =
            |step: Step| matches!(step, Step::Select(_, then, otherwise) if ![then, otherwise].contains(mask));
        let mut uses = steps.iter().map(|&at| kernel.steps[at]).filter(|step| step.operands().contains(mask));
        matches!(kernel.steps[*mask], Step::Apply(operator, ..) if operator.compares())
            && *mask != result
            && uses.all(selects)
    };
    let masks: Vec<Vector> = steps.iter().copied().filter(only_selects).take(V::MASKS.len()).collect();
    // As many of the constant vectors as possible stay in registers; the others are read from the stack.
    let constants = steps.iter().filter(|&&at| matches!(kernel.steps[at], Step::Same(_))).count();
    (0..=constants.min(V::COUNT as usize - 4)).rev().find_map(|in_registers| {
        let assembler = Assembler::<V> {
            vectors: PhantomData,
            kernel,
            steps,
            result,
            sink,
            encoder: Encoder::new(64),
            code: Vec::new(),
            free: (0..V::COUNT).map(|number| V::FIRST + number).collect(),
            pointers: pointers.clone(),
            masks: masks.clone(),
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

/// A vector register's first 128 bits.
fn lowest(register: Register) -> Register {
    let first = if register >= Avx512::FIRST { Avx512::FIRST } else { Avx2::FIRST };
    Register::XMM0 + (register as u32 - first as u32)
}

impl<V: Vectors> Assembler<'_, V> {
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
        let (width, span, bytes) = (self.width() as u8, V::SHUFFLED, 0..V::BYTES as u8);
        self.over(Jmp_rel32_64, |this| {
            this.code.resize(REVERSAL as usize, 0);
            this.code.extend(bytes.clone().map(|byte| span - width - byte % span / width * width + byte % width));
            this.code.resize(LANE_NUMBERS as usize, 0);
            this.code.extend(bytes.map(|byte| if byte % width == 0 { byte / width } else { 0 }));
            Some(())
        })?;
        let saved = &POINTERS[FIRST_SAVED..(self.pointers.len() + 1).max(FIRST_SAVED)];
        saved.iter().try_for_each(|&register| self.emit(Instruction::with1(Push_r64, register)))?;
        let frame = V::BYTES * (constants - in_registers + 1) as i32;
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
                    self.emit(Instruction::with2(Mov_r64_imm64, RAX, i64::from(V::BYTES / self.width())))?;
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
        let slot = at(RSP, V::BYTES * slot as i32);
        self.emit(Instruction::with2(V::STORE, slot, register))?;
        self.free.push(register);
        Some(Place::Memory(slot))
    }

    fn broadcast(&mut self, register: Register, from: MemoryOperand) -> Option<()> {
        self.emit(Instruction::with2(self.sized(V::BROADCAST), register, from))
    }

    fn broadcast_rax(&mut self, register: Register) -> Option<()> {
        self.emit(Instruction::with2(V::FROM_WORD, lowest(register), RAX))?;
        self.emit(Instruction::with2(self.sized(V::BROADCAST), register, lowest(register)))
    }

    /// The first vector alone if that aligns the rest; then several at a time; then one at a time.
    fn loops(&mut self) -> Option<()> {
        let stride = V::BYTES * self.copies();
        self.emit(Instruction::with2(Sub_rm64_imm32, RSI, V::BYTES))?;
        self.emit(Instruction::with2(Xor_r64_rm64, RCX, RCX))?;
        if !self.pointers.is_empty() {
            self.emit(Instruction::with2(Cmp_rm64_imm32, RSI, WORTH_ALIGNING * V::BYTES))?;
            self.over(Jl_rel32_64, |this| {
                this.seek()?;
                this.body(0)?;
                this.emit(Instruction::with2(Mov_r64_rm64, RCX, POINTERS[0]))?;
                this.emit(Instruction::with2(Or_rm64_imm32, RCX, -V::BYTES))?;
                this.emit(Instruction::with1(Neg_rm64, RCX))
            })?;
        }
        self.seek()?;
        self.emit(Instruction::with2(Lea_r64_m, RAX, at(RSI, V::BYTES - stride)))?;
        self.emit(Instruction::with2(Cmp_r64_rm64, RCX, RAX))?;
        self.over(Jg_rel32_64, |this| {
            this.over(Jmp_rel32_64, |this| {
                this.code.resize(this.code.len().next_multiple_of(32), 0);
                Some(())
            })?;
            let top = this.code.len() as u64;
            (0..this.copies()).try_for_each(|copy| this.body(copy))?;
            this.emit(Instruction::with2(Sub_rm64_imm32, RDX, stride))?;
            this.emit(Instruction::with2(Add_rm64_imm32, RCX, stride))?;
            this.emit(Instruction::with2(Cmp_r64_rm64, RCX, RAX))?;
            this.emit(Instruction::with_branch(Jle_rel32_64, top))
        })?;
        let top = self.code.len() as u64;
        self.emit(Instruction::with2(Lea_r64_m, RAX, at(RSI, V::BYTES)))?;
        self.emit(Instruction::with2(Cmp_r64_rm64, RCX, RAX))?;
        self.over(Jge_rel32_64, |this| {
            this.emit(Instruction::with2(Cmp_r64_rm64, RCX, RSI))?;
            this.emit(Instruction::with2(Cmovg_r64_rm64, RCX, RSI))?;
            this.seek()?;
            this.body(0)?;
            this.emit(Instruction::with2(Add_rm64_imm32, RCX, V::BYTES))?;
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
            if backwards { (RDX, self.width() - V::BYTES * (copy + 1)) } else { (RCX, V::BYTES * copy) };
        Some(MemoryOperand::with_base_index_scale_displ_size(pointer, offset, 1, displacement.into(), 1))
    }

    fn body(&mut self, copy: i32) -> Option<()> {
        let (steps, all) = (&self.kernel.steps, self.steps);
        let is_fixed = |step: Vector| matches!(steps[step], Step::Same(_) | Step::Position);
        let free = self.free.clone();
        for (done, &step) in all.iter().enumerate().filter(|(_, step)| !is_fixed(**step)) {
            let mask = self.masks.iter().position(|&mask| mask == step).map(|at| V::MASKS[at]);
            let (to, spare) = (mask.or_else(|| self.free.pop())?, self.free.clone());
            self.step(steps[step], to, copy)?;
            self.free = spare;
            self.places[step] = Some(Place::Register(to));
            for operand in steps[step].operands() {
                let is_dead = all[done + 1..].iter().all(|&later| !steps[later].operands().contains(&operand));
                let is_borrowed = !is_fixed(operand) && !self.masks.contains(&operand);
                if let Some(Place::Register(register)) = self.places[operand].filter(|_| is_dead && is_borrowed) {
                    super::intern(&mut self.free, register);
                }
            }
        }
        let result = self.register(self.result)?;
        match self.sink {
            Sink::Store(start) => {
                let row = self.along(start, copy, false)?;
                self.emit(Instruction::with2(V::STORE, row, result))?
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
                self.emit(Instruction::with2(V::LOAD, register, memory)).map(|()| register)
            }
        }
    }

    fn step(&mut self, step: Step, to: Register, copy: i32) -> Option<()> {
        match step {
            Step::Same(_) | Step::Position => Some(()),
            Step::Load { start, backwards: false } => {
                let row = self.along(start, copy, false)?;
                self.emit(Instruction::with2(V::LOAD, to, row))
            }
            Step::Load { start, backwards: true } => {
                let row = self.along(start, copy, true)?;
                V::load_reversed(self, to, row)
            }
            Step::Gather(array, indices) => {
                let (pointer, indices) = (self.pointer(array)?, self.register(indices)?);
                // Clearing the destination keeps a gather from waiting for the one before.
                self.apply(Operator::Xor, to, to, Place::Register(to))?;
                V::gather(self, to, MemoryOperand::with_base_index_scale(pointer, indices, self.width() as u32))
            }
            Step::Apply(operator, left, right) => {
                let left = self.register(left)?;
                self.apply(operator, to, left, self.places[right]?)
            }
            Step::Select(mask, then, otherwise) => {
                let (mask, otherwise) = (self.register(mask)?, self.register(otherwise)?);
                V::select(self, to, mask, self.places[then]?, otherwise)
            }
        }
    }

    fn binary(&mut self, code: Code, to: Register, left: Register, right: Place) -> Option<()> {
        self.emit(match right {
            _ if matches!(code, Code::VEX_Vsqrtpd_ymm_ymmm256 | Code::EVEX_Vsqrtpd_zmm_k1z_zmmm512b64_er) => {
                Instruction::with2(code, to, left)
            }
            Place::Register(right) => Instruction::with3(code, to, left, right),
            Place::Memory(right) => Instruction::with3(code, to, left, right),
        })
    }

    /// The minimum or maximum instruction for `Real`s gives its second operand unless the first is better.
    fn real_extreme(&mut self, code: Code, to: Register, left: Register, right: Place) -> Option<()> {
        let right = self.load(right)?;
        self.binary(code, to, right, Place::Register(left))
    }

    fn real_comparison(
        &mut self,
        code: Code,
        operator: Operator,
        to: Register,
        left: Register,
        right: Place,
    ) -> Option<()> {
        let predicates = [Operator::RealEqual, Operator::RealLess, Operator::RealAtMost];
        let (predicate, right) = (predicates.iter().position(|it| *it == operator)? as i32, self.load(right)?);
        self.emit(Instruction::with4(code, to, left, right, predicate))
    }

    /// `to` may be one of the operands. Registers that it takes are free again afterwards.
    fn apply(&mut self, operator: Operator, to: Register, left: Register, right: Place) -> Option<()> {
        let free = self.free.clone();
        V::apply(self, operator, to, left, right)?;
        self.free = free;
        Some(())
    }

    /// Combines the totals, then the halves of what is left until that is one lane, which goes to `RAX`.
    fn reduce(&mut self, operator: Operator) -> Option<()> {
        let (all, upper) = (self.totals[0], self.totals[1]);
        for total in self.totals.clone().into_iter().skip(1) {
            self.apply(operator, all, all, Place::Register(total))?;
        }
        for bytes in (self.width().ilog2()..V::BYTES.ilog2()).rev().map(|power| 1 << power) {
            V::shift_down(self, upper, all, bytes)?;
            self.apply(operator, all, all, Place::Register(upper))?;
        }
        self.emit(Instruction::with2(V::TO_WORD, RAX, lowest(all)))
    }
}
