// Errors, arithmetic and lists.

// @Rc
use std::rc::Rc;

// @Cell
use std::cell::Cell;

// @RefCell
use std::cell::RefCell;

// @MEMORY_LIMIT
/// The bytes that dense tables, or any one list, may take.
const MEMORY_LIMIT: i64 = 2_000_000_000;

// @Stop
/// Why there is no answer.
#[derive(Clone, Debug, PartialEq)]
pub struct Stop {
    /// 1 for an error in the data, 3 for a limit.
    pub status: i32,
    /// The cause.
    pub message: String,
}

/// Unwinds to the nearest `catching`, and prints nothing.
#[cold]
fn fail(status: i32, message: &str) -> ! {
    std::panic::resume_unwind(Box::new(Stop { status, message: message.into() }))
}

// @catching
fn catching<T>(work: impl FnOnce() -> T) -> Result<T, Stop> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(work))
        .map_err(|cause| *cause.downcast::<Stop>().unwrap_or_else(|other| std::panic::resume_unwind(other)))
}

// @require
#[inline]
fn require(holds: bool, status: i32, message: &str) {
    if !holds {
        fail(status, message);
    }
}

// @STACK_FLOOR
thread_local!(static STACK_FLOOR: Cell<usize> = const { Cell::new(0) });

// @deeper
#[inline]
fn deeper() {
    let here = 0u8;
    require(&here as *const u8 as usize > STACK_FLOOR.get(), 3, "calls nest too deeply");
}

// @overflow
#[cold]
fn overflow() -> ! {
    fail(3, "a number overflows 64 bits; scale the data down")
}

// @add
#[inline]
fn add(a: i64, b: i64) -> i64 {
    a.checked_add(b).unwrap_or_else(|| overflow())
}

// @sub
#[inline]
fn sub(a: i64, b: i64) -> i64 {
    a.checked_sub(b).unwrap_or_else(|| overflow())
}

// @mul
#[inline]
fn mul(a: i64, b: i64) -> i64 {
    a.checked_mul(b).unwrap_or_else(|| overflow())
}

// @min
#[inline]
fn min(a: i64, b: i64) -> i64 {
    a.min(b)
}

// @max
#[inline]
fn max(a: i64, b: i64) -> i64 {
    a.max(b)
}

// @order
fn order(a: i64, b: i64) -> i64 {
    a.cmp(&b) as i64
}

// @floor_div
#[inline]
fn floor_div(a: i64, b: i64) -> i64 {
    match b {
        1.. => if a < 0 { !(!a / b) } else { a / b },
        0 => 0,
        -1 => sub(0, a),
        _ => a / b - i64::from(a % b > 0),
    }
}

// @floor_rem
#[inline]
fn floor_rem(a: i64, b: i64) -> i64 {
    let rest = a.checked_rem(b).unwrap_or(0);
    if rest != 0 && (rest < 0) != (b < 0) { rest + b } else { rest }
}

// @pow2
#[inline]
fn pow2(power: i64) -> i64 {
    if (0..=62).contains(&power) { 1 << power } else { overflow() }
}

// @has_bit
#[inline]
fn has_bit(mask: i64, position: i64) -> bool {
    (0..=62).contains(&position) && (mask >> position) & 1 == 1
}

// @storable
/// The two ends of the range mark empty cells.
#[inline]
fn storable(value: i64) -> i64 {
    if value == i64::MIN || value == i64::MAX { overflow() } else { value }
}

// @real_min
#[inline]
fn real_min(a: f64, b: f64) -> f64 {
    if b < a { b } else { a }
}

// @real_max
#[inline]
fn real_max(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}

// @real_abs
#[inline]
fn real_abs(a: f64) -> f64 {
    a.abs()
}

// @real_div
#[inline]
fn real_div(a: f64, b: f64) -> f64 {
    if b == 0.0 { 0.0 } else { a / b }
}

// @real_sqrt
fn real_sqrt(a: f64) -> f64 {
    if a < 0.0 { 0.0 } else { a.sqrt() }
}

// @real_ln
fn real_ln(a: f64) -> f64 {
    if a <= 0.0 { 0.0 } else { a.ln() }
}

// @real_exp
fn real_exp(a: f64) -> f64 {
    a.exp()
}

// @real_sin
fn real_sin(a: f64) -> f64 {
    a.sin()
}

// @real_cos
fn real_cos(a: f64) -> f64 {
    a.cos()
}

// @real_tan
fn real_tan(a: f64) -> f64 {
    a.tan()
}

// @real_asin
fn real_asin(a: f64) -> f64 {
    if a.abs() > 1.0 { 0.0 } else { a.asin() }
}

// @real_acos
fn real_acos(a: f64) -> f64 {
    if a.abs() > 1.0 { 0.0 } else { a.acos() }
}

// @real_atan
fn real_atan(a: f64) -> f64 {
    a.atan()
}

// @real_atan2
fn real_atan2(y: f64, x: f64) -> f64 {
    (y + 0.0).atan2(x + 0.0)
}

// @real_pow
fn real_pow(a: f64, b: f64) -> f64 {
    if a < 0.0 && b.fract() != 0.0 || a == 0.0 && b < 0.0 { 0.0 } else { a.powf(b) }
}

// @real_floor
fn real_floor(a: f64) -> i64 {
    if (i64::MIN as f64..i64::MAX as f64).contains(&a) { a.floor() as i64 } else { overflow() }
}

// @real_word
/// An integer in the same order as the real.
fn real_word(real: f64) -> i64 {
    let bits = (real + 0.0).to_bits() as i64;
    if bits < 0 { bits ^ i64::MAX } else { bits }
}

// @word_real
fn word_real(word: i64) -> f64 {
    f64::from_bits((if word < 0 { word ^ i64::MAX } else { word }) as u64)
}

// @List
/// A list that is cheap to clone and to slice. Make one with `List::from(vec)`, and read it as a slice.
#[derive(Clone, Debug, Default)]
pub struct List<T> {
    shared: Option<Rc<Vec<T>>>,
    from: usize,
    to: usize,
}

impl<T> From<Vec<T>> for List<T> {
    fn from(items: Vec<T>) -> Self {
        List { from: 0, to: items.len(), shared: (!items.is_empty()).then(|| Rc::new(items)) }
    }
}

impl<T> std::ops::Deref for List<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        self.shared.as_ref().map_or(&[], |items| &items[self.from..self.to])
    }
}

impl<T: PartialEq> PartialEq for List<T> {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

// @len
#[inline]
fn len<T>(list: &List<T>) -> i64 {
    (list.to - list.from) as i64
}

// @at
#[inline]
fn at<T: Clone + Default>(list: &List<T>, position: i64) -> T {
    list.get(position as usize).cloned().unwrap_or_default()
}

// @sublist
fn sublist<T: Default>(list: &List<T>, from: i64, to: i64) -> List<T> {
    if from < 0 || from >= to || to > len(list) {
        return List::default();
    }
    List { shared: list.shared.clone(), from: list.from + from as usize, to: list.from + to as usize }
}

// @within_memory
#[inline]
fn within_memory<T>(count: usize) {
    require(count <= MEMORY_LIMIT as usize / std::mem::size_of::<T>().max(1), 3, "out of memory");
}

// @concat
/// The longer list grows in place if nothing else holds it.
fn concat<T: Clone + Default>(mut a: List<T>, mut b: List<T>) -> List<T> {
    let (first, second) = (a.len(), b.len());
    within_memory::<T>(first + second);
    if let Some(items) = a.shared.as_mut().and_then(Rc::get_mut).filter(|_| first >= second) {
        items.truncate(a.to);
        items.extend_from_slice(&b);
        return List { to: a.to + second, ..a };
    }
    if let Some(items) = b.shared.as_mut().and_then(Rc::get_mut).filter(|_| b.from >= first) {
        items[b.from - first..b.from].clone_from_slice(&a);
        return List { from: b.from - first, ..b };
    }
    let room = if first < second { second / 2 } else { 0 };
    let items = std::iter::repeat_n(T::default(), room).chain(a.iter().cloned()).chain(b.iter().cloned());
    List { from: room, ..List::from(items.collect::<Vec<T>>()) }
}

// @window
/// `count` items from `start` on. Beyond the ends they are zero, or the nearest item if `clamped`.
#[inline]
fn window<T: Clone + Default>(list: &List<T>, start: i64, count: i64, clamped: bool) -> std::borrow::Cow<'_, [T]> {
    if start >= 0 && start <= len(list) - count {
        return list[start as usize..][..count as usize].into();
    }
    within_memory::<T>(count as usize);
    (start..add(start, count)).map(|k| at(list, if clamped { k.min(len(list) - 1).max(0) } else { k })).collect()
}

// @sort_by
fn sort_by<T: Clone>(list: &List<T>, keys: &List<i64>) -> List<T> {
    let mut ranked: Vec<usize> = (0..list.len()).collect();
    ranked.sort_by_key(|&k| keys[k]);
    List::from(ranked.into_iter().map(|k| list[k].clone()).collect::<Vec<T>>())
}

// @Buffer
type Buffer<T> = RefCell<Vec<T>>;

// @buffer
fn buffer<T>(capacity: i64) -> Buffer<T> {
    within_memory::<T>(capacity.max(0) as usize);
    RefCell::new(Vec::with_capacity(capacity.max(0) as usize))
}

// @push
#[inline]
fn push<T>(to: &Buffer<T>, item: T) {
    let mut items = to.borrow_mut();
    within_memory::<T>(items.len());
    items.push(item);
}

// @filled
fn filled<T>(items: &Buffer<T>) -> i64 {
    items.borrow().len() as i64
}

// @fetch
fn fetch<T: Clone>(items: &Buffer<T>, position: i64) -> T {
    items.borrow()[position as usize].clone()
}

// @store
fn store(words: &Buffer<i64>, position: i64, word: i64) {
    words.borrow_mut()[position as usize] = word;
}

// @freeze
fn freeze<T>(items: &Buffer<T>) -> List<T> {
    List::from(items.take())
}
