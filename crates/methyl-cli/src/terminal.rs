//! Standard output, standard error and Ctrl-C. Results go to the first, and everything else to the second.

use std::io::{self, IsTerminal, Write};
use std::sync::LazyLock;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{process, thread};

use clap::builder::styling::{AnsiColor, Style};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use methyl_core::Cancel;

use crate::failure::{Failure, LIMIT};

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
        thread::sleep(GRACE);
        error("cancelled");
        process::exit(LIMIT.into());
    };
    // Without a handler, Ctrl-C still ends the process.
    ctrlc::set_handler(handler).ok();
    cancel
});

/// Writes a result and a line break. A reader that has gone away ends the command quietly.
pub fn print(text: &str) -> Result<(), Failure> {
    let mut out = io::stdout().lock();
    writeln!(out, "{text}").and_then(|()| out.flush()).map_err(|error| match error.kind() {
        io::ErrorKind::BrokenPipe => Failure::Silent(0),
        _ => Failure::unwritable("the output", &error),
    })
}

/// Labelled lines, with the texts in one column.
pub fn labelled<'a>(lines: impl IntoIterator<Item = (&'a str, String)>) -> String {
    lines.into_iter().map(|(label, text)| format!("{label:12}{text}")).collect::<Vec<_>>().join("\n")
}

/// Writes to standard error. Styles are dropped unless that is a terminal and `NO_COLOR` is unset.
pub fn diagnostic(styled: &str) {
    writeln!(anstream::stderr(), "{styled}").ok();
}

pub fn error(message: &str) {
    headed("error", AnsiColor::BrightRed, message);
}

pub fn warn(messages: &[String]) {
    messages.iter().for_each(|message| headed("warning", AnsiColor::Yellow, message));
}

fn headed(level: &str, colour: AnsiColor, message: &str) {
    let (style, bold) = (colour.on_default().bold(), Style::new().bold());
    diagnostic(&format!("{style}{level}{style:#}{bold}: {message}{bold:#}"));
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
