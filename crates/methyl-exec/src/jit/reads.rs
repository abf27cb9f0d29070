//! Reading inputs from their columns. An index that may be out of range is steered to the zero after the column.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value, types};
use methyl_ir::Term;
use methyl_lang::Type;

use super::{Body, lane_type};
use crate::columns::{End, Read};
use crate::interval::Interval;

impl Body<'_, '_> {
    pub(super) fn read(&mut self, read: &Read, ty: &Type) -> Option<Value> {
        let column = self.runtime.column(&read.path)?;
        let bits = if *ty == Type::Real { 64 } else { column.bits() };
        let base = column.address(bits);
        let (position, _) = self.position(read, &read.indices)?;
        let address = self.element(base, position, bits);
        let word = self.load(lane_type(ty, bits), address);
        Some(self.of_word(word, ty))
    }

    /// The address of element `position` of an array of `bits`-wide values.
    pub(crate) fn element(&mut self, base: i64, position: Value, bits: u32) -> Value {
        let (base, offset) = (self.int(base), self.ins().imul_imm_s(position, i64::from(bits / 8)));
        self.ins().iadd(base, offset)
    }

    /// Where the indices lead in their column, and whether they are in range, unless that is certain.
    pub(super) fn position(&mut self, read: &Read, indices: &[Term]) -> Option<(Value, Option<Value>)> {
        let (mut position, mut valid) = (self.int(0), None);
        for (depth, index) in indices.iter().enumerate() {
            let (range, at) = (self.range(index), self.term(index));
            let column = self.runtime.column(&read.path)?;
            let level = &column.levels[depth];
            let (end, lengths, total, starts) = (column.end, level.lengths, level.room, level.starts.as_ptr() as i64);
            let sure = valid.is_none() && range.within(Interval::new(0, lengths.low - 1));
            if end == End::PrefixSum && !sure {
                let (count, raised) = (self.instance_word(starts + 8), self.ins().smax(at, position));
                let last = self.ins().iadd_imm_s(count, -1);
                return Some((
                    self.ins().smin(raised, last),
                    Some(self.ins().icmp(IntCC::UnsignedLessThanOrEqual, at, last)),
                ));
            }
            let (start, length) = if lengths.count() == 1 {
                (self.ins().imul_imm_s(position, lengths.low as i64), self.int(lengths.low as i64))
            } else if depth == 0 {
                (position, self.instance_word(starts + 8))
            } else {
                let entry = self.element(starts, position, 64);
                let [start, stop] = [0, 8].map(|offset| self.ins().load(types::I64, super::UNALIGNED, entry, offset));
                (start, self.ins().isub(stop, start))
            };
            position = self.ins().iadd(start, at);
            if !sure {
                let within = self.ins().icmp(IntCC::UnsignedLessThan, at, length);
                let (within, nowhere) =
                    (valid.map_or(within, |before| self.ins().band(before, within)), self.int(total));
                (position, valid) = (self.ins().select(within, position, nowhere), Some(within));
            }
        }
        Some((position, valid))
    }
}
