//! Checking a value against the lengths and bounds of its contract.

use methyl_lang::{Bounds, Contract, Error, Expr, ExprKind, List, Literal, Program, Value};

use crate::contract::{Place, has_parts, is_refined};
use crate::scope::Scope;
use crate::walk::{Visitor, walk};

pub(crate) enum Breach<'p> {
    /// The rule, what was found instead, and the length or bound that was not met.
    Rule(&'static str, Value, &'p Expr),
    /// A length or a bound could not be computed.
    Undefined(Box<Error>),
}

impl From<Error> for Breach<'_> {
    fn from(error: Error) -> Self {
        Breach::Undefined(Box::new(error))
    }
}

/// Finds the first part of `value` that breaks its contract, with the path to it.
pub(crate) fn check<'p>(
    program: &'p Program,
    scope: &mut Scope<'p>,
    value: &Value,
    contract: &'p Contract,
) -> Result<(), (Breach<'p>, Vec<Place<'p>>)> {
    let mut check = Check { program, scope, pending: Vec::new() };
    // Keeping order and a path costs several times as much, so that is done only for data that is known to be bad.
    if !is_refined(program, contract) || check.all_hold(value, contract) {
        Ok(())
    } else {
        walk(program, value, contract, &mut check)
    }
}

struct Check<'s, 'p> {
    program: &'p Program,
    scope: &'s mut Scope<'p>,
    /// What [`Check::all_hold`] has put off.
    pending: Vec<(Value, &'p Contract)>,
}

impl<'p> Check<'_, 'p> {
    fn all_hold(&mut self, value: &Value, contract: &'p Contract) -> bool {
        /// How deep one piece of work recurses before it puts the rest off.
        const DEPTH: u32 = 32;
        self.pending.push((value.clone(), contract));
        while let Some((value, contract)) = self.pending.pop() {
            if !self.holds(&value, contract, DEPTH) {
                return false;
            }
        }
        true
    }

    #[inline(always)]
    fn holds(&mut self, value: &Value, contract: &'p Contract, depth: u32) -> bool {
        match (value, contract) {
            (_, Contract::Int(Bounds { low: None, high: None, .. }) | Contract::Bool | Contract::Char) => true,
            (
                Value::Int(int),
                Contract::Int(Bounds {
                    low: Some(Expr { kind: ExprKind::Literal(Literal::Int(low)), .. }),
                    high: None,
                    ..
                }),
            ) => int >= low,
            (_, Contract::Int(bounds) | Contract::Real(bounds)) => self.number(value, bounds).is_ok(),
            _ => self.parts_hold(value, contract, depth),
        }
    }

    fn parts_hold(&mut self, value: &Value, contract: &'p Contract, depth: u32) -> bool {
        let Some(depth) = depth.checked_sub(1) else {
            self.pending.push((value.clone(), contract));
            return true;
        };
        match (value, contract) {
            (Value::List(list), Contract::List(element, length)) => {
                self.length(list.len(), length.as_ref()).is_ok() && self.each_holds(list, element, depth)
            }
            (Value::Data(data), Contract::Named(id)) => {
                let fields = &self.program.types[*id].variants[data.tag() as usize].fields;
                data.fields().iter().zip(fields).all(|(part, field)| self.holds(part, &field.contract, depth))
            }
            (Value::Data(data), Contract::Tuple(parts)) => {
                data.fields().iter().zip(parts).all(|(part, contract)| self.holds(part, contract, depth))
            }
            _ => true,
        }
    }

    fn each_holds(&mut self, list: &List, element: &'p Contract, depth: u32) -> bool {
        match list.as_ints() {
            Some([]) => true,
            Some(ints) => {
                let ends = ints.iter().fold([i64::MAX, i64::MIN], |[low, high], int| [low.min(*int), high.max(*int)]);
                ends.into_iter().all(|end| self.holds(&Value::Int(end), element, depth))
            }
            None if list.column(0).is_some() => {
                let fields = (0..).map_while(|index| Place { contract: element, tag: 0, index }.part(self.program));
                let columns = (0..).map_while(|at| list.column(at));
                columns.zip(fields).all(|(column, field)| self.each_holds(&column, field, depth))
            }
            None => {
                let mut all = true;
                list.for_each(|part| all = all && self.holds(part, element, depth));
                all
            }
        }
    }

    #[inline]
    fn length(&mut self, len: usize, length: Option<&'p Expr>) -> Result<(), Breach<'p>> {
        match length {
            Some(length) if self.scope.value(length)? != Value::Int(len as i64) => {
                Err(Breach::Rule("have length", Value::Int(len as i64), length))
            }
            _ => Ok(()),
        }
    }

    fn number(&mut self, number: &Value, bounds: &'p Bounds) -> Result<(), Breach<'p>> {
        if let Some(low) = &bounds.low
            && *number < self.scope.value(low)?
        {
            return Err(Breach::Rule("be at least", number.clone(), low));
        }
        let Some(high) = &bounds.high else { return Ok(()) };
        match (number.cmp(&self.scope.value(high)?), bounds.inclusive) {
            (order, true) if order.is_gt() => Err(Breach::Rule("be at most", number.clone(), high)),
            (order, false) if order.is_ge() => Err(Breach::Rule("be less than", number.clone(), high)),
            _ => Ok(()),
        }
    }
}

impl<'p> Visitor<'p> for Check<'_, 'p> {
    type Stop = Breach<'p>;

    fn enter(&mut self, value: &Value, contract: &'p Contract, _: Option<Place<'p>>) -> Result<bool, Breach<'p>> {
        match (value, contract) {
            (_, Contract::Int(bounds) | Contract::Real(bounds)) => self.number(value, bounds)?,
            (Value::List(list), Contract::List(_, length)) => self.length(list.len(), length.as_ref())?,
            _ => {}
        }
        Ok(has_parts(contract))
    }
}
