//! The terms that a combinator may be made of.

use methyl_grammar::{Component, Role, Subterms};
use methyl_ir::{Lowering, Mentions, Monoid, Op, Term, Var};
use methyl_lang::Type;
use rustc_hash::FxHashSet;

use super::tables::Tables;

/// How many of the first numbers are multiplied and compared in pairs.
const MOST_PAIRED: usize = 12;
/// How many times as many ways to fill a subterm are allowed if they respect roles, and for all subterms together.
const ROLE_BONUS: usize = 4;
const TOTAL_FACTOR: usize = 16;
/// How deep inside a value of the context a leaf may lie.
const DEEPEST: usize = 3;

/// The values at hand at a site, each with a role that it plays, the likeliest first.
pub(super) struct Leaves<'a> {
    lowering: &'a Lowering<'a>,
    all: Vec<(Term, Option<Role>)>,
    looks_into_lists: bool,
}

impl<'a> Leaves<'a> {
    /// The features of the parts, what else goes into the new object, its features so far, the context, the inputs.
    pub(super) fn at(
        lowering: &'a Lowering<'a>,
        subterms: &Subterms,
        tables: &Tables,
        site: usize,
        with_context: bool,
    ) -> Self {
        let (mut leaves, place) =
            (Leaves { lowering, all: Vec::new(), looks_into_lists: with_context }, &tables.lifting.sites[site]);
        for (part, &sort) in place.parts.iter().enumerate() {
            for (at, feature) in tables.features(sort).enumerate() {
                leaves.add(Term::var(Var::Child(part, at), feature.ty().clone()), Role::of(feature), 0);
            }
        }
        fields(&place.term).into_iter().for_each(|(field, role)| leaves.add(field, role, 0));
        for (target, solved) in tables.sites[site].solved.iter().enumerate() {
            solved.iter().for_each(|new| leaves.add(new.clone(), Role::of(tables.meaning(site, target)), 0));
        }
        place.context.iter().filter(|_| with_context).for_each(|term| leaves.add(term.clone(), None, 0));
        for closed in &subterms.closed {
            let term = if closed.ty().element().is_some() { closed.length() } else { closed.clone() };
            leaves.add(term, None, DEEPEST);
        }
        // A total over a list is no constant-time operation until it is scheduled, so it is the last resort.
        leaves.all.sort_by_key(|(leaf, _)| leaf.mentions(Mentions::BINDER) && !leaf.is_closed());
        leaves
    }

    fn add(&mut self, term: Term, role: Option<Role>, depth: usize) {
        if term.mentions(Mentions::UNDEFINED) {
            return;
        }
        let ty = term.ty().clone();
        let leaf = (term.clone(), role.or_else(|| Role::of(&term)));
        if !self.all.contains(&leaf) {
            self.all.push(leaf);
        }
        if depth >= DEEPEST {
            return;
        }
        let variants = self.lowering.variant_count(&ty);
        if variants > 1 {
            self.add(term.tag(), None, DEEPEST);
        }
        for tag in 0..variants {
            for (at, field) in self.lowering.field_types(&ty, tag).iter().enumerate() {
                let deeper = if self.lowering.holds(field, &ty) { DEEPEST } else { depth + 1 };
                self.add(term.field(tag, at, field), Some(Role::Field(ty.clone(), tag, at)), deeper);
            }
        }
        let Some(element) = ty.element() else { return };
        let length = term.length();
        self.add(length.equals(&Term::int(0)), None, DEEPEST);
        self.add(length.clone(), Some(Role::Length), DEEPEST);
        if depth == 0 && self.looks_into_lists {
            for position in [Term::int(0), &length - 1, Term::int(1)] {
                self.add(
                    term.index(&position),
                    Some(Role::Element),
                    if element.element().is_some() { DEEPEST } else { 1 },
                );
            }
            if *element == Type::Int {
                self.add(Term::reduce(Monoid::Sum, &length, |at| term.index(at)), Some(Role::Total), DEEPEST);
            }
        }
    }

    /// Those that are scalars, each once.
    pub(super) fn scalars(&self) -> Vec<Term> {
        self.matching(|leaf, _| leaf.ty().is_scalar())
    }

    fn matching(&self, test: impl Fn(&Term, &Option<Role>) -> bool) -> Vec<Term> {
        let mut found = Vec::new();
        for (leaf, _) in self.all.iter().filter(|(leaf, role)| test(leaf, role)) {
            found.extend((!found.contains(leaf)).then(|| leaf.clone()));
        }
        found
    }

    /// The program's own subterms on these leaves: first with leaves of the same roles as in the program, then with any,
    /// if there are no more than `most` ways.
    pub(super) fn applications(&self, subterms: &Subterms, most: usize) -> Vec<Term> {
        let is_cheap = |own: &&Component| {
            let takes_data = own.holes.iter().any(|(ty, _)| !ty.is_scalar());
            own.template.ty().is_scalar() && !(takes_data && own.template.mentions(Mentions::CALL))
        };
        let (mut applications, mut seen) = (Vec::new(), FxHashSet::default());
        for by_role in [true, false] {
            for own in subterms.components.iter().filter(is_cheap) {
                let alike = |(ty, role): &(Type, Option<Role>)| {
                    self.matching(|leaf, other| leaf.ty() == ty && (!by_role || role.is_none() || other == role))
                };
                let options: Vec<Vec<Term>> = own.holes.iter().map(alike).collect();
                let has_roles = by_role && own.holes.iter().any(|(_, role)| role.is_some());
                let count = options.iter().fold(1usize, |count, option| count.saturating_mul(option.len()));
                if count > most * if has_roles { ROLE_BONUS } else { 1 } || applications.len() > most * TOTAL_FACTOR {
                    continue;
                }
                let fillings = options.iter().fold(vec![Vec::new()], |fillings, option| {
                    let longer = |before: &Vec<Term>| {
                        option.iter().map(|leaf| [&before[..], std::slice::from_ref(leaf)].concat()).collect::<Vec<_>>()
                    };
                    fillings.iter().flat_map(longer).collect()
                });
                let terms =
                    fillings.iter().filter(|_| by_role == has_roles).map(|filling| own.template.filled(filling));
                applications
                    .extend(terms.filter(|term| !term.mentions(Mentions::UNDEFINED) && seen.insert(term.clone())));
            }
        }
        applications
    }

    /// Products, minima and maxima of two leaves.
    pub(super) fn pairs(&self) -> Vec<Term> {
        let numbers = self.matching(|leaf, _| *leaf.ty() == Type::Int && !leaf.is_literal());
        let numbers = &numbers[..numbers.len().min(MOST_PAIRED)];
        let pairs = || (0..numbers.len()).flat_map(|at| numbers[..=at].iter().map(move |other| (&numbers[at], other)));
        pairs().map(|(a, b)| a * b).chain(pairs().flat_map(|(a, b)| [a.greater(b), a.lesser(b)])).collect()
    }
}

/// The largest parts of a constructor that read no hole, with the roles that it gives them.
pub(super) fn fields(term: &Term) -> Vec<(Term, Option<Role>)> {
    fn collect(term: &Term, role: Option<Role>, found: &mut Vec<(Term, Option<Role>)>) {
        if !term.mentions(Mentions::HOLE) && !term.is_dangling() {
            found.push((term.clone(), role));
            if !matches!(term.op(), Op::List | Op::Construct(_)) {
                return;
            }
        }
        for (at, arg) in term.args().iter().enumerate() {
            let role = match term.op() {
                Op::Construct(tag) => Some(Role::Field(term.ty().clone(), *tag, at)),
                Op::List => Some(Role::Element),
                _ => None,
            };
            collect(arg, role, found);
        }
    }
    let mut found = Vec::new();
    collect(term, None, &mut found);
    found.retain(|(field, _)| *field.op() != Op::List);
    found
}
