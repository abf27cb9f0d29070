//! From a program's generators and objective to the recurrence that is its brute force.

use methyl_lang::{Clause, Generator, Goal, Local, Pattern};

use crate::lower::Scope;
use crate::{
    Call, Evaluated, Feature, Loop, Lowering, Mentions, Op, Order, Param, Recurrence, Rule, Table, Term, TooLarge, Var,
};

/// A loop over a literal list up to this length becomes one rule for each element, while the rules stay few.
const UNROLLED_LOOP: usize = 6;
const MOST_UNROLLED_RULES: usize = 24;

/// What the operations say of a rule's state and loops.
fn early_facts(evaluated: &[Evaluated]) -> Vec<Term> {
    evaluated.iter().filter_map(Evaluated::fact).filter(|fact| !fact.mentions(Mentions::CHILD)).collect()
}

impl Lowering<'_> {
    /// The program as written. Generator `g` is table `g + 1`, and its one feature is the whole solution.
    pub fn recurrence(&self) -> Result<Recurrence, TooLarge> {
        let generators = self.program.generators.iter().enumerate().map(|(id, generator)| self.table(id, generator));
        let tables = self.checked(|| std::iter::once(self.root()).chain(generators).collect())?;
        Ok(Recurrence { tables, goal: self.program.objective.goal, generators: None })
    }

    fn root(&self) -> Table {
        let (objective, scope) = (&self.program.objective, &mut Scope::default());
        let (args, evaluated) = self.apart(|| objective.args.iter().map(|arg| self.expr(arg, scope)).collect());
        let solution = &self.program.generators[objective.generator].solution;
        self.bind(&objective.pattern, &Term::var(Var::Child(0, 0), solution.clone()), scope);
        let filter = objective.filter.as_ref().map_or_else(|| Term::bool(true), |filter| self.expr(filter, scope));
        let score = self.expr(&objective.score, scope);
        let meaning = Term::var(Var::Solution, score.ty().clone());
        let order = if objective.goal == Goal::Maximize { Order::Greater } else { Order::Less };
        let rule = Rule {
            guards: filter.conjuncts().to_vec(),
            calls: vec![Call { table: objective.generator + 1, args }],
            outputs: vec![score],
            defined: early_facts(&evaluated),
            ..Rule::default()
        };
        Table {
            name: "answer".into(),
            generator: None,
            params: Vec::new(),
            features: vec![Feature { order, ..Feature::new("score", meaning) }],
            rules: vec![rule],
            reached: Vec::new(),
            holds: Vec::new(),
        }
    }

    fn table(&self, id: usize, generator: &Generator) -> Table {
        let params = generator.locals[..generator.arity].iter().map(|it| Param::new(&it.name, it.ty.clone(), None));
        let mut table = Table {
            name: generator.name.clone(),
            generator: Some(id),
            params: params.collect(),
            features: vec![Feature::new("solution", Term::var(Var::Solution, generator.solution.clone()))],
            rules: Vec::new(),
            reached: Vec::new(),
            holds: Vec::new(),
        };
        for (source, transition) in generator.transitions.iter().enumerate() {
            let scope = (0..generator.arity).map(|param| (param, table.state(param))).collect();
            let mut paths = vec![(Rule { source, ..Rule::default() }, scope)];
            for clause in &transition.clauses {
                let unroll = paths.len() * UNROLLED_LOOP <= MOST_UNROLLED_RULES;
                let extended = |path| {
                    let (mut paths, evaluated) = self.apart(|| self.clause(clause, &generator.locals, path, unroll));
                    paths.iter_mut().for_each(|(rule, _)| rule.defined.extend(early_facts(&evaluated)));
                    paths
                };
                paths = paths.into_iter().flat_map(extended).collect();
            }
            for (mut rule, mut scope) in paths {
                rule.outputs.push(self.expr(&transition.result, &mut scope));
                rule.map_terms(Term::clone);
                table.rules.extend((!rule.is_dead()).then_some(rule));
            }
        }
        table
    }

    fn clause(&self, clause: &Clause, locals: &[Local], path: (Rule, Scope), unroll: bool) -> Vec<(Rule, Scope)> {
        let (mut rule, mut scope) = path;
        match clause {
            Clause::Guard(condition) => rule.guards.push(self.expr(condition, &mut scope)),
            Clause::Match(pattern, value) => {
                rule.guards.push(self.bind(pattern, &self.expr(value, &mut scope), &mut scope));
            }
            Clause::Mismatch(pattern, value) => {
                rule.guards.push(!self.bind(pattern, &self.expr(value, &mut scope), &mut scope));
            }
            Clause::Draw(pattern, generator, args, _) => {
                let solution = self.program.generators[*generator].solution.clone();
                let args = args.iter().map(|arg| self.expr(arg, &mut scope)).collect();
                self.bind(pattern, &Term::var(Var::Child(rule.calls.len(), 0), solution), &mut scope);
                rule.calls.push(Call { table: generator + 1, args });
            }
            Clause::For(pattern, list) => {
                let list = self.expr(list, &mut scope);
                if unroll && *list.op() == Op::List && list.args().len() <= UNROLLED_LOOP {
                    let fork = |(at, element): (usize, &Term)| {
                        let (mut rule, mut scope) = (rule.clone(), scope.clone());
                        rule.positions.push(Term::int(at as i64));
                        self.bind(pattern, element, &mut scope);
                        (rule, scope)
                    };
                    return list.args().iter().enumerate().map(fork).collect();
                }
                let variable = Term::int_var(Var::Loop(rule.loops.len()));
                // A loop over a range runs over the numbers themselves, as it was written.
                let first = Some(list.index(&variable)).filter(|_| list.is_tabulation());
                let first = first.and_then(|element| element.linear_in(&variable)).filter(|(step, _)| *step == 1);
                let name = match pattern {
                    Pattern::Bind(local) if first.is_some() => locals[*local].name.clone(),
                    Pattern::Bind(local) => format!("{}_at", locals[*local].name),
                    _ => "at".into(),
                };
                let low = first.map_or_else(|| Term::int(0), |(_, first)| first);
                let count = if list.is_tabulation() { list.arg(0).clone() } else { list.length() };
                let position = &variable - &low;
                self.bind(pattern, &list.index(&position), &mut scope);
                rule.positions.push(position);
                rule.loops.push(Loop { name, high: &low + count, low });
            }
        }
        vec![(rule, scope)]
    }
}
