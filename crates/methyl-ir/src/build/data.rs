//! Constructors of lists, tuples, records and enums.

use methyl_lang::Type;

use crate::{Monoid, Op, Term};

impl Term {
    /// A list of the given elements.
    pub fn list(elements: Vec<Term>, element: &Type) -> Term {
        Term::make(Op::List, elements, Type::list(element.clone()))
    }

    /// `[self]`.
    pub fn singleton(&self) -> Term {
        Term::list(vec![self.clone()], self.ty())
    }

    /// `self ++ other`.
    pub fn concat(&self, other: &Term) -> Term {
        Term::make(Op::Concat, vec![self.clone(), other.clone()], self.ty().clone())
    }

    /// The length of this list.
    pub fn length(&self) -> Term {
        Term::make(Op::Len, vec![self.clone()], Type::Int)
    }

    /// `self[position]`.
    pub fn index(&self, position: &Term) -> Term {
        let element = self.ty().element().unwrap_or(self.ty()).clone();
        Term::make(Op::Index, vec![self.clone(), position.clone()], element)
    }

    /// `self[low..high]`.
    pub fn slice(&self, low: &Term, high: &Term) -> Term {
        Term::make(Op::Slice, vec![self.clone(), low.clone(), high.clone()], self.ty().clone())
    }

    /// The field of type `ty` at `position`, in a value with this `tag`.
    pub fn field(&self, tag: u32, position: usize, ty: &Type) -> Term {
        Term::make(Op::Field(tag, position), vec![self.clone()], ty.clone())
    }

    /// The number of this value's constructor.
    pub fn tag(&self) -> Term {
        Term::make(Op::Tag, vec![self.clone()], Type::Int)
    }

    /// A tuple of the given parts.
    pub fn tuple(parts: Vec<Term>) -> Term {
        let ty = Type::Tuple(parts.iter().map(|part| part.ty().clone()).collect());
        Term::make(Op::Construct(0), parts, ty)
    }

    /// This closed term, to be computed once and otherwise left alone.
    pub fn known(&self) -> Term {
        Term::make(Op::Known, vec![self.clone()], self.ty().clone())
    }

    /// Whether this list has one element for each index of an [`Op::Reduce`].
    pub fn is_tabulation(&self) -> bool {
        *self.op() == Op::Reduce(Monoid::Concat) && *self.arg(1).op() == Op::List && self.arg(1).args().len() == 1
    }
}
