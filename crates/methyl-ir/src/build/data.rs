//! Laws of lists, tuples, records and enums: reading from a value that is built on the spot.

use methyl_lang::Type;

use crate::{Mentions, Monoid, Op, Term};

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
        concat(vec![self.clone(), other.clone()], self.ty().clone())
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

    /// Applies `read` in both branches of a conditional.
    fn in_branches(&self, read: impl Fn(&Term) -> Term) -> Option<Term> {
        (*self.op() == Op::If).then(|| self.arg(0).select(&read(self.arg(1)), &read(self.arg(2))))
    }

    /// The first part of a concatenation, and the rest.
    fn halves(&self) -> (Term, Term) {
        (self.arg(0).clone(), concat(self.args()[1..].to_vec(), self.ty().clone()))
    }
}

pub(super) fn project(op: &Op, value: &Term, ty: &Type) -> Option<Term> {
    match (op, value.op()) {
        (Op::Tag, Op::Construct(tag)) => Some(Term::int((*tag).into())),
        (Op::Field(wanted, position), Op::Construct(tag)) => {
            Some(if wanted == tag { value.arg(*position).clone() } else { Term::undefined(ty.clone()) })
        }
        (Op::Field(0, _), Op::Fold) => super::reduce::independent_component(op, value, ty),
        _ => value.in_branches(|branch| Term::make(op.clone(), vec![branch.clone()], ty.clone())),
    }
}

pub(super) fn concat(parts: Vec<Term>, ty: Type) -> Term {
    let mut kept: Vec<Term> = Vec::new();
    for part in parts.iter().flat_map(|p| if *p.op() == Op::Concat { p.args() } else { std::slice::from_ref(p) }) {
        let mut part = part.clone();
        while let Some(joined) = kept.last().and_then(|before| join(before, &part)) {
            kept.pop();
            part = joined;
        }
        if *part.op() != Op::List || !part.args().is_empty() {
            kept.push(part);
        }
    }
    match kept.len() {
        0 => Term::raw(Op::List, kept, ty),
        1 => kept.remove(0),
        _ => Term::raw(Op::Concat, kept, ty),
    }
}

/// Two neighbouring pieces of one list as a single slice, or two literal lists as one.
fn join(left: &Term, right: &Term) -> Option<Term> {
    let piece = |part: &Term| match (part.op(), part.args()) {
        (Op::Slice, [list, low, high]) => Some((list.clone(), low.clone(), high.clone())),
        (Op::List, [element]) if *element.op() == Op::Index && element.arg(0).ty() == part.ty() => {
            Some((element.arg(0).clone(), element.arg(1).clone(), element.arg(1) + 1))
        }
        _ => None,
    };
    if *left.op() == Op::List && *right.op() == Op::List {
        return Some(Term::raw(Op::List, [left.args(), right.args()].concat(), left.ty().clone()));
    }
    let ((list, low, middle), (other, start, high)) = (piece(left)?, piece(right)?);
    (list == other && middle == start).then(|| list.slice(&low, &high))
}

pub(super) fn length(list: &Term) -> Option<Term> {
    match list.op() {
        Op::List => Some(Term::int(list.args().len() as i64)),
        Op::Concat => Some(list.args().iter().fold(Term::int(0), |sum, part| sum + part.length())),
        Op::Slice => Some(list.arg(2) - list.arg(1)),
        Op::SortBy => Some(list.arg(0).length()),
        Op::Reduce(Monoid::Concat) => Some(Term::reduce(Monoid::Sum, list.arg(0), |at| list.body_at(at).length())),
        Op::Known => Some(list.arg(0).length()).filter(|length| !length.mentions(Mentions::BINDER)),
        _ => list.in_branches(Term::length),
    }
}

pub(super) fn index(list: &Term, position: &Term, ty: &Type) -> Option<Term> {
    match list.op() {
        Op::List => Some(match (list.args(), position.as_int()) {
            ([], _) => Term::undefined(ty.clone()),
            (elements, Some(at)) => {
                let element = usize::try_from(at).ok().and_then(|at| elements.get(at));
                element.cloned().unwrap_or_else(|| Term::undefined(ty.clone()))
            }
            (elements, None) if elements.len() > 4 && list.is_closed() => list.known().index(position),
            ([before @ .., last], None) => before.iter().enumerate().rfold(last.clone(), |later, (at, element)| {
                position.at_most(&Term::int(at as i64)).select(element, &later)
            }),
        }),
        Op::Concat => {
            let (first, rest) = list.halves();
            let border = first.length();
            Some(position.below(&border).select(&first.index(position), &rest.index(&(position - border))))
        }
        Op::Slice => Some(list.arg(0).index(&(list.arg(1) + position))),
        Op::Reduce(_) if list.is_tabulation() => Some(list.body_at(position).index(&Term::int(0))),
        Op::Reduce(_) | Op::SortBy | Op::Call(..) | Op::Fold if list.is_closed() => Some(list.known().index(position)),
        // A range is cheaper to compute than to store, and the prover knows more about it.
        Op::Known if list.arg(0).is_tabulation() => {
            let (counter, element) = (Term::fresh(Type::Int), |at| list.arg(0).index(at));
            (*ty == Type::Int && element(&counter).linear_in(&counter).is_some()).then(|| element(position))
        }
        _ => list.in_branches(|branch| branch.index(position)),
    }
}

pub(super) fn slice(list: &Term, low: &Term, high: &Term) -> Option<Term> {
    if low == high {
        return Term::zero_of(list.ty());
    }
    if low.as_int() == Some(0) && *high == list.length() {
        return Some(list.clone());
    }
    match list.op() {
        Op::Slice => Some(list.arg(0).slice(&(list.arg(1) + low), &(list.arg(1) + high))),
        Op::List => {
            let range = usize::try_from(low.as_int()?).ok()?..usize::try_from(high.as_int()?).ok()?;
            Some(match list.args().get(range) {
                Some(elements) => Term::raw(Op::List, elements.to_vec(), list.ty().clone()),
                None => Term::undefined(list.ty().clone()),
            })
        }
        Op::Concat => {
            let (first, rest) = list.halves();
            let (border, zero) = (first.length(), Term::int(0));
            let ordered = |a: &Term, b: &Term| (b - a).plainly_non_negative();
            if ordered(high, &border) {
                Some(first.slice(low, high))
            } else if ordered(&border, low) {
                Some(rest.slice(&(low - &border), &(high - &border)))
            } else if ordered(low, &border) && ordered(&border, high) {
                Some(first.slice(low, &border).concat(&rest.slice(&zero, &(high - &border))))
            } else {
                None
            }
        }
        Op::Reduce(_) if list.is_tabulation() => Some(Term::tabulate(&(high - low), |at| list.index(&(at + low)))),
        _ => list.in_branches(|branch| branch.slice(low, high)),
    }
}
