//! From the values of the inputs to an instance: sizes, contracts, `require`s and constants.

use std::collections::HashSet;

use methyl_lang::{
    Budget, Contract, Diagnostic, Error, Global, GlobalId, GlobalKind, Program, Requirement, Type, Value,
};

use crate::constants::Constants;
use crate::contract::{self, Place, decides, has_length, has_parts, show_names, show_path};
use crate::origin::Given;
use crate::refinement::{self, Breach};
use crate::scope::Scope;
use crate::walk::{Visitor, walk};

/// Makes an instance, the values of all globals in order, from those of the inputs alone, which must have the
/// declared types. Sizes are inferred and constants computed. A broken contract or `require` is an [`Error::Runtime`].
pub fn validate(program: &Program, inputs: Vec<Value>, budget: &Budget) -> Result<Vec<Value>, Error> {
    let mut given = vec![None; program.globals.len()];
    for ((id, _), value) in contract::inputs(program).zip(inputs) {
        given[id] = Some(Given::new(value, "data"));
    }
    validate_given(program, &given, "data", &Constants::default(), budget)
}

/// `given` has an entry for each global, and `source` names the whole.
pub(crate) fn validate_given(
    program: &Program,
    given: &[Option<Given>],
    source: &str,
    constants: &Constants,
    budget: &Budget,
) -> Result<Vec<Value>, Error> {
    require_all_inputs(program, given, source)?;
    let mut scope = Scope::new(program, budget);
    for (id, global) in program.globals.iter().enumerate() {
        check_requirements(program, &mut scope, id, source)?;
        let value = match (&global.kind, &given[id]) {
            (GlobalKind::Constant(expr), _) => constants.value(program, &mut scope.machine, expr)?,
            (GlobalKind::Input(_), Some(input)) if input.is_checked => input.value.clone(),
            (GlobalKind::Input(contract), Some(input)) => check_input(program, &mut scope, global, input, contract)?,
            (GlobalKind::Input(contract), None) if let Some(default) = &global.default => {
                let input = Given::new(scope.machine.eval_global(default)?, "the default");
                check_input(program, &mut scope, global, &input, contract)?
            }
            _ => size(program, &mut scope, id, given)?,
        };
        if global.keys > 0 {
            constants.check(id, &value, || check_keys(program, global, &value, given[id].as_ref()))?;
        }
        scope.machine.push_global(value);
    }
    check_requirements(program, &mut scope, program.globals.len(), source)?;
    Ok(scope.machine.globals().to_vec())
}

fn require_all_inputs(program: &Program, given: &[Option<Given>], source: &str) -> Result<(), Error> {
    let missing: Vec<_> = contract::inputs(program)
        .filter(|(id, _)| given[*id].is_none() && program.globals[*id].default.is_none())
        .map(|(id, _)| &program.globals[id])
        .collect();
    let Some(first) = missing.first() else { return Ok(()) };
    let names = show_names(missing.iter().map(|input| input.name.as_str()));
    let help = format!("give it in a data file, with `--set {0}=VALUE`, or with `--input {0}=FILE`", first.name);
    Err(Error::Runtime(Diagnostic::new(format!("{source}: no value for {names}")).at(first.span).with_help(help)))
}

/// The length of the first list that is declared with this size, or 0 without one.
fn size(program: &Program, scope: &mut Scope, id: GlobalId, given: &[Option<Given>]) -> Result<Value, Error> {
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
    // A default decides only if no data does, and if it can be computed this early.
    let defaults = contract::inputs(program).filter(|(input, it)| given[*input].is_none() && decides(program, it, id));
    for (input, contract) in defaults {
        if let Some(Ok(list)) = program.globals[input].default.as_ref().map(|it| scope.machine.eval_global(it))
            && let Err((len, _)) = walk(program, &list, contract, &mut FirstLength(id))
        {
            return Ok(Value::Int(len as i64));
        }
    }
    Ok(Value::Int(0))
}

/// Fails if a look-up table has a key twice.
fn check_keys(program: &Program, table: &Global, rows: &Value, given: Option<&Given>) -> Result<(), Error> {
    let (Some(Type::Tuple(columns)), GlobalKind::Input(contract)) = (table.ty.element(), &table.kind) else {
        return Ok(());
    };
    let mut seen = HashSet::new();
    for (index, row) in rows.as_list().into_iter().flatten().enumerate() {
        let keys = row.as_data().map_or(&[][..], |row| &row.fields()[..table.keys]);
        if !seen.insert(keys.to_vec()) {
            let place = given.map_or("the default".into(), |it| it.locate(&[Place { contract, tag: 0, index }]));
            let keys: Vec<_> = keys.iter().zip(&**columns).map(|(key, ty)| program.show(key, ty)).collect();
            return Err(Error::runtime(format!("{place}: `{}[{}]` is given twice", table.name, keys.join(", "))));
        }
    }
    Ok(())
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

/// Checks the `require`s that follow the first `declared` globals.
fn check_requirements(program: &Program, scope: &mut Scope, declared: usize, source: &str) -> Result<(), Error> {
    for Requirement { condition, .. } in program.requirements.iter().filter(|each| each.after == declared) {
        if scope.machine.eval_global(condition)? != Value::Bool(true) {
            let culprits = scope.machine.counterexample(condition)?;
            let culprits = if culprits.is_empty() { String::new() } else { format!(" where {}", culprits.join(", ")) };
            let diagnostic = Diagnostic::new(format!("{source}: the data breaks a `require`{culprits}"));
            return Err(Error::Runtime(diagnostic.at(condition.span).with_label("this is false")));
        }
    }
    Ok(())
}

fn check_input<'p>(
    program: &'p Program,
    scope: &mut Scope<'p>,
    global: &Global,
    input: &Given,
    contract: &'p Contract,
) -> Result<Value, Error> {
    match refinement::check(program, scope, &input.value, contract) {
        Ok(()) => Ok(input.value.clone()),
        Err((Breach::Undefined(error), _)) => Err(*error),
        Err((Breach::Rule(rule, found, limit), path)) => {
            let (place, path) = (input.locate(&path), show_path(program, &global.name, &path));
            let [wanted, found] = [scope.value(limit)?, found].map(|value| program.show(&value, &limit.ty));
            let message = format!("{place}: `{path}` must {rule} {wanted}, not {found}");
            let span = if limit.span.start < limit.span.end { limit.span } else { global.span };
            Err(Error::Runtime(Diagnostic::new(message).at(span).with_label("as declared here")))
        }
    }
}
