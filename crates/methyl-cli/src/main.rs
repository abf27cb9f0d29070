//! The `methyl` command: arguments and printing around `methyl-core`.

mod commands;
mod data_args;
mod failure;
mod synthesis_args;
mod terminal;

use std::process::ExitCode;

use clap::Parser;

#[global_allocator]
static ALLOCATOR: methyl_exec::HugePages = methyl_exec::HugePages;

fn main() -> ExitCode {
    match commands::Cli::parse().run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => ExitCode::from(failure.report()),
    }
}
