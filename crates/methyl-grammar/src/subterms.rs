//! The program's own functions and subterms, as components of the grammar.

use methyl_ir::{Mentions, Op, Recurrence, Term, Var};
use methyl_lang::Type;

use crate::{Component, Role, Worlds};

const MOST_HOLES: usize = 6;
const MOST_COMPONENTS: usize = 400;
const LARGEST_TEMPLATE: usize = 600;

/// What a program's text offers to a search.
#[derive(Clone, Debug, Default)]
pub struct Subterms {
    /// Each subterm twice: with holes for its variables, and with holes for the scalars that it reads from them.
    pub components: Vec<Component>,
    /// The subterms that the instance alone decides.
    pub closed: Vec<Term>,
    /// The integers in it, besides 0 and 1.
    pub numbers: Vec<i64>,
}

impl Subterms {
    /// The subterms of the program's functions and of `recurrence`.
    pub fn of(worlds: &Worlds, recurrence: &Recurrence) -> Subterms {
        Subterms::of_terms(recurrence.rules().flat_map(|(_, rule)| rule.terms()).chain(worlds.bodies()))
    }

    /// The subterms of these terms.
    pub fn of_terms<'t>(terms: impl IntoIterator<Item = &'t Term>) -> Subterms {
        let mut subterms = Subterms::default();
        terms.into_iter().for_each(|term| subterms.visit(term));
        subterms.components.sort_by_key(|component| component.template.size());
        subterms
    }

    fn visit(&mut self, term: &Term) {
        match term.op() {
            Op::Int(number) => self.number(*number),
            Op::Linear(coefficients, constant) => coefficients.iter().chain([constant]).for_each(|it| self.number(*it)),
            _ => {}
        }
        if term.is_closed() {
            let plain = matches!(term.op(), Op::Linear(..) | Op::Undefined | Op::List | Op::Construct(_));
            if !plain && !term.is_literal() && !self.closed.contains(term) {
                self.closed.push(term.clone());
            }
            if !plain {
                return;
            }
        } else if matches!(term.op(), Op::Call(..)) {
            self.add(term, &|part| term.args().contains(part));
        } else if is_worth_keeping(term) {
            // A step of a recursion would only be a longer way to write the call that it belongs to.
            if !term.mentions(Mentions::CALL) || term.mentions(Mentions::BINDER | Mentions::CHILD) {
                self.add(term, &|part| part.as_var().is_some());
            }
            self.add(term, &|part| part.as_var().is_some() || part != term && part.ty().is_scalar() && is_read(part));
        }
        if matches!(term.op(), Op::Reduce(_) | Op::Fold) {
            let (variables, body) = term.open();
            term.args()[..term.args().len() - 1].iter().for_each(|arg| self.visit(arg));
            let (body, lists) = without_elements(&body, &variables[variables.len() - 1]);
            lists.iter().chain([&body]).for_each(|part| self.visit(part));
        } else {
            term.args().iter().for_each(|arg| self.visit(arg));
        }
    }

    fn number(&mut self, number: i64) {
        let size = number.saturating_abs();
        if (2..i64::MAX).contains(&size) && !self.numbers.contains(&size) {
            self.numbers.push(size);
        }
    }

    /// Adds `term` with holes for the outermost parts that pass `is_hole`.
    fn add(&mut self, term: &Term, is_hole: &dyn Fn(&Term) -> bool) {
        let (free, mut parts) = (term.variables(), Vec::<Term>::new());
        let template = term.rewrite(&mut |part| {
            if part.is_closed() {
                return Some(part.clone());
            }
            (is_hole(part) && part.variables().iter().all(|variable| free.contains(variable))).then(|| {
                let known = parts.iter().position(|other| other == part);
                parts.extend(known.is_none().then(|| part.clone()));
                Term::var(Var::Hole(known.unwrap_or(parts.len() - 1)), part.ty().clone())
            })
        });
        let holes: Vec<(Type, Option<Role>)> = parts.iter().map(|part| (part.ty().clone(), Role::of(part))).collect();
        if counts_to_a_hole(&template) {
            return;
        }
        let cost = if holes.iter().any(|(ty, _)| ty.is_scalar()) { 3 } else { 1 };
        let component = Component { template, holes, cost };
        if parts.len() <= MOST_HOLES && self.components.len() < MOST_COMPONENTS && !self.components.contains(&component)
        {
            self.components.push(component);
        }
    }
}

/// Whether a number in a hole says how long a loop runs. Filled at random, that loop would run for ever.
fn counts_to_a_hole(template: &Term) -> bool {
    let mut found = false;
    template.walk(&mut |part| {
        let is_loop = matches!(part.op(), Op::Reduce(_) | Op::Fold);
        found |= is_loop && part.arg(0).variables().iter().any(|hole| hole.ty().is_scalar());
        part.mentions(Mentions::BINDER)
    });
    found
}

/// Sums are left to elimination, and the making of data to the standard operators.
fn is_worth_keeping(term: &Term) -> bool {
    term.size() <= LARGEST_TEMPLATE
        && match term.op() {
            Op::Var(_) | Op::Not => false,
            Op::Linear(..) => term.mentions(Mentions::BINDER | Mentions::CALL),
            Op::Reduce(_) | Op::Fold | Op::SortBy => true,
            _ => term.ty().is_scalar(),
        }
}

/// Whether it takes a value out of a variable, as opposed to computing with such values or looking one up in an input.
fn is_read(term: &Term) -> bool {
    match term.op() {
        _ if term.is_closed() => false,
        Op::Var(_) | Op::Reduce(_) | Op::Fold | Op::Call(..) | Op::SortBy | Op::Concat => true,
        Op::Field(..) | Op::Tag | Op::Len | Op::Index | Op::Slice => is_read(term.arg(0)),
        Op::If => Role::of(term).is_some() && term.args()[1..].iter().any(is_read),
        _ => false,
    }
}

/// The body of a traversal with a variable for each element that it reads at `index`, and the lists of those.
fn without_elements(body: &Term, index: &Term) -> (Term, Vec<Term>) {
    let (free, mut elements) = (body.variables(), Vec::<(Term, Term)>::new());
    let body = body.rewrite(&mut |part| match (part.op(), part.args()) {
        _ if !part.contains(index) => Some(part.clone()),
        (Op::Index, [list, _])
            if !list.is_closed() && !list.contains(index) && part.variables().iter().all(|it| free.contains(it)) =>
        {
            if elements.iter().all(|(element, _)| element != part) {
                elements.push((part.clone(), Term::fresh(part.ty().clone())));
            }
            elements.iter().find(|(element, _)| element == part).map(|(_, variable)| variable.clone())
        }
        _ => None,
    });
    (body, elements.iter().map(|(element, _)| element.arg(0).clone()).collect())
}
