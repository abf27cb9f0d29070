//! Finding the queries in a rule: the smallest scalar expressions that read an object.

use methyl_grammar::Example;
use methyl_ir::{Linear, Mentions, Op, Rule, Term, Var};

use super::problem::as_feature;
use super::{Lifted, Lifting, Site};

/// Takes the queries out of the terms of one rule, in which each object is a [`Var::Hole`].
pub(super) struct Extraction {
    /// A site without its term.
    blank: Site,
    /// For each query, the variable that stands for it and the number of its site.
    queries: Vec<(Term, usize)>,
}

impl Extraction {
    pub(super) fn new(parts: Vec<usize>, context: Vec<Term>, examples: Vec<Example>) -> Extraction {
        Extraction { blank: Site { term: Term::int(0), makes: None, parts, context, examples }, queries: Vec::new() }
    }

    /// Puts a variable in place of each query in the rule, which becomes a site of `lifting`. Says whether that left no
    /// use of a whole object.
    pub(super) fn extract_all(&mut self, lifting: &mut Lifting, rule: &mut Rule) -> bool {
        rule.map_terms(|term| self.extract(lifting, term).unwrap_or_else(|| term.clone()));
        rule.terms().all(|term| !term.mentions(Mentions::HOLE))
    }

    fn extract(&mut self, lifting: &mut Lifting, term: &Term) -> Option<Term> {
        if !term.mentions(Mentions::HOLE) {
            return Some(term.clone());
        }
        Some(()).filter(|()| term.ty().is_scalar())?;
        let is_wanted = as_feature(term).is_some_and(|(part, it)| lifting.wanted[self.blank.parts[part]].contains(&it));
        if is_wanted || is_query(term) {
            return self.query(lifting, term);
        }
        if matches!(term.op(), Op::Linear(..)) {
            // Queries that only count together need only one feature.
            let together = Linear::of(term).part(|atom| is_query(atom) && as_feature(atom).is_some());
            if together.args().len() > 1 && matches!(together.op(), Op::Linear(..)) && as_feature(&together).is_some() {
                return Some(self.query(lifting, &together)? + self.extract(lifting, &(term - &together))?);
            }
        }
        let args = term.args().iter().map(|arg| self.extract(lifting, arg)).collect::<Option<_>>()?;
        Some(Term::make(term.op().clone(), args, term.ty().clone()))
    }

    fn query(&mut self, lifting: &mut Lifting, query: &Term) -> Option<Term> {
        Some(()).filter(|()| !query.mentions(Mentions::CHILD))?;
        if let Some((variable, _)) = self.queries.iter().find(|(_, site)| lifting.sites[*site].term == *query) {
            return Some(variable.clone());
        }
        self.queries.push((Term::fresh(query.ty().clone()), lifting.sites.len()));
        lifting.sites.push(Site { term: query.clone(), ..self.blank.clone() });
        self.queries.last().map(|(variable, _)| variable.clone())
    }

    /// Adds the constructor `term` to `lifting`, and gives the number of its site.
    pub(super) fn constructor(&self, lifting: &mut Lifting, term: Term, sort: usize, examples: Vec<Example>) -> usize {
        let (parts, context) = (self.blank.parts.clone(), self.blank.context.clone());
        lifting.sites.push(Site { term, makes: Some(sort), parts, context, examples });
        lifting.sites.len() - 1
    }

    /// What was found for the query that a variable stands for.
    pub(super) fn answer<'l>(&self, lifted: &'l Lifted, var: Var) -> Option<&'l Term> {
        self.queries
            .iter()
            .find(|(variable, _)| variable.as_var() == Some(var))
            .map(|(_, site)| &lifted.combinators[*site][0])
    }
}

fn is_query(term: &Term) -> bool {
    let reads_whole = |arg: &Term| arg.mentions(Mentions::HOLE) && !arg.ty().is_scalar();
    term.mentions(Mentions::HOLE)
        && (matches!(term.op(), Op::Var(_) | Op::Reduce(_) | Op::Fold) || term.args().iter().any(reads_whole))
}
