//! The time of each stage from source to answer: `cargo bench -p methyl-benches`.

use std::fs;
use std::hint::black_box;
use std::time::Duration;

use criterion::{Criterion, Throughput};
use methyl_core::{Limits, Options, Program};
use methyl_grammar::{Component, Enumerator, Example, Meter, Worlds};
use methyl_ir::{Lowering, Term, Var};
use methyl_lang::{Budget, Type, Value};
use xtask::suite::{Suite, Task};

/// One task for each kind of table: a capacity, a grid, intervals, a tree and `Real` values.
const TASKS: [&str; 5] = ["knapsack.score", "lcs.split", "matrix_chain", "party.build", "time_warping"];

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(20)
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_secs(2))
        .configure_from_args();
    let tasks: Vec<Task> = Suite::ALL.into_iter().flat_map(|suite| suite.tasks().unwrap()).collect();
    parsing(&mut criterion, &tasks);
    reading(&mut criterion);
    enumeration(&mut criterion);
    for task in tasks.iter().filter(|task| TASKS.contains(&task.name.as_str())) {
        synthesis_and_solving(&mut criterion, task);
    }
    criterion.final_summary();
}

fn parsing(criterion: &mut Criterion, tasks: &[Task]) {
    let sources: Vec<String> = tasks.iter().map(|task| fs::read_to_string(&task.path).unwrap()).collect();
    let mut group = criterion.benchmark_group("parsing");
    group.throughput(Throughput::Bytes(sources.iter().map(|source| source.len() as u64).sum()));
    group.bench_function("every task", |bencher| {
        bencher.iter(|| sources.iter().map(|source| Program::parse("task.lh", source).unwrap()).collect::<Vec<_>>())
    });
}

/// The same 100,000 records in each format.
fn reading(criterion: &mut Criterion) {
    let source = "type Item = { value: Nat, weight: Real }; input items: [Item];
        gen one() -> Int { collect 1; } maximize x for x in one();";
    let program = Program::parse("items.lh", source).unwrap();
    let items = || (0..100_000).map(|at| (at * 7 % 1009, f64::from(at % 997) / 4.0));
    let rows: String = items().map(|(value, weight)| format!("{value},{weight}\n")).collect();
    let objects: Vec<_> = items().map(|(value, weight)| format!(r#"{{"value":{value},"weight":{weight}}}"#)).collect();
    for (file, text) in [("a.csv", format!("value,weight\n{rows}")), ("a.json", format!("[{}]", objects.join(",")))] {
        criterion.bench_function(&format!("reading/{file}"), |bencher| {
            bencher.iter(|| program.data().input("items", file, text.as_bytes()).unwrap())
        });
    }
}

/// Linear terms with maxima over three variables, told apart on 64 examples.
fn enumeration(criterion: &mut Criterion) {
    let program =
        methyl_lang::Program::parse("one", "gen one() -> Int { collect 1; } maximize x for x in one();").unwrap();
    let lowering = Lowering::new(&program);
    let mut worlds = Worlds::new(&lowering, &Budget::unlimited());
    let (world, variables) = (worlds.add(Vec::new()), [0, 1, 2].map(Var::State));
    let example = |at: i64| {
        let values = variables.into_iter().zip([11, 13, 17]).map(|(var, prime)| (var, Value::Int(at * 5 % prime - 5)));
        Example { world, values: values.collect() }
    };
    let examples: Vec<Example> = (0..64).map(example).collect();
    let leaves = variables.map(|var| (Term::int_var(var), 1));
    let operators: [fn(&Term, &Term) -> Term; 3] = [|a, b| a + b, |a, b| a - b, Term::greater];
    let components = operators.map(|it| Component::new(1, &[Type::Int, Type::Int], |holes| it(&holes[0], &holes[1])));
    for size in [7, 9] {
        criterion.bench_function(&format!("enumeration/up to size {size}"), |bencher| {
            bencher.iter(|| {
                let mut terms = Enumerator::new(&worlds, examples.clone(), leaves.to_vec(), components.to_vec());
                while terms.size() < size && terms.grow(1_000_000, &Meter::default()).unwrap() {}
                terms.terms().count()
            })
        });
    }
}

fn synthesis_and_solving(criterion: &mut Criterion, task: &Task) {
    let (name, program, limits) = (&task.name, Program::from_file(&task.path).unwrap(), Limits::new());
    let synthesise = || black_box(&program).synthesise(&Options::new(), &limits).unwrap();
    criterion.bench_function(&format!("synthesis/{name}"), |bencher| bencher.iter(synthesise));
    let (plan, instance) = (synthesise(), task.problem.case(task.problem.large / 4, 0).instance(&program).unwrap());
    criterion.bench_function(&format!("solving/value/{name}"), |bencher| {
        bencher.iter(|| plan.solve_value(&instance, &limits).unwrap())
    });
    criterion.bench_function(&format!("solving/solution/{name}"), |bencher| {
        bencher.iter(|| plan.solve(&instance, &limits).unwrap())
    });
}
