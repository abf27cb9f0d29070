//! The inputs of one instance, gathered from files and options.

use std::sync::Arc;

use methyl_lang::{Budget, Contract, Diagnostic, Error, GlobalId, GlobalKind, Program, Value};

use crate::constants::Constants;
use crate::contract::{self, decides, is_atom, is_text, show_names};
use crate::file::{Content, File, Target};
use crate::frame::Frame;
use crate::json::{self, Document};
use crate::options::Settings;
use crate::origin::Given;
use crate::report::{Reading, Report};
use crate::scalar;
use crate::series::Series;
use crate::validate::validate_given;

/// Values for some or all of a program's inputs. They have the declared types; [`Inputs::validate`] checks the rest.
#[derive(Clone, Debug)]
pub struct Inputs {
    /// One for each global.
    pub(crate) given: Vec<Option<Given>>,
    pub(crate) series: Vec<Series>,
    pub(crate) names: Vec<(String, String)>,
    pub(crate) settings: Settings,
    pub(crate) warnings: Vec<String>,
    pub(crate) readings: Vec<Reading>,
    /// What messages call the instance.
    pub(crate) source: String,
    pub(crate) constants: Arc<Constants>,
}

impl Inputs {
    /// What messages call an instance that has no file.
    pub(crate) const UNNAMED: &str = "data";

    /// No values yet.
    pub fn new(program: &Program) -> Inputs {
        Inputs {
            given: vec![None; program.globals.len()],
            series: Vec::new(),
            names: Vec::new(),
            settings: Settings::default(),
            warnings: Vec::new(),
            readings: Vec::new(),
            source: Inputs::UNNAMED.into(),
            constants: Arc::default(),
        }
    }

    /// Lets the instance take over the constants of others of the same program.
    pub fn sharing(self, constants: &Arc<Constants>) -> Inputs {
        Inputs { constants: constants.clone(), ..self }
    }

    /// Gives one input as JSON, in which a string, a character or a bare constructor needs no quotes.
    pub fn set(&mut self, program: &Program, name: &str, text: &str, budget: &Budget) -> Result<(), Error> {
        let (id, contract) = find(program, name)?;
        let source = format!("the value of `{name}`");
        let is_quoted = text.starts_with('"') && json::is_one_value(text);
        let present = contract.as_optional().filter(|_| text.trim() != "null").unwrap_or(contract);
        let is_bare_constructor = matches!(present, Contract::Named(_)) && text.starts_with(char::is_alphabetic);
        let value = if !is_quoted && (is_atom(program, present) || is_bare_constructor) {
            let word = if is_text(present) || matches!(present, Contract::Char) { text } else { text.trim() };
            scalar::parse(program, contract, word).map_err(|problem| Error::runtime(format!("{source}: {problem}")))?
        } else {
            let document = Document { source: &source, line: None, text };
            self.constants.read(id, text, || json::read_value(program, name, contract, document, budget))?
        };
        self.give(id, Content::One(Given::new(value, &source)), &source);
        Ok(())
    }

    /// Gives one input from the contents of a file: JSON, a table, sequences, TSPLIB or plain text. The extension of
    /// `file` decides which; without a known one the contents do.
    pub fn read(
        &mut self,
        program: &Program,
        name: &str,
        file: &str,
        bytes: Vec<u8>,
        budget: &Budget,
    ) -> Result<(), Error> {
        let (id, contract) = find(program, name)?;
        let (options, mut report) = (&self.settings.resolve(Some(name)), Report::new(file));
        let file = File::open(bytes, options, budget, &mut report)?;
        let content = file.read(Target { program, name, contract, options, budget }, &mut report)?;
        self.give(id, content, report.source());
        self.note(report);
        Ok(())
    }

    /// Gives one input from a table in memory.
    pub fn frame(&mut self, program: &Program, name: &str, frame: &Frame, budget: &Budget) -> Result<(), Error> {
        let (id, contract) = find(program, name)?;
        let (value, source) = (frame.read(program, name, contract, budget)?, format!("the table for `{name}`"));
        self.give(id, Content::One(Given::new(value, &source)), &source);
        Ok(())
    }

    /// Sets an option, named as on the command line but without dashes, for the files that are read from now on.
    /// `text` is its value, with `INPUT=` in front if it is for one input only.
    pub fn option(&mut self, program: &Program, option: &str, text: &str) -> Result<(), Error> {
        self.settings.add(program, option, text)
    }

    /// How each file was read.
    pub fn readings(&self) -> &[Reading] {
        &self.readings
    }

    /// For each input that has a value for each of several instances, its name and that of the record or the group.
    pub fn names(&self) -> &[(String, String)] {
        &self.names
    }

    /// What was odd about the data but did not stop it from being read.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The file, or the line of one, that the instance came from.
    pub fn source(&self) -> &str {
        &self.source
    }

    /// The instance: the values of all globals in order, as [`validate`](crate::validate()) gives them.
    pub fn validate(&self, program: &Program, budget: &Budget) -> Result<Vec<Value>, Error> {
        if let Some(series) = self.series.first() {
            let name = &program.globals[series.input].name;
            return Err(Error::runtime(format!(
                "{}, but one instance takes exactly one for `{name}`",
                series.describe()
            )));
        }
        validate_given(program, &self.given, &self.source, &self.constants, budget)
    }

    pub(crate) fn has(&self, id: GlobalId) -> bool {
        self.given[id].is_some() || self.series.iter().any(|series| series.input == id)
    }

    pub(crate) fn give(&mut self, id: GlobalId, content: Content, source: &str) {
        if let Content::One(new) = &content {
            self.warnings.extend(self.given.iter().flatten().filter_map(|old| old.label_warning(new)));
        }
        self.series.retain(|series| series.input != id);
        self.given[id] = match content {
            Content::One(given) => Some(given),
            Content::Many(members) => {
                self.series.push(Series { input: id, source: source.into(), members: members.into() });
                None
            }
        };
    }

    pub(crate) fn note(&mut self, report: Report) {
        self.warnings.extend(report.warnings);
        self.readings.push(report.reading);
    }

    /// Puts the values of `overrides` in place of these, and takes over what there is to say about them.
    pub(crate) fn overlay(&mut self, program: &Program, overrides: &mut Inputs) {
        for (size, _) in
            program.globals.iter().enumerate().filter(|(_, global)| matches!(global.kind, GlobalKind::Size))
        {
            // A size that was stated beside a list says nothing about the list that replaces it.
            if contract::inputs(program).any(|(id, list)| overrides.has(id) && decides(program, list, size)) {
                self.given[size] = None;
            }
        }
        for old in self.given.iter().zip(&overrides.given).filter(|(_, new)| new.is_none()).flat_map(|(old, _)| old) {
            self.warnings.extend(overrides.given.iter().flatten().filter_map(|new| old.label_warning(new)));
        }
        for (old, new) in self.given.iter_mut().zip(&overrides.given).filter(|(_, new)| new.is_some()) {
            old.clone_from(new);
        }
        self.constants = overrides.constants.clone();
        self.series.extend(overrides.series.iter().cloned());
        self.warnings.append(&mut overrides.warnings);
        self.readings.append(&mut overrides.readings);
    }
}

fn find<'p>(program: &'p Program, name: &str) -> Result<(GlobalId, &'p Contract), Error> {
    let id = program.globals.iter().position(|global| global.name == name);
    id.and_then(|id| Some((id, contract::of_global(program, id)?))).ok_or_else(|| {
        let names = show_names(contract::inputs(program).map(|(id, _)| program.globals[id].name.as_str()));
        let help = if names.is_empty() { "it takes no data".into() } else { format!("its inputs are {names}") };
        Error::Runtime(Diagnostic::new(format!("{} has no input `{name}`", program.name)).with_help(help))
    })
}
