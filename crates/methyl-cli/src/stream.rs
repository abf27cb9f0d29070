//! Standard input as it arrives, so that a line of JSON can be answered before the next is written.

use std::io::{self, Read};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::thread;
use std::time::{Duration, Instant};

use serde::de::IgnoredAny;

/// A writer that is silent for so long after a line is taken to wait for its answer.
const SILENCE: Duration = Duration::from_millis(20);
/// One that is never silent gets its first answers after this long.
const PATIENCE: Duration = Duration::from_millis(200);
const CHUNK: usize = 1 << 16;

pub struct Stream {
    chunks: Receiver<io::Result<Vec<u8>>>,
    unread: Vec<u8>,
    /// How many bytes of those make whole lines.
    whole: usize,
    is_over: bool,
}

pub enum Opening {
    /// All of the input, which ended at once or is not JSON Lines.
    Whole(Vec<u8>),
    Lines(Stream),
}

impl Stream {
    pub fn open() -> io::Result<Opening> {
        let (sender, chunks) = sync_channel(16);
        thread::Builder::new().spawn(move || {
            loop {
                let mut chunk = vec![0; CHUNK];
                let read = match io::stdin().read(&mut chunk) {
                    Ok(0) => return,
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                    read => read.map(|count| chunk[..count].to_vec()),
                };
                if sender.send(read).is_err() {
                    return;
                }
            }
        })?;
        let (mut stream, start) = (Stream { chunks, unread: Vec::new(), whole: 0, is_over: false }, Instant::now());
        let mut is_json_lines = None;
        while !stream.is_over {
            let before = stream.whole;
            let is_silent = !stream.receive(SILENCE)?;
            let goes_on = before > 0 && stream.whole > before && start.elapsed() > PATIENCE;
            if is_silent || goes_on {
                is_json_lines = is_json_lines.or_else(|| begins_with_object(&stream.unread[..stream.whole]));
                if is_json_lines == Some(true) {
                    return Ok(Opening::Lines(stream));
                }
            }
        }
        Ok(Opening::Whole(stream.unread))
    }

    /// Whether a chunk or the end came in time.
    fn receive(&mut self, patience: Duration) -> io::Result<bool> {
        match self.chunks.recv_timeout(patience) {
            Ok(chunk) => {
                let chunk = chunk.inspect_err(|_| self.is_over = true)?;
                if let Some(at) = chunk.iter().rposition(|&byte| byte == b'\n') {
                    self.whole = self.unread.len() + at + 1;
                }
                self.unread.extend(chunk);
            }
            Err(RecvTimeoutError::Disconnected) => (self.is_over, self.whole) = (true, self.unread.len()),
            Err(RecvTimeoutError::Timeout) => return Ok(false),
        }
        Ok(true)
    }

    /// The lines that have arrived, once there is one; `None` at the end.
    pub fn lines(&mut self) -> io::Result<Option<Vec<u8>>> {
        while self.whole == 0 && !self.is_over {
            self.receive(Duration::MAX)?;
        }
        let rest = self.unread.split_off(std::mem::take(&mut self.whole));
        let lines = std::mem::replace(&mut self.unread, rest);
        Ok((!lines.is_empty()).then_some(lines))
    }
}

/// Whether the first line that is not blank is a whole object, even a faulty one; `None` if there is none yet.
fn begins_with_object(lines: &[u8]) -> Option<bool> {
    let line = lines.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii).find(|line| !line.is_empty())?;
    let goes_on = || serde_json::from_slice::<IgnoredAny>(line).is_err_and(|error| error.is_eof());
    Some(line.starts_with(b"{") && line.ends_with(b"}") && !goes_on())
}
