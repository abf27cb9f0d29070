//! The `methyl` executable.

use std::process::ExitCode;

#[global_allocator]
static ALLOCATOR: methyl_exec::HugePages = methyl_exec::HugePages;

fn main() -> ExitCode {
    methyl_cli::run(std::env::args_os().collect()).into()
}
