//! What the operators compute.

use crate::{BinaryOp, Error, Limit, List, Value};

impl BinaryOp {
    /// How it is written.
    pub fn symbol(self) -> &'static str {
        match self {
            BinaryOp::Or => "||",
            BinaryOp::And => "&&",
            BinaryOp::Eq => "==",
            BinaryOp::Ne => "!=",
            BinaryOp::Lt => "<",
            BinaryOp::Le => "<=",
            BinaryOp::Gt => ">",
            BinaryOp::Ge => ">=",
            BinaryOp::Range => "..",
            BinaryOp::RangeInclusive => "..=",
            BinaryOp::Cons => "::",
            BinaryOp::Concat => "++",
            BinaryOp::Add => "+",
            BinaryOp::Sub => "-",
            BinaryOp::Mul => "*",
            BinaryOp::Div => "/",
            BinaryOp::Rem => "%",
        }
    }

    /// The result on two values. An error has no place in the source.
    #[inline]
    pub fn apply(self, left: &Value, right: &Value) -> Result<Value, Error> {
        use Value::{Bool, Int, Real};
        Ok(match (self, left, right) {
            (_, Int(a), Int(b)) => return self.on_ints(*a, *b).map_or_else(|| self.on_other_ints(*a, *b), Ok),
            (BinaryOp::Or, Bool(a), Bool(b)) => Bool(*a || *b),
            (BinaryOp::And, Bool(a), Bool(b)) => Bool(*a && *b),
            (BinaryOp::Eq, ..) => Bool(left == right),
            (BinaryOp::Ne, ..) => Bool(left != right),
            (BinaryOp::Lt, ..) => Bool(left < right),
            (BinaryOp::Le, ..) => Bool(left <= right),
            (BinaryOp::Gt, ..) => Bool(left > right),
            (BinaryOp::Ge, ..) => Bool(left >= right),
            (BinaryOp::Cons, _, Value::List(rest)) => concat(&vec![left.clone()].into(), rest)?,
            (BinaryOp::Concat, Value::List(a), Value::List(b)) => concat(a, b)?,
            (BinaryOp::Add, Real(a), Real(b)) => finite(a + b)?,
            (BinaryOp::Sub, Real(a), Real(b)) => finite(a - b)?,
            (BinaryOp::Mul, Real(a), Real(b)) => finite(a * b)?,
            (BinaryOp::Div, Real(_), Real(0.0)) => return Err(Error::runtime("division by zero")),
            (BinaryOp::Div, Real(a), Real(b)) => finite(a / b)?,
            _ => return Err(ill_typed()),
        })
    }

    /// The common case, which neither allocates nor fails.
    #[inline]
    pub(super) fn on_ints(self, a: i64, b: i64) -> Option<Value> {
        let rounds_down = || a.wrapping_rem(b) != 0 && (a < 0) != (b < 0);
        Some(match self {
            BinaryOp::Add => Value::Int(a.checked_add(b)?),
            BinaryOp::Sub => Value::Int(a.checked_sub(b)?),
            BinaryOp::Mul => Value::Int(a.checked_mul(b)?),
            BinaryOp::Div => Value::Int(a.checked_div(b)? - i64::from(rounds_down())),
            BinaryOp::Rem if b != 0 => Value::Int(a.wrapping_rem(b) + if rounds_down() { b } else { 0 }),
            BinaryOp::Eq => Value::Bool(a == b),
            BinaryOp::Ne => Value::Bool(a != b),
            BinaryOp::Lt => Value::Bool(a < b),
            BinaryOp::Le => Value::Bool(a <= b),
            BinaryOp::Gt => Value::Bool(a > b),
            BinaryOp::Ge => Value::Bool(a >= b),
            _ => return None,
        })
    }

    fn on_other_ints(self, a: i64, b: i64) -> Result<Value, Error> {
        match self {
            BinaryOp::Range | BinaryOp::RangeInclusive => {
                let len = i128::from(b) - i128::from(a) + i128::from(self == BinaryOp::RangeInclusive);
                Ok(List::counting(a, allowed_len(len.max(0) as u128)?).into())
            }
            BinaryOp::Div | BinaryOp::Rem if b == 0 => Err(Error::runtime("division by zero")),
            BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul | BinaryOp::Div => {
                Err(overflow(&format!("{a} {} {b}", self.symbol())))
            }
            _ => Err(ill_typed()),
        }
    }
}

fn concat(front: &List, back: &List) -> Result<Value, Error> {
    allowed_len(front.len() as u128 + back.len() as u128)?;
    Ok(front.concat(back).into())
}

pub(super) fn allowed_len(len: u128) -> Result<usize, Error> {
    if len <= List::MAX_LEN as u128 {
        return Ok(len as usize);
    }
    let message = format!("a list of {len} elements is over the size limit of {}; use a shorter one", List::MAX_LEN);
    Err(Error::limit(Limit::Size, message))
}

pub(super) fn finite(real: f64) -> Result<Value, Error> {
    if real.is_finite() { Ok(Value::Real(real)) } else { Err(Error::runtime("the result is too large for a `Real`")) }
}

#[cold]
pub(super) fn overflow(operation: &str) -> Error {
    let message = format!("overflow: `{operation}` does not fit in 64 bits; scale the numbers down or use `Real`");
    Error::limit(Limit::Overflow, message)
}

/// A checked program never gets here, unless its caller passes values of other types than it declares.
#[cold]
pub(super) fn ill_typed() -> Error {
    Error::runtime("a value does not have the type that the program declares")
}
