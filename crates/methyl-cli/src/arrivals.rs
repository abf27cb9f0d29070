//! The instances of a run, from one file after another.

use std::io;
use std::path::PathBuf;

use methyl_core::{Data, Error, Instance, Instances};

use crate::failure::{ERROR, Failure};
use crate::stream::{Opening, Stream};
use crate::watchdog;

pub const STDIN: &str = "-";
pub const STDIN_NAME: &str = "stdin";

/// Where an instance stands among those of one run.
#[derive(Clone, Copy)]
pub struct Turn {
    /// Whether there are others.
    pub is_batch: bool,
    pub is_last: bool,
    /// Whether the next may not come until this one is answered.
    pub is_awaited: bool,
}

pub type Arrival = (Result<Instance, Error>, Turn);

pub struct Arrivals<'a> {
    data: Data,
    files: &'a [PathBuf],
    instances: Option<Instances>,
    may_stream: bool,
    /// With the number of its next line.
    stream: Option<(Stream, usize)>,
    has_begun: bool,
}

impl<'a> Arrivals<'a> {
    /// With `may_stream`, JSON Lines on standard input come as they are written.
    pub fn new(data: Data, files: &'a [PathBuf], may_stream: bool) -> Self {
        let instances = files.is_empty().then(|| data.instances());
        Arrivals { data, files, instances, may_stream, stream: None, has_begun: false }
    }

    pub fn next(&mut self) -> Result<Option<Arrival>, Failure> {
        let unreadable = |error: io::Error| Failure::Message(format!("cannot read {STDIN_NAME}: {error}"), ERROR);
        let instance = loop {
            if let Some(instance) = self.instances.as_mut().and_then(Iterator::next) {
                break instance;
            }
            if let Some((stream, number)) = &mut self.stream {
                watchdog::pause();
                let Some(lines) = stream.lines().map_err(unreadable)? else {
                    self.stream = None;
                    continue;
                };
                watchdog::restart();
                let first = *number;
                *number += lines.iter().filter(|&&byte| byte == b'\n').count();
                self.instances = Some(self.data.read_lines(STDIN_NAME, first, lines));
                continue;
            }
            let Some(file) = self.files.split_off_first() else { return Ok(None) };
            let read = if file.as_os_str() != STDIN {
                self.data.read_file(file)
            } else if !self.may_stream {
                self.data.read(STDIN_NAME, io::stdin().lock())
            } else {
                match Stream::open().map_err(unreadable)? {
                    Opening::Whole(bytes) => Ok(self.data.read_bytes(STDIN_NAME, bytes)),
                    Opening::Lines(stream) => {
                        self.stream = Some((stream, 1));
                        continue;
                    }
                }
            };
            match read {
                Ok(instances) => self.instances = Some(instances),
                Err(error) => break Err(error),
            }
        };
        let is_dry = self.instances.as_ref().is_none_or(Instances::is_finished);
        let is_last = is_dry && self.stream.is_none() && self.files.is_empty();
        let is_awaited = is_dry && (self.stream.is_some() || self.files.first().is_some_and(|next| !next.is_file()));
        let is_batch = std::mem::replace(&mut self.has_begun, true) || !is_last;
        Ok(Some((instance, Turn { is_batch, is_last, is_awaited })))
    }
}

impl Turn {
    /// Drops a value, unless the process is about to end: freeing a huge one takes as long as building it.
    pub fn discard<T>(self, value: T) {
        if self.is_last {
            std::mem::forget(value);
        }
    }
}
