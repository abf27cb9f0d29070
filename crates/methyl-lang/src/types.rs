//! Plain types, and the contracts that refine them on inputs.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::{Expr, Program};

/// An index into [`Program::types`](crate::Program::types).
pub type TypeId = usize;

/// A type with its aliases resolved and its lengths and bounds erased.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Type {
    /// A 64-bit signed integer.
    Int,
    /// A finite IEEE double.
    Real,
    /// `true` or `false`.
    Bool,
    /// A Unicode scalar.
    Char,
    /// `[T]`.
    List(Arc<Type>),
    /// `(T, U, …)`, or with one part an [optional](Type::optional).
    Tuple(Arc<[Type]>),
    /// A record or an enum.
    Named(TypeId),
}

impl Type {
    /// `[element]`.
    pub fn list(element: Type) -> Type {
        Type::List(Arc::new(element))
    }

    /// `value?`: a tuple whose only part is a list, empty for `None`. No program can write a tuple of one, so passes
    /// that neither read nor show values need not know of optionals.
    pub fn optional(value: Type) -> Type {
        Type::Tuple([Type::list(value)].into())
    }

    /// The `T` of `T?`.
    pub fn as_optional(&self) -> Option<&Type> {
        match self {
            Type::Tuple(parts) if parts.len() == 1 => parts[0].element(),
            _ => None,
        }
    }

    /// The element type, if this is a list.
    pub fn element(&self) -> Option<&Type> {
        match self {
            Type::List(element) => Some(element),
            _ => None,
        }
    }

    /// Whether a value fits in one machine word.
    pub fn is_scalar(&self) -> bool {
        matches!(self, Type::Int | Type::Real | Type::Bool | Type::Char)
    }
}

impl Program {
    /// The types of the fields of each of a type's constructors. A list is empty, or a head and a tail.
    pub(crate) fn constructors(&self, ty: &Type) -> Vec<Vec<Type>> {
        let fields = |variant: &Variant| variant.fields.iter().map(|field| field.contract.plain()).collect();
        match ty {
            Type::List(element) => vec![Vec::new(), vec![(**element).clone(), ty.clone()]],
            Type::Tuple(parts) => vec![parts.to_vec()],
            Type::Named(id) => self.types[*id].variants.iter().map(fields).collect(),
            _ => Vec::new(),
        }
    }

    /// Every type strictly inside `outer`. A list holds its elements only.
    pub fn types_within(&self, outer: &Type) -> Vec<Type> {
        let inside = |ty: &Type| ty.element().map_or_else(|| self.constructors(ty).concat(), |it| vec![it.clone()]);
        let (mut seen, mut pending) = (Vec::new(), inside(outer));
        while let Some(ty) = pending.pop() {
            if !seen.contains(&ty) {
                pending.extend(inside(&ty));
                seen.push(ty);
            }
        }
        seen
    }
}

/// A type as it was declared, with the lengths and bounds that inputs must meet. Its expressions read globals only.
#[derive(Clone, Debug)]
pub enum Contract {
    /// `Int`, `Nat` or `Int in …`.
    Int(Bounds),
    /// `Real` or `Real in …`.
    Real(Bounds),
    /// `Bool`.
    Bool,
    /// `Char`.
    Char,
    /// `[T]` or `[T; length]`.
    List(Box<Contract>, Option<Expr>),
    /// `(T, U, …)`.
    Tuple(Vec<Contract>),
    /// A record or an enum, whose fields carry their own contracts.
    Named(TypeId),
}

impl Contract {
    /// The `T` of `T?`; see [`Type::optional`].
    #[inline]
    pub fn as_optional(&self) -> Option<&Contract> {
        match self {
            Contract::Tuple(parts) if let [Contract::List(value, _)] = &parts[..] => Some(value),
            _ => None,
        }
    }

    /// The type without its lengths and bounds.
    pub fn plain(&self) -> Type {
        match self {
            Contract::Int(_) => Type::Int,
            Contract::Real(_) => Type::Real,
            Contract::Bool => Type::Bool,
            Contract::Char => Type::Char,
            Contract::List(element, _) => Type::list(element.plain()),
            Contract::Tuple(parts) => Type::Tuple(parts.iter().map(Contract::plain).collect()),
            Contract::Named(id) => Type::Named(*id),
        }
    }
}

/// The range of a number.
#[derive(Clone, Debug, Default)]
pub struct Bounds {
    /// The least value allowed.
    pub low: Option<Expr>,
    /// The upper end.
    pub high: Option<Expr>,
    /// Whether `high` itself is allowed.
    pub inclusive: bool,
}

/// A record or an enum. A record has exactly one variant, which bears the type's name.
#[derive(Clone, Debug)]
pub struct TypeDef {
    /// The declared name.
    pub name: String,
    /// Whether it was declared with named fields.
    pub is_record: bool,
    /// The constructors; a value's tag is an index into these.
    pub variants: Vec<Variant>,
}

/// One constructor.
#[derive(Clone, Debug)]
pub struct Variant {
    /// The declared name.
    pub name: String,
    /// The fields, in the order of the declaration.
    pub fields: Vec<Field>,
}

/// One field of a constructor.
#[derive(Clone, Debug)]
pub struct Field {
    /// The declared name in a record; the position, as in `"0"`, in an enum.
    pub name: String,
    /// The declared type.
    pub contract: Contract,
}
