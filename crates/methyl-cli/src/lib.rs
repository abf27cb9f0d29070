//! The `methyl` command: arguments and printing around `methyl-core`. As a library it is internal.

mod arrivals;
mod batch;
mod commands;
mod data_args;
mod failure;
mod output;
mod printed;
mod reading_args;
mod stream;
mod synthesis_args;
mod table;
mod terminal;
mod watchdog;
mod workers;

use std::ffi::OsString;

use clap::Parser;

/// Runs the command, and gives its exit status. It takes over the process: it handles signals, and may exit.
pub fn run(arguments: Vec<OsString>) -> u8 {
    watchdog::catch_refusals();
    let outcome = commands::Cli::parse_from(arguments).run();
    watchdog::pause();
    outcome.map_or_else(|failure| failure.report(), |()| 0)
}
