//! The `methyl` command: arguments and printing around `methyl-core`.

mod commands;
mod data_args;
mod failure;
mod output;
mod reading_args;
mod synthesis_args;
mod table;
mod terminal;
mod watchdog;

use std::process::ExitCode;

use clap::Parser;

#[global_allocator]
static ALLOCATOR: methyl_exec::HugePages = methyl_exec::HugePages;

fn main() -> ExitCode {
    watchdog::catch_refusals();
    let outcome = commands::Cli::parse().run();
    watchdog::pause();
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => ExitCode::from(failure.report()),
    }
}
