//! Proving terms equal: by their parts where they have the same form, by cases, and by arithmetic at the leaves.

use methyl_ir::{Mentions, Op, Term};
use methyl_lang::{BinaryOp, Type};

use super::Checker;
use crate::same;

pub(super) fn with(facts: &[Term], more: &[Term]) -> Vec<Term> {
    facts.iter().chain(more.iter().flat_map(Term::conjuncts)).cloned().collect()
}

impl Checker<'_> {
    pub(super) fn holds(&self, facts: &[Term], goal: &Term) -> bool {
        match goal.op() {
            Op::Bool(true) | Op::Undefined => true,
            _ if facts.contains(goal) => true,
            Op::And => (0..goal.args().len()).all(|at| self.holds(&with(facts, &goal.context(at)), goal.arg(at))),
            _ if !self.may_ask() => false,
            _ => {
                self.prover.proves(facts, goal)
                    || self.tentatively(|| self.by_relations(facts, goal))
                    || self.by_cases(facts, std::slice::from_ref(goal), &|facts, terms| self.holds(facts, &terms[0]))
            }
        }
    }

    fn by_relations(&self, facts: &[Term], goal: &Term) -> bool {
        let known = with(facts, &self.relations(facts, goal));
        if self.guesses.get() == 0 {
            return self.prover.shows(&known, goal);
        }
        known.len() > facts.len() && self.prover.proves(&known, goal) || self.prover.proves_expanded(&known, goal)
    }

    pub(super) fn equal(&self, facts: &[Term], old: &Term, new: &Term) -> bool {
        if old == new || *old.op() == Op::Undefined || self.guess(|| self.congruent(facts, old, new)) {
            return true;
        }
        match (old.op(), new.op(), old.ty()) {
            (Op::Known, ..) => self.equal(facts, &self.unwrapped(facts, old), new),
            (_, Op::Known, _) => self.equal(facts, old, &self.unwrapped(facts, new)),
            (.., Type::Int) => self.holds(facts, &old.equals(new)),
            (.., Type::Bool) => {
                self.holds(&with(facts, std::slice::from_ref(old)), new)
                    && self.holds(&with(facts, std::slice::from_ref(new)), old)
            }
            _ => {
                self.tentatively(|| self.same_value(facts, old, new))
                    || self.by_cases(facts, &[old.clone(), new.clone()], &|facts, it| self.equal(facts, &it[0], &it[1]))
                    || self.may_ask() && self.prover.proves(facts, &old.equals(new))
            }
        }
    }

    /// What a closed term that is computed once stands for, with its lengths as they are declared.
    fn unwrapped(&self, facts: &[Term], known: &Term) -> Term {
        let term = self.prover.with_declared_lengths(known.arg(0));
        self.by_law(facts, &same(known, &term));
        term
    }

    /// Tries a proof that has no particular reason to succeed.
    pub(super) fn guess(&self, proof: impl FnOnce() -> bool) -> bool {
        self.guesses.update(|depth| depth + 1);
        let is_proved = self.tentatively(proof);
        self.guesses.update(|depth| depth - 1);
        is_proved
    }

    /// Whether two terms do the same to equal arguments.
    pub(super) fn congruent(&self, facts: &[Term], old: &Term, new: &Term) -> bool {
        if (old.op(), old.ty(), old.args().len()) != (new.op(), new.ty(), new.args().len()) || old.args().is_empty() {
            return false;
        }
        let is_among = |a: &Term, others: &[Term]| others.iter().any(|b| self.guess(|| self.equal(facts, a, b)));
        let is_proved = match old.op() {
            Op::Reduce(_) | Op::Fold => self.same_traversal(facts, old, new),
            Op::Rem if old.arg(1) == new.arg(1) => {
                let [a, b] = [old, new].map(|it| without_remainders(it.arg(0), it.arg(1)));
                self.equal_premise(facts, &a, &b)
            }
            Op::Min | Op::Max => {
                return old.args().iter().all(|a| is_among(a, new.args()))
                    && new.args().iter().all(|b| is_among(b, old.args()));
            }
            Op::Mul | Op::Equal if self.guess(|| self.same_args(facts, old, new.args().iter().rev())) => return true,
            _ => return self.same_args(facts, old, new.args().iter()),
        };
        if is_proved {
            self.by_law(facts, &same(old, new));
        }
        is_proved
    }

    fn same_args<'t>(&self, facts: &[Term], old: &Term, args: impl Iterator<Item = &'t Term>) -> bool {
        let mut pairs = old.args().iter().zip(args).enumerate();
        pairs.all(|(at, (a, b))| a == b || a.ty() == b.ty() && self.equal(&with(facts, &old.context(at)), a, b))
    }

    /// Two traversals are equal if their steps are, where one has steps that the other lacks only if they do nothing.
    fn same_traversal(&self, facts: &[Term], old: &Term, new: &Term) -> bool {
        let ((variables, body), (others, other_body)) = (old.open(), new.open());
        let (other_body, index) = (other_body.with(&others, &variables), &variables[variables.len() - 1]);
        let idle = match old.op() {
            Op::Reduce(monoid) => monoid.identity(old.ty()),
            _ if self.equal_premise(facts, old.arg(1), new.arg(1)) => variables[0].clone(),
            _ => return false,
        };
        let [ours, theirs] = [old, new].map(|it| index.below(it.arg(0)));
        let stepping = |a: &Term, b: &Term| with(facts, &[index.non_negative(), a.clone(), b.clone()]);
        let is_idle_beyond = |own: &Term, other: &Term, body: &Term| {
            self.guess(|| self.premise(&stepping(own, own), other))
                || self.equal_premise(&stepping(own, &!other), body, &idle)
        };
        self.equal_premise(&stepping(&ours, &theirs), &body, &other_body)
            && is_idle_beyond(&ours, &theirs, &body)
            && is_idle_beyond(&theirs, &ours, &other_body)
    }

    /// The laws by which values of different forms are equal.
    fn same_value(&self, facts: &[Term], old: &Term, new: &Term) -> bool {
        if *old.ty() == Type::Real {
            return self.may_regroup.get() && self.same_but_for_rounding(facts, old, new);
        }
        let is_part = |it: &Term| *it.op() == Op::Index && *it.arg(0).op() == Op::Parts;
        let is_proved = match (old.op(), new.op()) {
            _ if is_part(new) => self.prover.part(old).is_some_and(|part| {
                part.root == *new.arg(0).arg(0) && self.equal_premise(facts, &part.number, new.arg(1))
            }),
            (Op::If, _) | (_, Op::If) => false,
            (_, Op::Construct(tag)) => {
                let is_alone = self.prover.lowering.variant_count(old.ty()) == 1;
                let mut fields = new.args().iter().enumerate();
                (is_alone || self.premise(facts, &old.tag().equals(&Term::int((*tag).into()))))
                    && fields.all(|(at, field)| self.equal_premise(facts, &old.field(*tag, at, field.ty()), field))
            }
            _ => old.ty().element().is_some() && self.same_list(facts, old, new),
        };
        if is_proved {
            self.by_law(facts, &same(old, new));
        }
        is_proved
    }

    fn same_list(&self, facts: &[Term], old: &Term, new: &Term) -> bool {
        let length = |list: &Term| self.prover.with_declared_lengths(&list.length());
        let ends = |list: &Term| match (list.op(), list.args()) {
            (Op::Slice, [whole, low, high]) => [whole.clone(), low.clone(), high.clone()],
            _ => [list.clone(), Term::int(0), length(list)],
        };
        let is_empty = |list: &Term| self.premise(facts, &length(list).at_most(&Term::int(0)));
        let sorted = self.prover.sorted_part(old).map(|slice| self.prover.with_declared_lengths(&slice));
        let old = sorted.as_ref().filter(|_| *new.op() == Op::Slice).unwrap_or(old);
        let has_slice = *old.op() == Op::Slice || *new.op() == Op::Slice;
        has_slice && self.guess(|| ends(old).iter().zip(&ends(new)).all(|(a, b)| self.equal_premise(facts, a, b)))
            || self.guess(|| is_empty(old) && is_empty(new))
    }

    fn same_but_for_rounding(&self, facts: &[Term], old: &Term, new: &Term) -> bool {
        let mut matched = old.clone();
        for ours in factors(old).iter().filter(|factor| !new.contains(factor)) {
            let is_alike = |theirs: &Term| !old.contains(theirs) && self.guess(|| self.congruent(facts, ours, theirs));
            if let Some(theirs) = factors(new).iter().find(|theirs| is_alike(theirs)) {
                matched = matched.replace(ours, theirs);
            }
        }
        let is_proved = self.may_ask() && self.prover.proves_regrouped(facts, &matched, new);
        self.has_regrouped.update(|before| before || is_proved);
        is_proved
    }

    /// Splits a proof about `terms` at a choice that the prover cannot see into.
    fn by_cases(&self, facts: &[Term], terms: &[Term], proof: &dyn Fn(&[Term], &[Term]) -> bool) -> bool {
        let is_shared = |choice: &Term| terms.len() > 1 && terms.iter().all(|term| term.contains(choice));
        let choices: Vec<Term> = terms.iter().flat_map(|term| hidden_choices(term, false)).collect();
        let Some(choice) = choices.iter().find(|it| !is_shared(it)).or(choices.first()) else { return false };
        let rest = || Term::make(choice.op().clone(), choice.args()[1..].to_vec(), choice.ty().clone());
        let (first, zero) = (choice.arg(0), Term::int(0));
        let (condition, then, otherwise) = match choice.op() {
            Op::If => (first.clone(), choice.arg(1).clone(), choice.arg(2).clone()),
            Op::Abs => (zero.at_most(first), first.clone(), -first),
            Op::Min => (first.at_most(&rest()), first.clone(), rest()),
            _ => (rest().at_most(first), first.clone(), rest()),
        };
        let case = |condition: Term, value: &Term| {
            let terms: Vec<Term> = terms.iter().map(|term| term.replace(choice, value)).collect();
            self.may_ask() && (self.prover.refutes(facts, &condition) || proof(&with(facts, &[condition]), &terms))
        };
        self.tentatively(|| case(condition.clone(), &then) && case(!&condition, &otherwise))
    }
}

/// The choices in a term that are no `Int` or `Bool`, or stand within an operation that is not linear.
fn hidden_choices(term: &Term, is_hidden: bool) -> Vec<Term> {
    let is_plain = matches!(term.ty(), Type::Int | Type::Bool);
    let is_choice = match term.op() {
        Op::If => true,
        Op::Min | Op::Max | Op::Abs => *term.ty() == Type::Int,
        Op::Known | Op::Parts | Op::Links(_) => return Vec::new(),
        _ => false,
    };
    if is_choice && !term.is_dangling() && (is_hidden || !is_plain) {
        return vec![term.clone()];
    }
    let hides = is_hidden || super::relations::is_opaque(term) || matches!(term.op(), Op::Min | Op::Max);
    term.args().iter().flat_map(|arg| hidden_choices(arg, hides)).collect()
}

/// The parts of a `Real` that are no sum or product.
fn factors(term: &Term) -> Vec<Term> {
    match term.op() {
        Op::Float(BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul) => term.args().iter().flat_map(factors).collect(),
        _ => Vec::from_iter(term.mentions(Mentions::VARIABLE).then(|| term.clone())),
    }
}

/// A number with the same remainder, which takes none on the way.
fn without_remainders(term: &Term, modulus: &Term) -> Term {
    let inner = |arg: &Term| without_remainders(arg, modulus);
    match term.op() {
        Op::Rem if term.arg(1) == modulus => inner(term.arg(0)),
        Op::Linear(..) | Op::Mul => term.map_args(inner),
        Op::If => term.arg(0).select(&inner(term.arg(1)), &inner(term.arg(2))),
        _ => term.clone(),
    }
}
