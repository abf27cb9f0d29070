//! Chosen positions that are listed in order. Each occurs once, and two that are close in value are close in the
//! list, so tests of membership and of all pairs become traversals that look at a few neighbours.

use std::cell::RefCell;

use methyl_ir::{Mentions, Monoid, Op, ROOT, Recurrence, Rule, Term, Var};
use methyl_lang::Type;
use methyl_prove::{Derivation, Lemma, Pass, Prover};

/// How far apart two elements may be that a test relates.
const NEAR: i64 = 3;
const MOST_MEMBERSHIPS: usize = 3;

/// Rewrites the objective, if every solution is a list of `Int`s that strictly rises, or strictly falls.
pub(crate) fn use_order(prover: &Prover, derivation: &mut Derivation) {
    let (recurrence, mut is_nested) = (derivation.recurrence(), false);
    for term in recurrence.tables[ROOT].rules.iter().flat_map(Rule::terms) {
        term.walk(&mut |part| {
            is_nested |= matches!(part.op(), Op::Reduce(_)) && part.is_dangling() && part.mentions(Mentions::CHILD);
            !is_nested
        });
    }
    let ty = Type::list(Type::Int);
    if is_nested
        && recurrence.tables[ROOT + 1..].iter().all(|table| *table.features[0].ty() == ty)
        && let Some((sign, lemmas)) = ascent(prover, recurrence)
    {
        let lemmas = RefCell::new(lemmas);
        let ordered = Ordered { prover, list: Term::var(Var::Child(0, 0), ty), sign, lemmas };
        derivation.apply_law(Pass::Ascending, |recurrence, lemmas| {
            let objectives = recurrence.tables[ROOT].rules.iter_mut();
            objectives.for_each(|rule| rule.map_terms(|term| ordered.rewritten(&[], term)));
            *lemmas = ordered.lemmas.take();
        });
    }
}

/// 1 if all solutions are lists of `Int`s that strictly rise, and -1 if they fall, with the steps of the induction.
pub(crate) fn ascent(prover: &Prover, recurrence: &Recurrence) -> Option<(i64, Vec<Lemma>)> {
    let (sign, ends) = [1, -1].into_iter().find_map(|sign| Some((sign, rises(prover, recurrence, sign)?)))?;
    let rules = recurrence.rules().filter(|(id, _)| *id != ROOT);
    Some((sign, rules.map(|(id, rule)| keeps_rising(rule, &ends[id], &ends, sign)).collect()))
}

/// That the list which a rule makes rises and lies within its `own` ends, if those that it draws do.
fn keeps_rising(rule: &Rule, own: &Ends, ends: &[Ends], sign: i64) -> Lemma {
    let claim = |list: &Term, [lows, highs]: &Ends, [first, second]: [&Term; 2]| {
        let (value, is_inside) = (list.index(first) * sign, |at: &Term| Term::all(at.counts_to(&list.length())));
        let bounds = lows.iter().map(|low| low.at_most(&value)).chain(highs.iter().map(|high| value.at_most(high)));
        let rise = (!is_inside(second).and(&first.below(second))).or(&value.below(&(list.index(second) * sign)));
        bounds.chain([rise]).map(|fact| (!is_inside(first)).or(&fact)).collect::<Vec<_>>()
    };
    let [first, second] = [Type::Int, Type::Int].map(Term::fresh);
    let goal = Term::all(claim(&rule.outputs[0], own, [&first, &second]));
    let mut facts = rule.firing_facts();
    for (position, call) in rule.calls.iter().enumerate() {
        let (drawn, mut reads) = (Term::var(Var::Child(position, 0), Type::list(Type::Int)), Vec::new());
        goal.walk(&mut |part| {
            if *part.op() == Op::Index && *part.arg(0) == drawn && !reads.contains(part.arg(1)) {
                reads.push(part.arg(1).clone());
            }
            true
        });
        let ends = ends[call.table].clone().map(|side| side.iter().map(|end| end.at_state(&call.args)).collect());
        for first in &reads {
            facts.extend(reads.iter().flat_map(|second| claim(&drawn, &ends, [first, second])));
        }
    }
    Lemma::Holds(Term::all(facts).conjuncts().to_vec(), goal)
}

/// Terms that are at most, and terms that are at least, every element of a list times the sign.
type Ends = [Vec<Term>; 2];

/// If the elements times `sign` strictly rise in every solution, the bounds in terms of the state on which that rests.
/// They are guessed and dropped until every rule keeps them.
fn rises(prover: &Prover, recurrence: &Recurrence, sign: i64) -> Option<Vec<Ends>> {
    let guesses = recurrence.tables.iter().map(|table| {
        let numbers = (0..table.params.len()).map(|at| table.state(at)).filter(|it| *it.ty() == Type::Int);
        let near: Vec<Term> = numbers.flat_map(|state| [-1, 0, 1].map(|gap| &state * sign + gap)).collect();
        [near.clone(), near]
    });
    let mut ends: Vec<Ends> = guesses.collect();
    loop {
        let (before, mut is_ordered) = (ends.clone(), true);
        for (id, rule) in recurrence.rules().filter(|(id, _)| *id != ROOT) {
            let pieces = pieces(&rule.outputs[0], rule, &before, sign)?;
            let facts = prover.call_facts(&recurrence.tables[id], rule);
            let apart = |highs: &[Term], lows: &[Term], gap: i64| {
                highs.iter().any(|high| lows.iter().any(|low| prover.proves(&facts, &(high + gap).at_most(low))))
            };
            for (at, [lows, highs]) in pieces.iter().enumerate() {
                ends[id][0].retain(|low| apart(std::slice::from_ref(low), lows, 0));
                ends[id][1].retain(|high| apart(highs, std::slice::from_ref(high), 0));
                is_ordered &= pieces[..at].iter().all(|[_, earlier]| apart(earlier, lows, 1));
            }
        }
        if ends == before || !is_ordered {
            return is_ordered.then_some(ends);
        }
    }
}

fn pieces(list: &Term, rule: &Rule, ends: &[Ends], sign: i64) -> Option<Vec<Ends>> {
    match list.op() {
        Op::List => Some(list.args().iter().map(|element| [vec![element * sign], vec![element * sign]]).collect()),
        Op::Concat => {
            Some(list.args().iter().map(|part| pieces(part, rule, ends, sign)).collect::<Option<Vec<_>>>()?.concat())
        }
        Op::Var(Var::Child(call, _)) => {
            let call = &rule.calls[*call];
            Some(vec![ends[call.table].clone().map(|side| side.iter().map(|end| end.at_state(&call.args)).collect())])
        }
        _ => None,
    }
}

struct Ordered<'a> {
    prover: &'a Prover<'a>,
    list: Term,
    sign: i64,
    lemmas: RefCell<Vec<Lemma>>,
}

impl Ordered<'_> {
    /// Whether a side condition holds. If so, it is kept for the checker.
    fn relies_on(&self, facts: &[Term], goal: Term) -> bool {
        let holds = self.prover.proves(facts, &goal);
        self.lemmas.borrow_mut().extend(holds.then(|| Lemma::Holds(facts.to_vec(), goal)));
        holds
    }

    fn rewritten(&self, facts: &[Term], term: &Term) -> Term {
        if !term.mentions(Mentions::BINDER) || !term.mentions(Mentions::CHILD) {
            return term.clone();
        }
        let Op::Reduce(monoid) = *term.op() else { return term.map_args(|arg| self.rewritten(facts, arg)) };
        let (count, (variables, body)) = (term.arg(0), term.open());
        let index = &variables[0];
        let inner = [facts, &[index.non_negative(), index.below(count)]].concat();
        if let Some(by_members) = self.over_members(&inner, monoid, count, index, &body) {
            return self.rewritten(facts, &by_members);
        }
        let body = self.rewritten(&inner, &body);
        self.among_neighbours(facts, monoid, count, index, &body)
            .unwrap_or_else(|| Term::reduce_open(monoid, count, index, body))
    }

    /// Each test in `body` of whether the list contains `index + shift`, with that shift.
    fn memberships(&self, body: &Term, index: &Term) -> Vec<(Term, Term)> {
        let mut found = Vec::new();
        body.walk(&mut |part| {
            if *part.op() == Op::Reduce(Monoid::Any) && *part.arg(0) == self.list.length() && !part.is_dangling() {
                let (at, test) = part.open();
                let element = self.list.index(&at[0]);
                if *test.op() == Op::Zero
                    && let Some((sign @ (1 | -1), rest)) = test.arg(0).linear_in(&element)
                    && let shift = rest * -sign - index
                    && shift.is_closed()
                    && !found.iter().any(|(known, _)| known == part)
                {
                    found.push((part.clone(), shift));
                }
            }
            true
        });
        found
    }

    /// A traversal of a range that asks which numbers are members is that for no members, corrected for each member.
    fn over_members(&self, facts: &[Term], monoid: Monoid, count: &Term, index: &Term, body: &Term) -> Option<Term> {
        let memberships = Some(self.memberships(body, index)).filter(|all| all.len() <= MOST_MEMBERSHIPS)?;
        let (test, shift) = memberships.first().filter(|_| count.is_closed())?;
        let [without, with] = [false, true].map(|is_member| body.replace(test, &Term::bool(is_member)));
        if without.contains(test) || with.contains(test) {
            return None;
        }
        let (identity, zero, one) = (monoid.identity(body.ty()), Term::int(0), Term::int(1));
        let of_members = |part: &Term| {
            Term::reduce(monoid, &self.list.length(), |at| {
                let member = self.list.index(at) - shift;
                member.non_negative().and(&member.below(count)).select(&part.replace(index, &member), &identity)
            })
        };
        let how_many = |test: &Term| Term::reduce_open(Monoid::Sum, count, index, test.select(&one, &zero));
        match (monoid, body.ty()) {
            (Monoid::Sum, Type::Int) => {
                Some(of_members(&(with - &without)) + Term::reduce_open(monoid, count, index, without))
            }
            (Monoid::All | Monoid::Any | Monoid::Min | Monoid::Max, Type::Int | Type::Bool)
                if self.relies_on(facts, without.equals(&identity)) =>
            {
                Some(of_members(&with))
            }
            (Monoid::All, _) => Some(how_many(&!body).at_most(&zero)),
            (Monoid::Any, _) => Some(zero.below(&how_many(body))),
            _ => None,
        }
    }

    /// A traversal of the list to which only elements close to one other element matter.
    fn among_neighbours(
        &self,
        facts: &[Term],
        monoid: Monoid,
        count: &Term,
        index: &Term,
        body: &Term,
    ) -> Option<Term> {
        let mut positions = Vec::new();
        body.walk(&mut |part| {
            let is_read = *part.op() == Op::Index && *part.arg(0) == self.list && !part.is_dangling();
            positions.extend(is_read.then(|| part.arg(1).clone()));
            true
        });
        let moving = positions.iter().find(|at| matches!(at.linear_in(index), Some((1, _))))?;
        let fixed = positions.iter().find(|at| !at.contains(index))?;
        let facts = [facts, &[index.non_negative(), index.below(count)]].concat();
        let is_inside = |at: &&Term| self.relies_on(&facts, Term::all(at.counts_to(&self.list.length())));
        if !matches!(body.ty(), Type::Int | Type::Bool) || ![moving, fixed].iter().all(is_inside) {
            return None;
        }
        let (offset, rise) = (moving - fixed, (self.list.index(moving) - self.list.index(fixed)) * self.sign);
        let identity = monoid.identity(body.ty());
        // Whether nothing matters that is at least `distance` places to one side, and so that far in value.
        let is_idle = |side: i64, distance: i64| {
            let far = [&offset, &rise].map(|gap| (gap * side - distance).non_negative());
            self.relies_on(&[&facts[..], &far].concat(), body.equals(&identity))
        };
        let reach = |side: i64| (0..=NEAR).find(|reach| is_idle(side, reach + 1));
        Some((-reach(-1)?..=reach(1)?).fold(identity.clone(), |done, places| {
            let at = index - &offset + places;
            let step = at.non_negative().and(&at.below(count)).select(&body.replace(index, &at), &identity);
            monoid.combine(&done, &step)
        }))
    }
}
