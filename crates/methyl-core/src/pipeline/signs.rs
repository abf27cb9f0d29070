//! People write `Int` where they mean `Nat`. If a plan would be faster with some inputs never negative, that plan is
//! kept as well, and data that allows it gets it.

use std::sync::Arc;

use methyl_lang::{Bounds, Budget, Contract, Error, Expr, ExprKind, GlobalKind, Literal, Program, Type, Value};
use serde::{Deserialize, Serialize};

use super::compare::{self, Fault};
use super::deduce::{Path, Permissions, deduce, follow};
use super::route::Route;
use crate::{Evidence, Method, Options, Report};

/// A plan for data in which some numbers are not negative.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Unsigned {
    /// Positions among the program's unbounded numbers.
    assumed: Vec<usize>,
    pub(super) route: Route,
    pub(super) path: Path,
    #[serde(skip)]
    changes: Vec<Arc<methyl_prove::Step>>,
}

/// Visits each number in a contract that has no lower bound, with its name and its zero.
fn unbounded(program: &mut Program, mut visit: impl FnMut(&str, &mut Bounds, Literal)) {
    fn within(name: &str, contract: &mut Contract, visit: &mut impl FnMut(&str, &mut Bounds, Literal)) {
        match contract {
            Contract::Int(bounds) if bounds.low.is_none() => visit(name, bounds, Literal::Int(0)),
            Contract::Real(bounds) if bounds.low.is_none() => visit(name, bounds, Literal::Real(0.0)),
            Contract::List(element, _) => within(name, element, visit),
            Contract::Tuple(parts) => parts.iter_mut().for_each(|part| within(name, part, visit)),
            _ => {}
        }
    }
    for global in &mut program.globals {
        if let GlobalKind::Input(contract) = &mut global.kind {
            within(&global.name, contract, &mut visit);
        }
    }
    for variant in program.types.iter_mut().flat_map(|ty| &mut ty.variants) {
        for field in &mut variant.fields {
            within(&format!("{}.{}", variant.name, field.name), &mut field.contract, &mut visit);
        }
    }
}

/// The program with a lower bound of zero on the `assumed` numbers, and their names.
fn assuming(program: &Program, assumed: impl Fn(usize) -> bool) -> (Program, Vec<String>) {
    let (mut program, mut names, mut at) = (program.clone(), Vec::new(), 0);
    unbounded(&mut program, |name, bounds, zero| {
        if assumed(at) {
            let ty = if matches!(zero, Literal::Int(_)) { Type::Int } else { Type::Real };
            bounds.low = Some(Expr { kind: ExprKind::Literal(zero), ty, span: Default::default() });
            names.push(format!("`{name}`"));
        }
        at += 1;
    });
    (program, names)
}

impl Unsigned {
    /// A plan that is better than `general`, with as few assumptions as it needs.
    pub(super) fn find(
        program: &Program,
        (general, path): (&Route, &Path),
        options: &Options,
        permissions: Permissions,
        budget: &Budget,
    ) -> Result<Option<Unsigned>, Error> {
        // Signs change which features have an order, but seldom which path closes.
        let attempt = |assumed: &[usize], path: Option<&Path>| -> Result<_, Error> {
            let (program, _) = assuming(program, |at| assumed.contains(&at));
            let lowering = methyl_ir::Lowering::new(&program);
            let Ok(source) = lowering.recurrence() else { return Ok(None) };
            let prover = &methyl_prove::Prover::new(&lowering).within(budget);
            let found = match path {
                Some(path) => follow(prover, &source, options, permissions, path),
                None => deduce(prover, &source, options, permissions, budget)?,
            };
            let (path, is_proved, changes) = (found.path, found.proofs.open().is_empty(), found.proofs.changes);
            Ok(found.route.filter(|_| is_proved).map(|route| Unsigned {
                assumed: assumed.to_vec(),
                route,
                path,
                changes,
            }))
        };
        let all: Vec<usize> = (0..assuming(program, |_| true).1.len()).collect();
        if options.method != Method::Auto
            || all.is_empty()
            || all.len() > 12
            || general.time.is_tight() && !general.schedules.is_empty()
        {
            return Ok(None);
        }
        let rank = |route: &Route| (route.time.rank(), route.schedules.is_empty());
        let Some(mut best) = attempt(&all, (!general.time.is_exponential()).then_some(path))?
            .filter(|it| rank(&it.route) < rank(general))
        else {
            return Ok(None);
        };
        for dropped in all {
            let assumed: Vec<usize> = best.assumed.iter().copied().filter(|&at| at != dropped).collect();
            if let Some(other) = attempt(&assumed, Some(&best.path))?.filter(|it| rank(&it.route) <= rank(&best.route))
            {
                best = other;
            }
        }
        Ok(Some(best).filter(|best| !best.assumed.is_empty()))
    }

    /// What makes it miss the optimum of a small instance without negative numbers, if it does.
    pub(super) fn fault(&self, program: &Program, options: &Options, budget: &Budget) -> Result<Option<Fault>, Error> {
        let program = self.program(program);
        compare::fault(
            &methyl_ir::Lowering::new(&program),
            (&self.route, &self.changes),
            Evidence::Proved,
            options,
            budget,
        )
    }

    /// Adds this plan to the report of the general one.
    pub(super) fn describe(&self, program: &Program, report: &mut Report) {
        let names = assuming(program, |at| self.assumed.contains(&at)).1.join(" or ");
        report.time = format!("{}; {} if no {names} is negative", report.time, self.route.time);
        for warning in &mut report.warnings {
            let faster = format!("data in which no {names} is negative takes {}", self.route.time);
            warning.help = Some(format!("{faster}; if that always holds, declare `Nat`, or `Real in 0.0..`"));
        }
    }

    /// The program with the assumptions among its contracts.
    pub(super) fn program(&self, program: &Program) -> Program {
        assuming(program, |at| self.assumed.contains(&at)).0
    }

    /// Whether an instance meets the assumptions.
    pub(super) fn suits(&self, program: &Program, globals: &[Value]) -> bool {
        let program = self.program(program);
        let inputs = program.globals.iter().zip(globals);
        let mut pending: Vec<(&Contract, Value)> = Vec::new();
        for (global, value) in inputs {
            pending.extend(if let GlobalKind::Input(contract) = &global.kind {
                Some((contract, value.clone()))
            } else {
                None
            });
        }
        // What the source declares has been checked, and has a place in it.
        let assumed = |bounds: &Bounds| bounds.low.as_ref().is_some_and(|low| low.span == Default::default());
        while let Some((contract, value)) = pending.pop() {
            match (contract, &value) {
                (Contract::Int(bounds), Value::Int(..0)) if assumed(bounds) => return false,
                (Contract::Real(bounds), Value::Real(..0.0)) if assumed(bounds) => return false,
                (Contract::List(element, _), Value::List(list)) => match list.as_ints() {
                    Some(numbers) => pending.extend(numbers.iter().min().map(|&least| (&**element, Value::Int(least)))),
                    None => pending.extend(list.iter().map(|each| (&**element, each))),
                },
                (Contract::Tuple(parts), Value::Data(data)) => {
                    pending.extend(parts.iter().zip(data.fields().iter().cloned()))
                }
                (Contract::Named(id), Value::Data(data)) => {
                    let fields = program.types[*id].variants[data.tag() as usize].fields.iter();
                    pending.extend(fields.map(|field| &field.contract).zip(data.fields().iter().cloned()));
                }
                _ => {}
            }
        }
        true
    }
}
