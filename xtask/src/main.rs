//! The project's chores, run as `cargo xtask COMMAND`.

mod commands;
mod eval;
mod process;
mod results;
mod workspace;

use clap::Parser;

fn main() -> anyhow::Result<()> {
    commands::Command::parse().run()
}
