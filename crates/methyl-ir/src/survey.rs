//! Figures that follow from the extremes of the inputs, in a form that `solve` and emitted programs both compute.

use methyl_lang::{Budget, Error, GlobalId, Program, Type, Value};
use rustc_hash::FxHashMap;

use crate::{Evaluator, Term, Var};

/// One step into a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Part {
    /// Any element of a list.
    Element,
    /// Of a value with this tag, the field at this position.
    Field(u32, usize),
}

/// All the numbers of one type that are at the end of a path from a global, or anywhere inside what is there.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Column {
    /// Where the path starts.
    pub global: GlobalId,
    /// Outermost step first.
    pub path: Vec<Part>,
    /// `Int` or `Real`.
    pub ty: Type,
}

/// A straight-line computation over `Real` variables.
#[derive(Clone, Debug, Default)]
pub struct Survey {
    /// Each with the variables of its [extremes](Column::extremes).
    pub columns: Vec<(Column, [Term; 3])>,
    /// Each variable with its value, which reads earlier ones.
    pub steps: Vec<(Term, Term)>,
}

impl Column {
    /// The extremes of a column without numbers.
    pub const EMPTY: [f64; 3] = [f64::MAX, f64::MIN, f64::MAX];

    /// The least number, the greatest, and the least magnitude that is not zero.
    pub fn extremes(&self, globals: &[Value]) -> [f64; 3] {
        let [mut low, mut high, mut least] = Column::EMPTY;
        self.for_each(globals, |number| {
            (low, high) = (low.min(number), high.max(number));
            if number != 0.0 {
                least = least.min(number.abs());
            }
        });
        [low, high, least]
    }

    /// Calls `visit` on each number, in no fixed order.
    pub fn for_each(&self, globals: &[Value], mut visit: impl FnMut(f64)) {
        let mut pending = vec![(globals[self.global].clone(), &self.path[..])];
        while let Some((value, path)) = pending.pop() {
            let rest = path.get(1..).unwrap_or_default();
            let mut meet = |part: &Value| match (part, &self.ty) {
                (Value::Int(number), Type::Int) => visit(*number as f64),
                (Value::Real(number), Type::Real) => visit(*number),
                (Value::List(_) | Value::Data(_), _) => pending.push((part.clone(), rest)),
                _ => {}
            };
            match (&value, path.first()) {
                (Value::List(list), _) => list.for_each(meet),
                (Value::Data(data), Some(Part::Field(tag, at))) if data.tag() == *tag => meet(&data.fields()[*at]),
                (Value::Data(data), None) => data.fields().iter().for_each(meet),
                (Value::Data(_), _) => {}
                (scalar, _) => meet(scalar),
            }
        }
    }
}

impl Survey {
    /// Drops what these results do not read.
    pub fn keep_for(&mut self, results: &[Term]) {
        let mut read: Vec<Term> = results.iter().flat_map(Term::variables).collect();
        for (variable, value) in self.steps.iter().rev() {
            if read.contains(variable) {
                read.extend(value.variables());
            }
        }
        self.steps.retain(|(variable, _)| read.contains(variable));
        self.columns.retain(|(_, variables)| variables.iter().any(|variable| read.contains(variable)));
    }

    /// The values of some `Real` terms over its variables.
    pub fn evaluate<const N: usize>(
        &self,
        results: [&Term; N],
        program: &Program,
        globals: &[Value],
        budget: &Budget,
    ) -> Result<[f64; N], Error> {
        let mut evaluator = Evaluator::new(program, globals, budget);
        let mut value_of = |term: &Term, known: &FxHashMap<Option<Var>, f64>| {
            let value = evaluator.eval(term, &|var| Value::Real(known[&Some(var)]))?;
            Ok::<_, Error>(value.as_real().unwrap_or(0.0))
        };
        let mut known = FxHashMap::default();
        for (column, variables) in &self.columns {
            known.extend(variables.iter().map(Term::as_var).zip(column.extremes(globals)));
        }
        for (variable, value) in &self.steps {
            known.insert(variable.as_var(), value_of(value, &known)?);
        }
        let mut values = [0.0; N];
        for (value, result) in values.iter_mut().zip(results) {
            *value = value_of(result, &known)?;
        }
        Ok(values)
    }
}
