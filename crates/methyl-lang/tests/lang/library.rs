//! The built-in generators, against their definitions as filters of all words.

use methyl_lang::{Budget, Value};

use crate::{ints, load, parse};

/// Every list of `length` numbers below `base`.
fn words(base: usize, length: usize) -> Vec<Vec<usize>> {
    let word = |number: usize| (0..length).map(|place| number / base.pow(place as u32) % base).collect();
    (0..base.pow(length as u32)).map(word).collect()
}

fn candidates(call: &str) -> Vec<Value> {
    let program = parse(&format!("maximize 0 for p in {call};"));
    let (mut machine, mut all) = (load(&program, Budget::unlimited()).unwrap(), Vec::new());
    let state = machine.root_state().unwrap();
    let mut keep = |_: &mut _, candidate| {
        all.push(candidate);
        Ok(())
    };
    machine.solutions(program.objective.generator, &state, &mut keep).unwrap();
    all.sort();
    all
}

#[track_caller]
fn assert_yields(call: &str, expected: impl IntoIterator<Item = Value>) {
    let mut expected = Vec::from_iter(expected);
    expected.sort();
    assert_eq!(candidates(call), expected, "{call}");
}

#[test]
fn each_generator_yields_each_candidate_once() {
    for n in 0..=5 {
        // Equal elements count as different ones.
        let xs = &[7, 3, 7, 9, 1][..n];
        let pick = |positions: &[usize]| ints(positions.iter().map(|at| xs[*at]));
        let all = |length, keep: fn(&[usize]) -> bool| {
            words(n, length).into_iter().filter(move |word| keep(word)).map(|word| pick(&word))
        };
        let rising = |word: &[usize]| word.is_sorted_by(|a, b| a < b);
        assert_yields(&format!("subsets({xs:?})"), (0..=n).flat_map(|length| all(length, rising)));
        assert_yields(&format!("permutations({xs:?})"), all(n, |word| (0..word.len()).all(|at| word.contains(&at))));
        let adjacent = |word: &[usize]| word.is_sorted_by(|a, b| a + 1 == *b);
        assert_yields(&format!("slices({xs:?})"), (1..=n).flat_map(|length| all(length, adjacent)));
        for k in 0..=4 {
            assert_yields(&format!("combinations({xs:?}, {k})"), all(k, rising));
            assert_yields(&format!("sequences({xs:?}, {k})"), all(k, |_| true));
        }
        // A word gives each element its group, and the groups are numbered as they first occur.
        let mut labels = words(n, n);
        labels.retain(|word| (0..n).all(|at| word[at] == 0 || word[..at].contains(&(word[at] - 1))));
        let groups = |word: &Vec<usize>| {
            let group = |label| pick(&(0..n).filter(|at| word[*at] == label).collect::<Vec<_>>());
            Value::List((0..n).filter(|label| word.contains(label)).map(group).collect())
        };
        assert_yields(&format!("partitions({xs:?})"), labels.iter().map(groups));
        assert_yields(&format!("splits({xs:?})"), labels.iter().filter(|word| word.is_sorted()).map(groups));
    }
    assert_yields("choices([[1, 2], [3], [4, 5]])", [[1, 3, 4], [1, 3, 5], [2, 3, 4], [2, 3, 5]].map(ints));
    assert_yields("choices([])", [ints([])]);
    for nothing in ["choices([[1], []])", "combinations([1], -1)", "sequences([1], -1)"] {
        assert_yields(nothing, []);
    }
}
