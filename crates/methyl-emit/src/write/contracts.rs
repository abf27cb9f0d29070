//! Checking the inputs against their contracts and the `require`s.

use methyl_lang::{Bounds, Contract, GlobalKind, Span, Type};

use super::{ERROR, LIMIT, SMALL, Writer};
use crate::tree::{Expr, REAL, Stmt, Ty};

impl Writer<'_> {
    /// Also computes the program's constants, each after the checks that are declared before it.
    pub(crate) fn check_inputs(&mut self) -> Stmt {
        let (program, name) = (self.program, self.function_name("check_inputs"));
        self.function(&name, "Checks the contracts, and computes the program's constants.", Ty::Nothing, |this| {
            for id in 0..=program.globals.len() {
                for requirement in program.requirements.iter().filter(|it| it.after == id) {
                    let holds = this.source(&requirement.condition);
                    this.require(
                        holds,
                        ERROR,
                        &format!("the data breaks `require {}`", this.quote(requirement.condition.span)),
                    );
                }
                let Some((global, member)) = program.globals.get(id).zip(this.globals.get(id).cloned()) else { break };
                match &global.kind {
                    GlobalKind::Size => {
                        let valid = member.clone().op(">=", Expr::int(0)).op("&&", member.op("<", Expr::int(SMALL)));
                        this.require(valid, LIMIT, &format!("the size `{}` is out of range", global.name));
                    }
                    GlobalKind::Input(contract) => this.check(member, contract, &global.name),
                    GlobalKind::Constant(expr) => {
                        let value = this.source(expr);
                        this.assign(&member, value);
                    }
                }
            }
        });
        Stmt::Do(Expr::call(&name, [], Ty::Nothing))
    }

    fn quote(&self, span: Span) -> String {
        let text = self.program.source.get(span.start as usize..span.end as usize).unwrap_or_default();
        text.split_whitespace().collect::<Vec<_>>().join(" ")
    }

    /// Whether there is anything to check. Every `Real` has to be finite.
    fn is_refined(&self, contract: &Contract, seen: &mut Vec<usize>) -> bool {
        match contract {
            Contract::Int(Bounds { low, high, .. }) => low.is_some() || high.is_some(),
            Contract::Real(_) => true,
            Contract::Bool | Contract::Char => false,
            Contract::List(element, length) => length.is_some() || self.is_refined(element, seen),
            Contract::Tuple(parts) => parts.iter().any(|part| self.is_refined(part, seen)),
            Contract::Named(id) if seen.contains(id) => false,
            Contract::Named(id) => {
                seen.push(*id);
                let mut fields = self.program.types[*id].variants.iter().flat_map(|variant| &variant.fields);
                fields.any(|field| self.is_refined(&field.contract, seen))
            }
        }
    }

    fn check(&mut self, value: Expr, contract: &Contract, path: &str) {
        if !self.is_refined(contract, &mut Vec::new()) {
            return;
        }
        let demand = |this: &mut Self, value: &Expr, operator, rule: &str, bound: &Option<methyl_lang::Expr>| {
            if let Some(bound) = bound {
                let holds = value.clone().op(operator, this.source(bound));
                this.require(holds, ERROR, &format!("`{path}` must {rule} {}", this.quote_bound(bound)));
            }
        };
        match contract {
            Contract::Int(bounds) | Contract::Real(bounds) => {
                if value.ty == REAL {
                    let size = Expr::support("real_abs", [value.clone()], REAL);
                    self.require(size.op("<=", Expr::real(f64::MAX)), ERROR, &format!("`{path}` must be finite"));
                }
                demand(self, &value, ">=", "be at least", &bounds.low);
                let (operator, rule) = if bounds.inclusive { ("<=", "be at most") } else { ("<", "be less than") };
                demand(self, &value, operator, rule, &bounds.high);
            }
            Contract::List(element, length) => {
                let list = self.keep("list", value);
                demand(self, &list.length(), "==", "have length", length);
                self.each_element(list, |this, each, _| this.check(each, element, &format!("{path}[_]")));
            }
            Contract::Tuple(parts) => {
                for (at, part) in parts.iter().enumerate() {
                    self.check(value.field(0, at, &part.plain()), part, &format!("{path}.{at}"));
                }
            }
            Contract::Named(id) => {
                let (definition, ty) = (&self.program.types[*id], Type::Named(*id));
                let about = (format!("check {id}"), &*format!("check_{}", definition.name), "");
                let call = self.helper(about, [("value", value)], Ty::Nothing, |this, [value]| {
                    this.deeper_in(&ty);
                    this.each_variant(&value, &ty, &mut |this, tag, values| {
                        let variant = &definition.variants[tag as usize];
                        for (field, (value, _)) in variant.fields.iter().zip(values) {
                            this.check(value, &field.contract, &format!("{}.{}", variant.name, field.name));
                        }
                    });
                });
                self.put(Stmt::Do(call));
            }
            Contract::Bool | Contract::Char => {}
        }
    }

    /// The bound of `Nat` is not written anywhere.
    fn quote_bound(&self, bound: &methyl_lang::Expr) -> String {
        let number = self.lowering.closed(bound).ok().and_then(|term| term.as_int());
        number.map_or_else(|| format!("`{}`", self.quote(bound.span)), |number| number.to_string())
    }
}
