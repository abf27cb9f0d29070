//! What the numbers mean that stand for parts of inputs: a subtree's number, a subset's mask, a prefix's sum. Passes use
//! these definitions to make their results, and the checker to read them.

use methyl_ir::{Monoid, Op, Term, Var};
use methyl_lang::Type;

use crate::{Prover, Slope};

/// Where a value lies in a closed tree.
pub struct Part {
    /// The tree.
    pub root: Term,
    /// The value's position among its [`Op::Parts`].
    pub number: Term,
    /// That each step on the way to it can be taken. Its number is then not negative.
    pub exists: Term,
}

/// A list that has the elements of `base` whose positions are in `mask`, in their order.
#[derive(Clone, Debug)]
#[allow(missing_docs, reason = "the type's comment names each")]
pub struct Subset {
    pub list: Term,
    pub mask: Term,
    pub base: Term,
    /// The length of the base.
    pub size: Term,
}

impl Subset {
    /// How many members come before `member`, which is its position in the list.
    pub fn rank(&self, member: &Term) -> Term {
        Term::reduce(Monoid::Sum, member, |at| self.mask.bit(at).select(&Term::int(1), &Term::int(0)))
    }

    /// Lets `variable`, a position in the list, stand for a position in the base.
    pub fn as_member(&self, term: &Term, variable: &Term) -> Term {
        let element = self.list.index(variable);
        term.rewrite(&mut |part| match part {
            _ if *part == element => Some(self.base.index(variable)),
            _ => (part == variable).then(|| self.rank(variable)),
        })
    }

    /// If `sublist` is made of the list's elements: the condition under which it has the one at `position`, and that
    /// under which it has none twice or out of order.
    pub fn keeps(&self, sublist: &Term, position: &Term) -> Option<(Term, Term)> {
        let between = |low: &Term, high: &Term| low.at_most(position).and(&position.below(high));
        let kept = match (sublist.op(), sublist.args()) {
            _ if *sublist == self.list => Term::bool(true),
            (Op::List, []) => Term::bool(false),
            (Op::Slice, [list, low, high]) if *list == self.list => between(low, high),
            (Op::Concat, parts) if parts.iter().all(|part| *part.op() == Op::Slice) => {
                let kept: Vec<Term> =
                    parts.iter().map(|part| Some(self.keeps(part, position)?.0)).collect::<Option<_>>()?;
                let pairs =
                    (0..parts.len()).flat_map(|at| parts[..at].iter().map(move |earlier| (earlier, &parts[at])));
                return Some((
                    Term::any(kept),
                    Term::all(pairs.map(|(earlier, later)| earlier.arg(2).at_most(later.arg(1)))),
                ));
            }
            (Op::Reduce(Monoid::Concat), [count, _]) => {
                let index = Term::fresh(Type::Int);
                let (condition, read) = filter_step(sublist, &index).filter(|(_, read)| *read.arg(0) == self.list)?;
                let (1, offset) = read.arg(1).linear_in(&index)? else { return None };
                between(&offset, &(&offset + count)).and(&condition.replace(&index, &(position - &offset)))
            }
            _ => return None,
        };
        Some((kept, Term::bool(true)))
    }
}

/// If a list is a filter of another: whether the step at `index` keeps its element, and the read of that element.
fn filter_step(filtered: &Term, index: &Term) -> Option<(Term, Term)> {
    if *filtered.op() != Op::Reduce(Monoid::Concat) {
        return None;
    }
    let body = filtered.body_at(index);
    let (Op::If, [condition, then, otherwise]) = (body.op(), body.args()) else { return None };
    let (condition, kept) = match (then.op(), then.args(), otherwise.op(), otherwise.args()) {
        (Op::List, [kept], Op::List, []) => (condition.clone(), kept),
        (Op::List, [], Op::List, [kept]) => (!condition, kept),
        _ => return None,
    };
    (*kept.op() == Op::Index).then(|| (condition, kept.clone()))
}

/// An input's element as a pattern: the list, the read with a hole for the index, and the index.
pub fn element_read(term: &Term) -> Option<(Term, Term, Term)> {
    match term.op() {
        Op::Index if term.arg(0).is_closed() => {
            Some((term.arg(0).clone(), term.arg(0).index(&Term::int_var(Var::Hole(0))), term.arg(1).clone()))
        }
        Op::Field(tag, at) => {
            element_read(term.arg(0)).map(|(list, read, index)| (list, read.field(*tag, *at, term.ty()), index))
        }
        _ => None,
    }
}

/// A term where `position` lies outside `list`, so that all that is read from the element there is zero.
pub fn outside_list(term: &Term, list: &Term, position: &Term) -> Term {
    let element = list.index(position);
    let is_within_element = |part: &Term| {
        let is_access = |it: &&Term| matches!(it.op(), Op::Index | Op::Field(..));
        std::iter::successors(Some(part), |it| it.args().first()).take_while(is_access).any(|it| *it == element)
    };
    term.rewrite(&mut |part| Term::zero_of(part.ty()).filter(|_| is_within_element(part)))
}

impl Prover<'_> {
    /// The sum of `element(i)` for `i` in `0..position`, where `i` runs over the positions of `list`.
    pub fn prefix_sum(&self, list: &Term, element: &Term, position: &Term) -> Term {
        let elements = Term::tabulate(&list.length(), |at| element.filled(std::slice::from_ref(at)));
        Term::make(Op::PrefixSum, vec![self.with_declared_lengths(&elements.known()), position.clone()], Type::Int)
    }

    /// The tree that a value is a part of, and its number there. A list's tail is numbered just before the list.
    pub fn part(&self, value: &Term) -> Option<Part> {
        let links = |root: &Term, field| Term::make(Op::Links(field), vec![root.clone()], Type::list(Type::Int));
        let below = |step: &dyn Fn(&Part) -> Term, can_step: Term| {
            let owner = self.part(value.arg(0))?;
            Some(Part { number: step(&owner), exists: owner.exists.and(&can_step), root: owner.root })
        };
        match (value.op(), value.args()) {
            (Op::Index, [parts, number]) if *parts.op() == Op::Parts => {
                Some(Part { root: parts.arg(0).clone(), number: number.clone(), exists: number.non_negative() })
            }
            (Op::Index, [list, at]) => {
                below(&|it| links(&it.root, 0).index(&(&it.number - at)), Term::all(at.counts_to(&list.length())))
            }
            (Op::Field(tag, field), [owner]) => {
                let is_alone = Term::bool(self.lowering.variant_count(owner.ty()) == 1);
                let has_tag = is_alone.or(&owner.tag().equals(&Term::int((*tag).into())));
                below(&|it| links(&it.root, *field).index(&it.number), has_tag)
            }
            (Op::Slice, [list, low, high]) if *high == list.length() => {
                below(&|it| &it.number - low, low.non_negative().and(&low.at_most(high)))
            }
            _ if value.is_closed() => {
                Some(Part { root: value.clone(), number: links(value, 0).length() - 1, exists: Term::bool(true) })
            }
            _ => None,
        }
    }

    /// That each part of a tree which `value` may be has a number, if it exists.
    pub fn part_facts(&self, value: &Term) -> Vec<Term> {
        let node = value.ty().element().unwrap_or(value.ty());
        match value.op() {
            _ if node.is_scalar() || !self.lowering.holds(node, node) => Vec::new(),
            Op::If => value.args()[1..].iter().flat_map(|branch| self.part_facts(branch)).collect(),
            _ => Vec::from_iter(self.part(value).map(|part| (!part.exists).or(&part.number.non_negative()))),
        }
    }

    /// A filter of a sorted slice that keeps all from some element on, or all up to one, as a slice.
    pub fn sorted_part(&self, filtered: &Term) -> Option<Term> {
        let index = Term::fresh(Type::Int);
        let ((condition, element), count) = (filter_step(filtered, &index)?, filtered.arg(0));
        let (list, (1, low)) = (element.arg(0), element.arg(1).linear_in(&index)?) else { return None };
        let slope = self.sort_keys(list, &index).iter().find_map(|key| {
            let value = Term::fresh(key.ty().clone());
            let by_key = condition.replace(&key.replace(&index, element.arg(1)), &value);
            (!by_key.contains(&index)).then(|| self.slope(&[], &by_key, &value))
        })?;
        let how_many =
            |test: Term| Term::reduce_open(Monoid::Sum, count, &index, test.select(&Term::int(1), &Term::int(0)));
        match slope {
            Slope::UP => Some(list.slice(&(&low + how_many(!condition)), &(&low + count))),
            Slope::DOWN => Some(list.slice(&low, &(&low + how_many(condition)))),
            _ => None,
        }
    }
}
