//! A plan, whose results cross as plain values.

use std::path::PathBuf;
use std::time::Instant;

use methyl_core::{Answer, Anytime, Cache, Engine, Language, Method, Options, Program, Score};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::errors::{exception, limit_name};
use crate::inputs::{Inputs, Instance};
use crate::waiting::{Limits, News, Pace, guarded};

/// The status, the parts of the value, the bound, the gap, the solution as JSON, the evidence, the limit that was
/// reached, and the warnings.
type RawAnswer =
    (String, Vec<Py<PyAny>>, Option<Py<PyAny>>, Option<f64>, Option<String>, String, Option<String>, Vec<String>);

#[pyclass(frozen, module = "methyl._native")]
pub(crate) struct Plan(methyl_core::Plan, Pace);

/// How a program is compiled.
#[derive(FromPyObject)]
struct Settings {
    plain: bool,
    proved: bool,
    method: String,
    cache: bool,
}

/// How an instance is solved.
#[derive(FromPyObject)]
struct Search {
    value_only: bool,
    gap: Option<f64>,
    engine: String,
    progress: Option<Py<PyAny>>,
}

pub(crate) fn number(py: Python, score: Score) -> PyResult<Py<PyAny>> {
    if let Score::Int(int) = score { int.into_py_any(py) } else { score.to_f64().into_py_any(py) }
}

fn raw(py: Python, answer: &Answer) -> PyResult<RawAnswer> {
    Ok((
        answer.status().to_string(),
        answer.values().into_iter().map(|part| number(py, part)).collect::<PyResult<_>>()?,
        answer.bound().map(|bound| number(py, bound)).transpose()?,
        answer.gap(),
        answer.solution_json(),
        answer.evidence().to_string(),
        answer.limit().map(|limit| limit_name(limit.kind())),
        answer.warnings().to_vec(),
    ))
}

fn one_of<T: Copy>(what: &str, name: &str, choices: &[(&str, T)]) -> PyResult<T> {
    choices.iter().find(|(other, _)| *other == name).map(|(_, choice)| *choice).ok_or_else(|| {
        let names: Vec<String> = choices.iter().map(|(name, _)| format!("{name:?}")).collect();
        PyValueError::new_err(format!("`{what}` is one of {}, not {name:?}", names.join(", ")))
    })
}

#[pymethods]
impl Plan {
    /// Without a `source`, the `name` is that of a file.
    #[staticmethod]
    fn compile(py: Python, name: PathBuf, source: Option<&str>, settings: Settings, limits: &Limits) -> PyResult<Plan> {
        let method = one_of("method", &settings.method, &[("auto", Method::Auto), ("inductive", Method::Inductive)])?;
        let options = Options::new().plain(settings.plain).proved(settings.proved).method(method);
        let compile = || {
            let program = match source {
                Some(source) => Program::parse(&name.to_string_lossy(), source)?,
                None => Program::from_file(&name)?,
            };
            match Cache::standard().filter(|_| settings.cache) {
                Some(cache) => cache.synthesise(&program, &options, &limits.inner),
                None => program.synthesise(&options, &limits.inner),
            }
        };
        limits.run(py, compile).map(|plan| Plan(plan, Pace::default()))
    }

    #[staticmethod]
    fn restore(py: Python, saved: &[u8], limits: &Limits) -> PyResult<Plan> {
        limits.run(py, || methyl_core::Plan::load(saved, &limits.inner)).map(|plan| Plan(plan, Pace::default()))
    }

    fn save(&self) -> PyResult<Vec<u8>> {
        guarded(|| Ok(self.0.save()))
    }

    /// The name, the source, each input with its type, and the warnings.
    fn program(&self) -> (&str, &str, Vec<(&str, String)>, Vec<String>) {
        let (program, own) = (self.0.program(), self.0.program().warnings());
        let warnings = own.iter().chain(self.0.report().warnings()).map(|warning| warning.message().to_string());
        (program.name(), program.source(), program.inputs(), warnings.collect())
    }

    /// The time, the space, the evidence, the recurrence, and each step's name, evidence and detail.
    fn report(&self) -> (&str, &str, String, &str, Vec<RawStep<'_>>) {
        let report = self.0.report();
        let steps = report.steps().iter();
        let steps =
            steps.map(|step| (step.rule().to_string(), step.evidence().map(|it| it.to_string()), step.detail()));
        (report.time(), report.space(), report.evidence().to_string(), report.recurrence(), steps.collect())
    }

    fn instance(&self, py: Python, inputs: Inputs, limits: &Limits) -> PyResult<Instance> {
        guarded(|| inputs.instance(py, self.0.program(), limits))
    }

    fn solve(&self, py: Python, instance: &Instance, search: Search, limits: &Limits) -> PyResult<RawAnswer> {
        let engines = [("auto", Engine::Auto), ("tables", Engine::Tables), ("search", Engine::Search)];
        let anytime = Anytime::new().engine(one_of("engine", &search.engine, &engines)?).value_only(search.value_only);
        let (mut anytime, is_watched) = (search.gap.into_iter().fold(anytime, Anytime::gap), search.progress.is_some());
        let solve = |limits: &methyl_core::Limits| self.0.solve_anytime(&instance.0, &anytime, limits);
        if !is_watched && let Some(answer) = self.1.attempt(py, limits, solve)? {
            return guarded(|| raw(py, &answer));
        }
        let start = Instant::now();
        let answer = limits.run_telling(py, search.progress.as_ref(), |news| {
            if is_watched {
                anytime =
                    anytime.on_improvement(move |improvement| news.send(News::Improved(improvement)).unwrap_or(()));
            }
            self.0.solve_anytime(&instance.0, &anytime, &limits.inner)
        })?;
        self.1.note(start.elapsed());
        guarded(|| raw(py, &answer))
    }

    /// The best `count` candidates, or without that the frontier.
    fn rank(&self, py: Python, instance: &Instance, count: Option<usize>, limits: &Limits) -> PyResult<Vec<RawAnswer>> {
        let ranking = limits.run(py, || match count {
            Some(count) => self.0.top(&instance.0, count, &limits.inner),
            None => self.0.frontier(&instance.0, &limits.inner),
        })?;
        guarded(|| ranking.answers().iter().map(|answer| raw(py, answer)).collect())
    }

    fn why_infeasible(&self, py: Python, instance: &Instance, limits: &Limits) -> PyResult<Option<String>> {
        limits.run(py, || self.0.why_infeasible(&instance.0, &limits.inner))
    }

    /// For each obligation: its kind, its subject, its standing, and its SMT-LIB text.
    fn verify(&self, py: Python, limits: &Limits) -> PyResult<Vec<(String, String, String, String)>> {
        let obligations = limits.run(py, || self.0.obligations(&limits.inner))?;
        Ok(obligations
            .iter()
            .map(|it| (it.kind().into(), it.subject().into(), it.standing().to_string(), it.smt().into()))
            .collect())
    }

    fn emit(&self, py: Python, language: &str) -> PyResult<String> {
        let languages = [
            ("c", Language::C),
            ("c-header", Language::CHeader),
            ("rust", Language::Rust),
            ("python", Language::Python),
        ];
        let language = one_of("language", language, &languages)?;
        py.detach(|| guarded(|| self.0.emit(language).map_err(exception)))
    }

    /// As text, and as a web page.
    fn explain(&self, py: Python, instance: Option<&Instance>, limits: &Limits) -> PyResult<(String, String)> {
        let explain = || self.0.explain(instance.map(|it| &it.0), &limits.inner).map(|it| (it.to_string(), it.html()));
        limits.run(py, explain)
    }
}

type RawStep<'a> = (String, Option<String>, &'a str);
