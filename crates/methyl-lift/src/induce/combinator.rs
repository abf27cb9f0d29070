//! A combinator from input-output examples, once the values that it needs are there.

use methyl_grammar::{Atom, Effort, agree, cell, fit};
use methyl_ir::{Mentions, Term, Var};
use methyl_lang::Error;
use rustc_hash::FxHashSet;

use super::Lifter;
use super::atoms::Leaves;
use super::auxiliary::{Likeness, conflicts};
use super::tables::Tables;

/// How many examples a combinator is fitted to at first. Those on which it fails then join them.
const FIRST_EXAMPLES: usize = 240;
const MOST_ADDED: usize = 24;
const MOST_REPAIRS: usize = 10;
/// Fewer examples say too little about a site.
const FEWEST_EXAMPLES: usize = 12;
/// In how many ways a subterm of the program is filled with leaves, usually and at most.
const USUAL_FILLINGS: usize = 40;
const MOST_FILLINGS: usize = 250;

/// How far to look.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Depth {
    /// Among linear terms over the leaves.
    Leaves,
    /// Also among the program's own subterms in their usual roles, and case distinctions.
    Usual,
    /// In the whole grammar.
    Full,
}

/// Which atoms a combinator may have. Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
enum Reach {
    Leaves,
    /// The program's own subterms on the features and on what goes into the new object.
    Near,
    /// Those subterms on the context too.
    Context,
    /// Products, minima and maxima of two leaves.
    Pairs,
    /// Subterms that can be filled in many ways.
    Far,
}

type Level = (Reach, Effort);

fn levels(depth: Depth) -> &'static [Level] {
    use Effort::{Cases, Plain};
    use Reach::{Context, Far, Leaves, Near, Pairs};
    let levels = &[
        (Leaves, Plain),
        (Near, Plain),
        (Near, Cases),
        (Context, Plain),
        (Pairs, Plain),
        (Pairs, Cases),
        (Far, Plain),
    ];
    match depth {
        Depth::Leaves => &levels[..1],
        Depth::Usual => &levels[..5],
        Depth::Full => levels,
    }
}

/// Looks for the combinator of a target, and says whether it has one now. The site's other targets are tried on the
/// way, the cheapest first, since their new values may be what it is made of.
pub(super) fn solve(
    lifter: &Lifter,
    tables: &mut Tables,
    site: usize,
    target: usize,
    depth: Depth,
) -> Result<bool, Error> {
    let mut open: Vec<usize> = (0..tables.sites[site].solved.len()).collect();
    open.retain(|&other| {
        tables.sites[site].solved[other].is_none() && conflicts(tables, site, other, Likeness::Exact, 1).is_empty()
    });
    let mut level = 0;
    while open.contains(&target) && level < levels(depth).len() {
        let before = open.len();
        for other in open.clone() {
            if tables.sites[site].failed.insert((other, level))
                && let Some(combinator) = attempt(lifter, tables, site, other, levels(depth)[level])?
            {
                tables.settle(site, other, combinator);
                open.retain(|&it| it != other);
            }
        }
        level = if open.len() < before { 0 } else { level + 1 };
    }
    Ok(tables.sites[site].solved[target].is_some())
}

fn attempt(lifter: &Lifter, tables: &Tables, site: usize, target: usize, level: Level) -> Result<Option<Term>, Error> {
    let ((reach, effort), ty) = (level, tables.target_type(site, target));
    let goals = tables.goals(site, target);
    let misses = |term: &Term| {
        let is_met = |&(row, wanted): &(usize, i64)| {
            tables.eval(site, row, term).is_some_and(|it| agree(&ty, cell(&it), wanted))
        };
        goals.iter().filter(|goal| !is_met(goal)).copied().collect::<Vec<_>>()
    };
    let direct = direct(tables, site, target).filter(|term| reach == Reach::Leaves && misses(term).is_empty());
    if direct.is_some() || goals.len() < FEWEST_EXAMPLES {
        return Ok(direct);
    }
    let [near, all] = [false, true].map(|wide| Leaves::at(lifter.worlds.lowering, lifter.subterms, tables, site, wide));
    let mut terms = all.scalars();
    for from in [Reach::Near, Reach::Context, Reach::Pairs, Reach::Far].into_iter().filter(|it| *it <= reach) {
        terms.extend(match from {
            Reach::Leaves | Reach::Near => near.applications(lifter.subterms, USUAL_FILLINGS),
            Reach::Context => all.applications(lifter.subterms, USUAL_FILLINGS),
            Reach::Pairs => all.pairs(),
            Reach::Far => all.applications(lifter.subterms, MOST_FILLINGS),
        });
    }
    let mut seen = FxHashSet::default();
    terms.retain(|term| {
        (effort == Effort::Cases || *term.ty() == ty) && !term.is_literal() && seen.insert(term.clone())
    });
    let mut atoms: Vec<Atom> = terms.into_iter().map(|term| Atom { term, cells: Vec::new() }).collect();

    let (mut added, mut wanted) = (spread(&goals, FIRST_EXAMPLES), Vec::new());
    for _ in 0..MOST_REPAIRS {
        wanted.extend(added.iter().map(|(_, wanted)| wanted));
        for atom in &mut atoms {
            lifter.meter.tick()?;
            atom.cells
                .extend(added.iter().map_while(|&(row, _)| tables.eval(site, row, &atom.term).as_ref().map(cell)));
        }
        atoms.retain(|atom| atom.cells.len() == wanted.len());
        let mut seen = FxHashSet::default();
        let distinct: Vec<Atom> =
            atoms.iter().filter(|atom| seen.insert((atom.term.ty(), &atom.cells))).cloned().collect();
        let Some(term) = fit(&distinct, &ty, &wanted, effort) else { break };
        added = spread(&misses(&term), MOST_ADDED);
        if added.is_empty() {
            return Ok(Some(term));
        }
    }
    Ok(None)
}

/// Where nothing is made of other objects, a feature's own definition may be cheap enough.
fn direct(tables: &Tables, site: usize, target: usize) -> Option<Term> {
    let place = &tables.lifting.sites[site];
    Some(()).filter(|()| place.makes.is_some() && !place.term.mentions(Mentions::HOLE))?;
    let term = tables.meaning(site, target).substitute(&|var| (var == Var::Solution).then(|| place.term.clone()));
    (!term.mentions(Mentions::BINDER | Mentions::CALL | Mentions::UNDEFINED)).then_some(term)
}

/// Up to `most` of the items, from all over. The step is irrational, so that it falls in with no period of theirs.
pub(super) fn spread<T: Copy>(items: &[T], most: usize) -> Vec<T> {
    if items.len() <= most {
        return items.to_vec();
    }
    let golden = (5f64.sqrt() - 1.0) / 2.0;
    (0..most).map(|at| items[((at as f64 * golden).fract() * items.len() as f64) as usize]).collect()
}
