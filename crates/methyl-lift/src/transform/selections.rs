//! Generators that select from a list without looking at its elements, so that its order is free.

use methyl_ir::{Call, Feature, Mentions, Monoid, Op, Param, ROOT, Recurrence, Rule, Table, Term, Var};
use methyl_lang::Type;
use methyl_prove::{Derivation, Lemma, Prover};

use super::linear::{Countdown, End, added, all_hold, growing_end, hole, is_blind, with_scalar_states};
use crate::deduce::use_masks;

/// All subsets of some elements, each as a list.
pub(super) struct Selections {
    /// The recurrence that was read.
    pub(super) source: Derivation,
    pub(super) size: Term,
    /// With a hole for its number.
    pub(super) element: Term,
    /// Where the element with the lowest number stands; `None` if each subset comes in every order.
    pub(super) lowest: Option<End>,
    /// What that rests on.
    pub(super) lemmas: Vec<Lemma>,
}

/// The rules of a table with one parameter: one that ends, one that takes an element, and maybe one that skips it.
struct Cases<'a> {
    table: &'a Table,
    start: &'a Term,
    stop: &'a Rule,
    take: &'a Rule,
    skip: Option<&'a Rule>,
    element: Term,
}

impl<'a> Cases<'a> {
    fn of(source: &'a Recurrence, end: End) -> Option<Cases<'a>> {
        let [_, table] = &source.tables[..] else { return None };
        let [start] = &source.tables[ROOT].rules[0].calls[0].args[..] else { return None };
        let (mut stop, mut take, mut skip) = (None, None, None);
        for rule in &table.rules {
            let own = added(rule, end).filter(|own| *own.op() == Op::List)?;
            let case = match (rule.calls.len(), own.args().len()) {
                (0, 0) if rule.loops.is_empty() => &mut stop,
                (1, 0) if rule.loops.is_empty() => &mut skip,
                (1, 1) => &mut take,
                _ => return None,
            };
            if case.replace(rule).is_some() {
                return None;
            }
        }
        let element = added(take?, end)?.arg(0).clone();
        (*start.ty() == Type::Int).then_some(Cases { table, start, stop: stop?, take: take?, skip, element })
    }

    /// That a rule fires just where a condition holds.
    fn fires(&self, rule: &Rule, condition: Term) -> Lemma {
        let facts = [self.table.reached.clone(), rule.loop_facts()].concat();
        Lemma::Holds(facts, Term::all(rule.guards.clone()).equals(&condition))
    }

    /// Each element in turn is taken or skipped.
    fn one_by_one(&self, prover: &Prover) -> Option<Reading> {
        let countdown =
            Countdown::of(prover, (ROOT + 1, self.table), self.start).filter(|_| self.take.loops.is_empty())?;
        let mut lemmas = countdown.lemmas;
        lemmas.extend([self.take, self.skip?].map(|rule| self.fires(rule, !&countdown.is_done)));
        Some((countdown.size, self.element.at_state(&[countdown.state]), lemmas))
    }

    /// A loop picks the next element that is taken.
    fn by_jumps(&self) -> Option<Reading> {
        let (state, chosen) = (self.table.state(0), Term::int_var(Var::Loop(0)));
        let ([each], None) = (&self.take.loops[..], self.skip) else { return None };
        let next = &self.take.calls[0].args[0];
        let (size, nth) = match () {
            _ if each.high.is_closed() && each.low.replace(&state, next) == &chosen + 1 => {
                let low = each.low.replace(&state, self.start);
                (&each.high - &low, low + hole())
            }
            _ if each.low.is_closed() && each.high.replace(&state, next) == chosen => {
                let high = each.high.replace(&state, self.start);
                (&high - &each.low, high - 1 - hole())
            }
            _ => return None,
        };
        let claims = [self.stop, self.take].map(|rule| self.fires(rule, Term::bool(true)));
        Some((size, self.element.replace(&chosen, &nth), claims.to_vec()))
    }

    /// A loop picks any element that is left in a mask.
    fn in_any_order(&self) -> Option<Reading> {
        let (mask, chosen) = (self.table.state(0), Term::int_var(Var::Loop(0)));
        let ([each], None) = (&self.take.loops[..], self.skip) else { return None };
        let is_removal = self.take.calls[0].args[0] == &mask - chosen.pow2() && each.low.as_int() == Some(0);
        let claims = vec![self.fires(self.stop, Term::bool(true)), self.fires(self.take, mask.bit(&chosen))];
        let is_full = *self.start == each.high.pow2() - 1;
        (is_removal && is_full).then(|| (each.high.clone(), self.element.replace(&chosen, &hole()), claims))
    }
}

/// How many elements there are, each by its number, and what must hold for that.
type Reading = (Term, Term, Vec<Lemma>);

impl Selections {
    pub(super) fn of(prover: &Prover, source: &Derivation) -> Option<Selections> {
        let end = growing_end(source).filter(|_| is_blind(source) && source.tables.len() == 2)?;
        let (source, lowest) = with_scalar_states(prover, source).map_or_else(
            |_| {
                let mut masked = source.clone();
                use_masks(prover, &mut masked);
                (masked, None)
            },
            |located| (located, Some(end)),
        );
        let cases = Cases::of(&source, end)?;
        let (size, element, lemmas) = match lowest {
            Some(_) => cases.one_by_one(prover).or_else(|| cases.by_jumps())?,
            None => cases.in_any_order()?,
        };
        let is_fixed = size.is_closed() && !element.mentions(Mentions::STATE | Mentions::LOOP);
        if !is_fixed || !all_hold(prover, &lemmas) {
            return None;
        }

        Some(Selections { source, size, element, lowest, lemmas })
    }

    pub(super) fn nth(&self, number: &Term) -> Term {
        self.element.filled(std::slice::from_ref(number))
    }

    /// The recurrence whose candidates, for the objective of `root`, are the subsets in the order of some `keys`, the
    /// first of which decides. They have a hole for the element's number.
    pub(super) fn sorted(&self, root: Rule, keys: &[Term]) -> Recurrence {
        let by_keys = |list: Term| {
            let mut numbers = Term::tabulate(&self.size, Term::clone);
            let mut sorted = list;
            for key in keys.iter().rev() {
                let values = Term::tabulate(&self.size, |at| key.filled(&[numbers.index(at)]));
                let sort = |list: &Term| Term::make(Op::SortBy, vec![list.clone(), values.clone()], list.ty().clone());
                (sorted, numbers) = (sort(&sorted).known(), sort(&numbers).known());
            }
            sorted
        };
        let elements = by_keys(Term::tabulate(&self.size, |at| self.nth(at)));
        let mut result = self.subsets(root.clone(), &elements, Term::clone).into_generators();
        if let Some(lowest) = self.lowest {
            // The program lists a subset in its own order.
            let in_own_order = |numbers: &Term| {
                let sign = if lowest == End::Front { 1 } else { -1 };
                let ranks = Term::tabulate(&numbers.length(), |at| numbers.index(at) * sign);
                let chosen = Term::tabulate(&numbers.length(), |at| self.nth(&numbers.index(at)));
                Term::make(Op::SortBy, vec![chosen.clone(), ranks], chosen.ty().clone())
            };
            let numbers = by_keys(Term::tabulate(&self.size, Term::clone));
            result.generators = self.subsets(root, &numbers, in_own_order).into_generators().generators;
        }
        result
    }

    /// The candidates are what `finish` makes of each subsequence of a closed list.
    fn subsets(&self, mut root: Rule, list: &Term, finish: impl Fn(&Term) -> Term) -> Recurrence {
        let (old, next) = (&self.source.tables[ROOT + 1], Term::int_var(Var::State(0)));
        let (rest, is_left) = (Term::var(Var::Child(0, 0), list.ty().clone()), next.below(&self.size));
        let rule = |guard: &Term, from: Option<Term>, built: Term| Rule {
            guards: guard.conjuncts().to_vec(),
            calls: Vec::from_iter(from.map(|from| Call { table: ROOT + 2, args: vec![from] })),
            outputs: vec![built],
            ..Rule::default()
        };
        let table = |name: String, params: Vec<Param>, rules: Vec<Rule>| {
            let features = vec![Feature::new("solution", Term::var(Var::Solution, rules[0].outputs[0].ty().clone()))];
            Table { name, generator: None, params, features, rules, reached: Vec::new(), holds: Vec::new() }
        };
        let whole =
            table(old.name.clone(), Vec::new(), vec![rule(&Term::bool(true), Some(Term::int(0)), finish(&rest))]);
        let rules = vec![
            rule(&!&is_left, None, Monoid::Concat.identity(list.ty())),
            rule(&is_left, Some(&next + 1), rest.clone()),
            rule(&is_left, Some(&next + 1), list.index(&next).singleton().concat(&rest)),
        ];
        let param = Param::new("next", Type::Int, Some("a position among the sorted elements".into()));
        root.calls[0].args.clear();
        root.defined.clear();
        let root = Table { rules: vec![root], ..self.source.tables[ROOT].clone() };
        self.source.with_tables(vec![root, whole, table(format!("{}_sorted", old.name), vec![param], rules)])
    }
}
