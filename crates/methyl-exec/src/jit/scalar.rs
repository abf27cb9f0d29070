//! Terms as scalar code.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{InstBuilder, Value, types};
use methyl_ir::{Linear, Monoid, Op, Term, Var};
use methyl_lang::{Builtin, Type};

use super::Body;
use super::arithmetic::INTERPRETED;
use crate::columns::Read;
use crate::interval::Interval;
use crate::runtime::Runtime;

/// Evaluates a term that was handed back, and leaves its word in place of the request's first.
#[allow(unsafe_code)]
extern "C" fn evaluate(runtime: *mut Runtime, request: *mut i64, count: usize) -> i64 {
    // SAFETY: compiled code passes the runtime that it was called with, which nothing else uses meanwhile, and
    // `count` words on its own stack.
    let (runtime, request) = unsafe { (&mut *runtime, std::slice::from_raw_parts_mut(request, count)) };
    runtime
        .evaluate(request)
        .map(|word| request[0] = word)
        .map_err(|error| runtime.failure = Some(error))
        .is_ok()
        .into()
}

/// Whether the operation at the top of a term has code of its own.
fn is_compiled(term: &Term) -> bool {
    match term.op() {
        Op::Var(_) | Op::If | Op::Equal => true,
        Op::Builtin(builtin) if INTERPRETED.contains(builtin) => true,
        Op::Builtin(builtin) => {
            matches!(
                builtin,
                Builtin::Real | Builtin::Floor | Builtin::Sqrt | Builtin::Ln | Builtin::Exp | Builtin::Code
            )
        }
        Op::Call(..) | Op::Undefined | Op::Wide | Op::Len | Op::Tag | Op::Index | Op::Field(..) | Op::PrefixSum => {
            false
        }
        _ => term.ty().is_scalar(),
    }
}

fn machine_type(ty: &Type) -> types::Type {
    super::lane_type(ty, if *ty == Type::Bool { 8 } else { 64 })
}

impl Body<'_, '_> {
    /// The word of a term that has one value here.
    pub(crate) fn constant(&mut self, term: &Term) -> Option<i64> {
        if term.is_closed() {
            let range = self.runtime.closed_range(term)?;
            return (range.count() == 1).then_some(range.low as i64);
        }
        let fixed = term.variables().iter().all(|it| matches!(it.as_var(), Some(Var::Hole(_))));
        let range = Some(term).filter(|_| fixed || *term.op() == Op::NonNegative).map(|term| self.range(term))?;
        (range.count() == 1).then_some(range.low as i64)
    }

    /// Whether computing a term is quick and cannot fail, so that it may be computed where it is not needed.
    pub(crate) fn is_harmless(&mut self, term: &Term) -> bool {
        let is_given = term.is_closed() && self.runtime.closed_range(term).is_some();
        if is_given || self.known(term).is_some() || self.constant(term).is_some() {
            return true;
        }
        let operands = match (Read::of(term), term.op()) {
            (Some(read), _) if self.runtime.column(&read.path).is_some() => read.indices,
            (_, Op::Reduce(_) | Op::Fold | Op::Builtin(Builtin::Floor | Builtin::Ln | Builtin::Exp)) => return false,
            (_, Op::NonNegative | Op::Zero) if let Some(sum) = self.too_wide(term) => sum.atoms.into_keys().collect(),
            (_, Op::Builtin(builtin)) if INTERPRETED.contains(builtin) => return false,
            (_, Op::NonNegative | Op::Zero) => comparison(term).1.into(),
            _ if !is_compiled(term) || term.is_closed() || !self.fits(term) => return false,
            _ => term.args().to_vec(),
        };
        operands.iter().all(|operand| self.is_harmless(operand))
    }

    /// Whether a term's own operation stays within 64 bits.
    pub(crate) fn fits(&mut self, term: &Term) -> bool {
        self.runtime.exact_range(term, &self.ranges).within(Interval::WORD)
    }

    /// What a comparison compares with zero, if a side of it may leave 64 bits, as one with a sentinel does, and the
    /// whole stays within 128.
    fn too_wide(&mut self, term: &Term) -> Option<Linear> {
        let leaves = comparison(term).1.iter().any(|side| match side.op() {
            Op::Linear(..) => !self.fits(side),
            op => *op == Op::Wide,
        });
        let sum = Linear::of(term.arg(0));
        (leaves && sum.atoms.values().all(|&number| i32::try_from(number).is_ok())).then_some(sum)
    }

    /// Computes the parts of a term whose variables all have values, ahead of a loop. Parts that are slow or can fail
    /// are left unless `eagerly`, and even then if the term may not need them.
    pub(crate) fn hoist(&mut self, term: &Term, eagerly: bool) {
        if term.is_dangling() || self.level(term).is_none() {
            let operands = match (Read::of(term), term.op()) {
                (Some(read), _) => read.indices,
                (_, Op::NonNegative | Op::Zero) if let Some(sum) = self.too_wide(term) => {
                    // The sides may yet be seen to fit, once the variables further in have their ranges.
                    comparison(term).1.iter().for_each(|side| self.hoist(side, false));
                    sum.atoms.into_keys().collect()
                }
                (_, Op::NonNegative | Op::Zero) => comparison(term).1.into(),
                (_, Op::Linear(..)) => {
                    let (earlier, latest) = self.by_level(term);
                    std::iter::once(earlier).chain(latest.atoms.into_keys()).collect()
                }
                (_, Op::Reduce(_) | Op::Fold) => vec![term.arg(0).clone()],
                _ if is_compiled(term) => term.args().to_vec(),
                _ => Vec::new(),
            };
            let lazy = matches!(term.op(), Op::If | Op::And | Op::Or);
            operands.iter().enumerate().for_each(|(at, operand)| self.hoist(operand, eagerly && (at == 0 || !lazy)));
        } else if term.ty().is_scalar() && !term.is_closed() && (eagerly || self.is_harmless(term)) {
            self.term(term);
        }
    }

    /// A sum as the part that is known further out, and the rest.
    pub(super) fn by_level(&self, sum: &Term) -> (Term, Linear) {
        let level = |atom: &Term| self.level(atom).unwrap_or(usize::MAX);
        let mut latest = Linear::of(sum);
        let deepest = latest.atoms.keys().map(level).max();
        let earlier = latest.part(|atom| Some(level(atom)) < deepest) + latest.constant as i64;
        latest.atoms.retain(|atom, _| Some(level(atom)) == deepest);
        latest.constant = 0;
        (earlier, latest)
    }

    /// The value of a term, computed at most once in a scope.
    pub(crate) fn term(&mut self, term: &Term) -> Value {
        if let Some(value) = self.known(term) {
            return value;
        }
        if let Some(word) = self.constant(term) {
            return match term.ty() {
                Type::Real => self.ins().f64const(f64::from_bits(word as u64)),
                ty => self.ins().iconst(machine_type(ty), word),
            };
        }
        if term.is_closed()
            && let Some(address) = self.runtime.scalar(term).map(|scalar| scalar.word.as_ptr() as i64)
        {
            let word = self.instance_word(address);
            return self.of_word(word, term.ty());
        }
        let value = match Read::of(term).and_then(|read| self.read(&read, term.ty())) {
            Some(value) => value,
            None if is_compiled(term) && !term.is_closed() => self.operation(term),
            None => {
                let (number, variables) = self.runtime.hand_back(term);
                let mut request = vec![self.int(number)];
                request.extend(variables.iter().map(|variable| self.word(variable)));
                let address = self.call(evaluate as *const (), self.params[0], &request);
                let word = self.load_word(address, 0);
                self.of_word(word, term.ty())
            }
        };
        self.remember(term, value);
        value
    }

    fn operation(&mut self, term: &Term) -> Value {
        let args = term.args();
        match term.op() {
            Op::NonNegative | Op::Zero if let Some(sum) = self.too_wide(term) => {
                let condition = if *term.op() == Op::Zero { IntCC::Equal } else { IntCC::SignedGreaterThanOrEqual };
                let (sum, zero) = (self.wide_sum(&sum), self.wide_sum(&Linear::default()));
                self.ins().icmp(condition, sum, zero)
            }
            Op::NonNegative | Op::Zero => {
                let (condition, [left, right]) = comparison(term);
                let (left, right) = (self.term(&left), self.term(&right));
                self.ins().icmp(condition, left, right)
            }
            Op::Equal => {
                let (left, right) = (self.term(&args[0]), self.term(&args[1]));
                match args[0].ty() {
                    Type::Real => self.ins().fcmp(FloatCC::Equal, left, right),
                    _ => self.ins().icmp(IntCC::Equal, left, right),
                }
            }
            Op::Not => {
                let truth = self.term(&args[0]);
                self.ins().icmp_imm_s(IntCC::Equal, truth, 0)
            }
            Op::And | Op::Or => {
                let rest = Term::make(term.op().clone(), args[1..].to_vec(), Type::Bool);
                if !self.is_harmless(&rest) {
                    let decided = Term::bool(*term.op() == Op::Or);
                    let [then, otherwise] = if *term.op() == Op::And { [&rest, &decided] } else { [&decided, &rest] };
                    return self.branch(&args[0], then, otherwise);
                }
                let (first, rest) = (self.term(&args[0]), self.term(&rest));
                if *term.op() == Op::And { self.ins().band(first, rest) } else { self.ins().bor(first, rest) }
            }
            Op::If if self.is_harmless(&args[1]) && self.is_harmless(&args[2]) => {
                let [condition, then, otherwise] = [0, 1, 2].map(|at| self.term(&args[at]));
                self.ins().select(condition, then, otherwise)
            }
            Op::If => self.branch(&args[0], &args[1], &args[2]),
            Op::Reduce(_) | Op::Fold => self.traversal(term),
            _ => self.arithmetic(term),
        }
    }

    fn branch(&mut self, condition: &Term, then: &Term, otherwise: &Term) -> Value {
        let (condition, result) = (self.term(condition), self.builder.declare_var(machine_type(then.ty())));
        self.scoped(|body, done| {
            body.scoped(|body, other| {
                body.require(condition, other);
                let value = body.term(then);
                body.builder.def_var(result, value);
                body.jump(done);
            });
            let value = body.term(otherwise);
            body.builder.def_var(result, value);
        });
        self.builder.use_var(result)
    }

    /// A loop. If it last ran with the same body and fewer steps, it goes on from there, so a sum, a minimum or a
    /// maximum over a slice that grows with an outer loop costs one step each time.
    fn traversal(&mut self, term: &Term) -> Value {
        let ((variables, body), count) = (term.open(), self.term(term.arg(0)));
        let accumulator = Term::fresh(term.ty().clone());
        let (start, step) = match term.op() {
            Op::Reduce(monoid) => (monoid.identity(term.ty()), Monoid::combine(*monoid, &accumulator, &body)),
            _ => (term.arg(1).clone(), body.replace(&variables[0], &accumulator)),
        };
        let index = &variables[variables.len() - 1];
        let inputs =
            step.variables().into_iter().chain(start.variables()).filter(|it| it != index && *it != accumulator);
        let inputs: Vec<Value> = inputs.collect::<Vec<_>>().iter().map(|input| self.word(input)).collect();
        // A variable that was never set reads as zero: no steps, so nothing to go on from.
        let (result, done) = (self.builder.declare_var(machine_type(term.ty())), self.builder.declare_var(types::I64));
        let (before, start) = (self.builder.use_var(done), self.term(&start));
        let (some, no_more) = (
            self.ins().icmp_imm_s(IntCC::SignedGreaterThan, before, 0),
            self.ins().icmp(IntCC::SignedLessThanOrEqual, before, count),
        );
        let mut resume = self.ins().band(some, no_more);
        for input in inputs {
            let last = self.builder.declare_var(types::I64);
            let old = self.builder.use_var(last);
            let same = self.ins().icmp(IntCC::Equal, old, input);
            resume = self.ins().band(resume, same);
            self.builder.def_var(last, input);
        }
        let (zero, so_far) = (self.int(0), self.builder.use_var(result));
        let (first, so_far) = (self.ins().select(resume, before, zero), self.ins().select(resume, so_far, start));
        self.builder.def_var(result, so_far);
        self.builder.def_var(done, count);
        let steps = self.ins().smax(count, zero);
        let (last, range) =
            (self.ins().iadd_imm_s(steps, -1), Interval::new(0, (self.range(term.arg(0)).high - 1).max(0)));
        let partial = if *term.op() == Op::Reduce(Monoid::Sum) { self.range(term) } else { Interval::WORD };
        self.scoped(|this, settled| {
            this.count(first, last, 1, |this, at, _| {
                this.poll();
                let so_far = this.builder.use_var(result);
                this.bind(index, at, range);
                this.bind(&accumulator, so_far, partial);
                if let Some(is_settled) = term.is_settled(&accumulator, index) {
                    let open = this.term(&!is_settled);
                    this.require(open, settled);
                }
                let next = this.term(&step);
                this.builder.def_var(result, next);
            });
        });
        self.builder.use_var(result)
    }
}

/// A comparison of `Int`s as the user would write it.
pub(crate) fn comparison(term: &Term) -> (IntCC, [Term; 2]) {
    let mut linear = Linear::of(term.arg(0));
    let condition = match term.op() {
        Op::Zero => IntCC::Equal,
        _ if linear.constant < 0 => IntCC::SignedGreaterThan,
        _ => IntCC::SignedGreaterThanOrEqual,
    };
    linear.constant += i128::from(condition == IntCC::SignedGreaterThan);
    (condition, linear.sides().into())
}
