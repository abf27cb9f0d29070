//! Tables whose cells are bits. A cell is a signed number as in any other table: 0 where there is a solution, and -1,
//! a set bit, where there is none. So the better of two cells is their `&`.

use cranelift_codegen::ir::{InstBuilder, Value, types};
use methyl_ir::TableId;

use super::fill::Writer;
use crate::jit::{Body, UNALIGNED};

fn word_address(body: &mut Body, table: i64, bit: Value) -> Value {
    let word = body.ins().ushr_imm_u(bit, 6);
    body.element(table, word, 64)
}

pub(super) fn load(body: &mut Body, table: i64, bit: Value) -> Value {
    let address = word_address(body, table, bit);
    let word = body.ins().load(types::I64, UNALIGNED, address, 0);
    // A shift looks at the low six bits of its count only.
    let shifted = body.ins().ushr(word, bit);
    let set = body.ins().band_imm_u(shifted, 1);
    body.ins().ineg(set)
}

pub(super) fn store(body: &mut Body, table: i64, bit: Value, value: Value) {
    let (address, one) = (word_address(body, table, bit), body.int(1));
    let (word, mask) = (body.ins().load(types::I64, UNALIGNED, address, 0), body.ins().ishl(one, bit));
    let word = body.ins().bitselect(mask, value, word);
    body.ins().store(UNALIGNED, word, address, 0);
}

/// The innermost loop of a nest, over `count` cells from `target`: it merges a row into them, or fills them.
pub(super) fn row(body: &mut Body, writer: Writer, target: Value, source: Option<(TableId, Value)>, count: Value) {
    let tables = &writer.tables.memory.tables;
    let (table, word) = (body.int(tables[writer.nest.target.table]), body.int(-i64::from(writer.nest.value.is_none())));
    match source.map(|(id, from)| (body.int(tables[id]), from)) {
        Some((source, from)) => body.call_plain(merge as *const (), &[table, target, count, source, from], types::I64),
        None => body.call_plain(fill as *const (), &[table, target, count, word], types::I64),
    };
}

/// The bits from `first` on as those before a whole word, the whole words, and the bits after them.
fn pieces(first: usize, count: usize) -> [std::ops::Range<usize>; 3] {
    let end = first + count;
    let (head, tail) = (first.next_multiple_of(64).min(end), end / 64 * 64);
    [first..head, head / 64..tail.max(head) / 64, tail.max(head)..end]
}

/// The places of a few bits within their one word.
fn mask(bits: &std::ops::Range<usize>) -> u64 {
    ((1 << bits.len()) - 1) << (bits.start % 64)
}

#[allow(unsafe_code)]
extern "C" fn fill(table: *mut u64, first: usize, count: usize, word: u64) -> i64 {
    let [head, words, tail] = pieces(first, count);
    // SAFETY: the loops of a nest keep its cells within their table, and a table of bits has one thread.
    unsafe {
        std::slice::from_raw_parts_mut(table.add(words.start), words.len()).fill(word);
        for bits in [head, tail].iter().filter(|bits| !bits.is_empty()) {
            let place = table.add(bits.start / 64);
            *place = *place & !mask(bits) | word & mask(bits);
        }
    }
    0
}

#[allow(unsafe_code)]
extern "C" fn merge(table: *mut u64, first: usize, count: usize, source: *const u64, from: usize) -> i64 {
    let [head, words, tail] = pieces(first, count);
    let start = from + head.len();
    let needed = if words.is_empty() { 0 } else { words.len() + usize::from(!start.is_multiple_of(64)) };
    // SAFETY: as for `fill`. A nest never reads a cell that it writes, and the target's slice has only words that are
    // wholly its own, so the two slices are apart.
    unsafe {
        let target = std::slice::from_raw_parts_mut(table.add(words.start), words.len());
        let shifted = std::slice::from_raw_parts(source.add(start / 64), needed);
        match () {
            #[cfg(target_arch = "x86_64")]
            () if std::arch::is_x86_feature_detected!("avx2") => merge_words_avx2(target, shifted, start % 64),
            () => merge_words(target, shifted, start % 64),
        }
        for bits in [head, tail].iter().filter(|bits| !bits.is_empty()) {
            let [low, high] = [bits.start, bits.end - 1].map(|bit| bit - first + from);
            let both = u128::from(*source.add(low / 64)) | u128::from(*source.add(high / 64)) << 64;
            *table.add(bits.start / 64) &= ((both >> (low % 64)) as u64) << (bits.start % 64) | !mask(bits);
        }
    }
    0
}

#[inline(always)]
fn merge_words(target: &mut [u64], source: &[u64], shift: usize) {
    if shift == 0 {
        target.iter_mut().zip(source).for_each(|(word, other)| *word &= other);
    } else {
        let pairs = source.iter().zip(source.get(1..).unwrap_or_default());
        target.iter_mut().zip(pairs).for_each(|(word, (low, high))| *word &= low >> shift | high << (64 - shift));
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn merge_words_avx2(target: &mut [u64], source: &[u64], shift: usize) {
    merge_words(target, source, shift);
}

#[cfg(test)]
mod tests {
    use super::{fill, merge};

    #[test]
    fn rows_at_any_offset_match_bit_by_bit() {
        let pattern = |seed: u64| (1..=16).map(move |at: u64| (at * seed).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let (before, source): (Vec<u64>, Vec<u64>) = (pattern(3).collect(), pattern(77).collect());
        let bit = |words: &[u64], at: usize| words[at / 64] >> (at % 64) & 1;
        for first in [0, 1, 63, 64, 100] {
            for count in [1, 2, 27, 28, 63, 64, 65, 128, 700] {
                for from in [0, 1, 36, 63, 64, 100] {
                    let (mut merged, mut filled) = (before.clone(), before.clone());
                    merge(merged.as_mut_ptr(), first, count, source.as_ptr(), from);
                    fill(filled.as_mut_ptr(), first, count, u64::MAX);
                    for at in 0..1024 {
                        let (old, within) = (bit(&before, at), (first..first + count).contains(&at));
                        let expected = if within { [old & bit(&source, at - first + from), 1] } else { [old; 2] };
                        assert_eq!([bit(&merged, at), bit(&filled, at)], expected, "{first} {count} {from} {at}");
                    }
                }
            }
        }
    }
}
