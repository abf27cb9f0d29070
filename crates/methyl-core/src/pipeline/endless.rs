//! Calls that provably go on for ever, on ever new states. A search would take long to reach its limit on them.

use methyl_ir::{Evaluator, Op, ROOT, Recurrence, Rule, Table, Term, Var};
use methyl_lang::{Budget, Clause, Diagnostic, Error, Limit, Program, Span, Type, Value};
use methyl_prove::Prover;
use serde::{Deserialize, Serialize};

/// A call that a generator makes of itself again and again, on the instances that meet a condition.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Endless {
    when: Term,
    generator: usize,
    span: Span,
}

impl Endless {
    /// Looks at the generator that the objective calls.
    pub(super) fn find(prover: &Prover, source: &Recurrence) -> Vec<Endless> {
        let Some(start) = source.tables[ROOT].rules.first().and_then(|rule| rule.calls.first()) else {
            return Vec::new();
        };
        let table = &source.tables[start.table];
        let of_rule = |rule: &Rule| {
            let generator = table.generator.filter(|_| rule.calls.first().is_some_and(|it| it.table == start.table))?;
            let clauses = &prover.lowering.program.generators[generator].transitions[rule.source].clauses;
            let span =
                clauses.iter().find_map(|it| if let Clause::Draw(.., span) = it { Some(*span) } else { None })?;
            let when = trap(prover, table, rule).at_state(&start.args);
            (when.is_closed() && when.as_bool() != Some(false)).then_some(Endless { when, generator, span })
        };
        table.rules.iter().filter_map(of_rule).collect()
    }

    /// Fails if the calls never end on this instance.
    pub(super) fn check(&self, program: &Program, globals: &[Value], budget: &Budget) -> Result<(), Error> {
        if !matches!(Evaluator::new(program, globals, budget).closed(&self.when), Ok(Value::Bool(true))) {
            return Ok(());
        }
        let name = &program.generators[self.generator].name;
        let message = format!("calls of `{name}` nest past any depth limit, on ever new states");
        let help = "each call needs to come closer to a case that makes no call";
        Err(Error::Limit(Limit::Size, Diagnostic::new(message).at(self.span).with_help(help)))
    }
}

/// States from which the first turn of a rule's loops calls another such state, further out in some parameter.
fn trap(prover: &Prover, table: &Table, rule: &Rule) -> Term {
    let first_turn = |term: &Term| {
        let loops = rule.loops.iter().enumerate().rev();
        loops.fold(term.clone(), |term, (at, each)| term.replace(&Term::int_var(Var::Loop(at)), &each.low))
    };
    let args: Vec<Term> = rule.calls[0].args.iter().map(first_turn).collect();
    let measure = |value: &Term| match value.ty() {
        Type::Int => Some(value.clone()),
        ty => ty.element().map(|_| value.length()),
    };
    let step = |at: usize| Some(measure(&args[at])? - measure(&table.state(at))?);
    // A list that shrinks runs out, and the source fails there.
    let shrinks =
        |at: usize| args[at].ty().element().is_some() && *args[at].op() != Op::Concat && args[at] != table.state(at);
    if (0..args.len()).any(shrinks) {
        return Term::bool(false);
    }
    let conditions = Term::all(prover.call_facts(table, rule).iter().map(first_turn));
    // Of `x != y`, one side may be kept where the whole is not.
    let sided = |sign: i64| {
        let side = |fact: &Term| match fact.args().first().filter(|it| *fact.op() == Op::Not && *it.op() == Op::Zero) {
            Some(zero) => Term::int(0).below(&(zero.arg(0) * sign)),
            None => fact.clone(),
        };
        Term::all(conditions.conjuncts().iter().map(side))
    };
    let is_trap = |states: &Term| {
        let moves = |step: Term| {
            [1, -1].iter().any(|&sign| prover.proves(states.conjuncts(), &Term::int(0).below(&(&step * sign))))
        };
        prover.proves(states.conjuncts(), &states.at_state(&args)) && (0..args.len()).filter_map(step).any(moves)
    };
    Term::any([sided(1), sided(-1)].into_iter().filter(is_trap))
}
