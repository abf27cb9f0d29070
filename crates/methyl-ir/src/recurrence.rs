//! A dynamic program as data: tables, and the rules that fill them.

use std::sync::Arc;

use methyl_lang::{GeneratorId, Goal, Type};
use serde::{Deserialize, Serialize};

use crate::{Mentions, Term, Var};

/// An index into [`Recurrence::tables`].
pub type TableId = usize;

/// The objective's table. It has no parameters, and its one feature is the score.
pub const ROOT: TableId = 0;

/// How many [relays](Rule::relay) one table may have. Emitted programs count them in the two words that any step has.
pub const MOST_RELAYS: usize = 2;

/// A program at any stage between brute force and its dynamic program. Each step of synthesis maps one to another
/// with the same optimum.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Recurrence {
    /// The tables, with [`ROOT`] first.
    pub tables: Vec<Table>,
    /// Which end of the scores is best.
    pub goal: Goal,
    /// The generators that its rules are cases of, if a transform has replaced the program's own. Their one feature is
    /// the whole solution, each rule is a transition, and its positions are those of its loops.
    pub generators: Option<Arc<Recurrence>>,
}

/// For each state, a set of solutions, each known by its features alone.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Table {
    /// A name for people.
    pub name: String,
    /// The generator whose solutions it holds, or some of them; `None` for [`ROOT`].
    pub generator: Option<GeneratorId>,
    /// The state, read as [`Var::State`].
    pub params: Vec<Param>,
    /// What stands for a solution; at first, the solution itself.
    pub features: Vec<Feature>,
    /// The ways to make a solution.
    pub rules: Vec<Rule>,
    /// Facts about every state that is ever called.
    pub reached: Vec<Term>,
    /// Facts about the state and the features ([`Var::Own`]) of every solution of such a state.
    pub holds: Vec<Term>,
}

/// One coordinate of a state.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Param {
    /// A name for people.
    pub name: String,
    /// Its type.
    pub ty: Type,
    /// What it stands for, in words, unless it is a parameter of the source.
    pub meaning: Option<String>,
    /// Whether it is part of the memo key. States that agree on those parts share the solutions of the first one met.
    pub keyed: bool,
}

/// One function of a solution.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Feature {
    /// A name for people.
    pub name: String,
    /// Its definition over [`Var::Solution`], with a [`Var::Hole`] for whatever comes from the state. Nothing
    /// evaluates it: it gives the type, explains the feature, and matches it with its like in other tables.
    pub meaning: Term,
    /// Its part in the preorder.
    pub order: Order,
}

/// How a feature decides whether one solution of a state makes another needless. It does when every feature agrees.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Order {
    /// When the two are equal.
    Equal,
    /// When its own is no greater.
    Less,
    /// When its own is no smaller.
    Greater,
    /// Always: the feature is carried along but never compared.
    Carried,
}

/// One way to make solutions: for all values of the loops and all solutions of the calls that pass the guards.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Rule {
    /// Which of the generator's transitions it came from.
    pub source: usize,
    /// For each `for` of that transition, the position in its list. Only trace-back reads these.
    pub positions: Vec<Term>,
    /// Read as [`Var::Loop`]. A bound may read earlier loops.
    pub loops: Vec<Loop>,
    /// What must hold. A guard is tested as soon as its variables have values, earlier guards first.
    pub guards: Vec<Term>,
    /// One for each call of the transition; the features of their solutions are read as [`Var::Child`].
    pub calls: Vec<Call>,
    /// The features of the new solution.
    pub outputs: Vec<Term>,
    /// What holds whenever it makes a solution, unless the source fails. Nothing tests these facts; they are dropped
    /// once the states are scalars.
    pub defined: Vec<Term>,
    /// Its number, if it only hands on the solutions of another state of its table. A relay is no step of a derivation.
    pub relay: Option<usize>,
    /// What its positions lack for the state from which relays led here.
    pub shifts: Vec<Shift>,
}

/// What one of [`Rule::positions`] gains each time that a relay was followed on the way to the rule.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Shift {
    /// The relay's number.
    pub relay: usize,
    /// Which position.
    pub position: usize,
    /// The gain.
    pub by: i64,
}

/// A loop over `low..high`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Loop {
    /// A name for people.
    pub name: String,
    /// The first value.
    pub low: Term,
    /// One past the last.
    pub high: Term,
}

/// A request for the solutions of a state.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Call {
    /// Whose state it is.
    pub table: TableId,
    /// The state; it reads no solution.
    pub args: Vec<Term>,
}

impl Param {
    /// A part of the memo key.
    pub fn new(name: impl Into<String>, ty: Type, meaning: Option<String>) -> Param {
        Param { name: name.into(), ty, meaning, keyed: true }
    }
}

impl Feature {
    /// A feature that is compared for equality.
    pub fn new(name: impl Into<String>, meaning: Term) -> Feature {
        Feature { name: name.into(), meaning, order: Order::Equal }
    }

    /// Its type.
    pub fn ty(&self) -> &Type {
        self.meaning.ty()
    }
}

impl Table {
    /// The variable of a parameter.
    pub fn state(&self, param: usize) -> Term {
        Term::var(Var::State(param), self.params[param].ty.clone())
    }

    /// The variables of all the parameters.
    pub fn states(&self) -> Vec<Term> {
        (0..self.params.len()).map(|param| self.state(param)).collect()
    }

    /// The variable of a feature in [`Table::holds`].
    pub fn own(&self, feature: usize) -> Term {
        Term::var(Var::Own(feature), self.features[feature].ty().clone())
    }

    /// The variable of a feature in a rule whose call number `call` is of this table.
    pub fn child(&self, call: usize, feature: usize) -> Term {
        Term::var(Var::Child(call, feature), self.features[feature].ty().clone())
    }

    /// A term of a rule in terms of this table's state and features, if those of the `call` at `position` decide it.
    pub fn seen_from_call(&self, term: &Term, position: usize, call: &Call) -> Option<Term> {
        let drawn = (0..self.features.len()).map(|at| self.child(position, at));
        let own: Vec<Term> = self.states().into_iter().chain((0..self.features.len()).map(|at| self.own(at))).collect();
        let names: Vec<Term> = own.iter().map(|it| Term::fresh(it.ty().clone())).collect();
        let values: Vec<Term> = call.args.iter().cloned().chain(drawn).collect();
        Some(term.solved_for(&values, &names, |_| true)?.with(&names, &own))
    }

    /// A fact about this table's states and solutions, said of a call of it.
    pub fn said_of_call(&self, fact: &Term, position: usize, call: &Call) -> Term {
        fact.substitute(&|var| match var {
            Var::State(param) => Some(call.args[param].clone()),
            Var::Own(feature) => Some(self.child(position, feature)),
            _ => None,
        })
    }
}

impl Rule {
    /// Every term in the rule.
    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        self.conditions()
            .chain(self.calls.iter().flat_map(|call| &call.args))
            .chain(&self.outputs)
            .chain(&self.positions)
    }

    /// The bounds of the loops, and the guards.
    pub fn conditions(&self) -> impl Iterator<Item = &Term> {
        self.loops.iter().flat_map(|each| [&each.low, &each.high]).chain(&self.guards)
    }

    /// Changes every term in the rule.
    pub fn map_terms(&mut self, mut map: impl FnMut(&Term) -> Term) {
        let bounds = self.loops.iter_mut().flat_map(|each| [&mut each.low, &mut each.high]);
        let args = self.calls.iter_mut().flat_map(|call| &mut call.args);
        let results = self.outputs.iter_mut().chain(&mut self.positions);
        for term in bounds.chain(&mut self.guards).chain(args).chain(results).chain(&mut self.defined) {
            *term = map(term);
        }
        self.guards = Term::all(std::mem::take(&mut self.guards)).conjuncts().to_vec();
    }

    /// Replaces variables in every term of the rule.
    pub fn substitute(&mut self, value: impl Fn(Var) -> Option<Term>) {
        self.map_terms(|term| term.substitute(&value));
    }

    /// That each loop variable is within its bounds.
    pub fn loop_facts(&self) -> Vec<Term> {
        let within = |(at, each): (usize, &Loop)| {
            let variable = Term::int_var(Var::Loop(at));
            [each.low.at_most(&variable), variable.below(&each.high)]
        };
        self.loops.iter().enumerate().flat_map(within).collect()
    }

    /// What must hold for it to fire: its [`Rule::loop_facts`], then its guards.
    pub fn firing_facts(&self) -> Vec<Term> {
        [self.loop_facts(), self.guards.clone()].concat()
    }

    /// Drops a loop whose variable nothing reads.
    pub fn remove_loop(&mut self, at: usize) {
        self.loops.remove(at);
        self.substitute(|var| match var {
            Var::Loop(other) if other > at => Some(Term::int_var(Var::Loop(other - 1))),
            _ => None,
        });
    }

    /// The rule for one value of a loop's variable, if the loop has that turn.
    pub fn at_one_turn(mut self, at: usize, value: &Term) -> Rule {
        let within = self.loop_facts();
        self.guards.splice(..0, within[2 * at..2 * at + 2].iter().cloned());
        self.substitute(|var| (var == Var::Loop(at)).then(|| value.clone()));
        self.remove_loop(at);
        self
    }

    /// A fact about its table's solutions, said of the solution that this rule makes.
    pub fn said_of_outputs(&self, fact: &Term) -> Term {
        fact.substitute(&|var| if let Var::Own(feature) = var { Some(self.outputs[feature].clone()) } else { None })
    }

    /// Whether a term reads a solution, itself or through the bounds of a loop.
    pub fn reads_solutions(&self, term: &Term) -> bool {
        let through = |(at, each): (usize, &Loop)| {
            term.has(Var::Loop(at)) && (self.reads_solutions(&each.low) || self.reads_solutions(&each.high))
        };
        term.mentions(Mentions::CHILD) || self.loops.iter().enumerate().any(through)
    }

    /// Whether it is not dead, and calls only [fertile tables](Recurrence::fertile_tables).
    pub fn can_fire(&self, fertile: &[bool]) -> bool {
        !self.is_dead() && self.calls.iter().all(|call| fertile[call.table])
    }

    /// Whether a guard is `false`.
    pub fn is_dead(&self) -> bool {
        self.guards.iter().any(|guard| guard.as_bool() == Some(false))
    }
}

impl Recurrence {
    /// A recurrence for the same generators and goal.
    pub fn with_tables(&self, tables: Vec<Table>) -> Recurrence {
        Recurrence { tables, goal: self.goal, generators: self.generators.clone() }
    }

    /// Every rule, with its table.
    pub fn rules(&self) -> impl Iterator<Item = (TableId, &Rule)> {
        self.tables.iter().enumerate().flat_map(|(id, table)| table.rules.iter().map(move |rule| (id, rule)))
    }

    /// Every rule, to be changed.
    pub fn rules_mut(&mut self) -> impl Iterator<Item = &mut Rule> {
        self.tables.iter_mut().flat_map(|table| &mut table.rules)
    }

    /// Whether no variable has escaped the loop that binds it.
    pub fn is_well_scoped(&self) -> bool {
        self.rules()
            .flat_map(|(_, rule)| rule.terms())
            .all(|term| !term.is_dangling() && !term.mentions(Mentions::FRESH))
    }

    /// Lets only equal solutions merge.
    pub fn forget_orders(&mut self) {
        self.tables[ROOT + 1..].iter_mut().flat_map(|table| &mut table.features).for_each(|it| it.order = Order::Equal);
    }

    /// Drops each rule's [`Rule::defined`].
    pub fn forget_definedness(&mut self) {
        self.rules_mut().for_each(|rule| rule.defined.clear());
    }

    /// Whether every feature is a scalar.
    pub fn has_scalar_features(&self) -> bool {
        self.tables.iter().flat_map(|table| &table.features).all(|feature| feature.ty().is_scalar())
    }

    /// Whether every parameter is a scalar.
    pub fn has_scalar_states(&self) -> bool {
        self.tables.iter().flat_map(|table| &table.params).all(|param| param.ty.is_scalar())
    }

    /// Whether a chain of one or more calls leads from one table to another.
    pub fn leads_to(&self, from: TableId, to: TableId) -> bool {
        let (mut seen, mut pending) = (vec![false; self.tables.len()], vec![from]);
        while let Some(id) = pending.pop() {
            for call in self.tables[id].rules.iter().flat_map(|rule| &rule.calls) {
                if !std::mem::replace(&mut seen[call.table], true) {
                    pending.push(call.table);
                }
            }
        }
        seen[to]
    }

    /// Gives a table other parameters. `old` says what each old one is in terms of them, and `args` turns the
    /// arguments of a call into the new ones.
    pub fn replace_params(
        &mut self,
        id: TableId,
        params: Vec<Param>,
        old: &[Term],
        args: impl Fn(&[Term]) -> Vec<Term>,
    ) {
        let table = &mut self.tables[id];
        table.params = params;
        table.rules.iter_mut().for_each(|rule| rule.map_terms(|term| term.at_state(old)));
        for facts in [&mut table.reached, &mut table.holds] {
            *facts = Term::all(facts.iter().map(|fact| fact.at_state(old))).conjuncts().to_vec();
        }
        for call in self.rules_mut().flat_map(|rule| &mut rule.calls).filter(|call| call.table == id) {
            call.args = args(&call.args);
        }
    }

    /// Drops a parameter that always equals `value`, a term over the others; `None` if nothing reads it.
    pub fn remove_param(&mut self, id: TableId, param: usize, value: Option<&Term>) {
        let table = &mut self.tables[id];
        let mut params = table.params.clone();
        let ty = params.remove(param).ty;
        let mut old: Vec<Term> = (0..params.len()).map(|at| Term::var(Var::State(at), params[at].ty.clone())).collect();
        old.insert(param, Term::undefined(ty));
        if let Some(value) = value {
            old[param] = value.at_state(&old);
        } else {
            table.reached.retain(|fact| !fact.has(Var::State(param)));
            table.holds.retain(|fact| !fact.has(Var::State(param)));
            table.rules.iter_mut().for_each(|rule| rule.defined.retain(|fact| !fact.has(Var::State(param))));
        }
        self.replace_params(id, params, &old, |args| [&args[..param], &args[param + 1..]].concat());
    }

    /// Drops a feature that always equals `value`, a term over the state and the other features ([`Var::Own`]);
    /// `None` if nothing reads it.
    pub fn remove_feature(&mut self, id: TableId, feature: usize, value: Option<&Term>) {
        let table = &mut self.tables[id];
        let moved = |at: usize| at - usize::from(at > feature);
        let own: Vec<Term> = (0..table.features.len())
            .map(|at| Term::var(Var::Own(moved(at)), table.features[at].ty().clone()))
            .collect();
        let renumber = |var| if let Var::Own(at) = var { Some(own[at].clone()) } else { None };
        let mut old = own.clone();
        old[feature] = value.map_or_else(|| Term::undefined(own[feature].ty().clone()), |v| v.substitute(&renumber));
        table.holds.retain(|fact| value.is_some() || !fact.has(Var::Own(feature)));
        let restate =
            |fact: &Term| fact.substitute(&|var| if let Var::Own(at) = var { Some(old[at].clone()) } else { None });
        table.holds = Term::all(table.holds.iter().map(restate)).conjuncts().to_vec();
        table.features.remove(feature);
        table.rules.iter_mut().for_each(|rule| drop(rule.outputs.remove(feature)));
        let table = Table { rules: Vec::new(), ..table.clone() };
        for rule in self.rules_mut() {
            let calls = rule.calls.clone();
            rule.substitute(|var| match var {
                Var::Child(call, at) if calls[call].table == id => {
                    Some(table.said_of_call(&old[at], call, &calls[call]))
                }
                _ => None,
            });
        }
    }

    /// For each table, whether its rules could ever make a solution.
    pub fn fertile_tables(&self) -> Vec<bool> {
        let mut fertile = vec![false; self.tables.len()];
        while let Some((id, _)) = self.rules().find(|(id, rule)| !fertile[*id] && rule.can_fire(&fertile)) {
            fertile[id] = true;
        }
        fertile
    }

    /// Drops the rules that cannot fire and the tables that are never called. Gives the old numbers of the others.
    pub fn remove_dead_tables(&mut self) -> Vec<TableId> {
        let fertile = self.fertile_tables();
        self.tables.iter_mut().for_each(|table| table.rules.retain(|rule| rule.can_fire(&fertile)));
        let live: Vec<TableId> = (0..self.tables.len()).filter(|&id| id == ROOT || self.leads_to(ROOT, id)).collect();
        self.tables = live.iter().map(|&id| self.tables[id].clone()).collect();
        for call in self.rules_mut().flat_map(|rule| &mut rule.calls) {
            call.table = live.partition_point(|&id| id < call.table);
        }
        live
    }
}
