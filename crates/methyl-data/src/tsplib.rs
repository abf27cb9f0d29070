//! TSPLIB, as Reinelt's "TSPLIB 95" defines it.

use methyl_lang::{Contract, Error, ExprKind, Literal, Value};
use rustc_hash::FxHashMap;

use crate::builder;
use crate::contract::{Place, is_number, is_record, means};
use crate::encoding::numbered_lines;
use crate::file::Target;
use crate::report::{Report, counted};
use crate::scalar::{self, parse_real, quote};

/// Whether a text starts with TSPLIB's keywords and has one of its sections.
pub(crate) fn is_tsplib(text: &str) -> bool {
    let keys = || numbered_lines(text).take(30).map(|(_, line)| line.split(':').next().unwrap_or("").trim());
    keys().any(|key| key == "DIMENSION") && keys().any(|key| key.ends_with("_SECTION"))
}

struct Problem<'t> {
    target: Target<'t>,
    report: &'t mut Report,
    /// The value of each keyword, and the text of each section.
    entries: FxHashMap<&'t str, &'t str>,
    dimension: usize,
}

/// A matrix takes the distances, a list of tuples or records the coordinates, a list of numbers the demands, and a
/// number the keyword with the input's name.
pub(crate) fn read(target: Target, text: &str, report: &mut Report) -> Result<Value, Error> {
    report.fact("format", "TSPLIB");
    if target.keys() > 0 {
        return Err(report.error(format!("TSPLIB gives a matrix or a list, but `{}` is a look-up table", target.name)));
    }
    let mut problem = Problem { target, report, entries: entries(text), dimension: 0 };
    let dimension = problem.entry("DIMENSION")?;
    let wrong = || problem.report.error(format!("DIMENSION must be a count, not {}", quote(dimension)));
    problem.dimension = dimension.parse::<u32>().map_err(|_| wrong())? as usize;
    if problem.entries.contains_key("FIXED_EDGES_SECTION") {
        problem.report.warn("its FIXED_EDGES_SECTION is skipped, so a tour need not have those edges");
    }
    let is_pair = |len: &methyl_lang::Expr| matches!(len.kind, ExprKind::Literal(Literal::Int(2 | 3)));
    match target.contract {
        Contract::List(element, _) => match &**element {
            Contract::List(cell, len) if is_number(cell) && !len.as_ref().is_some_and(is_pair) => {
                problem.distances(cell)
            }
            element if is_number(element) => {
                let demands = problem.nodes("DEMAND_SECTION")?;
                let values = demands.iter().map(|node| problem.number(element, node.get(1).unwrap_or(&"")));
                Ok(builder::list(element, values.collect::<Result<_, _>>()?))
            }
            element => problem.points(element),
        },
        contract => problem.number(contract, problem.entry(&target.name.to_uppercase())?),
    }
}

fn entries(text: &str) -> FxHashMap<&str, &str> {
    let (mut entries, mut section, mut at) = (FxHashMap::default(), None, 0);
    for line in text.split_inclusive(['\n', '\r']) {
        let (start, end) = (at, at + line.len());
        at = end;
        let content = line.trim();
        if !content.starts_with(|first: char| first.is_ascii_uppercase()) {
            entries.extend(section.map(|(key, from)| (key, &text[from..end])));
            continue;
        }
        let (key, value) = content.split_once([':', ' ', '\t']).unwrap_or((content, ""));
        let value = value.trim_start_matches([':', ' ', '\t']);
        if key == "EOF" {
            break;
        }
        section = key.ends_with("_SECTION").then(|| (key, start + line.trim_end().len() - value.len()));
        entries.insert(key, value);
    }
    entries
}

impl<'t> Problem<'t> {
    fn entry(&self, key: &str) -> Result<&'t str, Error> {
        let missing = || self.report.error(format!("the TSPLIB file has no {key} for `{}`", self.target.name));
        self.entries.get(key).copied().ok_or_else(missing)
    }

    fn number(&self, contract: &Contract, word: &str) -> Result<Value, Error> {
        let Target { program, name, .. } = self.target;
        scalar::parse(program, contract, word).map_err(|problem| self.report.error(format!("`{name}`: {problem}")))
    }

    /// The lines of a section as words, in the order of the nodes' numbers, with which they start.
    fn nodes(&self, section: &str) -> Result<Vec<Vec<&'t str>>, Error> {
        let lines = self.entry(section)?.split(['\n', '\r']).map(|line| line.split_whitespace().collect::<Vec<_>>());
        let mut nodes: Vec<_> = lines.filter(|words| !words.is_empty()).collect();
        let fault = |problem: String| self.report.error(format!("{section} {problem}"));
        if nodes.len() != self.dimension {
            return Err(fault(format!("has {}, but DIMENSION is {}", counted(nodes.len(), "node"), self.dimension)));
        }
        let number = |words: &Vec<&str>| words[0].parse::<usize>().ok();
        nodes.sort_by_key(number);
        let first = nodes.first().and_then(number).unwrap_or(1).min(1);
        if let Some((_, missing)) = nodes.iter().zip(first..).find(|(words, expected)| number(words) != Some(*expected))
        {
            return Err(fault(format!("does not have the node {missing} exactly once")));
        }
        Ok(nodes)
    }

    fn points(&mut self, point: &Contract) -> Result<Value, Error> {
        let Target { program, name, .. } = self.target;
        let has_own =
            self.entries.contains_key("NODE_COORD_SECTION") || !self.entries.contains_key("DISPLAY_DATA_SECTION");
        let section = if has_own { "NODE_COORD_SECTION" } else { "DISPLAY_DATA_SECTION" };
        let nodes = self.nodes(section)?;
        let axes = nodes.first().map_or(2, |words| words.len() - 1);
        let place = |index| Place { contract: point, tag: 0, index };
        let parts = if matches!(point, Contract::List(..)) { axes } else { place(0).arity(program) };
        // Fields are matched by name if all are among these, and else in order.
        let by_name = match point {
            Contract::Named(id) if is_record(program, point) => {
                let names =
                    [&["id", "node", "name"][..], &["x", "lat", "latitude"], &["y", "lon", "longitude"], &["z"]];
                let word = |field: &str| names.iter().position(|names| names.iter().any(|name| means(field, name)));
                program.types[*id].variants[0].fields.iter().map(|field| word(&field.name)).collect()
            }
            _ => None,
        };
        let order: Vec<usize> = by_name.unwrap_or_else(|| (1..=parts).collect());
        if order.iter().filter(|word| **word > 0).count() != axes || nodes.iter().any(|words| words.len() != axes + 1) {
            let ty = program.show_type(&point.plain());
            return Err(self
                .report
                .error(format!("`{name}` has elements of type `{ty}`, but not every node has as many coordinates")));
        }
        self.report.fact("data", format!("the coordinates of {} from {section}", counted(nodes.len(), "node")));
        let value = |words: &Vec<&str>| {
            self.target.budget.check()?;
            let part = |(index, word): (usize, &usize)| {
                self.number(place(index).part(program).unwrap_or(point), words.get(*word).unwrap_or(&""))
            };
            let values = order.iter().enumerate().map(part).collect::<Result<_, _>>()?;
            Ok(if let Contract::List(cell, _) = point { builder::list(cell, values) } else { Value::data(0, values) })
        };
        nodes.iter().map(value).collect::<Result<_, _>>().map(Value::List)
    }

    fn distances(&mut self, cell: &Contract) -> Result<Value, Error> {
        let (kind, n, budget) = (self.entry("EDGE_WEIGHT_TYPE")?, self.dimension, self.target.budget);
        let rows: Result<_, Error> = if kind == "EXPLICIT" {
            let format = self.entry("EDGE_WEIGHT_FORMAT")?;
            self.report.fact("data", format!("the distances of {}, from a {format}", counted(n, "node")));
            let (weights, index) = self.weights(format)?;
            let row = |from: usize| {
                budget.check()?;
                let weight = |to| self.number(cell, index(n, from, to).map_or("0", |at| weights[at]));
                Ok(builder::list(cell, (0..n).map(weight).collect::<Result<_, _>>()?))
            };
            (0..n).map(row).collect()
        } else {
            let unknown = || self.report.error(format!("the EDGE_WEIGHT_TYPE {} is not supported", quote(kind)));
            let (metric, axes) = (metric(kind).ok_or_else(unknown)?, if kind.ends_with("3D") { 3 } else { 2 });
            let points = self.coordinates(axes)?;
            self.report.fact("data", format!("the distances of {}, computed as {kind}", counted(n, "node")));
            budget.reserve(n.saturating_mul(n).saturating_mul(size_of::<i64>()))?;
            let row = |from: usize| {
                budget.check()?;
                let value = |to: usize| match (if from == to { 0.0 } else { metric(points[from], points[to]) }, cell) {
                    (length, _) if length >= 9e18 => Err(self.report.error("a distance does not fit in 64 bits")),
                    (length, Contract::Int(_)) => Ok(Value::Int(length as i64)),
                    (length, _) => Ok(Value::Real(length)),
                };
                Ok(builder::list(cell, (0..n).map(value).collect::<Result<_, _>>()?))
            };
            (0..n).map(row).collect()
        };
        rows.map(Value::List)
    }

    fn coordinates(&self, axes: usize) -> Result<Vec<Point>, Error> {
        let point = |words: &Vec<&str>| {
            let mut point = [0.0; 3];
            for (axis, word) in point.iter_mut().zip(&words[1..]) {
                *axis = parse_real(word)?;
            }
            (words.len() == axes + 1).then_some(point)
        };
        let wrong =
            |words: &[&str]| self.report.error(format!("the node {} does not have {axes} coordinates", words[0]));
        self.nodes("NODE_COORD_SECTION")?.iter().map(|words| point(words).ok_or_else(|| wrong(words))).collect()
    }

    /// The explicit weights, and where among them that of an edge is.
    fn weights(&self, format: &str) -> Result<(Vec<&'t str>, Index), Error> {
        let n = self.dimension;
        // The columns of one triangle are the rows of the other.
        let (count, index): (usize, Index) = match format {
            "FULL_MATRIX" => (n * n, |n, from, to| Some(from * n + to)),
            "LOWER_DIAG_ROW" | "UPPER_DIAG_COL" => (triangle(n), |_, a, b| Some(triangle(a.max(b)) + a.min(b))),
            "LOWER_ROW" | "UPPER_COL" => {
                (triangle(n) - n, |_, a, b| (a != b).then(|| triangle(a.max(b) - 1) + a.min(b)))
            }
            "UPPER_DIAG_ROW" | "LOWER_DIAG_COL" => {
                (triangle(n), |n, a, b| Some(triangle(n) - triangle(n - a.min(b)) + a.abs_diff(b)))
            }
            "UPPER_ROW" | "LOWER_COL" => (triangle(n) - n, |n, a, b| {
                (a != b).then(|| triangle(n - 1) - triangle(n - 1 - a.min(b)) + a.abs_diff(b) - 1)
            }),
            _ => return Err(self.report.error(format!("the EDGE_WEIGHT_FORMAT {} is not supported", quote(format)))),
        };
        let section = self.entry("EDGE_WEIGHT_SECTION")?;
        self.target.budget.reserve(count.min(section.len()) * size_of::<&str>())?;
        let mut weights: Vec<_> = section.split_whitespace().collect();
        // Sequential ordering problems repeat the dimension first.
        if self.entries.get("TYPE") == Some(&"SOP") && weights.len() == count + 1 {
            weights.remove(0);
        }
        if weights.len() != count {
            let found = weights.len();
            let message =
                format!("EDGE_WEIGHT_SECTION has {found} weights, but a {format} of DIMENSION {n} has {count}");
            return Err(self.report.error(message));
        }
        Ok((weights, index))
    }
}

/// From the dimension and two nodes; `None` on a diagonal that is left out.
type Index = fn(usize, usize, usize) -> Option<usize>;
type Point = [f64; 3];

fn triangle(side: usize) -> usize {
    side * (side + 1) / 2
}

fn metric(kind: &str) -> Option<fn(Point, Point) -> f64> {
    fn gaps(a: Point, b: Point) -> impl Iterator<Item = f64> {
        (0..3).map(move |axis| (a[axis] - b[axis]).abs())
    }
    fn squared(a: Point, b: Point) -> f64 {
        gaps(a, b).map(|gap| gap * gap).sum()
    }
    fn nearest(real: f64) -> f64 {
        (real + 0.5).floor()
    }
    Some(match kind {
        "EUC_2D" | "EUC_3D" => |a, b| nearest(squared(a, b).sqrt()),
        "MAN_2D" | "MAN_3D" => |a, b| nearest(gaps(a, b).sum()),
        "MAX_2D" | "MAX_3D" => |a, b| nearest(gaps(a, b).fold(0.0, f64::max)),
        "CEIL_2D" => |a, b| squared(a, b).sqrt().ceil(),
        "ATT" => |a, b| (squared(a, b) / 10.0).sqrt().ceil(),
        "GEO" => geographical,
        _ => return None,
    })
}

/// Coordinates are degrees and minutes, as `DDD.MM`. The published optima depend on this short value of π.
fn geographical(a: Point, b: Point) -> f64 {
    const RADIUS: f64 = 6378.388;
    let pi = (std::f64::consts::PI * 1e6).floor() / 1e6;
    let radians = |angle: f64| pi * (angle.trunc() + 5.0 * angle.fract() / 3.0) / 180.0;
    let ([north_a, east_a, _], [north_b, east_b, _]) = (a.map(radians), b.map(radians));
    let (q1, q2, q3) = ((east_a - east_b).cos(), (north_a - north_b).cos(), (north_a + north_b).cos());
    (RADIUS * (0.5 * ((1.0 + q1) * q2 - (1.0 - q1) * q3)).clamp(-1.0, 1.0).acos() + 1.0).floor()
}
