//! The tasks and their data, damaged at random. An error is fine; a crash, a hang or a wrong optimum is not.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::compare::{Tally, check};
use super::{files_in, leave_behind, seed};
use crate::deep::on_big_stack;
use crate::{Limits, Options, Program};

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

fn task_programs() -> Vec<PathBuf> {
    let folders = files_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tasks"));
    let files = folders.into_iter().filter(|path| path.is_dir()).flat_map(|folder| files_in(&folder));
    files.filter(|path| path.extension().is_some_and(|extension| extension == "lh")).collect()
}

/// Words, and each other character by itself.
fn pieces(text: &str) -> Vec<&str> {
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_' || !byte.is_ascii();
    let chunks = text.as_bytes().chunk_by(|a, b| is_word(a) && is_word(b));
    chunks.map(|chunk| str::from_utf8(chunk).unwrap()).collect()
}

#[test]
fn damaged_programs_agree_with_brute_force() {
    let (programs, mut rng, mut tally) = (task_programs(), ChaCha8Rng::seed_from_u64(seed()), Tally::default());
    while tally.programs < 20 {
        let source = fs::read_to_string(programs.choose(&mut rng).unwrap()).unwrap();
        let code: Vec<&str> = source.lines().filter(|line| !line.starts_with("//")).collect();
        let code = code.join("\n");
        let original = pieces(&code);
        let (mut damaged, mut changes) = (original.clone(), rng.random_range(1..4));
        while changes > 0 {
            let at = rng.random_range(0..damaged.len());
            let kin = KIN.iter().map(|kin| kin.split(' ').collect::<Vec<_>>()).find(|kin| kin.contains(&damaged[at]));
            damaged[at] = match kin {
                Some(kin) => kin.choose(&mut rng).unwrap(),
                None if rng.random_bool(0.05) && !damaged[at].trim().is_empty() => original.choose(&mut rng).unwrap(),
                None => continue,
            };
            changes -= 1;
        }
        let damaged = damaged.concat();
        leave_behind(damaged.as_bytes());
        if damaged != code && Program::parse("damaged.lh", &damaged).is_ok() {
            let outcome = on_big_stack(|| check(&damaged, false, &super::deduction(0), &mut tally));
            outcome.inspect_err(|case| leave_behind(case.as_bytes())).unwrap_or_else(|case| panic!("\n{case}"));
        }
    }
    println!("{tally:?}");
    assert!(tally.instances > 0);
}

#[test]
fn damaged_data_gives_an_answer_or_an_error() {
    let (programs, mut rng) = (task_programs(), ChaCha8Rng::seed_from_u64(seed()));
    let (limits, odd) = (Limits::new().timeout(Duration::from_millis(200)), Vec::from_iter(ODD_DATA.split(' ')));
    let (mut files, mut refused) = (0, 0);
    for path in programs.sample(&mut rng, 6) {
        let (program, sample) = (Program::from_file(path).unwrap(), path.with_file_name("sample.json"));
        let plan = program.synthesise(&Options::new(), &Limits::new()).unwrap();
        let instance = program.data().read_file(&sample).unwrap().next().unwrap().unwrap();
        let (json, tokens) =
            (fs::read_to_string(sample).unwrap(), methyl_data::to_tokens(&program.0, &instance.globals));
        for (name, text) in
            [("data.json", &json)].into_iter().chain(tokens.iter().map(|text| ("data.txt", text))).cycle().take(60)
        {
            let mut damaged = pieces(text);
            let at = rng.random_range(0..damaged.len());
            damaged[at] = if rng.random_bool(0.7) { odd.choose(&mut rng) } else { damaged.choose(&mut rng) }.unwrap();
            let mut bytes = damaged.concat().into_bytes();
            let at = rng.random_range(0..bytes.len());
            match rng.random_range(0..10) {
                0 => bytes.truncate(at),
                1 => bytes[at] = rng.random(),
                _ => {}
            }
            leave_behind(&[format!("// {name} for {}\n", path.display()).as_bytes(), &bytes].concat());
            files += 1;
            for instance in program.data().limits(&limits).read(name, &bytes[..]).unwrap() {
                if let Err(error) = instance.and_then(|instance| plan.solve(&instance, &limits)) {
                    assert!(!error.render(false).contains("internal"), "{error}");
                    refused += 1;
                }
            }
        }
    }
    println!("Tally {{ data_files: {files} }}");
    assert!(refused > 0);
}
