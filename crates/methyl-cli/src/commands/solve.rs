//! `methyl solve`.

use std::cell::{Cell, OnceCell};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::thread::{self, Scope};
use std::time::{Duration, Instant};

use clap::{Args, ValueEnum};
use indicatif::ProgressBar;
use methyl_core::{Answer, Anytime, Engine, Error, ErrorKind, Instance, Limits, Plan, Program, Ranking, internals};

use crate::arrivals::Turn;
use crate::batch::{Batch, Solved};
use crate::data_args::{DataArgs, Tally};
use crate::failure::{Failure, LIMIT, USAGE};
use crate::printed::Printed;
use crate::synthesis_args::SynthesisArgs;
use crate::{output, terminal, watchdog};

const EXAMPLES: &str = "\
Examples:
  methyl solve knapsack/knapsack.score.lh knapsack/sample.json
  methyl solve knapsack/knapsack.score.lh --set capacity=20 --input items=knapsack/items.csv --output chosen.csv";

/// Find the optimum and a solution for each instance
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Solve {
    /// The program, an .lh file
    program: PathBuf,
    #[command(flatten)]
    data: DataArgs,
    /// Print a line of JSON for each instance
    #[arg(long)]
    json: bool,
    /// Find no solution, only the optimum, in less time and memory
    #[arg(long)]
    value_only: bool,
    /// Also write the solution to a .json, .csv or .xlsx file
    #[arg(short, long, value_name = "FILE", conflicts_with = "value_only", value_parser = output)]
    output: Option<Output>,
    /// Give the K best distinct candidates, best first
    #[arg(long, value_name = "K", conflicts_with_all = ["engine", "gap"])]
    top: Option<NonZeroUsize>,
    /// For a tuple objective, give one solution for each undominated value
    #[arg(long, conflicts_with_all = ["top", "engine", "gap"])]
    frontier: bool,
    /// What runs the plan
    #[arg(long, value_enum, default_value_t)]
    engine: EngineName,
    /// Stop once the best solution is proved to be within this percentage of the optimum
    #[arg(long, value_name = "PERCENT", value_parser = percentage)]
    gap: Option<f64>,
    #[command(flatten)]
    synthesis: SynthesisArgs,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum EngineName {
    /// Tables that fit the limits, and otherwise beam search as well
    #[default]
    Auto,
    /// Tables alone, or brute force where there are none
    Tables,
    /// Beam search alone
    Search,
}

#[derive(Clone)]
struct Output {
    path: PathBuf,
    format: Format,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Format {
    Json,
    Csv,
    Xlsx,
}

/// One run of the command.
struct Session<'a> {
    args: &'a Solve,
    program: &'a Program,
    plan: OnceCell<Plan>,
    /// It is printed with the first answer.
    synthesis_time: Cell<Duration>,
    /// How many instances failed before the first answer; `None` once there is one.
    early_failures: Cell<Option<usize>>,
    was_limited: Cell<bool>,
}

impl Solve {
    pub fn run(self) -> Result<(), Failure> {
        let Some(Output { path, .. }) = &self.output else { return self.solve_each() };
        output::protect(path, self.data.paths().chain([self.program.as_path()]))?;
        terminal::outlive_reader();
        let solved = self.solve_each();
        watchdog::pause();
        output::finish(path).and(solved)
    }

    fn solve_each(&self) -> Result<(), Failure> {
        let program = &self.synthesis.start(&self.program)?;
        let (plan, synthesis_time, was_limited) = Default::default();
        let session =
            Session { args: self, program, plan, synthesis_time, early_failures: Cell::new(Some(0)), was_limited };
        match internals::on_big_stack(|| thread::scope(|scope| session.run(scope))) {
            Ok(()) | Err(Failure::Silent(_)) if session.was_limited.get() => Err(Failure::Silent(LIMIT)),
            result => result,
        }
    }

    fn rank(&self, plan: &Plan, instance: &Instance, limits: &Limits) -> Result<Option<Ranking>, Error> {
        match self.top {
            Some(count) => terminal::with_progress("ranking", |_| plan.top(instance, count.get(), limits)).map(Some),
            None if self.frontier => terminal::with_progress("ranking", |_| plan.frontier(instance, limits)).map(Some),
            None => Ok(None),
        }
    }

    fn tell_ranking(
        &self,
        ranking: &Ranking,
        printed: &Printed,
        early_failures: &Cell<Option<usize>>,
    ) -> Result<(), Failure> {
        let answers = ranking.answers();
        let mut warnings: Vec<String> = answers.iter().flat_map(Answer::warnings).cloned().collect();
        warnings.dedup();
        terminal::warn(&warnings);
        let text = if self.json { printed.ranked_json(answers) } else { printed.ranked_text(answers) };
        watchdog::pause();
        let written = self.output.as_ref().map_or(Ok(()), |output| output.add_ranking(ranking, early_failures));
        written.and(terminal::print(&text))
    }

    fn anytime(&self, bar: Option<&ProgressBar>) -> Anytime {
        let engine = match self.engine {
            EngineName::Auto => Engine::Auto,
            EngineName::Tables => Engine::Tables,
            EngineName::Search => Engine::Search,
        };
        let bar = bar.map_or_else(ProgressBar::hidden, ProgressBar::clone);
        let same_bar = bar.clone();
        let anytime = Anytime::new().engine(engine).value_only(self.value_only).on_improvement(move |improvement| {
            watchdog::await_solution();
            bar.set_message(improvement.to_string());
        });
        let anytime = anytime.on_forecast(move |forecast| same_bar.set_message(forecast.to_string()));
        self.gap.into_iter().fold(anytime, Anytime::gap)
    }
}

impl Session<'_> {
    fn run<'s>(&self, scope: &'s Scope<'s, '_>) -> Result<(), Failure> {
        let Solve { data, synthesis, output, json, .. } = self.args;
        let mut arrivals = data.arrivals(self.program, &synthesis.limits(), *json)?;
        let failed = || output.as_ref().map_or(Ok(()), |output| output.add_failure(&self.early_failures));
        let mut tally = Tally::new(*json, failed);
        let mut may_start = synthesis.threads() > 1 && self.args.top.is_none() && !self.args.frontier;
        let mut batch = None;
        while let (arrival, reading) = timed(|| arrivals.next())
            && let Some(arrival) = arrival?
        {
            let turn = arrival.1;
            let must_answer = turn.is_last || turn.is_awaited;
            if may_start && !must_answer && arrival.0.is_ok() {
                let plan = self.plan(turn)?.clone();
                batch = Batch::start(scope, synthesis.threads(), plan, self.args.anytime(None), synthesis.limits());
                may_start = false;
            }
            let Some(batch) = batch.as_mut().filter(|batch| !must_answer || !batch.is_empty()) else {
                tally.take(arrival, |instance, turn| self.answer(instance, turn, None))?;
                continue;
            };
            watchdog::pause();
            batch.push(arrival, reading);
            while (must_answer || batch.is_full())
                && let Some((arrival, solved)) = batch.pop()
            {
                tally.take(arrival, |instance, turn| self.answer(instance, turn, solved))?;
                watchdog::pause();
            }
        }
        tally.finish()
    }

    /// Synthesis waits for the first valid instance, so that bad data is reported at once.
    fn plan(&self, turn: Turn) -> Result<&Plan, Failure> {
        if turn.is_batch && self.args.output.as_ref().is_some_and(|output| output.format != Format::Json) {
            return Err(Failure::Message("a table holds one solution; write several to a .jsonl file".into(), USAGE));
        }
        if let Some(plan) = self.plan.get() {
            return Ok(plan);
        }
        let (plan, time) = timed(|| self.args.synthesis.plan(self.program));
        // No later instance would fare better.
        let plan = plan.map_err(|failure| Failure::Silent(failure.report()))?;
        self.synthesis_time.set(time);
        Ok(self.plan.get_or_init(|| plan))
    }

    /// Solves an instance, unless that is done, and prints the answer.
    fn answer(&self, instance: &Instance, turn: Turn, solved: Option<Solved>) -> Result<(), Failure> {
        let (args, plan, early_failures) = (self.args, self.plan(turn)?, &self.early_failures);
        if !turn.is_last {
            watchdog::pause();
        }
        let (limits, synthesis_time) = (args.synthesis.remaining(), self.synthesis_time.take());
        let printed =
            |time| Printed { plan, instance, turn, value_only: args.value_only, times: [synthesis_time, time] };
        let (ranking, time) = timed(|| args.rank(plan, instance, &limits));
        // An instance without a solution is told as it is without these options.
        if let Some(ranking) = ranking?.filter(|ranking| !ranking.answers().is_empty()) {
            return args.tell_ranking(&ranking, &printed(time), early_failures);
        }
        let solve = |bar: &ProgressBar| plan.solve_anytime(instance, &args.anytime(Some(bar)), &limits);
        let (answer, solve_time) = solved.unwrap_or_else(|| timed(|| terminal::with_progress("solving", solve)));
        let answer = answer?;
        terminal::warn(answer.warnings());
        let text = if args.json { printed(solve_time).json(&answer, None) } else { printed(solve_time).text(&answer) };
        watchdog::pause();
        // Neither a closed pipe nor an unwritable file may cost the user the other copy.
        let written = args.output.as_ref().map_or(Ok(()), |output| output.add(&answer, early_failures));
        let limit = answer.limit();
        let wants_reason = answer.value().is_none() && !args.json && !turn.is_batch;
        turn.discard(answer);
        written.and(terminal::print(&text))?;
        // The answer stands, even if there is no time left for its reason.
        if wants_reason
            && let Ok(Some(reason)) =
                terminal::with_progress("finding out why", |_| plan.why_infeasible(instance, &limits))
        {
            terminal::note(&reason);
        }
        match limit {
            Some(limit) if limit.kind() == ErrorKind::Cancelled => return Err(limit.into()),
            Some(limit) => self.was_limited.set(Failure::from(limit).report() == LIMIT),
            None => {}
        }
        Ok(())
    }
}

fn timed<R>(work: impl FnOnce() -> R) -> (R, Duration) {
    let start = Instant::now();
    (work(), start.elapsed())
}

fn percentage(text: &str) -> Result<f64, &'static str> {
    let percent =
        text.trim_end_matches('%').parse().ok().filter(|percent: &f64| percent.is_finite() && *percent >= 0.0);
    percent.ok_or("expected a percentage that is not negative, such as 0.5")
}

fn output(text: &str) -> Result<Output, &'static str> {
    let path = PathBuf::from(text);
    let format = match path.extension().map(|extension| extension.to_string_lossy().to_lowercase()).as_deref() {
        Some("csv") => Format::Csv,
        Some("xlsx") => Format::Xlsx,
        Some("json" | "jsonl") => Format::Json,
        _ => return Err("the name must end in .json, .jsonl, .csv or .xlsx"),
    };
    Ok(Output { path, format })
}

impl Output {
    /// The file is begun on the first answer, so that a run without one leaves an earlier result alone.
    fn add(&self, answer: &Answer, early_failures: &Cell<Option<usize>>) -> Result<(), Failure> {
        match self.format {
            Format::Csv => output::append(&self.path, answer.solution_csv().unwrap_or_default()),
            Format::Xlsx => {
                let (workbook, warnings) = answer.solution_xlsx()?;
                terminal::warn(&warnings);
                output::append(&self.path, workbook)
            }
            Format::Json => {
                let nulls = "null\n".repeat(early_failures.take().unwrap_or(0));
                output::append(&self.path, nulls + answer.solution_json().as_deref().unwrap_or("null") + "\n")
            }
        }
    }

    fn add_ranking(&self, ranking: &Ranking, early_failures: &Cell<Option<usize>>) -> Result<(), Failure> {
        match self.format {
            Format::Csv => output::append(&self.path, ranking.csv()),
            Format::Xlsx => output::append(&self.path, ranking.xlsx()?),
            Format::Json => ranking.answers().iter().try_for_each(|answer| self.add(answer, early_failures)),
        }
    }

    /// An instance that failed gets a `null`, so that each has its line.
    fn add_failure(&self, early_failures: &Cell<Option<usize>>) -> Result<(), Failure> {
        let Some(count) = early_failures.get() else { return output::append(&self.path, "null\n") };
        early_failures.set(Some(count + 1));
        Ok(())
    }
}
