//! Rule 1 by deduction: the features of solutions.
//!
//! A query whose parameter changes from a solution to its parts is handled in the first way that works: the
//! parameter is simply added to it; it is affine in the parameter, and its slope is one more feature; or the parameter
//! is handed down in the state.

use methyl_ir::{Call, Feature, Mentions, Op, Param, ROOT, Recurrence, Rule, Table, TableId, Term, Var};
use methyl_lang::{BinaryOp, Type};
use methyl_prove::{Derivation, Prover};
use rustc_hash::FxHashMap;

use super::affine::{affine_in, plus, times};
use super::commute::{Answer, Unfolded};
use super::decisions::map_parts;
use super::names::{name_of, unique};
use super::queries::Queries;
use super::template::Template;
use super::unfold::unfold;
use super::{Decisions, Stuck, Tactic};

const MOST_QUERIES: usize = 48;
const MOST_TABLES: usize = 40;
const MOST_HANDED_DOWN: usize = 10;
const MOST_KEPT_APART: usize = 2;
const LONGEST_CHAIN: usize = 7;
const LARGEST_QUERY: usize = 600;
/// About half a second of proofs, and ten times what any task takes.
const MOST_INEQUALITIES: usize = 500_000;
/// Likewise for the terms that are built.
const MOST_TERMS: u32 = 2_000_000;
/// Unless it is to [persist](Tactic::Persist), an attempt gets this fraction of both.
const FIRST_SHARE: u32 = 5;

/// How one hole of a shape is treated. A hole only ever moves down this list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Role {
    Fixed,
    Added,
    Affine,
    HandedDown,
}

/// A shape with its fixed holes filled.
struct Query {
    term: Term,
    shape: Term,
    args: Vec<Term>,
    /// The query whose unfolding asked for this one.
    parent: Option<usize>,
    /// The term of the source at the start of that chain.
    origin: Term,
    /// Those for the part of the objective that it is in.
    decisions: Decisions,
}

/// A table of the result: one of the source, with the queries that are asked of it.
struct Lifted {
    source: TableId,
    /// Those with parameters in the state come first, and tell this table from others of the same source.
    queries: Vec<usize>,
    handed_down: usize,
}

/// One query asked of one call in a rule.
struct Demand {
    call: usize,
    query: usize,
    args: Vec<Term>,
    when: Term,
    /// Stand-ins for its features until the call's table is known.
    features: Vec<Term>,
}

enum Halt {
    /// A hole took another role.
    Restart,
    Stuck(Stuck),
}

struct Closure<'a> {
    prover: &'a Prover<'a>,
    source: &'a Recurrence,
    /// Those for the part of the objective that is being unfolded.
    decisions: Decisions,
    roles: FxHashMap<Term, Vec<Role>>,
    unfolded: FxHashMap<(TableId, usize, Term), Option<Term>>,
    queries: Vec<Query>,
    tables: Vec<Lifted>,
}

/// Replaces each solution by scalars that answer every query on it. The one feature of `source` is the solution.
pub fn lift_solutions(prover: &Prover, source: &Derivation, decisions: &Decisions) -> Result<Unfolded, Stuck> {
    let share = if decisions.has(Tactic::Persist) { 1 } else { FIRST_SHARE };
    let within_terms = || methyl_lang::rationed(MOST_TERMS / share, || close(prover, source, decisions));
    match prover.rationed(MOST_INEQUALITIES / share as usize, within_terms).flatten() {
        Some(result) => result,
        None => {
            decisions.takes(Tactic::Persist);
            let mut terms = source.tables[ROOT].rules.iter().flat_map(|rule| rule.outputs.iter().chain(&rule.guards));
            let score = terms.find(|term| term.mentions(Mentions::CHILD)).cloned();
            Err(Stuck {
                query: score.unwrap_or_else(|| Term::int(0)),
                part: None,
                reason: "unfolding it takes too many cases",
            })
        }
    }
}

fn close(prover: &Prover, source: &Derivation, decisions: &Decisions) -> Result<Unfolded, Stuck> {
    let source = &mut source.clone();

    let carried = super::selections::carry_selections(source);
    super::lengths::find_equal_lengths(prover, source);
    let (source, (roles, unfolded)) = (&*source, Default::default());
    let mut closure = Closure {
        prover,
        source,
        decisions: decisions.clone(),
        roles,
        unfolded,
        queries: Vec::new(),
        tables: Vec::new(),
    };
    loop {
        match closure.run() {
            Ok(lifted) => {
                let tables = closure.tables.iter().map(|table| (table.source, closure.answers(table))).collect();
                return Ok(Unfolded { source: source.clone(), lifted, tables, decisions: decisions.clone(), carried });
            }
            Err(Halt::Stuck(stuck)) => return Err(stuck),
            Err(Halt::Restart) => {}
        }
    }
}

impl Closure<'_> {
    fn run(&mut self) -> Result<Recurrence, Halt> {
        self.queries.clear();
        self.tables = vec![Lifted { source: ROOT, queries: Vec::new(), handed_down: 0 }];
        loop {
            let progress = |this: &Self| this.tables.iter().map(|table| table.queries.len() + 1).sum::<usize>();
            let (before, mut tables) = (progress(self), Vec::new());
            while tables.len() < self.tables.len() {
                tables.push(self.table(tables.len())?);
            }
            if progress(self) == before {
                return Ok(self.source.with_tables(tables));
            }
        }
    }

    /// What the features of a table are claimed to say.
    fn answers(&self, table: &Lifted) -> Vec<Answer> {
        let (mut features, mut params) = (0.., self.source.tables[table.source].params.len()..);
        let answer = |&query: &usize| {
            let Query { term, shape, args, decisions, .. } = &self.queries[query];
            let mut own = features.by_ref().map(|at| Term::var(Var::Own(at), term.ty().clone()));
            let factors = std::iter::once(None).chain(self.holes(query, Role::Affine).into_iter().map(Some));
            let parts = factors.zip(&mut own).map(|(hole, own)| hole.map_or(own.clone(), |hole| times(&hole, &own)));
            let value = parts.chain(self.holes(query, Role::Added)).reduce(|sum, part| plus(&sum, &part));
            let handed_down = (0..args.len()).filter(|&at| self.roles[shape][at] == Role::HandedDown);
            let template = Template { shape: shape.clone(), args: args.clone() };
            Some(Answer {
                template,
                handed_down: handed_down.zip(&mut params).collect(),
                value: value?,
                decisions: decisions.clone(),
            })
        };
        table.queries.iter().filter_map(answer).collect()
    }

    fn holes(&self, query: usize, role: Role) -> Vec<Term> {
        let Query { shape, args, .. } = &self.queries[query];
        let with_role = (0..args.len()).filter(|&at| self.roles[shape][at] == role);
        with_role.map(|at| Term::var(Var::Hole(at), args[at].ty().clone())).collect()
    }

    fn stuck(&self, query: usize, reason: &'static str) -> Halt {
        let Query { origin, decisions, .. } = &self.queries[query];
        Halt::Stuck(Stuck { query: origin.clone(), part: decisions.part().cloned(), reason })
    }

    fn stuck_on(&self, term: &Term, reason: &'static str) -> Halt {
        Halt::Stuck(Stuck { query: term.clone(), part: self.decisions.part().cloned(), reason })
    }

    fn table(&mut self, id: usize) -> Result<Table, Halt> {
        let (source, program) = (self.source, self.prover.lowering.program);
        let (origin, queries) = (self.tables[id].source, self.tables[id].queries.clone());
        let mut table = Table { rules: Vec::new(), holds: Vec::new(), ..source.tables[origin].clone() };
        table.features.retain(|_| id == ROOT);
        let mut inherited = Vec::new();
        for &query in &queries {
            let term = &self.queries[query].term;
            let name = unique(name_of(program, term), table.features.iter().map(|feature| &feature.name));
            let mut params = Vec::new();
            for hole in self.holes(query, Role::HandedDown) {
                let meaning = format!("what `{name}` needs to know of the choices made so far");
                let param = unique(format!("{name}_arg"), table.params.iter().map(|param| &param.name));
                table.params.push(Param::new(param, hole.ty().clone(), Some(meaning)));
                params.push((hole, table.state(table.params.len() - 1)));
            }
            inherited.push(params);
            table.features.push(Feature::new(&name, term.clone()));
            for hole in self.holes(query, Role::Affine) {
                let step = if *hole.ty() == Type::Int {
                    &hole + 1
                } else {
                    Term::float(BinaryOp::Add, &hole, &Term::real(1.0))
                };
                let next = term.replace(&hole, &step);
                let slope = if *term.ty() == Type::Int { next - term } else { Term::float(BinaryOp::Sub, &next, term) };
                let name = unique(format!("{name}_slope"), table.features.iter().map(|feature| &feature.name));
                table.features.push(Feature::new(name, slope));
            }
        }
        for (at, rule) in source.tables[origin].rules.iter().enumerate() {
            let (mut rule, mut demands) = (rule.clone(), Vec::new());
            let facts = [self.prover.call_facts(&source.tables[origin], &rule), self.prover.child_facts(source, &rule)]
                .concat();
            let built = if id == ROOT { None } else { rule.outputs.pop() };
            let mut halt = None;
            rule.map_terms(|term| {
                map_parts(term, &mut |part| {
                    let lifted = self.lift_part(part, &facts, &mut demands);
                    lifted.map_err(|first| halt.get_or_insert(first)).unwrap_or_else(|_| part.clone())
                })
            });
            halt.map_or(Ok(()), Err)?;
            for (&query, params) in queries.iter().zip(&inherited) {
                self.decisions = self.queries[query].decisions.clone();
                let key = (origin, at, self.queries[query].term.clone());
                let applied = || key.2.substitute(&|var| built.clone().filter(|_| var == Var::Solution));
                let update =
                    self.unfolded.entry(key.clone()).or_insert_with(|| unfold(self.prover, &facts, &applied())).clone();
                let update = update
                    .ok_or_else(|| self.stuck(query, "its recursion does not follow the way solutions are built"))?;
                let update = params.iter().fold(update, |update, (hole, param)| update.replace(hole, param));
                let update = self.ask(&update, Some(query), &mut demands)?;
                rule.outputs.extend(self.separate(query, update, &demands)?);
            }
            self.connect(&mut rule, demands)?;
            table.rules.push(rule);
        }
        Ok(table)
    }

    fn lift_part(&mut self, term: &Term, facts: &[Term], demands: &mut Vec<Demand>) -> Result<Term, Halt> {
        if !term.mentions(Mentions::CHILD) {
            return Ok(term.clone());
        }
        self.decisions = self.decisions.for_part(term);
        let stuck = || self.stuck_on(term, "its recursion does not end when unfolded");
        self.ask(&unfold(self.prover, facts, term).ok_or_else(stuck)?, None, demands)
    }

    /// Replaces the queries in a term by features of the calls.
    fn ask(&mut self, term: &Term, parent: Option<usize>, demands: &mut Vec<Demand>) -> Result<Term, Halt> {
        let queries = Queries { is_subject: &|var| matches!(var, Var::Child(..)), decisions: &self.decisions.clone() };
        let mut halt = None;
        let answered = queries.replace(term, &mut |query, subject, when| {
            let answer =
                if halt.is_none() { self.demand(query, subject, when, parent, demands) } else { Ok(query.clone()) };
            answer.map_err(|first| halt = Some(first)).unwrap_or_else(|()| query.clone())
        });
        halt.map_or(Ok(answered), Err)
    }

    fn demand(
        &mut self,
        asked: &Term,
        subject: &Term,
        when: &Term,
        parent: Option<usize>,
        demands: &mut Vec<Demand>,
    ) -> Result<Term, Halt> {
        let Some(Var::Child(call, _)) = subject.as_var() else { return Ok(asked.clone()) };
        // Without the prover nothing simplifies, and the queries grow without end.
        if self.prover.has_given_up() {
            return Err(self.stuck_on(asked, "time ran out"));
        }
        let template = Template::of(asked, subject);
        let query = self.intern(&template, asked, parent)?;
        let given = |holes: Vec<Term>| holes.iter().map(|hole| hole.filled(&template.args)).collect::<Vec<_>>();
        let args = given(self.holes(query, Role::HandedDown));
        if args.iter().any(|arg| arg.mentions(Mentions::CHILD))
            || !asked.ty().is_scalar()
            || asked.mentions(Mentions::FRESH)
        {
            return Err(self.stuck(query, "it relates two parts of a solution to each other"));
        }
        let shared = demands.iter().position(|other| {
            (other.call, other.query) == (call, query)
                && (other.args == args || self.prover.refutes(std::slice::from_ref(&other.when), when))
        });
        let slopes = given(self.holes(query, Role::Affine));
        let at = shared.unwrap_or_else(|| {
            let first = demands.iter().map(|other| other.features.len()).sum::<usize>();
            let features =
                (first..=first + slopes.len()).map(|at| Term::var(Var::Own(at), asked.ty().clone())).collect();
            demands.push(Demand { call, query, args: args.clone(), when: when.clone(), features });
            demands.len() - 1
        });
        let demand = &mut demands[at];
        demand.args = demand.args.iter().zip(&args).map(|(old, new)| demand.when.select(old, new)).collect();
        demand.when = demand.when.or(when);
        let features = demand.features.clone();
        let mut answer = features[0].clone();
        for addend in given(self.holes(query, Role::Added)) {
            answer = plus(&answer, &self.ask(&addend, parent, demands)?);
        }
        for (factor, slope) in slopes.iter().zip(&features[1..]) {
            answer = plus(&answer, &times(&self.ask(factor, parent, demands)?, slope));
        }
        Ok(answer)
    }

    /// Finds or adds the query that a template stands for, and notices the holes that vary.
    fn intern(&mut self, template: &Template, asked: &Term, parent: Option<usize>) -> Result<usize, Halt> {
        let Template { shape, args } = template;
        let roles = self.roles.entry(shape.clone()).or_insert_with(|| vec![Role::Fixed; args.len()]).clone();
        let fill = |at: usize| {
            if roles[at] == Role::Fixed { args[at].clone() } else { Term::var(Var::Hole(at), args[at].ty().clone()) }
        };
        let filled: Vec<Term> = (0..args.len()).map(fill).collect();
        let term = shape.filled(&filled);
        let mut varying: Vec<usize> =
            (0..args.len()).filter(|&at| roles[at] == Role::Fixed && !args[at].is_closed()).collect();
        if let Some(known) = self.queries.iter().position(|query| query.term == term && query.shape == *shape) {
            return if varying.is_empty() { Ok(known) } else { Err(self.demote(shape, args, &varying)) };
        }
        let ancestors: Vec<&Query> =
            std::iter::successors(parent.map(|at| &self.queries[at]), |query| Some(&self.queries[query.parent?]))
                .collect();
        let alike: Vec<&&Query> = ancestors.iter().filter(|query| query.shape == *shape).collect();
        let differs = |at: &usize| {
            roles[*at] == Role::Fixed
                && args[*at].is_closed()
                && alike.first().is_some_and(|it| it.args[*at] != args[*at])
        };
        if (0..args.len()).any(|at| differs(&at))
            && (alike.len() > MOST_KEPT_APART || !self.decisions.takes(Tactic::KeepApart))
        {
            varying.extend((0..args.len()).filter(differs));
        }
        if !varying.is_empty() {
            return Err(self.demote(shape, args, &varying));
        }
        let endless =
            ancestors.len() >= LONGEST_CHAIN || self.queries.len() >= MOST_QUERIES || term.size() > LARGEST_QUERY;
        let origin = ancestors.first().map_or(asked, |query| &query.origin).clone();
        self.queries.push(Query {
            term,
            shape: shape.clone(),
            args: filled,
            parent,
            origin,
            decisions: self.decisions.clone(),
        });
        let query = self.queries.len() - 1;
        if endless {
            Err(self.stuck(query, "each step of building a solution asks something new of the rest"))
        } else {
            Ok(query)
        }
    }

    /// Gives some holes the next role that can work for them.
    fn demote(&mut self, shape: &Term, args: &[Term], holes: &[usize]) -> Halt {
        let numeric = |hole: &Term| match (shape.ty(), shape.op()) {
            (Type::Int, _) => *hole.ty() == Type::Int,
            (Type::Real, Op::Call(_, true) | Op::Reduce(_)) => matches!(hole.ty(), Type::Int | Type::Real),
            _ => false,
        };
        let roles = self.roles.entry(shape.clone()).or_default();
        for &at in holes {
            roles[at] = match roles[at] {
                _ if !numeric(&args[at]) => Role::HandedDown,
                Role::Fixed if args[at].ty() == shape.ty() => Role::Added,
                Role::Fixed | Role::Added if !self.decisions.takes(Tactic::HandDown) => Role::Affine,
                _ => Role::HandedDown,
            };
        }
        Halt::Restart
    }

    /// Splits a query's update into that of its value at zero and those of its slopes.
    fn separate(&mut self, query: usize, mut update: Term, demands: &[Demand]) -> Result<Vec<Term>, Halt> {
        let (added, affine) = (self.holes(query, Role::Added), self.holes(query, Role::Affine));
        let mut slopes = Vec::new();
        for hole in added.iter().chain(&affine) {
            let handed_on = demands.iter().flat_map(|demand| &demand.args).any(|arg| arg.contains(hole));
            let parts = affine_in(&update, hole).filter(|(slope, _)| {
                let unit = slope.as_int() == Some(1) || slope.as_real() == Some(1.0);
                !handed_on && !slope.mentions(Mentions::HOLE) && (unit || affine.contains(hole))
            });
            let Some((slope, rest)) = parts else {
                let Query { shape, args, .. } = &self.queries[query];
                let at = args.iter().position(|arg| arg == hole).into_iter().collect::<Vec<_>>();
                return Err(self.demote(&shape.clone(), &args.clone(), &at));
            };
            slopes.extend(affine.contains(hole).then_some(slope));
            update = rest;
        }
        Ok([vec![update], slopes].concat())
    }

    /// Points each call at the table that answers what is asked of it.
    fn connect(&mut self, rule: &mut Rule, mut demands: Vec<Demand>) -> Result<(), Halt> {
        demands.sort_by_key(|demand| (demand.args.is_empty(), demand.query));
        let mut features = FxHashMap::default();
        for (position, Call { table, args }) in rule.calls.iter_mut().enumerate() {
            let asked: Vec<&Demand> = demands.iter().filter(|demand| demand.call == position).collect();
            let handed: Vec<usize> =
                asked.iter().filter(|demand| !demand.args.is_empty()).map(|demand| demand.query).collect();
            if let Some(&query) =
                handed.last().filter(|_| handed.len() > MOST_HANDED_DOWN || self.tables.len() > MOST_TABLES)
            {
                return Err(self.stuck(query, "it has to remember every choice made so far"));
            }
            let fits = |lifted: &Lifted| lifted.source == *table && lifted.queries[..lifted.handed_down] == handed;
            let id = self.tables.iter().position(fits).unwrap_or(self.tables.len());
            if id == self.tables.len() {
                self.tables.push(Lifted { source: *table, handed_down: handed.len(), queries: handed });
            }
            for (nth, demand) in asked.iter().enumerate() {
                let queries = &mut self.tables[id].queries;
                let known = queries.iter().position(|&query| query == demand.query);
                queries.extend(known.is_none().then_some(demand.query));
                let place = if demand.args.is_empty() { known.unwrap_or(queries.len() - 1) } else { nth };
                let width = |&query: &usize| 1 + self.holes(query, Role::Affine).len();
                let first: usize = self.tables[id].queries[..place].iter().map(width).sum();
                for (offset, stand_in) in demand.features.iter().enumerate() {
                    features.insert(
                        stand_in.as_var(),
                        Term::var(Var::Child(position, first + offset), stand_in.ty().clone()),
                    );
                }
                let is_confined = |arg: &Term| {
                    !arg.is_closed()
                        && !demand.when.is_literal()
                        && self.queries[demand.query].decisions.takes(Tactic::Confine)
                };
                let zero = |arg: &Term| Term::zero_of(arg.ty()).filter(|_| is_confined(arg));
                let handed = |arg: &Term| zero(arg).map_or_else(|| arg.clone(), |zero| demand.when.select(arg, &zero));
                args.extend(demand.args.iter().map(handed));
            }
            *table = id;
        }
        rule.substitute(|var| features.get(&Some(var)).cloned());
        Ok(())
    }
}
