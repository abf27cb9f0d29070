//! The obligations of Rule 1, by induction on the way a solution is built: if the features answer all that is asked of
//! the solutions that a rule draws, they do so for the one that it makes.

use methyl_ir::{Mentions, Monoid, Op, ROOT, Recurrence, Rule, TableId, Term, Var};
use methyl_lang::Type;
use methyl_prove::{Claim, Derivation, Pass, Prover, Witness, case_name, same};

use super::Decisions;
use super::decisions::map_parts;
use super::lemmas::Lemmas;
use super::queries::Queries;
use super::template::Template;
use super::unfold::unfold;

/// A recurrence over the features of solutions, with the one that it was unfolded from.
#[derive(Clone)]
pub struct Unfolded {
    pub(super) source: Derivation,
    /// It has a rule for each of the source's, also where that cannot fire.
    pub lifted: Recurrence,
    /// For each table, that of the source and what its features say.
    pub(super) tables: Vec<(TableId, Vec<Answer>)>,
    pub(super) decisions: Decisions,
    /// What stands for a solution in `source`, if that is more than the program's own.
    pub(super) carried: Option<Term>,
}

/// That a query has a value, for all values of its holes.
#[derive(Clone, Debug)]
pub(super) struct Answer {
    /// The query. An argument that may vary is the hole of its own number.
    pub(super) template: Template,
    /// The holes that have one value only, each with the parameter of the table that holds it.
    pub(super) handed_down: Vec<(usize, usize)>,
    /// Over the features and the other holes.
    pub(super) value: Term,
    /// Those for the part of the objective that asked it.
    pub(super) decisions: Decisions,
}

impl Unfolded {
    /// The result of Rule 1, unless that is withdrawn. The step's obligations are [`Unfolded::claims`].
    pub fn derivation(&self) -> Option<Derivation> {
        let mut recurrence = self.lifted.clone();
        if let Some(carried) = &self.carried {
            let features = recurrence.tables[ROOT + 1..].iter_mut().flat_map(|table| &mut table.features);
            features.for_each(|feature| feature.meaning = of(&feature.meaning, carried));
        }
        let mut derivation = self.source.then(Pass::Features, recurrence, Witness::Law(Vec::new()))?;
        derivation.remove_dead_tables();
        Some(derivation)
    }

    /// Whether the states have more parameters than the source's.
    pub fn hands_down(&self) -> bool {
        self.tables.iter().flat_map(|(_, answers)| answers).any(|answer| !answer.handed_down.is_empty())
    }

    /// What must hold for it to have the optimum of the source.
    pub fn claims(&self, prover: &Prover) -> Vec<Claim> {
        let mut claims = Vec::new();
        for (id, (origin, answers)) in self.tables.iter().enumerate() {
            let source = &self.source.tables[*origin];
            for (at, (original, rule)) in source.rules.iter().zip(&self.lifted.tables[id].rules).enumerate() {
                let facts = [prover.call_facts(source, original), prover.child_facts(&self.source, original)].concat();
                let mut reader = Reader {
                    prover,
                    unfolded: self,
                    rule,
                    facts: &facts,
                    decisions: self.decisions.clone(),
                    goals: Vec::new(),
                };
                let mut wanted = original.clone();
                let built = wanted.outputs.pop_if(|_| id != ROOT);
                wanted.map_terms(|term| {
                    map_parts(term, &mut |part| {
                        reader.decisions = self.decisions.for_part(part);
                        if part.mentions(Mentions::CHILD) { reader.read(part, &[]) } else { part.clone() }
                    })
                });
                let mut equations = Equations::of_rules(&wanted, rule);
                for Answer { template, handed_down, value, decisions } in answers {
                    reader.decisions = decisions.clone();
                    let query = template.shape.filled(&template.args);
                    let param = |&(hole, param): &(usize, usize)| (hole, self.lifted.tables[id].state(param));
                    let params: Vec<(usize, Term)> = handed_down.iter().map(param).collect();
                    let applied = built.iter().map(|built| reader.read(&of(&query, built), &params));
                    applied.for_each(|applied| equations.add(applied, rule.said_of_outputs(value), regroups(&query)));
                }
                equations.exact.append(&mut reader.goals);
                equations.exact.push(keeps_early_conditions(original, rule));
                claims.extend(equations.claims(prover, &case_name(&self.lifted, id, at), facts));
            }
        }
        claims
    }
}

/// Says what a rule of the source asks of the solutions that it draws, by their features.
struct Reader<'a> {
    prover: &'a Prover<'a>,
    unfolded: &'a Unfolded,
    rule: &'a Rule,
    facts: &'a [Term],
    decisions: Decisions,
    /// That the calls hand down what the queries are asked with.
    goals: Vec<Term>,
}

impl Reader<'_> {
    fn read(&mut self, term: &Term, params: &[(usize, Term)]) -> Term {
        let param = |var| params.iter().find(|(hole, _)| var == Var::Hole(*hole)).map(|(_, param)| param.clone());
        let term = unfold(self.prover, self.facts, term).unwrap_or_else(|| term.clone());
        self.answered(&term.substitute(&param))
    }

    fn answered(&mut self, term: &Term) -> Term {
        let queries = Queries { is_subject: &is_drawn, decisions: &self.decisions.clone() };
        queries.replace(term, &mut |query, subject, when| {
            self.answer(query, subject, when).unwrap_or_else(|| Term::fresh(query.ty().clone()))
        })
    }

    /// The hypothesis of the induction, for one query.
    fn answer(&mut self, query: &Term, subject: &Term, when: &Term) -> Option<Term> {
        let Var::Child(position, _) = subject.as_var()? else { return None };
        let (unfolded, call, asked) = (self.unfolded, &self.rule.calls[position], Template::of(query, subject));
        let fits = |answer: &&Answer| {
            let mut args = answer.template.args.iter().zip(&asked.args);
            answer.template.shape == asked.shape && args.all(|(own, given)| own.as_var().is_some() || own == given)
        };
        let is_handed_down = |answer: &Answer| {
            let equal = answer.handed_down.iter().map(|&(hole, param)| same(&asked.args[hole], &call.args[param]));
            (!when).or(&Term::all(equal))
        };
        let fitting: Vec<&Answer> = unfolded.tables[call.table].1.iter().filter(fits).collect();
        let answer = match fitting[..] {
            [only] => only,
            _ => fitting.into_iter().find(|answer| self.prover.proves(self.facts, &is_handed_down(answer)))?,
        };
        self.goals.push(is_handed_down(answer));
        let read = |(at, arg)| if answer.value.has(Var::Hole(at)) { self.answered(arg) } else { Term::clone(arg) };
        let args: Vec<Term> = asked.args.iter().enumerate().map(read).collect();
        Some(unfolded.lifted.tables[call.table].said_of_call(&answer.value, position, call).filled(&args))
    }
}

/// The obligations of features that were guessed: `lifted` has the tables and the rules of `source`, and each feature
/// is its [meaning](methyl_ir::Feature::meaning).
pub fn feature_claims(prover: &Prover, source: &Recurrence, lifted: &Recurrence) -> Vec<Claim> {
    let mut lifted = lifted.clone();
    prover.find_invariants(&mut lifted);
    prover.keep_inductive(&mut lifted);
    let lemmas = Lemmas::find(prover, source, &lifted);
    let mut claims = [prover.invariant_claims(&lifted), lemmas.claims()].concat();
    for (id, table) in lifted.tables.iter().enumerate() {
        for (at, (original, rule)) in source.tables[id].rules.iter().zip(&table.rules).enumerate() {
            let facts = prover.call_facts(table, original);
            // The bounds on solutions were found for the states that `lifted` calls.
            let bounds = original
                .calls
                .iter()
                .flat_map(|it| lifted.tables[it.table].reached.iter().map(|fact| fact.at_state(&it.args)));
            let (name, calls) =
                (case_name(&lifted, id, at), Term::all(bounds).and(&keeps_early_conditions(original, rule)));
            claims.extend(unless_trivial(prover, format!("{name}: it calls what the source calls"), &facts, calls));
            let mut facts = lemmas.hypotheses(id, original);
            let drawn = |var: Var| {
                let Var::Child(call, feature) = var else { return None };
                let callee = rule.calls[call].table;
                let meaning = lifted.tables[callee].features[feature].meaning.regroupable();
                Some(of(&meaning, &source.tables[callee].child(call, 0)))
            };
            let known = prover.child_facts(&lifted, rule).into_iter().map(|fact| fact.substitute(&drawn));
            facts.extend(known.map(|fact| normal(prover, &facts, &fact)).collect::<Vec<_>>());
            let (mut wanted, mut made) = (original.clone(), rule.clone());
            wanted.outputs = match id {
                ROOT => vec![original.outputs[0].regroupable()],
                _ => table.features.iter().map(|it| of(&it.meaning.regroupable(), &original.outputs[0])).collect(),
            };
            wanted.map_terms(|term| normal(prover, &facts, term));
            made.map_terms(|term| normal(prover, &facts, &term.substitute(&drawn)));
            let [outputs, updates] = [&mut wanted, &mut made].map(|rule| std::mem::take(&mut rule.outputs));
            let fires = Term::all(Equations::of_rules(&wanted, &made).exact);
            claims.extend(unless_trivial(prover, format!("{name}: the features decide when it fires"), &facts, fires));
            let mut equations = Equations::default();
            for ((output, update), feature) in outputs.into_iter().zip(updates).zip(&table.features) {
                // Any value may stand for a query that is undefined, but a term around one is taken apart.
                let is_loose = *output.op() == Op::Undefined && !is_query(&feature.meaning);
                let output = if is_loose { Term::fresh(output.ty().clone()) } else { output };
                equations.add(output, update, id == ROOT || regroups(&feature.meaning.regroupable()));
            }
            facts.extend(wanted.firing_facts());
            claims.extend(equations.claims(prover, &name, facts));
        }
    }
    claims
}

/// A recurrence that carries whole solutions beside the keys of its preorder, in the form in which the prover can
/// compare two of them: with the keys among the facts, and everything applied to what is built.
pub fn with_keys_unfolded(prover: &Prover, recurrence: &Recurrence) -> Recurrence {
    let mut result = recurrence.clone();
    for table in &mut result.tables[ROOT + 1..] {
        // Otherwise the solutions were lifted, and are gone.
        if table.features.first().is_none_or(|first| first.meaning.as_var() != Some(Var::Solution)) {
            continue;
        }
        for at in 1..table.features.len() {
            let is_kept_up = |rule: &Rule| rule.outputs[at] == of(&table.features[at].meaning, &rule.outputs[0]);
            if table.rules.iter().all(is_kept_up) {
                let key = normal(prover, &[], &of(&table.features[at].meaning, &table.child(0, 0)));
                table.holds.push(table.own(at).equals(&key.replace(&table.child(0, 0), &table.own(0))));
            }
        }
    }
    for (table, before) in result.tables.iter_mut().zip(&recurrence.tables) {
        for rule in &mut table.rules {
            let facts = prover.call_facts(before, rule);
            let is_asked = |term: &Term| term.ty().is_scalar() && term.mentions(Mentions::CHILD | Mentions::CALL);
            rule.map_terms(|term| if is_asked(term) { normal(prover, &facts, term) } else { term.clone() });
        }
    }
    result
}

/// Pairs of terms that must be equal.
#[derive(Default)]
struct Equations {
    exact: Vec<Term>,
    regrouped: Vec<[Term; 2]>,
}

impl Equations {
    /// That two rules fire alike, make the same calls, and agree on the outputs that `wanted` has.
    fn of_rules(wanted: &Rule, made: &Rule) -> Equations {
        let fires = |rule: &Rule| Term::all(rule.firing_facts());
        let args = wanted.calls.iter().zip(&made.calls).flat_map(|(wanted, made)| wanted.args.iter().zip(&made.args));
        let mut equations = Equations::default();
        equations.exact.push(same(&fires(wanted), &fires(made)));
        equations.exact.extend(args.chain(wanted.positions.iter().zip(&made.positions)).map(|(a, b)| same(a, b)));
        // Only the score is left among the outputs.
        wanted.outputs.iter().zip(&made.outputs).for_each(|(a, b)| equations.add(a.clone(), b.clone(), true));
        equations
    }

    fn add(&mut self, wanted: Term, made: Term, may_regroup: bool) {
        if may_regroup && *wanted.ty() == Type::Real && wanted != made {
            self.regrouped.push([wanted, made]);
        } else {
            self.exact.push(same(&wanted, &made));
        }
    }

    fn claims(self, prover: &Prover, name: &str, facts: Vec<Term>) -> Vec<Claim> {
        let regrouped = (!self.regrouped.is_empty()).then(|| {
            let subject = format!("{name}: the `Real` features are those of the solution, rounding aside");
            prover.regrouping_claim(subject, facts.clone(), &self.regrouped)
        });
        let subject = format!("{name}: the features are those of the solution");
        [prover.claim(subject, facts, Term::all(self.exact))].into_iter().chain(regrouped).collect()
    }
}

/// Whether `made` still tests what `wanted` tests before it draws a solution, which the claims take for granted.
fn keeps_early_conditions(wanted: &Rule, made: &Rule) -> Term {
    let (early, kept) =
        (wanted.firing_facts().into_iter().filter(|it| !wanted.reads_solutions(it)), Term::all(made.firing_facts()));
    Term::bool(
        kept.as_bool() == Some(false) || Term::all(early).conjuncts().iter().all(|it| kept.conjuncts().contains(it)),
    )
}

fn unless_trivial(prover: &Prover, subject: String, facts: &[Term], goal: Term) -> Option<Claim> {
    (goal.as_bool() != Some(true)).then(|| prover.claim(subject, facts.to_vec(), goal))
}

fn is_drawn(var: Var) -> bool {
    matches!(var, Var::Child(..))
}

fn is_query(meaning: &Term) -> bool {
    let queries = Queries { is_subject: &|var| var == Var::Solution, decisions: &Decisions::default() };
    let mut inner = std::iter::successors(Some(meaning), |part| part.args().first());
    queries.inspected(meaning).is_some() && inner.all(|it| matches!(it.op(), Op::Index | Op::Field(..) | Op::Var(_)))
}

/// A function of [`Var::Solution`], applied.
pub(super) fn of(meaning: &Term, solution: &Term) -> Term {
    meaning.substitute(&|var| (var == Var::Solution).then(|| solution.clone()))
}

/// Whether a term has a `Real` sum or product that may be regrouped.
fn regroups(term: &Term) -> bool {
    let is_sum = matches!(term.op(), Op::Reduce(Monoid::Sum | Monoid::Product) | Op::Call(_, true));
    *term.ty() == Type::Real && (is_sum || term.args().iter().any(regroups))
}

/// A term that asks only about what was drawn, not about what is built from that.
pub(crate) fn normal(prover: &Prover, facts: &[Term], term: &Term) -> Term {
    let queries = Queries { is_subject: &is_drawn, decisions: &Decisions::default() };
    let unfolded = unfold(prover, facts, term).unwrap_or_else(|| term.clone());
    queries.replace(&unfolded, &mut |query, _, _| query.clone())
}
