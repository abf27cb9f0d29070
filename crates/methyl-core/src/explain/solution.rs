//! What an explanation shows of an answer: the solution as a table and as charts, the slack in each condition, and the
//! frontier of a tuple objective.

use methyl_explain::{Axis, Bars, Frontier, Grid, MOST_POINTS};
use methyl_ir::Order;
use methyl_lang::{BinaryOp, Budget, Expr, ExprKind, Machine, Program, Type, Value};
use serde_json::Value as Json;

use crate::conditions::{Condition, text};
use crate::{Answer, Ranking};

/// A longer solution is cut to this many rows, and a chart of it to this many bars.
const MOST_ROWS: usize = 500;
const MOST_BARS: usize = 1000;
const MOST_CHARTS: usize = 4;

/// The names of the columns and a row for each element, if the solution is a list that is not empty.
fn cells(answer: &Answer) -> Option<(Vec<String>, Vec<Vec<Json>>)> {
    let elements: Vec<Json> = serde_json::from_str(&answer.solution_json()?).ok()?;
    let keys = |element: &Json| Some(element.as_object()?.keys().cloned().collect::<Vec<_>>());
    let names = keys(elements.first()?).filter(|names| elements.iter().all(|it| keys(it).as_ref() == Some(names)));
    let row = |element: Json| match element {
        Json::Object(fields) if names.is_some() => fields.into_iter().map(|(_, field)| field).collect(),
        other => vec![other],
    };
    let rows = elements.into_iter().map(row).collect();
    Some((names.unwrap_or_else(|| vec!["element".into()]), rows))
}

/// A solution that is a list, as a table and as a chart for each of its first columns of numbers.
pub(super) fn tabulate(answer: &Answer) -> Option<(Grid, Vec<Bars>)> {
    let (heading, rows) = cells(answer)?;
    let numbers = |column: usize| -> Option<Vec<f64>> {
        rows.iter().map(|row| if row[column].is_null() { Some(0.0) } else { row[column].as_f64() }).collect()
    };
    let columns: Vec<Option<Vec<f64>>> = (0..heading.len()).map(numbers).collect();
    let chart = |(name, numbers): (&String, &Option<Vec<f64>>)| bars(name, numbers.as_ref()?);
    let charts = heading.iter().zip(&columns).filter_map(chart).take(MOST_CHARTS).collect();
    let shown = |cell: &Json| match cell {
        Json::Null => String::new(),
        Json::String(text) => text.clone(),
        other => other.to_string(),
    };
    let numbered =
        |(row, number): (&Vec<Json>, usize)| [number.to_string()].into_iter().chain(row.iter().map(shown)).collect();
    let grid = Grid {
        heading: [vec!["row".into()], heading].concat(),
        is_numeric: [true].into_iter().chain(columns.iter().map(Option::is_some)).collect(),
        rows: rows.iter().zip(1..).take(MOST_ROWS).map(numbered).collect(),
        left_out: rows.len().saturating_sub(MOST_ROWS),
    };
    Some((grid, charts))
}

/// `None` if the numbers are all the same.
fn bars(name: &str, numbers: &[f64]) -> Option<Bars> {
    if numbers.iter().all(|number| *number == numbers[0]) {
        return None;
    }
    let ty = if numbers.iter().all(|number| number.fract() == 0.0) { Type::Int } else { Type::Real };
    let span = |part: &[f64]| part.iter().fold([0.0; 2], |[low, high], it| [it.min(low), it.max(high)]);
    Some(Bars {
        across: Axis::new("row", &Type::Int, Order::Equal).spanning([1.0, numbers.len() as f64].into_iter()),
        up: Axis::new(name, &ty, Order::Equal).spanning(span(numbers).into_iter()),
        spans: numbers.chunks(numbers.len().div_ceil(MOST_BARS)).map(span).collect(),
    })
}

/// Each condition of the filter, with both sides of a comparison of numbers and the room between them.
pub(super) fn slack(program: &Program, globals: &[Value], candidate: &Value, budget: &Budget) -> Option<Grid> {
    use BinaryOp::{Eq, Ge, Gt, Le, Lt};
    let row = |condition: &Condition| {
        let value = |side: &Expr| {
            let mut variant = program.clone();
            (variant.objective.filter, variant.objective.score) = (None, condition.within_lets(side));
            Machine::new(&variant, globals.to_vec(), budget.clone()).score(candidate).ok()?
        };
        let sides = match &condition.test.kind {
            ExprKind::Binary(Lt | Le | Gt | Ge | Eq, left, right) if matches!(left.ty, Type::Int | Type::Real) => {
                value(left).zip(value(right))
            }
            _ => None,
        };
        let numbers = match sides {
            Some((Value::Int(a), Value::Int(b))) => [a.to_string(), b.to_string(), a.abs_diff(b).to_string()],
            Some((Value::Real(a), Value::Real(b))) => [a, b, (a - b).abs()].map(rounded),
            _ => [String::new(), String::new(), "holds".into()],
        };
        [text(program, &condition.test)].into_iter().chain(numbers).collect()
    };
    let rows: Vec<Vec<String>> = Condition::all_of(program).iter().map(row).collect();
    let heading = ["condition", "left", "right", "slack"].map(String::from).to_vec();
    (!rows.is_empty()).then_some(Grid { heading, is_numeric: vec![false, true, true, true], rows, left_out: 0 })
}

/// Twelve digits hide the rounding of a sum.
fn rounded(number: f64) -> String {
    format!("{:?}", format!("{number:.11e}").parse().unwrap_or(number))
}

/// The first two parts of each undominated value, under the names that the objective gives them.
pub(super) fn frontier(program: &Program, ranking: &Ranking) -> Option<Frontier> {
    let point = |answer: &Answer| match answer.parts()[..] {
        [first, second, ..] => Some([second as f64, first as f64]),
        _ => None,
    };
    let points: Vec<[f64; 2]> = ranking.answers().iter().filter_map(point).collect();
    let mut score = &program.objective.score;
    while let ExprKind::Match(_, arms) = &score.kind
        && let [(_, body)] = &arms[..]
    {
        score = body;
    }
    let axis = |part: usize| {
        let name = match &score.kind {
            ExprKind::Construct(_, parts) => text(program, &parts[part]),
            _ => format!("part {}", part + 1),
        };
        Axis::new(&name, &Type::Int, Order::Equal).spanning(points.iter().map(|point| point[1 - part]))
    };
    (points.len() > 1).then(|| Frontier {
        across: axis(1),
        up: axis(0),
        count: points.len(),
        chosen: points[0],
        points: points.iter().step_by(points.len() / MOST_POINTS + 1).copied().collect(),
    })
}
