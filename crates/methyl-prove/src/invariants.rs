//! Bounds on states and features, found by guessing many and dropping each that some rule does not preserve.

use methyl_ir::{Linear, Mentions, Op, ROOT, Recurrence, Rule, Table, TableId, Term, Var};
use methyl_lang::Type;

use crate::Prover;

/// How many closed terms are tried as bounds.
const MOST_BOUNDS: usize = 10;

impl Prover<'_> {
    /// Adds to each table's [`reached`](methyl_ir::Table::reached) and [`holds`](methyl_ir::Table::holds).
    pub fn find_invariants(&self, recurrence: &mut Recurrence) {
        self.find_reached(recurrence);
        self.find_holds(recurrence);
    }

    /// Adds to each table's [`reached`](methyl_ir::Table::reached).
    pub fn find_reached(&self, recurrence: &mut Recurrence) {
        let bounds = self.closed_bounds(recurrence);
        let mut guesses: Vec<Option<Vec<Term>>> = vec![None; recurrence.tables.len()];
        guesses[ROOT] = Some(Vec::new());
        let mut pending = vec![ROOT];
        while let Some(id) = pending.pop() {
            let table = &recurrence.tables[id];
            for rule in &table.rules {
                let facts = [strongest(guesses[id].iter().flatten()), self.call_facts(table, rule)].concat();
                for call in &rule.calls {
                    let callee = &recurrence.tables[call.table];
                    let before = guesses[call.table].as_ref().map(Vec::len);
                    let kept = guesses[call.table].get_or_insert_with(|| {
                        let states: Vec<Term> = (0..callee.params.len()).map(|at| callee.state(at)).collect();
                        [
                            comparisons(&states, &bounds, &[]),
                            growth_guesses(callee, call.table, &bounds),
                            window_guesses(recurrence, call.table),
                        ]
                        .concat()
                    });
                    self.keep_provable(kept, &facts, |guess| guess.at_state(&call.args));
                    if before != Some(kept.len()) && !pending.contains(&call.table) {
                        pending.push(call.table);
                    }
                }
            }
        }
        for (table, guesses) in recurrence.tables.iter_mut().zip(guesses) {
            table.reached = self.essential(&[], strongest(table.reached.iter().chain(guesses.iter().flatten())));
        }
    }

    fn find_holds(&self, recurrence: &mut Recurrence) {
        let bounds = self.closed_bounds(recurrence);
        let mut guesses: Vec<Vec<Term>> =
            (0..recurrence.tables.len()).map(|id| solution_guesses(recurrence, id, &bounds)).collect();
        let known: Vec<Vec<Term>> = recurrence.tables.iter().map(|table| table.holds.clone()).collect();
        let mut pending: Vec<TableId> = (ROOT + 1..recurrence.tables.len()).collect();
        let publish = |recurrence: &mut Recurrence, id: TableId, guesses: &[Term]| {
            recurrence.tables[id].holds = strongest(known[id].iter().chain(guesses));
        };
        pending.iter().for_each(|&id| publish(recurrence, id, &guesses[id]));
        while let Some(id) = pending.pop() {
            let before = guesses[id].len();
            let mut rules = recurrence.tables[id].rules.clone();
            rules.sort_by_key(|rule| rule.calls.len());
            for rule in &rules {
                let facts = self.output_facts(recurrence, id, rule);
                self.keep_provable(&mut guesses[id], &facts, |guess| rule.said_of_outputs(guess));
                publish(recurrence, id, &guesses[id]);
            }
            for (caller, rule) in recurrence.rules().filter(|_| guesses[id].len() < before) {
                if caller != ROOT && !pending.contains(&caller) && rule.calls.iter().any(|call| call.table == id) {
                    pending.insert(0, caller);
                }
            }
        }
        for table in &mut recurrence.tables {
            // A bound that follows only through another feature is lost where that one is the value of a cell.
            let features = |fact: &Term| fact.variables().into_iter().filter(|it| it.mentions(Mentions::OWN));
            let supports = |other: &Term, fact: &Term| features(other).all(|feature| fact.contains(&feature));
            table.holds = self.essential_by(&table.reached, std::mem::take(&mut table.holds), supports);
        }
    }

    /// Keeps the guesses whose `instance` follows from the facts. Of guesses that differ in their constant only,
    /// the weaker come first, so one failure settles the rest.
    fn keep_provable(&self, guesses: &mut Vec<Term>, facts: &[Term], instance: impl Fn(&Term) -> Term) {
        let mut failed: Option<Linear> = None;
        guesses.retain(|guess| {
            let form = (*guess.op() == Op::NonNegative).then(|| Linear::of(guess.arg(0)));
            let hopeless =
                form.as_ref().zip(failed.as_ref()).is_some_and(|(a, b)| a.atoms == b.atoms && a.constant <= b.constant);
            let holds = !hopeless && self.proves(facts, &instance(guess));
            if !holds {
                failed = form;
            }
            holds
        });
    }

    /// Drops the facts that follow from the others, the longest first.
    pub fn essential(&self, given: &[Term], facts: Vec<Term>) -> Vec<Term> {
        self.essential_by(given, facts, |_, _| true)
    }

    fn essential_by(&self, given: &[Term], mut facts: Vec<Term>, supports: impl Fn(&Term, &Term) -> bool) -> Vec<Term> {
        facts.sort_by_key(|fact| (fact.variables().len() > 1, fact.size()));
        for at in (0..facts.len()).rev() {
            let fact = facts.remove(at);
            let others = given.iter().chain(facts.iter().filter(|other| supports(other, &fact)));
            if !self.proves(&others.cloned().collect::<Vec<_>>(), &fact) {
                facts.insert(at, fact);
            }
        }
        facts
    }

    /// The closed terms that the rules start from or compare with.
    fn closed_bounds(&self, recurrence: &Recurrence) -> Vec<Term> {
        let mut bounds = vec![Term::int(0)];
        let mut offer = |term: &Term, both_signs: bool| {
            let linear = Linear::of(term);
            let closed = linear.part(|atom| atom.is_closed() && atom.size() < 12);
            let constant =
                i64::try_from(linear.constant).ok().filter(|number| (3..1 << 60).contains(&number.unsigned_abs()));
            let bound = closed + constant.unwrap_or(0);
            let signs = if both_signs { vec![bound.clone(), -&bound] } else { vec![bound.clone()] };
            for bound in signs {
                let hopeless = both_signs && !bound.is_literal() && self.proves(&[], &bound.at_most(&Term::int(0)));
                if !hopeless && !bounds.contains(&bound) {
                    bounds.push(bound);
                }
            }
        };
        for (_, rule) in recurrence.rules() {
            let args = rule.calls.iter().flat_map(|call| &call.args);
            let ends = rule.loops.iter().flat_map(|each| [&each.low, &each.high]);
            args.chain(ends).filter(|term| *term.ty() == Type::Int).for_each(|term| offer(term, false));
            let args = rule.calls.iter().flat_map(|call| &call.args);
            let choices = args.filter(|arg| *arg.op() == Op::If).map(|arg| arg.arg(0));
            for guard in rule.guards.iter().chain(choices) {
                guard.walk(&mut |part| {
                    if matches!(part.op(), Op::NonNegative | Op::Zero) && !part.is_closed() {
                        offer(part.arg(0), true);
                    }
                    matches!(part.op(), Op::And | Op::Or | Op::Not)
                });
            }
        }
        for term in recurrence.rules().flat_map(|(_, rule)| rule.terms()).filter(|term| *term.ty() == Type::Int) {
            match term.op() {
                Op::Min | Op::Max => term.args().iter().filter(|arg| arg.is_closed()).for_each(|arg| offer(arg, false)),
                Op::Rem if term.arg(1).is_closed() => offer(term.arg(1), false),
                _ => {}
            }
        }
        // What a state that is read from the data is declared to be within.
        for arg in recurrence.rules().flat_map(|(_, rule)| &rule.calls).flat_map(|call| &call.args) {
            let declared = if *arg.ty() == Type::Int { self.contract_facts(arg) } else { Vec::new() };
            for fact in declared {
                fact.walk(&mut |part| {
                    if *part.op() == Op::NonNegative && part.contains(arg) {
                        offer(part.arg(0), true);
                    }
                    *part.ty() == Type::Bool
                });
            }
        }
        bounds.truncate(MOST_BOUNDS);
        bounds
    }
}

/// Guesses about a table's solutions: bounds on features, and the guards of its base cases.
fn solution_guesses(recurrence: &Recurrence, id: TableId, bounds: &[Term]) -> Vec<Term> {
    let table = &recurrence.tables[id];
    let features: Vec<Term> = (0..table.features.len()).map(|at| table.own(at)).collect();
    let states: Vec<Term> = (0..table.params.len()).map(|at| table.state(at)).collect();
    let mut guesses = comparisons(&features, bounds, &states);
    guesses.extend(count_guesses(table, id, bounds));
    for rule in &table.rules {
        let is_unknown = |variable: &Term| !variable.mentions(Mentions::STATE);
        guesses.extend(
            stated_bounds(rule)
                .filter_map(|fact| fact.solved_for(&rule.outputs, &features, is_unknown))
                .filter(is_relation),
        );
    }
    let reals = features.iter().filter(|feature| *feature.ty() == Type::Real);
    guesses.extend(reals.map(|feature| Term::real(0.0).at_most(feature)));
    for guard in table.rules.iter().flat_map(|rule| &rule.guards) {
        let linear =
            matches!(guard.op(), Op::NonNegative | Op::Zero) && Linear::of(guard.arg(0)).atoms.keys().all(is_plain);
        let flag = guard.as_var().is_some() || *guard.op() == Op::Not && guard.arg(0).as_var().is_some();
        if (linear || flag) && !guard.mentions(Mentions::CHILD | Mentions::LOOP) {
            match guard.op() {
                Op::Zero => guesses.extend([guard.arg(0).non_negative(), (-guard.arg(0)).non_negative()]),
                _ => guesses.push(guard.clone()),
            }
        }
    }
    guesses
}

/// What the callers' own conditions say of a table's parameters.
fn window_guesses(recurrence: &Recurrence, id: TableId) -> Vec<Term> {
    let mut guesses = Vec::new();
    for (_, rule) in recurrence.rules() {
        for (position, call) in rule.calls.iter().enumerate().filter(|(_, call)| call.table == id) {
            let seen =
                stated_bounds(rule).filter_map(|fact| recurrence.tables[id].seen_from_call(&fact, position, call));
            guesses.extend(seen.filter(|fact| is_relation(fact) && !fact.mentions(Mentions::OWN)));
        }
    }
    guesses
}

/// The inequalities under which a rule fires, with one for each operand of a `min` or a `max` that limits.
pub fn stated_bounds(rule: &Rule) -> impl Iterator<Item = Term> {
    rule.firing_facts().into_iter().filter(|fact| *fact.op() == Op::NonNegative).flat_map(|fact| {
        let limits = |(atom, sign): &(Term, i128)| *atom.op() == if *sign > 0 { Op::Min } else { Op::Max };
        match Linear::of(fact.arg(0)).atoms.into_iter().find(limits) {
            Some((atom, _)) => atom.args().iter().map(|operand| fact.replace(&atom, operand)).collect(),
            None => vec![fact],
        }
    })
}

/// Whether a fact is a linear inequality between variables and an input.
fn is_relation(fact: &Term) -> bool {
    let is_linear = *fact.op() == Op::NonNegative && Linear::of(fact.arg(0)).atoms.keys().all(is_plain);
    is_linear && !fact.is_closed() && fact.mentions(Mentions::GLOBAL)
}

/// A feature that changes by a constant at most in each step is bounded by the steps that a parameter has left to go.
fn count_guesses(table: &Table, id: TableId, bounds: &[Term]) -> Vec<Term> {
    let recursive = || table.rules.iter().filter(|rule| matches!(&rule.calls[..], [call] if call.table == id));
    let mut distances = Vec::new();
    for (state, at) in (0..table.params.len()).map(|at| (table.state(at), at)).filter(|(it, _)| *it.ty() == Type::Int) {
        let strides = || recursive().filter_map(|rule| (&rule.calls[0].args[at] - &state).as_int());
        distances.extend(bounds.iter().filter(|_| strides().any(|by| by > 0)).map(|bound| bound - &state));
        distances.extend(strides().any(|by| by < 0).then(|| state.clone()));
    }
    let mut guesses = Vec::new();
    for at in (0..table.features.len()).filter(|&at| *table.features[at].ty() == Type::Int) {
        let changes = recursive().filter(|rule| rule.outputs[at].has(Var::Child(0, at)));
        let changes = changes.map(|rule| constant_range(&(&rule.outputs[at] - table.child(0, at))));
        let Some(changes) = changes.collect::<Option<Vec<_>>>() else { continue };
        for sign in [1, -1] {
            let most = changes.iter().flatten().map(|change| change * sign).max().filter(|&most| most > 0);
            for slack in most.iter().flat_map(|&most| distances.iter().map(move |distance| distance * most)) {
                guesses.extend((-1..=1).map(|gap| (&slack - table.own(at) * sign - gap).non_negative()));
            }
        }
    }
    guesses
}

/// A parameter that sometimes grows by a constant is bounded by the steps that another has taken.
fn growth_guesses(table: &Table, id: TableId, bounds: &[Term]) -> Vec<Term> {
    let calls = || table.rules.iter().flat_map(|rule| &rule.calls).filter(|call| call.table == id);
    let numbers = (0..table.params.len()).filter(|&at| table.params[at].ty == Type::Int);
    let changes = |at: usize| calls().map(move |call| constant_range(&(&call.args[at] - table.state(at))));
    let (clocks, others): (Vec<usize>, Vec<usize>) = numbers.partition(|&at| changes(at).all(|it| it == Some([-1; 2])));
    let mut guesses = Vec::new();
    for (&clock, at) in clocks.iter().flat_map(|clock| others.iter().map(move |&at| (clock, at))) {
        let Some(most @ 1..) = changes(at).try_fold(0, |most, change| Some(most.max(change?[1]))) else { continue };
        for slack in bounds.iter().map(|bound| (bound - table.state(clock)) * most - table.state(at)) {
            guesses.extend((-1..=1).map(|gap| (&slack - gap).non_negative()));
        }
    }
    guesses
}

/// The least and the greatest value of a term that is made of small constants and choices.
fn constant_range(term: &Term) -> Option<[i64; 2]> {
    match term.op() {
        Op::Int(value @ -64..=64) => Some([*value; 2]),
        Op::If => {
            let (then, otherwise) = (constant_range(term.arg(1))?, constant_range(term.arg(2))?);
            Some([then[0].min(otherwise[0]), then[1].max(otherwise[1])])
        }
        Op::Linear(numbers, constant @ -64..=64) => {
            term.args().iter().zip(numbers).try_fold([*constant; 2], |sum, (atom, number)| {
                let [a, b] = constant_range(atom).filter(|_| number.unsigned_abs() == 1)?.map(|end| end * number);
                Some([sum[0] + a.min(b), sum[1] + a.max(b)])
            })
        }
        _ => None,
    }
}

fn is_plain(atom: &Term) -> bool {
    atom.is_closed() || atom.as_var().is_some()
}

/// Each `Int` of `subjects` against the bounds, the later subjects and the `others`, give or take a little.
fn comparisons(subjects: &[Term], bounds: &[Term], others: &[Term]) -> Vec<Term> {
    let mut guesses = Vec::new();
    for (at, subject) in subjects.iter().enumerate() {
        if *subject.ty() == Type::Bool {
            guesses.extend([subject.clone(), !subject]);
        }
        let targets = bounds.iter().chain(&subjects[at + 1..]).chain(others);
        for target in targets.filter(|target| *target.ty() == Type::Int && *subject.ty() == Type::Int) {
            for difference in [subject - target, target - subject] {
                guesses.extend((-2..=2).map(|gap| (&difference - gap).non_negative()));
            }
        }
    }
    guesses
}

/// Of inequalities that differ in their constant only, the tightest.
fn strongest<'a>(facts: impl Iterator<Item = &'a Term>) -> Vec<Term> {
    let mut kept: Vec<(Term, Option<Linear>)> = Vec::new();
    for fact in facts {
        let form = (*fact.op() == Op::NonNegative).then(|| Linear::of(fact.arg(0)));
        let alike = |(old, old_form): &&mut (Term, Option<Linear>)| {
            old == fact || form.as_ref().zip(old_form.as_ref()).is_some_and(|(a, b)| a.atoms == b.atoms)
        };
        match kept.iter_mut().find(alike) {
            Some(old) if form.as_ref().map(|it| it.constant) < old.1.as_ref().map(|it| it.constant) => {
                *old = (fact.clone(), form)
            }
            Some(_) => {}
            None => kept.push((fact.clone(), form)),
        }
    }
    kept.into_iter().map(|(fact, _)| fact).collect()
}
