//! Inputs as flat arrays. A read such as `edges[u][k].to` is a path from a closed term; all the values at the end of
//! one path make a column.

use std::sync::Arc;

use methyl_ir::{Op, Term, zero_value};
use methyl_lang::{Facet, Program, Tree, Value};
use rustc_hash::FxHashMap;

use crate::envelope::widened;
use crate::interval::Interval;

/// So often a range of values grows only as far as it must: they may be indices, which are best known to be valid.
const EXACT_ESCAPES: u32 = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Step {
    Element,
    Field(u32, usize),
}

/// What is taken of the value that the steps lead to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum End {
    Itself,
    Length,
    Tag,
    /// The root's prefix sums take its place, and an index beyond them reads the nearest.
    PrefixSum,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Path {
    pub(crate) root: Term,
    pub(crate) steps: Vec<Step>,
    pub(crate) end: End,
}

impl Path {
    /// What it reads off each of the parts of a tree, if that is all it does.
    pub(crate) fn facet(&self, program: &Program) -> Option<Facet> {
        let ty = self.root.ty().element()?.clone();
        match (self.root.op(), &self.steps[..], self.end) {
            (Op::Links(field), [Step::Element], End::Itself) => Some(Facet::Link(*field)),
            (Op::Parts, [Step::Element], End::Tag) => {
                zero_value(program, &ty).as_data().map(|filler| Facet::Tag(ty, filler.tag()))
            }
            (Op::Parts, [Step::Element], End::Length) => Some(Facet::Length(ty)),
            (Op::Parts, [Step::Element, Step::Field(tag, at)], End::Itself) => Some(Facet::Field(ty, *tag, *at)),
            _ => None,
        }
    }
}

/// A path, with a term for each [`Step::Element`].
pub(crate) struct Read {
    pub(crate) path: Path,
    pub(crate) indices: Vec<Term>,
}

impl Read {
    /// The read that a scalar term is, if it is one.
    pub(crate) fn of(term: &Term) -> Option<Read> {
        let (mut part, end) = match term.op() {
            Op::PrefixSum => {
                let path = Path { root: term.arg(0).clone(), steps: vec![Step::Element], end: End::PrefixSum };
                return Some(Read { path, indices: vec![term.arg(1).clone()] });
            }
            Op::Len => (term.arg(0), End::Length),
            Op::Tag => (term.arg(0), End::Tag),
            Op::Index | Op::Field(..) if term.ty().is_scalar() => (term, End::Itself),
            _ => return None,
        };
        let (mut steps, mut indices) = (Vec::new(), Vec::new());
        while !part.is_closed() {
            match part.op() {
                Op::Index => {
                    steps.insert(0, Step::Element);
                    indices.insert(0, part.arg(1).clone());
                }
                Op::Field(tag, at) => steps.insert(0, Step::Field(*tag, *at)),
                _ => return None,
            }
            part = part.arg(0);
        }
        (!indices.is_empty()).then(|| Read { path: Path { root: part.clone(), steps, end }, indices })
    }
}

/// The lists that one index of a path chooses from.
#[derive(Clone)]
pub(crate) struct Level {
    /// Where each list starts among all the elements at this level. Empty lists follow the last, for a read that was
    /// out of range further up.
    pub(crate) starts: Vec<i64>,
    pub(crate) lengths: Interval,
    /// How many elements there is room for in all. A read that is out of range goes to the place after them.
    pub(crate) room: i64,
}

/// What code knows of a column.
#[derive(Clone)]
pub(crate) struct Outline {
    /// The lengths and the room of each level.
    levels: Vec<(Interval, i64)>,
    values: Interval,
    /// How often the values have left their range.
    escapes: u32,
}

impl Default for Level {
    fn default() -> Level {
        Level { starts: vec![0], lengths: Interval::EMPTY, room: 0 }
    }
}

impl Level {
    fn add(&mut self, length: usize) {
        self.starts.push(self.total() + length as i64);
        self.lengths = self.lengths.hull(Interval::point(length as i64));
    }

    fn total(&self) -> i64 {
        self.starts[self.starts.len() - 1]
    }
}

/// The least and the greatest word so far.
struct Extremes(i64, i64);

impl Default for Extremes {
    fn default() -> Extremes {
        Extremes(i64::MAX, i64::MIN)
    }
}

impl Extremes {
    #[inline]
    fn add(&mut self, words: &[i64]) {
        (self.0, self.1) = words.iter().fold((self.0, self.1), |(low, high), &word| (low.min(word), high.max(word)));
    }
}

/// Where a column's copies are made from.
enum Source {
    /// Lists of words, which are flat already.
    Packed(Value, Vec<Step>),
    /// Values that lay scattered, and are walked only once.
    Gathered(Vec<i64>),
    Tree(Arc<Tree>, Facet),
}

pub(crate) struct Column {
    source: Source,
    pub(crate) end: End,
    pub(crate) levels: Vec<Level>,
    values: Interval,
    escapes: u32,
    /// The values and a zero after them, by the width that was asked for.
    copies: FxHashMap<u32, Vec<u64>>,
}

/// Tells `visit` the length of each list on the way, by level, and the words at the end.
fn traverse(
    value: Option<&Value>,
    steps: &[Step],
    end: End,
    level: usize,
    list: &mut impl FnMut(usize, usize),
    words: &mut impl FnMut(&[i64]),
) {
    match steps {
        [] => words(&[value.map_or(0, |value| match (end, value) {
            (End::Length, Value::List(list)) => list.len() as i64,
            (End::Tag, Value::Data(data)) => data.tag().into(),
            _ => value.word(),
        })]),
        [Step::Field(tag, at), rest @ ..] => {
            let field = value
                .and_then(Value::as_data)
                .filter(|data| data.tag() == *tag)
                .and_then(|data| data.fields().get(*at));
            traverse(field, rest, end, level, list, words);
        }
        [Step::Element, rest @ ..] => {
            let elements = value.and_then(Value::as_list);
            list(level, elements.map_or(0, |elements| elements.len()));
            if let [Step::Field(0, at), inner @ ..] = rest
                && let Some(column) = elements.and_then(|elements| elements.column(*at))
            {
                return match column.as_words() {
                    Some(packed) => words(packed),
                    None => column.for_each(|it| traverse(Some(it), inner, end, level + 1, list, words)),
                };
            }
            match elements.map(|elements| (elements, elements.as_words())) {
                Some((_, Some(packed))) => words(packed),
                Some((elements, None)) => elements.for_each(|it| traverse(Some(it), rest, end, level + 1, list, words)),
                None => {}
            }
        }
    }
}

impl Column {
    pub(crate) fn new(root: Value, Path { steps, end, .. }: &Path) -> Column {
        let depth = steps.iter().filter(|step| **step == Step::Element).count();
        let (mut levels, mut extremes) = (vec![Level::default(); depth], Extremes::default());
        let (mut gathered, mut packed) = (Vec::new(), false);
        traverse(Some(&root), steps, *end, 0, &mut |level, length| levels[level].add(length), &mut |words| {
            match words {
                [word] => gathered.push(*word),
                _ => packed = true,
            }
            extremes.add(words);
        });
        let source = if packed { Source::Packed(root, steps.clone()) } else { Source::Gathered(gathered) };
        Column::surveyed(source, *end, levels, extremes)
    }

    pub(crate) fn of_tree(tree: Arc<Tree>, facet: Facet) -> Column {
        let (mut level, mut extremes) = (Level::default(), Extremes::default());
        level.add(tree.root() + 1);
        tree.facets(&facet, |words| extremes.add(words));
        Column::surveyed(Source::Tree(tree, facet), End::Itself, vec![level], extremes)
    }

    fn surveyed(source: Source, end: End, mut levels: Vec<Level>, Extremes(low, high): Extremes) -> Column {
        for level in &mut levels {
            level.room = level.total();
            level.starts.push(level.total());
            level.lengths = if level.lengths.is_empty() { Interval::point(0) } else { level.lengths };
        }
        let values = if low > high { Interval::point(0) } else { Interval::new(low.into(), high.into()) };
        Column { source, end, levels, values, escapes: 0, copies: FxHashMap::default() }
    }

    pub(crate) fn outline(&self) -> Outline {
        let levels = self.levels.iter().map(|level| (level.lengths, level.room)).collect();
        Outline { levels, values: self.values, escapes: self.escapes }
    }

    /// Makes room for columns like an earlier one too. No address may have been given out.
    pub(crate) fn widen(&mut self, earlier: &Outline) {
        let mut lists = 1;
        for (level, &(lengths, room)) in self.levels.iter_mut().zip(&earlier.levels) {
            level.lengths = widened(lengths, level.lengths);
            level.room = widened(Interval::new(0, room.into()), Interval::new(0, level.room.into())).high as i64;
            level.starts.resize(lists + 2, level.total());
            lists = level.room as usize;
        }
        self.escapes = earlier.escapes + u32::from(!self.values.within(earlier.values));
        self.values = if self.escapes <= EXACT_ESCAPES {
            earlier.values.hull(self.values)
        } else {
            widened(earlier.values, self.values)
        };
    }

    /// Takes the contents of another instance's column, if they fit. Every address stays as it is.
    pub(crate) fn refill(&mut self, other: Column) -> bool {
        let fits = |(own, new): (&Level, &Level)| new.lengths.within(own.lengths) && new.room <= own.room;
        if !other.values.within(self.values) || !self.levels.iter().zip(&other.levels).all(fits) {
            return false;
        }
        for (own, new) in self.levels.iter_mut().zip(&other.levels) {
            let (used, spare) = own.starts.split_at_mut(new.starts.len());
            used.copy_from_slice(&new.starts);
            spare.fill(new.total());
        }
        self.source = other.source;
        self.copies.iter_mut().for_each(|(&bits, copy)| self.source.write(self.end, bits, copy));
        true
    }

    /// Whether every index in these ranges is within its list.
    pub(crate) fn covers(&self, indices: &[Interval]) -> bool {
        indices.iter().zip(&self.levels).all(|(index, level)| index.within(Interval::new(0, level.lengths.low - 1)))
    }

    /// What a read with indices in these ranges can give.
    pub(crate) fn range(&self, indices: &[Interval]) -> Interval {
        if self.covers(indices) { self.values } else { self.values.hull(Interval::point(0)) }
    }

    /// The narrowest width that loses nothing.
    pub(crate) fn bits(&self) -> u32 {
        self.values.bits()
    }

    pub(crate) fn bytes(&self, bits: u32) -> usize {
        (self.levels.last().map_or(0, |level| level.room) as usize + 1) * bits as usize / 8
    }

    /// Where the values are, each cut to `bits`. They stay there as long as the column lives.
    pub(crate) fn address(&mut self, bits: u32) -> i64 {
        let words = self.bytes(bits).div_ceil(8);
        let copy = self.copies.entry(bits).or_insert_with(|| {
            let mut copy = vec![0u64; words];
            self.source.write(self.end, bits, &mut copy);
            copy
        });
        copy.as_ptr() as i64
    }
}

impl Source {
    /// Writes the values, each cut to `bits`.
    fn write(&self, end: End, bits: u32, copy: &mut [u64]) {
        let mut done = 0;
        macro_rules! fill {
            ($lane:ty) => {{
                let lanes: &mut [$lane] = bytemuck::cast_slice_mut(copy);
                let mut append = |words: &[i64]| {
                    let lanes = lanes[done..done + words.len()].iter_mut();
                    lanes.zip(words).for_each(|(lane, &word)| *lane = word as $lane);
                    done += words.len();
                };
                match self {
                    Source::Packed(root, steps) => traverse(Some(root), steps, end, 0, &mut |_, _| {}, &mut append),
                    Source::Gathered(words) => append(words),
                    Source::Tree(tree, facet) => tree.facets(facet, append),
                }
            }};
        }
        match bits {
            8 => fill!(i8),
            16 => fill!(i16),
            32 => fill!(i32),
            _ => fill!(i64),
        }
    }
}
