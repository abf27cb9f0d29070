//! The results as Markdown: in sum, by task and by step.

use methyl_core::{Rule, Technique};

use super::growth::Growth;
use super::paper::STEPS;
use super::trial::{Check, Row, Trial};
use crate::results::{mean, table};

pub fn tables(rows: &[Row]) -> String {
    [summary(rows), by_task(rows), by_step(rows)].join("\n")
}

fn summary(rows: &[Row]) -> String {
    let line = |title: &str, results: Vec<(Growth, f64)>, checks: [String; 2]| {
        let polynomial = results.iter().filter(|(growth, _)| *growth < Growth::Exponential).count();
        let optimal = results.iter().zip(rows).filter(|((growth, _), row)| *growth <= row.paper.textbook).count();
        let mut seconds: Vec<f64> = results.iter().map(|(_, seconds)| *seconds).collect();
        seconds.sort_by(f64::total_cmp);
        let median = seconds[(seconds.len() - 1) / 2].midpoint(seconds[seconds.len() / 2]);
        let [median, mean] = [median, mean(seconds)].map(|seconds| format!("{seconds:.2}"));
        let [proved, wrong] = checks;
        [title.into(), polynomial.to_string(), optimal.to_string(), proved, wrong, median, mean]
    };
    let lines = [("Thinning alone", "MetHyl, in the paper"), ("All steps", "MetHyl+, in the paper")];
    let lines = lines.into_iter().enumerate().flat_map(|(at, (ours, theirs))| {
        let trials = || rows.iter().map(move |row| &row.trials[at]);
        let wrong = trials().filter(|trial| matches!(trial.check, Check::Wrong(_))).count();
        let checks = [trials().filter(|trial| trial.is_proved()).count(), wrong].map(|count| count.to_string());
        [
            line(ours, trials().map(|trial| (trial.growth(), trial.seconds)).collect(), checks),
            line(theirs, rows.iter().map(|row| row.paper.results[at]).collect(), Default::default()),
        ]
    });
    let title = format!("Of {} tasks", rows.len());
    table([&title, "Polynomial", "Textbook's time", "Proved", "Wrong", "Median s", "Mean s"], lines)
}

fn by_task(rows: &[Row]) -> String {
    let reached = |trial: &Trial| match trial.growth() {
        growth @ Growth::Degree(_) if trial.planned.is_none() => format!("~{growth}"),
        growth => growth.to_string(),
    };
    let line = |row: &Row| {
        let [thin, full] = &row.trials;
        let [paper_thin, paper_full] = row.paper.results.map(|(growth, seconds)| format!("{growth}, {seconds:.1} s"));
        let check = match full.check {
            Check::Small => "small",
            Check::Medium => "medium",
            Check::Wrong(_) => "WRONG",
        };
        [
            row.task.clone(),
            row.paper.textbook.to_string(),
            format!("{}, {:.2} s", reached(thin), thin.seconds),
            paper_thin,
            format!("{}, {:.2} s", reached(full), full.seconds),
            paper_full,
            full.power.map_or("exp".into(), |power| format!("{power:.1}")),
            check.into(),
        ]
    };
    let header = ["Task", "Textbook", "Thinning", "MetHyl", "All steps", "MetHyl+", "Counted power", "Checked"];
    table(header, rows.iter().map(line))
}

/// The growth before and after each step in turn. Scheduling, the last, has no rule.
fn changes(row: &Row) -> Vec<(Option<Rule>, Growth, Growth)> {
    let ([thin, full], mut before) = (&row.trials, Growth::Exponential);
    let mut changes = Vec::new();
    for step in full.report.derivation().into_iter().filter(|step| step.is_applied()) {
        let is_first = step.rule() == Rule::Thin && step.method() == Technique::Inductive;
        let after = if is_first { thin.growth() } else { step.time().and_then(Growth::of_bound).unwrap_or(before) };
        changes.push((Some(step.rule()), before, after));
        before = before.min(after);
    }
    changes.push((None, before, full.growth()));
    changes
}

fn by_step(rows: &[Row]) -> String {
    let changes: Vec<_> = rows.iter().flat_map(changes).collect();
    let gains = |rule: Option<Rule>| {
        let gains = || changes.iter().filter(move |(other, before, after)| *other == rule && after < before);
        let exponential = gains().filter(|(_, before, _)| *before == Growth::Exponential).count();
        [exponential, gains().count() - exponential]
    };
    let line = |(rule, theirs, their_seconds): (Rule, [usize; 3], f64)| {
        let steps = || rows.iter().flat_map(|row| row.trials[1].report.steps()).filter(move |step| step.rule() == rule);
        let ([exponential, polynomial], failures) = (gains(Some(rule)), steps().filter(|it| !it.is_applied()).count());
        [
            rule.to_string(),
            format!("{exponential} ({})", theirs[0]),
            format!("{polynomial} ({})", theirs[1]),
            format!("{failures} ({})", theirs[2]),
            format!("{:.3} ({their_seconds})", mean(steps().map(|step| step.seconds()))),
        ]
    };
    let [exponential, polynomial] = gains(None).map(|count| count.to_string());
    let scheduling = ["scheduling".into(), exponential, polynomial, String::new(), String::new()];
    let header =
        ["Step (the paper's, on all its tasks)", "Exponential gains", "Polynomial gains", "Not applied", "Mean s"];
    table(header, STEPS.map(line).into_iter().chain([scheduling]))
}
