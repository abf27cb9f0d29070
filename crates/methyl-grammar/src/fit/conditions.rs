//! Conditions that hold on some examples and fail on others.

use methyl_ir::Term;
use methyl_lang::Type;
use rustc_hash::FxHashSet;

use super::Atom;
use super::bits::{Bits, cover};

/// How many atoms are compared with each other.
const MOST_COMPARED: usize = 22;
const MOST_CLAUSES: usize = 6;
/// For clauses of one, two and three literals, how many of the first literals they draw on.
const BREADTHS: [usize; 3] = [usize::MAX, 700, 90];

/// A test, with the examples on which it holds.
pub(super) struct Literal {
    pub term: Term,
    pub holds: Bits,
}

/// The atoms that are `Bool`, then comparisons between the first others if `compare` is set, each with its negation.
pub(super) fn literals(atoms: &[Atom], compare: bool) -> Vec<Literal> {
    let rows = atoms.first().map_or(0, |atom| atom.cells.len());
    let mut seen = FxHashSet::from_iter([Bits::all(rows), Bits::all(rows).complement(rows)]);
    let mut literals = Vec::new();
    let mut add = |holds: Bits, term: &dyn Fn() -> Term| {
        let fails = holds.complement(rows);
        if seen.insert(holds.clone()) && seen.insert(fails.clone()) {
            literals.extend([Literal { term: term(), holds }, Literal { term: !term(), holds: fails }]);
        }
    };
    for atom in atoms.iter().filter(|atom| *atom.term.ty() == Type::Bool) {
        add(Bits::new(atom.cells.iter().map(|&cell| cell != 0)), &|| atom.term.clone());
    }
    // Cells of `Real`s are rounded, so they cannot settle a comparison.
    let exact = atoms.iter().filter(|atom| compare && matches!(atom.term.ty(), Type::Int | Type::Char));
    let constants = [0, 1].map(|number| Atom { term: Term::int(number), cells: vec![number; rows] });
    let compared: Vec<&Atom> = constants.iter().filter(|_| compare).chain(exact.take(MOST_COMPARED)).collect();
    for (at, left) in compared.iter().enumerate() {
        for right in compared[..at].iter().filter(|right| right.term.ty() == left.term.ty()) {
            let test = |holds: fn(&i64, &i64) -> bool| {
                Bits::new(left.cells.iter().zip(&right.cells).map(|(ours, theirs)| holds(ours, theirs)))
            };
            if *left.term.ty() == Type::Int {
                add(test(i64::le), &|| left.term.at_most(&right.term));
                add(test(i64::ge), &|| right.term.at_most(&left.term));
            }
            add(test(i64::eq), &|| left.term.equals(&right.term));
        }
    }
    literals
}

/// A short condition that is true on `wanted` and false on `unwanted`.
pub(super) fn separate(literals: &[Literal], wanted: &Bits, unwanted: &Bits) -> Option<Term> {
    if wanted.count() == 0 {
        return Some(Term::bool(false));
    }
    (1..=BREADTHS.len()).find_map(|width| {
        let positive = clauses(literals, wanted, unwanted, width);
        let negative = clauses(literals, unwanted, wanted, width).map(|term| !term);
        positive.into_iter().chain(negative).min_by_key(Term::size)
    })
}

/// A conjunction of clauses of up to `width` literals. Each holds on all of `wanted`, and rules out some `unwanted`.
fn clauses(literals: &[Literal], wanted: &Bits, unwanted: &Bits, width: usize) -> Option<Term> {
    let mut found: Vec<(Vec<usize>, Bits)> = Vec::new();
    for length in 1..=width {
        let literals = &literals[..literals.len().min(BREADTHS[length - 1])];
        extend(literals, &mut Vec::new(), length, (wanted, unwanted), &mut found);
    }
    // Single literals go first whatever they rule out, since later passes make the most of them.
    let rules_out = |only_single: bool| {
        let kept = found.iter().filter(move |(clause, _)| !only_single || clause.len() == 1);
        kept.map(|(_, ruled_out)| ruled_out).collect::<Vec<_>>()
    };
    let left = rules_out(true).into_iter().fold(unwanted.clone(), |left, ruled_out| left.minus(ruled_out));
    let mut chosen = cover(&rules_out(false), &left, MOST_CLAUSES)?;
    let left = chosen.iter().fold(unwanted.clone(), |left, &at| left.minus(&found[at].1));
    chosen.splice(..0, cover(&rules_out(true), &left, MOST_CLAUSES)?);
    let clause = |&at: &usize| Term::any(found[at].0.iter().map(|&literal| literals[literal].term.clone()));
    Some(Term::all(chosen.iter().map(clause))).filter(|_| chosen.len() <= MOST_CLAUSES)
}

/// Adds `more` literals to a clause that is still false on these wanted and unwanted examples.
fn extend(
    literals: &[Literal],
    clause: &mut Vec<usize>,
    more: usize,
    (wanted, unwanted): (&Bits, &Bits),
    found: &mut Vec<(Vec<usize>, Bits)>,
) {
    for (at, literal) in literals.iter().enumerate().take(clause.last().copied().unwrap_or(usize::MAX)) {
        let completes = wanted.is_within(&literal.holds);
        if completes != (more == 1) || unwanted.is_within(&literal.holds) {
            continue;
        }
        clause.push(at);
        let ruled_out = unwanted.minus(&literal.holds);
        if completes {
            found.push((clause.clone(), ruled_out));
        } else {
            extend(literals, clause, more - 1, (&wanted.minus(&literal.holds), &ruled_out), found);
        }
        clause.pop();
    }
}
