//! One module for each command.

mod bench;
mod eval;
mod fuzz;
mod install_check;
mod measure;
mod smt;

/// The project's chores
#[derive(clap::Parser)]
#[command(bin_name = "cargo xtask")]
pub enum Command {
    /// Compare random and damaged programs with brute force, and read damaged data, for a long time
    Fuzz(fuzz::Args),
    /// Compare time and memory with hand-written C++, on large instances
    Bench(bench::Args),
    /// Synthesise and check the textbook tasks, and set the results beside the paper's
    Eval(eval::Args),
    /// Run a program, and record its time and peak memory
    #[command(hide = true)]
    Measure(measure::Args),
    /// Install and package the project in every supported way, and use the results outside the checkout
    InstallCheck(install_check::Args),
    /// Check with z3 every obligation that the prover calls proved
    Smt(smt::Args),
}

impl Command {
    pub fn run(self) -> anyhow::Result<()> {
        match self {
            Command::Fuzz(args) => args.run(),
            Command::Bench(args) => args.run(),
            Command::Eval(args) => args.run(),
            Command::Measure(args) => args.run(),
            Command::InstallCheck(args) => args.run(),
            Command::Smt(args) => args.run(),
        }
    }
}
