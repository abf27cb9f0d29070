//! Standard output, standard error and Ctrl-C. Results go to the first, and everything else to the second.

use std::borrow::Cow;
use std::io::{self, IsTerminal, Write};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use clap::builder::styling::{AnsiColor, Style};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use methyl_core::Cancel;

use crate::failure::Failure;
use crate::watchdog;

pub const LABEL_WIDTH: usize = 12;
/// Work that is quicker than this shows no progress.
const TICK: Duration = Duration::from_millis(200);
/// How long cancelled work has to notice. Reading from a terminal never does.
const GRACE: Duration = Duration::from_secs(1);

/// Set by Ctrl-C, from the first use on.
pub static INTERRUPT: LazyLock<Cancel> = LazyLock::new(|| {
    let cancel = Cancel::new();
    let flag = cancel.clone();
    let handler = move || {
        flag.cancel();
        thread::sleep(GRACE + watchdog::extra_grace());
        watchdog::abandon("cancelled");
    };
    // Without a handler, Ctrl-C still ends the process.
    ctrlc::set_handler(handler).ok();
    cancel
});

static OUTLIVES_READER: AtomicBool = AtomicBool::new(false);

/// Lets the command go on when the reader of its output has gone away, since it also writes a file.
pub fn outlive_reader() {
    OUTLIVES_READER.store(true, Ordering::Relaxed);
}

/// Writes a result and a line break, however slow the reader. One that has gone away ends the command quietly.
pub fn print(text: &str) -> Result<(), Failure> {
    watchdog::pause();
    let mut out = io::stdout().lock();
    match writeln!(out, "{}", printable(text)).and_then(|()| out.flush()) {
        Ok(()) => Ok(()),
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Failure::unwritable("the output", &error)),
        Err(_) if OUTLIVES_READER.load(Ordering::Relaxed) => Ok(()),
        Err(_) => Err(Failure::Silent(0)),
    }
}

/// Labelled lines, with the texts in one column.
pub fn labelled<'a>(lines: impl IntoIterator<Item = (&'a str, String)>) -> String {
    let line = |(label, text): (&str, String)| {
        format!("{label:LABEL_WIDTH$}{}", text.replace('\n', &format!("\n{:LABEL_WIDTH$}", "")))
    };
    lines.into_iter().map(line).collect::<Vec<_>>().join("\n")
}

/// Writes to standard error. Styles are dropped unless that is a terminal and `NO_COLOR` is unset.
pub fn diagnostic(styled: &str) {
    writeln!(anstream::stderr(), "{styled}").ok();
}

pub fn error(message: &str) {
    headed("error", AnsiColor::BrightRed, message);
}

pub fn note(message: &str) {
    headed("note", AnsiColor::Cyan, message);
}

/// The rows and columns of the screen, if the standard output is one.
pub fn screen() -> Option<(usize, usize)> {
    let (rows, columns) = io::stdout().is_terminal().then(|| console::Term::stdout().size())?;
    Some((rows.into(), columns.into()))
}

pub fn warn(messages: &[String]) {
    messages.iter().for_each(|message| headed("warning", AnsiColor::Yellow, message));
}

fn headed(level: &str, colour: AnsiColor, message: &str) {
    let (style, bold) = (colour.on_default().bold(), Style::new().bold());
    diagnostic(&format!("{style}{level}{style:#}{bold}: {}{bold:#}", printable(message)));
}

/// [`error`] without allocating, from a clean line.
pub fn last_error(message: &str) {
    let mut out = io::stderr();
    let erase_progress = if out.is_terminal() { "\r\x1b[K" } else { "" };
    writeln!(out, "{erase_progress}error: {message}").ok();
}

/// Escapes the control characters that a terminal would obey, in a way that leaves JSON the same.
fn printable(text: &str) -> Cow<'_, str> {
    let is_obeyed = |(at, character): (usize, char)| {
        character.is_control() && !matches!(character, '\n' | '\t') && !text[at..].starts_with("\r\n")
    };
    // Controls beyond ASCII start with this byte.
    let is_plain = text.bytes().fold(true, |all, byte| all & (byte >= b' ') & (byte != 0x7f) & (byte != 0xc2));
    if is_plain || !text.char_indices().any(is_obeyed) {
        return text.into();
    }
    let mut escaped = String::new();
    for (at, character) in text.char_indices() {
        if is_obeyed((at, character)) {
            escaped += &format!("\\u{:04x}", u32::from(character));
        } else {
            escaped.push(character);
        }
    }
    escaped.into()
}

/// Runs `work`, with a line on the terminal that shows its message and time if it takes a while.
pub fn with_progress<R>(activity: &'static str, work: impl FnOnce(&ProgressBar) -> R) -> R {
    let bar = ProgressBar::hidden().with_message(activity);
    if !io::stderr().is_terminal() {
        return work(&bar);
    }
    let (done, wait) = mpsc::channel::<()>();
    thread::scope(|scope| {
        let bar = &bar;
        scope.spawn(move || {
            while wait.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                if bar.is_hidden() {
                    let style = ProgressStyle::with_template("{spinner} {elapsed} {wide_msg}");
                    bar.set_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()));
                    bar.set_draw_target(ProgressDrawTarget::stderr());
                }
                bar.tick();
            }
            bar.finish_and_clear();
        });
        let _done = done;
        work(bar)
    })
}
