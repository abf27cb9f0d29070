//! Wording that syntax errors and type errors share.

/// "did you mean …?" for the known name that is nearest to `name`, if one is near.
pub(crate) fn did_you_mean<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let lowered = name.to_lowercase();
    let allowed = (name.chars().count() / 3).min(3);
    let near = known.into_iter().filter(|other| *other != name && other.len().abs_diff(name.len()) <= 2 * allowed);
    let (distance, nearest) = near.map(|other| (strsim::osa_distance(&lowered, &other.to_lowercase()), other)).min()?;
    (distance <= allowed).then(|| format!("did you mean `{nearest}`?"))
}

/// The built-in type that another language calls `name`.
pub(crate) fn builtin_type_for(name: &str) -> Option<&'static str> {
    Some(match name.to_lowercase().as_str() {
        "int" | "integer" | "long" | "i32" | "i64" | "isize" => "Int",
        "nat" | "natural" | "uint" | "unsigned" | "u32" | "u64" | "usize" => "Nat",
        "real" | "float" | "double" | "number" | "f32" | "f64" => "Real",
        "bool" | "boolean" => "Bool",
        "char" | "character" => "Char",
        "string" | "str" | "text" => "String",
        "list" | "vec" | "vector" | "array" | "set" => "[T]",
        _ => return None,
    })
}

/// `a, b or c`, with `conjunction` for "or".
pub(crate) fn either(items: &[impl AsRef<str>], conjunction: &str) -> String {
    let items: Vec<&str> = items.iter().map(AsRef::as_ref).collect();
    match items.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} {conjunction} {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

/// `1 field` or `2 fields`.
pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
