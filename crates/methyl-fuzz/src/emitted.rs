//! Emitted programs, as one more way to run.

use std::fs::{self, File};
use std::process::Command;
use std::time::{Duration, Instant};

use methyl_core::{Language, Plan};
use methyl_lang::{Error, Limit, Program, Value};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use serde_json::Value as Json;
use tempfile::TempDir;

use crate::Kind;
use crate::verdict::Fault;
use crate::worker::announce;

/// A run on an instance that brute force can solve is given up after this long.
const PATIENCE: Duration = Duration::from_secs(2);

/// Source that is compiled and ready to run.
pub(super) struct Emitted {
    folder: TempDir,
    pub(super) language: Language,
}

/// Without the solution, which may be nested more deeply than serde_json reads.
#[derive(serde::Deserialize)]
struct Printed {
    #[serde(default)]
    value: Json,
}

impl Emitted {
    /// Compilers are slow, so this is mostly `None`, as it is where the plan cannot be emitted or there is no compiler.
    /// Fails if the compiler has anything to say.
    pub(super) fn sometimes(plan: &Plan, rng: &mut ChaCha8Rng) -> Result<Option<Emitted>, Fault> {
        let (language, file, compiler) = match rng.random_range(0..20) {
            0..3 => (Language::C, "emitted.c", "cc -O2 -std=c11 -Wall -Werror emitted.c -o emitted -lm -pthread"),
            3 => (Language::Rust, "emitted.rs", "rustc --edition 2021 -D warnings emitted.rs -o emitted"),
            4 => (Language::Python, "emitted.py", "python3 -m py_compile emitted.py"),
            _ => return Ok(None),
        };
        announce(&format!("emitting {language:?}"), None);
        let Ok(source) = plan.emit(language) else { return Ok(None) };
        let (folder, words) = (tempfile::tempdir().unwrap(), compiler.split(' ').collect::<Vec<_>>());
        fs::write(folder.path().join(file), source).unwrap();
        let Ok(output) = Command::new(words[0]).args(&words[1..]).current_dir(&folder).output() else {
            return Ok(None);
        };
        match output.status.success() {
            true => Ok(Some(Emitted { folder, language })),
            false => {
                Err(Fault::new(Kind::Refused, format!("{compiler}\n{:.2000}", String::from_utf8_lossy(&output.stderr))))
            }
        }
    }

    /// The optimum that it prints.
    pub(super) fn solve(&self, program: &Program, globals: &[Value], traced: bool) -> Result<Option<Value>, Error> {
        let (path, stopped) = (|name: &str| self.folder.path().join(name), Error::limit(Limit::Time, "stopped"));
        fs::write(path("tokens"), methyl_data::to_tokens(program, globals).ok_or(stopped.clone())?).unwrap();
        let mut command =
            Command::new(if self.language == Language::Python { "python3".into() } else { path("emitted") });
        command.args((self.language == Language::Python).then(|| path("emitted.py")));
        command.args((!traced).then_some("--value-only")).stdin(File::open(path("tokens")).unwrap());
        command.stdout(File::create(path("out")).unwrap()).stderr(File::create(path("errors")).unwrap());
        let (mut child, start) = (command.spawn().unwrap(), Instant::now());
        while child.try_wait().unwrap().is_none() && start.elapsed() < PATIENCE {
            std::thread::sleep(Duration::from_millis(2));
        }
        let is_late = child.try_wait().unwrap().is_none() && child.kill().is_ok();
        let (status, read) = (child.wait().unwrap(), |name: &str| fs::read_to_string(path(name)).unwrap());
        if is_late || status.code() == Some(3) {
            return Err(stopped);
        }
        let answer: Option<Printed> = serde_json::from_str(&read("out")).ok().filter(|_| status.success());
        let value = answer.ok_or_else(|| Error::runtime(format!("{status}: {}", read("errors"))))?.value;
        Ok(match program.objective.score.ty {
            methyl_lang::Type::Real => value.as_f64().map(Value::Real),
            _ => value.as_i64().map(Value::Int),
        })
    }
}
