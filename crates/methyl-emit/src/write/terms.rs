//! From terms to expressions. Arithmetic is checked unless its operands are known to be small.

use methyl_ir::{Linear, Monoid, Op, Term};
use methyl_lang::{BinaryOp, Builtin, FunctionId, GlobalKind, Type};

use super::Writer;
use crate::tree::{Expr, INT, Kind, REAL, Stmt, Ty};

/// Sizes and the coordinates of tables are checked to be below this, so short sums of them cannot overflow.
pub(crate) const SMALL: i64 = 1 << 36;
const MOST_SMALL_SUMMANDS: u64 = 8;

/// Whether, among lanes, the operation takes lanes too. Any other is computed in 64 bits and then converted.
pub(crate) fn is_lane_operation(term: &Term) -> bool {
    use Op::{Abs, And, Float, If, Linear, Max, Min, Mul, NonNegative, Not, Or, Zero};
    term.ty().is_scalar()
        && matches!(term.op(), Linear(..) | Mul | Min | Max | Abs | NonNegative | Zero | Not | And | Or | If | Float(_))
}

impl Writer<'_> {
    pub(crate) fn is_small(&self, term: &Term) -> bool {
        let all = |terms: &[Term]| terms.iter().all(|term| self.is_small(term));
        self.frame.small.contains(term)
            || match term.op() {
                Op::Int(value) => (-SMALL..=SMALL).contains(value),
                Op::Len | Op::Tag | Op::Builtin(Builtin::Code) => true,
                Op::Global(id) => matches!(self.program.globals[*id].kind, GlobalKind::Size),
                Op::Linear(factors, constant) => {
                    factors.iter().fold(0u64, |sum, factor| sum.saturating_add(factor.unsigned_abs()))
                        <= MOST_SMALL_SUMMANDS
                        && (-SMALL..=SMALL).contains(constant)
                        && all(term.args())
                }
                Op::Min | Op::Max => all(term.args()),
                Op::If => all(&term.args()[1..]),
                _ => false,
            }
    }

    pub(crate) fn term(&mut self, term: &Term) -> Expr {
        let lanes = self.frame.lanes;
        let value = match self.bound(term) {
            Some(value) => value.clone(),
            None => {
                self.frame.lanes = lanes && is_lane_operation(term);
                let value = self.constant(term).unwrap_or_else(|| self.compute(term));
                self.frame.lanes = lanes;
                value
            }
        };
        if *term.ty() == Type::Int { value.cast(if lanes { &Ty::Lane } else { &INT }) } else { value }
    }

    pub(crate) fn terms(&mut self, terms: &[Term]) -> Vec<Expr> {
        terms.iter().map(|term| self.term(term)).collect()
    }

    /// Returns the value of a term, from each of its branches.
    pub(crate) fn give_term(&mut self, term: &Term) {
        if *term.op() == Op::If {
            let condition = self.term(term.arg(0));
            return self.branch(condition, |this| this.give_term(term.arg(1)), |this| this.give_term(term.arg(2)));
        }
        let value = self.term(term);
        self.give(value);
    }

    pub(super) fn compute(&mut self, term: &Term) -> Expr {
        let (args, ty) = (term.args(), Ty::Value(term.ty().clone()));
        let node = |this: &mut Self, kind: Kind| Expr::new(kind, this.terms(args), ty.clone());
        let folded = |this: &mut Self, join: &dyn Fn(Expr, Expr) -> Expr| {
            this.terms(args).into_iter().reduce(join).unwrap_or(Expr::leaf(Kind::Zero, ty.clone()))
        };
        match term.op() {
            Op::Int(value) => Expr::int(*value),
            Op::Real(bits) => Expr::real(f64::from_bits(*bits)),
            Op::Bool(value) => Expr::bool(*value),
            Op::Char(value) => Expr::leaf(Kind::Int(u32::from(*value).into()), ty),
            Op::Undefined => Expr::leaf(Kind::Zero, ty),
            // A number that does not fit is reported as an overflow.
            Op::Wide => Expr::support("pow2", [Expr::int(63)], INT),
            Op::Global(id) => self.globals[*id].clone(),
            Op::Known => self.compute(&args[0]),
            Op::Linear(factors, constant) => self.sum(term, factors, *constant),
            Op::Mul => self.product(args),
            Op::Div => node(self, Kind::Support("floor_div")),
            Op::Rem => node(self, Kind::Support("floor_rem")),
            Op::Min | Op::Max => folded(self, &|a, b| a.extreme(*term.op() == Op::Max, b)),
            Op::Abs if *term.ty() == Type::Real => node(self, Kind::Support("real_abs")),
            Op::Abs => {
                let value = self.term(&args[0]);
                let value = self.keep("signed", value);
                self.arithmetic("-", Expr::int(0).cast(&value.ty), value.clone()).extreme(true, value)
            }
            Op::NonNegative | Op::Zero => self.comparison(term),
            Op::Equal if args[0].ty().is_scalar() => folded(self, &|a, b| a.op("==", b)),
            Op::Equal => {
                let [left, right] = [0, 1].map(|at| self.term(&args[at]));
                self.compare(left, right, args[0].ty()).op("==", Expr::int(0))
            }
            Op::Not => !self.term(&args[0]),
            Op::And | Op::Or => self.junction(*term.op() == Op::And, args),
            Op::If => {
                let condition = self.term(&args[0]);
                self.choice(condition, |this| this.term(&args[1]), |this| this.term(&args[2]))
            }
            Op::Float(BinaryOp::Div) => node(self, Kind::Support("real_div")),
            Op::Float(operator) => {
                let sign = match operator {
                    BinaryOp::Add => "+",
                    BinaryOp::Sub => "-",
                    BinaryOp::Mul => "*",
                    BinaryOp::Lt => "<",
                    _ => "<=",
                };
                folded(self, &|a, b| a.op(sign, b))
            }
            Op::Builtin(Builtin::Real | Builtin::Code) => self.term(&args[0]).cast(&ty),
            Op::Builtin(Builtin::Floor) => node(self, Kind::Support("real_floor")),
            Op::Builtin(Builtin::Sqrt) => node(self, Kind::Support("real_sqrt")),
            Op::Builtin(Builtin::Ln) => node(self, Kind::Support("real_ln")),
            Op::Builtin(Builtin::Exp) => node(self, Kind::Support("real_exp")),
            Op::Builtin(Builtin::Sin) => node(self, Kind::Support("real_sin")),
            Op::Builtin(Builtin::Cos) => node(self, Kind::Support("real_cos")),
            Op::Builtin(Builtin::Tan) => node(self, Kind::Support("real_tan")),
            Op::Builtin(Builtin::Asin) => node(self, Kind::Support("real_asin")),
            Op::Builtin(Builtin::Acos) => node(self, Kind::Support("real_acos")),
            Op::Builtin(Builtin::Atan) => node(self, Kind::Support("real_atan")),
            Op::Builtin(Builtin::Atan2) => node(self, Kind::Support("real_atan2")),
            Op::Builtin(Builtin::Pow) => node(self, Kind::Support("real_pow")),
            Op::Builtin(Builtin::Sorted) => self.is_sorted(&args[0]),
            Op::Builtin(Builtin::Position) => self.position(&args[0], &args[1]),
            Op::Construct(tag) => node(self, Kind::Construct(*tag)),
            Op::Field(tag, at) => node(self, Kind::Field(*tag, *at)),
            Op::Tag => node(self, Kind::Tag),
            Op::List if args.is_empty() => Expr::leaf(Kind::Zero, ty),
            Op::List => node(self, Kind::List),
            Op::Concat => folded(self, &|a, b| a.generic("concat", [b], ty.clone())),
            Op::Len => self.term(&args[0]).length(),
            Op::Index => self.term(&args[0]).at(self.term(&args[1])),
            Op::Slice => self.term(&args[0]).generic("sublist", self.terms(&args[1..]), ty),
            Op::Reduce(monoid) => self.reduce(*monoid, term),
            Op::Fold => self.fold(term),
            Op::SortBy => self.sort_by(&args[0], &args[1]),
            Op::Call(function, _) => {
                let name = self.user_function(*function, &ty);
                node(self, Kind::Call(name))
            }
            Op::PrefixSum => {
                let sums = self.prefix_sums(&args[0]);
                sums.at(self.term(&args[1]).extreme(true, Expr::int(0)).extreme(false, sums.length() - Expr::int(1)))
            }
            Op::Pow2 => node(self, Kind::Support("pow2")),
            Op::Bit => node(self, Kind::Support("has_bit")),
            Op::BitAnd => folded(self, &|a, b| a.op("&", b)),
            Op::BitOr => folded(self, &|a, b| a.op("|", b)),
            _ => self.refuse(&format!("internal error: `{term:?}` has no form as code"), term.ty()),
        }
    }

    /// `+`, `-` or `*`, with overflow reported.
    pub(crate) fn arithmetic(&self, operator: &'static str, left: Expr, right: Expr) -> Expr {
        let ty = left.ty.clone();
        let names = if ty == Ty::Lane { ["lane_add", "lane_sub", "lane_mul"] } else { ["add", "sub", "mul"] };
        match "+-*".find(operator) {
            Some(at) if ty != REAL => Expr::support(names[at], [left, right], ty),
            _ => left.op(operator, right),
        }
    }

    fn sum(&mut self, term: &Term, factors: &[i64], constant: i64) -> Expr {
        let plain = !self.frame.lanes && self.is_small(term);
        let apply =
            |this: &Self, operator, a: Expr, b| if plain { a.op(operator, b) } else { this.arithmetic(operator, a, b) };
        let mut parts: Vec<(i64, Option<&Term>)> = factors.iter().copied().zip(term.args().iter().map(Some)).collect();
        parts.extend((constant != 0).then_some((constant, None)));
        parts.sort_by_key(|(factor, _)| *factor < 0);
        let mut sum = None;
        for (factor, atom) in parts {
            let (operator, size) = if factor < 0 && factor != i64::MIN { ("-", -factor) } else { ("+", factor) };
            let number = self.term(&Term::int(size));
            let part = match atom.map(|atom| self.term(atom)) {
                Some(atom) if size == 1 => atom,
                Some(atom) => apply(self, "*", number, atom),
                None => number,
            };
            sum = Some(match sum {
                None if operator == "+" => part,
                _ => apply(self, operator, sum.unwrap_or_else(|| Expr::int(0).cast(&part.ty)), part),
            });
        }
        sum.unwrap_or(Expr::int(0))
    }

    fn product(&mut self, factors: &[Term]) -> Expr {
        let mut values = Vec::new();
        for run in factors.chunk_by(|a, b| a == b) {
            let value = self.term(&run[0]);
            let value = if run.len() > 1 { self.keep("factor", value) } else { value };
            values.extend(std::iter::repeat_n(value, run.len()));
        }
        values.into_iter().reduce(|a, b| self.arithmetic("*", a, b)).unwrap_or(Expr::int(1))
    }

    /// With each summand on the side where it is positive.
    fn comparison(&mut self, term: &Term) -> Expr {
        let strict = *term.op() == Op::NonNegative && Linear::of(term.arg(0)).constant < 0;
        let (left, right) = Linear::of(&(term.arg(0) + i64::from(strict))).sides();
        let (operator, mirrored) = match (term.op(), strict) {
            (Op::Zero, _) => ("==", "=="),
            (_, true) => (">", "<"),
            _ => (">=", "<="),
        };
        if left.is_closed() && !right.is_closed() || left.is_literal() {
            return self.term(&right).op(mirrored, self.term(&left));
        }
        self.term(&left).op(operator, self.term(&right))
    }

    /// All or any of the conditions, tested in order; among lanes, without branches.
    pub(crate) fn junction(&mut self, all: bool, conditions: &[Term]) -> Expr {
        let Some((last, earlier)) = conditions.split_last() else { return Expr::bool(all) };
        if earlier.is_empty() {
            return self.term(last);
        }
        let earlier = self.junction(all, earlier);
        match (self.frame.lanes, all) {
            (true, _) => earlier.op(if all { "&" } else { "|" }, self.term(last)),
            (_, true) => self.choice(earlier, |this| this.term(last), |_| Expr::bool(false)),
            (_, false) => self.choice(earlier, |_| Expr::bool(true), |this| this.term(last)),
        }
    }

    pub(crate) fn choice(
        &mut self,
        condition: Expr,
        then: impl FnOnce(&mut Self) -> Expr,
        otherwise: impl FnOnce(&mut Self) -> Expr,
    ) -> Expr {
        let (then, otherwise) = (self.block(then), self.block(otherwise));
        if then.0.is_empty() && otherwise.0.is_empty() {
            return condition.select(then.1, otherwise.1);
        }
        let name = self.local_name("chosen");
        let result = Expr::leaf(Kind::Local(name.clone()), then.1.ty.clone());
        let [then, otherwise] = [then, otherwise].map(|(mut block, value)| {
            block.push(Stmt::Assign(result.clone(), value));
            block
        });
        self.put(Stmt::Declare(name, result.ty.clone()));
        self.put(Stmt::If(condition, then, otherwise));
        result
    }

    /// A loop over the index of a reduction or a fold.
    fn each_index(&mut self, index: &Term, count: &Term, body: impl FnOnce(&mut Self)) {
        let end = self.term(count);
        self.count("i", Expr::int(0), end, |this, at| {
            this.bind(index, at);
            this.frame.small.push(index.clone());
            body(this);
        });
    }

    fn reduce(&mut self, monoid: Monoid, term: &Term) -> Expr {
        if let (Monoid::Concat, Some(element)) = (monoid, term.ty().element()) {
            let capacity = if term.is_tabulation() { self.term(term.arg(0)) } else { Expr::int(0) };
            let buffer = self.buffer("elements", element, capacity);
            self.append(&buffer, term);
            return self.local("list", buffer.frozen());
        }
        let (variables, body) = term.open();
        let start = self.term(&monoid.identity(term.ty()));
        let done = self.local(&format!("{monoid:?} so far"), start);
        self.each_index(&variables[0], term.arg(0), |this| this.accumulate(monoid, &done, &body));
        done
    }

    /// One step of a reduction, in a loop.
    pub(super) fn accumulate(&mut self, monoid: Monoid, done: &Expr, part: &Term) {
        let part = self.term(part);
        let next = match monoid {
            Monoid::Sum => self.arithmetic("+", done.clone(), part),
            Monoid::Product => self.arithmetic("*", done.clone(), part),
            Monoid::Min | Monoid::Max => done.clone().extreme(monoid == Monoid::Max, part),
            Monoid::BitOr => done.clone().op("|", part),
            _ => {
                let any = monoid == Monoid::Any;
                let decided = vec![Stmt::Assign(done.clone(), Expr::bool(any)), Stmt::Break];
                return self.put(Stmt::If(if any { part } else { !part }, decided, Vec::new()));
            }
        };
        self.assign(done, next);
    }

    /// Pushes the elements of a list, without building it where that can be avoided.
    fn append(&mut self, buffer: &Expr, list: &Term) {
        match list.op() {
            Op::List => list.args().iter().for_each(|element| {
                let element = self.term(element);
                self.put(buffer.push(element));
            }),
            Op::Concat => list.args().iter().for_each(|part| self.append(buffer, part)),
            Op::If => {
                let condition = self.term(list.arg(0));
                self.branch(
                    condition,
                    |this| this.append(buffer, list.arg(1)),
                    |this| this.append(buffer, list.arg(2)),
                );
            }
            Op::Reduce(Monoid::Concat) => {
                let (variables, body) = list.open();
                self.each_index(&variables[0], list.arg(0), |this| this.append(buffer, &body));
            }
            _ => {
                let list = self.term(list);
                self.each_element(list, |this, element, _| this.put(buffer.push(element)));
            }
        }
    }

    /// `body` gets each element and its position.
    pub(crate) fn each_element(&mut self, list: Expr, body: impl FnOnce(&mut Self, Expr, Expr)) {
        let list = self.keep("list", list);
        self.count("i", Expr::int(0), list.length(), |this, at| body(this, list.at(at.clone()), at));
    }

    fn fold(&mut self, term: &Term) -> Expr {
        let (variables, body) = term.open();
        let start = self.term(term.arg(1));
        let done = self.local("so_far", start);
        self.each_index(&variables[1], term.arg(0), |this| {
            this.bind(&variables[0], done.clone());
            let next = this.term(&body);
            this.assign(&done, next);
        });
        done
    }

    /// The name of one of the program's recursive functions.
    fn user_function(&mut self, id: FunctionId, result: &Ty) -> String {
        let function = &self.program.functions[id];
        self.once(format!("function {id}"), &format!("compute_{}", function.name), |this, name| {
            this.function(name, &format!("The program's function `{}`.", function.name), result.clone(), |this| {
                let locals = &function.locals[..function.arity];
                let variables: Vec<Term> = locals.iter().map(|local| Term::fresh(local.ty.clone())).collect();
                for (local, variable) in locals.iter().zip(&variables) {
                    let param = this.param(&local.name, Ty::Value(local.ty.clone()));
                    this.bind(variable, param);
                }
                this.run("deeper", []);
                // Tables also make calls that the source never does, and whose results are never read.
                if let Some(trap) = this.endless.get(id).filter(|trap| trap.as_bool() != Some(false)) {
                    let trapped = this.term(&trap.filled(&variables));
                    this.when(trapped, |this| this.give(Writer::zero(&function.body.ty)));
                }
                match this.lowering.unfold(id, &variables) {
                    Ok(body) => this.give_term(&body),
                    Err(_) => drop(this.refuse(&format!("`{}` is too large to write out", function.name), &Type::Int)),
                }
            })
        })
    }

    /// An expression of the source that reads globals only.
    pub(crate) fn source(&mut self, expr: &methyl_lang::Expr) -> Expr {
        match self.lowering.closed(expr) {
            Ok(term) => self.term(&term),
            Err(_) => self.refuse("a declaration is too large to write out", &expr.ty),
        }
    }

    fn is_sorted(&mut self, list: &Term) -> Expr {
        let value = self.term(list);
        let (list, sorted) = (self.keep("list", value), self.local("in_order", Expr::bool(true)));
        self.count("i", Expr::int(1), list.length(), |this, at| {
            let order = this.compare(list.at(at.clone() - Expr::int(1)), list.at(at), &list.element_type());
            this.assign(&sorted, sorted.clone().op("&&", order.op("<=", Expr::int(0))));
        });
        sorted
    }

    fn position(&mut self, part: &Term, whole: &Term) -> Expr {
        let [sought, within] = [("part", part), ("whole", whole)].map(|(name, list)| {
            let value = self.term(list);
            self.keep(name, value)
        });
        let found = self.local("position", Expr::int(-1));
        self.count("i", Expr::int(0), within.length() - sought.length() + Expr::int(1), |this, at| {
            let here = within.generic("sublist", [at.clone(), at.clone() + sought.length()], within.ty.clone());
            let same = this.compare(here, sought.clone(), part.ty()).op("==", Expr::int(0));
            this.put(Stmt::If(same, vec![Stmt::Assign(found.clone(), at), Stmt::Break], Vec::new()));
        });
        found
    }

    fn sort_by(&mut self, list: &Term, keys: &Term) -> Expr {
        let (list, keys) = (self.term(list), self.term(keys));
        let words = self.buffer("keys", &Type::Int, Expr::int(0));
        self.each_element(keys, |this, key, _| {
            let word = this.word(key);
            this.put(words.push(word));
        });
        let keys = self.local("keys", words.frozen());
        list.generic("sort_by", [keys], list.ty.clone())
    }
}
