//! Reading whole files within a budget.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use methyl_lang::Budget;

use crate::{Error, ErrorKind};

/// How much of a stream is read between two looks at the budget.
const PIECE: u64 = 16 << 20;

/// What messages call the file, the file, and its length if that is known.
pub(crate) fn open(path: &Path) -> Result<(String, File, usize), Error> {
    let name = path.display().to_string();
    let file = File::open(path).map_err(|error| unreadable(&name, &error))?;
    let len = file.metadata().ok().and_then(|metadata| metadata.len().try_into().ok());
    Ok((name, file, len.unwrap_or(0)))
}

pub(crate) fn read_all(
    name: &str,
    mut contents: impl Read,
    expected_len: usize,
    budget: &Budget,
) -> Result<Vec<u8>, Error> {
    let limit = |error| Error::in_source(error, ErrorKind::Io, "", "");
    budget.reserve(expected_len).map_err(limit)?;
    let mut bytes = Vec::with_capacity(expected_len);
    while contents.by_ref().take(PIECE).read_to_end(&mut bytes).map_err(|error| unreadable(name, &error))? as u64
        == PIECE
    {
        budget.check().map_err(limit)?;
    }
    Ok(bytes)
}

fn unreadable(name: &str, error: &io::Error) -> Error {
    Error::new(ErrorKind::Io, format!("cannot read {name}: {error}"))
}
