//! Whatever is written is read back, at any depth; whatever is damaged gives an error and no panic.

use methyl_data::to_tokens;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value as Json, json};

use crate::{ITEMS, as_object, globals, input, program, read};

const TREE: &str = "type R = { ints: [Int], pair: (Real, Bool), name: String };
    type T = Leaf | Wrap(R) | Node(Char, [T]); input x: T;";

fn random_tree(random: &mut ChaCha8Rng, depth: u32) -> Json {
    match random.random_range(0..if depth == 0 { 2 } else { 5 }) {
        0 => json!("Leaf"),
        1 => {
            let ints: Vec<_> =
                (0..random.random_range(0..40)).map(|_| random.random::<i64>() >> random.random_range(0..64)).collect();
            let real = (random.random::<f64>() - 0.5) * 10f64.powi(random.random_range(-30..30));
            json!({"Wrap": {"ints": ints, "pair": [real, random.random::<bool>()], "name": (["", "a\"\\", "é😀"].choose(random))}})
        }
        _ => {
            json!({"Node": ["ß", (0..random.random_range(0..4)).map(|_| random_tree(random, depth - 1)).collect::<Vec<_>>()]})
        }
    }
}

#[test]
fn json_agrees_with_serde_and_with_tokens() {
    let (program, mut random) = (program(TREE), ChaCha8Rng::seed_from_u64(1));
    for _ in 0..200 {
        let document = json!({ "x": random_tree(&mut random, 4) });
        let values = globals(&program, "a.json", &format!("{document:#}")).unwrap();
        assert_eq!(as_object(&program, &values), document.to_string());
        assert_eq!(globals(&program, "a.txt", &to_tokens(&program, &values).unwrap()).unwrap(), values);
    }
}

#[test]
fn text_with_spaces_has_no_tokens() {
    let program = program("input x: String;");
    assert_eq!(to_tokens(&program, &globals(&program, "a.json", r#"{"x": "a b"}"#).unwrap()), None);
}

#[test]
fn a_chain_of_a_million_nodes() {
    const DEPTH: usize = 1_000_000;
    let program = program("type T = Node(Nat, [T]); input x: T;");
    let json = format!("{{\"x\":{}{}}}", "{\"Node\":[5,[".repeat(DEPTH), "]]}".repeat(DEPTH));
    let tokens = "Node 5 1 ".repeat(DEPTH - 1) + "Node 5 0\n";
    assert!(to_tokens(&program, &globals(&program, "a.json", &json).unwrap()).unwrap() == tokens);
    assert!(as_object(&program, &globals(&program, "a.txt", &tokens).unwrap()) == json);
    let message = globals(&program, "a.txt", &tokens.replace("5 0", "-5 0")).unwrap_err().to_string();
    assert!(message.len() < 200 && message.ends_with("must be at least 0, not -5"), "{message}");
}

#[test]
fn damaged_files_are_read_or_named() {
    let mut random = ChaCha8Rng::seed_from_u64(2);
    let table = "title\n,value,unit_cost\n0,\"1,200\",2.5\n1,7,-1e3\nTotal,1207,\n";
    let json = r#"{"x": {"Node": ["a", ["Leaf", {"Wrap": {"ints": [1, 2], "pair": [0.5, true], "name": "é"}}]]}}"#;
    let lists =
        ["[[Real]]", "[Int]", "[(Int, Real)]", "(Int, Int)", "Int", "[String]"].map(|ty| format!("input x: {ty};"));
    for _ in 0..400 {
        let mut damage = |text: &str| {
            let mut bytes = text.as_bytes().to_vec();
            for _ in 0..random.random_range(1..4) {
                let at = random.random_range(0..=bytes.len());
                let end = bytes.len().min(at + [0, 1, 3, 20].choose(&mut random).unwrap());
                bytes.splice(at..end, b"\"\\,;.:[]{}\n\r -9e\xe9".choose(&mut random).copied());
            }
            bytes
        };
        let mut results =
            vec![read(TREE, "a.json", damage(json)), read(TREE, "a.txt", damage("Node a 2 Leaf Wrap 2 1 2 0.5 1 é"))];
        results.extend(
            lists
                .iter()
                .map(String::as_str)
                .chain([ITEMS])
                .map(|declarations| input(declarations, "a.csv", damage(table))),
        );
        for result in results {
            let value = result.split(" ! ").next().unwrap();
            assert!(result.starts_with("a.") || serde_json::from_str::<Json>(value).is_ok(), "{result}");
        }
    }
}
