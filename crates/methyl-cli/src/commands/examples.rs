//! `methyl examples`.

use std::fs;
use std::path::Path;

use clap::Args;
use clap::builder::PossibleValuesParser;

use crate::failure::{ERROR, Failure};
use crate::terminal;

/// A folder of `tasks/`.
struct Example {
    name: &'static str,
    /// Each file's name and text.
    files: &'static [(&'static str, &'static str)],
}

const EXAMPLES: &[Example] = include!(concat!(env!("OUT_DIR"), "/examples.rs"));

/// List the bundled problems, or write one with its data into a new folder
#[derive(Args)]
pub struct Examples {
    /// The problem to write out
    #[arg(value_parser = PossibleValuesParser::new(EXAMPLES.iter().map(|example| example.name)), hide_possible_values = true)]
    name: Option<String>,
}

impl Examples {
    pub fn run(self) -> Result<(), Failure> {
        match EXAMPLES.iter().find(|example| Some(example.name) == self.name.as_deref()) {
            Some(example) => example.write(),
            None => {
                let width = EXAMPLES.iter().map(|example| example.name.len()).max().unwrap_or(0);
                let lines = EXAMPLES.iter().map(|example| format!("{:width$}  {}\n", example.name, example.summary()));
                terminal::print(
                    &(lines.collect::<String>() + "\nWrite one into this folder with `methyl examples NAME`."),
                )
            }
        }
    }
}

impl Example {
    /// The shortest of its programs, which is the plainest statement of the problem.
    fn program(&self) -> (&str, &str) {
        let programs = self.files.iter().filter(|(name, _)| name.ends_with(".lh"));
        programs.min_by_key(|(_, source)| source.len()).copied().unwrap_or_default()
    }

    /// The first sentence of the program's opening comment.
    fn summary(&self) -> String {
        let comment: String = self.program().1.lines().map_while(|line| line.strip_prefix("//")).collect();
        comment.split_inclusive(". ").next().unwrap_or_default().trim().into()
    }

    fn write(&self) -> Result<(), Failure> {
        let folder = Path::new(self.name);
        let is_changed =
            |(name, text): &&(&str, &str)| fs::read(folder.join(name)).is_ok_and(|old| old != text.as_bytes());
        if let Some((name, _)) = self.files.iter().find(is_changed) {
            let message = format!("{} exists with other contents; move it away first", folder.join(name).display());
            return Err(Failure::Message(message, ERROR));
        }
        for (name, text) in self.files {
            let path = folder.join(name);
            let written = fs::create_dir_all(folder).and_then(|()| fs::write(&path, text));
            written.map_err(|error| Failure::unwritable(path.display(), &error))?;
        }
        let names: Vec<_> = self.files.iter().map(|(name, _)| *name).collect();
        let (folder, program) = (self.name, self.program().0);
        terminal::print(&format!(
            "Wrote {} into {folder}/. Try:\n  methyl solve {folder}/{program} {folder}/sample.json",
            names.join(", ")
        ))
    }
}
