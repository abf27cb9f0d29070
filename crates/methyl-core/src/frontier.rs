//! The undominated values of a tuple objective, best first.
//!
//! A value that comes later in that order is undominated if, for each one before it, some later part of it is better.
//! So what is left is a union of *zones*, each with a value to beat in some of those parts, and the next value is the
//! best of the zones' optima (Klamroth, Lacour and Vanderpooten 2015).

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use methyl_lang::{BinaryOp, Bounds, Contract, Expr, ExprKind, Global, GlobalKind, Goal, Type, Value};

use crate::{Answer, Error, Instance, Limits, Plan, Program};

/// For each part, the value to beat, if there is one.
type Zone = Vec<Option<i64>>;

struct Frontier<'a> {
    plan: &'a Plan,
    instance: &'a Instance,
    limits: &'a Limits,
    /// By the parts that have a value to beat.
    plans: BTreeMap<Vec<usize>, Plan>,
}

/// One answer for each undominated value of an objective with so many `parts`.
pub(crate) fn frontier(plan: &Plan, instance: &Instance, parts: usize, limits: &Limits) -> Result<Vec<Answer>, Error> {
    let mut frontier = Frontier { plan, instance, limits, plans: BTreeMap::from([(Vec::new(), plan.clone())]) };
    let goal = plan.program().0.objective.goal;
    let beats = |one: &[i64], other: &[i64]| if goal == Goal::Maximize { one > other } else { one < other };
    let is_open = |limit: Option<i64>, value: i64| limit.is_none_or(|limit| beats(&[value], &[limit]));
    let contains = |outer: &Zone, inner: &Zone| {
        outer.iter().zip(inner).all(|(&outer, &inner)| outer == inner || inner.is_some_and(|it| is_open(outer, it)))
    };
    let (mut fresh, mut empty, mut found) = (vec![vec![None; parts]], Vec::new(), Vec::new());
    let mut zones: Vec<(Zone, Vec<i64>, Answer)> = Vec::new();
    loop {
        while let Some(zone) = fresh.pop() {
            let mut others = zones.iter().map(|(other, ..)| other).chain(&fresh).chain(&empty);
            if others.any(|other| contains(other, &zone)) {
                continue;
            }
            let answer = frontier.solve(&zone)?;
            match answer.parts() {
                value if value.is_empty() => empty.push(zone),
                value => zones.push((zone, value, answer)),
            }
        }
        let best = (0..zones.len()).reduce(|best, at| if beats(&zones[at].1, &zones[best].1) { at } else { best });
        let Some(best) = best else { return Ok(found) };
        let (zone, value, answer) = zones.remove(best);
        found.push(answer);
        let holds_value =
            |(zone, ..): &mut (Zone, _, _)| zone.iter().zip(&value).all(|(&limit, &it)| is_open(limit, it));
        for zone in zones.extract_if(.., holds_value).map(|(zone, ..)| zone).chain([zone]) {
            fresh.extend((1..parts).map(|part| [&zone[..part], &[Some(value[part])], &zone[part + 1..]].concat()));
        }
    }
}

impl Frontier<'_> {
    fn solve(&mut self, zone: &Zone) -> Result<Answer, Error> {
        let plan = match self.plans.entry((0..zone.len()).filter(|&part| zone[part].is_some()).collect()) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                let program = Program::new(limited(&self.plan.program().0, new.key()));
                new.insert(program.synthesise(self.plan.options(), self.limits)?)
            }
        };
        let globals =
            self.instance.globals.iter().cloned().chain(zone.iter().flatten().map(|&limit| Value::Int(limit)));
        let mut instance = self.instance.clone();
        instance.globals = globals.collect();
        plan.solve(&instance, self.limits)
    }
}

/// The program with a further input for each of these parts of its score, which that part must beat.
fn limited(program: &methyl_lang::Program, parts: &[usize]) -> methyl_lang::Program {
    let (mut program, span) = (program.clone(), program.objective.score.span);
    let expr = |kind, ty| Expr { kind, ty, span };
    let beats = if program.objective.goal == Goal::Maximize { BinaryOp::Gt } else { BinaryOp::Lt };
    for &part in parts {
        let limit = expr(ExprKind::Global(program.globals.len()), Type::Int);
        let (name, kind) = (format!("limit{}", part + 1), GlobalKind::Input(Contract::Int(Bounds::default())));
        program.globals.push(Global { name, ty: Type::Int, kind, default: None, keys: 0, span });
        let value = expr(ExprKind::Field(program.objective.score.clone().into(), part), Type::Int);
        let condition = expr(ExprKind::Binary(beats, value.into(), limit.into()), Type::Bool);
        program.objective.filter = Some(match program.objective.filter.take() {
            Some(filter) => expr(ExprKind::Binary(BinaryOp::And, filter.into(), condition.into()), Type::Bool),
            None => condition,
        });
    }
    program
}
