//! What is said of a plan and of its answer.

use methyl_exec::{Contents, Part};
use methyl_ir::Recurrence;

use methyl_explain::{Block, Fact, Frontier, Grid, Outline, View};

use super::solution;
use crate::{Answer, Instance, Plan, Report, Rule, Step};

/// A longer path is shown by its two ends.
const MOST_PARTS: usize = 24;
/// The most characters of one value.
const LONGEST_VALUE: usize = 60;
const LONGEST_LINE: usize = 96;
const LONGEST_SOLUTION: usize = 2000;

const BOUNDS: &str = "In a bound, `range(x)` is the span of the number `x`, and `values(x)` is how many different \
    values `x` takes, which can be exponentially many.";

const NOTATION: &str = "Each table is written with its state, and with what it keeps of a state's solutions: the \
    `least` or `greatest` value of a feature, or a solution for `each` value. Every line below that is one way to \
    make a solution, and starts with the features that this solution has.";

const SPEED_UPS: &str = "The bound on the time is that of the plain loops. On a large instance these do less work. \
    Where the data fail one of their checks, the plain loops run.";

/// An outline that is being written.
pub(super) struct Author {
    pub(super) title: String,
    pub(super) blocks: Vec<Block>,
}

impl Author {
    pub(super) fn of(plan: &Plan) -> Author {
        let report = plan.report();
        let mut summary = vec![
            ("time", Fact::Verbatim(report.time().into())),
            ("space", Fact::Verbatim(report.space().into())),
            ("evidence", Fact::Prose(report.evidence().meaning().into())),
        ];
        summary.extend(report.warnings().iter().map(|warning| ("warning", Fact::Prose(warning.message().into()))));
        let mut blocks = vec![
            Block::Facts(summary),
            Block::Section("The program".into()),
            Block::Code(plan.program().source().trim_end().into()),
            Block::Section("The derivation".into()),
        ];
        blocks.extend(derivation(report));
        if !report.recurrence().is_empty() {
            blocks.push(Block::Section("The recurrence".into()));
            blocks.extend([Block::Prose(NOTATION.into()), Block::Code(folded(report.recurrence()))]);
        }
        for (at, speed_up) in plan.speed_ups().iter().enumerate() {
            if at == 0 {
                blocks.extend([Block::Section("The speed-ups".into()), Block::Prose(SPEED_UPS.into())]);
            }
            blocks.push(Block::Heading(format!("In {}: {}", speed_up.table(), speed_up.name())));
            blocks.push(Block::Facts(vec![("why", Fact::Prose(speed_up.reason().into()))]));
        }
        Author { title: plan.program().name().into(), blocks }
    }

    pub(super) fn finish(self) -> Outline {
        Outline { title: self.title, blocks: self.blocks }
    }

    pub(super) fn note(&mut self, text: &str) {
        self.blocks.push(Block::Prose(text.into()));
    }

    /// Puts the answer before all else.
    pub(super) fn add_answer(
        &mut self,
        instance: &Instance,
        answer: &Answer,
        slack: Option<Grid>,
        frontier: Option<Frontier>,
    ) {
        let table = solution::tabulate(answer);
        let text = answer.solution_text().filter(|_| table.is_none());
        let facts = [
            Some(instance.name()).filter(|name| !name.is_empty()).map(|name| ("data", Fact::Verbatim(name.into()))),
            text.map(|text| ("solution", Fact::Verbatim(shortened(text, LONGEST_SOLUTION)))),
        ];
        let warnings = answer.warnings().iter().map(|warning| ("warning", Fact::Prose(warning.clone())));
        let facts: Vec<_> = facts.into_iter().flatten().chain(warnings).collect();
        let optimum = answer.value_text().unwrap_or_else(|| "infeasible".into());
        let mut blocks = vec![Block::Section("The answer".into()), Block::Optimum(optimum)];
        blocks.extend((!facts.is_empty()).then_some(Block::Facts(facts)));
        if let Some((grid, charts)) = table {
            blocks.extend([Block::Heading("The solution".into()), Block::Grid(grid), Block::Charts(charts)]);
        }
        if let Some(slack) = slack {
            blocks.extend([Block::Heading("The conditions".into()), Block::Grid(slack)]);
        }
        if let Some(frontier) = frontier {
            let caption = format!(
                "No solution beats one of these {} in one part without losing in another. The optimum is marked.",
                frontier.count
            );
            blocks.extend([Block::Heading("The frontier".into()), Block::Prose(caption), Block::Frontier(frontier)]);
        }
        blocks.push(Block::Section("The plan".into()));
        self.blocks.splice(..0, blocks);
        self.blocks.push(Block::Section("On the data".into()));
    }

    pub(super) fn add_tables(&mut self, program: &methyl_lang::Program, recurrence: &Recurrence, contents: &Contents) {
        if let Some(view) = View::of(recurrence, contents) {
            if let (Some(narrow), Some(wide)) = (view.heat_map([24, 64]), view.heat_map([96, 144])) {
                self.blocks.extend([Block::Heading("The table".into()), Block::Prose(view.caption())]);
                self.blocks.push(Block::HeatMap(Box::new([narrow, wide])));
            }
            if let Some((part, frontier)) = view.frontier() {
                let caption = format!(
                    "The {} solutions that `{}` keeps after thinning. None is at least as good as another in every \
                     feature. The optimum is built on the marked one.",
                    frontier.count,
                    describe(program, recurrence, part).0,
                );
                self.blocks.extend([Block::Heading("The Pareto frontier".into()), Block::Prose(caption)]);
                self.blocks.push(Block::Frontier(frontier));
            }
        }
        if !contents.path.is_empty() {
            self.blocks.push(Block::Heading("The path of an optimal solution".into()));
            self.note("From the answer down: each state, and the features of the solution that was taken there.");
            self.blocks.push(Block::Code(path(program, recurrence, &contents.path)));
        }
    }
}

fn derivation(report: &Report) -> Vec<Block> {
    let (mut blocks, mut before) = (Vec::new(), "brute force, one candidate at a time");
    let mut bounds = report.steps().iter().filter_map(Step::time).chain([report.time()]);
    if bounds.any(|bound| bound.contains("range(") || bound.contains("values(")) {
        blocks.push(Block::Prose(BOUNDS.into()));
    }
    let change = |before: &str, after: &str| match before == after {
        true => vec![("time", Fact::Verbatim(format!("still {after}")))],
        false => vec![("time before", Fact::Verbatim(before.into())), ("time after", Fact::Verbatim(after.into()))],
    };
    for step in report.derivation() {
        let (title, reason) = purpose(step);
        blocks.push(Block::Heading(title.into()));
        let Some(belief) = step.evidence() else {
            blocks.push(Block::Facts(vec![("skipped", Fact::Prose(step.detail().into()))]));
            continue;
        };
        let mut facts = vec![
            ("found", Fact::Prose(step.detail().into())),
            ("why", Fact::Prose(reason.into())),
            ("evidence", Fact::Prose(format!("{}; {}", step.method(), belief.meaning()))),
        ];
        if let Some(after) = step.time() {
            facts.extend(change(before, after));
            before = after;
        }
        blocks.push(Block::Facts(facts));
    }
    if !report.recurrence().is_empty() && before != report.time() {
        let reason = "A feature that the state decides needs no dimension, and a guard that ties a loop to a key \
            narrows that loop. Only cases that make no solution are left out.";
        let facts = [("why", Fact::Prose(reason.into()))].into_iter().chain(change(before, report.time()));
        blocks.extend([Block::Heading("Scheduling: tight loops".into()), Block::Facts(facts.collect())]);
    }
    blocks
}

/// A title, and why such a step keeps the optimum.
fn purpose(step: &Step) -> (&'static str, &'static str) {
    match step.rule() {
        Rule::Thin => (
            "Thinning: fewer solutions for each state",
            "Whatever can be built on a solution that is dropped, something feasible and at least as good can be \
             built on one that is kept, or else it was never going to be feasible. So an optimum survives.",
        ),
        Rule::Solutions => (
            "Rule 1: a few numbers for each solution",
            "The guards and the objective ask a solution for nothing else, and the features of a solution follow from \
             those of its parts. So solutions with equal features are interchangeable.",
        ),
        Rule::MemoKey => (
            "Rule 2: each state solved once",
            "States with the same key have the same solutions, as far as the features can tell. So the result of the \
             first one serves all the others.",
        ),
        Rule::States => (
            "Rule 3: a few numbers for each state",
            "These numbers answer all that the generator asks of a state, and give the numbers of the states that it \
             calls. So the state itself is never built.",
        ),
    }
}

/// A recurrence in which a long rule has a line for each of its clauses.
fn folded(recurrence: &str) -> String {
    let fold = |line: &str| {
        let (mut text, mut depth, is_long) = (String::new(), 0, line.chars().count() > LONGEST_LINE);
        for (at, letter) in line.char_indices() {
            depth += i32::from(matches!(letter, '(' | '[' | '{')) - i32::from(matches!(letter, ')' | ']' | '}'));
            if is_long && depth == 0 && [" for ", " if "].iter().any(|clause| line[at..].starts_with(clause)) {
                text += "\n       ";
            }
            text.push(letter);
        }
        text
    };
    recurrence.lines().map(fold).collect::<Vec<_>>().join("\n")
}

fn shortened(text: String, most: usize) -> String {
    text.char_indices().nth(most).map_or_else(|| text.clone(), |(end, _)| format!("{}…", &text[..end]))
}

/// A part's state as a call, and its features.
fn describe(program: &methyl_lang::Program, recurrence: &Recurrence, part: &Part) -> (String, String) {
    let table = &recurrence.tables[part.table];
    let params = table.params.iter().map(|param| (&param.name, &param.ty));
    let slots = params.chain(table.features.iter().map(|feature| (&feature.name, feature.ty())));
    let named = |((name, ty), value)| format!("{name} = {}", shortened(program.show(value, ty), LONGEST_VALUE));
    let values: Vec<String> = slots.zip(&part.values).map(named).collect();
    let (state, features) = values.split_at(table.params.len());
    (format!("{}({})", table.name, state.join(", ")), features.join(", "))
}

fn path(program: &methyl_lang::Program, recurrence: &Recurrence, parts: &[Part]) -> String {
    let left_out = parts.len().saturating_sub(MOST_PARTS);
    let (first, rest) = parts.split_at(parts.len().min(MOST_PARTS / 2));
    let shown: Vec<_> = first.iter().chain(&rest[left_out..]).map(|part| describe(program, recurrence, part)).collect();
    let width = shown.iter().map(|(state, _)| state.chars().count()).max().unwrap_or(0);
    let mut lines: Vec<String> = shown.iter().map(|(state, features)| format!("{state:width$}  {features}")).collect();
    if left_out > 0 {
        lines.insert(first.len(), format!("… {left_out} more"));
    }
    lines.join("\n")
}
