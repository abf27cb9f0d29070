//! A term about positions in an order, said of the set at one step.

use std::cell::RefCell;

use methyl_ir::{Linear, Monoid, Op, Term, Var};
use methyl_lang::Type;
use methyl_prove::{Lemma, Prover};

/// A solution that lists each member of a set once.
pub(super) struct Order<'a> {
    pub(super) prover: &'a Prover<'a>,
    /// The solution, as the objective reads it.
    pub(super) list: Term,
    pub(super) size: Term,
    /// The members that are left at a step, with the one that it takes, which is the rule's loop.
    pub(super) mask: Term,
    /// What the step adds to the solution.
    pub(super) element: Term,
    pub(super) is_prepended: bool,
    pub(super) lemmas: RefCell<Vec<Lemma>>,
}

/// The variables that stand for positions at some place in a term.
#[derive(Clone)]
pub(super) struct Place {
    /// The position of the step's own element.
    pivot: Option<Term>,
    /// Each position, with the member that is there.
    members: Vec<(Term, Term)>,
    facts: Vec<Term>,
}

/// A reduction as one over all positions, of which the guards choose its own.
pub(super) struct Range {
    pub(super) position: Term,
    pub(super) guards: Vec<Term>,
    pub(super) body: Term,
}

impl Place {
    /// Outside all loops. There is a step, so the order is not empty.
    pub(super) fn outermost(order: &Order) -> Place {
        Place { pivot: None, members: Vec::new(), facts: vec![Term::int(0).below(&order.size)] }
    }

    pub(super) fn with_member(&self, order: &Order, position: &Term, member: Term) -> Place {
        let mut place = self.assuming(&position.counts_to(&order.size));
        place.members.push((position.clone(), member));
        place
    }

    pub(super) fn with_pivot(&self, order: &Order, position: &Term) -> Place {
        Place { pivot: Some(position.clone()), ..self.with_member(order, position, chosen()) }
    }

    pub(super) fn assuming(&self, facts: &[Term]) -> Place {
        Place { facts: [&self.facts, facts].concat(), ..self.clone() }
    }

    fn member(&self, position: &Term) -> Option<&Term> {
        self.members.iter().find(|(other, _)| other == position).map(|(_, member)| member)
    }

    fn is_read_by(&self, term: &Term) -> bool {
        self.members.iter().any(|(position, _)| term.contains(position))
    }
}

fn chosen() -> Term {
    Term::int_var(Var::Loop(0))
}

impl Order<'_> {
    /// Whether a member comes before the step's own in the solution, and whether it comes after.
    fn sides(&self, member: &Term) -> [Term; 2] {
        let is_left = self.mask.bit(member);
        let sides = [!&is_left, is_left.and(&!member.equals(&chosen()))];
        if self.is_prepended { sides } else { [sides[1].clone(), sides[0].clone()] }
    }

    /// The term without the solution and its positions, if it asks only on which side of the pivot elements are.
    pub(super) fn local(&self, term: &Term, place: &Place) -> Option<Term> {
        if !term.contains(&self.list) && !place.is_read_by(term) {
            return Some(term.clone());
        }
        match term.op() {
            Op::Index if *term.arg(0) == self.list => {
                return Some(self.element.replace(&chosen(), place.member(term.arg(1))?));
            }
            Op::Var(_) if place.pivot.as_ref() == Some(term) => {
                let is_before = |member: &Term| self.sides(member)[0].select(&Term::int(1), &Term::int(0));
                return Some(Term::reduce(Monoid::Sum, &self.size, is_before));
            }
            Op::Var(_) => return None,
            Op::NonNegative | Op::Zero if let Some(truth) = self.compared(term, place) => return Some(truth),
            Op::Reduce(monoid)
                if is_commutative(*monoid, term.ty())
                    && let Some(range) = self.over_positions(term, place) =>
            {
                let member = Term::fresh(Type::Int);
                let (guard, place) =
                    self.guarded(&range.guards, &place.with_member(self, &range.position, member.clone()))?;
                let body = guard.select(&self.local(&range.body, &place)?, &monoid.identity(term.ty()));
                let only = if *monoid == Monoid::Any { self.at_one_member(&body, &member) } else { None };
                return Some(only.unwrap_or_else(|| Term::reduce_open(*monoid, &self.size, &member, body)));
            }
            _ => {}
        }
        let mut has_failed = false;
        let mapped = term.map_args(|arg| {
            let local = if has_failed { None } else { self.local(arg, place) };
            has_failed = local.is_none();
            local.unwrap_or_else(|| arg.clone())
        });
        (!has_failed).then(|| as_search(&mapped).unwrap_or(mapped))
    }

    /// Whether some member passes a test, if that says which it must be.
    fn at_one_member(&self, test: &Term, member: &Term) -> Option<Term> {
        let equations = test.conjuncts().iter().filter(|part| *part.op() == Op::Zero);
        let (sign, rest) = equations.filter_map(|it| it.arg(0).linear_in(member)).find(|(sign, _)| sign.abs() == 1)?;
        let only = rest * -sign;
        Some(Term::all(only.counts_to(&self.size)).and(&test.replace(member, &only)))
    }

    /// The guards as one local term, and the place where they hold. One that is not local must follow from the others.
    pub(super) fn guarded(&self, guards: &[Term], place: &Place) -> Option<(Term, Place)> {
        let locals: Vec<Option<Term>> = guards.iter().map(|guard| self.local(guard, place)).collect();
        let with = |is_local: bool| {
            guards.iter().zip(&locals).filter(move |(_, local)| local.is_some() == is_local).map(|(guard, _)| guard)
        };
        let within =
            place.assuming(&with(true).filter(|guard| !guard.contains(&self.list)).cloned().collect::<Vec<_>>());
        let follow = with(false).all(|guard| self.proves(&within.facts, guard));
        follow.then(|| (Term::all(locals.iter().flatten().cloned()), within))
    }

    /// A comparison that the ranges decide, or that is of a position with the pivot.
    fn compared(&self, comparison: &Term, place: &Place) -> Option<Term> {
        let sum = Linear::of(comparison.arg(0));
        let has_positions = sum.atoms.keys().any(|atom| place.member(atom).is_some());
        if has_positions && !comparison.contains(&self.list) {
            if self.proves(&place.facts, comparison) {
                return Some(Term::bool(true));
            }
            if self.proves(&place.facts, &!comparison) {
                return Some(Term::bool(false));
            }
        }
        let is_position = |atom: &Term| place.member(atom).is_some();
        if let Some(plainer) = self
            .by_cases(comparison, &|atom| !is_position(atom) && (atom.contains(&self.list) || place.is_read_by(atom)))
        {
            return self.local(&plainer, place);
        }
        let pivot = place.pivot.as_ref()?;
        let (other, &sign) = sum.atoms.iter().find(|(atom, _)| *atom != pivot)?;
        let [is_before, is_after] = self.sides(place.member(other)?);
        if sum.atoms.len() != 2 || sum.coefficient(pivot) != -sign {
            return None;
        }
        match (comparison.op(), sign, sum.constant) {
            (Op::Zero, _, 0) => Some(place.member(other)?.equals(&chosen())),
            (Op::NonNegative, 1, 0) => Some(!is_before),
            (Op::NonNegative, 1, -1) => Some(is_after),
            (Op::NonNegative, -1, 0) => Some(!is_after),
            (Op::NonNegative, -1, -1) => Some(is_before),
            _ => None,
        }
    }

    /// A reduction whose index stands for a position, or for one at some distance.
    pub(super) fn over_positions(&self, reduction: &Term, place: &Place) -> Option<Range> {
        let ((variables, body), count) = (reduction.open(), reduction.arg(0));
        let (index, position) = (&variables[0], Term::fresh(Type::Int));
        let facts = [&place.facts[..], &index.counts_to(count), &self.found_facts(reduction)].concat();
        let value = match self.read_in_range(&body, index, &facts) {
            Some((sign, offset)) => (&position - offset) * sign,
            None if self.is_positional(&body, index) && self.proves(&place.facts, &count.at_most(&self.size)) => {
                position.clone()
            }
            None => return None,
        };
        Some(Range { guards: value.counts_to(count).to_vec(), body: body.replace(index, &value), position })
    }

    /// The sign of `index` and the rest, in a position that is read and that is within the solution.
    fn read_in_range(&self, term: &Term, index: &Term, facts: &[Term]) -> Option<(i64, Term)> {
        let mut found = None;
        term.walk(&mut |part| {
            if found.is_none() && *part.op() == Op::Index && *part.arg(0) == self.list && !part.arg(1).is_dangling() {
                let is_within = || self.proves(facts, &Term::all(part.arg(1).counts_to(&self.size)));
                found = part.arg(1).linear_in(index).filter(|(sign, _)| sign.abs() == 1 && is_within());
            }
            found.is_none() && part.contains(index)
        });
        found
    }

    /// Whether an index has a say in where the solution is read, or in a comparison with such a place.
    fn is_positional(&self, body: &Term, index: &Term) -> bool {
        let mut found = false;
        body.walk(&mut |part| {
            let place = match part.op() {
                Op::Index if *part.arg(0) == self.list => Some(part.arg(1)),
                Op::Reduce(_) | Op::NonNegative | Op::Zero if part.contains(&self.list) => Some(part.arg(0)),
                Op::NonNegative if part.is_dangling() && body.contains(&self.list) => Some(part.arg(0)),
                _ => None,
            };
            found |= place.is_some_and(|place| Linear::of(place).coefficient(index) != 0);
            !found && part.contains(index)
        });
        found
    }
}

/// That a count is positive, as a traversal that stops at the first to pass.
fn as_search(term: &Term) -> Option<Term> {
    let count = term.args().first().filter(|_| *term.op() == Op::NonNegative)? + 1;
    let (variables, body) = (*count.op() == Op::Reduce(Monoid::Sum)).then(|| count.open())?;
    let (Op::If, [test, then, otherwise]) = (body.op(), body.args()) else { return None };
    let is_count = (then.as_int(), otherwise.as_int()) == (Some(1), Some(0));
    is_count.then(|| Term::reduce_open(Monoid::Any, count.arg(0), &variables[0], test.clone()))
}

fn is_commutative(monoid: Monoid, ty: &Type) -> bool {
    monoid != Monoid::Concat && Monoid::exact(ty).contains(&monoid)
}
