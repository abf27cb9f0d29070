//! The options that settle how data files are read.

use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};
use methyl_core::Data;

use crate::failure::{Failure, USAGE};

/// The name of each option, that of its value, and its help. The library checks the values.
const OPTIONS: [(&str, &str, &str); 18] = [
    ("format", "FORMAT", "json, jsonl, text, fasta, fastq, csv, tsv or tsplib, whatever the extension"),
    ("encoding", "NAME", "The encoding of text, such as utf-16le or windows-1251"),
    ("sheet", "SHEET", "The sheet of a workbook, by name or number"),
    (
        "column",
        "NAME=COLUMN",
        "The column for a field or an input, by heading or number; repeat it for a tuple or a matrix",
    ),
    ("header", "ROW", "The row of headings, or `none`"),
    ("rows", "FIRST-LAST", "The rows that hold the data, as in 3-20 or 3-"),
    ("labels", "yes|no", "Whether the first column of a matrix labels its rows"),
    ("delimiter", "CHARACTER", "What sets cells apart; also `tab`, `space` or `none`"),
    ("quotes", "yes|no", "Whether quotes enclose cells"),
    ("comment", "PREFIX", "What starts a comment line, or `none`"),
    ("decimal", "point|comma", "The decimal mark"),
    ("absent", "TEXT", "A cell that stands for an absent value, in place of NA and the like; may be repeated"),
    ("apostrophes", "keep|drop", "The apostrophe in front of text that looks like a formula"),
    ("hidden", "read|skip", "Hidden rows and columns of a workbook"),
    ("formulas", "trust|check", "Whether to believe stored results that may be placeholders"),
    ("case", "keep|upper|lower", "The letters of FASTA and FASTQ"),
    ("group-by", "COLUMN", "Make an instance of each group of rows with one value in this column"),
    ("pairs", "matched|all", "How the records or groups of several files make instances"),
];

/// Each option that was given, with its value.
pub struct ReadingArgs(Vec<(&'static str, String)>);

impl ReadingArgs {
    pub fn apply(&self, data: Data) -> Result<Data, Failure> {
        let applied = self.0.iter().try_fold(data, |data, (option, value)| data.option(option, value));
        applied.map_err(|error| Failure::Message(error.to_string(), USAGE))
    }
}

impl Args for ReadingArgs {
    fn augment_args(command: Command) -> Command {
        command.args(OPTIONS.map(|(name, value, help)| {
            let heading = "Reading files (INPUT= in front of a value limits it to one input)";
            Arg::new(name).long(name).value_name(value).help(help).action(ArgAction::Append).help_heading(heading)
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        ReadingArgs::augment_args(command)
    }
}

impl FromArgMatches for ReadingArgs {
    fn from_arg_matches(matches: &ArgMatches) -> Result<ReadingArgs, clap::Error> {
        let given = |name| matches.get_many::<String>(name).unwrap_or_default().map(move |value| (name, value.clone()));
        Ok(ReadingArgs(OPTIONS.iter().flat_map(|(name, ..)| given(*name)).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = ReadingArgs::from_arg_matches(matches)?;
        Ok(())
    }
}
