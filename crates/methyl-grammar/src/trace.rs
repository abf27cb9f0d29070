//! A run of a recurrence on a small instance, with everything that happened in it.

use methyl_ir::{Mentions, ROOT, Recurrence, Rule, Table, TableId, Term, Var};
use methyl_lang::Value;
use rustc_hash::FxHashMap;

use crate::Worlds;
use crate::worlds::hash;

/// How deep calls may nest.
const DEEPEST: usize = 64;

/// Picks which solutions of a state its callers see, by their positions among the given features.
pub type Keep<'a> = &'a mut dyn FnMut(&Table, &[&[Value]]) -> Vec<usize>;

/// The record of one run. The first state is the objective's.
#[derive(Clone, Debug, Default)]
pub struct Trace {
    /// The instance's number in [`Worlds`].
    pub world: usize,
    /// Each state that was called.
    pub states: Vec<State>,
    /// Each solution that was made, once for each state.
    pub solutions: Vec<Solution>,
    /// Each try of a rule on a state.
    pub visits: Vec<Visit>,
    /// Whether an operation failed and gave a zero instead.
    pub met_undefined: bool,
}

/// A state that was called.
#[derive(Clone, Debug)]
pub struct State {
    /// Whose state it is.
    pub table: TableId,
    /// The values of the parameters.
    pub args: Vec<Value>,
    /// The solutions that its callers saw.
    pub kept: Vec<usize>,
    /// A hash of all the ways in which it makes solutions. States that agree on it can stand in for each other,
    /// also when a solution is traced back.
    pub behaviour: u64,
}

/// A solution that was made.
#[derive(Clone, Debug)]
pub struct Solution {
    /// The state that it solves.
    pub state: usize,
    /// Its features.
    pub features: Vec<Value>,
}

/// One rule on one state, with values for the loops that read no solution.
#[derive(Clone, Debug)]
pub struct Visit {
    /// The state.
    pub state: usize,
    /// The rule's position in its table.
    pub rule: usize,
    /// The loop variables; 0 for those that had no value yet.
    pub loops: Vec<i64>,
    /// The states that were called: none if a guard failed, and none after one without solutions.
    pub callees: Vec<usize>,
    /// Each combination of their solutions.
    pub attempts: Vec<Attempt>,
}

/// One combination of solutions of a rule's calls.
#[derive(Clone, Debug)]
pub struct Attempt {
    /// A solution for each call.
    pub children: Vec<usize>,
    /// All loop variables.
    pub loops: Vec<i64>,
    /// The new solution, if the guards passed.
    pub made: Option<usize>,
}

impl Trace {
    /// Runs `recurrence` on an instance; `None` if that takes more than `steps` tries, overflows or never ends.
    pub fn run(worlds: &Worlds, world: usize, recurrence: &Recurrence, steps: usize, keep: Keep) -> Option<Trace> {
        let trace = Trace { world, ..Trace::default() };
        let stages: Vec<_> = recurrence.tables.iter().map(|table| table.rules.iter().map(stages).collect()).collect();
        let mut run = Run { worlds, recurrence, stages: &stages, steps, keep, trace, memo: FxHashMap::default() };
        run.state(ROOT, Vec::new(), 0)?;
        Some(run.trace)
    }

    /// The scores that the objective kept.
    pub fn scores(&self) -> impl Iterator<Item = &Value> {
        self.states[0].kept.iter().map(|&id| &self.solutions[id].features[0])
    }

    /// The value of a variable of a rule, on a state with these loops and children.
    pub fn value(&self, var: Var, state: usize, loops: &[i64], children: &[usize]) -> Value {
        match var {
            Var::State(at) => self.states[state].args[at].clone(),
            Var::Loop(at) => Value::Int(loops[at]),
            Var::Child(call, feature) => self.solutions[children[call]].features[feature].clone(),
            _ => Value::Int(0),
        }
    }
}

struct Run<'a, 'k, 'p> {
    worlds: &'a Worlds<'p>,
    recurrence: &'a Recurrence,
    /// By table and rule.
    stages: &'a [Vec<Vec<Vec<&'a Term>>>],
    steps: usize,
    keep: Keep<'k>,
    trace: Trace,
    /// `None` while a state is being solved.
    memo: FxHashMap<(TableId, Vec<Value>), Option<usize>>,
}

/// The work on one state.
struct Frame<'a> {
    state: usize,
    depth: usize,
    rule: &'a Rule,
    stages: &'a [Vec<&'a Term>],
    position: usize,
    loops: Vec<i64>,
    made: Vec<usize>,
    known: FxHashMap<Vec<Value>, usize>,
    ways: Vec<u64>,
}

impl<'a> Run<'a, '_, '_> {
    fn state(&mut self, id: TableId, args: Vec<Value>, depth: usize) -> Option<usize> {
        let table = &self.recurrence.tables[id];
        let keyed = args.iter().zip(&table.params).filter(|(_, param)| param.keyed).map(|(arg, _)| arg.clone());
        let key = (id, keyed.collect());
        if let Some(&known) = self.memo.get(&key) {
            return known;
        }
        Some(()).filter(|()| depth < DEEPEST)?;
        let state = self.trace.states.len();
        self.memo.insert(key.clone(), None);
        self.trace.states.push(State { table: id, args, kept: Vec::new(), behaviour: 0 });
        let (mut made, mut known, mut ways) = Default::default();
        for (position, rule) in table.rules.iter().enumerate() {
            let (stages, loops) = (&self.stages[id][position], vec![0; rule.loops.len()]);
            let mut frame = Frame { state, depth, rule, stages, position, loops, made, known, ways };
            self.enter(&mut frame, 0)?;
            Frame { made, known, ways, .. } = frame;
        }
        let features: Vec<&[Value]> = made.iter().map(|&id| &self.trace.solutions[id].features[..]).collect();
        let kept = (self.keep)(table, &features).into_iter().map(|at| made[at]).collect();
        ways.sort_unstable();
        (self.trace.states[state].kept, self.trace.states[state].behaviour) = (kept, hash(&ways));
        self.memo.insert(key, Some(state));
        Some(state)
    }

    fn eval(&mut self, frame: &Frame, term: &Term, children: &[usize]) -> Option<Value> {
        let variables = |var| self.trace.value(var, frame.state, &frame.loops, children);
        let (value, failed) = self.worlds.exact(self.trace.world, term, &variables)?;
        self.trace.met_undefined |= failed;
        Some(value)
    }

    fn passes<'t>(&mut self, frame: &Frame, guards: impl Iterator<Item = &'t Term>, with: &[usize]) -> Option<bool> {
        for guard in guards {
            if self.eval(frame, guard, with)? != Value::Bool(true) {
                return Some(false);
            }
        }
        Some(true)
    }

    fn range(&mut self, frame: &Frame, at: usize, children: &[usize]) -> Option<std::ops::Range<i64>> {
        let each = &frame.rule.loops[at];
        Some(self.eval(frame, &each.low, children)?.as_int()?..self.eval(frame, &each.high, children)?.as_int()?)
    }

    /// Runs the loops from number `next` on that read no solution, testing each guard once its loops have values.
    fn enter(&mut self, frame: &mut Frame<'a>, next: usize) -> Option<()> {
        self.steps = self.steps.checked_sub(1)?;
        let rule = frame.rule;
        let due = frame.stages[next].iter().copied();
        let (state, loops) = (frame.state, frame.loops.clone());
        let mut visit = Visit { state, rule: frame.position, loops, callees: Vec::new(), attempts: Vec::new() };
        if self.passes(frame, due, &[])? {
            if next == rule.loops.len() {
                self.call(frame, &mut visit)?;
            } else {
                let values = if is_late(rule, next) { 0..1 } else { self.range(frame, next, &[])? };
                for value in values.clone() {
                    frame.loops[next] = value;
                    self.enter(frame, next + 1)?;
                }
                frame.loops[next] = 0;
                if !values.is_empty() {
                    return Some(());
                }
            }
        }
        self.trace.visits.push(visit);
        Some(())
    }

    fn call(&mut self, frame: &mut Frame<'a>, visit: &mut Visit) -> Option<()> {
        let mut combinations = vec![Vec::new()];
        for call in &frame.rule.calls {
            let args = call.args.iter().map(|arg| self.eval(frame, arg, &[])).collect::<Option<_>>()?;
            let callee = self.state(call.table, args, frame.depth + 1)?;
            visit.callees.push(callee);
            let kept = &self.trace.states[callee].kept;
            Some(()).filter(|()| combinations.len() * kept.len() <= self.steps)?;
            let longer = |before: &Vec<usize>| kept.iter().map(|&id| [&before[..], &[id]].concat()).collect::<Vec<_>>();
            combinations = combinations.iter().flat_map(longer).collect();
            if combinations.is_empty() {
                break;
            }
        }
        combinations.iter().try_for_each(|children| self.attempt(frame, visit, children, 0))
    }

    /// Runs the loops from number `next` on that read a solution, then the guards that do.
    fn attempt(&mut self, frame: &mut Frame<'a>, visit: &mut Visit, children: &[usize], next: usize) -> Option<()> {
        self.steps = self.steps.checked_sub(1)?;
        let (rule, mut made) = (frame.rule, None);
        if let Some(late) = (next..rule.loops.len()).find(|&at| is_late(rule, at)) {
            let values = self.range(frame, late, children)?;
            for value in values.clone() {
                frame.loops[late] = value;
                self.attempt(frame, visit, children, late + 1)?;
            }
            frame.loops[late] = 0;
            if !values.is_empty() {
                return Some(());
            }
        } else if self.passes(frame, frame.stages[rule.loops.len() + 1].iter().copied(), children)? {
            let mut all = |terms: &[Term]| terms.iter().map(|it| self.eval(frame, it, children)).collect::<Option<_>>();
            let (features, positions): (Vec<Value>, Vec<Value>) = (all(&rule.outputs)?, all(&rule.positions)?);
            let below: Vec<u64> = visit.callees.iter().map(|&callee| self.trace.states[callee].behaviour).collect();
            let drawn: Vec<_> = children.iter().map(|&child| &self.trace.solutions[child].features).collect();
            frame.ways.push(hash(&(frame.position, positions, below, drawn, &features)));
            made = Some(*frame.known.entry(features).or_insert_with_key(|features| {
                frame.made.push(self.trace.solutions.len());
                self.trace.solutions.push(Solution { state: frame.state, features: features.clone() });
                self.trace.solutions.len() - 1
            }));
        }
        visit.attempts.push(Attempt { children: children.to_vec(), loops: frame.loops.clone(), made });
        Some(())
    }
}

/// A rule's guards by the number of loops that they need; last, those that need the solutions of the calls.
fn stages(rule: &Rule) -> Vec<Vec<&Term>> {
    let mut stages = vec![Vec::new(); rule.loops.len() + 2];
    for guard in &rule.guards {
        let loops = (0..rule.loops.len()).rfind(|&at| guard.has(Var::Loop(at))).map_or(0, |at| at + 1);
        stages[if rule.reads_solutions(guard) { rule.loops.len() + 1 } else { loops }].push(guard);
    }
    stages
}

/// Whether a loop has to wait for the solutions of the calls.
fn is_late(rule: &Rule, at: usize) -> bool {
    let reads = |end: &Term| end.mentions(Mentions::CHILD | Mentions::LOOP) && rule.reads_solutions(end);
    reads(&rule.loops[at].low) || reads(&rule.loops[at].high)
}
