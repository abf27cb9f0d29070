//! The terms that residuals are made of, and what each move makes of them.

use std::rc::Rc;

use methyl_ir::{Linear, Mentions, Monoid, Op, ROOT, TableId, Term, Var};
use methyl_lang::{BinaryOp, Error, Type, Value};
use rustc_hash::FxHashMap;

use crate::interval::Interval;
use crate::moves::{LabelId, punch};
use crate::space::Space;
use crate::{exact, number, unsuited};

pub(crate) type FormId = u32;

/// Steps are remembered up to this many at a time.
const MOST_STEPS: usize = 1 << 21;
/// The most nodes in a form, and the most conditions that one `all` is split into.
const LARGEST_FORM: usize = 20_000;
const MOST_CONDITIONS: i64 = 200_000;

/// A term over the features of a table's solutions. A number has no constant summand.
pub(crate) struct Form {
    pub(crate) term: Term,
    /// Its values in any state. A condition counts as 0 if it holds, and as -1 if not.
    pub(crate) range: Interval,
    pub(crate) is_condition: bool,
}

/// That a form plus a slack is not negative.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Need {
    pub(crate) form: FormId,
    pub(crate) slack: f64,
}

/// What a form is after a move.
#[derive(Clone, Debug)]
pub(crate) enum Step {
    /// A number is a constant plus another form.
    Sum(f64, FormId),
    /// A condition is some needs, all of them.
    Needs(Rc<[Need]>),
    /// A condition is false.
    Dead,
}

/// What all moves of one template make of a form: `offset + rest`.
pub(crate) struct Derivative {
    /// A term over the template's holes.
    pub(crate) offset: Term,
    /// The terms over the template's holes that fill those of `rest`.
    pub(crate) keys: Vec<Term>,
    rest: Term,
    callee: TableId,
}

#[derive(Default)]
pub(crate) struct Forms {
    list: Vec<Form>,
    numbers: FxHashMap<(TableId, Term), FormId>,
    /// By the form, or `None` for the template's own filter, and the template.
    derivatives: FxHashMap<(Option<FormId>, usize), Rc<Derivative>>,
    rests: FxHashMap<(Option<FormId>, usize, Vec<Value>), Step>,
    steps: FxHashMap<(FormId, LabelId), Step>,
    filters: Vec<Option<Step>>,
}

impl std::ops::Index<FormId> for Forms {
    type Output = Form;

    fn index(&self, form: FormId) -> &Form {
        &self.list[form as usize]
    }
}

impl Step {
    /// Adds what `need` has become, and says whether that can still hold.
    pub(crate) fn add_to(&self, need: Need, needs: &mut Vec<Need>) -> Result<bool, Error> {
        match self {
            Step::Sum(constant, form) => needs.push(Need { form: *form, slack: exact(need.slack + constant)? }),
            Step::Needs(parts) => needs.extend_from_slice(parts),
            Step::Dead => return Ok(false),
        }
        Ok(true)
    }
}

impl Space<'_, '_> {
    pub(crate) fn form(&mut self, table: TableId, term: Term) -> Result<FormId, Error> {
        if let Some(&form) = self.forms.numbers.get(&(table, term.clone())) {
            return Ok(form);
        }
        if term.size() > LARGEST_FORM {
            return Err(unsuited("what is left of the objective grows with each move"));
        }
        let (range, is_condition) = (self.range(&term, table, &[]), *term.ty() == Type::Bool);
        let range = if is_condition { range + Interval::point(-1.0) } else { range };
        let form = self.forms.list.len() as FormId;
        self.forms.numbers.insert((table, term.clone()), form);
        self.forms.list.push(Form { term, range, is_condition });
        Ok(form)
    }

    pub(crate) fn step(&mut self, form: FormId, label: LabelId) -> Result<Step, Error> {
        if let Some(step) = self.forms.steps.get(&(form, label)) {
            return Ok(step.clone());
        }
        let step = self.apply(Some(form), label)?;
        if self.forms.steps.len() >= MOST_STEPS {
            self.forms.steps.clear();
        }
        self.forms.steps.insert((form, label), step.clone());
        Ok(step)
    }

    /// The gain that a move takes out of the objective, and the objective that is left.
    pub(crate) fn gain(&mut self, objective: FormId, label: LabelId) -> Result<(f64, FormId), Error> {
        match self.step(objective, label)? {
            Step::Sum(constant, form) => Ok((self.sign * constant, form)),
            _ => unreachable!("the objective is a number"),
        }
    }

    /// What a move's own guards ask of the solution.
    pub(crate) fn filter(&mut self, label: LabelId) -> Result<Option<Step>, Error> {
        if self.rules.template(label).filter.as_bool() == Some(true) {
            return Ok(None);
        }
        self.forms.filters.resize(self.rules.labels.len(), None);
        if self.forms.filters[label as usize].is_none() {
            self.forms.filters[label as usize] = Some(self.apply(None, label)?);
        }
        Ok(self.forms.filters[label as usize].clone())
    }

    /// The labels that falsify a condition, if each of the others leaves it standing.
    pub(crate) fn forbidden(&mut self, form: FormId, labels: &[LabelId]) -> Result<Vec<usize>, Error> {
        let mut forbidden = Vec::new();
        for (at, &label) in labels.iter().enumerate() {
            match self.step(form, label)? {
                Step::Dead => forbidden.push(at),
                Step::Needs(parts) if parts.iter().any(|part| part.form == form) => {}
                _ => return Ok(Vec::new()),
            }
        }
        Ok(forbidden)
    }

    fn apply(&mut self, form: Option<FormId>, label: LabelId) -> Result<Step, Error> {
        let label = &self.rules.labels[label as usize];
        let (template, holes) = (label.template, label.holes.clone());
        let derivative = self.derivative(form, template)?;
        let keys = derivative.keys.iter().map(|key| self.evaluate(key, &holes)).collect::<Result<_, _>>()?;
        Ok(match self.rest(form, template, keys)? {
            Step::Sum(constant, rest) => {
                let offset = number(&self.evaluate(&derivative.offset, &holes)?).unwrap_or(0.0);
                Step::Sum(exact(exact(offset)? + constant)?, rest)
            }
            step => step,
        })
    }

    pub(crate) fn derivative(&mut self, form: Option<FormId>, template: usize) -> Result<Rc<Derivative>, Error> {
        if let Some(derivative) = self.forms.derivatives.get(&(form, template)) {
            return Ok(derivative.clone());
        }
        let rule = &self.rules.templates[template];
        let output = |var| if let Var::Own(feature) = var { Some(rule.outputs[feature].clone()) } else { None };
        let after = form.map_or_else(|| rule.filter.clone(), |form| self.forms[form].term.substitute(&output));
        let callee = rule.callee.unwrap_or(ROOT);
        let after = self.simplify(&after)?;
        let (offset, rest) = self.split(&after);
        let mut keys = Vec::new();
        let rest = punch(&rest, &mut keys);
        let derivative = Rc::new(Derivative { offset, keys, rest, callee });
        self.forms.derivatives.insert((form, template), derivative.clone());
        Ok(derivative)
    }

    /// The step that the rest of a derivative makes, for these values of its keys.
    pub(crate) fn rest(&mut self, form: Option<FormId>, template: usize, keys: Vec<Value>) -> Result<Step, Error> {
        self.meter.spend(100)?;
        let case = (form, template, keys);
        if let Some(step) = self.forms.rests.get(&case) {
            return Ok(step.clone());
        }
        let derivative = self.derivative(form, template)?;
        let literals = derivative.keys.iter().zip(&case.2).map(|(key, value)| self.literal(value, key.ty()));
        let literals: Vec<Term> = literals.collect::<Result<_, _>>()?;
        let rest = self.simplify(&derivative.rest.filled(&literals))?;
        let step = if *rest.ty() == Type::Bool {
            let mut needs = Vec::new();
            if self.add_needs(&rest, derivative.callee, &mut needs)? { Step::Needs(needs.into()) } else { Step::Dead }
        } else {
            let (constant, form) = self.sum(&rest, derivative.callee)?;
            Step::Sum(constant, form)
        };
        self.forms.rests.insert(case, step.clone());
        Ok(step)
    }

    /// A term without holes as a constant plus a form.
    fn sum(&mut self, term: &Term, table: TableId) -> Result<(f64, FormId), Error> {
        let (constant, rest) = self.split(term);
        let constant = number(&self.evaluate(&constant, &[])?).unwrap_or(0.0);
        Ok((exact(constant)?, self.form(table, rest)?))
    }

    /// Splits a condition without holes into needs, and says whether it can hold.
    fn add_needs(&mut self, condition: &Term, table: TableId, needs: &mut Vec<Need>) -> Result<bool, Error> {
        let parts: Vec<Term> = match condition.op() {
            _ if condition.is_closed() => return Ok(self.evaluate(condition, &[])? == Value::Bool(true)),
            Op::And => condition.args().to_vec(),
            Op::Reduce(Monoid::All) if let Some(count @ ..=MOST_CONDITIONS) = condition.arg(0).as_int() => {
                let (variables, body) = condition.open();
                let part = |at| self.simplify(&body.replace(&variables[0], &Term::int(at)));
                (0..count).map(part).collect::<Result<_, _>>()?
            }
            Op::NonNegative | Op::Zero if exact(Linear::of(condition.arg(0)).constant as f64).is_ok() => {
                let opposite = (*condition.op() == Op::Zero).then(|| -condition.arg(0));
                for side in std::iter::once(condition.arg(0)).chain(&opposite) {
                    let (slack, form) = self.sum(side, table)?;
                    needs.push(Need { form, slack });
                }
                return Ok(true);
            }
            _ => {
                needs.push(Need { form: self.form(table, condition.clone())?, slack: 0.0 });
                return Ok(true);
            }
        };
        for part in parts {
            if !self.add_needs(&part, table, needs)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The summands that read no solution, and the others.
    fn split(&self, term: &Term) -> (Term, Term) {
        match term.ty() {
            Type::Int => {
                let rest = Linear::of(term).part(|atom| atom.mentions(Mentions::OWN));
                (term - &rest, rest)
            }
            Type::Real => {
                let mut parts = [None, None];
                self.add_summands(term, BinaryOp::Add, &mut parts);
                parts.map(|part| part.unwrap_or_else(|| Term::real(0.0))).into()
            }
            _ => (Term::int(0), term.clone()),
        }
    }

    fn add_summands(&self, term: &Term, sign: BinaryOp, parts: &mut [Option<Term>; 2]) {
        let reads = term.mentions(Mentions::OWN);
        match term.op() {
            Op::Float(op @ (BinaryOp::Add | BinaryOp::Sub)) if reads && self.problem.may_regroup => {
                self.add_summands(term.arg(0), sign, parts);
                self.add_summands(term.arg(1), if *op == sign { BinaryOp::Add } else { BinaryOp::Sub }, parts);
            }
            _ if term.as_real() == Some(0.0) => {}
            _ => {
                let part = &mut parts[usize::from(reads)];
                *part = Some(match part.take() {
                    None if sign == BinaryOp::Add => term.clone(),
                    before => Term::float(sign, &before.unwrap_or_else(|| Term::real(0.0)), term),
                });
            }
        }
    }
}
