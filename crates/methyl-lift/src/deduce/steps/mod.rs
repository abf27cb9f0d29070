//! Where a solution is an order of a set, the elements before a position are those that have left the set, and the
//! elements after it are those that are still in it. A query that asks no more than that is charged to the steps.
//!
//! ```text
//! sum(f(p[i], p[j]) for i in 0..n for j in i + 1..n)   =>   each step adds sum(f(next, x) for x in left if x != next)
//! ```

mod local;
mod positions;
mod sums;

use methyl_ir::{Mentions, Monoid, Op, ROOT, Recurrence, TableId, Term, Var};
use methyl_lang::Type;
use methyl_prove::{Derivation, Lemma, Pass, Prover, Witness};

use local::{Order, Place};

/// The recurrence with its set as a mask and such queries charged; `None` if there is none.
pub(crate) fn charge_steps(prover: &Prover, source: &Derivation) -> Option<Derivation> {
    let [root] = &source.tables[ROOT].rules[..] else { return None };
    let ([call], true) = (&root.calls[..], root.loops.is_empty()) else { return None };
    let (id, mut masked) = (call.table, source.clone());
    super::subsets::use_masks(prover, &mut masked);
    let (step, order) = find_order(prover, &masked, id)?;
    let (mut result, mut charges) = (masked.recurrence().clone(), Vec::new());
    let mut root = result.tables[ROOT].rules[0].clone();
    root.defined.retain(|fact| !fact.mentions(Mentions::CHILD));
    let mut guards = Vec::new();
    for guard in &mut root.guards {
        if let Some(each) = order
            .by_steps(Monoid::All, &order.prepared(guard), &Place::outermost(&order))
            .filter(|it| order.asks_set(it))
        {
            guards.push(each);
            *guard = Term::int(0).below(&order.size).or(&guard.replace(&order.list, &order.none()?));
        }
    }
    root.map_terms(|term| order.charged(term, &mut charges));
    if guards.is_empty() && charges.is_empty() {
        return None;
    }
    result.tables[id].rules[step].guards.extend(guards);
    result.tables[ROOT].rules[0] = root;
    if !charges.is_empty() {
        note_charges(&mut result, (id, step), &order, &charges);
    }
    masked.then(Pass::Steps, result, Witness::Law(order.lemmas.take()))
}

/// The rule of a table that takes each member out of a full mask in turn and lists them, if its others end the list
/// once the mask is empty.
fn find_order<'a>(prover: &'a Prover<'a>, recurrence: &Recurrence, id: TableId) -> Option<(usize, Order<'a>)> {
    let (table, chosen) = (&recurrence.tables[id], Term::int_var(Var::Loop(0)));
    let number = table.rules.iter().position(|rule| !rule.calls.is_empty())?;
    let (step, list) = (&table.rules[number], table.child(0, 0));
    let ([each], [call], [built]) = (&step.loops[..], &step.calls[..], &step.outputs[..]) else { return None };
    let is_mask = |&at: &usize| {
        let mask = table.state(at);
        *mask.ty() == Type::Int && call.args[at] == &mask - chosen.pow2() && step.guards.contains(&mask.bit(&chosen))
    };
    let param = (0..table.params.len()).find(|at| call.table == id && is_mask(at))?;
    let (mask, size) = (table.state(param), each.high.clone());
    let (Op::Concat, [front, back]) = (built.op(), built.args()) else { return None };
    let (added, rest) = if *back == list { (front, back) } else { (back, front) };
    let (Op::List, [element]) = (added.op(), added.args()) else { return None };
    let is_full = recurrence.tables[ROOT].rules[0].calls[0].args[param] == size.pow2() - 1;
    let is_plain = *rest == list && !element.mentions(Mentions::CHILD | Mentions::STATE);
    if !is_full
        || !is_plain
        || each.low.as_int() != Some(0)
        || step.guards.iter().any(|it| it.mentions(Mentions::CHILD))
    {
        return None;
    }
    let (element, is_prepended) = (element.clone(), *back == list);
    let order = Order { prover, list, size, mask, element, is_prepended, lemmas: Default::default() };
    for (_, end) in table.rules.iter().enumerate().filter(|(at, _)| *at != number) {
        let is_empty = order.mask.at_most(&Term::int(0));
        if !end.calls.is_empty() || end.outputs[0] != order.none()? || !order.proves(&end.guards, &is_empty) {
            return None;
        }
    }
    Some((number, order))
}

/// Makes each element of a solution a tuple of that element and its charges, which stand in the root as holes.
fn note_charges(recurrence: &mut Recurrence, (id, step): (TableId, usize), order: &Order, charges: &[(Monoid, Term)]) {
    let noted =
        Term::tuple([&order.element].into_iter().chain(charges.iter().map(|(_, charge)| charge)).cloned().collect());
    let (added, table) = (noted.singleton(), &mut recurrence.tables[id]);
    table.features[0].meaning = Term::var(Var::Solution, added.ty().clone());
    table.holds.clear();
    let list = table.child(0, 0);
    for (number, rule) in table.rules.iter_mut().enumerate() {
        rule.defined.retain(|fact| !fact.mentions(Mentions::CHILD));
        rule.outputs[0] = match number == step {
            true if order.is_prepended => added.concat(&list),
            true => list.concat(&added),
            false => Term::list(Vec::new(), noted.ty()),
        };
    }
    let total = |(at, (monoid, charge)): (usize, &(Monoid, Term))| {
        list.reduce_elements(*monoid, charge.ty(), &mut |tuple| tuple.field(0, at + 1, charge.ty()))
    };
    let totals: Vec<Term> = charges.iter().enumerate().map(total).collect();
    let elements = Term::tabulate(&list.length(), |at| list.index(at).field(0, 0, order.element.ty()));
    recurrence.tables[ROOT].rules[0].map_terms(|term| term.replace(&order.list, &elements).filled(&totals));
}

impl Order<'_> {
    fn none(&self) -> Option<Term> {
        Term::zero_of(self.list.ty())
    }

    fn asks_set(&self, term: &Term) -> bool {
        term.contains(&self.mask)
    }

    /// Proves a side condition, and keeps it for the checker.
    fn proves(&self, facts: &[Term], goal: &Term) -> bool {
        let is_proved = self.prover.proves(facts, goal);
        self.lemmas.borrow_mut().extend(is_proved.then(|| Lemma::Holds(facts.to_vec(), goal.clone())));
        is_proved
    }

    /// The term with a hole for the total of each charge that is made.
    fn charged(&self, term: &Term, charges: &mut Vec<(Monoid, Term)>) -> Term {
        let mut hole = |monoid: Monoid, charge: Term| {
            let (ty, entry) = (charge.ty().clone(), (monoid, charge));
            let at = charges.iter().position(|other| *other == entry).unwrap_or(charges.len());
            charges.extend((at == charges.len()).then_some(entry));
            Term::var(Var::Hole(at), ty)
        };
        term.rewrite(&mut |part| {
            if !part.contains(&self.list) {
                return Some(part.clone());
            }
            if let Op::Reduce(monoid @ (Monoid::Min | Monoid::Max | Monoid::All | Monoid::Any)) = *part.op()
                && let Some(each) = self.by_steps(monoid, &self.prepared(part), &Place::outermost(self))
                && self.asks_set(&each)
            {
                return self.unless_empty(hole(monoid, each), part);
            }
            if *part.ty() == Type::Int
                && let Some((once, each)) = self.as_sum(&self.prepared(part))
                && self.asks_set(&each)
            {
                return self.unless_empty(once + hole(Monoid::Sum, each), part);
            }
            matches!(part.op(), Op::Reduce(_) | Op::Fold).then(|| part.clone())
        })
    }

    /// `total` if there is a step, and otherwise `term` of the empty order.
    fn unless_empty(&self, total: Term, term: &Term) -> Option<Term> {
        let has_steps = Term::int(0).below(&self.size);
        if self.proves(&[], &has_steps) {
            return Some(total);
        }
        Some(has_steps.select(&total, &term.replace(&self.list, &self.none()?)))
    }

    fn prepared(&self, term: &Term) -> Term {
        self.without_positions(&term.replace(&self.list.length(), &self.size))
    }

    /// What each step gives, such that `monoid`, which is idempotent, makes `term` of that if there is a step.
    fn by_steps(&self, monoid: Monoid, term: &Term, place: &Place) -> Option<Term> {
        if let Some(free) = self.local(term, place) {
            return Some(free);
        }
        let each = |part: &Term| self.by_steps(monoid, part, place);
        match (term.op(), monoid) {
            (Op::And, Monoid::All) | (Op::Or, Monoid::Any) | (Op::Min, Monoid::Min) | (Op::Max, Monoid::Max) => {
                term.args().iter().map(each).reduce(|a, b| Some(monoid.combine(&a?, &b?)))?
            }
            (Op::Or, Monoid::All) | (Op::And, Monoid::Any) => {
                let asking = term.args().iter().filter(|arg| self.local(arg, place).is_none()).count();
                let args =
                    if asking == 1 { term.args().iter().map(each).collect::<Option<_>>()? } else { return None };
                Some(Term::make(term.op().clone(), args, Type::Bool))
            }
            (Op::If, _) => Some(self.local(term.arg(0), place)?.select(&each(term.arg(1))?, &each(term.arg(2))?)),
            (Op::Reduce(own), _) if *own == monoid => {
                let (variables, body) = term.open();
                let Some(range) = self.over_positions(term, place) else {
                    let count = self.local(term.arg(0), place)?;
                    return Some(term.rebind(&[count], &variables, each(&body)?));
                };
                let place = &place.with_pivot(self, &range.position);
                let (guard, place) = self.guarded(&range.guards, place)?;
                Some(guard.select(&self.local(&range.body, &place)?, &monoid.identity(term.ty())))
            }
            _ => None,
        }
    }
}
