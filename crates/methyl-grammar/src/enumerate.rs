//! Typed bottom-up enumeration with observational equivalence.

use methyl_ir::{Term, Var};
use methyl_lang::{Error, Type, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::worlds::hash;
use crate::{Component, Example, Meter, Worlds};

/// Only this many terms keep their columns, and so become parts of others.
const MOST_PARTS: usize = 4_000;
/// How many candidates may be tried for each term that is asked for.
const PATIENCE: usize = 12;

/// Enumerates terms by size. Each is evaluated on all examples at once, from the columns of its parts, and is
/// dropped if a smaller one has the same column.
///
/// ```
/// use methyl_grammar::{Component, Enumerator, Example, Meter, Worlds};
/// use methyl_ir::{Lowering, Term, Var};
/// use methyl_lang::{Budget, Program, Type, Value};
///
/// let program = Program::parse("empty", "gen one() -> Int { collect 1; } maximize x for x in one();")?;
/// let lowering = Lowering::new(&program);
/// let mut worlds = Worlds::new(&lowering, &Budget::unlimited());
/// let world = worlds.add(Vec::new());
///
/// let examples = (0..5).map(|x| Example::of_solution(world, Value::Int(x))).collect();
/// let x = Term::int_var(Var::Solution);
/// let plus = Component::new(1, &[Type::Int, Type::Int], |holes| &holes[0] + &holes[1]);
/// let mut terms = Enumerator::new(&worlds, examples, vec![(x.clone(), 1)], vec![plus]);
/// while terms.size() < 5 && terms.grow(100, &Meter::default())? {}
/// // `(x + x) + x` and `x + (x + x)` count once.
/// assert_eq!(terms.terms().collect::<Vec<_>>(), [(&x, 1), (&(&x * 2), 3), (&(&x * 3), 5)]);
/// # Ok::<(), methyl_lang::Error>(())
/// ```
pub struct Enumerator<'a, 'p> {
    worlds: &'a Worlds<'p>,
    examples: Vec<Example>,
    leaves: Vec<(Term, usize)>,
    components: Vec<Component>,
    entries: Vec<Entry>,
    by_shape: FxHashMap<(Type, usize), Vec<usize>>,
    seen: FxHashSet<u64>,
    /// The greatest size that is complete.
    size: usize,
    /// How many candidates of the next size were tried already.
    resume: usize,
    tried: usize,
}

struct Entry {
    term: Term,
    size: usize,
    column: Vec<Value>,
    ranks: Option<u64>,
}

impl<'a, 'p> Enumerator<'a, 'p> {
    /// An enumerator over `leaves`, each with its size.
    pub fn new(
        worlds: &'a Worlds<'p>,
        examples: Vec<Example>,
        leaves: Vec<(Term, usize)>,
        components: Vec<Component>,
    ) -> Self {
        let (entries, by_shape, seen) = Default::default();
        Enumerator { worlds, examples, leaves, components, entries, by_shape, seen, size: 0, resume: 0, tried: 0 }
    }

    /// Adds components, for the sizes to come.
    pub fn extend(&mut self, components: Vec<Component>) {
        self.components.extend(components);
    }

    /// The greatest size whose terms have all been found.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The terms so far, with their sizes, the smallest first.
    pub fn terms(&self) -> impl Iterator<Item = (&Term, usize)> {
        self.entries.iter().map(|entry| (&entry.term, entry.size))
    }

    /// The terms that are not constant, each with its size and a hash of the order in which it puts the examples.
    pub(crate) fn ranked(&self) -> impl Iterator<Item = (&Term, usize, u64)> {
        self.entries.iter().filter_map(|entry| Some((&entry.term, entry.size, entry.ranks?)))
    }

    /// Works on the next size, and says whether it finished that. It pauses when there are `limit` terms, or when it
    /// has tried many times as many.
    pub fn grow(&mut self, limit: usize, meter: &Meter) -> Result<bool, Error> {
        let size = self.size + 1;
        for (leaf, _) in self.leaves.clone().into_iter().filter(|leaf| leaf.1 == size) {
            let value = |example: &Example| self.worlds.eval(example.world, &leaf, &|var| example.value(var));
            if let Some(column) = self.examples.iter().map(value).collect() {
                self.admit(leaf.ty(), column, size, |_| leaf.clone());
            }
        }
        let mut position = 0;
        for at in 0..self.components.len() {
            let Some(room) = size.checked_sub(self.components[at].cost) else { continue };
            let component = self.components[at].clone();
            for choices in self.shapes(&component, 0, room) {
                let count = choices.iter().fold(1usize, |count, choice| count.saturating_mul(choice.len()));
                for number in self.resume.saturating_sub(position)..count {
                    if self.entries.len() >= limit || self.tried >= limit.saturating_mul(PATIENCE) {
                        self.resume = position + number;
                        return Ok(false);
                    }
                    meter.tick()?;
                    self.tried += 1;
                    let pick = |left: &mut usize, choice: &Vec<usize>| {
                        Some(choice[std::mem::replace(left, *left / choice.len()) % choice.len()])
                    };
                    self.apply(&component, &choices.iter().scan(number, pick).collect::<Vec<_>>(), size);
                }
                position = position.saturating_add(count);
            }
        }
        (self.size, self.resume) = (size, 0);
        Ok(true)
    }

    /// Each way to share `room` among the holes from number `hole` on, as the terms that each can then take.
    fn shapes(&self, component: &Component, hole: usize, room: usize) -> Vec<Vec<Vec<usize>>> {
        let Some((ty, _)) = component.holes.get(hole) else { return Vec::from_iter((room == 0).then(Vec::new)) };
        let mut shapes = Vec::new();
        for (size, choice) in (1..=room).filter_map(|size| Some((size, self.by_shape.get(&(ty.clone(), size))?))) {
            let rests = self.shapes(component, hole + 1, room - size).into_iter();
            shapes.extend(rests.map(|rest| [vec![choice.clone()], rest].concat()));
        }
        shapes
    }

    fn apply(&mut self, component: &Component, parts: &[usize], size: usize) {
        let value = |(row, example): (usize, &Example)| {
            let hole =
                |var| if let Var::Hole(at) = var { self.entries[parts[at]].column[row].clone() } else { Value::Int(0) };
            self.worlds.eval(example.world, &component.template, &hole)
        };
        if let Some(column) = self.examples.iter().enumerate().map(value).collect() {
            self.admit(component.template.ty(), column, size, |entries| {
                component.template.filled(&parts.iter().map(|&part| entries[part].term.clone()).collect::<Vec<_>>())
            });
        }
    }

    fn admit(&mut self, ty: &Type, mut column: Vec<Value>, size: usize, term: impl FnOnce(&[Entry]) -> Term) {
        if !self.seen.insert(hash(&(ty, &column))) {
            return;
        }
        let mut sorted: Vec<&Value> = column.iter().collect();
        sorted.sort_unstable();
        sorted.dedup();
        let rank = |value| sorted.partition_point(|other| *other < value);
        let ranks = (sorted.len() > 1).then(|| hash(&column.iter().map(rank).collect::<Vec<_>>()));
        if self.entries.len() < MOST_PARTS {
            self.by_shape.entry((ty.clone(), size)).or_default().push(self.entries.len());
        } else {
            column = Vec::new();
        }
        self.entries.push(Entry { term: term(&self.entries), size, column, ranks });
    }
}
