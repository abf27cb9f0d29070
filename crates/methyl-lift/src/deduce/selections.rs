//! A list that a solution selects, such as `[x for (x, take) in zip(xs, flags) if take]`. Where a position in it is
//! read, the solution is made to carry it along, so that it grows like any other list.

use methyl_ir::{Monoid, Op, Param, ROOT, Recurrence, Rule, Term, Var};
use methyl_lang::Type;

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
pub(super) fn carry_selections(recurrence: &mut Recurrence) -> Option<Term> {
    let ty = recurrence.tables.get(ROOT + 1)?.features[0].ty().clone();
    Some(()).filter(|()| recurrence.tables[ROOT + 1..].iter().all(|table| *table.features[0].ty() == ty))?;
    let drawn = Term::var(Var::Child(0, 0), ty.clone());
    let selections = Some(selections(recurrence, &drawn)).filter(|all| !all.is_empty())?;
    let whole = Term::tuple([drawn.clone()].into_iter().chain(selections.iter().map(|it| it.list.clone())).collect());
    let child = |call: usize| Term::var(Var::Child(call, 0), whole.ty().clone());
    let in_tuple = |term: &Term| {
        term.substitute(&|var| if let Var::Child(call, _) = var { Some(child(call).field(0, 0, &ty)) } else { None })
    };
    let carried = |call: usize, at: usize| child(call).field(0, at + 1, selections[at].list.ty());

    let mut result = recurrence.clone();
    for rule in &mut result.tables[ROOT].rules {
        rule.calls.iter_mut().for_each(|call| call.args.push(Term::int(0)));
        rule.map_terms(|term| {
            selections.iter().enumerate().fold(in_tuple(term), |term, (at, selection)| {
                let (old, new) = (in_tuple(&selection.list), carried(0, at));
                term.replace(&old, &new).replace(&old.length(), &new.length())
            })
        });
    }
    for table in &mut result.tables[ROOT + 1..] {
        let meaning = Some("how many elements come before this part of the solution".into());
        let name = super::names::unique("position".into(), table.params.iter().map(|param| &param.name));
        table.params.push(Param { speculative: true, ..Param::new(name, Type::Int, meaning) });
        table.features[0].meaning = Term::var(Var::Solution, whole.ty().clone());
        let start = table.state(table.params.len() - 1);
        for rule in &mut table.rules {
            let (elements, rest) = front_and_rest(rule)?;
            rule.map_terms(in_tuple);
            rule.calls.iter_mut().for_each(|call| call.args.push(&start + elements.len() as i64));
            let selected = selections.iter().enumerate().map(|(at, selection)| {
                let tail = rest.map_or_else(|| Monoid::Concat.identity(selection.list.ty()), |call| carried(call, at));
                let part = |(nth, element): (usize, &Term)| selection.of(&in_tuple(element), &(&start + nth as i64));
                elements.iter().enumerate().map(part).rfold(tail, |tail, part| part.concat(&tail))
            });
            rule.outputs[0] = Term::tuple([rule.outputs[0].clone()].into_iter().chain(selected).collect());
        }
    }
    *recurrence = result;
    Some(whole.replace(&drawn, &Term::var(Var::Solution, ty)))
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
        Some(()).filter(|()| *list.op() == Op::Reduce(Monoid::Concat) && is_of_drawn)?;
        let ((variables, body), count) = (list.open(), list.arg(0));
        let (position, element) = (variables[0].clone(), Term::fresh(drawn.ty().element()?.clone()));
        let read = drawn.index(&position);
        let counts = if *count.op() == Op::Min { count.args() } else { std::slice::from_ref(count) };
        let (own, limits): (Vec<&Term>, Vec<&Term>) = counts.iter().partition(|it| **it == drawn.length());
        // Reading past the end is an error, so a traversal that always reads ends within the solution.
        Some(()).filter(|()| !own.is_empty() || always_reads(&body, &read))?;
        let is_within = Term::all(limits.iter().map(|limit| position.below(limit)));
        let part = is_within.select(&body.replace(&read, &element), &Monoid::Concat.identity(list.ty()));
        (!part.contains(drawn)).then(|| Selection { list: list.clone(), part, element, position })
    }

    fn of(&self, element: &Term, position: &Term) -> Term {
        self.part.replace(&self.position, position).replace(&self.element, element)
    }
}

fn always_reads(term: &Term, read: &Term) -> bool {
    term == read || !matches!(term.op(), Op::And | Op::Or) && term.strict_args().iter().any(|it| always_reads(it, read))
}
