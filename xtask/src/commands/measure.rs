//! `cargo xtask measure`, which `bench` calls for each run. On Linux a child's peak memory is at least its parent's,
//! so the parent must be a process that has done nothing else.

use std::ffi::OsString;
use std::fs;
use std::path::PathBuf;
use std::process::Command;
use std::time::Instant;

use anyhow::Result;
use serde::{Deserialize, Serialize};
use wait4::Wait4;

#[derive(clap::Args)]
pub struct Args {
    /// The file for the usage, as JSON
    record: PathBuf,
    /// The program and its arguments
    #[arg(required = true, trailing_var_arg = true)]
    command: Vec<OsString>,
}

/// What a whole process took.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Usage {
    pub seconds: f64,
    pub peak_bytes: u64,
}

impl Args {
    /// Ends with the program's status.
    pub fn run(self) -> Result<()> {
        let start = Instant::now();
        let ended = Command::new(&self.command[0]).args(&self.command[1..]).spawn()?.wait4()?;
        let usage = Usage { seconds: start.elapsed().as_secs_f64(), peak_bytes: ended.rusage.maxrss };
        fs::write(self.record, serde_json::to_string(&usage)?)?;
        std::process::exit(ended.status.code().unwrap_or(1))
    }
}
