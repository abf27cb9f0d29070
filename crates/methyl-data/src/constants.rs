//! What was made of the inputs of the last instance. Those of a batch mostly share some, such as a look-up table.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::sync::Mutex;

use methyl_lang::{Error, Expr, ExprKind, GlobalId, Machine, Program, Value};
use rustc_hash::FxHashMap;

/// Nothing is kept that is made from more values than this, so that a large input is freed with its instance.
const MOST_KEPT: usize = 1 << 14;

/// A shorter text is read again as quickly, and a longer one is not kept.
const KEPT_TEXT: RangeInclusive<usize> = 512..=1 << 16;

/// For one program. Nobody waits for its locks, which a fork may have left held.
#[derive(Debug, Default)]
pub struct Constants {
    /// Each constant, after the globals that it read; and each input that has passed a check.
    values: Mutex<FxHashMap<GlobalId, Vec<Value>>>,
    /// Each input that was given as text.
    texts: Mutex<FxHashMap<GlobalId, (String, Value)>>,
}

impl Constants {
    /// The value of an input that is given as `text`.
    pub(crate) fn read(
        &self,
        id: GlobalId,
        text: &str,
        read: impl FnOnce() -> Result<Value, Error>,
    ) -> Result<Value, Error> {
        if !KEPT_TEXT.contains(&text.len()) {
            return read();
        }
        if let Ok(texts) = self.texts.try_lock()
            && let Some((_, value)) = texts.get(&id).filter(|(known, _)| known == text)
        {
            return Ok(value.clone());
        }
        let value = read()?;
        if let Ok(mut texts) = self.texts.try_lock() {
            texts.insert(id, (text.into(), value.clone()));
        }
        Ok(value)
    }

    /// Runs a check of an input that depends on nothing else, unless the same value has passed it.
    pub(crate) fn check(
        &self,
        id: GlobalId,
        value: &Value,
        check: impl FnOnce() -> Result<(), Error>,
    ) -> Result<(), Error> {
        if !self.known(id).first().is_some_and(|known| is_same(known, value)) {
            check()?;
            self.keep(id, vec![value.clone()]);
        }
        Ok(())
    }

    fn known(&self, id: GlobalId) -> Vec<Value> {
        self.values.try_lock().ok().and_then(|known| known.get(&id).cloned()).unwrap_or_default()
    }

    fn keep(&self, id: GlobalId, values: Vec<Value>) {
        let mut room = MOST_KEPT;
        if values.iter().all(|it| fits(it, &mut room))
            && let Ok(mut known) = self.values.try_lock()
        {
            known.insert(id, values);
        }
    }

    /// The value of the next global, which is `expr`.
    pub(crate) fn value(&self, program: &Program, machine: &mut Machine, expr: &Expr) -> Result<Value, Error> {
        let id = machine.globals().len();
        let mut values: Vec<Value> =
            globals_read(program, expr).into_iter().filter_map(|it| machine.globals().get(it).cloned()).collect();
        if let Some((value, read)) = self.known(id).split_last()
            && read.iter().zip(&values).all(|(old, new)| is_same(old, new))
        {
            return Ok(value.clone());
        }
        let value = machine.eval_global(expr)?;
        values.push(value.clone());
        self.keep(id, values);
        Ok(value)
    }
}

fn globals_read(program: &Program, expr: &Expr) -> BTreeSet<GlobalId> {
    let (mut globals, mut functions, mut pending) = (BTreeSet::new(), BTreeSet::new(), vec![expr]);
    while let Some(expr) = pending.pop() {
        expr.walk(&mut |part| match part.kind {
            ExprKind::Global(id) => drop(globals.insert(id)),
            ExprKind::Call(id, _) if functions.insert(id) => pending.push(&program.functions[id].body),
            _ => {}
        });
    }
    globals
}

/// Unlike `==`, this tells the zeros of `Real` apart.
fn is_same(old: &Value, new: &Value) -> bool {
    methyl_lang::deep(|| match (old, new) {
        (Value::List(a), Value::List(b)) if a.is_same(b) => true,
        (Value::List(a), Value::List(b)) => a.len() == b.len() && a.iter().zip(b.iter()).all(|(a, b)| is_same(&a, &b)),
        (Value::Data(a), Value::Data(b)) => {
            a.tag() == b.tag() && a.fields().iter().zip(b.fields()).all(|(a, b)| is_same(a, b))
        }
        (Value::Real(a), Value::Real(b)) => a.to_bits() == b.to_bits(),
        _ => old == new,
    })
}

fn fits(value: &Value, room: &mut usize) -> bool {
    *room = room.saturating_sub(1);
    methyl_lang::deep(|| match value {
        _ if *room == 0 => false,
        Value::List(list) => list.len() < *room && list.iter().all(|part| fits(&part, room)),
        Value::Data(data) => data.fields().iter().all(|part| fits(part, room)),
        _ => true,
    })
}
