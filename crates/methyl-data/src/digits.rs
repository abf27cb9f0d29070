//! Plain integers, read eight bytes at a time. Big instances are little else.

/// One in every byte.
const ONES: u64 = u64::MAX / 255;
const HIGH_BITS: u64 = ONES * 0x80;

/// Reads a plain integer of up to 18 digits at `at`, and says where it ends.
#[inline(always)]
pub(crate) fn quick_int(bytes: &[u8], at: usize) -> Option<(i64, usize)> {
    let is_negative = *bytes.get(at)? == b'-';
    let start = at + usize::from(is_negative);
    let (mut int, mut end) = (0, start);
    // Eight bytes at once, with no branch on the number of digits, which random data makes unpredictable.
    if let Some(chunk) = bytes[start..].first_chunk::<8>() {
        let digits = u64::from_le_bytes(*chunk) ^ (ONES * u64::from(b'0'));
        let others = (digits.wrapping_add(ONES * 0x76) | digits) & HIGH_BITS;
        let count = others.trailing_zeros() / 8;
        let digits = digits.checked_shl(64 - 8 * count)?;
        let pairs = (digits.wrapping_mul(1 + (10 << 8)) >> 8) & 0x00ff_00ff_00ff_00ff;
        let fours = (pairs.wrapping_mul(1 + (100 << 16)) >> 16) & 0x0000_ffff_0000_ffff;
        int = (fours.wrapping_mul(1 + (10_000 << 32)) >> 32) as i64;
        end += count as usize;
        if count < 8 {
            return Some((if is_negative { -int } else { int }, end));
        }
    }
    while let Some(digit @ b'0'..=b'9') = bytes.get(end) {
        if end - start == 18 {
            return None;
        }
        (int, end) = (int * 10 + i64::from(digit - b'0'), end + 1);
    }
    (end > start).then_some((if is_negative { -int } else { int }, end))
}

/// The next token from `at` on, if it is a plain integer with white space after it, and where it ends.
#[inline(always)]
pub(crate) fn int_token(bytes: &[u8], mut at: usize) -> Option<(i64, usize)> {
    while *bytes.get(at)? <= b' ' {
        at += 1;
    }
    quick_int(bytes, at).filter(|(_, end)| bytes.get(*end).is_some_and(|byte| *byte <= b' '))
}

/// Adds tokens from `at` on to `ints` until it has `len`, and says where it stopped. That may be early: before a
/// token that is no plain integer, and near the end. The tokens of a block are found before any is read, so that
/// the processor need not wait for one to start on the next.
pub(crate) fn int_tokens(bytes: &[u8], at: usize, len: usize, ints: &mut Vec<i64>) -> usize {
    let (mut base, mut stop, mut carry) = (at, at, 0);
    while let Some(block) = bytes[base..].first_chunk::<64>() {
        let filled = block.as_chunks::<8>().0.iter().rev().fold(0, |mask, word| mask << 8 | filled_bits(*word));
        let mut starts = filled & !(filled << 1 | carry);
        while starts != 0 {
            let token = int_token(bytes, base + starts.trailing_zeros() as usize);
            let Some((int, end)) = token.filter(|_| ints.len() < len) else { return stop };
            ints.push(int);
            (stop, starts) = (end, starts & (starts - 1));
        }
        (base, carry) = (base + 64, filled >> 63);
    }
    stop
}

/// A bit for each byte that is not white space.
#[inline(always)]
fn filled_bits(word: [u8; 8]) -> u64 {
    let word = u64::from_le_bytes(word);
    let high_bits = (((word & !HIGH_BITS) + ONES * 0x5f) | word) & HIGH_BITS;
    (high_bits >> 7).wrapping_mul(0x0102_0408_1020_4080) >> 56
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quick_int_agrees_with_the_standard_library() {
        for digits in 1..=18 {
            for (sign, rest) in [("", ""), ("-", " 12345678"), ("", "/2345678"), ("", ":é345678"), ("-", "\n")] {
                let word = format!("{sign}{}", &"908172635445362719"[..digits]);
                assert_eq!(
                    quick_int(format!(" {word}{rest}").as_bytes(), 1),
                    Some((word.parse().unwrap(), word.len() + 1))
                );
            }
        }
        for word in ["", "-", "x12345678", "-x12345678", "9223372036854775807"] {
            assert_eq!(quick_int(word.as_bytes(), 0), None, "{word}");
        }
    }

    #[test]
    fn blocks_of_tokens_agree_with_splitting() {
        let numbers: Vec<i64> = (0..500).map(|index: i64| (index - 250).pow(index as u32 % 7)).collect();
        for gap in [" ", "\r\n", &" ".repeat(70)] {
            let text = numbers.iter().map(|int| format!("{int}{gap}")).collect::<String>() + "1.5" + &" 1".repeat(64);
            for len in [0, 1, 333, 500, 600] {
                let mut ints = Vec::new();
                let stop = int_tokens(text.as_bytes(), 0, len, &mut ints);
                assert_eq!(ints, numbers[..len.min(500)]);
                assert_eq!(text[..stop].split_whitespace().count(), ints.len());
            }
        }
    }
}
