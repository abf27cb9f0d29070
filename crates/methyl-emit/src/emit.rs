//! The whole program: check the inputs, fill dense tables if they fit or else search, and build the solution.

use methyl_exec::Schedule;
use methyl_ir::{Lowering, ROOT, Recurrence, Survey, Term, Var};
use methyl_lang::{Error, GlobalKind, Limit, Type};

use crate::tree::{ANSWER, BOOL, Expr, INT, Kind, Module, REAL, Stmt, Ty};
use crate::write::{ERROR, LIMIT, Writer};
use crate::{dense, print, prune::prune, replay, sparse};

/// How far a `Real` optimum may be off, with a margin below the language's 1e-9.
const TOLERANCE: f64 = 2e-10;
const DISAGREES: &str = "the solution does not have the score that was found; `methyl solve` can avoid that";

/// A language that programs are printed in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    /// C11, with the overflow checks of GCC and Clang.
    C,
    /// The types and the functions that a caller of that C needs.
    CHeader,
    /// Rust, edition 2021 or later.
    Rust,
    /// Python 3.10 or later.
    Python,
}

/// What synthesis found for a program.
#[derive(Clone, Copy)]
pub struct Derived<'a> {
    /// The dynamic program; `None` for brute force.
    pub recurrence: Option<&'a Recurrence>,
    /// Dense loops with the same optimum.
    pub schedule: Option<&'a Schedule>,
    /// Whether a solution is scored again as the program says, since `Real` sums were regrouped or a step is not proved.
    pub rescored: bool,
    /// `None` if regrouped sums cannot spoil the optimum on any data.
    pub rounding: Option<Rounding<'a>>,
    /// By function, a condition on its arguments, as holes, under which it never ends.
    pub endless: &'a [Term],
    /// The comment at the top.
    pub header: &'a str,
}

/// When regrouped sums may spoil the optimum, and what runs then.
#[derive(Clone, Copy)]
pub struct Rounding<'a> {
    /// Defines the variables of `error`.
    pub survey: &'a Survey,
    /// How far regrouping may move the score of any candidate.
    pub error: &'a Term,
    /// The dynamic program without regrouping; `None` for brute force.
    pub exact: Option<&'a Recurrence>,
}

/// A standalone program. It fails only if the source is too large once its functions are written out.
pub fn emit<'p>(lowering: &'p Lowering<'p>, derived: Derived, target: Target) -> Result<String, Error> {
    let refusal = |why: &str| Error::limit(Limit::Size, format!("cannot emit this program: {why}"));
    let source = lowering.recurrence().map_err(|_| refusal("it is too large once its functions are written out"))?;
    let source = derived.recurrence.and_then(|it| it.generators.as_deref()).cloned().unwrap_or(source);
    let (program, names) = (lowering.program, print::reserved(target));
    let (score, solution) = (&program.objective.score.ty, program.report_type());
    let mut writer = Writer::new(lowering, &names);
    writer.endless = derived.endless.to_vec();
    writer.read_inputs();
    let mut types = [&Type::Bool, score, solution].into_iter().map(|ty| Ty::Value(ty.clone()));
    let answer = ANSWER.map(|name| writer.member_named(name, types.next().unwrap_or(INT)));
    optimise(&mut writer, &source, derived, target, &answer);
    writer.write_answer(score, solution);
    if let Some(why) = &writer.failure {
        return Err(refusal(why));
    }
    let given =
        program.globals.iter().zip(&writer.globals).filter_map(|(global, member)| match (&global.kind, &member.kind) {
            (GlobalKind::Size | GlobalKind::Input(_), Kind::Member(name)) => Some((name.clone(), member.ty.clone())),
            _ => None,
        });
    let (header, inputs) = (derived.header.into(), given.collect());
    let mut module = Module { header, inputs, members: writer.members, functions: writer.functions };
    prune(&mut module);
    Ok(print::print(target, program, &module, &names))
}

fn optimise(writer: &mut Writer, source: &Recurrence, derived: Derived, target: Target, answer: &[Expr; 3]) {
    let [feasible, optimum, solution] = answer;
    let check = writer.check_inputs();
    let dense = derived.schedule.and_then(|schedule| dense::solver(writer, schedule, optimum, target));
    let sparse = sparse::solver(writer, "solve_sparse", derived.recurrence.unwrap_or(source), optimum);
    let prepare = writer.function_name("prepare");
    writer.function("optimise", "Finds the optimum, and a solution if `traced`.", Ty::Nothing, |writer| {
        let traced = writer.param("traced", BOOL);
        writer.put(check);
        writer.put(Stmt::Do(Expr::call(&prepare, [], Ty::Nothing)));
        writer.frame.after_setup = true;
        let mut step = Expr::call(&sparse, [], INT);
        if let Some(dense::Solver { plan, solve }) = &dense {
            let fits = writer.local("fits", Expr::call(plan, [traced.clone()], BOOL));
            step = fits.select(Expr::call(solve, [traced.clone()], INT), step);
        }
        let step = writer.local("step", step);
        if let Some(Rounding { survey, error, exact }) = derived.rounding {
            let about = "How far regrouping its sums may move the score of any candidate.";
            let error = writer.surveyed(("rounding_error", about), survey, error);
            let exact = sparse::solver(writer, "solve_without_regrouping", exact.unwrap_or(source), optimum);
            let is_spoilt = step.clone().op(">=", Expr::int(0)).op("&&", !is_negligible(error, optimum));
            writer.when(is_spoilt, |writer| writer.assign(&step, Expr::call(&exact, [], INT)));
        }
        writer.assign(feasible, step.clone().op(">=", Expr::int(0)));
        writer.when(feasible.clone().op("&&", traced), |writer| {
            let Some(built) = replay::solution(writer, source, step) else { return };
            let (program, built) = (writer.program, writer.local("candidate", built));
            let candidate = Term::var(Var::Child(0, 0), program.solution_type().clone());
            writer.bind(&candidate, built);
            if let (true, Some(rule)) = (derived.rescored, source.tables[ROOT].rules.first()) {
                let passes = writer.junction(true, &rule.guards);
                writer.require(passes, LIMIT, DISAGREES);
                let score = writer.term(&rule.outputs[0]);
                let score = writer.keep("score", score);
                let agrees = if score.ty == INT {
                    score.clone().op("==", optimum.clone())
                } else {
                    is_negligible(score.clone() - optimum.clone(), optimum)
                };
                writer.require(agrees, LIMIT, DISAGREES);
                writer.assign(optimum, score);
            }
            let report =
                program.objective.report.map(|id| writer.lowering.unfold(id, std::slice::from_ref(&candidate)));
            let shown = match report.unwrap_or(Ok(candidate)) {
                Ok(shown) => writer.term(&shown),
                Err(_) => writer.refuse("the report is too large to write out", program.report_type()),
            };
            writer.assign(solution, shown);
        });
        writer.when(feasible.clone(), |writer| {
            if optimum.ty == INT {
                return writer.assign(optimum, Expr::support("storable", [optimum.clone()], INT));
            }
            writer.require(
                size(optimum.clone()).op("<=", Expr::real(f64::MAX)),
                ERROR,
                "the score is not a finite number",
            );
        });
    });
    writer.finish_numberings();
    let setup = std::mem::take(&mut writer.setup);
    writer.function(&prepare, "Computes what depends on the inputs alone.", Ty::Nothing, |writer| {
        setup.into_iter().for_each(|stmt| writer.put(stmt));
    });
}

fn size(number: Expr) -> Expr {
    Expr::support("real_abs", [number], REAL)
}

fn is_negligible(error: Expr, optimum: &Expr) -> Expr {
    size(error).op("<=", Expr::real(TOLERANCE) * size(optimum.clone()).extreme(true, Expr::real(1.0)))
}
