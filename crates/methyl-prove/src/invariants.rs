//! Bounds on states and features, found by guessing many and dropping each that some rule does not preserve.

use methyl_ir::{Linear, Mentions, Op, ROOT, Recurrence, TableId, Term};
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
                        comparisons(&states, &bounds, &[])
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
            table.holds = self.essential(&table.reached, std::mem::take(&mut table.holds));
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
    pub fn essential(&self, given: &[Term], mut facts: Vec<Term>) -> Vec<Term> {
        facts.sort_by_key(|fact| (fact.variables().len() > 1, fact.size()));
        for at in (0..facts.len()).rev() {
            let fact = facts.remove(at);
            if !self.proves(&[given, &facts].concat(), &fact) {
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
            for guard in &rule.guards {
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
