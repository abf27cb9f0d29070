// Dense tables, the agenda of trace-back, and the memo.

// @opaque
/// Keeps the compiler from making a store depend on whether a cell is empty.
use std::hint::black_box as opaque;

// @INT_LEAST
const INT_LEAST: i64 = i64::MIN;

// @INT_MOST
const INT_MOST: i64 = i64::MAX;

// @REAL_LEAST
const REAL_LEAST: f64 = f64::NEG_INFINITY;

// @REAL_MOST
const REAL_MOST: f64 = f64::INFINITY;

// @Table
/// The cells are in one of the four.
#[derive(Default)]
struct Table {
    flags: Vec<Cell<i8>>,
    narrow: Vec<Cell<i32>>,
    wide: Vec<Cell<i64>>,
    reals: Vec<Cell<f64>>,
}

// @cells
trait Stored: Sized {
    fn of(table: &Table) -> &[Cell<Self>];
}

macro_rules! stored {
    ($($type:ty: $part:ident),*) => {$(
        impl Stored for $type {
            fn of(table: &Table) -> &[Cell<Self>] { &table.$part }
        }
    )*};
}

stored!(i8: flags, i32: narrow, i64: wide, f64: reals);

fn cells<T: Stored>(table: &Table) -> &[Cell<T>] {
    T::of(table)
}

// @new_table
fn new_table(count: i64, cell_bytes: i64, real: bool) -> Table {
    fn zeroed<T: Copy + Default>(count: i64, wanted: bool) -> Vec<Cell<T>> {
        vec![T::default(); if wanted { count as usize } else { 0 }].into_iter().map(Cell::new).collect()
    }
    Table {
        flags: zeroed(count, cell_bytes == 1),
        narrow: zeroed(count, cell_bytes == 4),
        wide: zeroed(count, cell_bytes == 8 && !real),
        reals: zeroed(count, real),
    }
}

// @copy_layer
fn copy_layer(table: &Table, from: i64, to: i64, count: i64) {
    fn copy<T: Copy>(all: &[Cell<T>], [from, to, count]: [usize; 3]) {
        if !all.is_empty() {
            all[to * count..].iter().zip(&all[from * count..][..count]).for_each(|(to, from)| to.set(from.get()));
        }
    }
    let places = [from, to, count].map(|number| number as usize);
    copy(&table.flags, places);
    copy(&table.narrow, places);
    copy(&table.wide, places);
    copy(&table.reals, places);
}

// @push_words
fn push_words(to: &Buffer<i64>, words: &[i64]) {
    within_memory::<i64>(to.borrow().len());
    to.borrow_mut().extend_from_slice(words);
}

// @Agenda
/// A heap of (phase, layer, place).
type Agenda = RefCell<std::collections::BinaryHeap<(i64, i64, i64)>>;

// @agenda_push
fn agenda_push(agenda: &Agenda, phase: i64, layer: i64, place: i64) {
    agenda.borrow_mut().push((phase, layer, place));
}

// @agenda_pop
fn agenda_pop(agenda: &Agenda) -> i64 {
    agenda.borrow_mut().pop().map_or(-1, |(_, _, place)| place)
}

// @Memo
/// Numbers keys, and has for each the place and the count of its rows.
#[derive(Default)]
struct Memo {
    numbers: RefCell<std::collections::HashMap<Vec<i64>, i64>>,
    rows: RefCell<Vec<[i64; 2]>>,
    words: Cell<usize>,
}

const MEMO_NEW: i64 = -1;
const MEMO_OPEN: i64 = -2;

// @memo_find
/// The number of the key, which is emptied.
fn memo_find(memo: &Memo, key: &Buffer<i64>) -> i64 {
    let (mut numbers, mut key) = (memo.numbers.borrow_mut(), key.borrow_mut());
    let number = numbers.get(&*key).copied().unwrap_or(numbers.len() as i64);
    if number == numbers.len() as i64 {
        memo.words.set(memo.words.get() + key.len() + 12);
        within_memory::<i64>(memo.words.get());
        numbers.insert(key.clone(), number);
        memo.rows.borrow_mut().push([0, MEMO_NEW]);
    }
    key.clear();
    number
}

// @memo_first
fn memo_first(memo: &Memo, state: i64) -> i64 {
    memo.rows.borrow()[state as usize][0]
}

// @memo_count
fn memo_count(memo: &Memo, state: i64) -> i64 {
    memo.rows.borrow()[state as usize][1]
}

// @memo_open
/// Whether the state has yet to be solved.
fn memo_open(memo: &Memo, state: i64) -> bool {
    let count = memo_count(memo, state);
    require(count != MEMO_OPEN, 1, "a call comes back to the same state, so it would never end");
    if count == MEMO_NEW {
        memo.rows.borrow_mut()[state as usize][1] = MEMO_OPEN;
    }
    count == MEMO_NEW
}

// @memo_close
/// Moves the rows from `start` on to `kept`, but for those that another makes needless: one that has the same `equal`
/// words, and is no greater in the `ordered` words after them.
fn memo_close(
    memo: &Memo, state: i64, rows: &Buffer<i64>, start: i64, width: i64, equal: i64, ordered: i64, kept: &Buffer<i64>,
) {
    let [start, width, equal, ordered] = [start, width, equal, ordered].map(|number| number as usize);
    let (mut rows, mut kept) = (rows.borrow_mut(), kept.borrow_mut());
    let first = kept.len();
    let mut sorted: Vec<&[i64]> = rows[start..].chunks(width).collect();
    sorted.sort();
    for row in sorted {
        // With two ordered words at most, the last row that was kept is the best in the second.
        let others = kept[first..].chunks(width).rev().take(if ordered <= 2 { 1 } else { usize::MAX });
        let mut group = others.take_while(|other| other[..equal] == row[..equal]);
        if !group.any(|other| (equal..equal + ordered).all(|k| other[k] <= row[k])) {
            kept.extend_from_slice(row);
        }
    }
    rows.truncate(start);
    within_memory::<i64>(kept.len());
    memo.rows.borrow_mut()[state as usize] = [first as i64, ((kept.len() - first) / width) as i64];
}
