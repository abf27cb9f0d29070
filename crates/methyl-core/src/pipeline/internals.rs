//! What the fuzzer and the Python package need beyond the public API. None of it promises to stay compatible.

use methyl_exec::Schedule;
use methyl_ir::Recurrence;
use methyl_lang::{Budget, Value};

use super::sample::Sampler;
use crate::{Engine, Error, Instance, Limits, Options, Plan, Program, Ranking, Rule};

/// The comparisons that keep a fault of the compiler from a user, and so would hide it from the fuzzer. Both are on by
/// default, and in a plan that is loaded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Checks {
    /// Whether `solve` tries brute force beside a proved plan. One that is only tested always gets that.
    pub compare_with_brute_force: bool,
    /// Whether synthesis compares each plan with the source on small instances.
    pub compare_with_source: bool,
}

impl Default for Checks {
    fn default() -> Checks {
        Checks { compare_with_brute_force: true, compare_with_source: true }
    }
}

/// A recurrence of a plan, as [`methyl_exec::run`] takes it.
pub struct RawTables<'a> {
    /// What sparse tables evaluate.
    pub recurrence: &'a Recurrence,
    /// Its dense forms.
    pub schedules: &'a [Schedule],
    /// Whether `Real` sums were regrouped, so that only `solve` answers for their rounding.
    pub is_regrouped: bool,
}

/// The options with other checks.
pub fn with_checks(options: Options, checks: Checks) -> Options {
    Options { checks, ..options }
}

/// The options without the search from examples where deduction is stuck.
pub fn without_guesses(options: Options) -> Options {
    Options { unguessed: Rule::ALL.into(), ..options }
}

/// The program as the reference interpreter takes it.
pub fn checked(program: &Program) -> &methyl_lang::Program {
    &program.0
}

/// The values of the sizes, inputs and constants.
pub fn globals(instance: &Instance) -> &[Value] {
    &instance.globals
}

/// The globals of a random valid instance whose lists have up to `scale` elements.
pub fn sample(program: &Program, scale: usize, seed: u64) -> Option<Vec<Value>> {
    Sampler::new(&program.0, seed).instance(scale, &Budget::unlimited())
}

/// Each recurrence of the plan that holds for the instance.
pub fn tables<'a>(plan: &'a Plan, instance: &Instance) -> Vec<RawTables<'a>> {
    let unsigned = plan.synthesis.unsigned.iter().filter(|it| it.suits(&plan.program().0, &instance.globals));
    let routes = plan.synthesis.route.iter().chain(unsigned.map(|it| &it.route));
    routes
        .map(|route| RawTables {
            recurrence: &route.recurrence,
            schedules: &route.schedules,
            is_regrouped: route.permissions.regroup,
        })
        .collect()
}

/// The recurrence of the plan that holds for every instance, and its dense forms.
pub fn general_tables(plan: &Plan) -> Option<(&Recurrence, &[Schedule])> {
    plan.synthesis.tables()
}

/// [`Plan::top`] by one engine, without brute force beside it.
pub fn top_by(
    engine: Engine,
    plan: &Plan,
    instance: &Instance,
    count: usize,
    limits: &Limits,
) -> Result<Ranking, Error> {
    plan.top_by(engine, instance, count, limits)
}

/// The score and the solution of an answer.
pub fn scored(answer: &crate::Answer) -> Option<(&Value, &Value)> {
    answer.scored()
}

pub use crate::deep::on_big_stack;

/// Says that the compiler's code is in this library, and not in the executable. It must come before any stored plan.
pub fn identify_build(library: &std::path::Path) {
    crate::saved::build(Some(library));
}

/// The limits, under which work counts as cancelled after so long.
pub fn recalled_after(limits: &Limits, time: std::time::Duration) -> Limits {
    let mut limits = limits.clone();
    limits.recall = Some(std::time::Instant::now() + time);
    limits
}
