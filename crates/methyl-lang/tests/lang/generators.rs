//! The lowering to transitions, brute force and replay.

use methyl_lang::{Budget, Clause, Derivation, Error, Limit, Machine, Program, Value};

use crate::{ints, load, parse};

const GEN: &str = "
    gen subsets(rest: [Int]) -> [Int] {
        match rest {
            [] => collect [];
            x :: others => for p in subsets(others) {
                let total = sum(p);
                collect p;
                if total + x <= limit { collect x :: p; }
            }
        }
    }";

const HYLO: &str = "
    hylo subsets(rest: [Int]) -> [Int] {
        steps Done | Pick(rec, Int);
        split { if rest == [] { collect Done; } else { collect Pick(subsets(tail(rest)), head(rest)); } }
        build {
            Pick(p, x) => { collect p; if sum(p) + x <= limit { collect x :: p; } }
            Done => collect [];
        }
    }";

fn subsets(generator: &str, len: i64, limit: i64) -> Program {
    parse(&format!("let limit = {limit}; {generator} maximize len(p) for p in subsets(1..={len});"))
}

/// The derivation of `subsets` that takes the marked elements.
fn taking(marks: impl IntoIterator<Item = bool>) -> Derivation {
    let mut derivation = Derivation::default();
    marks.into_iter().fold(0, |step, taken| derivation.decide(step, 1 + usize::from(taken), &[], 1).start);
    derivation
}

fn machine(program: &Program) -> Machine<'_> {
    load(program, Budget::unlimited()).unwrap()
}

fn outline(program: &Program) -> Vec<String> {
    let letter = |clause: &Clause| match clause {
        Clause::Guard(_) => 'G',
        Clause::Match(..) => 'M',
        Clause::Mismatch(..) => 'X',
        Clause::For(..) => 'F',
        Clause::Draw(..) => 'D',
    };
    program.generators[0].transitions.iter().map(|it| it.clauses.iter().map(letter).collect()).collect()
}

#[test]
fn each_path_to_a_collect_is_a_transition() {
    assert_eq!(outline(&subsets(GEN, 3, 4)), ["M", "MDM", "MDMG"]);
    assert_eq!(outline(&subsets(HYLO, 3, 4)), ["G", "GMD", "GMDG"]);
    let arms = "gen g(x: Int) -> Int { match x { 0 => collect 0; 1 => skip; y => for z in 0..y { collect z; } } }";
    assert_eq!(outline(&parse(&format!("{arms} maximize p for p in g(2);"))), ["M", "XXMF"]);
}

#[test]
fn both_forms_give_their_solutions_in_source_order() {
    for generator in [GEN, HYLO] {
        let (program, mut found) = (subsets(generator, 3, 4), Vec::new());
        let mut keep = |_: &mut Machine, solution| {
            found.push(solution);
            Ok(())
        };
        machine(&program).solutions(0, &[ints(1..=3)], &mut keep).unwrap();
        assert_eq!(found, [vec![], vec![1], vec![2], vec![1, 2], vec![3], vec![1, 3]].map(ints));
    }
}

#[test]
fn transitions_share_the_calls_that_they_start_with() {
    let program = subsets(GEN, 60, 0);
    let mut machine = machine(&program);
    machine.set_fuel(Some(5000));
    assert_eq!(machine.brute_force(), Ok(Some((Value::Int(0), ints([])))));
}

#[test]
fn fuel_runs_out_and_can_be_refilled() {
    let program = subsets(GEN, 10, 100);
    let mut machine = machine(&program);
    machine.set_fuel(Some(100));
    assert!(matches!(machine.brute_force(), Err(Error::Limit(Limit::Steps, _))));
    machine.set_fuel(None);
    assert_eq!(machine.brute_force(), Ok(Some((Value::Int(10), ints(1..=10)))));
}

#[test]
fn replay_builds_candidates_and_refuses_anything_else() {
    for generator in [GEN, HYLO] {
        let program = subsets(generator, 3, 4);
        let mut machine = machine(&program);
        assert_eq!(machine.replay(&taking([true, false, true])), Ok(ints([1, 3])));
        for wrong in [taking([false, true, true]), taking([true]), taking([false; 4]), Derivation::default()] {
            assert!(machine.replay(&wrong).unwrap_err().to_string().contains("not a candidate"), "{wrong:?}");
        }
    }
}

#[test]
fn replay_follows_positions() {
    let program =
        parse("gen g() -> Int { for a in 5..9 { for b in 0..a { collect 10 * a + b; } } } minimize p for p in g();");
    let at = |positions: [i64; 2]| {
        let mut derivation = Derivation::default();
        derivation.decide(0, 0, &positions, 0);
        derivation
    };
    assert_eq!(machine(&program).replay(&at([2, 6])), Ok(Value::Int(76)));
    assert!(machine(&program).replay(&at([2, 7])).is_err());
}

#[test]
fn a_long_replay_stays_linear_in_spite_of_its_guards() {
    let len = 1_000_000;
    let program = subsets(GEN, len, i64::MAX);
    let mut machine = machine(&program);
    machine.set_fuel(Some(20 * len as u64));
    assert!(machine.replay(&taking((0..len).map(|_| true))) == Ok(ints(1..=len)));
}
