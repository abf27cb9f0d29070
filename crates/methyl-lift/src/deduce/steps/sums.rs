//! A sum over several positions is multiplied out, and each product is charged to the one among its positions that the
//! others are compared with.

use methyl_ir::{Linear, Monoid, Op, Term};
use methyl_lang::Type;

use super::local::{Order, Place};

const MOST_PRODUCTS: usize = 24;

/// The sum, over some positions and some other indices, of a product where the guards hold.
#[derive(Clone, Default)]
struct Product {
    positions: Vec<Term>,
    /// Each with its count, outermost first.
    indices: Vec<(Term, Term)>,
    guards: Vec<Term>,
    factors: Vec<Term>,
}

impl Product {
    fn of(factor: Term) -> Product {
        Product { factors: vec![factor], ..Product::default() }
    }

    fn times(&self, other: &Product) -> Product {
        Product {
            positions: [&self.positions[..], &other.positions].concat(),
            indices: [&self.indices[..], &other.indices].concat(),
            guards: [&self.guards[..], &other.guards].concat(),
            factors: [&self.factors[..], &other.factors].concat(),
        }
    }
}

impl Order<'_> {
    /// A part that no order changes, and what each step adds to it.
    pub(super) fn as_sum(&self, term: &Term) -> Option<(Term, Term)> {
        let (mut once, mut each) = (Term::int(0), Term::int(0));
        for product in self.products(term, &Product::default())? {
            match self.summed(&product, None) {
                Some(free) if product.positions.len() != 1 => once = once + free,
                _ => each = each + product.positions.iter().find_map(|pivot| self.summed(&product, Some(pivot)))?,
            }
        }
        Some((once, each))
    }

    /// The products whose sum is `term` times `outer`.
    fn products(&self, term: &Term, outer: &Product) -> Option<Vec<Product>> {
        let within = |term: &Term, more: Product| self.products(term, &outer.times(&more));
        let guarded = |guard: Term| Product { guards: guard.conjuncts().to_vec(), ..Product::default() };
        let products = match term.op() {
            _ if term.as_int() == Some(0) => Vec::new(),
            _ if !term.contains(&self.list) && !outer.positions.iter().any(|position| term.contains(position)) => {
                vec![outer.times(&Product::of(term.clone()))]
            }
            Op::Linear(factors, constant) => {
                let parts = term.args().iter().zip(factors).map(|(arg, by)| within(arg, Product::of(Term::int(*by))));
                parts.chain([self.products(&Term::int(*constant), outer)]).collect::<Option<Vec<_>>>()?.concat()
            }
            Op::Mul => term.args().iter().try_fold(vec![outer.clone()], |so_far, factor| {
                let all = so_far.iter().map(|product| self.products(factor, product)).collect::<Option<Vec<_>>>()?;
                Some(all.concat()).filter(|all| all.len() <= MOST_PRODUCTS)
            })?,
            Op::If => [within(term.arg(1), guarded(term.arg(0).clone()))?, within(term.arg(2), guarded(!term.arg(0)))?]
                .concat(),
            Op::Reduce(Monoid::Sum) => match self.over_positions(term, &self.place(outer, None, &[])) {
                Some(range) => within(
                    &range.body,
                    Product { positions: vec![range.position], guards: range.guards, ..Product::default() },
                )?,
                None => {
                    let (variables, body) = term.open();
                    within(
                        &body,
                        Product { indices: vec![(variables[0].clone(), term.arg(0).clone())], ..Product::default() },
                    )?
                }
            },
            _ => match self.as_count(term) {
                Some(count) => self.products(&count, outer)?,
                None => vec![outer.times(&Product::of(term.clone()))],
            },
        };
        (products.len() <= MOST_PRODUCTS).then_some(products)
    }

    /// A position, or the distance between two, as the number of places that lie before it or between them.
    fn as_count(&self, term: &Term) -> Option<Term> {
        let count = |test: &dyn Fn(&Term) -> Term| {
            let one = |place: &Term| test(place).select(&Term::int(1), &Term::int(0));
            one(&Term::int(-1)) + Term::reduce(Monoid::Sum, &self.size, one)
        };
        if *term.op() != Op::Abs {
            let found = self.found(term)?;
            return Some(count(&|place| !self.is_at_most(&found, place)) - 1);
        }
        let difference = Linear::of(term.arg(0));
        let [(one, a), (other, b)] = difference.atoms.iter().collect::<Vec<_>>()[..] else { return None };
        let (one, other) = (self.found(one)?, self.found(other)?);
        let is_between = |place: &Term| !self.is_at_most(&one, place).equals(&self.is_at_most(&other, place));
        (a * b == -1 && difference.constant == 0).then(|| count(&is_between))
    }

    /// The place inside a product, where `members` are at its positions.
    fn place(&self, product: &Product, pivot: Option<&Term>, members: &[Term]) -> Place {
        let mut place = Place::outermost(self);
        for (at, position) in product.positions.iter().enumerate() {
            place = match pivot == Some(position) {
                true => place.with_pivot(self, position),
                false => place.with_member(self, position, members.get(at).unwrap_or(position).clone()),
            };
        }
        place
    }

    /// The sum of a product over all but its pivot.
    fn summed(&self, product: &Product, pivot: Option<&Term>) -> Option<Term> {
        let members: Vec<Term> = product.positions.iter().map(|_| Term::fresh(Type::Int)).collect();
        let (guard, place) = self.guarded(&product.guards, &self.place(product, pivot, &members))?;
        let mut factors: Vec<Term> = product.factors.iter().map(|it| self.local(it, &place)).collect::<Option<_>>()?;
        let mut loops = Vec::new();
        for (member, _) in members.iter().zip(&product.positions).filter(|(_, position)| pivot != Some(position)) {
            loops.push((member.clone(), self.size.clone()));
        }
        for (index, count) in &product.indices {
            loops.push((index.clone(), self.local(count, &place)?));
        }
        // Each guard and factor goes outside the loops that it does not read.
        let (mut guards, mut sum) = (guard.conjuncts().to_vec(), Term::int(1));
        let mut gather = |sum: Term, is_here: &dyn Fn(&Term) -> bool| {
            let value = Term::product(factors.extract_if(.., |it| is_here(it)).chain([sum]).collect());
            Term::all(guards.extract_if(.., |it| is_here(it))).select(&value, &Term::int(0))
        };
        for (index, count) in loops.iter().rev() {
            sum = Term::reduce_open(Monoid::Sum, count, index, gather(sum, &|part| part.contains(index)));
        }
        Some(gather(sum, &|_| true))
    }
}
