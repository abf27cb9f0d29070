//! A list that a solution selects, such as `[x for (x, take) in zip(xs, flags) if take]`. Where a position in it is
//! read, the solution is made to carry it along, so that it grows like any other list.

use methyl_ir::{Monoid, Op, Param, ROOT, Recurrence, Rule, Term, Var};
use methyl_lang::Type;
use methyl_prove::{Derivation, Pass, Simulation};

/// What each element of a solution puts into a list.
struct Selection {
    /// Over the solution that the objective draws.
    list: Term,
    /// Over `element` and its `position`.
    part: Term,
    element: Term,
    position: Term,
}

/// Makes each solution a tuple of itself and its selections, if solutions grow at the front. Gives that tuple over
/// [`Var::Solution`].
pub(super) fn carry_selections(derivation: &mut Derivation) -> Option<Term> {
    let ty = derivation.tables.get(ROOT + 1)?.features[0].ty().clone();
    let drawn = Term::var(Var::Child(0, 0), ty.clone());
    if derivation.tables[ROOT + 1..].iter().any(|table| *table.features[0].ty() != ty) {
        return None;
    }
    let selections = Some(selections(derivation, &drawn)).filter(|all| !all.is_empty())?;
    let whole = Term::tuple([drawn.clone()].into_iter().chain(selections.iter().map(|it| it.list.clone())).collect());
    let counted = derivation.attempt(Pass::Selections, count_positions)?;
    *derivation = counted.attempt(Pass::Selections, |recurrence, simulation| {
        for (link, table) in simulation.links.iter_mut().zip(&recurrence.tables).skip(ROOT + 1) {
            let (solution, start) = (table.own(0), table.state(table.params.len() - 1));
            let selected = |selection: &Selection| {
                Term::reduce(Monoid::Concat, &solution.length(), |at| selection.of(&solution.index(at), &(&start + at)))
            };
            let parts = [solution.clone()].into_iter().chain(selections.iter().map(selected));
            link.features.redefine(0, Term::tuple(parts.collect()));
        }
        carry(recurrence, &selections, [&ty, whole.ty()])
    })?;
    Some(whole.replace(&drawn, &Term::var(Var::Solution, ty)))
}

/// Adds to each state how many elements come before its solutions.
fn count_positions(recurrence: &mut Recurrence, simulation: &mut Simulation) -> Option<()> {
    let starts = recurrence.tables[ROOT].rules.iter_mut().flat_map(|rule| &mut rule.calls);
    starts.for_each(|call| call.args.push(Term::int(0)));
    for (table, link) in recurrence.tables.iter_mut().zip(&mut simulation.links).skip(ROOT + 1) {
        let meaning = Some("how many elements come before this part of the solution".into());
        let name = super::names::unique("position".into(), table.params.iter().map(|param| &param.name));
        table.params.push(Param::new(name, Type::Int, meaning));
        link.params.new.push(None);
        let start = table.state(table.params.len() - 1);
        for rule in &mut table.rules {
            let (elements, _) = front_and_rest(rule)?;
            rule.calls.iter_mut().for_each(|call| call.args.push(&start + elements.len() as i64));
        }
    }
    Some(())
}

fn carry(recurrence: &mut Recurrence, selections: &[Selection], [list, tuple]: [&Type; 2]) -> Option<()> {
    let child = |call: usize| Term::var(Var::Child(call, 0), tuple.clone());
    let in_tuple = |term: &Term| {
        term.substitute(&|var| if let Var::Child(call, _) = var { Some(child(call).field(0, 0, list)) } else { None })
    };
    let carried = |call: usize, at: usize| child(call).field(0, at + 1, selections[at].list.ty());
    for rule in &mut recurrence.tables[ROOT].rules {
        rule.map_terms(|term| {
            selections.iter().enumerate().fold(in_tuple(term), |term, (at, selection)| {
                let (old, new) = (in_tuple(&selection.list), carried(0, at));
                term.replace(&old, &new).replace(&old.length(), &new.length())
            })
        });
    }
    for table in &mut recurrence.tables[ROOT + 1..] {
        table.features[0].meaning = Term::var(Var::Solution, tuple.clone());
        let start = table.state(table.params.len() - 1);
        for rule in &mut table.rules {
            let (elements, rest) = front_and_rest(rule)?;
            rule.map_terms(in_tuple);
            let selected = selections.iter().enumerate().map(|(at, selection)| {
                let tail = rest.map_or_else(|| Monoid::Concat.identity(selection.list.ty()), |call| carried(call, at));
                let part = |(nth, element): (usize, &Term)| selection.of(&in_tuple(element), &(&start + nth as i64));
                elements.iter().enumerate().map(part).rfold(tail, |tail, part| part.concat(&tail))
            });
            rule.outputs[0] = Term::tuple([rule.outputs[0].clone()].into_iter().chain(selected).collect());
        }
    }
    Some(())
}

/// The elements that a rule puts first, and the call whose solution follows them.
fn front_and_rest(rule: &Rule) -> Option<(Vec<Term>, Option<usize>)> {
    let built = &rule.outputs[0];
    let call = |part: &Term| if let Var::Child(call, _) = part.as_var()? { Some(call) } else { None };
    match (built.op(), built.args()) {
        (Op::List, elements) => Some((elements.to_vec(), None)),
        (Op::Concat, [front, rest]) if *front.op() == Op::List => Some((front.args().to_vec(), Some(call(rest)?))),
        _ => Some((Vec::new(), Some(call(built)?))),
    }
}

/// The selections that the objective indexes, and that depend on where an element stands.
fn selections(recurrence: &Recurrence, drawn: &Term) -> Vec<Selection> {
    let mut found: Vec<Selection> = Vec::new();
    for term in recurrence.tables[ROOT].rules.iter().flat_map(Rule::terms) {
        term.walk(&mut |part| {
            if *part.op() == Op::Index && found.iter().all(|known| known.list != *part.arg(0)) {
                found.extend(Selection::new(part.arg(0), drawn).filter(|it| it.part.contains(&it.position)));
            }
            true
        });
    }
    found
}

impl Selection {
    fn new(list: &Term, drawn: &Term) -> Option<Selection> {
        let is_of_drawn = !list.is_dangling() && list.variables() == std::slice::from_ref(drawn);
        if *list.op() != Op::Reduce(Monoid::Concat) || !is_of_drawn {
            return None;
        }
        let ((variables, body), count) = (list.open(), list.arg(0));
        let (position, element) = (variables[0].clone(), Term::fresh(drawn.ty().element()?.clone()));
        let read = drawn.index(&position);
        let counts = if *count.op() == Op::Min { count.args() } else { std::slice::from_ref(count) };
        let (own, limits): (Vec<&Term>, Vec<&Term>) = counts.iter().partition(|it| **it == drawn.length());
        let is_within = Term::all(limits.iter().map(|limit| position.below(limit)));
        let part = is_within.select(&body.replace(&read, &element), &Monoid::Concat.identity(list.ty()));
        (!own.is_empty() && !part.contains(drawn)).then(|| Selection { list: list.clone(), part, element, position })
    }

    fn of(&self, element: &Term, position: &Term) -> Term {
        self.part.replace(&self.position, position).replace(&self.element, element)
    }
}
