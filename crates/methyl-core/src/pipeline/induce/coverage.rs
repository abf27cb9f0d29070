//! Whether small instances can speak for a program. A limit such as `len(p) <= 50` never bites on them, so a guess
//! that ignores it would pass every test.

use methyl_lang::{Budget, Error, GlobalKind, Literal, Machine, Program, Value};

use crate::pipeline::sample::{Constants, FUEL};

/// Every small instance reaches numbers up to this.
const SMALL: f64 = 3.0;

/// The text of a constant that can be doubled, or the name of an input that is never small and can be raised, without
/// changing a single candidate or score on these instances.
pub(super) fn unseen_constant(
    program: &Program,
    instances: &[&[Value]],
    budget: &Budget,
) -> Result<Option<String>, Error> {
    for (literal, span) in Constants::of(program).places {
        let doubled = match literal {
            Literal::Int(int) if int.unsigned_abs() > SMALL as u64 => int.checked_mul(2).unwrap_or(int / 2).to_string(),
            Literal::Real(real) if real.abs() > SMALL => format!("{:.1}", real * 2.0),
            _ => continue,
        };
        let (mut source, place) = (program.source.clone(), span.start as usize..span.end as usize);
        let Some(text) = program.source.get(place.clone()) else { continue };
        source.replace_range(place, &doubled);
        let Ok(changed) = Program::parse(&program.name, &source) else { continue };
        let differs =
            |globals: &&[Value]| candidates(program, globals, budget) != candidates(&changed, globals, budget);
        let is_seen = instances.iter().take_while(|_| budget.check().is_ok()).any(differs);
        budget.check()?;
        if !is_seen {
            return Ok(Some(format!("`{text}`")));
        }
    }
    for (id, global) in program.globals.iter().enumerate().filter(|(_, it)| matches!(it.kind, GlobalKind::Input(_))) {
        let is_large = |globals: &&[Value]| globals[id].as_int().is_some_and(|int| int.unsigned_abs() > SMALL as u64);
        let differs = |globals: &&[Value]| {
            let mut raised = globals.to_vec();
            raised[id] = Value::Int(globals[id].as_int().unwrap_or(0).saturating_add(1));
            candidates(program, &raised, budget)
                .is_some_and(|after| Some(after) != candidates(program, globals, budget))
        };
        if instances.iter().all(is_large) && !instances.iter().any(differs) {
            return budget.check().map(|()| Some(format!("`{}`", global.name)));
        }
    }
    Ok(None)
}

/// Each candidate with its score, on the inputs among `globals`; `None` if that fails.
fn candidates(program: &Program, globals: &[Value], budget: &Budget) -> Option<Vec<(Value, Option<Value>)>> {
    let inputs = program.globals.iter().zip(globals).filter(|(global, _)| matches!(global.kind, GlobalKind::Input(_)));
    let globals = methyl_data::validate(program, inputs.map(|(_, value)| value.clone()).collect(), budget).ok()?;
    let (mut machine, mut all) = (Machine::new(program, globals, budget.clone()), Vec::new());
    machine.set_fuel(Some(2 * FUEL));
    let state = machine.root_state().ok()?;
    let mut collect =
        |machine: &mut Machine, candidate: Value| machine.score(&candidate).map(|score| all.push((candidate, score)));
    machine.solutions(program.objective.generator, &state, &mut collect).ok()?;
    Some(all)
}
