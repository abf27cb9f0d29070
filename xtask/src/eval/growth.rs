//! How time grows with n, when every length and capacity is in proportion to n.

use std::fmt;

use serde::Serialize;

/// The lesser is the faster.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Growth {
    Degree(usize),
    Exponential,
}

impl Growth {
    /// What a plan's bound comes to. `None` if it counts the values of a list or a tree, which may be few or many.
    pub fn of_bound(bound: &str) -> Option<Growth> {
        let Some(sum) = bound.strip_prefix("O(").and_then(|rest| rest.strip_suffix(')')) else {
            return Some(Growth::Exponential);
        };
        let outline = without_arguments(sum);
        let products = || outline.split(" + ").map(|product| product.split(" · "));
        if products().flatten().any(|factor| factor.starts_with("values(")) {
            return None;
        }
        if products().flatten().any(|factor| factor.starts_with("2^")) {
            return Some(Growth::Exponential);
        }
        products().map(|factors| factors.map(power).sum()).max().map(Growth::Degree)
    }
}

fn without_arguments(text: &str) -> String {
    let mut depth = 0;
    let is_outside = |letter: &char| {
        depth -= i32::from(matches!(letter, ')' | ']'));
        let is_outside = depth == 0;
        depth += i32::from(matches!(letter, '(' | '['));
        is_outside
    };
    text.chars().filter(is_outside).collect()
}

fn power(factor: &str) -> usize {
    match factor.chars().last() {
        _ if factor.starts_with(|letter: char| letter.is_ascii_digit()) => 0,
        Some('²') => 2,
        Some('³') => 3,
        _ => factor.rsplit_once('^').and_then(|(_, power)| power.parse().ok()).unwrap_or(1),
    }
}

impl fmt::Display for Growth {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Growth::Exponential => f.write_str("exp"),
            Growth::Degree(degree) => match ["1", "n", "n²", "n³", "n⁴", "n⁵", "n⁶"].get(degree) {
                Some(text) => f.write_str(text),
                None => write!(f, "n^{degree}"),
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Growth::{self, Degree, Exponential};

    #[test]
    fn a_bound_comes_to_its_longest_product() {
        let cases = [
            ("O(1)", Some(Degree(0))),
            ("O(256 · n)", Some(Degree(1))),
            ("O((a + b)² · len(edges[at + 1]) + n²)", Some(Degree(3))),
            ("O(n^4 + m³)", Some(Degree(4))),
            ("O(2^(m + n) · n)", Some(Exponential)),
            ("exponential", Some(Exponential)),
            ("O(n · values(rest))", None),
        ];
        for (bound, growth) in cases {
            assert_eq!(Growth::of_bound(bound), growth, "{bound}");
        }
    }
}
