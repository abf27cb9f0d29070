//! Rule 2: a memo key, found as a preorder of equalities.

use methyl_grammar::{Example, Trace, scalar_parts};
use methyl_ir::{Lowering, Order, Param, Recurrence, TableId, Term, Var};
use methyl_lang::{Error, Value};

use super::problem::{Comparison, Context, Problem};
use super::search::Search;

/// The most states of one instance that are compared with each other.
const MOST_MEMBERS: usize = 96;
const STATES: usize = 0;
const BEHAVIOURS: usize = 1;

/// For each table, a few scalars such that states which agree on them behave alike.
#[derive(Clone, Debug)]
pub struct MemoKey {
    /// By table, over [`Var::State`].
    pub keys: Vec<Vec<Term>>,
    plain: bool,
}

impl MemoKey {
    /// The keys of least range that tell apart all states that behave differently in `traces` of `recurrence`.
    pub fn find(search: &Search, recurrence: &Recurrence, traces: &[Trace]) -> Result<Option<MemoKey>, Error> {
        let start = [(BEHAVIOURS, Comparison { key: Term::int_var(Var::Solution), order: Order::Equal })];
        let mut memo = MemoKey { keys: Vec::new(), plain: true };
        for (id, table) in recurrence.tables.iter().enumerate() {
            // Scalars go first, so that an offset is preferred to what it points at.
            let mut params: Vec<Term> = (0..table.params.len()).map(|at| table.state(at)).collect();
            params.sort_by_key(|param| !param.ty().is_scalar());
            let Some((found, plain)) = search.run(problem(id, traces), &[params], &start, &[Order::Equal])? else {
                return Ok(None);
            };
            let parts = found[1..].iter().filter_map(|(_, it)| scalar_parts(search.worlds.lowering, &it.key));
            memo.keys.push(parts.flatten().collect());
            memo.plain &= plain;
        }
        Ok(Some(memo))
    }

    /// Whether it has just a few of the program's own queries and plain accesses. Many or elaborate keys can tell
    /// all small states apart by chance.
    pub fn is_plain(&self) -> bool {
        self.plain
    }

    /// The recurrence that carries each state along, and remembers it under its key.
    pub fn apply(&self, lowering: &Lowering, recurrence: &Recurrence) -> Recurrence {
        let mut keyed = recurrence.clone();
        for (id, keys) in self.keys.iter().enumerate() {
            let table = &recurrence.tables[id];
            let old: Vec<Term> = (0..table.params.len()).map(|at| table.state(at)).collect();
            let carried =
                |(param, variable): (&Param, &Term)| Param { keyed: keys.contains(variable), ..param.clone() };
            let mut params: Vec<Param> = table.params.iter().zip(&old).map(carried).collect();
            let added: Vec<&Term> = keys.iter().filter(|key| !old.contains(key)).collect();
            for (at, key) in added.iter().enumerate() {
                let meaning = methyl_ir::Printer::new(lowering.program).in_table(table).term(key);
                params.push(Param::new(format!("key{}", at + 1), key.ty().clone(), Some(format!("`{meaning}`"))));
            }
            let args = |args: &[Term]| args.iter().cloned().chain(added.iter().map(|key| key.at_state(args))).collect();
            keyed.replace_params(id, params, &old, args);
        }
        keyed
    }
}

fn problem(table: TableId, traces: &[Trace]) -> Problem {
    let mut problem = Problem::default();
    for trace in traces {
        let states: Vec<_> = trace.states.iter().filter(|state| state.table == table).collect();
        let mut members = Vec::new();
        for state in states.iter().step_by(states.len().div_ceil(MOST_MEMBERS).max(1)) {
            let values = state.args.iter().enumerate().map(|(at, arg)| (Var::State(at), arg.clone())).collect();
            members.push((problem.objects.len(), vec![problem.objects.len() + 1]));
            problem.objects.push((STATES, Example { world: trace.world, values }));
            problem.objects.push((BEHAVIOURS, Example::of_solution(trace.world, Value::Int(state.behaviour as i64))));
        }
        problem.contexts.extend((members.len() > 1).then_some(Context { sort: STATES, members }));
    }
    problem
}
