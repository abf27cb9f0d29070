//! A program that has passed the type checker.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use methyl_lang::GlobalKind;
use serde::Serialize;

use crate::deep::on_big_stack;
use crate::file::{open, read_all};
use crate::{Data, Error, ErrorKind, Instance, Limits, Options, Plan, Warning, pipeline, priorities};

/// An optimisation problem in the L_H language, parsed and type-checked. Clones are cheap.
#[derive(Clone)]
pub struct Program(pub(crate) Arc<methyl_lang::Program>, pub(crate) Arc<methyl_data::Constants>);

impl Program {
    pub(crate) fn new(checked: methyl_lang::Program) -> Program {
        Program(Arc::new(checked), Arc::default())
    }

    /// Parses and checks `source`. Messages call it `name`.
    pub fn parse(name: &str, source: &str) -> Result<Program, Error> {
        let checked = on_big_stack(|| methyl_lang::Program::parse(name, source));
        checked.map(Program::new).map_err(|error| Error::in_source(error, ErrorKind::Program, name, source))
    }

    /// Parses and checks a file in UTF-8, UTF-16 or Windows-1252.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Program, Error> {
        let (name, file, len) = open(path.as_ref())?;
        let bytes = read_all(&name, file, len, &Limits::new().budget())?;
        let (source, _) =
            methyl_data::decode(&name, bytes).map_err(|error| Error::in_source(error, ErrorKind::Program, "", ""))?;
        Program::parse(&name, &source)
    }

    /// What messages call it.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// Its text.
    pub fn source(&self) -> &str {
        &self.0.source
    }

    /// The name and the type of each input, in the order of the declarations.
    pub fn inputs(&self) -> Vec<(&str, String)> {
        let inputs = self.0.globals.iter().filter(|global| matches!(global.kind, GlobalKind::Input(_)));
        inputs.map(|input| (input.name.as_str(), self.0.show_type(&input.ty))).collect()
    }

    /// The names of the inputs that have no default.
    pub fn required_inputs(&self) -> Vec<&str> {
        let inputs = self.0.globals.iter().filter(|global| matches!(global.kind, GlobalKind::Input(_)));
        inputs.filter(|input| input.default.is_none()).map(|input| input.name.as_str()).collect()
    }

    /// The declaration of each input as it is written, with its bounds, lengths and default.
    pub fn declarations(&self) -> Vec<&str> {
        let inputs = self.0.globals.iter().filter(|global| matches!(global.kind, GlobalKind::Input(_)));
        inputs
            .map(|input| self.source()[input.span.start as usize..input.span.end as usize].trim_end_matches(';'))
            .collect()
    }

    /// What is valid but is probably a mistake.
    pub fn warnings(&self) -> Vec<Warning> {
        let warning = |id: usize| Warning {
            message: format!("`{}` has no base case, so it yields nothing", self.0.generators[id].name),
            span: Some(self.0.generators[id].span),
            help: Some("some `collect` must be reached without drawing a solution, as in `collect [];`".into()),
        };
        self.0.generators_without_base_case().into_iter().map(warning).collect()
    }

    /// Finds a fast way to solve it. Where there is none, the plan is still right, and its report says why it is slow.
    pub fn synthesise(&self, options: &Options, limits: &Limits) -> Result<Plan, Error> {
        let (budget, progress) = (limits.budget(), |progress| limits.notify(progress));
        let searched = self.searched(options);
        let synthesis =
            on_big_stack(|| budget.enforce(|| pipeline::synthesise(&searched, options, &budget, &progress)));
        let synthesis = synthesis.map_err(|error| self.error(error.during("deriving the plan"), ErrorKind::Runtime))?;
        Ok(Plan::new(self, options, synthesis))
    }

    /// The program as the optimiser sees it.
    pub(crate) fn searched(&self, options: &Options) -> Arc<methyl_lang::Program> {
        let weighted = if options.plain { None } else { on_big_stack(|| priorities::weighted(&self.0)) };
        weighted.map_or_else(|| self.0.clone(), Arc::new)
    }

    /// An instance from a struct or a map with a field for each input.
    pub fn instance<T: Serialize + ?Sized>(&self, inputs: &T) -> Result<Instance, Error> {
        self.data().whole(inputs)
    }

    /// Starts to gather inputs one by one, or from files.
    pub fn data(&self) -> Data {
        Data::new(self)
    }

    /// An error whose spans point into this program.
    pub(crate) fn error(&self, error: methyl_lang::Error, kind: ErrorKind) -> Error {
        Error::in_source(error, kind, self.name(), self.source())
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Program").field("name", &self.name()).finish_non_exhaustive()
    }
}
