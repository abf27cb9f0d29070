//! Output files. Each is written beside its target and renamed, so that a failed write leaves the old file whole.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use same_file::Handle;
use tempfile::TempPath;

use crate::failure::{Failure, USAGE};
use crate::watchdog;

/// The file that [`append`] adds to. It is global so that [`salvage`] finds it.
static OPEN: Mutex<Option<Draft>> = Mutex::new(None);

struct Draft {
    file: File,
    /// Where it is, unless that is the target itself.
    temporary: Option<TempPath>,
    target: PathBuf,
}

impl Draft {
    fn new(path: &Path) -> io::Result<Draft> {
        let in_place = || Ok(Draft { file: File::create(path)?, temporary: None, target: path.into() });
        if path.symlink_metadata().is_err() {
            return Draft::beside(path);
        }
        // A link is followed. A device or a pipe cannot be replaced.
        let Some(target) = fs::canonicalize(path).ok().filter(|target| target.is_file()) else { return in_place() };
        // Renaming would get past a file's being read-only.
        let permissions = File::options().write(true).open(&target)?.metadata()?.permissions();
        match Draft::beside(&target) {
            Ok(draft) => {
                // Some file systems have no permissions to set.
                draft.file.set_permissions(permissions).ok();
                Ok(draft)
            }
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied => in_place(),
            Err(error) => Err(error),
        }
    }

    fn beside(target: &Path) -> io::Result<Draft> {
        let folder = target.parent().unwrap_or(Path::new("."));
        let made = tempfile::Builder::new().prefix(".methyl-").make_in(folder, |path| File::create_new(path))?;
        let (file, temporary) = made.into_parts();
        Ok(Draft { file, temporary: Some(temporary), target: target.into() })
    }

    fn commit(self) -> io::Result<()> {
        let Some(temporary) = self.temporary else { return Ok(()) };
        self.file.sync_data()?;
        drop(self.file);
        temporary.persist(&self.target).or_else(|failed| match failed.error.kind() {
            // A file that is mounted on its own, as in a container.
            io::ErrorKind::ResourceBusy => fs::copy(&failed.path, &self.target).map(drop),
            _ => Err(failed.error),
        })
    }
}

/// Writes a whole file.
pub fn write(path: &Path, text: &str) -> Result<(), Failure> {
    watchdog::pause();
    append(path, text)?;
    finish(path)
}

/// Adds to the file that [`finish`] will put at `path`. After a failure, what was added is gone.
pub fn append(path: &Path, contents: impl AsRef<[u8]>) -> Result<(), Failure> {
    let mut open = OPEN.lock().unwrap_or_else(PoisonError::into_inner);
    let written = open.take().map_or_else(|| Draft::new(path), Ok).and_then(|mut draft| {
        draft.file.write_all(contents.as_ref())?;
        *open = Some(draft);
        Ok(())
    });
    written.map_err(|error| Failure::unwritable(path.display(), &error))
}

/// Replaces `path` by what was appended, if anything was.
pub fn finish(path: &Path) -> Result<(), Failure> {
    let draft = OPEN.lock().unwrap_or_else(PoisonError::into_inner).take();
    draft.map_or(Ok(()), Draft::commit).map_err(|error| Failure::unwritable(path.display(), &error))
}

/// [`finish`] for a process that is cut short, unless a write is under way.
pub fn salvage() {
    if let Some(draft) = OPEN.try_lock().ok().and_then(|mut open| open.take()) {
        draft.commit().ok();
    }
}

/// Fails if `target` is one of the files that the command reads, under any name. `-` is the standard input.
pub fn protect<'a>(target: &Path, sources: impl IntoIterator<Item = &'a Path>) -> Result<(), Failure> {
    // Opening a pipe could block, or take its data.
    let identify = |path: &Path| if path.is_file() { Handle::from_path(path).ok() } else { None };
    let Some(written) = identify(target) else { return Ok(()) };
    for source in sources {
        let read = if source == "-" { Handle::stdin().ok() } else { identify(source) };
        if read.as_ref() == Some(&written) {
            let message = format!("{} is read by this command; write the output to another file", target.display());
            return Err(Failure::Message(message, USAGE));
        }
    }
    Ok(())
}
