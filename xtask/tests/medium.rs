//! Every task, on an instance beyond brute force, against its textbook solution.

use methyl_core::{Limits, Options, Plan, Program, Tables};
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

/// Later instances run on the code of earlier ones, whether they are larger or smaller.
#[test]
fn a_plan_that_has_solved_other_instances_gives_the_same_answers() {
    let limits = Limits::new();
    let mut tasks = [Suite::Textbook, Suite::Everyday]
        .map(|suite| suite.tasks().unwrap())
        .into_iter()
        .flatten()
        .collect::<Vec<_>>();
    tasks.dedup_by_key(|task| task.problem.name);
    for task in tasks {
        let program = Program::from_file(&task.path).unwrap();
        let plan = program.synthesise(&Options::new(), &limits).unwrap();
        let (saved, small) = (plan.save(), task.problem.small);
        let larger = task.problem.medium.min(40).max(small);
        for seed in 0..24 {
            let size = if seed % 2 == 0 { small } else { larger } + seed * 5 % 7;
            let case = task.problem.case(size, seed as u64);
            let (instance, place) = (case.instance(&program).unwrap(), format!("{}, instance {seed}", task.name));
            let answer =
                if seed % 3 == 0 { plan.solve_value(&instance, &limits) } else { plan.solve(&instance, &limits) }
                    .unwrap();
            assert!(agree(answer.value(), case.optimum()), "{place}: {answer:?}");
            if seed >= 22 {
                let alone = Plan::load(&saved, &limits).unwrap().solve(&instance, &limits).unwrap();
                assert_eq!(answer.solution_json(), alone.solution_json(), "{place}");
            }
        }
    }
}
