//! The figures that Ji, Zhu, Xiong and Hu report in "Automating Thinning Theorem", on their programs and machine.

use methyl_core::Rule;
use serde::Serialize;

use super::growth::Growth::{self, Degree, Exponential};

/// The time of the result and the seconds of synthesis: for thinning alone (MetHyl), then for all steps (MetHyl+).
type Results = [(Growth, f64); 2];

/// Each task with the degree of the textbook's algorithm. The paper numbers `split`, `build` and `score` 1, 2 and 3.
const TASKS: [(&str, usize, Results); 37] = [
    ("bitonic_tour", 2, [(Degree(3), 1.5), (Degree(3), 133.4)]),
    ("edit_distance.build", 2, [(Degree(3), 0.1), (Degree(2), 41.3)]),
    ("edit_distance.score", 2, [(Exponential, 120.0), (Exponential, 274.9)]),
    ("edit_distance.split", 2, [(Degree(3), 0.1), (Degree(2), 40.1)]),
    ("free_agents.build", 3, [(Degree(5), 2.1), (Degree(3), 27.6)]),
    ("free_agents.score", 3, [(Degree(5), 2.9), (Degree(3), 31.6)]),
    ("free_agents.split", 3, [(Exponential, 0.1), (Degree(3), 54.9)]),
    ("inventory.build", 3, [(Degree(4), 9.0), (Degree(4), 137.5)]),
    ("inventory.score", 3, [(Degree(4), 9.9), (Degree(4), 137.1)]),
    ("inventory.split", 3, [(Exponential, 0.1), (Degree(3), 142.0)]),
    ("investment", 3, [(Degree(4), 0.1), (Degree(4), 34.1)]),
    ("knapsack.build", 2, [(Degree(3), 1.8), (Degree(2), 11.9)]),
    ("knapsack.score", 2, [(Degree(3), 3.8), (Degree(2), 23.8)]),
    ("knapsack.split", 2, [(Exponential, 0.1), (Degree(2), 25.9)]),
    ("lcs.build", 2, [(Degree(3), 0.1), (Degree(2), 5.9)]),
    ("lcs.score", 2, [(Degree(3), 0.3), (Degree(2), 24.3)]),
    ("lcs.split", 2, [(Degree(3), 0.1), (Degree(2), 6.9)]),
    ("longest_path", 2, [(Degree(4), 0.1), (Degree(4), 123.7)]),
    ("matrix_chain", 3, [(Degree(4), 0.1), (Degree(3), 15.4)]),
    ("optimal_bst", 3, [(Degree(4), 0.2), (Degree(3), 24.5)]),
    ("palindrome.build", 2, [(Degree(3), 0.1), (Degree(2), 5.6)]),
    ("palindrome.score", 2, [(Degree(3), 0.3), (Degree(2), 20.9)]),
    ("palindrome.split", 2, [(Degree(3), 0.1), (Degree(2), 8.7)]),
    ("party.build", 1, [(Degree(2), 0.4), (Degree(1), 28.1)]),
    ("party.score", 1, [(Degree(2), 0.8), (Degree(1), 31.4)]),
    ("party.split", 1, [(Exponential, 0.5), (Degree(1), 41.2)]),
    ("printing.build", 2, [(Degree(3), 0.2), (Degree(3), 240.5)]),
    ("printing.score", 2, [(Degree(3), 0.3), (Degree(3), 240.6)]),
    ("printing.split", 2, [(Degree(3), 0.1), (Degree(3), 141.4)]),
    ("rod_cutting", 2, [(Degree(3), 0.1), (Degree(2), 18.4)]),
    ("seam_carving.build", 2, [(Degree(4), 0.2), (Degree(3), 25.5)]),
    ("seam_carving.score", 2, [(Degree(4), 0.2), (Degree(3), 12.1)]),
    ("seam_carving.split", 2, [(Exponential, 0.1), (Degree(2), 31.3)]),
    ("string_break", 3, [(Degree(4), 0.1), (Degree(3), 4.8)]),
    ("viterbi.build", 3, [(Degree(3), 0.1), (Degree(3), 10.5)]),
    ("viterbi.score", 3, [(Degree(3), 0.2), (Degree(3), 8.9)]),
    ("viterbi.split", 3, [(Degree(3), 0.1), (Degree(3), 3.6)]),
];

/// For each step: on how many tasks it gains exponentially, gains polynomially and fails; and its seconds.
pub const STEPS: [(Rule, [usize; 3], f64); 4] = [
    (Rule::Thin, [31, 0, 1], 4.2),
    (Rule::Solutions, [0, 3, 7], 32.8),
    (Rule::MemoKey, [5, 0, 0], 5.1),
    (Rule::States, [0, 24, 3], 59.2),
];

#[derive(Serialize)]
pub struct Figures {
    pub textbook: Growth,
    pub results: Results,
}

pub fn figures(task: &str) -> Option<Figures> {
    TASKS.iter().find(|row| row.0 == task).map(|&(_, degree, results)| Figures { textbook: Degree(degree), results })
}

#[cfg(test)]
mod tests {
    use xtask::suite::Suite;

    use super::*;
    use crate::results::mean;

    #[test]
    fn the_rows_add_up_to_the_papers_totals() {
        let rows: Vec<Figures> = Suite::Textbook.tasks().unwrap().iter().map(|it| figures(&it.name).unwrap()).collect();
        for (at, totals) in [(31, 3, 4.2), (36, 26, 59.2)].into_iter().enumerate() {
            let polynomial = rows.iter().filter(|row| row.results[at].0 < Exponential).count();
            let optimal = rows.iter().filter(|row| row.results[at].0 == row.textbook).count();
            let seconds = mean(rows.iter().map(|row| row.results[at].1));
            assert_eq!((polynomial, optimal), (totals.0, totals.1));
            assert!((seconds - totals.2).abs() < 0.15, "{seconds}");
        }
    }
}
