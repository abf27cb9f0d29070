//! The instructions for 512-bit vectors. Comparisons give a bit for each lane; `K1` is for those that are used at once.

use iced_x86::Code::{self, *};
use iced_x86::Register::{self, K1, K2, K3, K4, K5, K6, K7};
use iced_x86::{IcedError, Instruction, MemoryOperand};

use super::{Assembler, Operator, Place, REVERSAL, Vectors};

pub(super) struct Avx512;

impl Vectors for Avx512 {
    const BYTES: i32 = 64;
    const FIRST: Register = Register::ZMM0;
    const COUNT: u32 = 32;
    const MASKS: &[Register] = &[K2, K3, K4, K5, K6, K7];
    const SHUFFLED: u8 = 64;
    const LOAD: Code = EVEX_Vmovdqu64_zmm_k1z_zmmm512;
    const STORE: Code = EVEX_Vmovdqu64_zmmm512_k1z_zmm;
    const BROADCAST: [Code; 4] = [
        EVEX_Vpbroadcastb_zmm_k1z_xmmm8,
        EVEX_Vpbroadcastw_zmm_k1z_xmmm16,
        EVEX_Vpbroadcastd_zmm_k1z_xmmm32,
        EVEX_Vpbroadcastq_zmm_k1z_xmmm64,
    ];
    const FROM_WORD: Code = EVEX_Vmovq_xmm_rm64;
    const TO_WORD: Code = EVEX_Vmovq_rm64_xmm;

    fn apply(code: &mut Assembler<Self>, operator: Operator, to: Register, left: Register, right: Place) -> Option<()> {
        let instruction = code.sized(codes(operator));
        match operator {
            _ if operator.compares() && !Self::MASKS.contains(&to) && to != K1 => {
                Self::apply(code, operator, K1, left, right)?;
                let widen = [EVEX_Vpmovm2b_zmm_kr, EVEX_Vpmovm2w_zmm_kr, EVEX_Vpmovm2d_zmm_kr, EVEX_Vpmovm2q_zmm_kr];
                code.emit(Instruction::with2(code.sized(widen), to, K1))
            }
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
        mut mask: Register,
        then: Place,
        otherwise: Register,
    ) -> Option<()> {
        if !Self::MASKS.contains(&mask) {
            let signs = [EVEX_Vpmovb2m_kr_zmm, EVEX_Vpmovw2m_kr_zmm, EVEX_Vpmovd2m_kr_zmm, EVEX_Vpmovq2m_kr_zmm];
            code.emit(Instruction::with2(code.sized(signs), K1, mask))?;
            mask = K1;
        }
        let (blend, then) = (
            code.sized([
                EVEX_Vpblendmb_zmm_k1z_zmm_zmmm512,
                EVEX_Vpblendmw_zmm_k1z_zmm_zmmm512,
                EVEX_Vpblendmd_zmm_k1z_zmm_zmmm512b32,
                EVEX_Vpblendmq_zmm_k1z_zmm_zmmm512b64,
            ]),
            code.load(then)?,
        );
        code.emit(masked(Instruction::with3(blend, to, otherwise, then), mask))
    }

    fn load_reversed(code: &mut Assembler<Self>, to: Register, row: MemoryOperand) -> Option<()> {
        code.emit(Instruction::with2(Self::LOAD, to, MemoryOperand::with_base_displ(Register::RIP, REVERSAL)))?;
        code.binary(EVEX_Vpermb_zmm_k1z_zmm_zmmm512, to, to, Place::Memory(row))
    }

    fn gather(code: &mut Assembler<Self>, to: Register, elements: MemoryOperand) -> Option<()> {
        let gather = code.sized([INVALID, INVALID, EVEX_Vpgatherdd_zmm_k1_vm32z, EVEX_Vpgatherqq_zmm_k1_vm64z]);
        code.emit(Instruction::with3(VEX_Kxnorw_kr_kr_kr, K1, Register::K0, Register::K0))?;
        code.emit(masked(Instruction::with2(gather, to, elements), K1))
    }

    fn shift_down(code: &mut Assembler<Self>, to: Register, from: Register, bytes: i32) -> Option<()> {
        code.emit(match bytes {
            16.. => Instruction::with4(EVEX_Valignq_zmm_k1z_zmm_zmmm512b64_imm8, to, from, from, bytes / 8),
            _ => Instruction::with3(EVEX_Vpsrldq_zmm_zmmm512_imm8, to, from, bytes),
        })
    }
}

fn masked(instruction: Result<Instruction, IcedError>, mask: Register) -> Result<Instruction, IcedError> {
    let mut instruction = instruction?;
    instruction.set_op_mask(mask);
    Ok(instruction)
}

/// By lane width. `INVALID`, which cannot be encoded, where there is no such instruction.
#[rustfmt::skip]
fn codes(operator: Operator) -> [Code; 4] {
    match operator {
        Operator::Add => [EVEX_Vpaddb_zmm_k1z_zmm_zmmm512, EVEX_Vpaddw_zmm_k1z_zmm_zmmm512, EVEX_Vpaddd_zmm_k1z_zmm_zmmm512b32, EVEX_Vpaddq_zmm_k1z_zmm_zmmm512b64],
        Operator::Subtract => [EVEX_Vpsubb_zmm_k1z_zmm_zmmm512, EVEX_Vpsubw_zmm_k1z_zmm_zmmm512, EVEX_Vpsubd_zmm_k1z_zmm_zmmm512b32, EVEX_Vpsubq_zmm_k1z_zmm_zmmm512b64],
        Operator::Multiply => [INVALID, EVEX_Vpmullw_zmm_k1z_zmm_zmmm512, EVEX_Vpmulld_zmm_k1z_zmm_zmmm512b32, EVEX_Vpmullq_zmm_k1z_zmm_zmmm512b64],
        Operator::MultiplyHalves => [INVALID, INVALID, INVALID, EVEX_Vpmuldq_zmm_k1z_zmm_zmmm512b64],
        Operator::Min => [EVEX_Vpminsb_zmm_k1z_zmm_zmmm512, EVEX_Vpminsw_zmm_k1z_zmm_zmmm512, EVEX_Vpminsd_zmm_k1z_zmm_zmmm512b32, EVEX_Vpminsq_zmm_k1z_zmm_zmmm512b64],
        Operator::Max => [EVEX_Vpmaxsb_zmm_k1z_zmm_zmmm512, EVEX_Vpmaxsw_zmm_k1z_zmm_zmmm512, EVEX_Vpmaxsd_zmm_k1z_zmm_zmmm512b32, EVEX_Vpmaxsq_zmm_k1z_zmm_zmmm512b64],
        Operator::Greater => [EVEX_Vpcmpgtb_kr_k1_zmm_zmmm512, EVEX_Vpcmpgtw_kr_k1_zmm_zmmm512, EVEX_Vpcmpgtd_kr_k1_zmm_zmmm512b32, EVEX_Vpcmpgtq_kr_k1_zmm_zmmm512b64],
        Operator::Equal => [EVEX_Vpcmpeqb_kr_k1_zmm_zmmm512, EVEX_Vpcmpeqw_kr_k1_zmm_zmmm512, EVEX_Vpcmpeqd_kr_k1_zmm_zmmm512b32, EVEX_Vpcmpeqq_kr_k1_zmm_zmmm512b64],
        Operator::And => [EVEX_Vpandq_zmm_k1z_zmm_zmmm512b64; 4],
        Operator::Or => [EVEX_Vporq_zmm_k1z_zmm_zmmm512b64; 4],
        Operator::Xor => [EVEX_Vpxorq_zmm_k1z_zmm_zmmm512b64; 4],
        Operator::RealAdd => [EVEX_Vaddpd_zmm_k1z_zmm_zmmm512b64_er; 4],
        Operator::RealSubtract => [EVEX_Vsubpd_zmm_k1z_zmm_zmmm512b64_er; 4],
        Operator::RealMultiply => [EVEX_Vmulpd_zmm_k1z_zmm_zmmm512b64_er; 4],
        Operator::RealDivide => [EVEX_Vdivpd_zmm_k1z_zmm_zmmm512b64_er; 4],
        Operator::RealRoot => [EVEX_Vsqrtpd_zmm_k1z_zmmm512b64_er; 4],
 Operator::RealMin => [EVEX_Vminpd_zmm_k1z_zmm_zmmm512b64_sae; 4],
        Operator::RealMax => [EVEX_Vmaxpd_zmm_k1z_zmm_zmmm512b64_sae; 4],
        Operator::RealLess | Operator::RealAtMost | Operator::RealEqual => [EVEX_Vcmppd_kr_k1_zmm_zmmm512b64_imm8_sae; 4],
    }
}
