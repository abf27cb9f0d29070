//! What compiled code works with on one instance. Every value is a word: a scalar is itself, anything else is a
//! number that equal values share. What cannot be compiled is handed back to the evaluator.

use std::sync::atomic::AtomicBool;

use methyl_ir::{Caller, Evaluator, Term, Var};
use methyl_lang::{Budget, Error, FunctionId, Limit, Program, Type, Value};
use rustc_hash::FxHashMap;

use crate::columns::{Column, End, Path};
use crate::envelope::{Envelope, Scalar};
use crate::interval::Interval;

/// The results of handed-back terms are remembered, up to this many at a time.
const MOST_REMEMBERED: usize = 1 << 22;

pub(crate) struct Runtime<'p> {
    pub(crate) program: &'p Program,
    pub(crate) budget: &'p Budget,
    /// Set from another thread when the budget has run out.
    pub(crate) stop: &'p AtomicBool,
    evaluator: Evaluator<'p>,
    /// Why compiled code halted, or why it must not start.
    pub(crate) failure: Option<Error>,
    /// How often a term that was handed back has been evaluated.
    pub(crate) evaluations: u64,
    envelope: Envelope,
    values: Vec<Value>,
    numbers: FxHashMap<Value, i64>,

    remembered: FxHashMap<Box<[i64]>, i64>,
}

impl<'p> Runtime<'p> {
    pub(crate) fn new(program: &'p Program, globals: &[Value], budget: &'p Budget, stop: &'p AtomicBool) -> Self {
        let evaluator = Evaluator::new(program, globals, budget);
        let (envelope, values, numbers, remembered) = Default::default();
        Runtime {
            program,
            budget,
            stop,
            evaluator,
            failure: None,
            evaluations: 0,
            envelope,
            values,
            numbers,
            remembered,
        }
    }

    pub(crate) fn set_caller(&mut self, caller: Box<dyn Caller + Send + Sync + 'p>) {
        self.evaluator.caller = Some(caller);
    }

    /// A function of which a call was given up.
    pub(crate) fn abandoned(&self) -> Option<FunctionId> {
        self.evaluator.caller.as_ref()?.abandoned()
    }

    /// Nothing records what this tells of the instance, so the code at hand will serve no other.
    pub(crate) fn evaluator(&mut self) -> &mut Evaluator<'p> {
        self.envelope.is_incomplete = true;
        &mut self.evaluator
    }

    /// A value for an estimate. The result of the code must not depend on it.
    pub(crate) fn sample(&mut self, term: &Term, variables: &dyn Fn(Var) -> Value) -> Option<Value> {
        self.evaluator.eval(term, variables).ok()
    }

    /// Whether the code at hand is to serve many instances.
    pub(crate) fn is_widened(&self) -> bool {
        self.envelope.is_widened()
    }

    pub(crate) fn swap_envelope(&mut self, envelope: Envelope) -> Envelope {
        // Each envelope has its own numbers for the terms that are handed back.
        self.remembered.clear();
        std::mem::replace(&mut self.envelope, envelope)
    }

    /// Writes the instance to where the envelope's code reads it, if it fits.
    pub(crate) fn enter(&mut self, envelope: &mut Envelope) -> bool {
        let fits = envelope.scalars.iter().all(|(term, scalar)| match (self.word(term), scalar) {
            (Some(word), Some(scalar)) => {
                scalar.word.set(word);
                Interval::point(word).within(scalar.range)
            }
            (word, scalar) => word.is_none() && scalar.is_none(),
        }) && envelope
            .columns
            .iter_mut()
            .all(|(path, column)| self.read(path).is_some_and(|own| column.refill(own)));
        // Compiling for the instance meets the same limit again, if it needs that term.
        self.failure.take().is_none() && fits
    }

    pub(crate) fn encode(&mut self, value: Value) -> i64 {
        if !matches!(value, Value::List(_) | Value::Data(_)) {
            return value.word();
        }
        *self.numbers.entry(value).or_insert_with_key(|value| {
            self.values.push(value.clone());
            self.values.len() as i64 - 1
        })
    }

    pub(crate) fn decode(&self, word: i64, ty: &Type) -> Value {
        Value::of_word(word, ty).unwrap_or_else(|| self.values[word as usize].clone())
    }

    /// Keeps a limit for later, unless it is an overflow, which only counts if the code gets there.
    fn noting<T>(&mut self, result: Result<T, Error>) -> Option<T> {
        match result {
            Err(Error::Limit(Limit::Overflow, _)) => None,
            Err(error) => {
                self.envelope.is_incomplete = true;
                self.failure.get_or_insert(error);
                None
            }
            Ok(value) => Some(value),
        }
    }

    fn word(&mut self, term: &Term) -> Option<i64> {
        let value = self.evaluator.closed(term);
        self.noting(value).map(|value| self.encode(value))
    }

    /// What the envelope has for a closed term, unless that overflows.
    pub(crate) fn scalar(&mut self, term: &Term) -> Option<&mut Scalar> {
        if !self.envelope.scalars.contains_key(term) {
            let scalar = self.word(term).map(|word| self.envelope.history.scalar(term, word));
            self.envelope.scalars.insert(term.clone(), scalar);
        }
        self.envelope.scalars.get_mut(term)?.as_mut()
    }

    /// The words that a closed term has on the instances that the code will serve.
    pub(crate) fn closed_range(&mut self, term: &Term) -> Option<Interval> {
        term.as_int().map(Interval::point).or_else(|| Some(self.scalar(term)?.range))
    }

    /// The word of a closed term on this instance. Code must not have it built in, unless its range is a point.
    pub(crate) fn present(&mut self, term: &Term) -> Option<i64> {
        term.as_int().or_else(|| Some(self.scalar(term)?.word.get()))
    }

    fn read(&mut self, path: &Path) -> Option<Column> {
        let column = match (path.end, path.facet(self.program)) {
            (End::PrefixSum, _) => self.evaluator.prefix_sums(&path.root).map(|it| Column::new(it.into(), path)),
            (_, Some(facet)) => self.evaluator.tree(path.root.arg(0)).map(|tree| Column::of_tree(tree, facet)),
            _ => self.evaluator.closed(&path.root).map(|root| Column::new(root, path)),
        };
        self.noting(column)
    }

    pub(crate) fn column(&mut self, path: &Path) -> Option<&mut Column> {
        if !self.envelope.columns.contains_key(path) {
            let Some(mut column) = self.read(path) else {
                self.envelope.is_incomplete = true;
                return None;
            };
            if let Some(earlier) = self.envelope.history.columns.get(path) {
                column.widen(earlier);
            }
            self.noting(self.budget.reserve(column.bytes(column.bits())))?;
            self.envelope.columns.insert(path.clone(), column);
        }
        self.envelope.columns.get_mut(path)
    }

    /// Registers a term for [`Runtime::evaluate`], which takes this number and then the words of these variables.
    pub(crate) fn hand_back(&mut self, term: &Term) -> (i64, Vec<Term>) {
        let known = &mut self.envelope.handed_back;
        let at = known.iter().position(|(other, _)| other == term).unwrap_or_else(|| {
            known.push((term.clone(), term.variables()));
            known.len() - 1
        });
        (at as i64, known[at].1.clone())
    }

    pub(crate) fn evaluate(&mut self, request: &[i64]) -> Result<i64, Error> {
        if let Some(&known) = self.remembered.get(request) {
            return Ok(known);
        }
        let (term, variables) = &self.envelope.handed_back[request[0] as usize];
        let values: Vec<Value> =
            variables.iter().zip(&request[1..]).map(|(it, &word)| self.decode(word, it.ty())).collect();
        let value_of = |var| {
            variables.iter().position(|it| it.as_var() == Some(var)).map_or(Value::Int(0), |at| values[at].clone())
        };
        let value = self.evaluator.eval(term, &value_of)?;
        let word = self.encode(value);
        self.evaluations += 1;
        if self.remembered.len() >= MOST_REMEMBERED {
            self.remembered.clear();
        }
        self.remembered.insert(request.into(), word);
        Ok(word)
    }
}
