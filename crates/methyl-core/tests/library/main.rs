//! The library as a caller sees it.

mod bounds;
mod frames;
mod induction;
mod language;
mod loops;
mod ranking;
mod reals;
mod search;
mod speculation;
mod speed_ups;
mod storage;
mod tasks;
mod transforms;
mod tricky;
mod usage;

use methyl_core::{Instance, Limits, Options, Plan, Program, Score};
use serde_json::json;

const COINS: &str = "input amount: Nat; input coins: [Int in 1..];
    gen payments(rest: Int) -> [Int] {
        if rest == 0 { collect []; }
        for coin in coins { if coin <= rest { for paid in payments(rest - coin) { collect coin :: paid; } } }
    }
    minimize len(paid) for paid in payments(amount);";

fn coins() -> Program {
    Program::parse("coins.lh", COINS).unwrap()
}

fn plan(options: &Options) -> Plan {
    coins().synthesise(options, &Limits::new()).unwrap()
}

fn instance(amount: i64, kinds: &[i64]) -> Instance {
    coins().instance(&json!({ "amount": amount, "coins": kinds })).unwrap()
}

#[track_caller]
fn assert_solves(plan: &Plan) {
    assert_eq!(plan.solve(&instance(14, &[1, 7, 10]), &Limits::new()).unwrap().value(), Some(Score::Int(2)));
}
