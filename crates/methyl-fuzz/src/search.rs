//! Beam search against brute force: its optimum, and every bound and solution that it reports on the way.

use std::sync::{Arc, Mutex, PoisonError};

use methyl_core::{Answer, Anytime, Engine, Error, Improvement, Instance, Limits, Plan};
use methyl_lang::Goal;

/// What beam search alone answers, and what it reports before that.
pub(crate) fn run(plan: &Plan, instance: &Instance, limits: &Limits) -> (Result<Answer, Error>, Vec<Improvement>) {
    let reports = Arc::new(Mutex::new(Vec::new()));
    let kept = Arc::clone(&reports);
    let anytime = Anytime::new().engine(Engine::Search).on_improvement(move |improvement| {
        kept.lock().unwrap_or_else(PoisonError::into_inner).push(improvement);
    });
    let answer = plan.solve_anytime(instance, &anytime, limits);
    (answer, std::mem::take(&mut reports.lock().unwrap_or_else(PoisonError::into_inner)))
}

/// A report whose value beats the optimum, or whose bound the optimum beats, by more than a relative `tolerance`.
pub(crate) fn false_report(reports: &[Improvement], optimum: f64, goal: Goal, tolerance: f64) -> Option<Improvement> {
    let sign = if goal == Goal::Maximize { 1.0 } else { -1.0 };
    let beats = |one: f64, other: f64| sign * (one - other) > tolerance * optimum.abs().max(1.0);
    let is_false = |report: &Improvement| {
        beats(report.value().to_f64(), optimum) || report.bound().is_some_and(|bound| beats(optimum, bound.to_f64()))
    };
    reports.iter().copied().find(is_false)
}
