//! Lifting problems and partial lifting problems, and the loop that solves them.

use methyl_grammar::{Example, Meter, Subterms, Worlds};
use methyl_ir::{Mentions, Term, Var};
use methyl_lang::{Error, Type};

use super::auxiliary::Auxiliaries;
use super::combinator::{self, Depth};
use super::tables::Tables;

/// How often the search starts again without an auxiliary value that had no combinator itself.
const RESTARTS: usize = 4;
/// The most features of one sort.
pub(super) const MOST_FEATURES: usize = 10;

/// A place where objects are made or asked something.
#[derive(Clone, Debug)]
pub struct Site {
    /// The new object or the answer. Each object that it reads is a [`Var::Hole`].
    pub term: Term,
    /// The sort of the new object; `None` for a query, whose answer is a scalar.
    pub makes: Option<usize>,
    /// The sort of each hole.
    pub parts: Vec<usize>,
    /// Further terms without holes that a combinator may read.
    pub context: Vec<Term>,
    /// Values for the holes and the other variables.
    pub examples: Vec<Example>,
}

/// The task of representing objects by a few scalars, such that each site needs only those.
#[derive(Clone, Debug)]
pub struct Lifting {
    /// The type of the objects of each sort.
    pub sorts: Vec<Type>,
    /// For each sort, the scalar functions of [`Var::Solution`] that must be among its features.
    pub wanted: Vec<Vec<Term>>,
    /// The constructors and the queries.
    pub sites: Vec<Site>,
}

/// A solution of a [`Lifting`].
#[derive(Clone, Debug)]
pub struct Lifted {
    /// For each sort, the wanted features and then the auxiliary ones.
    pub features: Vec<Vec<Term>>,
    /// For each site, a term for each feature of what it makes, or one for its answer. They read the features of the
    /// holes as [`Var::Child`].
    pub combinators: Vec<Vec<Term>>,
}

/// Solves lifting problems.
///
/// ```
/// use methyl_grammar::{Example, Meter, Subterms, Worlds};
/// use methyl_ir::{Lowering, Monoid, Term, Var};
/// use methyl_lang::{Budget, List, Program, Type, Value};
/// use methyl_lift::{Lifter, Lifting, Site};
///
/// let program = Program::parse("empty", "gen one() -> Int { collect 1; } maximize x for x in one();")?;
/// let lowering = Lowering::new(&program);
/// let mut worlds = Worlds::new(&lowering, &Budget::unlimited());
/// let world = worlds.add(Vec::new());
///
/// // How is the sum of `i * xs[i]` over `xs ++ ys` made of a few numbers for each half?
/// let ints = Type::list(Type::Int);
/// let [xs, ys, list] = [Var::Hole(0), Var::Hole(1), Var::Solution].map(|var| Term::var(var, ints.clone()));
/// let moment = Term::reduce(Monoid::Sum, &list.length(), |at| at * list.index(at));
/// let half = |seed: i64| Value::List(List::from_ints((0..seed % 4).map(|at| seed * (at + 3) % 5 - 2).collect()));
/// let halves = |seed: i64| vec![(Var::Hole(0), half(seed / 20)), (Var::Hole(1), half(seed % 20))];
/// let examples = (0..400).map(|seed| Example { world, values: halves(seed) }).collect();
/// let site = Site { term: xs.concat(&ys), makes: Some(0), parts: vec![0, 0], context: Vec::new(), examples };
/// let lifting = Lifting { sorts: vec![ints], wanted: vec![vec![moment]], sites: vec![site] };
///
/// let (subterms, meter) = (Subterms::default(), Meter::default());
/// let lifted = Lifter { worlds: &worlds, subterms: &subterms, functions: 3000, meter: &meter }.solve(&lifting)?;
/// let sum = Term::reduce(Monoid::Sum, &list.length(), |at| list.index(at));
/// assert_eq!(lifted.unwrap().features[0][1..], [list.length(), sum]);
/// # Ok::<(), methyl_lang::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Lifter<'a, 'p> {
    /// The instances of the examples.
    pub worlds: &'a Worlds<'p>,
    /// The program's part of the grammar.
    pub subterms: &'a Subterms,
    /// How many functions are enumerated at most, as candidates for auxiliary values.
    pub functions: usize,
    /// Counts the candidates, and ends the search.
    pub meter: &'a Meter<'a>,
}

impl Lifter<'_, '_> {
    /// Features and combinators that are right on all examples; `None` if the grammar has none.
    pub fn solve(&self, lifting: &Lifting) -> Result<Option<Lifted>, Error> {
        let mut tables = Tables::new(self.worlds, lifting);
        for (sort, wanted) in lifting.wanted.iter().enumerate() {
            wanted.iter().for_each(|feature| tables.push(sort, feature));
        }
        for (at, site) in lifting.sites.iter().enumerate().filter(|(_, site)| site.makes.is_none()) {
            // A query of one object alone is a feature, unless the others already answer it.
            let Some((part, feature)) = as_feature(&site.term) else { continue };
            let sort = site.parts[part];
            let is_known = tables.features(sort).any(|known| *known == feature);
            if !is_known && !combinator::solve(self, &mut tables, at, 0, Depth::Leaves)? {
                tables.push(sort, &feature);
            }
            let position = tables.features(sort).position(|known| *known == feature);
            if let Some(position) = position {
                tables.settle(at, 0, Term::var(Var::Child(part, position), feature.ty().clone()));
            }
        }
        let (start, mut auxiliaries) = (tables.counts(), Auxiliaries::new(self, &tables));
        for _ in 0..=RESTARTS {
            let Some((site, target)) = self.close(&mut tables, &mut auxiliaries)? else {
                return Ok(Some(tables.lifted()));
            };
            let Some(sort) = lifting.sites[site].makes.filter(|&sort| target >= start[sort]) else { break };
            auxiliaries.banned.extend(tables.features(sort).nth(target).cloned());
            tables.truncate(&start);
        }
        Ok(None)
    }

    /// Finds combinators, and the values that they need, until none is missing. Else gives the one that is.
    fn close(&self, tables: &mut Tables, auxiliaries: &mut Auxiliaries) -> Result<Option<(usize, usize)>, Error> {
        while let Some((site, target)) = tables.first_open() {
            let mut solve = |depth| {
                Ok::<_, Error>(
                    combinator::solve(self, tables, site, target, depth)?
                        || auxiliaries.add_for(tables, site, target, depth)?,
                )
            };
            if !solve(Depth::Usual)? && !solve(Depth::Full)? {
                return Ok(Some((site, target)));
            }
        }
        Ok(None)
    }
}

/// The hole that a query reads and the query as a function of it, if it reads nothing else.
pub(super) fn as_feature(query: &Term) -> Option<(usize, Term)> {
    let [variable] = &query.variables()[..] else { return None };
    let Some(Var::Hole(part)) = variable.as_var() else { return None };
    let feature = query.replace(variable, &Term::var(Var::Solution, variable.ty().clone()));
    feature.mentions(Mentions::SOLUTION).then_some((part, feature))
}
