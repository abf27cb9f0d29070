//! States that only ever point into an input: a slice is two offsets, a subtree is a node's number.

use methyl_ir::{Op, Param, Recurrence, Table, TableId, Term, Var};
use methyl_lang::Type;
use methyl_prove::{Derivation, Link, Pass, Prover, Simulation};

/// What all the values of a parameter have in common.
#[derive(Clone, Debug, PartialEq)]
enum Shape {
    /// No value has been seen.
    Unseen,
    Empty,
    /// A slice of a list that is reached from a closed term; a hole stands for each index on the way.
    Slice(Term),
    /// A range of integers.
    Range,
    /// A part of a closed tree.
    Part(Term),
    /// A scalar, or anything else.
    Opaque,
}

impl Shape {
    fn join(&self, other: &Shape) -> Shape {
        match (self, other) {
            (Shape::Unseen, shape) | (shape, Shape::Unseen) => shape.clone(),
            (Shape::Empty, shape @ (Shape::Slice(_) | Shape::Range))
            | (shape @ (Shape::Slice(_) | Shape::Range), Shape::Empty) => shape.clone(),
            _ if self == other => self.clone(),
            _ => Shape::Opaque,
        }
    }

    /// The scalars that stand for a parameter of this shape.
    fn params(&self, param: &Param) -> Vec<Param> {
        let name = &param.name;
        let scalar = |suffix: &str, meaning: String| Param::new(format!("{name}_{suffix}"), Type::Int, Some(meaning));
        let ends =
            || vec![scalar("from", format!("where `{name}` starts")), scalar("to", format!("where `{name}` ends"))];
        match self {
            Shape::Empty => Vec::new(),
            Shape::Range => ends(),
            Shape::Slice(base) => {
                let rows = (1..=base.variables().len())
                    .map(|at| scalar(&format!("row{at}"), format!("which list `{name}` is cut from")));
                ends().into_iter().chain(rows).collect()
            }
            Shape::Part(_) => vec![scalar("node", format!("the number of the node that `{name}` is"))],
            Shape::Unseen | Shape::Opaque => vec![param.clone()],
        }
    }

    /// The value that these scalars stand for.
    fn value(&self, scalars: &[Term], ty: &Type) -> Term {
        match self {
            Shape::Empty => Term::make(Op::List, Vec::new(), ty.clone()),
            Shape::Range => Term::tabulate(&(&scalars[1] - &scalars[0]), |at| at + &scalars[0]),
            Shape::Slice(base) => base.filled(&scalars[2..]).slice(&scalars[0], &scalars[1]),
            Shape::Part(root) => Term::make(Op::Parts, vec![root.clone()], Type::list(ty.clone())).index(&scalars[0]),
            Shape::Unseen | Shape::Opaque => scalars[0].clone(),
        }
    }

    /// What the scalars of a value satisfy, unless computing it fails.
    fn well_formed(&self, scalars: &[Term]) -> Vec<Term> {
        match self {
            Shape::Range => vec![scalars[0].at_most(&scalars[1])],
            Shape::Slice(base) => {
                let length = base.filled(&scalars[2..]).length();
                vec![scalars[0].non_negative(), scalars[0].at_most(&scalars[1]), scalars[1].at_most(&length)]
            }
            Shape::Part(_) => vec![scalars[0].non_negative()],
            _ => Vec::new(),
        }
    }
}

/// The shape of one value, with its scalars; an empty list has none yet.
fn describe(prover: &Prover, value: &Term) -> (Shape, Vec<Term>) {
    let (ty, zero) = (value.ty(), Term::int(0));
    let node = ty.element().unwrap_or(ty);
    let described = match value.op() {
        _ if ty.is_scalar() => None,
        Op::Undefined => Some((Shape::Unseen, Vec::new())),
        Op::If if !value.is_closed() => {
            let ((shape, then), (other, otherwise)) = (describe(prover, value.arg(1)), describe(prover, value.arg(2)));
            let shape = shape.join(&other);
            let or_empty = |own: &[Term], others: &[Term]| match others {
                [start, end, rest @ ..] if own.is_empty() => {
                    // An end that moves may be out of range in the branch that is not taken.
                    let stays = |it: &&Term| it.as_var().is_some() || it.is_closed();
                    let place = [end, start].into_iter().find(stays).unwrap_or(&zero);
                    [&[place.clone(), place.clone()], rest].concat()
                }
                _ => own.to_vec(),
            };
            let pairs = or_empty(&then, &otherwise).into_iter().zip(or_empty(&otherwise, &then));
            (shape != Shape::Opaque).then(|| (shape, pairs.map(|(a, b)| value.arg(0).select(&a, &b)).collect()))
        }
        _ if prover.lowering.holds(node, node) => {
            prover.part(value).map(|part| (Shape::Part(part.root), vec![part.number]))
        }
        Op::List if value.args().is_empty() => Some((Shape::Empty, Vec::new())),
        Op::Reduce(_)
            if !value.is_closed()
                && let Some(slice) = prover.sorted_part(value) =>
        {
            Some(describe(prover, &slice))
        }
        Op::Slice => path(value.arg(0)).map(|(base, rows)| (Shape::Slice(base), [&value.args()[1..], &rows].concat())),
        _ => {
            range_start(value).map(|start| (Shape::Range, vec![start.clone(), start + value.length()])).or_else(|| {
                path(value).map(|(base, rows)| (Shape::Slice(base), [vec![zero, value.length()], rows].concat()))
            })
        }
    };
    described.unwrap_or_else(|| (Shape::Opaque, vec![value.clone()]))
}

/// What holds if `value` does not fail, and a condition under which `other` is equal to it.
pub(crate) fn same_place(prover: &Prover, value: &Term, other: &Term) -> (Vec<Term>, Term) {
    let [(shape, scalars), (other_shape, others)] = [value, other].map(|it| describe(prover, it));
    let facts = shape.well_formed(&scalars).iter().map(|fact| prover.with_declared_lengths(fact)).collect();
    if value == other || value.is_closed() && value.known() == *other {
        return (facts, Term::bool(true));
    }
    let alike = Term::all(scalars.iter().zip(&others).map(|(a, b)| a.equals(b))).and(&Term::bool(shape == other_shape));
    let empty = value.ty().element().map(|_| Term::all([value, other].map(|it| it.length().equals(&Term::int(0)))));
    (facts, prover.with_declared_lengths(&Term::any([alike].into_iter().chain(empty))))
}

fn range_start(list: &Term) -> Option<Term> {
    let index = Term::fresh(Type::Int);
    let (step, start) = Some(list).filter(|list| list.is_tabulation())?.index(&index).linear_in(&index)?;
    (step == 1).then_some(start)
}

/// A list that is read from a closed term, as a pattern and the indices that fill its holes.
fn path(list: &Term) -> Option<(Term, Vec<Term>)> {
    match list.op() {
        Op::Index | Op::Field(..) => {
            let (owner, mut indices) = path(list.arg(0))?;
            let mut args = vec![owner];
            if let Some(index) = list.args().get(1) {
                args.push(Term::int_var(Var::Hole(indices.len())));
                indices.push(index.clone());
            }
            Some((Term::make(list.op().clone(), args, list.ty().clone()), indices))
        }
        _ => list.is_closed().then(|| (list.known(), Vec::new())),
    }
}

/// A table's new parameters, and each old one in terms of them.
fn layout(params: &[Param], shapes: &[Shape]) -> (Vec<Param>, Vec<Term>) {
    let (mut new, mut old) = (Vec::<Param>::new(), Vec::new());
    for (param, shape) in params.iter().zip(shapes) {
        let first = new.len();
        new.extend(shape.params(param));
        let scalars: Vec<Term> = (first..new.len()).map(|at| Term::var(Var::State(at), new[at].ty.clone())).collect();
        old.push(shape.value(&scalars, &param.ty));
    }
    (new, old)
}

fn infer(prover: &Prover, recurrence: &Recurrence) -> Vec<Vec<Shape>> {
    let mut shapes: Vec<Vec<Shape>> =
        recurrence.tables.iter().map(|table| vec![Shape::Unseen; table.params.len()]).collect();
    loop {
        let before = shapes.clone();
        for (id, rule) in recurrence.rules() {
            let (_, old) = layout(&recurrence.tables[id].params, &before[id]);
            let unseen =
                |arg: &Term| (0..old.len()).any(|at| before[id][at] == Shape::Unseen && arg.has(Var::State(at)));
            for call in &rule.calls {
                for (shape, arg) in shapes[call.table].iter_mut().zip(&call.args) {
                    if arg.ty().is_scalar() || !unseen(arg) {
                        *shape = shape.join(&describe(prover, &arg.at_state(&old)).0);
                    }
                }
            }
        }
        if shapes == before {
            match shapes.iter_mut().flatten().find(|shape| **shape == Shape::Unseen) {
                Some(shape) => *shape = Shape::Opaque,
                None => return shapes,
            }
        }
    }
}

/// Gives a table's first call a copy of its own, where that starts in another list than the later calls do.
pub(super) fn peel_first_calls(prover: &Prover, derivation: &mut Derivation) {
    let whole_params = |recurrence: &Recurrence| {
        let params = recurrence.tables.iter().flat_map(|table| &table.params);
        let shapes = infer(prover, recurrence).concat();
        params.zip(shapes).filter(|(param, shape)| !param.ty.is_scalar() && *shape == Shape::Opaque).count()
    };
    let mut left = whole_params(derivation);
    for id in 0..derivation.tables.len() {
        if left == 0 || !derivation.leads_to(id, id) {
            continue;
        }
        let peeled = derivation.attempt(Pass::Cases, |recurrence, simulation| {
            let (table, copy) = (&derivation.tables[id], recurrence.tables.len());
            for caller in (0..copy).filter(|&caller| !derivation.leads_to(id, caller)) {
                let calls = recurrence.tables[caller].rules.iter_mut().flat_map(|rule| &mut rule.calls);
                calls.filter(|call| call.table == id).for_each(|call| call.table = copy);
            }
            recurrence.tables.push(Table { name: format!("{}_first", table.name), ..table.clone() });
            simulation.links.push(Link::identity(id, table));
            let fewer = whole_params(recurrence);
            (fewer < left).then(|| left = fewer)
        });
        derivation.go_on(peeled);
    }
}

/// Replaces each parameter that only ever points into an input by the scalars that say where.
pub(super) fn locate_in_inputs(prover: &Prover, recurrence: &mut Recurrence, simulation: &mut Simulation) {
    let shapes = infer(prover, recurrence);
    let layouts: Vec<_> =
        recurrence.tables.iter().zip(&shapes).map(|(table, shapes)| layout(&table.params, shapes)).collect();
    for (table, (_, old)) in recurrence.tables.iter_mut().zip(&layouts) {
        table.rules.iter_mut().for_each(|rule| rule.map_terms(|term| term.at_state(old)));
    }
    let before = recurrence.clone();
    for call in recurrence.rules_mut().flat_map(|rule| &mut rule.calls) {
        let of_arg = |(param, arg)| scalars(prover, &before, (call.table, param), &shapes[call.table][param], arg);
        call.args = call.args.iter().enumerate().flat_map(of_arg).collect();
    }
    let well_formed = well_formed_states(prover, [&before, recurrence], &shapes);
    for rule in recurrence.rules_mut() {
        let at_calls =
            rule.calls.iter().flat_map(|call| well_formed[call.table].iter().map(|it| it.at_state(&call.args)));
        rule.guards.extend(at_calls.filter(|guard| !guard.is_closed()).collect::<Vec<_>>());
        rule.defined.clear();
        rule.map_terms(|term| prover.with_declared_lengths(term));
    }
    for (id, (params, old)) in layouts.into_iter().enumerate() {
        simulation.links[id].params.replace(&old, params.len());
        simulation.links[id].states = Term::all(well_formed[id].iter().cloned());
        recurrence.tables[id].params = params;
    }
}

/// The scalars that stand for an argument.
fn scalars(
    prover: &Prover,
    recurrence: &Recurrence,
    (id, param): (TableId, usize),
    shape: &Shape,
    arg: &Term,
) -> Vec<Term> {
    let scalars = if *shape == Shape::Opaque { vec![arg.clone()] } else { describe(prover, arg).1 };
    if !scalars.is_empty() {
        return scalars;
    }
    // An empty list could be anywhere; at the end that the slices shrink to, it adds no state.
    let calls = recurrence.rules().flat_map(|(_, rule)| &rule.calls).filter(|call| call.table == id);
    let mut starts = calls.filter_map(|call| describe(prover, &call.args[param]).1.into_iter().next());
    let place = match shape {
        Shape::Slice(base) if base.is_closed() && starts.any(|it| !it.is_closed() && it.as_var().is_none()) => {
            base.length()
        }
        _ => Term::int(0),
    };
    vec![place; shape.params(&recurrence.tables[id].params[param]).len()]
}

/// By table, that its scalars are well formed: for each parameter of which that follows, at every call, from the source
/// not failing. An argument that the source does not always compute may be anything, and so may its scalars.
fn well_formed_states(prover: &Prover, [old, new]: [&Recurrence; 2], shapes: &[Vec<Shape>]) -> Vec<Vec<Term>> {
    let guesses = |(table, shapes): (&Table, &Vec<Shape>)| {
        let mut next = 0..;
        let of_param = |(param, shape): (&Param, &Shape)| {
            let own = shape.params(param).into_iter().zip(&mut next).map(|(it, at)| Term::var(Var::State(at), it.ty));
            prover.with_declared_lengths(&Term::all(shape.well_formed(&own.collect::<Vec<_>>())))
        };
        table.params.iter().zip(shapes).map(of_param).collect::<Vec<Term>>()
    };
    let mut kept: Vec<Vec<Term>> = old.tables.iter().zip(shapes).map(guesses).collect();
    loop {
        let before = kept.clone();
        for ((id, rule), (_, located)) in old.rules().zip(new.rules()) {
            let parts = rule.calls.iter().flat_map(|call| &call.args).flat_map(|arg| prover.part_facts(arg));
            let early = rule.firing_facts().into_iter().filter(|fact| !rule.reads_solutions(fact));
            let facts =
                Term::all(before[id].iter().cloned().chain(early).chain(rule.defined.iter().cloned()).chain(parts));
            let facts = prover.with_declared_lengths(&facts);
            for call in &located.calls {
                let holds = |guess: &Term| {
                    prover.proves(facts.conjuncts(), &prover.with_declared_lengths(&guess.at_state(&call.args)))
                };
                kept[call.table].retain(holds);
            }
        }
        if kept == before {
            return kept.into_iter().map(|facts| Term::all(facts).conjuncts().to_vec()).collect();
        }
    }
}
