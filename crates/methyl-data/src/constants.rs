//! The constants of the last instance. Those of a batch mostly share the inputs that their constants are made from,
//! such as a look-up table.

use std::collections::BTreeSet;
use std::sync::Mutex;

use methyl_lang::{Error, Expr, ExprKind, GlobalId, Machine, Program, Value};
use rustc_hash::FxHashMap;

/// Nothing is kept that is made from more values than this, so that a large input is freed with its instance.
const MOST_KEPT: usize = 1 << 14;

/// For one program: each constant, after the globals that it read.
#[derive(Debug, Default)]
pub struct Constants(Mutex<FxHashMap<GlobalId, Vec<Value>>>);

impl Constants {
    /// The value of the next global, which is `expr`.
    pub(crate) fn value(&self, program: &Program, machine: &mut Machine, expr: &Expr) -> Result<Value, Error> {
        let id = machine.globals().len();
        let mut values: Vec<Value> =
            globals_read(program, expr).into_iter().filter_map(|it| machine.globals().get(it).cloned()).collect();
        // Nobody waits for the lock, which a fork may have left held.
        let known = self.0.try_lock().ok().and_then(|known| known.get(&id).cloned()).unwrap_or_default();
        if let Some((value, read)) = known.split_last()
            && read.iter().zip(&values).all(|(old, new)| is_same(old, new))
        {
            return Ok(value.clone());
        }
        let (value, mut room) = (machine.eval_global(expr)?, MOST_KEPT);
        values.push(value.clone());
        if values.iter().all(|it| fits(it, &mut room))
            && let Ok(mut known) = self.0.try_lock()
        {
            known.insert(id, values);
        }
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
