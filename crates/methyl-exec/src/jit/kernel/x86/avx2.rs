//! The instructions for 256-bit vectors.

use iced_x86::Code::{self, *};
use iced_x86::{Instruction, MemoryOperand, Register};

use super::{Assembler, Operator, Place, REVERSAL, Vectors, lowest};

pub(super) struct Avx2;

impl Vectors for Avx2 {
    const BYTES: i32 = 32;
    const FIRST: Register = Register::YMM0;
    const COUNT: u32 = 16;
    const MASKS: &[Register] = &[];
    const SHUFFLED: u8 = 16;
    const LOAD: Code = VEX_Vmovdqu_ymm_ymmm256;
    const STORE: Code = VEX_Vmovdqu_ymmm256_ymm;
    const BROADCAST: [Code; 4] = [
        VEX_Vpbroadcastb_ymm_xmmm8,
        VEX_Vpbroadcastw_ymm_xmmm16,
        VEX_Vpbroadcastd_ymm_xmmm32,
        VEX_Vpbroadcastq_ymm_xmmm64,
    ];
    const FROM_WORD: Code = VEX_Vmovq_xmm_rm64;
    const TO_WORD: Code = VEX_Vmovq_rm64_xmm;

    fn apply(code: &mut Assembler<Self>, operator: Operator, to: Register, left: Register, right: Place) -> Option<()> {
        let instruction = code.sized(codes(operator));
        match operator {
            Operator::Min | Operator::Max if code.width() == 8 => {
                let (right, greater) = (code.load(right)?, code.free.pop()?);
                code.apply(Operator::Greater, greater, left, Place::Register(right))?;
                let (then, otherwise) = if operator == Operator::Max { (left, right) } else { (right, left) };
                Self::select(code, to, greater, Place::Register(then), otherwise)
            }
            Operator::Multiply if code.width() == 8 => long_multiply(code, to, left, right),
            Operator::RealMin | Operator::RealMax => code.real_extreme(instruction, to, left, right),
            Operator::RealLess | Operator::RealAtMost | Operator::RealEqual => {
                code.real_comparison(instruction, operator, to, left, right)
            }
            _ => code.binary(instruction, to, left, right),
        }
    }

    fn select(
        code: &mut Assembler<Self>,
        to: Register,
        mask: Register,
        then: Place,
        otherwise: Register,
    ) -> Option<()> {
        let blend = VEX_Vpblendvb_ymm_ymm_ymmm256_ymm;
        code.emit(match then {
            Place::Register(then) => Instruction::with4(blend, to, otherwise, then, mask),
            Place::Memory(then) => Instruction::with4(blend, to, otherwise, then, mask),
        })
    }

    fn load_reversed(code: &mut Assembler<Self>, to: Register, row: MemoryOperand) -> Option<()> {
        if code.width() == 8 {
            return code.emit(Instruction::with3(VEX_Vpermq_ymm_ymmm256_imm8, to, row, 0b00_01_10_11));
        }
        code.emit(Instruction::with3(VEX_Vpermq_ymm_ymmm256_imm8, to, row, 0b01_00_11_10))?;
        let reversal = Place::Memory(MemoryOperand::with_base_displ(Register::RIP, REVERSAL));
        code.binary(VEX_Vpshufb_ymm_ymm_ymmm256, to, to, reversal)
    }

    fn gather(code: &mut Assembler<Self>, to: Register, elements: MemoryOperand) -> Option<()> {
        let gather = code.sized([INVALID, INVALID, VEX_Vpgatherdd_ymm_vm32y_ymm, VEX_Vpgatherqq_ymm_vm64y_ymm]);
        let all = code.free.pop()?;
        code.apply(Operator::Equal, all, all, Place::Register(all))?;
        code.emit(Instruction::with3(gather, to, elements, all))
    }

    fn shift_down(code: &mut Assembler<Self>, to: Register, from: Register, bytes: i32) -> Option<()> {
        code.emit(match bytes {
            16 => Instruction::with3(VEX_Vextracti128_xmmm128_ymm_imm8, lowest(to), from, 1),
            _ => Instruction::with3(VEX_Vpsrldq_ymm_ymm_imm8, to, from, bytes),
        })
    }
}

/// The low 64 bits of a product, from three products of halves.
fn long_multiply(code: &mut Assembler<Avx2>, to: Register, left: Register, right: Place) -> Option<()> {
    let (right, first, second) = (code.load(right)?, code.free.pop()?, code.free.pop()?);
    for (cross, high, low) in [(first, left, right), (second, right, left)] {
        code.emit(Instruction::with3(VEX_Vpsrlq_ymm_ymm_imm8, cross, high, 32))?;
        code.binary(VEX_Vpmuludq_ymm_ymm_ymmm256, cross, cross, Place::Register(low))?;
    }
    code.apply(Operator::Add, first, first, Place::Register(second))?;
    code.emit(Instruction::with3(VEX_Vpsllq_ymm_ymm_imm8, first, first, 32))?;
    code.binary(VEX_Vpmuludq_ymm_ymm_ymmm256, to, left, Place::Register(right))?;
    code.apply(Operator::Add, to, to, Place::Register(first))
}

/// By lane width. `INVALID`, which cannot be encoded, where there is no such instruction.
#[rustfmt::skip]
fn codes(operator: Operator) -> [Code; 4] {
    match operator {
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
        Operator::RealRoot => [VEX_Vsqrtpd_ymm_ymmm256; 4],
 Operator::RealMin => [VEX_Vminpd_ymm_ymm_ymmm256; 4],
        Operator::RealMax => [VEX_Vmaxpd_ymm_ymm_ymmm256; 4],
        Operator::RealLess | Operator::RealAtMost | Operator::RealEqual => [VEX_Vcmppd_ymm_ymm_ymmm256_imm8; 4],
    }
}
