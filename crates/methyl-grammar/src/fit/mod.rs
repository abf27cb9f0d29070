//! A solver for conditional linear terms, after PolyGen: terms that together cover the examples, then conditions
//! that say which one applies.

mod bits;
mod cases;
mod conditions;
mod linear;

use methyl_ir::Term;
use methyl_lang::Type;

pub use bits::Bits;

/// A term that a solution may be made of.
#[derive(Clone, Debug)]
pub struct Atom {
    /// The term.
    pub term: Term,
    /// Its [`cell`](crate::cell) on each example.
    pub cells: Vec<i64>,
}

/// How hard to look.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effort {
    /// A linear combination of the atoms, or clauses over those that are `Bool`.
    Plain,
    /// Also case distinctions, and comparisons between atoms.
    Cases,
}

/// Whether two cells of this type stand for the same value. Those of a `Real` differ by rounding.
pub fn agree(ty: &Type, left: i64, right: i64) -> bool {
    left == right || *ty == Type::Real && left.abs_diff(right) <= 3
}

/// A term of the scalar type `ty` over `atoms` that has the cells of `target`. Earlier atoms are preferred.
pub fn fit(atoms: &[Atom], ty: &Type, target: &[i64], effort: Effort) -> Option<Term> {
    let rows: Vec<usize> = (0..target.len()).collect();
    if *ty == Type::Bool {
        let truth = Bits::new(target.iter().map(|&cell| cell != 0));
        let literals = conditions::literals(atoms, effort == Effort::Cases);
        return conditions::separate(&literals, &truth, &truth.complement(target.len()));
    }
    linear::solve(atoms, ty, target, &rows)
        .or_else(|| (effort == Effort::Cases).then(|| cases::solve(atoms, ty, target))?)
}

#[cfg(test)]
mod tests {
    use methyl_ir::Var;

    use super::*;

    /// Three variables, and all their values from -3 to 3.
    fn solve(ty: &Type, function: impl Fn(i64, i64, i64) -> i64) -> (Option<Term>, [Term; 3]) {
        let variables = [0, 1, 2].map(|at| Term::int_var(Var::State(at)));
        let cells = |step: i64| (0..343).map(|row| row / step % 7 - 3).collect::<Vec<_>>();
        let atoms: Vec<Atom> = variables
            .iter()
            .zip([1, 7, 49])
            .map(|(term, step)| Atom { term: term.clone(), cells: cells(step) })
            .collect();
        let target: Vec<i64> =
            (0..343).map(|row| function(atoms[0].cells[row], atoms[1].cells[row], atoms[2].cells[row])).collect();
        (fit(&atoms, ty, &target, Effort::Cases), variables)
    }

    #[test]
    fn elimination_finds_large_coefficients() {
        let (found, [x, _, z]) = solve(&Type::Int, |x, _, z| 1000 * x - 37 * z + 1_000_000_007);
        assert_eq!(found, Some(&x * 1000 - &z * 37 + 1_000_000_007));
    }

    #[test]
    fn a_least_of_sums_needs_no_conditions() {
        let (found, [x, y, z]) = solve(&Type::Int, |x, y, z| (x + y).min(z - 1));
        assert_eq!(found, Some((&x + &y).lesser(&(&z - 1))));
    }

    #[test]
    fn cases_are_told_apart() {
        let (found, [x, y, z]) = solve(&Type::Int, |x, y, z| if x == y { 5 * z } else { x - 2 });
        assert_eq!(found, Some(x.equals(&y).select(&(&z * 5), &(&x - 2))));
    }

    #[test]
    fn truth_values_are_clauses() {
        let (found, [x, y, z]) = solve(&Type::Bool, |x, y, z| i64::from(x <= y && (z == 0 || y == z)));
        let parts = found.unwrap().conjuncts().to_vec();
        assert!(parts.len() == 2 && parts.contains(&x.at_most(&y)) && parts.iter().any(|part| part.contains(&z)));
    }

    #[test]
    fn what_is_not_in_the_grammar_is_refused() {
        assert_eq!(solve(&Type::Int, |x, y, z| x * y * z + x * x).0, None);
    }
}
