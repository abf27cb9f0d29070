//! The command from outside, each test in a scratch folder of its own.

mod batches;
mod emit;
mod explain;
mod files;
mod limits;
mod manners;
mod manual;
mod reading;
mod solve;
mod trust;

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

const KNAPSACK: &str = "tasks/knapsack/knapsack.score.lh";
const SAMPLE: &str = "tasks/knapsack/sample.json";

fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// A folder with a copy of `tasks/` and a cache of its own.
struct Scratch(TempDir);

struct Run {
    status: Option<i32>,
    stdout: String,
    stderr: String,
}

impl Scratch {
    fn new() -> Scratch {
        let scratch = Scratch(TempDir::new().unwrap());
        copy(&repository().join("tasks"), &scratch.path("tasks"));
        scratch
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// `methyl` with arguments in the shell's syntax, and all streams piped.
    fn command(&self, arguments: &str) -> Command {
        self.prepared(Command::new(env!("CARGO_BIN_EXE_methyl")), arguments)
    }

    /// Runs `methyl` from a shell that has first run `setup`.
    #[cfg(unix)]
    fn run_after(&self, setup: &str, arguments: &str) -> Run {
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!(r#"{setup} && exec "$0" "$@""#), env!("CARGO_BIN_EXE_methyl")]);
        Run::from(self.prepared(shell, arguments).output().unwrap())
    }

    fn prepared(&self, mut command: Command, arguments: &str) -> Command {
        command.args(shlex::split(arguments).unwrap()).current_dir(self.0.path());
        command.env("METHYL_CACHE_DIR", self.path("cache")).env_remove("CLICOLOR_FORCE").env_remove("NO_COLOR");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn run(&self, arguments: &str) -> Run {
        self.run_on(arguments, "")
    }

    fn run_on(&self, arguments: &str, stdin: &str) -> Run {
        let mut child = self.command(arguments).spawn().unwrap();
        child.stdin.take().unwrap().write_all(stdin.as_bytes()).unwrap();
        Run::from(child.wait_with_output().unwrap())
    }
}

fn copy(from: &Path, to: &Path) {
    if from.is_dir() {
        fs::create_dir(to).unwrap();
        fs::read_dir(from)
            .unwrap()
            .map(Result::unwrap)
            .for_each(|entry| copy(&entry.path(), &to.join(entry.file_name())));
    } else {
        fs::copy(from, to).unwrap();
    }
}

impl From<std::process::Output> for Run {
    fn from(output: std::process::Output) -> Run {
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Run { status: output.status.code(), stdout, stderr }
    }
}

impl Run {
    /// The output of a run that must have succeeded.
    #[track_caller]
    fn text(self) -> String {
        assert_eq!(self.status, Some(0), "{}", self.stderr);
        self.stdout
    }

    #[track_caller]
    fn json(self) -> Value {
        serde_json::from_str(&self.text()).unwrap()
    }

    #[track_caller]
    fn assert_fails(&self, status: i32, message: &str) {
        assert!(self.status == Some(status) && self.stderr.contains(message), "{:?}: {}", self.status, self.stderr);
    }
}
