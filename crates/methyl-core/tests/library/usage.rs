//! Solving, limits and errors.

use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use methyl_core::{Answer, Cancel, Error, ErrorKind, Instance, Limits, Options, Plan, Program, Score, Step, Tables};
use serde::{Deserialize, Serialize};

use crate::{assert_solves, coins, instance, plan};

#[test]
fn the_callers_own_types_go_in_and_come_out() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    enum Shape {
        Dot,
        Circle(f64),
        Label(String, char),
    }
    let source = "type Shape = Dot | Circle(Real) | Label(String, Char); input shapes: [Shape];
        gen whole() -> [Shape] { collect reverse(shapes); } maximize real(len(s)) for s in whole();";
    let program = Program::parse("shapes.lh", source).unwrap();
    let mut shapes = vec![Shape::Dot, Shape::Circle(0.1), Shape::Label("=\"é\"\n".into(), '\\')];
    let instance = program.data().value("shapes", &shapes).unwrap().instance().unwrap();
    let answer = program.synthesise(&Options::new(), &Limits::new()).unwrap().solve(&instance, &Limits::new()).unwrap();
    shapes.reverse();
    assert_eq!((answer.value(), answer.solution().unwrap()), (Some(Score::Real(3.0)), Some(shapes)));
    assert_eq!(answer.solution::<u8>().unwrap_err().kind(), ErrorKind::Data);
}

#[test]
fn threads_share_a_plan() {
    fn is_shareable<T: Send + Sync + 'static>() {}
    is_shareable::<(Plan, Program, Instance, Answer, Error, Limits)>();
    let plan = plan(&Options::new());
    thread::scope(|scope| (0..4).for_each(|_| drop(scope.spawn(|| assert_solves(&plan)))));
}

#[test]
fn infeasible_and_value_only_answers_have_no_solution() {
    let (plan, limits) = (plan(&Options::new()), Limits::new());
    let infeasible = plan.solve(&instance(5, &[2]), &limits).unwrap();
    assert_eq!((infeasible.value(), infeasible.solution_json()), (None, None));
    let value_only = plan.solve_value(&instance(4, &[2]), &limits).unwrap();
    assert_eq!((value_only.value(), value_only.solution_text()), (Some(Score::Int(2)), None));
}

#[test]
fn plain_applies_no_step() {
    let plan = plan(&Options::new().plain(true));
    assert!(!plan.report().steps().iter().any(Step::is_applied));
    assert_eq!(plan.solve(&instance(4, &[2]), &Limits::new()).unwrap().tables(), Tables::None);
}

#[test]
fn limits_stop_brute_force() {
    let (plan, endless) = (plan(&Options::new().plain(true)), instance(200, &[1, 2]));
    let stop = |limits: Limits| plan.solve(&endless, &limits).unwrap_err().kind();
    assert_eq!(stop(Limits::new().timeout(Duration::from_millis(20))), ErrorKind::Time);
    assert_eq!(stop(Limits::new().memory(1024)), ErrorKind::Memory);
    let cancel = Cancel::new();
    thread::scope(|scope| {
        scope.spawn(|| cancel.cancel());
        assert_eq!(stop(Limits::new().cancel(&cancel)), ErrorKind::Cancelled);
    });
}

#[test]
fn progress_is_reported() {
    let (sender, receiver) = mpsc::channel();
    let limits = Limits::new().on_progress(move |progress| sender.send(progress).unwrap());
    coins().synthesise(&Options::new(), &limits).unwrap();
    assert!(!receiver.try_recv().unwrap().activity().is_empty());
}

#[test]
fn errors_have_kinds_and_places() {
    let error = coins().data().set("amount", "1").unwrap().set("coins", "[0]").unwrap().instance().unwrap_err();
    assert_eq!(error.to_string(), "the value of `coins`: `coins[0]` must be at least 1, not 0, at coins.lh:1");
    assert_eq!(error.kind(), ErrorKind::Data);
    assert_eq!(Program::from_file("no such file.lh").unwrap_err().kind(), ErrorKind::Io);
    let other = Program::parse("other.lh", "gen one() -> Int { collect 1; } maximize x for x in one();").unwrap();
    let error = plan(&Options::new()).solve(&other.data().instance().unwrap(), &Limits::new()).unwrap_err();
    assert!(error.to_string().contains("other.lh"), "{error}");
}

#[test]
fn calls_can_share_one_time_limit() {
    let hour = Duration::from_secs(3600);
    let start = Instant::now();
    assert!(coins().synthesise(&Options::new(), &Limits::new().timeout(hour).since(start)).is_ok());
    let spent = Limits::new().timeout(start.elapsed()).since(start);
    assert_eq!(coins().synthesise(&Options::new(), &spent).unwrap_err().kind(), ErrorKind::Time);
}
