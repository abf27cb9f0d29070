//! The candidate functions of a solution or a state, in the whole grammar.

use methyl_ir::{Mentions, Term};
use methyl_lang::{Error, Type};
use rustc_hash::FxHashSet;

use crate::operators::{access, arithmetic, folds, scalar_parts, types_within};
use crate::{Enumerator, Example, Meter, Subterms, Worlds};

/// Up to this size, terms are the program's own queries and plain accesses.
const SMALL: usize = 3;
const LARGEST: usize = 24;
/// How many examples tell candidates apart.
const PROBES: usize = 160;
/// The most terms of [`SMALL`] size.
const MOST_SMALL: usize = 400;

/// Functions of some variables, the simplest first: the program's own, then accesses, folds and arithmetic.
pub struct Pool<'a, 'p> {
    worlds: &'a Worlds<'p>,
    subterms: &'a Subterms,
    enumerator: Enumerator<'a, 'p>,
    /// An instance and the types to fold over, until the folds are added.
    folds_due: Option<(usize, Vec<Type>)>,
}

impl<'a, 'p> Pool<'a, 'p> {
    /// A pool of functions of `variables`, to which the examples give values.
    pub fn new(worlds: &'a Worlds<'p>, subterms: &'a Subterms, variables: &[Term], examples: &[&Example]) -> Self {
        let probes: Vec<Example> = examples.iter().step_by(examples.len() / PROBES + 1).copied().cloned().collect();
        let own_types = subterms.components.iter().map(|own| own.template.ty());
        let types = types_within(worlds.lowering, variables.iter().map(Term::ty).chain(own_types).cloned());
        let mut components = subterms.components.clone();
        components.extend(types.iter().flat_map(|ty| access(worlds.lowering, ty, subterms)));
        components.extend(arithmetic(3));
        let numbers = [0, 1, 2].iter().chain(&subterms.numbers).map(|&number| Term::int(number));
        let constants = numbers.chain(subterms.closed.iter().cloned()).map(|constant| (constant, SMALL));
        let leaves = variables.iter().map(|variable| (variable.clone(), 1)).chain(constants).collect();
        let folds_due = probes.first().map(|probe| (probe.world, types));
        Pool { worlds, subterms, enumerator: Enumerator::new(worlds, probes, leaves, components), folds_due }
    }

    /// The smallest functions whose values are scalars or records of scalars, with their sizes. With a `limit` of 0
    /// they are just the program's own queries and the plain accesses; else it stops near that many.
    pub fn functions(&mut self, limit: usize, meter: &Meter) -> Result<Vec<(Term, usize)>, Error> {
        Ok(self.ranked(limit, meter)?.into_iter().map(|(term, size, _)| (term, size)).collect())
    }

    /// Of the [`Pool::functions`] that put the examples in the same order, the first.
    pub fn keys(&mut self, limit: usize, meter: &Meter) -> Result<Vec<Term>, Error> {
        let mut orders = FxHashSet::default();
        let ranked = self.ranked(limit, meter)?.into_iter();
        // The program's own are few, and may differ where the probes do not.
        Ok(ranked.filter(|(_, size, order)| orders.insert(*order) || *size < SMALL).map(|(term, ..)| term).collect())
    }

    fn ranked(&mut self, limit: usize, meter: &Meter) -> Result<Vec<(Term, usize, u64)>, Error> {
        while self.enumerator.size() < SMALL && self.enumerator.grow(MOST_SMALL, meter)? {}
        if let Some((world, types)) = self.folds_due.take_if(|_| limit > 0) {
            self.enumerator.extend(folds(self.worlds, world, &types, self.subterms, meter)?);
        }
        while limit > 0 && self.enumerator.size() < LARGEST && self.enumerator.grow(limit, meter)? {}
        let fits =
            |term: &Term| !term.is_closed() && *term.op() != methyl_ir::Op::Undefined && !term.mentions(Mentions::HOLE);
        let wanted = self.enumerator.ranked().enumerate().take_while(|(at, entry)| *at < limit || entry.1 <= SMALL);
        let flat = wanted.filter(|(_, (term, ..))| fits(term) && scalar_parts(self.worlds.lowering, term).is_some());
        Ok(flat.map(|(_, (term, size, order))| (term.clone(), size, order)).collect())
    }
}
