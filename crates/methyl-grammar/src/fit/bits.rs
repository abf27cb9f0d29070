//! Sets of examples.

/// A set of small numbers, such as the examples on which something holds.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Bits(Vec<u64>);

impl Bits {
    /// The positions at which `members` is true.
    pub fn new(members: impl Iterator<Item = bool>) -> Bits {
        let mut words = Vec::new();
        for (at, member) in members.enumerate() {
            words.resize(at / 64 + 1, 0);
            words[at / 64] |= u64::from(member) << (at % 64);
        }
        Bits(words)
    }

    /// All of `0..count`.
    pub fn all(count: usize) -> Bits {
        Bits::new(std::iter::repeat_n(true, count))
    }

    /// The rest of `0..count`.
    pub fn complement(&self, count: usize) -> Bits {
        Bits::all(count).minus(self)
    }

    /// Its members that are not in `other`.
    pub fn minus(&self, other: &Bits) -> Bits {
        Bits(self.0.iter().zip(&other.0).map(|(ours, theirs)| ours & !theirs).collect())
    }

    /// Its members that are in `other` too.
    pub fn and(&self, other: &Bits) -> Bits {
        Bits(self.0.iter().zip(&other.0).map(|(ours, theirs)| ours & theirs).collect())
    }

    /// How many members it shares with `other`.
    pub fn shared(&self, other: &Bits) -> usize {
        self.0.iter().zip(&other.0).map(|(ours, theirs)| (ours & theirs).count_ones() as usize).sum()
    }

    /// Whether `other` has all its members.
    pub fn is_within(&self, other: &Bits) -> bool {
        self.0.iter().zip(&other.0).all(|(ours, theirs)| ours & !theirs == 0)
    }

    /// How many members it has.
    pub fn count(&self) -> usize {
        self.shared(self)
    }

    /// The members, in order.
    pub fn members(&self) -> Vec<usize> {
        (0..self.0.len() * 64).filter(|at| self.0[at / 64] >> (at % 64) & 1 == 1).collect()
    }
}

/// Up to `most` of the `sets` that together hold all of `wanted`, by position: the greediest choice, without those
/// that later ones made needless.
pub(super) fn cover(sets: &[&Bits], wanted: &Bits, most: usize) -> Option<Vec<usize>> {
    let (mut chosen, mut left) = (Vec::new(), wanted.clone());
    while left.count() > 0 {
        let best = (0..sets.len()).rev().max_by_key(|&at| sets[at].shared(&left))?;
        Some(()).filter(|()| sets[best].shared(&left) > 0 && chosen.len() < 2 * most)?;
        left = left.minus(sets[best]);
        chosen.push(best);
    }
    for at in (0..chosen.len()).rev() {
        let others = chosen.iter().filter(|&&other| other != chosen[at]);
        if others.fold(wanted.clone(), |left, &other| left.minus(sets[other])).count() == 0 {
            chosen.remove(at);
        }
    }
    Some(chosen).filter(|chosen| chosen.len() <= most)
}
