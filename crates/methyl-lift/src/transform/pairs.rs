//! What a guard asks of two elements of a solution.

use methyl_ir::{Mentions, Monoid, Op, Term};
use methyl_lang::Type;
use methyl_prove::{Lemma, Prover};

/// A guard that holds just if each element passes a test, and each two, or each two neighbours, another.
pub(super) struct Pairwise {
    /// Stand-ins for an element and a later one.
    elements: [Term; 2],
    each: Term,
    both: Term,
    pub(super) is_of_all_pairs: bool,
    pub(super) lemmas: Vec<Lemma>,
}

impl Pairwise {
    pub(super) fn of(prover: &Prover, guard: &Term, list: &Term) -> Option<Pairwise> {
        let (mut indices, mut ranges, mut body) = (Vec::new(), Vec::new(), guard.clone());
        while let Some(every) = universal(&body)
            && every.arg(0).mentions(Mentions::CHILD | Mentions::FRESH)
        {
            let (variables, inner) = every.open();
            ranges.extend(variables[0].counts_to(every.arg(0)));
            indices.extend(variables);
            body = inner;
        }
        let mut positions = Vec::new();
        body.walk(&mut |part| {
            if *part.op() == Op::Index && part.arg(0) == list && !positions.contains(part.arg(1)) {
                positions.push(part.arg(1).clone());
            }
            true
        });
        let [first, second] = <[Term; 2]>::try_from(positions).ok()?;
        if first.is_dangling() || second.is_dangling() || indices.len() > 2 {
            return None;
        }
        let (length, is_of_all_pairs) = (list.length(), indices.len() == 2);
        let is_inside = Term::all([&first, &second].into_iter().flat_map(|at| at.counts_to(&length)));
        let is_adjacent = is_of_all_pairs || (&first - &second).as_int().is_some_and(|gap| gap.abs() == 1);
        if !is_adjacent || !prover.proves(&ranges, &is_inside) {
            return None;
        }
        let demand = (!Term::all(ranges.clone())).or(&body);
        let mut lemmas = vec![Lemma::Holds(ranges, is_inside)];
        let early = Term::fresh(Type::Int);
        let late = if is_of_all_pairs { Term::fresh(Type::Int) } else { &early + 1 };
        let elements = [&early, &late].map(|at| Term::fresh(list.index(at).ty().clone()));
        // The demand of the turn that reads these two positions, if there is one.
        let mut of_turn = |facts: &[Term], places: [&Term; 2]| {
            let (mut demand, mut gaps) = (demand.clone(), [&first - places[0], &second - places[1]]);
            for index in &indices {
                let (sign, rest) =
                    gaps.iter().filter_map(|gap| gap.linear_in(index)).find(|(sign, _)| sign.abs() == 1)?;
                let value = rest * -sign;
                (demand, gaps) = (demand.replace(index, &value), gaps.map(|gap| gap.replace(index, &value)));
            }
            if gaps.iter().any(|gap| gap.as_int() != Some(0)) {
                return gaps.iter().all(Term::is_literal).then(|| Term::bool(true));
            }
            let demand = demand.with(&[list.index(&early), list.index(&late)], &elements);
            let simple = prover.simplify(facts, &demand);
            lemmas.push(Lemma::Equal(facts.to_vec(), demand, simple.clone()));
            simple.variables().iter().all(|it| elements.contains(it)).then_some(simple)
        };
        let apart = [early.non_negative(), early.below(&late), late.below(&length)];
        let both = of_turn(&apart, [&early, &late])?.and(&of_turn(&apart, [&late, &early])?);
        let each = of_turn(&early.counts_to(&length), [&early, &early])?;
        Some(Pairwise { elements, each, both, is_of_all_pairs, lemmas })
    }

    pub(super) fn each(&self, element: &Term) -> Term {
        self.each.replace(&self.elements[0], element)
    }

    pub(super) fn both(&self, early: &Term, late: &Term) -> Term {
        self.both.with(&self.elements, &[early.clone(), late.clone()])
    }

    /// The tests of each element and of neighbours.
    pub(super) fn of_neighbours(&self, list: &Term) -> [Term; 2] {
        [
            Term::reduce(Monoid::All, &list.length(), |at| self.each(&list.index(at))),
            Term::reduce(Monoid::All, &(list.length() - 1), |at| self.both(&list.index(at), &list.index(&(at + 1)))),
        ]
    }
}

/// A condition as one for all turns of a loop, if it is that or says that no turn passes a test.
pub(super) fn universal(condition: &Term) -> Option<Term> {
    let every = match (condition.op(), condition.args()) {
        (Op::Not, [some]) if *some.op() == Op::Reduce(Monoid::Any) => {
            Term::reduce(Monoid::All, some.arg(0), |at| !some.body_at(at))
        }
        _ => condition.clone(),
    };
    (*every.op() == Op::Reduce(Monoid::All)).then_some(every)
}

/// Whether a term has the same value for every order of a list.
pub(super) fn ignores_order(term: &Term, list: &Term) -> bool {
    match term.op() {
        _ if !term.contains(list) || *term == list.length() => true,
        Op::Reduce(monoid) => {
            let (index, mut body) = term.open();
            if *term.arg(0) == list.length() && *monoid != Monoid::Concat {
                body = body.replace(&list.index(&index[0]), &Term::fresh(list.index(&index[0]).ty().clone()));
                return (body == term.body_at(&index[0]) || !body.contains(&index[0])) && ignores_order(&body, list);
            }
            ignores_order(term.arg(0), list) && ignores_order(&body, list)
        }
        Op::Var(_) | Op::Fold => false,
        _ => term.args().iter().all(|arg| ignores_order(arg, list)),
    }
}
