//! How often the body of a nest runs, from a few walks down its loops.

use methyl_ir::{Mentions, Op, Term, Var};
use methyl_lang::Value;

use crate::Nest;
use crate::interval::Ranges;
use crate::runtime::Runtime;

const WALKS: usize = 16;
/// Up to this bound, the bound itself will do.
const SMALL: f64 = 2e4;

#[derive(Clone, Copy, Default)]
pub(super) struct Estimate {
    /// Over all layers.
    pub(super) iterations: f64,
    /// The usual length of the innermost loop.
    pub(super) row: f64,
    /// The iterations if every loop ran over its whole range.
    pub(super) bound: f64,
}

/// `ranges` has the nest's variables and holes; the first `depth` parameters are the layer.
pub(super) fn estimate(runtime: &mut Runtime, nest: &Nest, ranges: &Ranges, depth: usize) -> Estimate {
    let layer = (0..depth).map(Var::State);
    let all = layer.clone().chain(nest.loops.iter().filter_map(|each| each.variable.as_var()));
    let bound: f64 = all.map(|var| ranges[&var].count() as f64).product();
    if bound < SMALL && !runtime.is_widened() {
        return Estimate { iterations: bound, row: 0.0, bound };
    }
    let (mut total, mut squares) = (0.0, 0.0);
    for walk in 0..WALKS {
        let (mut chosen, mut weight, mut row): (Vec<(Term, i64)>, f64, f64) = (Vec::new(), 1.0, 1.0);
        let layer = layer.clone().map(|var| {
            (Term::int_var(var), Term::int(ranges[&var].low as i64), Term::int(ranges[&var].high as i64), &[][..])
        });
        for (variable, low, high, until) in layer.chain(
            nest.loops.iter().map(|each| (each.variable.clone(), each.low.clone(), each.high.clone(), &each.until[..])),
        ) {
            let [low, mut high] = [low, high]
                .map(|end| sampled(runtime, &end, &chosen, ranges).and_then(|value| value.as_int()).unwrap_or(0));
            for guard in until.iter().filter(|guard| is_quick(guard)) {
                high = last_passing([low, high], |at| {
                    chosen.push((variable.clone(), at));
                    let passes = sampled(runtime, guard, &chosen, ranges) != Some(Value::Bool(false));
                    chosen.pop();
                    passes
                });
            }
            row = (high as f64 - low as f64 + 1.0).max(0.0);
            // Multiples of irrational numbers spread evenly, and the same on every run.
            let fraction = ((walk as f64 + 0.5) * ((2 + 3 * chosen.len()) as f64).sqrt()).fract();
            chosen.push((variable, low.saturating_add((fraction * row) as i64)));
            weight *= row;
        }
        let of_layer = nest.guards.iter().filter(|guard| {
            let layer = |it: &Term| {
                matches!(it.as_var(), Some(Var::Hole(_))) || chosen[..depth].iter().any(|(known, _)| known == it)
            };
            *guard.op() == Op::NonNegative && is_quick(guard) && guard.variables().iter().all(layer)
        });
        if of_layer.into_iter().all(|guard| sampled(runtime, guard, &chosen, ranges) != Some(Value::Bool(false))) {
            (total, squares) = (total + weight, squares + weight * row);
        }
    }
    Estimate { iterations: total / WALKS as f64, row: squares / total.max(1.0), bound }
}

/// Whether a guard may be sampled. The evaluator would make a value for every part of a tree.
fn is_quick(guard: &Term) -> bool {
    let mut reads_tree = false;
    guard.walk(&mut |part| {
        reads_tree |= *part.op() == Op::Index && matches!(part.arg(0).op(), Op::Parts | Op::Links(_));
        !reads_tree
    });
    !reads_tree && !guard.mentions(Mentions::CALL)
}

/// Roughly where a loop ends early. A guard may take as long as the loop has run, so far ends are not looked for.
fn last_passing([low, high]: [i64; 2], mut passes: impl FnMut(i64) -> bool) -> i64 {
    let mut ends = (0..12).map(|power| low.saturating_add((1 << power) - 1)).take_while(|&end| end <= high);
    ends.find(|&end| !passes(end)).map_or(high, |end| low + (end - low) * 3 / 4)
}

fn sampled(runtime: &mut Runtime, term: &Term, chosen: &[(Term, i64)], ranges: &Ranges) -> Option<Value> {
    let values: Vec<(Option<Var>, Value)> =
        chosen.iter().map(|(it, word)| (it.as_var(), runtime.decode(*word, it.ty()))).collect();
    let value = |var: Var| match values.iter().find(|(other, _)| *other == Some(var)) {
        Some((_, value)) => value.clone(),
        None if matches!(var, Var::Hole(_)) => Value::Int(ranges.get(&var).map_or(0, |range| range.high as i64)),
        None => Value::Int(ranges.get(&var).map_or(0, |range| range.low as i64)),
    };
    runtime.sample(term, &value)
}
