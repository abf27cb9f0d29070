//! From the values of the inputs to an instance: sizes, contracts, `require`s and constants.

use methyl_lang::{Bounds, Budget, Contract, Diagnostic, Error, Expr, GlobalId, GlobalKind, Program, Value};

use crate::contract::{self, Place, decides, has_length, show_names, show_path};
use crate::origin::Given;
use crate::scope::Scope;
use crate::walk::{Visitor, walk};

/// Makes an instance, the values of all globals in order, from those of the inputs alone, which must have the
/// declared types. Sizes are inferred and constants computed. A broken contract or `require` is an [`Error::Runtime`].
pub fn validate(program: &Program, inputs: Vec<Value>, budget: &Budget) -> Result<Vec<Value>, Error> {
    let mut given = vec![None; program.globals.len()];
    for ((id, _), value) in contract::inputs(program).zip(inputs) {
        given[id] = Some(Given::new(value, "data"));
    }
    validate_given(program, &given, "data", budget)
}

/// `given` has an entry for each global, and `source` names the whole.
pub(crate) fn validate_given(
    program: &Program,
    given: &[Option<Given>],
    source: &str,
    budget: &Budget,
) -> Result<Vec<Value>, Error> {
    require_all_inputs(program, given, source)?;
    let mut check = Check { program, scope: Scope::new(program, budget) };
    for (id, global) in program.globals.iter().enumerate() {
        check.requirements(id, source)?;
        let value = match (&global.kind, &given[id]) {
            (GlobalKind::Constant(expr), _) => check.scope.machine.eval_global(expr)?,
            (GlobalKind::Input(contract), Some(input)) => check.input(id, input, contract)?,
            _ => size(program, id, given)?,
        };
        check.scope.machine.push_global(value);
    }
    check.requirements(program.globals.len(), source)?;
    Ok(check.scope.machine.globals().to_vec())
}

fn require_all_inputs(program: &Program, given: &[Option<Given>], source: &str) -> Result<(), Error> {
    let missing: Vec<_> =
        contract::inputs(program).filter(|(id, _)| given[*id].is_none()).map(|(id, _)| &program.globals[id]).collect();
    let Some(first) = missing.first() else { return Ok(()) };
    let names = show_names(missing.iter().map(|input| input.name.as_str()));
    let help = format!("give it in a data file, with `--set {0}=VALUE`, or with `--input {0}=FILE`", first.name);
    Err(Error::Runtime(Diagnostic::new(format!("{source}: no value for {names}")).at(first.span).with_help(help)))
}

/// The length of the first list that is declared with this size, or 0 without one.
fn size(program: &Program, id: GlobalId, given: &[Option<Given>]) -> Result<Value, Error> {
    for (input, contract) in contract::inputs(program).filter(|(_, contract)| decides(program, contract, id)) {
        let Some(list) = &given[input] else { continue };
        let Err((len, path)) = walk(program, &list.value, contract, &mut FirstLength(id)) else { continue };
        let len = len as i64;
        return match given[id].as_ref().map(|stated| (stated.value.as_int(), stated)) {
            Some((Some(int), stated)) if int != len => {
                let (name, path) = (&program.globals[id].name, show_path(program, &program.globals[input].name, &path));
                Err(Error::runtime(format!(
                    "{}: `{name}` is {int}, but the length of `{path}` is {len}",
                    stated.locate(&[])
                )))
            }
            _ => Ok(Value::Int(len)),
        };
    }
    Ok(Value::Int(0))
}

struct FirstLength(GlobalId);

impl<'p> Visitor<'p> for FirstLength {
    type Stop = usize;

    fn enter(&mut self, value: &Value, contract: &'p Contract, _: Option<Place<'p>>) -> Result<bool, usize> {
        match (value, contract) {
            (Value::List(list), _) if has_length(contract, self.0) => Err(list.len()),
            (_, Contract::List(element, _)) => Ok(has_parts(element)),
            _ => Ok(has_parts(contract)),
        }
    }
}

fn has_parts(contract: &Contract) -> bool {
    matches!(contract, Contract::List(..) | Contract::Tuple(_) | Contract::Named(_))
}

struct Check<'p> {
    program: &'p Program,
    scope: Scope<'p>,
}

enum Breach<'p> {
    /// The rule, what was found instead, and the length or bound that was not met.
    Rule(&'static str, Value, &'p Expr),
    /// A length or a bound could not be computed.
    Undefined(Box<Error>),
}

impl From<Error> for Breach<'_> {
    fn from(error: Error) -> Self {
        Breach::Undefined(Box::new(error))
    }
}

impl<'p> Check<'p> {
    /// Checks the `require`s that follow the first `declared` globals.
    fn requirements(&mut self, declared: usize, source: &str) -> Result<(), Error> {
        for requirement in self.program.requirements.iter().filter(|requirement| requirement.after == declared) {
            if self.scope.machine.eval_global(&requirement.condition)? != Value::Bool(true) {
                let message = format!("{source}: the data breaks a `require`");
                return Err(Error::Runtime(
                    Diagnostic::new(message).at(requirement.condition.span).with_label("this is false"),
                ));
            }
        }
        Ok(())
    }

    fn input(&mut self, id: GlobalId, input: &Given, contract: &'p Contract) -> Result<Value, Error> {
        let program = self.program;
        match walk(program, &input.value, contract, self) {
            Ok(()) => Ok(input.value.clone()),
            Err((Breach::Undefined(error), _)) => Err(*error),
            Err((Breach::Rule(rule, found, limit), path)) => {
                let show = |value: &Value| program.show(value, &limit.ty);
                let (place, path) = (input.locate(&path), show_path(program, &program.globals[id].name, &path));
                let (wanted, found) = (show(&self.scope.value(limit)?), show(&found));
                let message = format!("{place}: `{path}` must {rule} {wanted}, not {found}");
                let span = if limit.span.start < limit.span.end { limit.span } else { program.globals[id].span };
                Err(Error::Runtime(Diagnostic::new(message).at(span).with_label("as declared here")))
            }
        }
    }

    #[inline]
    fn number(&mut self, number: &Value, bounds: &'p Bounds) -> Result<(), Breach<'p>> {
        if let Some(low) = &bounds.low
            && *number < self.scope.value(low)?
        {
            return Err(Breach::Rule("be at least", number.clone(), low));
        }
        let Some(high) = &bounds.high else { return Ok(()) };
        match (number.cmp(&self.scope.value(high)?), bounds.inclusive) {
            (order, true) if order.is_gt() => Err(Breach::Rule("be at most", number.clone(), high)),
            (order, false) if order.is_ge() => Err(Breach::Rule("be less than", number.clone(), high)),
            _ => Ok(()),
        }
    }

    /// Whether the least and the greatest of `ints`, and so all of them, are within bounds.
    fn spans_within(&mut self, ints: &[i64], bounds: &'p Bounds) -> bool {
        let (least, greatest) =
            ints.iter().fold((i64::MAX, i64::MIN), |(low, high), int| (low.min(*int), high.max(*int)));
        [least, greatest].into_iter().all(|end| self.number(&Value::Int(end), bounds).is_ok())
    }
}

impl<'p> Visitor<'p> for Check<'p> {
    type Stop = Breach<'p>;

    #[inline]
    fn enter(&mut self, value: &Value, contract: &'p Contract, _: Option<Place<'p>>) -> Result<bool, Breach<'p>> {
        match (value, contract) {
            (_, Contract::Int(bounds) | Contract::Real(bounds)) => self.number(value, bounds).map(|()| false),
            (Value::List(list), Contract::List(element, length)) => {
                let len = Value::Int(list.len() as i64);
                if let Some(length) = length
                    && self.scope.value(length)? != len
                {
                    return Err(Breach::Rule("have length", len, length));
                }
                Ok(match (&**element, list.as_ints()) {
                    (
                        Contract::Int(Bounds { low: None, high: None, .. })
                        | Contract::Real(Bounds { low: None, high: None, .. }),
                        _,
                    ) => false,
                    (Contract::Bool | Contract::Char, _) | (_, Some([])) => false,
                    (Contract::Int(bounds), Some(ints)) => !self.spans_within(ints, bounds),
                    _ => true,
                })
            }
            _ => Ok(value.as_data().is_some_and(|data| !data.fields().is_empty())),
        }
    }
}
