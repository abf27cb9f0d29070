//! Linear combinations by exact elimination. It runs modulo a prime, so that no number grows.

use methyl_ir::{Op, Term};
use methyl_lang::{BinaryOp, Type};

use super::{Atom, agree};
use crate::worlds::REAL_UNITS;

const PRIME: u64 = (1 << 61) - 1;
/// A residue beyond this is a fraction, not a coefficient.
const LARGEST_COEFFICIENT: u64 = 1 << 50;
/// How many more examples than independent atoms there must be, or anything would fit.
const MARGIN: usize = 6;
const MOST_RANK: usize = 160;
const MOST_SUMMANDS: usize = 14;

fn times(left: u64, right: u64) -> u64 {
    let product = u128::from(left) * u128::from(right);
    reduced((product as u64 & PRIME) + (product >> 61) as u64)
}

fn reduced(sum: u64) -> u64 {
    if sum >= PRIME { sum - PRIME } else { sum }
}

fn inverse(number: u64) -> u64 {
    (0..61).rev().fold(1, |done, bit| times(times(done, done), if (PRIME - 2) >> bit & 1 == 1 { number } else { 1 }))
}

/// Makes `vector` zero at `pivot`, where `basis` is one.
fn eliminate(vector: &mut Vec<u64>, pivot: usize, basis: &[u64]) {
    let factor = reduced(PRIME - vector[pivot]);
    if factor != 0 {
        vector.resize(vector.len().max(basis.len()), 0);
        vector.iter_mut().zip(basis).for_each(|(entry, other)| *entry = reduced(*entry + times(factor, *other)));
    }
}

/// A constant plus whole multiples of the earliest atoms that give `target` on these rows.
pub(super) fn solve(atoms: &[Atom], ty: &Type, target: &[i64], rows: &[usize]) -> Option<Term> {
    let atoms = atoms.iter().filter(|atom| atom.term.ty() == ty);
    let first = target[*rows.first()?];
    if rows.iter().all(|&row| target[row] == first) {
        return constant(ty, first);
    }
    if let Some(same) = atoms.clone().find(|atom| rows.iter().all(|&row| agree(ty, atom.cells[row], target[row]))) {
        return Some(same.term.clone());
    }
    Some(()).filter(|()| matches!(ty, Type::Int | Type::Real))?;
    let residues = |cells: &[i64]| rows.iter().map(|&row| cells[row].rem_euclid(PRIME as i64) as u64).collect();
    // After its rows, a vector says which multiples of the chosen atoms were added to it.
    let (mut rest, mut basis, mut chosen): (Vec<u64>, Vec<(usize, Vec<u64>)>, _) = (residues(target), vec![], vec![]);
    for atom in std::iter::once(None).chain(atoms.map(Some)) {
        let mut vector = atom.map_or_else(|| vec![1; rows.len()], |atom| residues(&atom.cells));
        basis.iter().for_each(|(pivot, other)| eliminate(&mut vector, *pivot, other));
        let Some(pivot) = vector[..rows.len()].iter().position(|&entry| entry != 0) else { continue };
        Some(()).filter(|()| basis.len() + MARGIN < rows.len() && basis.len() < MOST_RANK)?;
        vector.resize(rows.len() + basis.len(), 0);
        vector.push(1);
        let scale = inverse(vector[pivot]);
        vector.iter_mut().for_each(|entry| *entry = times(*entry, scale));
        eliminate(&mut rest, pivot, &vector);
        basis.push((pivot, vector));
        chosen.push(atom);
        if rest[..rows.len()].iter().all(|&entry| entry == 0) {
            let multiples = rest[rows.len()..].iter().map(|&added| signed(reduced(PRIME - added)));
            let multiples: Vec<i64> = multiples.collect::<Option<_>>()?;
            let parts = chosen.iter().zip(&multiples).filter(|(_, multiple)| **multiple != 0);
            let parts: Vec<_> = parts.filter_map(|(atom, multiple)| Some((&(*atom)?.term, *multiple))).collect();
            return combination(ty, &parts, multiples[0]).filter(|_| parts.len() <= MOST_SUMMANDS);
        }
    }
    None
}

fn signed(residue: u64) -> Option<i64> {
    let size = residue.min(PRIME - residue);
    (size <= LARGEST_COEFFICIENT).then(|| if size == residue { size as i64 } else { -(size as i64) })
}

fn constant(ty: &Type, cell: i64) -> Option<Term> {
    match ty {
        Type::Int => Some(Term::int(cell)),
        // A cell is too coarse to name any other `Real`.
        Type::Real => (cell % 1000 == 0).then(|| Term::real(cell as f64 / REAL_UNITS)),
        _ => Some(Term::make(Op::Char(char::from_u32(cell.try_into().ok()?)?), Vec::new(), Type::Char)),
    }
}

/// The sum of these multiples and of the constant with the cell `offset`.
pub(super) fn combination(ty: &Type, parts: &[(&Term, i64)], offset: i64) -> Option<Term> {
    match (ty, parts, offset) {
        (_, [(only, 1)], 0) => Some((*only).clone()),
        (_, [], _) => constant(ty, offset),
        (Type::Int, ..) => Some(parts.iter().fold(Term::int(offset), |sum, (part, multiple)| sum + *part * *multiple)),
        (Type::Real, ..) => {
            let scaled = parts.iter().map(|&(part, multiple)| match multiple {
                1 => part.clone(),
                _ => Term::float(BinaryOp::Mul, &Term::real(multiple as f64), part),
            });
            let offset = Some(constant(ty, offset)?).filter(|_| offset != 0);
            scaled.chain(offset).reduce(|sum, part| Term::float(BinaryOp::Add, &sum, &part))
        }
        _ => None,
    }
}
