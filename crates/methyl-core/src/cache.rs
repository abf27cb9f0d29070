//! Plans kept on disk between runs.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::{env, fs};

use crate::saved::{Saved, digest};
use crate::{Error, Limits, Options, Plan, Program};

/// A folder of plans. It only saves time: an entry that is damaged or from another build is replaced, and a folder
/// that cannot be written is left alone. Processes may share one.
#[derive(Clone, Debug)]
pub struct Cache {
    folder: PathBuf,
}

impl Cache {
    /// A cache in `folder`, which is made when it is first needed.
    pub fn new(folder: impl Into<PathBuf>) -> Cache {
        Cache { folder: folder.into() }
    }

    /// The cache in `METHYL_CACHE_DIR`, else in the platform's cache folder if it has one.
    pub fn standard() -> Option<Cache> {
        let chosen = env::var_os("METHYL_CACHE_DIR").filter(|folder| !folder.is_empty());
        chosen.map(PathBuf::from).or_else(|| Some(dirs::cache_dir()?.join("methyl"))).map(Cache::new)
    }

    /// The stored plan, else what [`Program::synthesise`] gives, which is then stored.
    pub fn synthesise(&self, program: &Program, options: &Options, limits: &Limits) -> Result<Plan, Error> {
        // More time may find more. The build is not in the name, so that a new one replaces the old one's entries.
        let path = self.folder.join(format!("{}.plan", digest((program.source(), options, limits.timeout))));
        let stored = fs::read(&path).ok().and_then(|bytes| Saved::from_bytes(&bytes).ok());
        if let Some(plan) = stored.and_then(|saved| saved.plan_for(program, options)) {
            return Ok(plan);
        }
        // With much of the time gone already, the plan may be poorer than the limit allows.
        let is_hurried = limits.budget().remaining() < limits.timeout.map(|timeout| timeout / 2);
        let plan = program.synthesise(options, limits)?;
        // A cancelled synthesis may have cut steps short, and failing to store costs only time.
        if !is_hurried && limits.budget().check().is_ok() {
            self.store(&path, &plan).ok();
        }
        Ok(plan)
    }

    /// Renaming is atomic, so that no reader sees half an entry.
    fn store(&self, path: &Path, plan: &Plan) -> io::Result<()> {
        fs::create_dir_all(&self.folder)?;
        let mut file = tempfile::NamedTempFile::new_in(&self.folder)?;
        file.write_all(&plan.save())?;
        file.persist(path)?;
        Ok(())
    }
}
