//! Python's `str` at the edge of `solve`. Inside, text is lists of code points.

use methyl_lang::Type;

use super::{Types, joined, tuple};
use crate::tree::{Module, Ty};

/// What `solve` has for text, each in its place.
#[derive(Default)]
pub(super) struct Edge {
    pub(super) about: &'static str,
    pub(super) option: &'static str,
    /// Gives each input to `d`.
    pub(super) fields: String,
    pub(super) finish: String,
}

/// As `Recoding` takes it; `None` for a type that holds no text.
fn shape(types: &Types, ty: &Type) -> Option<String> {
    match ty {
        Type::Char => Some(r#""c""#.into()),
        _ if !types.program.types_within(ty).contains(&Type::Char) => None,
        Type::List(element) if **element == Type::Char => Some(r#""s""#.into()),
        Type::List(element) => Some(format!("[{}]", shape(types, element)?)),
        Type::Tuple(parts) => Some(shapes(types, parts.iter())),
        _ => Some(r#""n""#.into()),
    }
}

fn shapes<'a>(types: &Types, parts: impl ExactSizeIterator<Item = &'a Type>) -> String {
    let count = parts.len();
    tuple(&joined(parts.map(|part| shape(types, part).unwrap_or("None".into()))), count)
}

pub(super) fn shape_of(types: &Types, ty: &Ty) -> Option<String> {
    if let Ty::Value(ty) = ty { shape(types, ty) } else { None }
}

pub(super) fn edge(types: &Types, module: &Module) -> Edge {
    let solution = module.members.iter().find(|(name, _)| name == "solution").and_then(|(_, ty)| shape_of(types, ty));
    let mut edge = Edge::default();
    if solution.is_some() || module.inputs.iter().any(|(_, ty)| shape_of(types, ty).is_some()) {
        let class =
            |(name, fields): &super::Constructor| format!("{name}: {}", shapes(types, fields.iter().map(|it| &it.1)));
        edge.fields = format!("\n    recoding = Recoding({{{}}})", joined(types.variants.iter().flatten().map(class)));
    }
    for (name, ty) in &module.inputs {
        let value = shape_of(types, ty).map_or(name.clone(), |shape| format!("recoding.apply({name}, {shape}, False)"));
        edge.fields += &format!("\n    d.{name} = {value}");
    }
    if let Some(shape) = solution {
        edge.about =
            "# Text comes back as `str` if some was given that way, or as `as_text` says; else as code points.\n";
        edge.option = ", as_text: bool | None = None";
        edge.finish = format!(
            "\n    if d.feasible and traced and (recoding.met_text if as_text is None else as_text):\
             \n        d.solution = recoding.apply(d.solution, {shape}, True)"
        );
    }
    edge
}
