//! The formulas of a simulation, by induction on the way a solution is made.
//!
//! Take a new rule and the old one that it comes from, on states and on solutions of the calls that the witness links.
//! If the new one fires so does the old, the states that they call are linked, and so are the solutions that they
//! make. If an old rule fires, so does one of the new ones that come from it.

use methyl_ir::{Recurrence, Rule, Table, TableId, Term, Var};

use super::Checker;
use crate::witness::Definitions;
use crate::{Link, Simulation, case_name};

/// The values of a table's slots in the old and in the new recurrence, over common variables.
#[derive(Clone, Default)]
struct Values {
    old: Vec<Term>,
    new: Vec<Term>,
}

/// A state and the features of one of its solutions.
#[derive(Clone, Default)]
struct Point {
    state: Values,
    features: Values,
}

fn evaluated(term: &Term, state: &[Term], features: &[Term]) -> Term {
    term.substitute(&|var| match var {
        Var::State(at) => Some(state[at].clone()),
        Var::Own(at) => Some(features[at].clone()),
        _ => None,
    })
}

impl Point {
    fn in_old(&self, term: &Term) -> Term {
        evaluated(term, &self.state.old, &self.features.old)
    }

    fn in_new(&self, term: &Term) -> Term {
        evaluated(term, &self.state.new, &self.features.new)
    }

    fn is_kept(&self, link: &Link) -> Term {
        evaluated(&link.solutions, &self.state.new, &self.features.old)
    }

    /// Any linked state of two tables.
    fn of_state(link: &Link, old: &Table, new: &Table) -> Point {
        let free = |at: usize| Term::fresh(old.params[at].ty.clone());
        let definitions = link.params.old.iter().enumerate();
        let old: Vec<Term> = definitions.map(|(at, it)| it.clone().unwrap_or_else(|| free(at))).collect();
        let new = defined(&link.params.new, |term| term.at_state(&old), |at| new.state(at));
        Point { state: Values { old, new }, features: Values::default() }
    }

    /// Any linked solution of a `state`, as the call at `position` draws it.
    fn of_call(link: &Link, [old, new]: [&Table; 2], state: Values, position: usize) -> Point {
        let drawn: Vec<Term> = (0..new.features.len()).map(|at| new.child(position, at)).collect();
        let free = |at: usize| Term::fresh(old.features[at].ty().clone());
        let old = defined(&link.features.old, |term| evaluated(term, &state.new, &drawn), free);
        let new = defined(&link.features.new, |term| evaluated(term, &state.old, &old), |at| drawn[at].clone());
        Point { state, features: Values { old, new } }
    }
}

fn defined(definitions: &[Option<Term>], value: impl Fn(&Term) -> Term, free: impl Fn(usize) -> Term) -> Vec<Term> {
    definitions.iter().enumerate().map(|(at, it)| it.as_ref().map_or_else(|| free(at), &value)).collect()
}

/// An old rule on a linked state, with linked solutions of its calls.
struct Scene<'a> {
    old: &'a Rule,
    own: Point,
    calls: Vec<Point>,
    /// The new table of each call, unless the old rule was dropped.
    callees: Vec<TableId>,
}

impl Scene<'_> {
    fn value(&self, term: &Term, side: fn(&Values) -> &[Term]) -> Term {
        term.substitute(&|var| match var {
            Var::State(at) => Some(side(&self.own.state)[at].clone()),
            Var::Child(call, at) => Some(side(&self.calls[call].features)[at].clone()),
            _ => None,
        })
    }

    fn in_old<'t>(&self, terms: impl IntoIterator<Item = &'t Term>) -> Vec<Term> {
        terms.into_iter().map(|term| self.value(term, |values| &values.old)).collect()
    }

    fn in_new<'t>(&self, terms: impl IntoIterator<Item = &'t Term>) -> Vec<Term> {
        terms.into_iter().map(|term| self.value(term, |values| &values.new)).collect()
    }
}

/// What a rule tests before it draws solutions.
fn early(rule: &Rule) -> Vec<Term> {
    rule.firing_facts().into_iter().filter(|fact| !rule.reads_solutions(fact)).collect()
}

struct Comparison<'a> {
    checker: &'a Checker<'a>,
    before: &'a Recurrence,
    after: &'a Recurrence,
    simulation: &'a Simulation,
}

impl Checker<'_> {
    pub(super) fn simulation(&self, before: &Recurrence, after: &Recurrence, simulation: &Simulation) {
        self.may_regroup.set(simulation.regroups);
        let comparison = Comparison { checker: self, before, after, simulation };
        if !comparison.is_well_formed() {
            self.place.replace("the witness does not fit the tables".into());
            return self.require(&[], &Term::bool(false));
        }
        let fertile = before.fertile_tables();
        for (id, link) in simulation.links.iter().enumerate() {
            for (at, rule) in after.tables[id].rules.iter().enumerate().filter(|(_, rule)| !rule.is_dead()) {
                self.place.replace(case_name(after, id, at));
                comparison.nothing_is_added(id, link.rules[at], rule);
            }
            let is_repeated = simulation.shares_solutions && simulation.links[..id].iter().any(|it| it.old == link.old);
            for (at, rule) in before.tables[link.old].rules.iter().enumerate() {
                if !is_repeated && rule.can_fire(&fertile) {
                    self.place.replace(case_name(before, link.old, at));
                    comparison.nothing_is_lost(id, at);
                }
            }
        }
    }
}

impl<'a> Comparison<'a> {
    /// Whether the witness has the form of the tables, and each rule that of its old one.
    fn is_well_formed(&self) -> bool {
        let links = &self.simulation.links;
        let fits = |(link, new): (&Link, &Table)| {
            let old = &self.before.tables[link.old];
            let lengths = |it: &Definitions| [it.old.len(), it.new.len()];
            let is_case = |(&at, rule): (&usize, &Rule)| {
                let form = |it: &Rule| (it.source, it.relay, it.shifts.clone(), it.loops.len(), it.positions.len());
                let callees = rule.calls.iter().map(|call| links[call.table].old);
                form(rule) == form(&old.rules[at]) && callees.eq(old.rules[at].calls.iter().map(|call| call.table))
            };
            lengths(&link.params) == [old.params.len(), new.params.len()]
                && lengths(&link.features) == [old.features.len(), new.features.len()]
                && link.rules.len() == new.rules.len()
                && link.rules.iter().zip(&new.rules).all(is_case)
        };
        links.len() == self.after.tables.len() && links.iter().zip(&self.after.tables).all(fits)
    }

    fn tables(&self, id: TableId) -> (&'a Link, [&'a Table; 2]) {
        let link = &self.simulation.links[id];
        (link, [&self.before.tables[link.old], &self.after.tables[id]])
    }

    /// Old rule number `at` of the table that new table `id` comes from, beside a `new` rule if there is one.
    fn scene(&self, id: TableId, at: usize, callees: Vec<TableId>, new: Option<&Rule>) -> Scene<'a> {
        let (link, [old_table, new_table]) = self.tables(id);
        let (old, own) = (&old_table.rules[at], Point::of_state(link, old_table, new_table));
        let mut scene = Scene { old, own, calls: Vec::new(), callees };
        for (position, call) in old.calls.iter().enumerate() {
            let args = scene.in_old(&call.args);
            let new_args = new.map_or_else(|| args.clone(), |new| scene.in_new(&new.calls[position].args));
            let (state, table) = (Values { old: args, new: new_args }, &self.before.tables[call.table]);
            scene.calls.push(match scene.callees.get(position).map(|&callee| self.tables(callee)) {
                Some((link, tables)) => Point::of_call(link, tables, state, position),
                None => Point::of_call(&Link::identity(call.table, table), [table; 2], state, position),
            });
        }
        scene
    }

    /// What holds of the state. The new invariants are part of the induction.
    fn state_facts(&self, id: TableId, scene: &Scene) -> Vec<Term> {
        let (link, [old, new]) = self.tables(id);
        [scene.in_old(&old.reached), scene.in_new(new.reached.iter().chain(link.states.conjuncts()))].concat()
    }

    /// What the old recurrence says of the solutions that are drawn.
    fn old_child_facts(&self, scene: &Scene) -> Vec<Term> {
        let calls = scene.old.calls.iter().map(|call| &self.before.tables[call.table]).zip(&scene.calls);
        calls.flat_map(|(table, point)| table.holds.iter().map(|it| point.in_old(it))).collect()
    }

    /// That the new tables keep the solutions that are drawn; and what they then say of them.
    fn new_child_facts(&self, scene: &Scene) -> [Vec<Term>; 2] {
        let calls = || scene.callees.iter().zip(&scene.calls);
        let kept = calls().map(|(&id, point)| point.is_kept(&self.simulation.links[id]));
        let said = calls().flat_map(|(&id, point)| self.after.tables[id].holds.iter().map(|it| point.in_new(it)));
        [kept.collect(), said.collect()]
    }

    /// What follows from the source not failing where the old rule fires.
    fn source_facts(&self, scene: &Scene) -> Vec<Term> {
        let args = scene.calls.iter().flat_map(|point| &point.state.old);
        let numbered: Vec<Term> = args.flat_map(|arg| self.checker.prover.part_facts(arg)).collect();
        numbered.iter().for_each(|fact| self.checker.by_law(&[], fact));
        [scene.in_old(&scene.old.defined), numbered].concat()
    }

    fn nothing_is_added(&self, id: TableId, at: usize, new: &Rule) {
        let scene = self.scene(id, at, new.calls.iter().map(|call| call.table).collect(), Some(new));
        let (old, state_facts) = (scene.old, self.state_facts(id, &scene));
        let calling = [state_facts.clone(), scene.in_new(&early(new)), scene.in_old(&early(old))].concat();
        let calling = self.read_all([calling, self.source_facts(&scene)].concat());
        for (point, &callee) in scene.calls.iter().zip(&scene.callees) {
            let (link, [old_table, new_table]) = self.tables(callee);
            self.require_linked(&calling, &link.params, point, &point.state);
            let known = self.read_all(old_table.reached.iter().map(|fact| point.in_old(fact)).collect());
            let wanted = new_table.reached.iter().chain([&link.states]).map(|fact| point.in_new(fact));
            self.require(&[&calling[..], &known].concat(), wanted);
        }
        for (old, new) in scene.in_old(&old.positions).iter().zip(scene.in_new(&new.positions)) {
            let facts = [calling.clone(), self.read_all(scene.in_old(&scene.old.firing_facts()))].concat();
            self.require_equal(&facts, old, &new);
        }
        let drawn = [self.old_child_facts(&scene), self.new_child_facts(&scene).concat()].concat();
        let mut facts = self.read_all([state_facts, drawn, scene.in_new(&new.firing_facts())].concat());
        self.require(&facts, scene.in_old(&old.firing_facts()));
        facts = self.read_all([facts, scene.in_old(&old.firing_facts())].concat());
        let (link, [old_table, new_table]) = self.tables(id);
        let features = Values { old: scene.in_old(&old.outputs), new: scene.in_new(&new.outputs) };
        let made = Point { features, ..scene.own };
        self.require_linked(&facts, &link.features, &made, &made.features);
        facts.extend(self.read_all(old_table.holds.iter().map(|fact| made.in_old(fact)).collect()));
        self.require(&facts, new_table.holds.iter().map(|fact| made.in_new(fact)).chain([made.is_kept(link)]));
    }

    fn nothing_is_lost(&self, id: TableId, at: usize) {
        let (links, (link, [old_table, _])) = (&self.simulation.links, self.tables(id));
        let shares = self.simulation.shares_solutions;
        let tables = (0..links.len()).filter(|&other| other == id || shares && links[other].old == link.old);
        let rules = tables.flat_map(|other| links[other].rules.iter().zip(&self.after.tables[other].rules));
        let cases: Vec<&Rule> = rules.filter(|(old, _)| **old == at).map(|(_, rule)| rule).collect();
        let callees = |rule: &Rule| rule.calls.iter().map(|call| call.table).collect::<Vec<_>>();
        if !shares {
            return self.one_fires(id, at, cases.first().map(|rule| callees(rule)).unwrap_or_default(), &cases);
        }
        // A solution of a call may be in any of the tables that share those of the old one.
        let mut choices = vec![Vec::new()];
        for call in &old_table.rules[at].calls {
            let options = (0..links.len()).filter(|&other| links[other].old == call.table);
            choices = options.flat_map(|option| choices.iter().map(move |it| [it, &[option][..]].concat())).collect();
        }
        for choice in choices {
            let cases: Vec<&Rule> = cases.iter().copied().filter(|rule| callees(rule) == choice).collect();
            self.one_fires(id, at, choice, &cases);
        }
    }

    /// Where the old rule makes a solution that is to be kept, one of its `cases` fires.
    fn one_fires(&self, id: TableId, at: usize, callees: Vec<TableId>, cases: &[&Rule]) {
        let scene = self.scene(id, at, callees, cases.first().copied());
        let features = Values { old: scene.in_old(&scene.old.outputs), new: Vec::new() };
        let is_wanted = Point { features, state: scene.own.state.clone() }.is_kept(&self.simulation.links[id]);
        let callees = scene.old.calls.iter().map(|call| &self.before.tables[call.table]).zip(&scene.calls);
        let facts = [
            self.state_facts(id, &scene),
            callees.flat_map(|(table, point)| table.reached.iter().map(|fact| point.in_old(fact))).collect(),
            self.old_child_facts(&scene),
            scene.in_old(&scene.old.firing_facts()),
            self.source_facts(&scene),
            vec![is_wanted],
        ];
        let (facts, [kept, said]) = (self.read_all(facts.concat()), self.new_child_facts(&scene));
        self.require(&facts, kept.clone());
        let facts = self.read_all([facts, kept, said].concat());
        let conditions: Vec<Vec<Term>> = cases.iter().map(|rule| scene.in_new(&rule.firing_facts())).collect();
        let is_common = |fact: &Term| conditions.iter().all(|other| other.contains(fact));
        let common = conditions.iter().take(1).flatten().filter(|fact| is_common(fact)).cloned();
        let rest = conditions.iter().map(|own| Term::all(own.iter().filter(|fact| !is_common(fact)).cloned()));
        self.require(&facts, common.chain([Term::any(rest)]));
    }

    /// The `values` that a rule gives some slots of a `point` meet their definitions.
    fn require_linked(&self, facts: &[Term], definitions: &Definitions, point: &Point, values: &Values) {
        for (definition, old) in definitions.old.iter().zip(&values.old) {
            definition.iter().for_each(|definition| self.require_equal(facts, old, &point.in_new(definition)));
        }
        for (definition, new) in definitions.new.iter().zip(&values.new) {
            definition.iter().for_each(|definition| self.require_equal(facts, &point.in_old(definition), new));
        }
    }

    fn read(&self, facts: &[Term], term: &Term) -> Term {
        let prover = self.checker.prover;
        let unfolded = self.simulation.unfolding.as_ref().map(|unfolding| unfolding(prover, facts, term));
        prover.with_declared_lengths(unfolded.as_ref().unwrap_or(term))
    }

    fn read_all(&self, facts: Vec<Term>) -> Vec<Term> {
        let mut read: Vec<Term> = Vec::new();
        for fact in &facts {
            for part in self.read(&read, fact).conjuncts() {
                read.extend((!read.contains(part)).then(|| part.clone()));
            }
        }
        read
    }

    fn require(&self, facts: &[Term], goals: impl IntoIterator<Item = Term>) {
        let goals = goals.into_iter().filter(|goal| !facts.contains(goal));
        self.checker.require(facts, &Term::all(goals.map(|goal| self.read(facts, &goal))));
    }

    fn require_equal(&self, facts: &[Term], old: &Term, new: &Term) {
        if old != new {
            self.checker.require_equal(facts, &self.read(facts, old), &self.read(facts, new));
        }
    }
}
