//! Comprehensions. No list is made that would only be walked once: neither their source nor their result.

use super::machine::{Machine, Outcome};
use super::operators::allowed_len;
use super::scan::Scan;
use crate::{BinaryOp, Builtin, Expr, ExprKind, List, Pattern, Qualifier, Type, Value};

type Take<'a> = &'a mut dyn FnMut(Value) -> Outcome<()>;

impl Machine<'_> {
    #[inline(never)]
    pub(super) fn comprehension(&mut self, element: &Expr, qualifiers: &[Qualifier], frame: usize) -> Outcome<Value> {
        if let Some(scan) = Scan::of(element, qualifiers) {
            return self.scan(scan, frame);
        }
        let mut values = Vec::new();
        self.gather(element, qualifiers, frame, &mut |value| {
            allowed_len(values.len() as u128 + 1)?;
            values.push(value);
            Ok(())
        })?;
        Ok(List::from(values).into())
    }

    /// A built-in that sums up a comprehension; `None` for any other call. Every element is evaluated.
    pub(super) fn aggregate(
        &mut self,
        builtin: Builtin,
        list: &Expr,
        ty: &Type,
        frame: usize,
    ) -> Option<Outcome<Value>> {
        let ExprKind::Comprehension(element, qualifiers) = &list.kind else { return None };
        let (operator, mut total) = match builtin {
            Builtin::Sum if *ty == Type::Real => (BinaryOp::Add, Value::Real(0.0)),
            Builtin::Sum | Builtin::Len => (BinaryOp::Add, Value::Int(0)),
            Builtin::All => (BinaryOp::And, Value::Bool(true)),
            Builtin::Any => (BinaryOp::Or, Value::Bool(false)),
            _ => return None,
        };
        if Scan::of(element, qualifiers).is_some() {
            return None;
        }
        let mut count = 0;
        let gathered = self.gather(element, qualifiers, frame, &mut |value| {
            count = allowed_len(count as u128 + 1)?;
            match (&mut total, &value) {
                (Value::Int(length), _) if builtin == Builtin::Len => *length += 1,
                (Value::Int(sum), Value::Int(next)) if let Some(more) = sum.checked_add(*next) => *sum = more,
                _ => total = operator.apply(&total, &value)?,
            }
            Ok(())
        });
        Some(gathered.and_then(|()| self.spend(count + 1)).map(|()| total))
    }

    fn gather(&mut self, element: &Expr, qualifiers: &[Qualifier], frame: usize, take: Take) -> Outcome<()> {
        match qualifiers {
            [] => take(self.eval(element, frame)?)?,
            [Qualifier::If(condition), rest @ ..] => {
                if self.test(condition, frame)? {
                    self.gather(element, rest, frame, take)?;
                }
            }
            [Qualifier::For(pattern, list), rest @ ..] => {
                if let Pattern::Construct(_, parts) = pattern
                    && let Some([firsts, seconds]) = self.unzipped(list, frame)?
                {
                    for (first, second) in firsts.iter().zip(&seconds) {
                        self.spend(2)?;
                        self.bind(&parts[0], first, frame);
                        self.bind(&parts[1], second, frame);
                        self.gather(element, rest, frame, take)?;
                    }
                    return Ok(());
                }
                for value in &self.eval_list(list, frame)? {
                    self.spend(1)?;
                    self.bind(pattern, value, frame);
                    self.gather(element, rest, frame, take)?;
                }
            }
        }
        Ok(())
    }

    /// The two lists that a built-in would pair up.
    fn unzipped(&mut self, pairs: &Expr, frame: usize) -> Outcome<Option<[List; 2]>> {
        let ExprKind::Builtin(builtin @ (Builtin::Zip | Builtin::Enumerate | Builtin::Pairs), args) = &pairs.kind
        else {
            return Ok(None);
        };
        let list = self.eval_list(&args[0], frame)?;
        Ok(Some(match builtin {
            Builtin::Zip => [list, self.eval_list(&args[1], frame)?],
            Builtin::Enumerate => [List::counting(0, list.len()), list],
            _ => [list.clone(), list.slice(1, list.len())],
        }))
    }
}
