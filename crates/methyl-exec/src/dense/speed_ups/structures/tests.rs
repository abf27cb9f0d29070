//! Each structure against trying every candidate.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;

/// A convex cost of the distance, within a window.
struct Cubic(i64);

impl Price for Cubic {
    type Cost = i128;

    fn of(&mut self, candidate: &Candidate, at: i64, _: &[i64]) -> Result<Option<i128>, Refused> {
        let cost = candidate.cost + (at - candidate.at - 9).abs().pow(3);
        Ok((at - candidate.at <= self.0).then_some(cost.into()))
    }
}

/// `draw` gives the key of each candidate, and the least and the greatest of each query.
fn check(
    mut structure: impl Structure,
    window: i64,
    draw: impl Fn(&mut ChaCha8Rng, i64) -> [i64; 3],
    cost: impl Fn(&Candidate, &Query) -> Option<i128>,
) {
    let rng = &mut ChaCha8Rng::seed_from_u64(window as u64);
    for largest in [2, 50, 100_000, i64::MAX / 2].repeat(8) {
        let mut all = Vec::new();
        structure.clear();
        for at in 0..150 {
            let [key, low, high] = draw(rng, at);
            if rng.random_bool(0.8) {
                all.push(Candidate { at, key, cost: rng.random_range(-largest..=largest) });
                structure.push(all[all.len() - 1]);
            }
            if rng.random_bool(0.8) {
                let query = Query { at, first: at - window, low, high, context: &[] };
                let admitted = all.iter().filter(|it| it.at >= query.first);
                let best = structure.best(&query).unwrap();
                let found =
                    best.map(|at| admitted.clone().find(|it| it.at == at).and_then(|it| cost(it, &query)).unwrap());
                assert_eq!(found, admitted.filter_map(|it| cost(it, &query)).min(), "at {at}");
            }
        }
    }
}

fn within(candidate: &Candidate, query: &Query) -> Option<i128> {
    (query.low..=query.high).contains(&candidate.key).then_some(candidate.cost.into())
}

#[test]
fn searches_by_key_find_the_best_in_range() {
    let key = |rng: &mut ChaCha8Rng| rng.random_range(-20..20);
    check(staircase::Staircase::default(), 999, |rng, at| [key(rng) + at, i64::MIN, key(rng) + at], within);
    check(hash::Hash::with_capacity(0), 999, |rng, at| [key(rng), at % 30, at % 30], within);
    for window in [0, 7, 999] {
        check(queue::Queue::default(), window, |_, _| [0; 3], within);
        check(tree::Tree::default(), window, |rng, _| [key(rng), key(rng) - 10, key(rng) + 10], within);
    }
}

#[test]
fn a_staircase_that_is_built_from_the_middle_becomes_a_tree() {
    let mut staircase = staircase::Staircase::default();
    for at in 0..6000 {
        let key = if at % 2 == 0 { at } else { 20_000 - at };
        staircase.push(Candidate { at, key, cost: -key });
    }
    let mut best = |high| staircase.best(&Query { at: 0, first: 0, low: i64::MIN, high, context: &[] });
    assert_eq!([best(-1), best(11), best(9000), best(19_998)], [Ok(None), Ok(Some(10)), Ok(Some(5998)), Ok(Some(3))]);
}

#[test]
fn envelopes_find_the_lowest_line_even_where_products_leave_a_word() {
    let height = |line: &Candidate, query: &Query| Some(line.height(query.low));
    for scale in [1, 1000, 1 << 55] {
        let place = |rng: &mut ChaCha8Rng| rng.random_range(-99..99) * scale;
        check(hull::Hull::default(), 999, |rng, at| [(30 - at / 2) * scale, place(rng), 0], height);
        check(hull::Hull::default(), 999, |_, at| [(30 - at / 2) * scale, 70 - at, 0], height);
        check(li_chao::LiChao::over([-99 * scale, 99 * scale]), 999, |rng, _| [place(rng), place(rng), 0], height);
    }
}

#[test]
fn priced_structures_find_the_least_cost() {
    for window in [0, 5, 30, 999] {
        let cost = |candidate: &Candidate, query: &Query| Cubic(window).of(candidate, query.at, &[]).unwrap();
        check(monge::Monge::new(Cubic(window)), window, |_, _| [0, 0, 149], cost);
        let keys =
            |rng: &mut ChaCha8Rng, at: i64| [at / 3, at / 3 - rng.random_range(0..9), at / 3 - rng.random_range(0..3)];
        check(scan::Scan::new(Cubic(window)), window, keys, |it, query| within(it, query).and(cost(it, query)));
    }
}
