//! Programs and data, damaged at random. An error is fine; a crash, a hang or a wrong optimum is not.

use std::panic::catch_unwind;
use std::time::Duration;

use methyl_core::{Limits, Plan, Program, internals};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::case::Trial;
use crate::verdict::Fault;
use crate::worker::announce;
use crate::{Kind, Tally, instances};

/// Words that can often stand for each other without a type error.
const KIN: [&str; 9] = [
    "+ - * / %",
    "< > =",
    "0 1 2 3 100 9223372036854775807",
    "min max sum product",
    "head last",
    "tail init reverse",
    "all any",
    "true false maximize minimize",
    "Nat Int",
];
const ODD_DATA: &str =
    "-1 0 1e999 0.5 9223372036854775807 9223372036854775808 1000000000000 null [ ] { } \" , \\u12 é \0";
/// How many damaged copies are made of one sample.
const COPIES: usize = 60;

/// Words, and each other character by itself.
pub(crate) fn pieces(text: &str) -> Vec<&str> {
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_' || !byte.is_ascii();
    let chunks = text.as_bytes().chunk_by(|a, b| is_word(a) && is_word(b));
    chunks.map(|chunk| str::from_utf8(chunk).expect("text is cut only beside ASCII")).collect()
}

fn pick<'a>(words: &[&'a str], rng: &mut ChaCha8Rng) -> &'a str {
    words.choose(rng).expect("there are words")
}

/// The source with a few words changed, so that it still passes the type checker, or makes that panic.
pub(crate) fn program(source: &str, rng: &mut ChaCha8Rng) -> String {
    loop {
        let damaged = reworded(source, rng);
        if !catch_unwind(|| Program::parse("p.lh", &damaged).is_err()).unwrap_or(false) {
            return damaged;
        }
    }
}

fn reworded(source: &str, rng: &mut ChaCha8Rng) -> String {
    let code = source.lines().filter(|line| !line.starts_with("//")).collect::<Vec<_>>().join("\n");
    let original = pieces(&code);
    let (mut damaged, mut changes) = (original.clone(), rng.random_range(1..4));
    while changes > 0 || damaged == original {
        let at = rng.random_range(0..damaged.len());
        let kin = KIN.iter().map(|kin| kin.split(' ').collect::<Vec<_>>()).find(|kin| kin.contains(&damaged[at]));
        damaged[at] = match kin {
            Some(kin) => pick(&kin, rng),
            None if rng.random_bool(0.05) && !damaged[at].trim().is_empty() => pick(&original, rng),
            None => continue,
        };
        changes -= 1;
    }
    damaged.concat()
}

fn data(text: &str, rng: &mut ChaCha8Rng) -> Vec<u8> {
    let (mut damaged, odd) = (pieces(text), Vec::from_iter(ODD_DATA.split(' ')));
    let at = rng.random_range(0..damaged.len());
    damaged[at] = pick(if rng.random_bool(0.7) { &odd } else { &damaged }, rng);
    let mut bytes = damaged.concat().into_bytes();
    let at = rng.random_range(0..bytes.len());
    match rng.random_range(0..10) {
        0 => bytes.truncate(at),
        1 => bytes[at] = rng.random(),
        _ => {}
    }
    bytes
}

/// Solves damaged copies of a sample, as JSON and as tokens.
pub(crate) fn check_data(plan: &Plan, sample: &Trial, tally: &mut Tally) -> Result<(), Fault> {
    let (program, rng) = (plan.program(), &mut ChaCha8Rng::seed_from_u64(sample.seed));
    let instance = instances::read(program, &sample.data).ok_or(Fault::new(Kind::Error, "the sample is refused"))?;
    let mut files = vec![("data.json", sample.data.clone())];
    let tokens = methyl_data::to_tokens(internals::checked(program), internals::globals(&instance));
    files.extend(tokens.map(|text| ("data.txt", text)));
    let limits = Limits::new().timeout(Duration::from_millis(200));
    for (name, text) in files.iter().cycle().take(COPIES) {
        let bytes = data(text, rng);
        announce(name, Some(&Trial { data: String::from_utf8_lossy(&bytes).into(), seed: sample.seed }));
        let errors = match program.data().limits(&limits).read(name, &bytes[..]) {
            Ok(instances) => instances.filter_map(|it| it.and_then(|it| plan.solve(&it, &limits)).err()).collect(),
            Err(error) => vec![error],
        };
        for error in errors {
            if error.render(false).contains("internal") {
                return Err(Fault::new(Kind::Error, error.to_string()));
            }
            tally.refused_data += 1;
        }
    }
    Ok(())
}
