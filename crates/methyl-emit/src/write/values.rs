//! Functions that exist for every type: comparing values, and turning them into words.

use methyl_lang::Type;

use super::Writer;
use crate::tree::{Expr, INT, Kind, REAL, Stmt, Ty};

/// Gets a tag, and the fields with their types.
type Case<'a, W> = &'a mut dyn FnMut(&mut W, u32, Vec<(Expr, Type)>);

impl Writer<'_> {
    /// A branch for each constructor of a tuple, a record or an enum.
    pub(crate) fn each_variant(&mut self, value: &Expr, ty: &Type, case: Case<Self>) {
        let tags = 0..self.lowering.variant_count(ty);
        let tests: Vec<Expr> = tags.map(|tag| value.tag().op("==", Expr::int(tag.into()))).collect();
        self.cases(&tests, &mut |this, tag| {
            let types = this.lowering.field_types(ty, tag as u32).into_iter().enumerate();
            case(this, tag as u32, types.map(|(at, ty)| (value.field(tag as u32, at, &ty), ty)).collect());
        });
    }

    /// Guards the stack in a function over a type that nests without bound.
    pub(crate) fn deeper_in(&mut self, ty: &Type) {
        if self.lowering.holds(ty, ty) {
            self.run("deeper", []);
        }
    }

    /// Negative, zero or positive as the left comes before, equals or comes after the right.
    pub(crate) fn compare(&mut self, left: Expr, right: Expr, ty: &Type) -> Expr {
        if ty.is_scalar() {
            return Expr::support("order", [self.word(left), self.word(right)], INT);
        }
        let wish = format!("compare_{}", self.type_words(ty));
        self.helper((format!("compare {ty:?}"), &wish, ""), [("a", left), ("b", right)], INT, |this, [a, b]| {
            this.deeper_in(ty);
            let decide = |this: &mut Self, left: Expr, right: Expr, ty: &Type| {
                let order = this.compare(left, right, ty);
                let order = this.local("sign", order);
                this.when(order.clone().op("!=", Expr::int(0)), |this| this.give(order));
            };
            if let Some(element) = ty.element() {
                let common = a.length().extreme(false, b.length());
                this.count("i", Expr::int(0), common, |this, at| decide(this, a.at(at.clone()), b.at(at), element));
                return this.give(a.length() - b.length());
            }
            if this.lowering.variant_count(ty) > 1 {
                decide(this, a.tag(), b.tag(), &Type::Int);
            }
            this.each_variant(&a, ty, &mut |this, tag, fields| {
                for (at, (field, ty)) in fields.into_iter().enumerate() {
                    decide(this, field, b.field(tag, at, &ty), &ty);
                }
            });
            this.give(Expr::int(0));
        })
    }

    /// Adds a value to the key that the next look-up in a memo uses.
    pub(crate) fn add_to_key(&mut self, value: Expr, ty: &Type) {
        let key = self.shared("key", Ty::Buffer(Type::Int));
        if ty.is_scalar() {
            let word = self.word(value);
            return self.put(key.push(word));
        }
        let wish = format!("add_{}_to_key", self.type_words(ty));
        let call = self.helper((format!("key {ty:?}"), &wish, ""), [("value", value)], Ty::Nothing, |this, [value]| {
            this.deeper_in(ty);
            if let Some(element) = ty.element() {
                this.put(key.push(value.length()));
                return this.each_element(value, |this, each, _| this.add_to_key(each, element));
            }
            this.each_variant(&value, ty, &mut |this, tag, fields| {
                this.put(key.push(Expr::int(tag.into())));
                fields.into_iter().for_each(|(field, ty)| this.add_to_key(field, &ty));
            });
        });
        self.put(Stmt::Do(call));
    }

    /// The number of the key, which is new if the memo has not seen it.
    pub(crate) fn look_up(&mut self, memo: &Expr) -> Expr {
        Expr::support("memo_find", [memo.clone(), self.shared("key", Ty::Buffer(Type::Int))], INT)
    }

    /// An `Int` that is the same for equal values only, and in the same order for scalars.
    pub(crate) fn word(&mut self, value: Expr) -> Expr {
        match value.ty.clone() {
            Ty::Value(Type::Real) => Expr::support("real_word", [value], INT),
            Ty::Value(ty) if !ty.is_scalar() => {
                let (wish, seen) = (format!("intern_{}", self.type_words(&ty)), self.seen(&ty));
                self.helper((format!("intern {ty:?}"), &wish, ""), [("value", value)], INT, |this, [value]| {
                    let memo = this.member(&format!("{}_numbers", this.type_words(&ty)), Ty::Support("Memo"));
                    this.add_to_key(value.clone(), &ty);
                    let number = this.look_up(&memo);
                    let number = this.local("number", number);
                    this.when(number.clone().op("==", seen.length()), |this| this.put(seen.push(value)));
                    this.give(number);
                })
            }
            _ => value.cast(&INT),
        }
    }

    /// The reverse of [`Writer::word`].
    pub(crate) fn of_word(&mut self, word: Expr, ty: &Type) -> Expr {
        match ty {
            Type::Real => Expr::support("word_real", [word], REAL),
            _ if ty.is_scalar() => word.cast(&Ty::Value(ty.clone())),
            _ => self.seen(ty).at(word),
        }
    }

    /// The values of a type that have been given numbers.
    fn seen(&mut self, ty: &Type) -> Expr {
        let key = format!("seen {ty:?}");
        if !self.shared.contains_key(&key) {
            let member = self.member(&format!("{}_values", self.type_words(ty)), Ty::Buffer(ty.clone()));
            self.shared.insert(key.clone(), member);
        }
        self.shared[&key].clone()
    }

    pub(crate) fn zero(ty: &Type) -> Expr {
        Expr::leaf(Kind::Zero, Ty::Value(ty.clone()))
    }
}
