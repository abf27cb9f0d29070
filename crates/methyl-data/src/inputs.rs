//! The inputs of one instance, gathered from files and options.

use methyl_lang::{Budget, Contract, Diagnostic, Error, GlobalId, GlobalKind, Program, Value};

use crate::contract::{self, decides, is_atom, is_text, show_names};
use crate::format::Format;
use crate::json::{self, Document};
use crate::origin::Given;
use crate::validate::validate_given;
use crate::{builder, decode, fasta, scalar, table};

/// Values for some or all of a program's inputs. They have the declared types; [`Inputs::validate`] checks the rest.
#[derive(Clone, Debug)]
pub struct Inputs {
    /// One for each global.
    pub(crate) given: Vec<Option<Given>>,
    pub(crate) warnings: Vec<String>,
    /// What messages call the instance.
    pub(crate) source: String,
}

impl Inputs {
    /// No values yet.
    pub fn new(program: &Program) -> Inputs {
        Inputs { given: vec![None; program.globals.len()], warnings: Vec::new(), source: "data".into() }
    }

    /// Gives one input as JSON, in which a string, a character or a bare constructor needs no quotes.
    pub fn set(&mut self, program: &Program, name: &str, text: &str, budget: &Budget) -> Result<(), Error> {
        let (id, contract) = find(program, name)?;
        let source = format!("the value of `{name}`");
        let is_quoted = text.starts_with('"') && json::is_one_value(text);
        let is_bare_constructor = matches!(contract, Contract::Named(_)) && text.starts_with(char::is_alphabetic);
        let value = if !is_quoted && (is_atom(program, contract) || is_bare_constructor) {
            let word = if is_text(contract) || matches!(contract, Contract::Char) { text } else { text.trim() };
            scalar::parse(program, contract, word).map_err(|problem| Error::runtime(format!("{source}: {problem}")))?
        } else {
            json::read_value(program, name, contract, Document { source: &source, line: None, text }, budget)?
        };
        self.given[id] = Some(Given::new(value, &source));
        Ok(())
    }

    /// Gives one input from the contents of a file: JSON, a table, FASTA or plain text. The extension of `file`
    /// decides which; without a known one the contents do.
    pub fn read(
        &mut self,
        program: &Program,
        name: &str,
        file: &str,
        bytes: Vec<u8>,
        budget: &Budget,
    ) -> Result<(), Error> {
        let (id, contract) = find(program, name)?;
        let target = table::Target { program, name, contract };
        let (given, warnings) = match Format::of(file, &bytes) {
            Some(Format::Spreadsheet) => table::read_workbook(target, file, &bytes)?,
            format => {
                let (text, warning) = decode(file, bytes)?;
                self.warnings.extend(warning);
                read_text(target, file, &text, format, budget)?
            }
        };
        self.given[id] = Some(given);
        self.warnings.extend(warnings);
        Ok(())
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
        validate_given(program, &self.given, &self.source, budget)
    }

    /// Puts the values of `overrides` in place of these.
    pub(crate) fn overlay(&mut self, program: &Program, overrides: &Inputs) {
        for (size, _) in
            program.globals.iter().enumerate().filter(|(_, global)| matches!(global.kind, GlobalKind::Size))
        {
            // A size that was stated beside a list says nothing about the list that replaces it.
            if contract::inputs(program).any(|(id, list)| overrides.given[id].is_some() && decides(program, list, size))
            {
                self.given[size] = None;
            }
        }
        for (old, new) in self.given.iter_mut().zip(&overrides.given).filter(|(_, new)| new.is_some()) {
            old.clone_from(new);
        }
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

pub(crate) fn read_text(
    target: table::Target,
    file: &str,
    text: &str,
    format: Option<Format>,
    budget: &Budget,
) -> Result<(Given, Vec<String>), Error> {
    let table::Target { program, name, contract } = target;
    let is_text_list = matches!(contract, Contract::List(element, _) if is_text(element));
    let format = match format {
        None | Some(Format::Text) if (is_text(contract) || is_text_list) && fasta::has_heading(text) => Format::Fasta,
        None if is_text(contract) => Format::Text,
        _ => format.unwrap_or_else(|| Format::guess(text)),
    };
    let read_json =
        |contract, line, text| json::read_value(program, name, contract, Document { source: file, line, text }, budget);
    let value = match (format, contract) {
        (Format::JsonLines, Contract::List(element, _)) if !is_text(contract) => {
            let lines = json::lines(text).into_iter();
            let values = lines.map(|piece| read_json(element, Some(piece.line), &text[piece.bytes]));
            builder::list(element, values.collect::<Result<_, _>>()?)
        }
        (Format::Json | Format::JsonLines, _) => read_json(contract, None, text)?,
        (Format::Fasta, _) if is_text_list => {
            Value::List(fasta::sequences(text).iter().map(|each| builder::text(each)).collect())
        }
        (Format::Fasta, _) => builder::text(&only_sequence(target, file, text)?),
        (Format::Text, _) if is_text(contract) => builder::text(&fasta::plain(text)),
        (Format::Text, _) if is_text_list => Value::List(fasta::plain(text).lines().map(builder::text).collect()),
        _ => return table::read_delimited(target, file, text, format == Format::Text),
    };
    Ok((Given::new(value, file), Vec::new()))
}

fn only_sequence(target: table::Target, file: &str, text: &str) -> Result<String, Error> {
    let name = target.name;
    if !is_text(target.contract) {
        let ty = target.program.show_type(&target.contract.plain());
        return Err(Error::runtime(format!("{file}: FASTA holds strings, but `{name}` has the type `{ty}`")));
    }
    let [sequence] = <[String; 1]>::try_from(fasta::sequences(text)).map_err(|all| {
        Error::runtime(format!("{file} holds {} sequences, but `{name}` takes exactly one", all.len()))
    })?;
    Ok(sequence)
}
