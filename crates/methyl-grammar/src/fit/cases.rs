//! Terms that take a different linear form on different examples.

use methyl_ir::{Op, Term};
use methyl_lang::Type;
use rustc_hash::FxHashSet;

use super::bits::{Bits, cover};
use super::conditions::{Literal, literals, separate};
use super::{Atom, agree, linear};

/// For sums of one, two and three atoms, how many of the first atoms they draw on.
const BREADTHS: [usize; 3] = [usize::MAX, 40, 12];
const MOST_CASES: usize = 6;
/// How many tests are tried as the one that splits the examples in two linear halves. The first few get all
/// atoms, the rest only some.
const MOST_SPLITS: usize = 120;
const WIDE_SPLITS: usize = 8;
const MOST_SPLIT_ATOMS: usize = 32;

/// A small sum of atoms that gives the target on some examples.
struct Piece {
    parts: Vec<(usize, i64)>,
    offset: i64,
    hits: Bits,
    /// Whether it never exceeds the target, and whether it never falls short of it.
    bounds: [bool; 2],
}

pub(super) fn solve(atoms: &[Atom], ty: &Type, target: &[i64]) -> Option<Term> {
    let typed: Vec<Atom> = atoms.iter().filter(|atom| atom.term.ty() == ty).cloned().collect();
    let (pieces, all) = (pieces(&typed, ty, target), Bits::all(target.len()));
    let term = |piece: &Piece| {
        let parts: Vec<_> = piece.parts.iter().map(|&(at, sign)| (&typed[at].term, sign)).collect();
        linear::combination(ty, &parts, piece.offset)
    };
    let covering = |wanted: &dyn Fn(&Piece) -> bool| {
        let pieces: Vec<&Piece> = pieces.iter().filter(|piece| wanted(piece)).collect();
        let chosen = cover(&pieces.iter().map(|piece| &piece.hits).collect::<Vec<_>>(), &all, MOST_CASES)?;
        chosen.into_iter().map(|at| Some((term(pieces[at])?, &pieces[at].hits))).collect::<Option<Vec<_>>>()
    };
    for (side, op) in [Op::Max, Op::Min].into_iter().enumerate().filter(|_| *ty != Type::Char) {
        if let Some(cases) = covering(&|piece| piece.bounds[side]) {
            return Some(Term::make(op, cases.into_iter().map(|(term, _)| term).collect(), ty.clone()));
        }
    }
    let literals = literals(atoms, true);
    split(&typed, &literals, ty, target).or_else(|| decide(&literals, covering(&|_| true)?, &all))
}

/// The small sums that give the target on some examples, the simplest first.
fn pieces(atoms: &[Atom], ty: &Type, target: &[i64]) -> Vec<Piece> {
    let signs: &[i64] = if *ty == Type::Char { &[1] } else { &[1, -1] };
    let mut sums: Vec<Vec<(usize, i64)>> = vec![Vec::new()];
    for (length, breadth) in BREADTHS.into_iter().enumerate().take(if *ty == Type::Char { 1 } else { 3 }) {
        for sum in sums.clone().into_iter().filter(|sum| sum.len() == length) {
            let later = sum.last().map_or(0, |(at, _)| at + 1)..atoms.len().min(breadth);
            sums.extend(
                later.flat_map(|at| signs.iter().map(move |&sign| (at, sign))).map(|it| [&sum[..], &[it]].concat()),
            );
        }
    }
    let (mut pieces, mut seen) = (Vec::new(), FxHashSet::default());
    for parts in sums {
        let mut gaps = target.to_vec();
        for &(at, sign) in &parts {
            let cells = gaps.iter_mut().zip(&atoms[at].cells);
            cells.for_each(|(gap, cell)| *gap = gap.saturating_sub(cell.saturating_mul(sign)));
        }
        let (least, greatest) =
            gaps.iter().fold((i64::MAX, i64::MIN), |(low, high), &gap| (low.min(gap), high.max(gap)));
        let offsets = match (&parts[..], ty) {
            ([], _) => vec![0, 1, least, greatest],
            ([_] | [_, _], Type::Int) => vec![0, 1, -1],
            _ => vec![0],
        };
        for offset in offsets {
            let hits = Bits::new(gaps.iter().map(|&gap| agree(ty, gap, offset)));
            let bounds =
                [least >= offset || agree(ty, least, offset), greatest <= offset || agree(ty, greatest, offset)];
            if hits.count() > 0 && seen.insert((hits.clone(), bounds)) {
                pieces.push(Piece { parts: parts.clone(), offset, hits, bounds });
            }
        }
    }
    pieces
}

/// One test, and elimination on either side of it.
fn split(atoms: &[Atom], literals: &[Literal], ty: &Type, target: &[i64]) -> Option<Term> {
    let both_sides = |(at, pair): (usize, &[Literal])| {
        let atoms = if at < WIDE_SPLITS { atoms } else { &atoms[..atoms.len().min(MOST_SPLIT_ATOMS)] };
        let side = |at: usize| linear::solve(atoms, ty, target, &pair[at].holds.members());
        Some(pair[0].term.select(&side(0)?, &side(1)?))
    };
    literals.chunks(2).take(MOST_SPLITS).enumerate().find_map(both_sides)
}

/// A chain of conditions that picks, for each example in `left`, one of the cases that is right on it.
fn decide(literals: &[Literal], mut cases: Vec<(Term, &Bits)>, left: &Bits) -> Option<Term> {
    if let Some((term, _)) = cases.iter().find(|(_, hits)| left.is_within(hits)) {
        return Some(term.clone());
    }
    let test = |at: usize| {
        let others = cases.iter().enumerate().filter(|(other, _)| *other != at);
        let alone = others.fold(left.and(cases[at].1), |alone, (_, (_, hits))| alone.minus(hits));
        Some((at, separate(literals, &alone, &left.minus(cases[at].1))?, alone))
    };
    let (at, condition, alone) = (0..cases.len()).filter_map(test).min_by_key(|(_, condition, _)| condition.size())?;
    let (term, _) = cases.remove(at);
    Some(condition.select(&term, &decide(literals, cases, &left.minus(&alone))?))
}
