//! Every task, on an instance beyond brute force, against its textbook solution.

use methyl_core::{Limits, Options, Program, Tables};
use xtask::suite::{Suite, agree};

fn check(suite: Suite, count: usize) {
    let (tasks, limits) = (suite.tasks().unwrap(), Limits::new());
    assert_eq!(tasks.len(), count);
    for task in tasks {
        let (name, program) = (&task.name, Program::from_file(&task.path).unwrap());
        let case = task.problem.case(task.problem.medium, 0);
        let (instance, optimum) = (case.instance(&program).unwrap(), case.optimum());
        assert!(optimum.is_some() && instance.warnings().is_empty(), "{name}: a poor instance");
        let plan = program.synthesise(&Options::new(), &limits).unwrap();
        assert!(!plan.report().recurrence().is_empty(), "{name} is left to brute force");
        // With a solution, the value is what the reference interpreter scores once it has rebuilt that solution.
        let (traced, bare) = (plan.solve(&instance, &limits).unwrap(), plan.solve_value(&instance, &limits).unwrap());
        assert!(traced.solution_json().is_some() && traced.tables() != Tables::None, "{name}");
        for answer in [traced, bare] {
            assert!(agree(answer.value(), optimum), "{name}: {answer:?}, not {optimum:?}");
        }
    }
}

#[test]
fn textbook_tasks_agree_with_their_textbook_solutions() {
    check(Suite::Textbook, 37);
}

#[test]
fn everyday_tasks_agree_with_their_textbook_solutions() {
    check(Suite::Everyday, 13);
}
