//! Shorter programs. Most edits of the text give no program at all, which the type checker tells at little cost.

use std::ops::Range;

use methyl_lang::{Clause, Expr, GlobalKind, Program, Type};

use crate::damage::pieces;

/// A stretch of the source, and what takes its place.
type Edit = (Range<usize>, String);

/// Texts that are one edit shorter, the shortest first.
pub(super) fn smaller(source: &str) -> Vec<String> {
    let Ok(program) = Program::parse("p.lh", source) else { return Vec::new() };
    let mut edits = text_edits(source);
    for root in expressions(&program) {
        root.walk(&mut |expr| edits.extend(expression_edits(source, expr)));
    }
    // A size must be the length of a list, so the two can only go together.
    for size in program.globals.iter().filter(|global| matches!(global.kind, GlobalKind::Size)) {
        let text = source.replace(&format!("size {};", size.name), "").replace(&format!("; {}]", size.name), "]");
        edits.push((0..source.len(), text));
    }
    // A zero in the place of a name may free its binding.
    edits.retain(|(range, text)| text.len() < range.len() || text == "0" && source[range.clone()] != *text);
    edits.sort_by_key(|(range, text)| (source.len() - range.len() + text.len(), range.start, text.clone()));
    edits.dedup();
    edits.iter().map(|(range, text)| tidied(&[&source[..range.start], text, &source[range.end..]].concat())).collect()
}

fn tidied(source: &str) -> String {
    source.lines().map(str::trim_end).filter(|line| !line.is_empty()).collect::<Vec<_>>().join("\n") + "\n"
}

fn expressions(program: &Program) -> Vec<&Expr> {
    let objective = &program.objective;
    let mut all: Vec<&Expr> = objective.args.iter().chain(&objective.filter).chain([&objective.score]).collect();
    all.extend(program.functions.iter().map(|function| &function.body));
    for transition in program.generators.iter().flat_map(|generator| &generator.transitions) {
        all.extend(transition.clauses.iter().flat_map(Clause::operands).chain([&transition.result]));
    }
    for global in &program.globals {
        if let GlobalKind::Constant(expr) = &global.kind {
            all.push(expr);
        }
    }
    all
}

/// An expression may give way to a literal, or to one of its largest parts that have its type.
fn expression_edits(source: &str, expr: &Expr) -> Vec<Edit> {
    let range = |expr: &Expr| expr.span.start as usize..expr.span.end as usize;
    let literals: &[&str] = match expr.ty {
        Type::Int => &["0", "1"],
        Type::Real => &["1.0"],
        Type::Bool => &["true", "false"],
        Type::List(_) => &["[]"],
        _ => &[],
    };
    let mut edits: Vec<Edit> = literals.iter().map(|literal| (range(expr), literal.to_string())).collect();
    let mut taken: Vec<Range<usize>> = Vec::new();
    expr.walk(&mut |part| {
        let is_inner = taken.iter().any(|outer| outer.contains(&range(part).start));
        if part.ty == expr.ty && part.span != expr.span && !is_inner {
            edits.push((range(expr), source[range(part)].into()));
            taken.push(range(part));
        }
    });
    edits
}

/// Drops declarations, statements, conditions and comments, and takes things out of their brackets.
fn text_edits(source: &str) -> Vec<Edit> {
    let offset = |piece: &str| piece.as_ptr().addr() - source.as_ptr().addr();
    let tokens: Vec<&str> = pieces(source).into_iter().filter(|piece| !piece.trim().is_empty()).collect();
    let mut edits = Vec::new();
    for (at, &token) in tokens.iter().enumerate() {
        let start = offset(token);
        let level = same_level(&tokens[at..]);
        let find = |wanted: &[&str]| level.iter().find(|it| wanted.contains(it)).map(|it| offset(it));
        let unwrapped = |open: usize, close: usize| (start..close + 1, source[open + 1..close].trim().to_string());
        match token {
            "type" | "size" | "input" | "require" | "let" | "collect" => {
                edits.extend(find(&[";"]).map(|end| (start..end + 1, String::new())));
            }
            "fn" | "gen" | "hylo" | "match" | "else" | "if" | "for" | "{" => {
                if let (Some(open), Some(close)) = (find(&["{"]), find(&["}"])) {
                    edits.extend([(start..close + 1, String::new()), unwrapped(open, close)]);
                }
            }
            "(" => edits.extend(find(&[")"]).map(|close| unwrapped(start, close))),
            "/" if source[start..].starts_with("//") => {
                edits.extend(source[start..].find('\n').map(|length| (start..start + length, String::new())));
            }
            _ => {}
        }
        // A filter, the length of a list or the bounds of a number.
        if ["if", ";", "in"].contains(&token) {
            let end = level[1..].iter().find(|it| **it == ";").or(level.last());
            edits.extend(end.map(|end| (source[..start].trim_end().len()..offset(end), String::new())));
        }
    }
    edits
}

/// The tokens up to the bracket that closes around the first, without what stands within further brackets.
fn same_level<'a>(tokens: &[&'a str]) -> Vec<&'a str> {
    let (mut level, mut depth) = (Vec::new(), 0);
    for &token in tokens {
        depth -= i32::from([")", "]", "}"].contains(&token));
        if depth <= 0 {
            level.push(token);
        }
        if depth < 0 {
            break;
        }
        depth += i32::from(["(", "[", "{"].contains(&token));
    }
    level
}
