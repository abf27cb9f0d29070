//! The figures that follow from the extremes of the inputs.

use methyl_ir::{Column, Part, Survey, Term};
use methyl_lang::Type;

use super::Writer;
use crate::tree::{Expr, REAL, Stmt, Ty};

impl Writer<'_> {
    /// A call of a function that computes a `Real` term over the variables of a survey.
    pub(crate) fn surveyed(&mut self, (wish, about): (&str, &str), survey: &Survey, result: &Term) -> Expr {
        let (name, mut survey) = (self.function_name(wish), survey.clone());
        survey.keep_for(std::slice::from_ref(result));
        self.function(&name, about, REAL, |this| {
            for (column, variables) in &survey.columns {
                let global = &this.program.globals[column.global];
                let extremes = ["low", "high", "least"].map(|end| this.member(&format!("{}_{end}", global.name), REAL));
                for ((member, variable), start) in extremes.iter().zip(variables).zip(Column::EMPTY) {
                    this.assign(member, Expr::real(start));
                    this.bind(variable, member.clone());
                }
                this.survey(this.globals[column.global].clone(), &global.ty, &column.path, (&column.ty, &extremes));
            }
            for (variable, value) in &survey.steps {
                let value = this.term(value);
                let value = this.local("bound", value);
                this.bind(variable, value);
            }
            this.give_term(result);
        });
        Expr::call(&name, [], REAL)
    }

    /// Takes the numbers of one type that a path leads to into their extremes.
    fn survey(&mut self, value: Expr, ty: &Type, path: &[Part], (wanted, extremes): (&Type, &[Expr; 3])) {
        if ty != wanted && !self.lowering.holds(ty, wanted) {
            return;
        }
        let rest = path.get(1..).unwrap_or_default();
        if ty == wanted {
            let (number, [low, high, least]) = (self.local("number", value.cast(&REAL)), extremes);
            self.assign(low, low.clone().extreme(false, number.clone()));
            self.assign(high, high.clone().extreme(true, number.clone()));
            let size = Expr::support("real_abs", [number.clone()], REAL);
            self.when(number.op("!=", Expr::real(0.0)), |this| this.assign(least, least.clone().extreme(false, size)));
        } else if let Some(element) = ty.element() {
            self.each_element(value, |this, each, _| this.survey(each, element, rest, (wanted, extremes)));
        } else {
            let fields = |this: &mut Self, value: &Expr| {
                this.each_variant(value, ty, &mut |this, tag, fields| {
                    for (at, (field, ty)) in fields.into_iter().enumerate() {
                        if path.first().is_none_or(|part| *part == Part::Field(tag, at)) {
                            this.survey(field, &ty, rest, (wanted, extremes));
                        }
                    }
                });
            };
            if !self.lowering.holds(ty, ty) {
                return fields(self, &value);
            }
            let about = (format!("survey {ty:?} {:?}", extremes[0].kind), "survey", "");
            let call = self.helper(about, [("value", value)], Ty::Nothing, |this, [value]| {
                this.deeper_in(ty);
                fields(this, &value);
            });
            self.put(Stmt::Do(call));
        }
    }
}
