//! The meaning of terms: a direct evaluator.

use std::sync::Arc;

use methyl_lang::{
    BinaryOp, Budget, Builtin, Error, Facet, FunctionId, Limit, List, Machine, Program, Tree, Type, Value,
};
use rustc_hash::FxHashMap;

use crate::linear::WORD;
use crate::{Monoid, Op, Term, Var};

/// Evaluates terms on one instance. It fails only at a limit.
pub struct Evaluator<'p> {
    program: &'p Program,
    machine: Machine<'p>,
    budget: Budget,
    known: FxHashMap<Term, Value>,
    trees: FxHashMap<Term, Arc<Tree>>,
    prefix_sums: FxHashMap<Term, List>,
    bound: Vec<Value>,
    steps: u64,
    /// Whether an operation failed and gave a zero instead.
    pub met_undefined: bool,
    /// Makes the calls of recursive functions, which otherwise run until they end or meet a limit.
    pub caller: Option<Box<dyn Caller + Send + Sync + 'p>>,
}

/// A way to call recursive functions that gives up on some calls.
pub trait Caller {
    /// The result; `None` if the call is given up.
    fn call(&mut self, machine: &mut Machine, function: FunctionId, args: &[Value]) -> Result<Option<Value>, Error>;

    /// A function of which a call was given up.
    fn abandoned(&self) -> Option<FunctionId>;
}

/// Copying a list of more elements than this asks the budget first.
const LONG: usize = 1 << 16;

/// From this many letters, some are likely to be the same.
const MANY: i64 = 48;

/// The values of the free variables.
type Variables<'a> = &'a dyn Fn(Var) -> Value;

/// What a failed operation of type `ty` gives.
pub fn zero_value(program: &Program, ty: &Type) -> Value {
    fn within(program: &Program, ty: &Type, depth: usize) -> Option<Value> {
        let data = |tag: usize, types: Vec<Type>| {
            let fields = types.iter().map(|ty| within(program, ty, depth.checked_sub(1)?));
            Some(Value::data(tag as u32, fields.collect::<Option<_>>()?))
        };
        match ty {
            Type::Int => Some(Value::Int(0)),
            Type::Real => Some(Value::Real(0.0)),
            Type::Bool => Some(Value::Bool(false)),
            Type::Char => Some(Value::Char('\0')),
            Type::List(_) => Some(Value::List(List::default())),
            Type::Tuple(parts) => data(0, parts.to_vec()),
            Type::Named(id) => (program.types[*id].variants.iter().enumerate())
                .find_map(|(tag, variant)| data(tag, variant.fields.iter().map(|f| f.contract.plain()).collect())),
        }
    }
    (0..12).find_map(|depth| within(program, ty, depth)).unwrap_or(Value::Int(0))
}

/// The error for a number that does not fit.
pub fn overflow() -> Error {
    Error::limit(Limit::Overflow, "a number overflows 64 bits; scale the data down, or use `Real`")
}

fn narrow(number: i128) -> Result<Value, Error> {
    i64::try_from(number).map(Value::Int).map_err(|_| overflow())
}

impl<'p> Evaluator<'p> {
    /// An evaluator for the instance with these globals.
    pub fn new(program: &'p Program, globals: &[Value], budget: &Budget) -> Self {
        Evaluator {
            program,
            machine: Machine::new(program, globals.to_vec(), budget.clone()),
            budget: budget.clone(),
            known: FxHashMap::default(),
            trees: FxHashMap::default(),
            prefix_sums: FxHashMap::default(),
            bound: Vec::new(),
            steps: 0,
            met_undefined: false,
            caller: None,
        }
    }

    /// The interpreter that runs recursive functions.
    pub fn machine(&mut self) -> &mut Machine<'p> {
        &mut self.machine
    }

    /// The value of a closed term, computed once.
    pub fn closed(&mut self, term: &Term) -> Result<Value, Error> {
        if let Some(value) = self.known.get(term) {
            return Ok(value.clone());
        }
        let value = self.compute(term, &|_| Value::Int(0))?;
        self.known.insert(term.clone(), value.clone());
        Ok(value)
    }

    /// The value of a term.
    pub fn eval(&mut self, term: &Term, variables: Variables) -> Result<Value, Error> {
        let costly = matches!(
            term.op(),
            Op::Known | Op::Parts | Op::Links(_) | Op::Reduce(_) | Op::Fold | Op::Call(..) | Op::SortBy
        );
        if costly && term.is_closed() { self.closed(term) } else { self.compute(term, variables) }
    }

    /// The sums of all prefixes of a closed list of `Int`.
    pub fn prefix_sums(&mut self, list: &Term) -> Result<List, Error> {
        if !self.prefix_sums.contains_key(list) {
            let mut sums = vec![0i64];
            for element in self.list(list, &|_| Value::Int(0))?.iter() {
                sums.push(sums[sums.len() - 1].checked_add(element.as_int().unwrap_or(0)).ok_or_else(overflow)?);
            }
            self.prefix_sums.insert(list.clone(), List::from_ints(sums));
        }
        Ok(self.prefix_sums[list].clone())
    }

    /// The parts of a closed term, numbered as in [`Op::Parts`].
    pub fn tree(&mut self, whole: &Term) -> Result<Arc<Tree>, Error> {
        if !self.trees.contains_key(whole) {
            let tree = Tree::of(self.program, &self.closed(whole)?, whole.ty());
            let tree = tree.ok_or_else(|| Error::limit(Limit::Size, "a tree has more than 2³² fields"))?;
            self.trees.insert(whole.clone(), tree);
        }
        Ok(self.trees[whole].clone())
    }

    fn zero(&mut self, ty: &Type) -> Value {
        self.met_undefined = true;
        zero_value(self.program, ty)
    }

    fn total(&mut self, result: Result<Value, Error>, ty: &Type) -> Result<Value, Error> {
        match result {
            Err(Error::Runtime(_)) => Ok(self.zero(ty)),
            other => other,
        }
    }

    fn int(&mut self, term: &Term, variables: Variables) -> Result<i64, Error> {
        Ok(self.eval(term, variables)?.as_int().unwrap_or(0))
    }

    /// A sum is only too large once it is complete, and a comparison never is.
    fn wide(&mut self, term: &Term, variables: Variables) -> Result<i128, Error> {
        if *term.op() == Op::Wide {
            let (high, low) = (self.wide(term.arg(0), variables)?, self.wide(term.arg(1), variables)?);
            return high.checked_mul(WORD).and_then(|high| high.checked_add(low)).ok_or_else(overflow);
        }
        let Op::Linear(coefficients, constant) = term.op() else { return Ok(self.int(term, variables)?.into()) };
        term.args().iter().zip(coefficients).try_fold(i128::from(*constant), |sum, (atom, &coefficient)| {
            sum.checked_add(i128::from(self.int(atom, variables)?) * i128::from(coefficient)).ok_or_else(overflow)
        })
    }

    fn truth(&mut self, term: &Term, variables: Variables) -> Result<bool, Error> {
        Ok(self.eval(term, variables)?.as_bool().unwrap_or(false))
    }

    fn list(&mut self, term: &Term, variables: Variables) -> Result<List, Error> {
        Ok(self.eval(term, variables)?.as_list().cloned().unwrap_or_default())
    }

    fn values(&mut self, terms: &[Term], variables: Variables) -> Result<Vec<Value>, Error> {
        terms.iter().map(|term| self.eval(term, variables)).collect()
    }

    fn compute(&mut self, term: &Term, variables: Variables) -> Result<Value, Error> {
        let (args, ty) = (term.args(), term.ty());
        Ok(match term.op() {
            Op::Int(value) => Value::Int(*value),
            Op::Real(bits) => Value::Real(f64::from_bits(*bits)),
            Op::Bool(value) => Value::Bool(*value),
            Op::Char(value) => Value::Char(*value),
            Op::Undefined => self.zero(ty),
            Op::Var(var) => variables(*var),
            Op::Bound(index) => self.bound[self.bound.len() - 1 - *index as usize].clone(),
            Op::Global(id) => self.machine.globals()[*id].clone(),
            Op::Known => self.eval(&args[0], variables)?,
            Op::Linear(..) | Op::Wide => narrow(self.wide(term, variables)?)?,
            Op::Mul => {
                let factors = self.values(args, variables)?;
                narrow(factors.iter().fold(1i128, |done, x| done.saturating_mul(x.as_int().unwrap_or(0).into())))?
            }
            Op::Div => self.binary(BinaryOp::Div, term, variables)?,
            Op::Rem => self.binary(BinaryOp::Rem, term, variables)?,
            Op::Float(op) => self.binary(*op, term, variables)?,
            Op::Equal => self.binary(BinaryOp::Eq, term, variables)?,
            Op::Min => self.values(args, variables)?.into_iter().min().unwrap_or(Value::Int(0)),
            Op::Max => self.values(args, variables)?.into_iter().max().unwrap_or(Value::Int(0)),
            Op::Abs => Builtin::Abs.apply(&self.values(args, variables)?, ty)?,
            Op::NonNegative => Value::Bool(self.wide(&args[0], variables)? >= 0),
            Op::Zero => Value::Bool(self.wide(&args[0], variables)? == 0),
            Op::Not => Value::Bool(!self.truth(&args[0], variables)?),
            Op::And | Op::Or => {
                let neutral = *term.op() == Op::And;
                for arg in args {
                    if self.truth(arg, variables)? != neutral {
                        return Ok(Value::Bool(!neutral));
                    }
                }
                Value::Bool(neutral)
            }
            Op::If => {
                let branch = if self.truth(&args[0], variables)? { 1 } else { 2 };
                self.eval(&args[branch], variables)?
            }
            Op::Builtin(builtin) => {
                let result = builtin.apply(&self.values(args, variables)?, ty);
                self.total(result, ty)?
            }
            Op::Call(function, _) => {
                let args = self.values(args, variables)?;
                let result = match &mut self.caller {
                    Some(caller) => caller.call(&mut self.machine, *function, &args).transpose(),
                    None => Some(self.machine.call(*function, &args)),
                };
                match result {
                    Some(result) => self.total(result, ty)?,
                    None => self.zero(ty),
                }
            }
            Op::Reduce(monoid) => self.reduce(*monoid, term, variables)?,
            Op::Fold => {
                let mut done = self.eval(&args[1], variables)?;
                for index in 0..self.int(&args[0], variables)? {
                    self.bound.push(done);
                    let next = self.body(&args[2], index, variables);
                    self.bound.pop();
                    done = next?;
                }
                done
            }
            Op::Pow2 => match self.int(&args[0], variables)? {
                power @ 0..=62 => Value::Int(1 << power),
                _ => return Err(overflow()),
            },
            Op::Bit => {
                let (mask, position) = (self.int(&args[0], variables)?, self.int(&args[1], variables)?);
                Value::Bool((0..=62).contains(&position) && mask >> position & 1 == 1)
            }
            Op::BitAnd => Value::Int(self.int(&args[0], variables)? & self.int(&args[1], variables)?),
            Op::BitOr => Value::Int(self.int(&args[0], variables)? | self.int(&args[1], variables)?),
            _ => match self.structure(term, variables)? {
                Some(value) => value,
                None => self.zero(ty),
            },
        })
    }

    /// The operations on lists and data; `None` where one is undefined.
    fn structure(&mut self, term: &Term, variables: Variables) -> Result<Option<Value>, Error> {
        let args = term.args();
        let position =
            |this: &mut Self, at: usize| Ok::<_, Error>(usize::try_from(this.int(&args[at], variables)?).ok());
        Ok(match term.op() {
            Op::Construct(tag) => Some(Value::data(*tag, self.values(args, variables)?)),
            Op::Field(tag, at) => {
                let owner = self.eval(&args[0], variables)?;
                owner.as_data().filter(|data| data.tag() == *tag).and_then(|data| data.fields().get(*at).cloned())
            }
            Op::Tag => self.eval(&args[0], variables)?.as_data().map(|data| Value::Int(data.tag().into())),
            Op::List => Some(Value::List(self.values(args, variables)?.into())),
            Op::Concat => {
                let join = |done: Value, arg| BinaryOp::Concat.apply(&done, &self.eval(arg, variables)?);
                Some(args.iter().try_fold(Value::List(List::default()), join)?)
            }
            Op::Len if matches!(args[0].op(), Op::Parts | Op::Links(_)) => {
                Some(Value::Int(self.tree(args[0].arg(0))?.root() as i64 + 1))
            }
            Op::Len => Some(Value::Int(self.list(&args[0], variables)?.len() as i64)),
            Op::Index => {
                let list = self.list(&args[0], variables)?;
                position(self, 1)?.and_then(|at| list.get(at))
            }
            Op::Slice => {
                let (list, bounds) = (self.list(&args[0], variables)?, position(self, 1)?.zip(position(self, 2)?));
                bounds
                    .filter(|&(low, high)| low <= high && high <= list.len())
                    .map(|(l, h)| Value::List(list.slice(l, h)))
            }
            Op::SortBy => {
                let (list, keys) = (self.list(&args[0], variables)?, self.list(&args[1], variables)?);
                let mut keyed: Vec<(Value, Value)> = keys.iter().zip(list.iter()).collect();
                keyed.sort_by(|a, b| a.0.cmp(&b.0));
                Some(Value::List(keyed.into_iter().map(|(_, element)| element).collect()))
            }
            Op::PrefixSum => {
                let sums = self.prefix_sums(&args[0])?;
                sums.get(position(self, 1)?.unwrap_or(0).min(sums.len() - 1))
            }
            Op::Links(field) => {
                let mut links = Vec::new();
                self.tree(&args[0])?.facets(&Facet::Link(*field), |words| links.extend_from_slice(words));
                Some(Value::List(List::from_ints(links)))
            }
            _ => {
                let tree = self.tree(&args[0])?;
                term.ty().element().map(|ty| Value::List(tree.values(ty, &zero_value(self.program, ty))))
            }
        })
    }

    fn binary(&mut self, op: BinaryOp, term: &Term, variables: Variables) -> Result<Value, Error> {
        let result = op.apply(&self.eval(term.arg(0), variables)?, &self.eval(term.arg(1), variables)?);
        self.total(result, term.ty())
    }

    fn body(&mut self, body: &Term, index: i64, variables: Variables) -> Result<Value, Error> {
        self.steps += 1;
        if self.steps.is_multiple_of(4096) {
            self.budget.check()?;
        }
        self.bound.push(Value::Int(index));
        let value = self.eval(body, variables);
        self.bound.pop();
        value
    }

    fn reduce(&mut self, monoid: Monoid, term: &Term, variables: Variables) -> Result<Value, Error> {
        let (count, body) = (self.int(term.arg(0), variables)?, term.arg(1));
        if count >= MANY
            && let Some(list) = mapped_list(term)
        {
            let (list, mut known) = (self.list(&list, variables)?, FxHashMap::default());
            let mut elements = Vec::new();
            for index in 0..count {
                let key = list.get(index as usize).map(|element| element.word());
                if !known.contains_key(&key) {
                    if known.len() == LONG {
                        known.clear();
                    }
                    known.insert(key, self.body(body.arg(0), index, variables)?);
                }
                elements.push(known[&key].clone());
            }
            return Ok(Value::List(elements.into()));
        }
        if monoid == Monoid::Concat {
            let mut elements = Vec::new();
            for index in 0..count {
                if term.is_tabulation() {
                    elements.push(self.body(body.arg(0), index, variables)?);
                } else {
                    let part = self.body(body, index, variables)?.as_list().cloned().unwrap_or_default();
                    // A list that shares its parts can be far longer than the memory that it takes.
                    if part.len() > LONG {
                        self.budget.reserve(part.len().saturating_mul(size_of::<Value>()))?;
                    }
                    elements.extend(part.iter());
                }
            }
            return Ok(Value::List(elements.into()));
        }
        let mut done = self.compute(&monoid.identity(term.ty()), variables)?;
        for index in 0..count {
            let part = self.body(body, index, variables)?;
            done = match monoid {
                Monoid::Sum => self.total(BinaryOp::Add.apply(&done, &part), term.ty())?,
                Monoid::Product => self.total(BinaryOp::Mul.apply(&done, &part), term.ty())?,
                Monoid::Min => done.min(part),
                Monoid::Max => done.max(part),
                Monoid::BitOr => Value::Int(done.as_int().unwrap_or(0) | part.as_int().unwrap_or(0)),
                _ if part != done => return Ok(part),
                _ => done,
            };
        }
        Ok(done)
    }
}

/// The string that a tabulation maps, if each element depends on one letter and not on its position.
fn mapped_list(term: &Term) -> Option<Term> {
    if !term.is_tabulation() || !term.is_closed() {
        return None;
    }
    let ((variables, body), mut lists, mut reads_position) = (term.open(), Vec::new(), false);
    body.walk(&mut |part| {
        let is_letter = *part.op() == Op::Index && *part.ty() == Type::Char && *part.arg(1) == variables[0];
        if is_letter && part.arg(0).is_closed() {
            lists.push(part.arg(0).clone());
            return false;
        }
        reads_position |= *part == variables[0];
        true
    });
    lists.dedup();
    if reads_position || lists.len() > 1 { None } else { lists.pop() }
}
