//! What compiled code works with on one instance. Every value is a word: a scalar is itself, anything else is a
//! number that equal values share. What cannot be compiled is handed back to the evaluator.

use std::sync::atomic::AtomicBool;

use methyl_ir::{Evaluator, Term};
use methyl_lang::{Budget, Error, Limit, Program, Type, Value};
use rustc_hash::FxHashMap;

use crate::columns::{Column, End, Path};

/// The results of handed-back terms are remembered, up to this many at a time.
const MOST_REMEMBERED: usize = 1 << 22;

pub(crate) struct Runtime<'p> {
    pub(crate) program: &'p Program,
    pub(crate) budget: &'p Budget,
    /// Set from another thread when the budget has run out.
    pub(crate) stop: &'p AtomicBool,
    pub(crate) evaluator: Evaluator<'p>,
    /// Why compiled code halted, or why it must not start.
    pub(crate) failure: Option<Error>,
    /// How often a term that was handed back has been evaluated.
    pub(crate) evaluations: u64,
    columns: FxHashMap<Path, Column>,
    values: Vec<Value>,
    numbers: FxHashMap<Value, i64>,
    /// Each term that is handed back, with its variables.
    handed_back: Vec<(Term, Vec<Term>)>,
    remembered: FxHashMap<Box<[i64]>, i64>,
}

impl<'p> Runtime<'p> {
    pub(crate) fn new(program: &'p Program, globals: &[Value], budget: &'p Budget, stop: &'p AtomicBool) -> Self {
        let evaluator = Evaluator::new(program, globals, budget);
        let (columns, values, numbers, handed_back, remembered) = Default::default();
        Runtime {
            program,
            budget,
            stop,
            evaluator,
            failure: None,
            evaluations: 0,
            columns,
            values,
            numbers,
            handed_back,
            remembered,
        }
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
            other => other.map_err(|error| self.failure.get_or_insert(error)).ok(),
        }
    }

    /// The word of a closed term.
    pub(crate) fn constant(&mut self, term: &Term) -> Option<i64> {
        term.as_int().or_else(|| {
            let value = self.evaluator.closed(term);
            self.noting(value).map(|value| self.encode(value))
        })
    }

    pub(crate) fn column(&mut self, path: &Path) -> Option<&mut Column> {
        if !self.columns.contains_key(path) {
            let column = match (path.end, path.facet(self.program)) {
                (End::PrefixSum, _) => self.evaluator.prefix_sums(&path.root).map(|it| Column::new(it.into(), path)),
                (_, Some(facet)) => self.evaluator.tree(path.root.arg(0)).map(|tree| Column::of_tree(tree, facet)),
                _ => self.evaluator.closed(&path.root).map(|root| Column::new(root, path)),
            };
            let column = self.noting(column)?;
            self.noting(self.budget.reserve(column.bytes(column.bits())))?;
            self.columns.insert(path.clone(), column);
        }
        self.columns.get_mut(path)
    }

    /// Registers a term for [`Runtime::evaluate`], which takes this number and then the words of these variables.
    pub(crate) fn hand_back(&mut self, term: &Term) -> (i64, Vec<Term>) {
        let at = self.handed_back.iter().position(|(other, _)| other == term).unwrap_or_else(|| {
            self.handed_back.push((term.clone(), term.variables()));
            self.handed_back.len() - 1
        });
        (at as i64, self.handed_back[at].1.clone())
    }

    pub(crate) fn evaluate(&mut self, request: &[i64]) -> Result<i64, Error> {
        if let Some(&known) = self.remembered.get(request) {
            return Ok(known);
        }
        let (term, variables) = &self.handed_back[request[0] as usize];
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
