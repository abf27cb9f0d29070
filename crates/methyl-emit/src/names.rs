//! The program's own names, made safe for the target.

use std::rc::Rc;

use rustc_hash::FxHashSet;

/// Hands out names, each only once.
#[derive(Clone, Default)]
pub(crate) struct Names {
    reserved: Rc<FxHashSet<String>>,
    taken: FxHashSet<String>,
}

impl Names {
    pub(crate) fn avoiding<'a>(reserved: impl IntoIterator<Item = &'a str>) -> Names {
        Names { reserved: Rc::new(reserved.into_iter().map(String::from).collect()), taken: FxHashSet::default() }
    }

    /// With the same reserved words, and nothing taken.
    pub(crate) fn emptied(&self) -> Names {
        Names { reserved: self.reserved.clone(), taken: FxHashSet::default() }
    }

    pub(crate) fn take(&mut self, name: &str) {
        self.taken.insert(name.into());
    }

    /// A name like `wish` in snake case, which `others` has not taken either.
    pub(crate) fn lower_beside(&mut self, wish: &str, others: &Names) -> String {
        let mut name = words(wish).join("_");
        if !name.starts_with(|first: char| first.is_ascii_alphabetic()) {
            name.insert(0, 'f');
        }
        if self.reserved.contains(&name) {
            name.push('_');
        }
        self.numbered(name, others)
    }

    pub(crate) fn lower(&mut self, wish: &str) -> String {
        self.lower_beside(wish, &Names::default())
    }

    /// A name like `wish` in camel case. It is never all capitals, as C's macros are.
    pub(crate) fn upper(&mut self, wish: &str) -> String {
        let mut name: String = words(wish).iter().map(|word| word[..1].to_uppercase() + &word[1..]).collect();
        if !name.starts_with(|first: char| first.is_ascii_alphabetic()) {
            name.insert_str(0, "Type");
        }
        if self.reserved.contains(&name) || name.len() > 1 && !name.contains(|each: char| each.is_ascii_lowercase()) {
            name.push_str("Type");
        }
        self.numbered(name, &Names::default())
    }

    fn numbered(&mut self, stem: String, others: &Names) -> String {
        let (mut name, mut number) = (stem.clone(), 1);
        while self.taken.contains(&name) || others.taken.contains(&name) || self.reserved.contains(&name) {
            number += 1;
            name = format!("{stem}{number}");
        }
        self.take(&name);
        name
    }
}

/// The runs of ASCII letters and digits, in lower case. A capital after a small letter starts a new one.
fn words(name: &str) -> Vec<String> {
    let (mut spaced, mut after_small) = (String::new(), false);
    for each in name.chars() {
        spaced.extend((after_small && each.is_ascii_uppercase()).then_some(' '));
        spaced.push(if each.is_ascii_alphanumeric() { each.to_ascii_lowercase() } else { ' ' });
        after_small = each.is_ascii_lowercase();
    }
    spaced.split_whitespace().map(String::from).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_plain_distinct_and_not_reserved() {
        let mut names = Names::avoiding(["int", "Vec"]);
        let lower = ["maxWeight", "max_weight", "int", "int_", "__", "0"].map(|wish| names.lower(wish));
        assert_eq!(lower, ["max_weight", "max_weight2", "int_", "int_2", "f", "f0"]);
        assert_eq!(["Vec", "EOF", "N_A_N"].map(|wish| names.upper(wish)), ["VecType", "Eof", "NANType"]);
    }
}
