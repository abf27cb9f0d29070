//! Lists against vectors.

use std::hash::{BuildHasher, RandomState};

use methyl_lang::{List, Value};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

#[test]
fn a_value_takes_two_words() {
    assert_eq!(size_of::<Value>(), 16);
}

#[test]
fn slices_and_concatenations_agree_with_vectors() {
    let (mut rng, hasher) = (ChaCha8Rng::seed_from_u64(1), RandomState::new());
    let packed = |len: i64| (List::from_ints((0..len).collect()), (0..len).map(Value::Int).collect::<Vec<_>>());
    let mut pool: Vec<_> = [0, 1, 2, 5, 16, 17, 40, 3].map(packed).into();
    let seeds = pool.len();
    pool.extend(pool.clone());
    for _ in 0..4000 {
        let [(a, a_model), (b, b_model)] = [(); 2].map(|()| pool[rng.random_range(0..pool.len())].clone());
        let (list, model) = if a.len() > 2000 || rng.random_bool(0.2) {
            let low = rng.random_range(0..=a.len() / 3);
            let high = rng.random_range(low..=a.len());
            (a.slice(low, high), a_model[low..high].to_vec())
        } else {
            (a.concat(&b), [a_model.clone(), b_model].concat())
        };
        let flat = List::from(model.clone());
        assert!(list.iter().eq(model.iter().cloned()));
        assert_eq!((&list, hasher.hash_one(&list)), (&flat, hasher.hash_one(&flat)));
        assert_eq!(list.cmp(&a), model.cmp(&a_model));
        let index = rng.random_range(0..=model.len());
        assert_eq!(list.get(index).as_ref(), model.get(index));
        let replaced = rng.random_range(seeds..pool.len());
        pool[replaced] = (list, model);
    }
}

#[test]
fn a_slice_of_packed_numbers_stays_packed() {
    assert_eq!(List::from_ints(vec![1, 2, 3, 4]).slice(1, 4).slice(0, 2).as_ints(), Some(&[2, 3][..]));
}

/// Quadratic time would not finish.
#[test]
fn a_long_list_grows_at_both_ends() {
    let single = |int| List::from(vec![Value::Int(int)]);
    let mut list = single(0);
    for step in 1..=300_000 {
        list = single(-step).concat(&single(0).concat(&list).slice(1, usize::MAX)).concat(&single(step));
        assert_eq!((list.get(0), list.get(list.len() - 1)), (Some(Value::Int(-step)), Some(Value::Int(step))));
    }
    assert!(list.iter().eq((-300_000..=300_000).map(Value::Int)));
}

#[test]
fn a_list_that_grows_in_place_leaves_its_copies_alone() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    for _ in 0..50 {
        let (mut list, mut model, mut copies) = (List::default(), Vec::new(), Vec::new());
        for value in (0..100).map(Value::Int) {
            if rng.random_bool(0.5) {
                list.push_front(value.clone());
                model.insert(0, value);
            } else {
                list.push_back(value.clone());
                model.push(value);
            }
            if rng.random_bool(0.03) {
                copies.push((list.slice(1, usize::MAX), model[1..].to_vec()));
            }
        }
        copies.push((list, model));
        assert!(copies.iter().all(|(list, model)| list.iter().eq(model.iter().cloned())));
    }
}
