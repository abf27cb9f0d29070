//! The globals that are known so far, and the lengths and bounds that follow from them.

use methyl_lang::{Budget, Error, Expr, ExprKind, Machine, Program, Value};
use rustc_hash::FxHashMap;

pub(crate) struct Scope<'p> {
    pub machine: Machine<'p>,
    /// By the address of the expression. A bound is asked for once per element, but cannot change.
    known: FxHashMap<usize, Value>,
}

impl<'p> Scope<'p> {
    pub fn new(program: &'p Program, budget: &Budget) -> Scope<'p> {
        Scope { machine: Machine::new(program, Vec::new(), budget.clone()), known: FxHashMap::default() }
    }

    /// The value of a length or a bound.
    #[inline]
    pub fn value(&mut self, expr: &'p Expr) -> Result<Value, Error> {
        if let ExprKind::Literal(literal) = expr.kind {
            return Ok(literal.into());
        }
        let key = std::ptr::from_ref(expr).addr();
        if let Some(value) = self.known.get(&key) {
            return Ok(value.clone());
        }
        let value = self.machine.eval_global(expr)?;
        self.known.insert(key, value.clone());
        Ok(value)
    }
}
