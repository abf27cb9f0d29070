//! The project's chores, run as `cargo xtask COMMAND`.

mod commands;
mod process;
mod workspace;

use clap::Parser;

fn main() -> anyhow::Result<()> {
    commands::Command::parse().run()
}
