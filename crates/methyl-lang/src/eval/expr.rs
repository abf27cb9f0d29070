//! Evaluates expressions and matches patterns.

use super::builtins::flat_len;
use super::machine::{Machine, Outcome, endless};
use super::operators::{allowed_len, ill_typed, overflow};

use crate::value::Fields;
use crate::{BinaryOp, Builtin, Data, Error, Expr, ExprKind, Lambda, List, Literal, Pattern, Span, Value};

/// Calls in tail position take no stack, so endless ones are stopped by their number.
const MAX_TAIL_CALLS: u32 = 30_000_000;
/// Roughly what an element of a list of new pairs takes, in bytes.
const PAIR_BYTES: usize = 112;

#[cold]
pub(super) fn locate(mut error: Box<Error>, span: Span) -> Box<Error> {
    *error = error.or_at(span);
    error
}

impl Machine<'_> {
    /// The value of `expr`, whose locals start at `frame`.
    #[inline]
    pub(super) fn eval(&mut self, expr: &Expr, frame: usize) -> Outcome<Value> {
        match &expr.kind {
            ExprKind::Literal(literal) => Ok((*literal).into()),
            ExprKind::Local(local) => Ok(self.locals[frame + local].clone()),
            _ => self.eval_shallow(expr, frame),
        }
    }

    /// Operations on variables need neither a frame nor a look at the stack.
    #[inline(never)]
    fn eval_shallow(&mut self, expr: &Expr, frame: usize) -> Outcome<Value> {
        match &expr.kind {
            ExprKind::Field(owner, position)
                if let Some(Value::Data(data)) = self.variable(owner, frame)
                    && let Some(field) = data.fields().get(*position) =>
            {
                let field = field.clone();
                self.spend(1).map(|()| field)
            }
            ExprKind::Binary(op, left, right)
                if let Some(left) = self.plain_int(left, frame)
                    && let Some(right) = self.plain_int(right, frame)
                    && let Some(result) = op.on_ints(left, right) =>
            {
                self.spend(1).map(|()| result)
            }
            ExprKind::Construct(tag, parts) if parts.is_empty() => self.spend(1).map(|()| self.leaf(*tag)),
            _ => self.eval_compound(expr, frame),
        }
    }

    #[inline]
    fn plain_int(&self, expr: &Expr, frame: usize) -> Option<i64> {
        match expr.kind {
            ExprKind::Literal(Literal::Int(int)) => Some(int),
            _ => self.variable(expr, frame)?.as_int(),
        }
    }

    /// A value without fields, which is made only once.
    fn leaf(&mut self, tag: u32) -> Value {
        let known = self.leaves.len() as u32;
        self.leaves.extend((known..=tag).map(|tag| Value::data(tag, Vec::new())));
        self.leaves[tag as usize].clone()
    }

    /// The value of a local or a global where it is stored, which saves counting a reference.
    #[inline]
    fn variable(&self, expr: &Expr, frame: usize) -> Option<&Value> {
        match expr.kind {
            ExprKind::Local(local) => Some(&self.locals[frame + local]),
            ExprKind::Global(global) => self.globals.get(global),
            _ => None,
        }
    }

    #[inline(never)]
    fn eval_compound(&mut self, expr: &Expr, frame: usize) -> Outcome<Value> {
        let top = self.locals.len();
        let outcome = self.descend(|this| this.reduce(expr, frame, top));
        if self.locals.len() > top {
            self.locals.truncate(top);
        }
        outcome
    }

    #[inline]
    pub(super) fn test(&mut self, condition: &Expr, frame: usize) -> Outcome<bool> {
        Ok(self.eval(condition, frame)?.as_bool().ok_or_else(ill_typed)?)
    }

    fn eval_int(&mut self, expr: &Expr, frame: usize) -> Outcome<i64> {
        Ok(self.eval(expr, frame)?.as_int().ok_or_else(ill_typed)?)
    }

    pub(super) fn eval_list(&mut self, expr: &Expr, frame: usize) -> Outcome<List> {
        if let Value::List(list) = self.eval(expr, frame)? { Ok(list) } else { Err(ill_typed().into()) }
    }

    /// Follows tail positions in a loop; the frame of each call replaces the last one's, at `top`. The other forms
    /// have functions of their own, so that deep recursion pays only for the ones that it passes through.
    #[inline(always)]
    fn reduce(&mut self, expr: &Expr, mut frame: usize, top: usize) -> Outcome<Value> {
        let (program, mut expr, mut calls) = (self.program, expr, 0);
        let outcome = loop {
            self.spend(1)?;
            expr = match &expr.kind {
                ExprKind::If(condition, then, otherwise) => {
                    if self.test(condition, frame)? {
                        then
                    } else {
                        otherwise
                    }
                }
                ExprKind::Match(subject, arms) => self.choose(subject, arms, frame)?,
                ExprKind::Binary(op @ (BinaryOp::And | BinaryOp::Or), left, right) => match self.test(left, frame)? {
                    decided if decided == (*op == BinaryOp::Or) => return Ok(Value::Bool(decided)),
                    _ => right,
                },
                ExprKind::Call(function, args) => {
                    calls += 1;
                    if let Err(error) = self.replace_frame(*function, args, frame, top, calls) {
                        break Err(error);
                    }
                    frame = top;
                    &program.functions[*function].body
                }
                ExprKind::Literal(_) | ExprKind::Local(_) => return self.eval(expr, frame),
                ExprKind::Global(global) => break self.global(*global),
                ExprKind::Binary(op, left, right) => break self.binary(*op, left, right, frame),
                ExprKind::Not(operand) => return Ok(Value::Bool(!self.test(operand, frame)?)),
                ExprKind::Negate(operand) => break self.negate(operand, frame),
                ExprKind::List(parts) => break self.build_list(parts, frame),
                ExprKind::Construct(tag, parts) => break self.construct(*tag, parts, frame),
                ExprKind::Field(owner, position) => break self.field(owner, *position, frame),
                ExprKind::Index(list, index) => break self.index(list, index, frame),
                ExprKind::Slice(list, low, high) => break self.slice(list, low.as_deref(), high.as_deref(), frame),
                ExprKind::Builtin(builtin, args) => break self.builtin(*builtin, args, expr, frame),
                ExprKind::Comprehension(element, qualifiers) => break self.comprehension(element, qualifiers, frame),
                ExprKind::SortBy(list, key) => break self.sort_by(list, key, frame),
                ExprKind::Fold(list, start, step) => break self.fold(list, start, step, frame),
            };
        };
        outcome.map_err(|error| locate(error, expr.span))
    }

    #[inline(never)]
    fn replace_frame(
        &mut self,
        function: crate::FunctionId,
        args: &[Expr],
        caller: usize,
        top: usize,
        calls: u32,
    ) -> Outcome<()> {
        if calls > MAX_TAIL_CALLS {
            return Err(endless(format!("the recursion is over the depth limit of {MAX_TAIL_CALLS} calls")));
        }
        let frame = self.push_frame(args, self.program.functions[function].locals.len(), caller)?;
        if let Some(calls) = &mut self.calls {
            calls.push((function, self.locals[frame..frame + args.len()].to_vec()));
        }
        if frame > top {
            self.locals.drain(top..frame);
        }
        Ok(())
    }

    #[inline(never)]
    fn choose<'e>(&mut self, subject: &Expr, arms: &'e [(Pattern, Expr)], frame: usize) -> Outcome<&'e Expr> {
        let subject = self.eval(subject, frame)?;
        Ok(&arms.iter().find(|(pattern, _)| self.matches(pattern, &subject, frame)).ok_or_else(ill_typed)?.1)
    }

    /// Binds a pattern that always matches.
    #[inline]
    pub(super) fn bind(&mut self, pattern: &Pattern, value: Value, frame: usize) {
        match pattern {
            Pattern::Bind(local) => self.locals[frame + local] = value,
            _ => drop(self.matches(pattern, &value, frame)),
        }
    }

    /// Whether `value` matches. The pattern's names are bound as far as it does.
    pub(super) fn matches(&mut self, pattern: &Pattern, value: &Value, frame: usize) -> bool {
        match (pattern, value) {
            (Pattern::Wildcard, _) => true,
            (Pattern::Bind(local), _) => {
                self.locals[frame + local] = value.clone();
                true
            }
            (Pattern::Literal(literal), _) => Value::from(*literal) == *value,
            (Pattern::Construct(tag, parts), Value::Data(data)) => {
                let mut fits = |(part, field): (&Pattern, &Value)| match part {
                    Pattern::Wildcard => true,
                    _ => self.matches(part, field, frame),
                };
                *tag == data.tag() && (parts.is_empty() || parts.iter().zip(data.fields()).all(&mut fits))
            }
            (Pattern::List(parts), Value::List(list)) => {
                parts.len() == list.len() && parts.iter().zip(list).all(|(part, x)| self.matches(part, &x, frame))
            }
            (Pattern::Cons(head, tail), Value::List(list)) => {
                list.get(0).is_some_and(|first| self.matches(head, &first, frame))
                    && (**tail == Pattern::Wildcard || self.matches(tail, &list.slice(1, list.len()).into(), frame))
            }
            _ => false,
        }
    }

    #[inline(never)]
    fn global(&self, global: usize) -> Outcome<Value> {
        let unset = || Error::runtime(format!("`{}` has no value yet", self.program.globals[global].name));
        Ok(self.globals.get(global).ok_or_else(unset)?.clone())
    }

    #[inline(never)]
    fn binary(&mut self, op: BinaryOp, left: &Expr, right: &Expr, frame: usize) -> Outcome<Value> {
        if let (BinaryOp::Eq | BinaryOp::Ne, ExprKind::List(elements)) = (op, &right.kind)
            && elements.is_empty()
            && let Some(Value::List(list)) = self.variable(left, frame)
        {
            let truth = list.is_empty() == (op == BinaryOp::Eq);
            return self.spend(1).map(|()| Value::Bool(truth));
        }
        if let BinaryOp::Eq | BinaryOp::Ne = op
            && let Some(Value::Data(data)) = self.variable(left, frame)
            && let ExprKind::Construct(tag, parts) = &right.kind
            && parts.is_empty()
        {
            let truth = (data.tag() == *tag) == (op == BinaryOp::Eq);
            return self.spend(1).map(|()| Value::Bool(truth));
        }
        let (left, right) = (self.eval(left, frame)?, self.eval(right, frame)?);
        if let (Value::Int(a), Value::Int(b)) = (&left, &right)
            && let Some(result) = op.on_ints(*a, *b)
        {
            return Ok(result);
        }
        self.apply_operator(op, &left, &right)
    }

    #[inline(never)]
    fn apply_operator(&mut self, op: BinaryOp, left: &Value, right: &Value) -> Outcome<Value> {
        if let (BinaryOp::Eq | BinaryOp::Ne, Value::List(a), Value::List(b)) = (op, left, right)
            && a.len() == b.len()
        {
            self.spend(a.len())?;
        }
        let result = op.apply(left, right)?;
        if is_tiny(&result) && matches!(op, BinaryOp::Mul | BinaryOp::Div) {
            self.underflowed |= left.as_real() != Some(0.0) && right.as_real() != Some(0.0);
        }
        Ok(result)
    }

    #[inline(never)]
    fn negate(&mut self, operand: &Expr, frame: usize) -> Outcome<Value> {
        match self.eval(operand, frame)? {
            Value::Int(int) => Ok(Value::Int(int.checked_neg().ok_or_else(|| overflow(&format!("-({int})")))?)),
            Value::Real(real) => Ok(Value::Real(-real)),
            _ => Err(ill_typed().into()),
        }
    }

    #[inline(never)]
    fn build_list(&mut self, parts: &[Expr], frame: usize) -> Outcome<Value> {
        self.spend(parts.len())?;
        let mut values = Vec::with_capacity(parts.len());
        for part in parts {
            values.push(self.eval(part, frame)?);
        }
        Ok(List::from(values).into())
    }

    #[inline(never)]
    fn construct(&mut self, tag: u32, parts: &[Expr], frame: usize) -> Outcome<Value> {
        let mut fields = Fields::with_capacity(parts.len());
        for part in parts {
            fields.push(self.eval(part, frame)?);
        }
        Ok(Value::Data(Data::new(tag, fields)))
    }

    #[inline(never)]
    fn field(&mut self, owner: &Expr, position: usize, frame: usize) -> Outcome<Value> {
        let owner = self.eval(owner, frame)?;
        Ok(owner.as_data().and_then(|data| data.fields().get(position)).ok_or_else(ill_typed)?.clone())
    }

    #[inline(never)]
    fn index(&mut self, list: &Expr, index: &Expr, frame: usize) -> Outcome<Value> {
        let mut owned = None;
        if self.variable(list, frame).is_none() {
            owned = Some(self.eval(list, frame)?);
        }
        let index = self.eval_int(index, frame)?;
        let list = owned.as_ref().or(self.variable(list, frame)).and_then(Value::as_list).ok_or_else(ill_typed)?;
        let element = usize::try_from(index).ok().and_then(|index| list.get(index));
        element.ok_or_else(|| outside(format!("the index {index}"), list))
    }

    #[inline(never)]
    fn slice(&mut self, list: &Expr, low: Option<&Expr>, high: Option<&Expr>, frame: usize) -> Outcome<Value> {
        let list = self.eval_list(list, frame)?;
        let len = list.len() as i64;
        let low = low.map_or(Ok(0), |low| self.eval_int(low, frame))?;
        let high = high.map_or(Ok(len), |high| self.eval_int(high, frame))?;
        if !(0..=len).contains(&low) || !(0..=len).contains(&high) {
            return Err(outside(format!("the slice {low}..{high}"), &list));
        }
        if low > high {
            return Err(Error::runtime(format!("the slice {low}..{high} ends before it starts")).into());
        }
        Ok(list.slice(low as usize, high as usize).into())
    }

    #[inline(never)]
    fn builtin(&mut self, builtin: Builtin, args: &[Expr], call: &Expr, frame: usize) -> Outcome<Value> {
        match args {
            [only] if let Some(outcome) = self.aggregate(builtin, only, &call.ty, frame) => outcome,
            [only] => self.eval(only, frame).and_then(|only| self.apply_builtin(builtin, &[only], call)),
            [message, culprit] if builtin == Builtin::Fail => {
                let message: String = self.eval_list(message, frame)?.iter().filter_map(|it| it.as_char()).collect();
                let shown = self.program.show(&self.eval(culprit, frame)?, &culprit.ty);
                Err(Error::runtime(format!("{message} {shown}")).into())
            }
            [first, second] => {
                let args = [self.eval(first, frame)?, self.eval(second, frame)?];
                self.apply_builtin(builtin, &args, call)
            }
            _ => Err(ill_typed().into()),
        }
    }

    #[inline(never)]
    fn apply_builtin(&mut self, builtin: Builtin, args: &[Value], call: &Expr) -> Outcome<Value> {
        use Builtin::*;
        let len = |at: usize| args.get(at).and_then(Value::as_list).map_or(0, List::len);
        // How many elements it touches, and how many bytes it allocates for each.
        let (touched, bytes) = match builtin {
            Len | Head | Tail | Last | Init => (0, 0),
            Flatten => (len(0) + allowed_len(args[0].as_list().map_or(0, flat_len) as u128)?, size_of::<Value>()),
            Reverse => (len(0), size_of::<Value>()),
            Distinct => (len(0), 3 * size_of::<Value>()),
            Zip => (len(0).min(len(1)), PAIR_BYTES),
            Enumerate | Pairs => (len(0), PAIR_BYTES),
            Position => (len(0) + len(1), 0),
            _ => (len(0), 0),
        };
        self.spend(touched)?;
        self.budget.reserve(touched * bytes)?;
        let result = builtin.apply(args, &call.ty)?;
        if is_tiny(&result) {
            self.underflowed |= match (builtin, &args[0]) {
                // Where all products are zero, the candidate at hand may well be one with a factor of zero.
                (Product, Value::List(factors)) => {
                    let others = factors.iter().filter_map(|it| it.as_real()).filter(|factor| *factor != 0.0);
                    is_tiny(&Value::Real(others.product()))
                }
                _ => builtin == Exp,
            };
        }
        Ok(result)
    }

    fn apply_lambda<const N: usize>(&mut self, lambda: &Lambda, args: [Value; N], frame: usize) -> Outcome<Value> {
        self.spend(1)?;
        for (param, arg) in lambda.params.iter().zip(args) {
            self.bind(param, arg, frame);
        }
        self.eval(&lambda.body, frame)
    }

    #[inline(never)]
    fn sort_by(&mut self, list: &Expr, key: &Lambda, frame: usize) -> Outcome<Value> {
        let list = self.eval_list(list, frame)?;
        self.budget.reserve(list.len() * 3 * size_of::<Value>())?;
        let keyed = list.iter().map(|value| Ok((self.apply_lambda(key, [value.clone()], frame)?, value)));
        let mut keyed = keyed.collect::<Outcome<Vec<_>>>()?;
        keyed.sort_by(|(a, _), (b, _)| a.cmp(b));
        Ok(keyed.into_iter().map(|(_, value)| value).collect::<List>().into())
    }

    #[inline(never)]
    fn fold(&mut self, list: &Expr, start: &Expr, step: &Lambda, frame: usize) -> Outcome<Value> {
        let (list, start) = (self.eval_list(list, frame)?, self.eval(start, frame)?);
        list.iter().try_fold(start, |so_far, value| self.apply_lambda(step, [so_far, value], frame))
    }
}

fn is_tiny(value: &Value) -> bool {
    value.as_real().is_some_and(|real| real.abs() < f64::MIN_POSITIVE)
}

#[cold]
fn outside(what: String, list: &List) -> Box<Error> {
    Error::runtime(format!("{what} is outside a list of length {}", list.len())).into()
}
