//! The process that tests cases, and the handle on one. They speak in lines of JSON.

use std::io::{self, BufRead, BufReader, Write};
use std::process::{self, Child, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;
use std::{panic, thread};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};
use wait4::Wait4;

use crate::case::{Feed, Trial};
use crate::verdict::Fault;
use crate::{Campaign, Case, Finding, Kind, Tally, compare};

/// The interpreter and the executor are called directly, and so need the stack that `methyl-core` would give them.
const STACK: usize = 512 << 20;
/// A process is replaced after this many cases, so that what one leaves in memory cannot add up.
const CASES_PER_PROCESS: usize = 500;

#[derive(Serialize, Deserialize)]
enum Event {
    /// What comes next, so that a crash or a hang leaves its cause behind.
    Starting(String, Option<Trial>),
    Done(Tally, Option<Fault>),
}

fn send(event: &Event) {
    let line = serde_json::to_string(event).expect("an event is plain data");
    if writeln!(io::stdout(), "{line}").is_err() {
        // The campaign is gone.
        process::exit(1);
    }
}

pub(crate) fn announce(activity: &str, trial: Option<&Trial>) {
    send(&Event::Starting(activity.into(), trial.cloned()));
}

/// Makes this process a worker: it tests each case on its standard input.
pub fn serve() -> Result<()> {
    panic::set_hook(Box::new(|info| {
        let tally = Tally { programs: 1, ..Tally::default() };
        send(&Event::Done(tally, Some(Fault::new(Kind::Panic, info.to_string()))));
        process::exit(1);
    }));
    let work = || {
        for line in io::stdin().lines() {
            let (case, mut tally) = (serde_json::from_str(&line?)?, Tally::default());
            let fault = compare::check(&case, &mut tally).err();
            send(&Event::Done(tally, fault));
        }
        Ok(())
    };
    thread::Builder::new().stack_size(STACK).spawn(work)?.join().expect("a panic ends the process")
}

/// Tests cases in another process, which it starts again whenever it must.
pub(crate) struct Worker<'a> {
    campaign: &'a Campaign,
    process: Option<Process>,
    /// Of the processes that have ended, and of the compilers that they ran.
    processor_time: Duration,
}

struct Process {
    child: Child,
    events: Receiver<Event>,
    cases: usize,
}

impl Process {
    fn start(campaign: &Campaign) -> Result<Process> {
        let mut command = Command::new(&campaign.executable);
        command.args(&campaign.arguments).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.spawn().with_context(|| format!("cannot start {}", campaign.executable.display()))?;
        let (output, (sender, events)) = (child.stdout.take().context("the worker has no output")?, channel());
        thread::spawn(move || {
            let lines = BufReader::new(output).lines().map_while(Result::ok);
            lines.filter_map(|line| serde_json::from_str(&line).ok()).try_for_each(|event| sender.send(event).ok())
        });
        Ok(Process { child, events, cases: 0 })
    }
}

impl<'a> Worker<'a> {
    pub(crate) fn new(campaign: &'a Campaign) -> Worker<'a> {
        Worker { campaign, process: None, processor_time: Duration::ZERO }
    }

    /// Fails only if no process can be started.
    pub(crate) fn test(&mut self, case: &Case) -> Result<(Tally, Option<Finding>)> {
        let process = match &mut self.process {
            Some(process) => process,
            none => none.insert(Process::start(self.campaign)?),
        };
        process.cases += 1;
        let is_worn = process.cases == CASES_PER_PROCESS;
        let input = process.child.stdin.as_mut().context("the worker has no input")?;
        // If this fails the process is dead, which its output shows below.
        drop(input.write_all((serde_json::to_string(case)? + "\n").as_bytes()));
        let (mut activity, mut trial, lost) = (None, None, Tally { programs: 1, ..Tally::default() });
        let (tally, fault) = loop {
            match process.events.recv_timeout(self.campaign.patience) {
                Ok(Event::Starting(next, data)) => (activity, trial) = (Some(next), data),
                Ok(Event::Done(tally, fault)) => break (tally, fault),
                Err(RecvTimeoutError::Timeout) => {
                    break (lost, Some(Fault::new(Kind::Hang, format!("silent for {:?}", self.campaign.patience))));
                }
                Err(RecvTimeoutError::Disconnected) => break (lost, Some(Fault::new(Kind::Crash, self.stop()?))),
            }
        };
        if is_worn || fault.as_ref().is_some_and(|fault| matches!(fault.kind, Kind::Panic | Kind::Hang | Kind::Limit)) {
            self.stop()?;
        }
        let case = || Case { given: Vec::from_iter(trial), feed: Feed::Given, ..case.clone() };
        Ok((tally, fault.map(|fault| Finding { case: case(), fault, activity })))
    }

    /// Ends the process, and tells how it ended.
    fn stop(&mut self) -> Result<String> {
        let Some(Process { mut child, .. }) = self.process.take() else { return Ok(String::new()) };
        child.kill()?;
        let ended = child.wait4()?;
        self.processor_time += ended.rusage.utime + ended.rusage.stime;
        Ok(ended.status.to_string())
    }

    /// Gives the processor time of all its cases.
    pub(crate) fn finish(mut self) -> Result<Duration> {
        self.stop()?;
        Ok(self.processor_time)
    }
}
