//! Random instances. They are kept as JSON, so that what is saved with a finding is what ran.

use methyl_core::{Instance, Program, internals};
use methyl_lang::{GlobalKind, Type};
use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use serde_json::Value as Json;

use crate::case::Trial;

/// The edges of each lane width, and of the integers that a `Real` holds.
const EDGES: [i64; 11] =
    [42, 127, 128, 10_000, 32_767, 1 << 31, 3_000_000_000, 1 << 53, 100_000_000_000_000_000, 1 << 62, i64::MAX];

/// The instance in some JSON, if it is valid.
pub(crate) fn read(program: &Program, data: &str) -> Option<Instance> {
    program.data().read("d.json", data.as_bytes()).ok()?.next()?.ok()
}

/// A valid instance whose lists have up to `scale` elements. Some have numbers far from zero.
pub(crate) fn draw(program: &Program, scale: usize, rng: &mut ChaCha8Rng) -> Option<Trial> {
    let (checked, globals) = (internals::checked(program), internals::sample(program, scale, rng.random())?);
    let inputs = checked.globals.iter().zip(&globals).filter(|(global, _)| matches!(global.kind, GlobalKind::Input(_)));
    let fields =
        inputs.map(|(input, value)| format!("\"{}\":{}", input.name, methyl_data::to_json(checked, value, &input.ty)));
    let mut data = format!("{{{}}}", fields.collect::<Vec<_>>().join(","));
    if rng.random_bool(if checked.objective.score.ty == Type::Real { 0.5 } else { 0.3 })
        && let Ok(mut json) = serde_json::from_str(&data)
    {
        inflate(&mut json, *EDGES.choose(rng)?, rng);
        let inflated = json.to_string();
        if read(program, &inflated).is_some() {
            data = inflated;
        }
    }
    Some(Trial { data, seed: rng.random() })
}

/// Moves some numbers out to an edge. Those of opposite signs nearly cancel there.
fn inflate(json: &mut Json, edge: i64, rng: &mut ChaCha8Rng) {
    match json {
        Json::Array(elements) => elements.iter_mut().for_each(|it| inflate(it, edge, rng)),
        Json::Object(fields) => fields.values_mut().for_each(|it| inflate(it, edge, rng)),
        Json::Number(number) if rng.random_bool(0.5) => match (number.as_i64(), number.as_f64()) {
            (Some(-3..=3), _) | (_, None) => {}
            (Some(int @ 0..), _) => *json = (edge - int % 3).into(),
            (Some(int), _) => *json = (-edge - 1 - int % 3).into(),
            (None, Some(real)) => *json = (real + real.signum() * edge as f64).into(),
        },
        _ => {}
    }
}
