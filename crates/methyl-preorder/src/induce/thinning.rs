//! The preorder for thinning.

use std::collections::BTreeMap;

use methyl_grammar::{Example, Trace, Worlds, scalar_parts};
use methyl_ir::{Feature, Lowering, Order, ROOT, Recurrence, Term, Var};
use methyl_lang::{Error, Goal, Type, Value};

use super::problem::{Comparison, Context, Keys, Problem};
use super::search::Search;

/// The most solutions of one call that are compared with each other.
const MOST_MEMBERS: usize = 32;
/// The sort of the objective's scores. Each type of solution is a sort after it.
const SCORES: usize = 0;

/// A keyword preorder on the solutions of a brute-force recurrence, under which thinning keeps the optimum on the
/// traces from which it was found.
///
/// ```
/// use methyl_grammar::{Meter, Subterms, Trace, Worlds};
/// use methyl_ir::{Lowering, Order, Printer};
/// use methyl_lang::{Budget, List, Program, Value};
/// use methyl_preorder::{Preorder, Search, Widening};
///
/// let source = "input limit: Nat; input xs: [Nat];
///     gen subsets(rest: [Int]) -> [Int] {
///         if rest == [] { collect []; } else { for p in subsets(tail(rest)) { collect p; collect head(rest) :: p; } }
///     }
///     maximize sum(p) for p in subsets(xs) if len(p) <= limit;";
/// let program = Program::parse("few.lh", source)?;
/// let lowering = Lowering::new(&program);
/// let recurrence = lowering.recurrence().unwrap();
///
/// let mut worlds = Worlds::new(&lowering, &Budget::unlimited());
/// let world = worlds.add(vec![Value::Int(2), Value::List(List::from_ints(vec![4, 1, 6, 2, 3]))]);
/// let trace = Trace::run(&worlds, world, &recurrence, 1000, &mut |_, all| (0..all.len()).collect()).unwrap();
///
/// let (subterms, meter) = (Subterms::of(&worlds, &recurrence), Meter::default());
/// let search = Search { worlds: &worlds, subterms: &subterms, widening: Widening::default(), seed: 0, meter: &meter };
/// let preorder = Preorder::find(&search, &recurrence, &[trace])?.unwrap();
/// let added = preorder.comparisons().last().unwrap();
/// assert_eq!((added.order, Printer::new(&program).term(&added.key)), (Order::Less, "len(p)".into()));
/// # Ok::<(), methyl_lang::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Preorder {
    sorts: Vec<usize>,
    comparisons: Vec<(usize, Comparison)>,
    plain: bool,
}

impl Preorder {
    /// The preorder that compares scores alone, for a recurrence whose one feature is the whole solution.
    pub fn by_score(recurrence: &Recurrence) -> Preorder {
        let solutions = solutions(recurrence);
        let sort = |id: usize| (ROOT + 1..=id).find(|&first| solutions[first] == solutions[id]).unwrap_or(SCORES);
        let sorts: Vec<usize> = (0..solutions.len()).map(sort).collect();
        let order = if recurrence.goal == Goal::Maximize { Order::Greater } else { Order::Less };
        let mut comparisons = vec![(SCORES, Comparison { key: solutions[ROOT].clone(), order })];
        for rule in &recurrence.tables[ROOT].rules {
            let [call] = &rule.calls[..] else { continue };
            let key = rule.outputs[0].replace(&recurrence.tables[call.table].child(0, 0), solutions[call.table]);
            comparisons.extend((!key.is_closed()).then_some((sorts[call.table], Comparison { key, order })));
        }
        Preorder { sorts, comparisons, plain: true }
    }

    /// The cheapest extension of [`Preorder::by_score`] that meets the thinning theorem on `traces` of `recurrence`.
    pub fn find(search: &Search, recurrence: &Recurrence, traces: &[Trace]) -> Result<Option<Preorder>, Error> {
        let Preorder { sorts, comparisons, .. } = Preorder::by_score(recurrence);
        let variables: Vec<Vec<Term>> = solutions(recurrence).into_iter().map(|it| vec![it.clone()]).collect();
        let orders = [Order::Greater, Order::Less, Order::Equal];
        let found = search.run(problem(&sorts, traces), &variables, &comparisons, &orders)?;
        Ok(found.map(|(comparisons, plain)| Preorder { sorts, comparisons, plain }))
    }

    /// Pairs of solutions of one state in the trace, where this preorder drops the first for the second although that
    /// loses something. There are some if there are any.
    pub fn counter_examples(&self, worlds: &Worlds, trace: &Trace) -> Vec<(Value, Value)> {
        let problem = problem(&self.sorts, std::slice::from_ref(trace));
        let mut keys = Keys::new(worlds, &problem);
        let (preorder, solution) =
            (keys.choices(&self.comparisons), |at: usize| trace.solutions[at].features[0].clone());
        keys.counter_examples(&preorder, usize::MAX).into_iter().map(|(a, b)| (solution(a), solution(b))).collect()
    }

    /// Its comparisons, over [`Var::Solution`].
    pub fn comparisons(&self) -> impl Iterator<Item = &Comparison> {
        self.comparisons.iter().filter(|(sort, _)| *sort != SCORES).map(|(_, comparison)| comparison)
    }

    /// Whether it has just a few of the program's own queries and plain accesses. Many or elaborate keys can tell
    /// all small solutions apart by chance.
    pub fn is_plain(&self) -> bool {
        self.plain
    }

    /// The recurrence that carries each solution along, and compares a feature for each key.
    pub fn apply(&self, lowering: &Lowering, recurrence: &Recurrence) -> Recurrence {
        let mut thinned = recurrence.clone();
        for (table, sort) in thinned.tables.iter_mut().zip(&self.sorts) {
            table.features[0].order = Order::Carried;
            for (_, comparison) in self.comparisons.iter().filter(|(other, _)| other == sort) {
                for key in scalar_parts(lowering, &comparison.key).unwrap_or_default() {
                    if key.as_var().is_some() && table.features[0].order == Order::Carried {
                        table.features[0].order = comparison.order;
                        continue;
                    }
                    for rule in &mut table.rules {
                        rule.outputs.push(key.replace(&table.features[0].meaning, &rule.outputs[0]));
                    }
                    let feature = Feature::new(format!("key{}", table.features.len()), key);
                    table.features.push(Feature { order: comparison.order, ..feature });
                }
            }
        }
        thinned
    }

    /// Whether a guard reads a `Real` from a solution. Rounding could then change what is feasible, which examples
    /// cannot rule out.
    pub fn is_sensitive_to_rounding(recurrence: &Recurrence) -> bool {
        let mut sensitive = false;
        for condition in recurrence.rules().flat_map(|(_, rule)| rule.conditions()) {
            condition.walk(&mut |part| {
                let reads = part.variables().iter().any(|it| matches!(it.as_var(), Some(Var::Child(..))));
                sensitive |= reads && *part.ty() == Type::Real;
                reads
            });
        }
        sensitive
    }
}

/// By table, the variable for a whole solution.
fn solutions(recurrence: &Recurrence) -> Vec<&Term> {
    recurrence.tables.iter().map(|table| &table.features[0].meaning).collect()
}

fn problem(sorts: &[usize], traces: &[Trace]) -> Problem {
    let mut problem = Problem::default();
    for trace in traces {
        let first = problem.objects.len();
        problem.objects.extend(trace.solutions.iter().map(|solution| {
            (sorts[trace.states[solution.state].table], Example::of_solution(trace.world, solution.features[0].clone()))
        }));
        // By state, callees, position and the other children: what each child makes there, by whichever rule.
        let mut contexts = BTreeMap::<_, BTreeMap<usize, Vec<usize>>>::new();
        for visit in &trace.visits {
            for attempt in &visit.attempts {
                for (position, child) in attempt.children.iter().enumerate() {
                    let others = [&attempt.children[..position], &attempt.children[position + 1..]].concat();
                    let context = contexts.entry((visit.state, &visit.callees, position, others)).or_default();
                    context.entry(first + child).or_default().extend(attempt.made.map(|made| first + made));
                }
            }
        }
        for ((_, callees, position, _), members) in contexts.into_iter().filter(|(_, members)| members.len() > 1) {
            let step = members.len().div_ceil(MOST_MEMBERS);
            let sort = sorts[trace.states[callees[position]].table];
            problem.contexts.push(Context { sort, members: members.into_iter().step_by(step).collect() });
        }
    }
    problem
}
