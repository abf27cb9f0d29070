//! Building the solution: the program's own generators, each making only the choices that were recorded.

use methyl_ir::{ROOT, Recurrence, Rule, TableId, Term, Var};

use crate::tree::{Expr, INT, Ty};
use crate::write::Writer;

struct Replay<'a> {
    /// The program as it was written.
    source: &'a Recurrence,
    /// By table, the parameters that its solutions depend on. The others only feed guards.
    needed: Vec<Vec<usize>>,
}

/// The solution whose objective took the step at `step`.
pub(crate) fn solution(writer: &mut Writer, source: &Recurrence, step: Expr) -> Option<Expr> {
    let mut needed = vec![Vec::new(); source.tables.len()];
    loop {
        let reads = |id: TableId, param: usize| {
            source.tables[id].rules.iter().any(|rule| {
                let args =
                    rule.calls.iter().flat_map(|call| needed[call.table].iter().map(|&at: &usize| &call.args[at]));
                let mut terms = args.chain(&rule.outputs).chain(rule.loops.iter().map(|each| &each.low));
                terms.any(|term| term.has(Var::State(param)))
            })
        };
        let params = |id: TableId| (0..source.tables[id].params.len()).filter(|&param| reads(id, param)).collect();
        let more: Vec<Vec<usize>> = (0..source.tables.len()).map(params).collect();
        if more == needed {
            break;
        }
        needed = more;
    }
    let rule = source.tables[ROOT].rules.first()?;
    Some(Replay { source, needed }.child(writer, rule, 0, &step))
}

/// How many words a step of these rules takes.
pub(crate) fn step_width(rules: &[Rule]) -> usize {
    1 + rules.iter().map(|rule| rule.positions.len() + rule.calls.len()).max().unwrap_or(0)
}

impl Replay<'_> {
    fn child(&self, writer: &mut Writer, rule: &Rule, position: usize, step: &Expr) -> Expr {
        let (call, steps) = (&rule.calls[position], writer.steps());
        let table = &self.source.tables[call.table];
        let result = Ty::Value(table.features[0].ty().clone());
        let name = writer.once(format!("build {}", call.table), &format!("build_{}", table.name), |writer, name| {
            let about = format!("The solution of `{}` that the choices recorded at `step` lead to.", table.name);
            writer.function(name, &about, result.clone(), |writer| self.generator(writer, call.table));
        });
        let mut args = vec![steps.at(step.clone() + Expr::count(1 + rule.positions.len() + position))];
        args.extend(self.needed[call.table].iter().map(|&at| writer.term(&call.args[at])));
        Expr::call(&name, args, result)
    }

    fn generator(&self, writer: &mut Writer, id: TableId) {
        let (table, steps, step) = (&self.source.tables[id], writer.steps(), writer.param("step", INT));
        writer.frame.after_setup = true;
        for &at in &self.needed[id] {
            let param = writer.param(&table.params[at].name, Ty::Value(table.params[at].ty.clone()));
            writer.bind(&table.state(at), param);
        }
        writer.run("deeper", []);
        let transition = writer.local("transition", steps.at(step.clone()));
        let position = |at: usize| steps.at(step.clone() + Expr::count(1 + at));
        // A loop over a short list that is written out has become a rule for each position.
        let taken = |rule: &Rule| {
            let fixed = rule.positions.iter().enumerate().filter_map(|(at, term)| Some((at, term.as_int()?)));
            let chosen = transition.clone().op("==", Expr::count(rule.source));
            fixed.fold(chosen, |all, (at, value)| all.op("&&", position(at).op("==", Expr::int(value))))
        };
        // Without a base case there is no solution to build, and compilers would warn of endless recursion.
        if table.rules.iter().all(|rule| rule.calls.iter().any(|call| call.table == id)) {
            return writer.give(Writer::zero(table.features[0].ty()));
        }
        writer.cases(&table.rules.iter().map(taken).collect::<Vec<_>>(), &mut |writer, number| {
            let rule = &table.rules[number];
            let places = (0..rule.positions.len()).filter(|&at| !rule.positions[at].is_literal());
            let mut loops = rule.loops.iter().zip(places).enumerate().peekable();
            for call in 0..=rule.calls.len() {
                while let Some((at, (each, place))) = loops.next_if(|(_, (each, _))| writer.is_ready(&each.low)) {
                    let value = writer.term(&each.low) + position(place);
                    let value = writer.local(&each.name, value);
                    writer.bind(&Term::int_var(Var::Loop(at)), value);
                }
                if let Some(callee) = rule.calls.get(call).map(|call| &self.source.tables[call.table]) {
                    let child = self.child(writer, rule, call, &step);
                    let child = writer.local("child", child);
                    writer.bind(&callee.child(call, 0), child);
                }
            }
            writer.give_term(&rule.outputs[0]);
        });
    }
}
