//! The standard grammar: integer arithmetic with conditions, access to lists and trees, matching, and folds.

use methyl_ir::{Lowering, Monoid, Op, Term, Var};
use methyl_lang::{Builtin, Error, Type, Value};

use crate::{Component, Enumerator, Example, Meter, Subterms, Worlds};

/// The greatest size of the body of a fold.
const LARGEST_LAMBDA: usize = 5;
const MOST_LAMBDAS: usize = 1500;

/// The scalars that a value consists of, if it is a scalar, or a tuple or a record of such values.
pub fn scalar_parts(lowering: &Lowering, value: &Term) -> Option<Vec<Term>> {
    let ty = value.ty();
    if ty.is_scalar() {
        return Some(vec![value.clone()]);
    }
    Some(()).filter(|()| lowering.variant_count(ty) == 1 && !lowering.holds(ty, ty))?;
    let fields = lowering.field_types(ty, 0);
    let parts = fields.iter().enumerate().map(|(at, ty)| scalar_parts(lowering, &value.field(0, at, ty)));
    Some(parts.collect::<Option<Vec<_>>>()?.concat())
}

/// These types and all those inside them, each once.
pub(crate) fn types_within(lowering: &Lowering, outer: impl Iterator<Item = Type>) -> Vec<Type> {
    let (mut types, mut pending) = (Vec::new(), outer.collect::<Vec<_>>());
    while let Some(ty) = pending.pop() {
        if !types.contains(&ty) {
            pending.extend(ty.element().cloned());
            pending.extend((0..lowering.variant_count(&ty)).flat_map(|tag| lowering.field_types(&ty, tag)));
            types.push(ty);
        }
    }
    types
}

/// Arithmetic, comparisons and conditions on `Int`, each at this cost.
pub(crate) fn arithmetic(cost: usize) -> Vec<Component> {
    let ints = |build: fn(&Term, &Term) -> Term| {
        Component::new(cost, &[Type::Int, Type::Int], |holes| build(&holes[0], &holes[1]))
    };
    let truths = |build: fn(&Term, &Term) -> Term| {
        Component::new(cost, &[Type::Bool, Type::Bool], |holes| build(&holes[0], &holes[1]))
    };
    vec![
        ints(|a, b| a + b),
        ints(|a, b| a - b),
        ints(Term::greater),
        ints(Term::lesser),
        ints(|a, b| a * b),
        ints(Term::at_most),
        ints(Term::equals),
        truths(Term::and),
        truths(Term::or),
        Component::new(cost, &[Type::Bool], |holes| !&holes[0]),
        Component::new(cost, &[Type::Bool, Type::Int, Type::Int], |holes| holes[0].select(&holes[1], &holes[2])),
    ]
}

/// The ways to read a value of type `ty`.
pub(crate) fn access(lowering: &Lowering, ty: &Type, subterms: &Subterms) -> Vec<Component> {
    let mut components = Vec::new();
    let mut add = |cost, read: &dyn Fn(&Term) -> Term| {
        components.push(Component::new(cost, std::slice::from_ref(ty), |holes| read(&holes[0])));
    };
    let variants = lowering.variant_count(ty);
    if variants > 1 {
        add(1, &Term::tag);
    }
    for tag in 0..variants {
        for (at, field) in lowering.field_types(ty, tag).iter().enumerate() {
            add(1, &|owner| owner.field(tag, at, field));
        }
    }
    let Some(element) = ty.element() else { return components };
    add(1, &Term::length);
    add(1, &|list| list.index(&Term::int(0)));
    add(1, &|list| list.index(&(list.length() - 1)));
    add(2, &|list| list.length().equals(&Term::int(0)));
    add(3, &|list| list.index(&Term::int(1)));
    add(3, &|list| list.index(&(list.length() - 2)));
    for part in element_parts(lowering, element) {
        let monoids: &[(usize, Monoid)] = match part.ty() {
            Type::Int => &[(2, Monoid::Sum), (3, Monoid::Min), (3, Monoid::Max)],
            Type::Bool => &[(2, Monoid::All), (2, Monoid::Any)],
            _ => &[],
        };
        for &(cost, monoid) in monoids {
            add(cost, &|list| Term::reduce(monoid, &list.length(), |at| part.filled(&[list.index(at)])));
        }
    }
    for whole in subterms.closed.iter().filter(|closed| closed.ty() == ty) {
        add(1, &|list| matches_at(list, whole, &Term::int(0)));
        add(1, &|list| matches_at(list, whole, &(whole.length() - list.length())));
        add(4, &|list| Term::make(Op::Builtin(Builtin::Position), vec![list.clone(), whole.clone()], Type::Int));
    }
    components.push(Component::new(3, &[ty.clone(), Type::Int], |holes| holes[0].index(&holes[1])));
    components
}

/// The scalars in an element, over a hole for it.
fn element_parts(lowering: &Lowering, element: &Type) -> Vec<Term> {
    scalar_parts(lowering, &Term::var(Var::Hole(0), element.clone())).unwrap_or_default()
}

/// Whether `part` occurs in `whole` at `offset`.
fn matches_at(part: &Term, whole: &Term, offset: &Term) -> Term {
    let alike = Term::reduce(Monoid::All, &part.length(), |at| part.index(at).equals(&whole.index(&(offset + at))));
    part.length().at_most(&whole.length()).and(&alike)
}

/// Folds from either end over the `Int`s in lists of these types, with every small body.
pub(crate) fn folds(
    worlds: &Worlds,
    world: usize,
    types: &[Type],
    subterms: &Subterms,
    meter: &Meter,
) -> Result<Vec<Component>, Error> {
    let (done, element) = (Var::Own(0), Var::Own(1));
    let values = [-7, -2, -1, 0, 1, 2, 3, 11];
    let probe = |a: i64, x: i64| Example { world, values: vec![(done, Value::Int(a)), (element, Value::Int(x))] };
    let probes = values.iter().flat_map(|&a| values.map(|x| probe(a, x))).collect();
    let numbers = [0, 1].iter().chain(subterms.numbers.iter().take(2)).map(|&number| Term::int(number));
    let leaves = [done, element].map(Term::int_var).into_iter().chain(numbers).map(|leaf| (leaf, 1)).collect();
    let on_one_int = |own: &&Component| matches!(own.holes[..], [(Type::Int, _)]);
    let own = subterms.components.iter().filter(on_one_int).map(|own| Component { cost: 1, ..own.clone() });
    let mut bodies = Enumerator::new(worlds, probes, leaves, arithmetic(1).into_iter().chain(own).collect());
    while bodies.size() < LARGEST_LAMBDA && bodies.grow(MOST_LAMBDAS, meter)? {}

    let mut components = Vec::new();
    for (body, size) in bodies.terms().filter(|(body, size)| *size > 1 && *body.ty() == Type::Int && body.has(done)) {
        for ty in types {
            let parts = ty.element().map(|element| element_parts(worlds.lowering, element)).unwrap_or_default();
            for part in parts.iter().filter(|part| *part.ty() == Type::Int) {
                for (start, backwards) in [(0, false), (0, true), (1, false), (1, true)] {
                    components.push(Component::new(size.max(3), std::slice::from_ref(ty), |holes| {
                        let list = &holes[0];
                        Term::fold(&list.length(), &Term::int(start), |so_far, at| {
                            let at = if backwards { list.length() - 1 - at } else { at.clone() };
                            let value = part.filled(&[list.index(&at)]);
                            body.replace(&Term::int_var(done), so_far).replace(&Term::int_var(element), &value)
                        })
                    }));
                }
            }
        }
    }
    Ok(components)
}
