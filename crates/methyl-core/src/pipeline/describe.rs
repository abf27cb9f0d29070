//! What deduction found, in words.

use methyl_exec::Cost;
use methyl_ir::{Mentions, Order, Printer, ROOT, Recurrence, Table};
use methyl_lang::Span;
use methyl_lift::Stuck;
use methyl_prove::Prover;

use super::deduce::{Deduced, wants_states};
use super::route::Route;
use super::specialise::{Counts, SMALL};
use crate::{Evidence, Options, Report, Rule, Step, Technique, Warning};

pub(super) fn brute_force(steps: Vec<Step>, warnings: Vec<Warning>) -> Report {
    let (time, space) = ("exponential".into(), "one candidate".into());
    Report { evidence: Evidence::Proved, time, space, recurrence: String::new(), steps, warnings }
}

pub(super) fn report(prover: &Prover, route: &Route, steps: Vec<Step>, mut warnings: Vec<Warning>) -> Report {
    let guesses = steps.iter().filter(|step| step.evidence() == Some(Evidence::Tested));
    let guesses: Vec<String> = guesses.map(|step| step.rule.to_string()).collect();
    let tested = !guesses.is_empty();
    warnings.extend(tested.then(|| Warning {
        message: format!("the result rests on steps that were only tested, not proved: {}", guesses.join(", ")),
        span: None,
        help: Some("they are tried again on parts of your data; `--proved` leaves them out".into()),
    }));
    Report {
        evidence: if tested { Evidence::Tested } else { Evidence::Proved },
        time: route.time.to_string(),
        space: route.space.to_string(),
        recurrence: Printer::new(prover.lowering.program).recurrence(&route.recurrence),
        steps,
        warnings,
    }
}

/// The lines that `describe` gives for the tables, each once.
fn lines(recurrence: &Recurrence, describe: impl Fn(&Table) -> Vec<String>) -> Vec<String> {
    let mut lines = Vec::new();
    for line in recurrence.tables[ROOT + 1..].iter().flat_map(describe) {
        lines.extend(Some(line).filter(|line| !lines.contains(line)));
    }
    lines
}

pub(super) fn steps(prover: &Prover, found: &Deduced, options: &Options) -> Vec<Step> {
    let printer = Printer::new(prover.lowering.program);
    let blocked = |stuck: &Stuck| {
        let program = prover.lowering.program;
        let span = origin(prover, stuck).unwrap_or(program.objective.score.span);
        let words: Vec<&str> = program.source[span.start as usize..span.end as usize].split_whitespace().collect();
        format!("`{}` cannot be kept up in constant time: {}", shortened(words.join(" ")), stuck.reason)
    };
    let stages = found.stages.iter().flat_map(|stages| [&*stages.lifted, &*stages.unthinned]);
    let stages = stages.chain(found.route.as_ref().map(|route| &route.recurrence));
    let times: Vec<String> = stages.map(|stage| Cost::time(prover, stage).to_string()).collect();
    let step = |rule: Rule| {
        let stage = match rule {
            Rule::Solutions => 0,
            Rule::MemoKey | Rule::States => 1,
            Rule::Thin => 2,
        };
        let applied = |seconds: f64, lines: Vec<String>| Step {
            applied: true,
            method: Technique::Deduced,
            seconds,
            time: times.get(stage).cloned(),
            ..Step::skipped(rule, lines.join("\n"))
        };
        let [solutions, states, thinning] = found.seconds;
        let recurrence = match (&found.route, &found.solutions_stuck) {
            _ if !options.rules.contains(&rule) => return Step::skipped(rule, "turned off"),
            (Some(route), _) => &route.recurrence,
            (None, Some(stuck)) if rule == Rule::Solutions => {
                return Step { seconds: solutions, ..Step::skipped(rule, blocked(stuck)) };
            }
            (None, _) => return Step::skipped(rule, "deduction needs the features that rule 1 finds"),
        };
        match rule {
            Rule::Thin => {
                let mut found_lines = lines(recurrence, |table| Vec::from_iter(dominance(table)));
                found_lines.extend(
                    found.promoted.iter().map(|need| format!("a solution is dropped as soon as `{need}` fails")),
                );
                if found_lines.is_empty() {
                    return Step::skipped(
                        rule,
                        "no feature is always better when greater, or when less; only equal solutions merge",
                    );
                }
                applied(thinning, found_lines)
            }
            Rule::Solutions => {
                let features = |table: &Table| {
                    table.features.iter().map(|it| format!("{} = {}", it.name, printer.term(&it.meaning))).collect()
                };
                applied(solutions, [vec!["a solution p is known by".into()], lines(recurrence, features)].concat())
            }
            _ if !wants_states(options) => Step::skipped(rule, "deduction finds rules 2 and 3 only together"),
            Rule::MemoKey => {
                let key = |table: &Table| {
                    let params: Vec<&str> = table.params.iter().map(|param| param.name.as_str()).collect();
                    vec![format!("`{}` is memoised on ({})", table.name, params.join(", "))]
                };
                applied(states / 2.0, lines(recurrence, key))
            }
            _ => {
                if let Some(stuck) = found.states_stuck.as_ref().filter(|_| !recurrence.has_scalar_states()) {
                    return Step::skipped(rule, blocked(stuck));
                }
                let meanings = |table: &Table| {
                    table
                        .params
                        .iter()
                        .filter_map(|it| Some(format!("{} is {}", it.name, it.meaning.as_ref()?)))
                        .collect()
                };
                applied(states / 2.0, [vec!["a state is scalars alone".into()], lines(recurrence, meanings)].concat())
            }
        }
    };
    Rule::ALL.map(step).into()
}

fn dominance(table: &Table) -> Option<String> {
    let part = |feature: &methyl_ir::Feature| match feature.order {
        Order::Less => format!("no greater {}", feature.name),
        Order::Greater => format!("no less {}", feature.name),
        _ => format!("the same {}", feature.name),
    };
    let parts: Vec<String> = table.features.iter().map(part).collect();
    let ordered = table.features.iter().any(|feature| matches!(feature.order, Order::Less | Order::Greater));
    ordered.then(|| format!("a solution is dropped for one with {}", parts.join(" and ")))
}

fn shortened(text: String) -> String {
    if text.chars().count() <= 100 { text } else { text.chars().take(99).chain(['…']).collect() }
}

/// Where in the source a query came from.
fn origin(prover: &Prover, stuck: &Stuck) -> Option<Span> {
    let mut span = None;
    stuck.query.walk(&mut |part| {
        span = span.or_else(|| prover.lowering.origin(part));
        part.mentions(Mentions::BINDER | Mentions::CALL)
    });
    span
}

/// Why the result is still exponential, if it is.
pub(super) fn warnings(prover: &Prover, found: &Deduced, counts: &Counts) -> Vec<Warning> {
    let program = prover.lowering.program;
    let remedy = match counts.names(program).join(" or ") {
        names if names.is_empty() => names,
        names => format!("; `solve` tries again where {names} is at most {SMALL}"),
    };
    let warning = |message: String, span, help: &str| {
        vec![Warning { message, span: Some(span), help: Some(format!("{help}{remedy}")) }]
    };
    let Some(route) = &found.route else {
        let Some(stuck) = &found.solutions_stuck else { return Vec::new() };
        let message = format!(
            "brute force runs, in exponential time: this cannot be kept up as a solution grows, since {}",
            stuck.reason
        );
        let help = "say it with sums, counts, minima, maxima or tests of neighbours, or decide it in the generator from a parameter";
        return warning(message, origin(prover, stuck).unwrap_or(program.objective.score.span), help);
    };
    let table_span =
        |table: &Table| table.generator.map_or(program.objective.score.span, |id| program.generators[id].span);
    for table in &route.recurrence.tables {
        if let Some(param) = table.params.iter().find(|param| !param.ty.is_scalar()) {
            let reason =
                found.states_stuck.as_ref().map_or("no few numbers were found to stand for it", |stuck| stuck.reason);
            let message =
                format!("the time may be exponential: `{}` is kept whole in the state, since {reason}", param.name);
            let span = found
                .states_stuck
                .as_ref()
                .and_then(|stuck| origin(prover, stuck))
                .unwrap_or_else(|| table_span(table));
            return warning(
                message,
                span,
                "pass a slice of an input, or the few numbers that the next choice depends on",
            );
        }
        let reals = table
            .features
            .iter()
            .filter(|feature| *feature.ty() == methyl_lang::Type::Real && feature.order == Order::Equal);
        let names = reals
            .map(|feature| &feature.name)
            .chain(table.params.iter().filter(|it| it.ty == methyl_lang::Type::Real).map(|it| &it.name));
        if let Some(name) = names.into_iter().next().filter(|_| route.time.is_unbounded()) {
            let message = format!(
                "the time may be exponential: every distinct value of the `Real` number `{name}` is kept apart"
            );
            let help = "use `Int` in a small unit, such as cents; or declare a bound such as `Real in 0.0..` that shows which way is better";
            return warning(message, table_span(table), help);
        }
    }
    if !route.time.is_exponential() {
        return Vec::new();
    }
    let table = route.recurrence.tables.last().map_or(program.objective.score.span, table_span);
    let help =
        "tables over sets suit up to about 25 elements; a state that is a slice or a few numbers would scale further";
    warning(format!("the time is still exponential, {}", route.time), table, help)
}
