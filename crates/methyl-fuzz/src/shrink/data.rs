//! Smaller instances. Those that break a contract show no fault, and so are not adopted.

use std::collections::BTreeSet;
use std::ops::Range;

use serde_json::Value as Json;

/// The data without the inputs that the program no longer has.
pub(super) fn restricted(data: &str, inputs: &[&str]) -> String {
    let Ok(Json::Object(mut fields)) = serde_json::from_str(data) else { return data.into() };
    fields.retain(|name, _| inputs.contains(&name.as_str()));
    Json::Object(fields).to_string()
}

/// Instances that are one step smaller, the boldest first.
pub(super) fn smaller(data: &str) -> Vec<String> {
    let Ok(json) = serde_json::from_str::<Json>(data) else { return Vec::new() };
    let mut lengths = BTreeSet::new();
    collect_lengths(&json, &mut lengths);
    let mut candidates = Vec::new();
    for &length in lengths.iter().rev() {
        for range in stretches(length) {
            let mut shorter = json.clone();
            cut_all(&mut shorter, length, &range);
            candidates.push(shorter);
        }
    }
    candidates.extend(simpler(&json));
    candidates.iter().map(Json::to_string).collect()
}

/// Both halves of a list, and then each element.
fn stretches(length: usize) -> impl Iterator<Item = Range<usize>> {
    let halves = [length / 2..length, 0..length / 2].into_iter().filter(|half| half.len() > 1);
    halves.chain((0..length).map(|at| at..at + 1))
}

fn collect_lengths(json: &Json, lengths: &mut BTreeSet<usize>) {
    match json {
        Json::Array(elements) => {
            lengths.insert(elements.len());
            elements.iter().for_each(|it| collect_lengths(it, lengths));
        }
        Json::Object(fields) => fields.values().for_each(|it| collect_lengths(it, lengths)),
        _ => {}
    }
}

/// Cuts the same stretch from all lists of one length, as they may share a `size`.
fn cut_all(json: &mut Json, length: usize, range: &Range<usize>) {
    match json {
        Json::Array(elements) => {
            if elements.len() == length {
                elements.drain(range.clone());
            }
            elements.iter_mut().for_each(|it| cut_all(it, length, range));
        }
        Json::Object(fields) => fields.values_mut().for_each(|it| cut_all(it, length, range)),
        _ => {}
    }
}

/// The value with one part made simpler.
fn simpler(json: &Json) -> Vec<Json> {
    let mut results = Vec::new();
    match json {
        Json::Array(elements) => {
            for range in stretches(elements.len()) {
                results.push([&elements[..range.start], &elements[range.end..]].concat().into());
            }
            for (at, element) in elements.iter().enumerate() {
                for part in simpler(element) {
                    results.push([&elements[..at], &[part], &elements[at + 1..]].concat().into());
                }
            }
        }
        Json::Object(fields) => {
            // A subtree may take the place of its tree.
            let children = fields.values().filter_map(Json::as_array).flatten();
            results.extend(children.filter(|child| child.is_object() || child.is_string()).cloned());
            for (name, field) in fields {
                for part in simpler(field) {
                    let mut fields = fields.clone();
                    fields[name] = part;
                    results.push(fields.into());
                }
            }
        }
        Json::Number(number) => match (number.as_i64(), number.as_f64()) {
            (Some(int), _) => {
                let nearer = [0, int.signum(), int / 1000, int / 2, int - int.signum() * i64::from(int / 16 == 0)];
                results.extend(nearer.into_iter().filter(|it| *it != int).map(Json::from));
            }
            (None, Some(real)) => {
                let nearer = [0.0, real.signum(), real.trunc()];
                results.extend(nearer.into_iter().filter(|it| it.abs() < real.abs()).map(Json::from));
            }
            (None, None) => {}
        },
        Json::String(text) => {
            let without = |(at, letter): (usize, char)| [&text[..at], &text[at + letter.len_utf8()..]].concat().into();
            results.extend(text.char_indices().map(without).collect::<Vec<Json>>());
        }
        Json::Bool(true) => results.push(false.into()),
        Json::Bool(false) | Json::Null => {}
    }
    results
}
