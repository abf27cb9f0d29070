//! What the built-in functions compute.

use std::collections::HashSet;

use super::operators::{allowed_len, finite, ill_typed, overflow};
use crate::{BinaryOp, Builtin, Error, List, Literal, Type, Value};

impl Builtin {
    /// How it is written.
    pub fn name(self) -> &'static str {
        match self {
            Builtin::Len => "len",
            Builtin::Head => "head",
            Builtin::Tail => "tail",
            Builtin::Last => "last",
            Builtin::Init => "init",
            Builtin::Reverse => "reverse",
            Builtin::Flatten => "flatten",
            Builtin::Zip => "zip",
            Builtin::Enumerate => "enumerate",
            Builtin::Pairs => "pairs",
            Builtin::Contains => "contains",
            Builtin::Distinct => "distinct",
            Builtin::Sorted => "sorted",
            Builtin::Position => "position",
            Builtin::Sum => "sum",
            Builtin::Product => "product",
            Builtin::All => "all",
            Builtin::Any => "any",
            Builtin::Min | Builtin::MinOf => "min",
            Builtin::Max | Builtin::MaxOf => "max",
            Builtin::Abs => "abs",
            Builtin::Real => "real",
            Builtin::Floor => "floor",
            Builtin::Sqrt => "sqrt",
            Builtin::Ln => "ln",
            Builtin::Exp => "exp",
            Builtin::Code => "code",
            Builtin::Sin => "sin",
            Builtin::Cos => "cos",
            Builtin::Tan => "tan",
            Builtin::Asin => "asin",
            Builtin::Acos => "acos",
            Builtin::Atan => "atan",
            Builtin::Atan2 => "atan2",
            Builtin::Pow => "pow",
            Builtin::Fail => "fail",
        }
    }

    /// The result on `args`. Its type, `result`, decides the `sum` and `product` of `[]`. An error has no place in the
    /// source.
    pub fn apply(self, args: &[Value], result: &Type) -> Result<Value, Error> {
        Ok(match (self, args) {
            (_, [Value::List(list)]) => return self.on_list(list, result),
            (_, [Value::Real(real)]) => return self.on_real(*real),
            (Builtin::Zip, [Value::List(a), Value::List(b)]) => zip(a, b),
            (Builtin::Contains, [Value::List(list), wanted]) => Value::Bool(list.iter().any(|x| x == *wanted)),
            (Builtin::Position, [Value::List(part), Value::List(whole)]) => {
                Value::Int(position(part, whole).map_or(-1, |at| at as i64))
            }
            // Adding zero drops the sign of a zero, which no other operation can see.
            (Builtin::Atan2, [Value::Real(y), Value::Real(x)]) => Value::Real((y + 0.0).atan2(x + 0.0)),
            (Builtin::Pow, [Value::Real(base), Value::Real(exponent)]) => return power(*base, *exponent),
            (Builtin::Min, [a, b]) => a.min(b).clone(),
            (Builtin::Max, [a, b]) => a.max(b).clone(),
            (Builtin::Abs, [Value::Int(a)]) => {
                Value::Int(a.checked_abs().ok_or_else(|| overflow(&format!("abs({a})")))?)
            }
            (Builtin::Real, [Value::Int(int)]) => Value::Real(*int as f64),
            (Builtin::Code, [Value::Char(character)]) => Value::Int(u32::from(*character).into()),
            _ => return Err(ill_typed()),
        })
    }

    fn on_list(self, list: &List, result: &Type) -> Result<Value, Error> {
        let len = list.len();
        let empty = || Error::runtime(format!("`{}` of an empty list", self.name()));
        let number = |int: i64| if *result == Type::Real { Value::Real(int as f64) } else { Value::Int(int) };
        Ok(match self {
            Builtin::Len => Value::Int(len as i64),
            Builtin::Head => list.get(0).ok_or_else(empty)?,
            Builtin::Last => list.get(len.saturating_sub(1)).ok_or_else(empty)?,
            Builtin::Tail | Builtin::Init if len == 0 => return Err(empty()),
            Builtin::Tail => list.slice(1, len).into(),
            Builtin::Init => list.slice(0, len - 1).into(),
            Builtin::Reverse => {
                let mut values = Vec::from_iter(list);
                values.reverse();
                List::from(values).into()
            }
            Builtin::Flatten => {
                let mut values = Vec::with_capacity(allowed_len(flat_len(list) as u128)?);
                list.iter().for_each(|part| values.extend(part.as_list().into_iter().flatten()));
                List::from(values).into()
            }
            Builtin::Enumerate => zip(&List::counting(0, len), list),
            Builtin::Pairs => zip(list, &list.slice(1, len)),
            Builtin::Distinct => Value::Bool(distinct(list)),
            Builtin::Sorted => Value::Bool(list.iter().is_sorted()),
            Builtin::Sum => list.iter().try_fold(number(0), |sum, x| BinaryOp::Add.apply(&sum, &x))?,
            Builtin::Product => list.iter().try_fold(number(1), |product, x| BinaryOp::Mul.apply(&product, &x))?,
            Builtin::All => Value::Bool(list.iter().all(|x| x.as_bool() == Some(true))),
            Builtin::Any => Value::Bool(list.iter().any(|x| x.as_bool() == Some(true))),
            Builtin::MinOf => list.iter().min().ok_or_else(empty)?,
            Builtin::MaxOf => list.iter().max().ok_or_else(empty)?,
            _ => return Err(ill_typed()),
        })
    }

    fn on_real(self, real: f64) -> Result<Value, Error> {
        let call = || format!("{}({})", self.name(), Literal::Real(real));
        let undefined = |needs: &str| Err(Error::runtime(format!("`{}` is undefined: it needs {needs}", call())));
        match self {
            Builtin::Abs => Ok(Value::Real(real.abs())),
            Builtin::Floor if (i64::MIN as f64..i64::MAX as f64).contains(&real) => Ok(Value::Int(real.floor() as i64)),
            Builtin::Floor => Err(overflow(&call())),
            Builtin::Sqrt if real < 0.0 => undefined("a number that is not negative"),
            Builtin::Sqrt => finite(real.sqrt()),
            Builtin::Ln if real <= 0.0 => undefined("a positive number"),
            Builtin::Ln => finite(real.ln()),
            Builtin::Exp => finite(real.exp()),
            Builtin::Sin => finite(real.sin()),
            Builtin::Cos => finite(real.cos()),
            Builtin::Tan => finite(real.tan()),
            Builtin::Asin | Builtin::Acos if real.abs() > 1.0 => undefined("a number from -1 to 1"),
            Builtin::Asin => finite(real.asin()),
            Builtin::Acos => finite(real.acos()),
            Builtin::Atan => finite(real.atan()),
            _ => Err(ill_typed()),
        }
    }
}

fn power(base: f64, exponent: f64) -> Result<Value, Error> {
    if base < 0.0 && exponent.fract() != 0.0 || base == 0.0 && exponent < 0.0 {
        return Err(Error::runtime(format!(
            "`pow({}, {})` is undefined",
            Literal::Real(base),
            Literal::Real(exponent)
        )));
    }
    finite(base.powf(exponent))
}

/// The length of `flatten(lists)`.
pub(super) fn flat_len(lists: &List) -> usize {
    lists.iter().fold(0, |len, part| len.saturating_add(part.as_list().map_or(0, List::len)))
}

fn zip(left: &List, right: &List) -> Value {
    left.iter().zip(right).map(|(a, b)| Value::pair(a, b)).collect::<List>().into()
}

fn distinct(list: &List) -> bool {
    // Hashing costs more than a few comparisons, and brute force asks this of many short lists.
    if list.len() <= 12 {
        return list.iter().enumerate().all(|(index, x)| list.iter().take(index).all(|earlier| earlier != x));
    }
    let mut seen = HashSet::new();
    list.iter().all(|x| seen.insert(x))
}

/// Knuth, Morris and Pratt's search, so that repetitive lists take linear time too.
fn position(part: &List, whole: &List) -> Option<usize> {
    if part.is_empty() || part.len() > whole.len() {
        return part.is_empty().then_some(0);
    }
    if part.len() == 1 {
        let wanted = part.get(0)?;
        return whole.iter().position(|next| next == wanted);
    }
    let part = Vec::from_iter(part);
    let extend = |borders: &[usize], mut matched: usize, next: &Value| loop {
        match matched {
            _ if part[matched] == *next => return matched + 1,
            0 => return 0,
            _ => matched = borders[matched - 1],
        }
    };
    let mut borders = vec![0];
    for (index, next) in part[1..].iter().enumerate() {
        borders.push(extend(&borders, borders[index], next));
    }
    let mut matched = 0;
    let end = whole.iter().position(|next| {
        matched = extend(&borders, matched, &next);
        matched == part.len()
    })?;
    Some(end + 1 - part.len())
}
