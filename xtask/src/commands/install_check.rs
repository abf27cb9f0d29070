//! `cargo xtask install-check`: every way to get Methyl works outside the checkout.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};
use methyl_core::{Limits, Options, Program};
use serde_json::Value;

use crate::process::{cargo, output_of};
use crate::workspace;

/// A user's program, which prints the optimum for the two files that it is given.
const SCRATCH_MAIN: &str = r#"
use methyl_core::{Error, Limits, Options, Program};

fn main() -> Result<(), Error> {
    let files: Vec<String> = std::env::args().collect();
    let program = Program::from_file(&files[1])?;
    let plan = program.synthesise(&Options::new(), &Limits::new())?;
    for instance in program.data().read_file(&files[2])? {
        println!("{}", plan.solve(&instance?, &Limits::new())?.value().expect("a feasible instance"));
    }
    Ok(())
}
"#;

const EXAMPLE: &str = "rod_cutting";

#[derive(clap::Args)]
pub struct Args {
    /// The ways to check [default: all]
    ways: Vec<Way>,
    /// Build without optimisation, which is quicker
    #[arg(long)]
    debug: bool,
    /// The build folder that all ways share [default: target/install-check]
    #[arg(long, value_name = "DIR")]
    target_dir: Option<PathBuf>,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Way {
    /// `cargo install --path`
    Path,
    /// `cargo install --git`, from the last commit
    Git,
    /// `cargo package --workspace`
    Package,
    /// A new crate that depends on methyl-core by git URL, at the last commit
    Library,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let expected = optimum_by_brute_force()?;
        let head = output_of(Command::new("git").args(["rev-parse", "HEAD"]).current_dir(workspace::root()))?;
        let (url, revision) = (format!("file://{}", workspace::root().display()), head.trim());
        for way in if self.ways.is_empty() { clap::ValueEnum::value_variants() } else { &self.ways[..] } {
            let folder = tempfile::tempdir()?;
            let found = match way {
                Way::Path => Some(self.install(&["--path", "crates/methyl-cli"], folder.path())?),
                Way::Git => Some(self.install(&["--git", &url, "--rev", revision, "methyl-cli"], folder.path())?),
                Way::Library => Some(self.depend(&url, revision, folder.path())?),
                Way::Package => {
                    output_of(self.cargo()?.args(["package", "--workspace", "--locked", "--allow-dirty"]))?;
                    None
                }
            };
            if let Some(found) = found {
                ensure!(found == expected, "{way:?}: the optimum of {EXAMPLE} is {expected}, not {found}");
            }
            println!("{way:?}: ok");
        }
        Ok(())
    }

    fn cargo(&self) -> Result<Command> {
        let target = self.target_dir.clone().unwrap_or_else(|| workspace::root().join("target/install-check"));
        let mut command = cargo();
        command.env("CARGO_TARGET_DIR", std::path::absolute(target)?);
        if self.debug {
            // The same profile inside the workspace and outside it, so that dependencies are built once.
            let profile = [("OPT_LEVEL", "0"), ("DEBUG", "false"), ("DEBUG_ASSERTIONS", "false")];
            command.envs(profile.map(|(key, value)| (format!("CARGO_PROFILE_DEV_{key}"), value)));
        }
        Ok(command)
    }

    /// Installs the command under `folder`, and has it write out and solve a bundled example in an empty folder.
    fn install(&self, source: &[&str], folder: &Path) -> Result<String> {
        let profile = self.debug.then_some("--debug");
        output_of(self.cargo()?.args(["install", "--locked", "--root"]).arg(folder).args(source).args(profile))?;
        let empty = folder.join("empty");
        fs::create_dir(&empty)?;
        let methyl = |args: &[&str]| {
            let mut command = Command::new(folder.join("bin/methyl"));
            output_of(command.args(args).current_dir(&empty).env("METHYL_CACHE_DIR", folder.join("cache")))
        };
        methyl(&["examples", EXAMPLE])?;
        let [program, data] = example_files(Path::new("")).map(|file| file.display().to_string());
        let answer: Value = serde_json::from_str(&methyl(&["solve", &program, &data, "--json"])?)?;
        Ok(answer["value"].to_string())
    }

    /// Builds and runs a new crate in `folder` that depends on the library alone.
    fn depend(&self, url: &str, revision: &str, folder: &Path) -> Result<String> {
        let manifest = format!(
            "[package]\nname = \"scratch\"\nedition = \"2024\"\n\n\
             [dependencies]\nmethyl-core = {{ git = {url:?}, rev = {revision:?} }}\n"
        );
        fs::write(folder.join("Cargo.toml"), manifest)?;
        fs::create_dir(folder.join("src"))?;
        fs::write(folder.join("src/main.rs"), SCRATCH_MAIN)?;
        let (profile, files) = ((!self.debug).then_some("--release"), example_files(&workspace::root().join("tasks")));
        Ok(output_of(self.cargo()?.current_dir(folder).arg("run").args(profile).arg("--").args(files))?.trim().into())
    }
}

fn example_files(parent: &Path) -> [PathBuf; 2] {
    [parent.join(EXAMPLE).join(EXAMPLE).with_extension("lh"), parent.join(EXAMPLE).join("sample.json")]
}

fn optimum_by_brute_force() -> Result<String> {
    let [program, data] = example_files(&workspace::root().join("tasks"));
    let (program, limits) = (Program::from_file(program)?, Limits::new());
    let plan = program.synthesise(&Options::new().plain(true), &limits)?;
    let instance = program.instance(&serde_json::from_str::<Value>(&fs::read_to_string(data)?)?)?;
    Ok(serde_json::to_string(&plan.solve_value(&instance, &limits)?.value())?)
}
