//! The best few distinct candidates. Tables, beam search and brute force take turns, each time with more work.

use std::cell::{Cell, RefCell};
use std::collections::HashSet;

use methyl_exec::Tuning;
use methyl_ir::{Lowering, Recurrence};
use methyl_lang::{Budget, Derivation, Error, Goal, Limit, Program, Unpacking, Value};
use methyl_search::{Host, Problem};

use super::rounding::{Risk, agree};
use super::solve::{Run, STEP_WORK};
use super::{Outcome, Synthesis};
use crate::{Anytime, Engine, Evidence, Tables};

/// The work of a first turn, in about nanoseconds, and how it grows.
const FIRST_WORK: f64 = 2e7;
const GROWTH: f64 = 4.0;
/// What a solution or a state of sparse tables takes.
const ROW_WORK: f64 = 100.0;
/// Brute force gets this share of a turn where there are tables.
const BRUTE_SHARE: f64 = 1.0 / 16.0;
/// Tables first keep at most this many solutions above each, and twice as many whenever that proves too few.
const FIRST_DEPTH: usize = 4;

#[derive(Clone, Copy)]
enum Method<'a> {
    Tables(&'a Recurrence),
    /// With whether its sums are regrouped.
    Search(&'a Recurrence, bool),
    BruteForce(f64),
}

/// The best distinct candidates so far with their scores, best first.
struct Podium {
    places: Vec<(Value, Value)>,
    seen: HashSet<Value>,
    count: usize,
    goal: Goal,
}

struct Ranker<'a> {
    run: Run<'a>,
    count: usize,
    /// Of the plan's regrouped sums, which may be harmless beside the optimum and not beside a later score.
    risk: Risk,
    depth: Cell<usize>,
}

struct Searcher<'a> {
    run: &'a Run<'a>,
    podium: RefCell<Podium>,
    work_left: Cell<f64>,
}

impl Synthesis {
    /// An outcome for each of the `count` best candidates, or for all if fewer are feasible.
    pub(crate) fn top(
        &self,
        (program, globals): (&Program, &[Value]),
        count: usize,
        engine: Engine,
        budget: &Budget,
    ) -> Result<Vec<Outcome>, Error> {
        let run = Run { program, globals, want_solution: true, budget, tuning: &Tuning::default(), watch: None };
        // This makes all the checks that an instance gets, and gives the score that must come first.
        let mut best = self.solve_anytime(program, globals, &Anytime::new().engine(engine), budget)?.or_limit()?;
        let Some((optimum, _)) = &best.optimum else { return Ok(Vec::new()) };
        if count <= 1 {
            return Ok(std::iter::once(best).take(count).collect());
        }
        let small = self.counts.small(globals);
        let specialised = if small.is_empty() { None } else { self.specialised(program, small, budget)? };
        let (program, plan) = specialised.as_deref().map_or((program, self), |(program, plan)| (program, plan));
        let with_own_generators = plan.with_own_generators(program, budget)?;
        let plan = with_own_generators.as_ref().unwrap_or(plan);
        let mut route = plan.route_for(program, globals);
        let (run, is_guess) = (Run { program, ..run }, plan.report.evidence == Evidence::Tested);
        let is_withdrawn = is_guess && (best.evidence == Evidence::Proved || !best.warnings.is_empty());
        let is_regrouped = route.is_some_and(|route| route.permissions.regroup);
        let mut risk = if is_regrouped { Risk::of(&run, is_guess)? } else { Risk::default() };
        if is_withdrawn || !risk.is_harmless(Some(optimum)) {
            (route, risk) = (None, Risk::default());
        }
        let source =
            if route.is_some() || self.options.plain { None } else { Lowering::new(program).recurrence().ok() };
        let mut methods = Vec::new();
        if engine != Engine::Search {
            methods.extend(route.map(|route| Method::Tables(&route.recurrence)));
        }
        if engine != Engine::Tables {
            let searched = route.map(|route| &route.recurrence).or(source.as_ref());
            methods.extend(searched.map(|it| Method::Search(it, route.is_some() && is_regrouped)));
        }
        if engine == Engine::Auto || methods.is_empty() {
            methods.push(Method::BruteForce(if route.is_some() { BRUTE_SHARE } else { 1.0 }));
        }
        let ranker = Ranker { run, count, risk, depth: Cell::new(count.min(FIRST_DEPTH)) };
        let (places, tables) = ranker.in_turns(methods, optimum, is_guess)?;
        let evidence = if route.is_some() && tables != Tables::None { plan.report.evidence } else { Evidence::Proved };
        let outcome = |(score, solution)| Outcome {
            optimum: Some((score, Some(solution))),
            evidence,
            tables,
            warnings: std::mem::take(&mut best.warnings),
            unproved: None,
        };
        Ok(places.into_iter().map(outcome).collect())
    }
}

impl Ranker<'_> {
    /// A method that fails for any reason but its work drops out, and the last to do so gives the error.
    fn in_turns(
        &self,
        mut methods: Vec<Method>,
        optimum: &Value,
        is_guess: bool,
    ) -> Result<(Vec<(Value, Value)>, Tables), Error> {
        let (mut turn, mut work) = (0, FIRST_WORK);
        loop {
            let ranked = match methods[turn] {
                Method::Tables(recurrence) => self.by_tables(recurrence, work).map(|it| (it, Tables::Sparse)),
                Method::Search(recurrence, may_regroup) => {
                    self.by_search(recurrence, may_regroup, work).map(|it| (it, Tables::Beam))
                }
                Method::BruteForce(share) => self.by_brute_force(share * work).map(|it| (it, Tables::None)),
            };
            let checked = ranked.and_then(|(Podium { places, .. }, tables)| {
                if tables != Tables::None {
                    places.iter().try_for_each(|(score, _)| self.check_rounding(score))?;
                }
                let is_right = tables == Tables::None || agree(places.first().map(|(score, _)| score), Some(optimum));
                if is_right { Ok((places, tables)) } else { Err(disagreement(optimum)) }
            });
            match checked {
                Err(Error::Limit(Limit::Steps, _)) => turn += 1,
                Err(Error::Limit(Limit::Memory | Limit::Size | Limit::Overflow, _)) if methods.len() > 1 => {
                    methods.remove(turn);
                }
                Err(Error::Runtime(_)) if is_guess && methods.len() > 1 => {
                    methods.remove(turn);
                }
                result => return result,
            }
            if turn == methods.len() {
                (turn, work) = (0, work * GROWTH);
            }
        }
    }

    fn check_rounding(&self, score: &Value) -> Result<(), Error> {
        if self.risk.is_harmless(Some(score)) { Ok(()) } else { Err(disagreement(score)) }
    }

    fn podium(&self) -> Podium {
        Podium { places: Vec::new(), seen: HashSet::new(), count: self.count, goal: self.run.program.objective.goal }
    }

    fn by_brute_force(&self, work: f64) -> Result<Podium, Error> {
        let (mut podium, mut machine) = (self.podium(), self.run.machine());
        let state = machine.root_state()?;
        machine.set_fuel(Some((work / STEP_WORK) as u64));
        machine.solutions(self.run.program.objective.generator, &state, &mut |machine, candidate| {
            machine.score(&candidate).map(|score| score.into_iter().for_each(|score| podium.offer(score, &candidate)))
        })?;
        Ok(podium)
    }

    fn by_tables(&self, recurrence: &Recurrence, work: f64) -> Result<Podium, Error> {
        let Run { program, globals, budget, .. } = self.run;
        loop {
            let (depth, rows) = (self.depth.get(), (work / ROW_WORK) as u64);
            let leaders = methyl_exec::leaders((program, globals), recurrence, depth, rows, budget)?;
            let podium = self.unpack(&leaders, work)?;
            if podium.to_beat().is_some() || leaders.is_complete {
                return Ok(podium);
            }
            self.depth.set(depth.saturating_mul(2));
        }
    }

    /// Distinct parts may make equal wholes, so a node may have to give more solutions than there are places.
    fn unpack(&self, leaders: &methyl_exec::Leaders, work: f64) -> Result<Podium, Error> {
        let (mut most, mut machine) = (self.count, self.run.machine());
        machine.set_fuel(Some((work / STEP_WORK) as u64));
        'again: loop {
            let (mut podium, mut unpacking) = (self.podium(), Unpacking::new(&leaders.forest, most));
            for (claimed, node) in &leaders.roots {
                for candidate in machine.unpack(&mut unpacking, *node)? {
                    // A choice of the objective's own lists a candidate again, below its true score.
                    if podium.seen.contains(&candidate) {
                        continue;
                    }
                    let score = machine.score(&candidate)?.ok_or_else(mistake)?;
                    self.check_rounding(&score)?;
                    if !agree(Some(&score), Some(claimed)) {
                        return Err(disagreement(&score));
                    }
                    podium.offer(score, &candidate);
                    if podium.to_beat().is_some() {
                        return Ok(podium);
                    }
                }
                if unpacking.is_cut() {
                    most = most.saturating_mul(2);
                    continue 'again;
                }
            }
            return Ok(podium);
        }
    }

    fn by_search(&self, recurrence: &Recurrence, may_regroup: bool, work: f64) -> Result<Podium, Error> {
        let Run { program, globals, budget, .. } = self.run;
        let searcher = Searcher { run: &self.run, podium: RefCell::new(self.podium()), work_left: Cell::new(work) };
        let problem = Problem { program, globals, recurrence, may_regroup, is_ranking: true };
        methyl_search::search(problem, budget, &searcher).map(|()| searcher.podium.into_inner())
    }
}

/// A `Real` score may differ by rounding for which no bound was found. Another method can then go on.
fn disagreement(score: &Value) -> Error {
    if score.as_real().is_none() {
        return mistake();
    }
    Error::limit(Limit::Size, "rounding could change the order of these candidates; `--plain` avoids this")
}

fn mistake() -> Error {
    Error::runtime("internal error: the ranking and the interpreter disagree; `--plain` avoids this")
}

impl Podium {
    /// The last score, once all places are taken.
    fn to_beat(&self) -> Option<&Value> {
        self.places.get(self.count - 1).map(|(score, _)| score)
    }

    fn offer(&mut self, score: Value, candidate: &Value) {
        let is_beaten = |other: &Value| if self.goal == Goal::Maximize { score > *other } else { score < *other };
        let place = self.places.partition_point(|(other, _)| !is_beaten(other));
        if place < self.count && self.seen.insert(candidate.clone()) {
            self.places.insert(place, (score, candidate.clone()));
            self.places.truncate(self.count);
        }
    }
}

impl Host for Searcher<'_> {
    fn worked(&self, work: f64) -> Result<(), Error> {
        self.work_left.set(self.work_left.get() - work);
        if self.work_left.get() < 0.0 { Err(Error::limit(Limit::Steps, "the turn is over")) } else { Ok(()) }
    }

    fn make_room(&self) -> Result<(), Error> {
        Ok(())
    }

    fn found(&self, derivation: &Derivation, _: f64) -> Result<Option<f64>, Error> {
        let (mut machine, mut podium) = (self.run.machine(), self.podium.borrow_mut());
        let candidate = machine.replay(derivation)?;
        podium.offer(machine.score(&candidate)?.ok_or_else(mistake)?, &candidate);
        self.worked(FIRST_WORK / 1e3)?;
        Ok(podium.to_beat().and_then(crate::Score::of).map(crate::Score::to_f64))
    }

    fn bounded(&self, _: f64) -> Result<(), Error> {
        Ok(())
    }
}
