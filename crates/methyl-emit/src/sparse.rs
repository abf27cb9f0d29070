//! Memoised search over the states that are reached. A state keeps the solutions that no other makes needless, each
//! as a row of words: the features that must be equal, the ordered ones with less as better, the others, and a step.

use methyl_ir::{Feature, Order, ROOT, Recurrence, Rule, Table, TableId, Term, Var};
use methyl_lang::{Goal, Type};

use crate::replay::step_width;
use crate::tree::{BOOL, Expr, INT, Stmt, Ty};
use crate::write::Writer;

struct Search {
    /// That of its solver, which tells its functions from another search's.
    name: String,
    recurrence: Recurrence,
    memo: Expr,
    /// The rows of the states that are still open.
    rows: Expr,
}

/// A function that sets `optimum` and gives the place of the objective's step, or -1 if nothing is feasible.
pub(crate) fn solver(writer: &mut Writer, wish: &str, recurrence: &Recurrence, optimum: &Expr) -> String {
    let mut recurrence = recurrence.clone();
    recurrence.tables[ROOT].features[0].order =
        if recurrence.goal == Goal::Maximize { Order::Greater } else { Order::Less };
    for rule in recurrence.rules_mut() {
        rule.map_terms(|term| writer.columns(term));
    }
    let (memo, rows) = (writer.member("memo", Ty::Support("Memo")), writer.member("open_rows", Ty::Buffer(Type::Int)));
    let name = writer.function_name(wish);
    let search = Search { name: name.clone(), recurrence, memo, rows };
    let about = "Visits only the states that are reached. Gives the first step, or -1 if nothing is feasible.";
    writer.function(&name, about, INT, |writer| {
        let state = search.visit(writer, ROOT, Vec::new());
        let state = writer.local("state", state);
        writer.when(search.ask("memo_count", &state).op("==", Expr::int(0)), |writer| writer.give(Expr::int(-1)));
        let row = writer.local("row", search.ask("memo_first", &state));
        let score = search.feature(writer, &search.recurrence.tables[ROOT], &row, 0);
        writer.assign(optimum, score);
        writer.give(row + Expr::int(1));
    });
    name
}

fn class(feature: &Feature) -> usize {
    match feature.order {
        Order::Less | Order::Greater if feature.ty().is_scalar() => 1,
        Order::Carried => 2,
        _ => 0,
    }
}

/// The feature in each column.
fn columns(table: &Table) -> Vec<usize> {
    let mut order: Vec<usize> = (0..table.features.len()).collect();
    order.sort_by_key(|&at| class(&table.features[at]));
    order
}

fn width(table: &Table) -> Expr {
    Expr::count(table.features.len() + step_width(&table.rules))
}

/// Makes less the better; doing it again undoes it.
fn oriented(feature: &Feature, word: Expr) -> Expr {
    if feature.order == Order::Greater { Expr::int(-1) - word } else { word }
}

impl Search {
    fn ask(&self, question: &'static str, state: &Expr) -> Expr {
        Expr::support(question, [self.memo.clone(), state.clone()], INT)
    }

    fn feature(&self, writer: &mut Writer, table: &Table, row: &Expr, column: usize) -> Expr {
        let (feature, word) =
            (&table.features[columns(table)[column]], writer.steps().at(row.clone() + Expr::count(column)));
        writer.of_word(oriented(feature, word), feature.ty())
    }

    /// The number of a state, once its solutions are there.
    fn visit(&self, writer: &mut Writer, id: TableId, args: Vec<Expr>) -> Expr {
        let table = &self.recurrence.tables[id];
        let name =
            writer.once(format!("visit {id} for {}", self.name), &format!("visit_{}", table.name), |writer, name| {
                let about = format!("Finds the solutions of one state of `{}`, and gives its number.", table.name);
                writer.function(name, &about, INT, |writer| self.expand(writer, id));
            });
        Expr::call(&name, args, INT)
    }

    fn expand(&self, writer: &mut Writer, id: TableId) {
        let table = &self.recurrence.tables[id];
        writer.frame.after_setup = true;
        writer.run("deeper", []);
        writer.add_to_key(Expr::count(id), &Type::Int);
        for (at, param) in table.params.iter().enumerate() {
            let value = writer.param(&param.name, Ty::Value(param.ty.clone()));
            writer.bind(&table.state(at), value.clone());
            if param.keyed {
                writer.add_to_key(value, &param.ty);
            }
        }
        let state = writer.look_up(&self.memo);
        let state = writer.local("state", state);
        writer.when(Expr { ty: BOOL, ..self.ask("memo_open", &state) }, |writer| {
            let start = writer.local("start", self.rows.length());
            for rule in &table.rules {
                writer.scoped(|writer| self.apply(writer, (table, rule), &rule.guards, 0, &[]));
            }
            let count = |wanted| Expr::count(table.features.iter().filter(|it| class(it) == wanted).count());
            let (memo, rows, steps) = (self.memo.clone(), self.rows.clone(), writer.steps());
            writer.run("memo_close", [memo, state.clone(), rows, start, width(table), count(0), count(1), steps]);
        });
        writer.give(state);
    }

    /// The rest of a rule, inside `loops` of its loops and with the steps of its first calls' solutions.
    fn apply(
        &self,
        writer: &mut Writer,
        (table, rule): (&Table, &Rule),
        guards: &[Term],
        loops: usize,
        children: &[Expr],
    ) {
        writer.guarded(guards, |writer, guards| {
            if let Some(each) = rule.loops.get(loops).filter(|it| writer.is_ready(&it.low) && writer.is_ready(&it.high))
            {
                let (variable, inside) = (Term::int_var(Var::Loop(loops)), [guards, &rule.outputs].concat());
                let body = |writer: &mut Writer| self.apply(writer, (table, rule), guards, loops + 1, children);
                return writer.each_value((&variable, &each.name), [&each.low, &(&each.high - 1)], &inside, body);
            }
            let Some(call) = rule.calls.get(children.len()) else { return self.collect(writer, table, rule, children) };
            let (callee, args) = (&self.recurrence.tables[call.table], writer.terms(&call.args));
            let state = self.visit(writer, call.table, args);
            let state = writer.local("called", state);
            writer.count("k", Expr::int(0), self.ask("memo_count", &state), |writer, at| {
                let row = writer.local("row", self.ask("memo_first", &state) + at * width(callee));
                for (column, feature) in columns(callee).into_iter().enumerate() {
                    let value = self.feature(writer, callee, &row, column);
                    let value = writer.local(&format!("p_{}", callee.features[feature].name), value);
                    writer.bind(&callee.child(children.len(), feature), value);
                }
                let children = [children, &[row + Expr::count(callee.features.len())]].concat();
                self.apply(writer, (table, rule), guards, loops, &children);
            });
        });
    }

    fn collect(&self, writer: &mut Writer, table: &Table, rule: &Rule, children: &[Expr]) {
        let mut words = Vec::new();
        for at in columns(table) {
            let value = writer.term(&rule.outputs[at]);
            words.push(oriented(&table.features[at], writer.word(value)));
        }
        words.push(Expr::count(rule.source));
        words.extend(writer.terms(&rule.positions).into_iter().chain(children.iter().cloned()));
        words.resize(table.features.len() + step_width(&table.rules), Expr::int(0));
        writer.put(Stmt::Do(Expr::support("push_words", [self.rows.clone(), Expr::words(words)], Ty::Nothing)));
    }
}
