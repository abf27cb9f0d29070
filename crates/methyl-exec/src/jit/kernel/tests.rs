//! Random kernels, in every width and on every instruction set, against a lane-by-lane evaluation.

use std::sync::atomic::AtomicBool;

use methyl_lang::{Budget, Program};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::Operator::*;
use super::{Instructions, Kernel, Operator, Sink, Vector};
use crate::jit::{Body, Jit};
use crate::runtime::Runtime;

/// Loads start near the middle of this many lanes, and go either way.
const LANES: usize = 4096;
const REALS: [Operator; 10] =
    [RealAdd, RealSubtract, RealMultiply, RealDivide, RealRoot, RealMin, RealMax, RealLess, RealAtMost, RealEqual];

fn narrow(word: i64, bits: u32) -> i64 {
    word << (64 - bits) >> (64 - bits)
}

fn apply(operator: Operator, a: i64, b: i64) -> i64 {
    let [x, y] = [a, b].map(|word| f64::from_bits(word as u64));
    let real = |real: f64| real.to_bits() as i64;
    match operator {
        Add => a.wrapping_add(b),
        Subtract => a.wrapping_sub(b),
        Multiply | MultiplyHalves => a.wrapping_mul(b),
        Min => a.min(b),
        Max => a.max(b),
        And => a & b,
        Or => a | b,
        Xor => a ^ b,
        Greater => -i64::from(a > b),
        Equal => -i64::from(a == b),
        RealAdd => real(x + y),
        RealSubtract => real(x - y),
        RealMultiply => real(x * y),
        RealDivide => real(x / y),
        RealRoot => real(x.sqrt()),
        RealMin => real(if y < x { y } else { x }),
        RealMax => real(if x < y { y } else { x }),
        RealLess => -i64::from(x < y),
        RealAtMost => -i64::from(x <= y),
        RealEqual => -i64::from(x == y),
    }
}

/// A kernel that is being made up, with what each of its vectors must hold at every position.
struct Case<'a> {
    kernel: Kernel,
    expected: Vec<(Vector, Vec<i64>)>,
    /// The lanes that are read, and their address.
    memory: (&'a [i64], i64),
    real: bool,
}

impl Case<'_> {
    fn note(&mut self, vector: Vector, lane: impl Fn(usize) -> i64) -> (Vector, Vec<i64>) {
        (vector, (0..LANES / 4).map(|at| narrow(lane(at), self.kernel.bits)).collect())
    }

    fn apply(&mut self, operator: Operator, a: &(Vector, Vec<i64>), b: &(Vector, Vec<i64>)) -> (Vector, Vec<i64>) {
        let vector = self.kernel.apply(operator, a.0, b.0);
        self.note(vector, |at| apply(operator, a.1[at], b.1[at]))
    }

    fn constant(&mut self, body: &mut Body, word: i64) -> (Vector, Vec<i64>) {
        let vector = self.kernel.constant(body, word);
        self.note(vector, |_| word)
    }

    fn leaf(&mut self, body: &mut Body, rng: &mut ChaCha8Rng) -> (Vector, Vec<i64>) {
        let ((lanes, address), first) = (self.memory, LANES / 2 + rng.random_range(0..64));
        let start = body.int(address + (first as u32 * self.kernel.bits / 8) as i64);
        match rng.random_range(0..if self.real { 3 } else { 4 }) {
            0 => self.constant(body, lanes[first]),
            3 => {
                let vector = self.kernel.position();
                self.note(vector, |at| at as i64)
            }
            direction => {
                let vector = self.kernel.load(start, direction == 2);
                self.note(vector, |at| lanes[if direction == 2 { first - at } else { first + at }])
            }
        }
    }

    /// Combines the last vector with a new or an earlier one.
    fn grow(&mut self, body: &mut Body, rng: &mut ChaCha8Rng) {
        let (bits, last) = (self.kernel.bits, self.expected[self.expected.len() - 1].clone());
        let other =
            if rng.random_bool(0.7) { self.leaf(body, rng) } else { self.expected.choose(rng).unwrap().clone() };
        let ints = [Add, Subtract, Min, Max, And, Or, Xor, Greater, Equal, Multiply, MultiplyHalves];
        let usable = if self.real { &REALS[..] } else { &ints[..[9, 10, 10, 11][bits.ilog2() as usize - 3]] };
        let next = match *usable.choose(rng).unwrap() {
            test @ (Greater | Equal | RealLess | RealAtMost | RealEqual) => {
                let (mask, then) = (self.apply(test, &last, &other), self.leaf(body, rng));
                let vector = self.kernel.select(mask.0, then.0, last.0);
                self.note(vector, |at| if mask.1[at] != 0 { then.1[at] } else { last.1[at] })
            }
            MultiplyHalves => {
                let (low, offset) = (self.constant(body, 0xffff), self.constant(body, -999));
                let half = self.apply(And, &last, &low);
                self.apply(MultiplyHalves, &offset, &half)
            }
            And if bits >= 32 => {
                let (mask, (lanes, address)) = (self.constant(body, LANES as i64 - 1), self.memory);
                let indices = self.apply(And, &last, &mask);
                let vector = self.kernel.gather(body.int(address), indices.0);
                self.note(vector, |at| lanes[indices.1[at] as usize])
            }
            // Which not-a-number an operation gives is not defined, so no divisor may be zero.
            RealDivide => {
                let divisor = self.leaf(body, rng);
                self.apply(RealDivide, &last, &divisor)
            }
            RealRoot => {
                let sign_off = self.constant(body, i64::MAX);
                let size = self.apply(And, &last, &sign_off);
                self.apply(RealRoot, &size, &size)
            }
            operator => self.apply(operator, &last, &other),
        };
        self.expected.extend([other, next]);
    }
}

#[test]
fn kernels_agree_with_their_lanes() {
    let program = Program::parse("one.lh", "gen one() -> Int { collect 1; } maximize x for x in one();").unwrap();
    let (budget, stop) = (Budget::unlimited(), AtomicBool::new(false));
    let (runtime, mut jit) = (&mut Runtime::new(&program, &[], &budget, &stop), Jit::new().unwrap());
    let (mut wide, rounds) = (0, 200);
    for (seed, instructions) in
        (0..rounds).flat_map(|seed| Instructions::available().into_iter().map(move |it| (seed, it)))
    {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let (bits, real) = *[(8, false), (16, false), (32, false), (64, false), (64, true)].choose(rng).unwrap();
        let width = bits as usize / 8;
        let lane = |_| match (real, rng.random()) {
            (true, _) => (f64::from(rng.random_range(-9..9)) + 0.5).to_bits() as i64,
            (_, true) => rng.random_range(-3..3),
            _ => narrow(rng.random(), bits),
        };
        let lanes: Vec<i64> = (0..LANES).map(lane).collect();
        let packed = |lanes: &[i64]| -> Vec<u64> {
            let bytes: Vec<u8> = lanes.iter().flat_map(|lane| lane.to_le_bytes().into_iter().take(width)).collect();
            bytes.as_chunks::<8>().0.iter().map(|word| u64::from_le_bytes(*word)).collect()
        };
        let (memory, mut row, mut expected) = (packed(&lanes), packed(&[0; LANES]), Vec::new());
        let (better, reduces, first) = (Operator::extreme(rng.random(), real), rng.random(), rng.random_range(1..40));
        let function = jit.compile(runtime, |body| {
            let mut case = Case {
                kernel: Kernel::new(bits),
                expected: Vec::new(),
                memory: (&lanes, memory.as_ptr() as i64),
                real,
            };
            let leaf = case.leaf(body, rng);
            case.expected.push(leaf);
            (0..*[0, 2, 6, 30].choose(rng).unwrap()).for_each(|_| case.grow(body, rng));
            let sink = match reduces {
                true => Sink::Reduce(better, case.kernel.constant(body, lanes[0])),
                false => case.kernel.store_to(body.int(row.as_mut_ptr() as i64 + (first * width) as i64)),
            };
            let result;
            (result, expected) = case.expected.pop().unwrap();
            wide += u64::from(
                instructions == Instructions::Portable
                    && super::x86::assemble(&case.kernel, result, sink, Instructions::Avx512).is_some(),
            );
            let word = body.pass(&case.kernel, (result, sink), body.params[1], instructions);
            body.store_words(body.params[2], &[word]);
        });
        for count in
            [32 / width, 32 / width + 1, 127 / width, 128 / width, 167 / width, 256 / width, 335 / width, 500, 1000]
        {
            let mut reduced = 0i64;
            row.fill(0);
            function.clone().unwrap().call(runtime, count as i64, &raw mut reduced as i64).unwrap();
            if reduces {
                let all = expected[..count].iter().fold(lanes[0], |all, &lane| apply(better, all, lane));
                let is_same = all == reduced || real && apply(RealEqual, all, reduced) != 0;
                assert!(is_same, "seed {seed}, {count} lanes, {instructions:?}");
            } else {
                let mut whole = vec![0; LANES];
                whole[first..first + count].copy_from_slice(&expected[..count]);
                assert!(row == packed(&whole), "seed {seed}, {count} lanes, {instructions:?}");
            }
        }
    }
    assert!(wide > rounds * 9 / 10, "only {wide} kernels could be assembled");
}
