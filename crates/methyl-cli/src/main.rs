//! The `methyl` command: arguments and printing around `methyl-core`.

mod commands;
mod data_args;
mod failure;
mod synthesis_args;
mod terminal;

use std::process::ExitCode;

use clap::Parser;

/// Large inputs and solutions are millions of small values, which this makes several times faster than the system's.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    match commands::Cli::parse().run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => ExitCode::from(failure.report()),
    }
}
