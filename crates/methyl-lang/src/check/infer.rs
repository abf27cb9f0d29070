//! Unification. While a program is checked, a type that is not known yet is a [`Type::Named`] whose id lies beyond
//! every declared type; [`Unknowns::finish`] removes them all, so the checker can build the checked form directly.

use crate::Type;

const FIRST_UNKNOWN: usize = usize::MAX / 2;
/// The type of something that has been reported. It agrees with every type, so that one mistake gives one error.
pub(super) const BROKEN: Type = Type::Named(FIRST_UNKNOWN - 1);
/// The most parts that a type may have. A few lines of nested pairs would otherwise make an astronomical one.
pub(super) const MAX_TYPE_SIZE: usize = 1000;

/// What has been learnt about each unknown type.
#[derive(Default)]
pub(super) struct Unknowns(Vec<Option<Type>>);

fn unknown(ty: &Type) -> Option<usize> {
    if let Type::Named(id) = ty { id.checked_sub(FIRST_UNKNOWN) } else { None }
}

/// Whether nothing is known of a type that [`Unknowns::outer`] gave.
pub(super) fn is_open(ty: &Type) -> bool {
    unknown(ty).is_some() || *ty == BROKEN
}

impl Unknowns {
    pub fn fresh(&mut self) -> Type {
        self.0.push(None);
        Type::Named(FIRST_UNKNOWN + self.0.len() - 1)
    }

    /// The type with its outermost layer resolved as far as is known.
    pub fn outer<'a>(&'a self, mut ty: &'a Type) -> Type {
        while let Some(known) = unknown(ty).and_then(|index| self.0[index].as_ref()) {
            ty = known;
        }
        ty.clone()
    }

    /// Makes two types equal, if they can be.
    pub fn unify(&mut self, a: &Type, b: &Type) -> bool {
        self.unify_within(a, b, &mut { 4 * MAX_TYPE_SIZE })
    }

    fn unify_within(&mut self, a: &Type, b: &Type, room: &mut usize) -> bool {
        let (a, b) = (self.outer(a), self.outer(b));
        *room = room.saturating_sub(1);
        // The younger of two unknowns is the one to be bound, which keeps chains short.
        let (a, b) = if unknown(&a) < unknown(&b) { (b, a) } else { (a, b) };
        match (&a, &b, unknown(&a)) {
            _ if *room == 0 => false,
            (Type::List(a), Type::List(b), _) => self.unify_within(a, b, room),
            (Type::Tuple(a), Type::Tuple(b), _) => {
                a.len() == b.len() && a.iter().zip(b.iter()).all(|(a, b)| self.unify_within(a, b, room))
            }
            _ if a == b => true,
            (_, _, Some(index)) => {
                let mut occurs = false;
                let known = self.resolve(&b, &mut |open| {
                    occurs |= open == a;
                    open
                });
                self.0[index] = (!occurs).then(|| known.map_or(BROKEN, |_| b));
                !occurs
            }
            _ => a == BROKEN || b == BROKEN,
        }
    }

    /// The type with all that is known filled in and the rest left to `open`; `None` if it is too large.
    pub fn resolve(&self, ty: &Type, open: &mut impl FnMut(Type) -> Type) -> Option<Type> {
        self.resolve_within(ty, open, &mut { MAX_TYPE_SIZE })
    }

    fn resolve_within(&self, ty: &Type, open: &mut impl FnMut(Type) -> Type, room: &mut usize) -> Option<Type> {
        *room = room.checked_sub(1)?;
        Some(match self.outer(ty) {
            Type::List(element) => Type::list(self.resolve_within(&element, open, room)?),
            Type::Tuple(parts) => {
                Type::Tuple(parts.iter().map(|part| self.resolve_within(part, open, room)).collect::<Option<_>>()?)
            }
            ty if is_open(&ty) => open(ty),
            ty => ty,
        })
    }

    /// The final type: what nothing has decided is `Int`.
    pub fn finish(&self, ty: &Type) -> Option<Type> {
        self.resolve(ty, &mut |_| Type::Int)
    }
}
