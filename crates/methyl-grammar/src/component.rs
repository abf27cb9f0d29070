//! The productions of a grammar.

use methyl_ir::{Op, Term, Var};
use methyl_lang::{FunctionId, Type};

/// A term with holes, which makes a bigger term of smaller ones.
#[derive(Clone, Debug, PartialEq)]
pub struct Component {
    /// The term, over [`Var::Hole`]s.
    pub template: Term,
    /// For each hole, its type, and the role of what stood there in the program.
    pub holes: Vec<(Type, Option<Role>)>,
    /// What it adds to the size of a term; at least 1.
    pub cost: usize,
}

impl Component {
    /// The component that `build` makes of holes of these types.
    pub fn new(cost: usize, types: &[Type], build: impl FnOnce(&[Term]) -> Term) -> Component {
        let holes: Vec<Term> = types.iter().enumerate().map(|(at, ty)| Term::var(Var::Hole(at), ty.clone())).collect();
        Component { template: build(&holes), holes: types.iter().map(|ty| (ty.clone(), None)).collect(), cost }
    }
}

/// What kind of thing a value is, beyond its type. Where a component has too many holes to try everything in each,
/// a hole takes only values of the role that it had in the program.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    /// Of this type's constructor with this tag, the field at this position.
    Field(Type, u32, usize),
    /// The result of a recursive function.
    Call(FunctionId),
    /// The result of a fold or a reduction.
    Total,
    /// The length of a list.
    Length,
    /// An element of a list.
    Element,
}

impl Role {
    /// The role that the last operation of a term gives it.
    pub fn of(term: &Term) -> Option<Role> {
        match term.op() {
            Op::Field(tag, at) => Some(Role::Field(term.arg(0).ty().clone(), *tag, *at)),
            Op::Call(function, _) => Some(Role::Call(*function)),
            Op::Reduce(_) | Op::Fold => Some(Role::Total),
            Op::Len => Some(Role::Length),
            Op::Index => Some(Role::Element),
            Op::If => Role::of(term.arg(1)).filter(|role| Role::of(term.arg(2)).as_ref() == Some(role)),
            _ => None,
        }
    }
}
