//! Generators that a transform has made, and building a candidate from their choices.

use std::sync::Arc;

use methyl_lang::{Derivation, Error, Machine, Value};

use crate::{Evaluator, ROOT, Recurrence, Rule, TableId, Term, Var};

/// A call that is under way.
struct Frame<'a> {
    rule: &'a Rule,
    first_child: usize,
    state: Vec<Value>,
    loops: Vec<Value>,
    children: Vec<Value>,
}

impl Frame<'_> {
    fn eval(&self, evaluator: &mut Evaluator, term: &Term) -> Result<Value, Error> {
        evaluator.eval(term, &|var| match var {
            Var::State(at) => self.state[at].clone(),
            Var::Loop(at) => self.loops[at].clone(),
            Var::Child(call, _) => self.children[call].clone(),
            _ => unreachable!("a rule has no other variables"),
        })
    }
}

impl Recurrence {
    /// Makes its rules the [generators](Recurrence::generators). The objective's rule must draw one solution, which is
    /// a candidate of the program, and no loop may read a solution.
    pub fn into_generators(mut self) -> Recurrence {
        for table in &mut self.tables[ROOT + 1..] {
            table.generator = None;
            for (source, rule) in table.rules.iter_mut().enumerate() {
                let loops = rule.loops.iter().enumerate();
                rule.positions = loops.map(|(at, each)| Term::int_var(Var::Loop(at)) - &each.low).collect();
                rule.source = source;
            }
        }
        self.generators = None;
        Recurrence { generators: Some(Arc::new(self.clone())), ..self }
    }

    /// The candidate that `derivation` describes.
    pub fn replay(&self, machine: &mut Machine, derivation: &Derivation) -> Result<Value, Error> {
        let Some(generators) = &self.generators else { return machine.replay(derivation) };
        let evaluator = &mut Evaluator::new(machine.program(), machine.globals(), machine.budget());
        let call = &generators.tables[ROOT].rules[0].calls[0];
        let state = call.args.iter().map(|arg| evaluator.closed(arg)).collect::<Result<_, _>>()?;
        let mut frame = generators.open(evaluator, derivation, (call.table, derivation.root), state)?;
        let mut callers = Vec::new();
        loop {
            if let Some(call) = frame.rule.calls.get(frame.children.len()) {
                let state = call.args.iter().map(|arg| frame.eval(evaluator, arg)).collect::<Result<_, _>>()?;
                let step = frame.first_child + frame.children.len();
                let callee = generators.open(evaluator, derivation, (call.table, step), state)?;
                callers.push(std::mem::replace(&mut frame, callee));
                continue;
            }
            let solution = frame.eval(evaluator, &frame.rule.outputs[0])?;
            let Some(caller) = callers.pop() else { return Ok(solution) };
            frame = caller;
            frame.children.push(solution);
        }
    }

    fn open(
        &self,
        evaluator: &mut Evaluator,
        derivation: &Derivation,
        (id, step): (TableId, usize),
        state: Vec<Value>,
    ) -> Result<Frame<'_>, Error> {
        let malformed = || Error::runtime("internal error: the solution cannot be rebuilt; `--plain` avoids this");
        let (transition, positions) = derivation.choices(step).ok_or_else(malformed)?;
        let rule = self.tables[id].rules.get(transition).filter(|it| it.loops.len() == positions.len());
        let (rule, first_child) = (rule.ok_or_else(malformed)?, derivation.children(step).start);
        let mut frame = Frame { rule, first_child, state, loops: Vec::new(), children: Vec::new() };
        for (each, &position) in rule.loops.iter().zip(positions) {
            let low = frame.eval(evaluator, &each.low)?.as_int().ok_or_else(malformed)?;
            frame.loops.push(Value::Int(low.wrapping_add(position as i64)));
        }
        Ok(frame)
    }
}
