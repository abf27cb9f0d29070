//! The stored form of a plan.
//!
//! It is a JSON object. The program and the options are the lasting part, which every later release reads. The
//! synthesis is only a short cut, trusted by the build that wrote it and only if its checksum holds.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::sync::OnceLock;
use std::time::UNIX_EPOCH;

use serde::{Deserialize, Serialize};

use crate::deep::{from_json, to_json};
use crate::{Error, ErrorKind, Options, Plan, Program};

const FORMAT: u32 = 1;

/// Changes whenever the compiler's code does, also between releases. Without it nothing stored is trusted.
static BUILD: OnceLock<Option<String>> = OnceLock::new();

/// The first call decides which file holds the compiler's code; by default that is the executable.
pub(crate) fn build(library: Option<&Path>) -> &'static Option<String> {
    BUILD.get_or_init(|| {
        let file =
            library.map_or_else(std::env::current_exe, |path| Ok(path.into())).and_then(std::fs::metadata).ok()?;
        let modified = file.modified().ok()?.duration_since(UNIX_EPOCH).ok()?;
        Some(format!("{}-{}-{}", env!("CARGO_PKG_VERSION"), file.len(), modified.as_nanos()))
    })
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Saved {
    methyl_plan: u32,
    pub name: String,
    pub source: String,
    pub options: Options,
    build: Option<String>,
    checksum: String,
    /// JSON within a string, so that no other build need understand it.
    synthesis: String,
}

/// What every format starts with.
#[derive(Deserialize)]
struct Version {
    methyl_plan: u32,
}

/// A digest that is stable within one build.
pub(crate) fn digest(value: impl Hash) -> String {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    format!("{:016x}", hasher.finish())
}

impl Saved {
    pub fn of(plan: &Plan) -> Saved {
        let (program, options) = (plan.program(), plan.options());
        let synthesis = to_json(&*plan.synthesis).unwrap_or_default();
        Saved {
            methyl_plan: FORMAT,
            name: program.name().into(),
            source: program.source().into(),
            options: options.clone(),
            build: build(None).clone(),
            checksum: digest((program.source(), options, &synthesis)),
            synthesis,
        }
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        serde_json::to_vec(self).expect("strings, integers and options are valid JSON")
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Saved, Error> {
        let damaged =
            |error| Error::new(ErrorKind::Data, format!("this is not a saved plan, or it is damaged: {error}"));
        let Version { methyl_plan: format } = serde_json::from_slice(bytes).map_err(damaged)?;
        if format > FORMAT {
            let message =
                format!("the plan is in format {format}, but this release reads up to {FORMAT}; update Methyl");
            return Err(Error::new(ErrorKind::Data, message));
        }
        serde_json::from_slice(bytes).map_err(damaged)
    }

    /// The plan, if this build stored it for just this program and these options, and it is intact.
    pub fn plan_for(&self, program: &Program, options: &Options) -> Option<Plan> {
        let is_trusted = self.build.is_some()
            && self.build == *build(None)
            && (self.source.as_str(), &self.options) == (program.source(), options)
            && self.checksum == digest((program.source(), options, &self.synthesis));
        let synthesis = is_trusted.then(|| from_json(&self.synthesis).ok())??;
        Some(Plan::new(program, options, synthesis))
    }
}
