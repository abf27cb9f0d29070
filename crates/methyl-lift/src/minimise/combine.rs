//! Features that only count as a weighted sum, as in `gain - rate * loss` or `abs(mine - yours)`, become that sum.

use methyl_ir::{Feature, Monoid, Op, Recurrence, Rule, TableId, Term, Var};
use methyl_lang::{BinaryOp, Type};
use methyl_prove::{Derivation, Pass, Simulation, Witness};

use super::slots::{Slot, remove_dead_slots, sites};
use crate::deduce::affine::{affine_in, times};

const MOST_SUMS: usize = 16;

/// A weighted sum of one table's features: each feature with its closed weight.
type Weights = Vec<(usize, Term)>;

pub(super) fn combine_features(derivation: &mut Derivation) {
    // A feature that no guard reads can be the value of a cell, where it would have been a key.
    let count = |recurrence: &Recurrence| {
        let guards = recurrence.rules().flat_map(|(_, rule)| &rule.guards);
        let tested = guards.flat_map(Term::variables).filter(|it| it.mentions(methyl_ir::Mentions::CHILD)).count();
        (recurrence.tables.iter().map(|table| table.features.len()).sum::<usize>(), tested)
    };
    let applied = Slot::all(derivation).into_iter().filter_map(|slot| applied_at_source(derivation, slot));
    let starts: Vec<_> = std::iter::once((derivation.clone(), Vec::new())).chain(applied.take(4)).collect();
    for mut combined in starts.into_iter().filter_map(|(start, extra)| combined(&start, extra)) {
        remove_dead_slots(&mut combined);
        if count(&combined) < count(derivation) {
            *derivation = combined;
        }
    }
}

/// A feature that is set once and then only handed up, to be put into one function at the end, can be that function's
/// value from the start. It is then a summand like any other.
fn applied_at_source(source: &Derivation, slot: Slot) -> Option<(Derivation, Vec<Slot>)> {
    let (recurrence, mut simulation) = (source.recurrence(), Simulation::identity(source));
    let is_drawn = |variable: &Term| variable.mentions(methyl_ir::Mentions::CHILD);
    let family = slot.family(recurrence, |site, variable| is_drawn(variable) && site.leaves().contains(variable));
    let (hole, mut function) = (Term::var(Var::Hole(0), slot.ty(recurrence).clone()), None);
    if family.iter().any(|slot| matches!(slot, Slot::Param(..))) {
        return None;
    }
    for site in sites(recurrence) {
        for (variable, _) in site.reads().into_iter().filter(|(_, read)| family.contains(read)) {
            if site.defines.is_some_and(|slot| family.contains(&slot)) {
                if *site.term != variable {
                    return None;
                }
                continue;
            }
            let [atom] =
                &summands(site.term).into_iter().filter(|atom| atom.contains(&variable)).collect::<Vec<_>>()[..]
            else {
                return None;
            };
            let applied = Some(atom.replace(&variable, &hole)).filter(|applied| applied.variables().len() == 1)?;
            if site.table != methyl_ir::ROOT || *function.get_or_insert_with(|| applied.clone()) != applied {
                return None;
            }
        }
    }
    let function = function
        .filter(|function| *function.ty() == Type::Int || *function.ty() == Type::Real && regroups(recurrence))?;
    let (apply, mut result) = (|term: &Term| function.filled(std::slice::from_ref(term)), recurrence.clone());
    let retyped = |variable: &Term| variable.as_var().map(|var| Term::var(var, function.ty().clone()));
    for rule in &mut result.tables[methyl_ir::ROOT].rules {
        let variables = rule
            .terms()
            .flat_map(Term::variables)
            .filter(|it| Slot::read(it, methyl_ir::ROOT, rule).is_some_and(|read| family.contains(&read)));
        for variable in variables.collect::<Vec<_>>() {
            let new = retyped(&variable)?;
            rule.map_terms(|term| term.replace(&apply(&variable), &new));
        }
    }
    for &slot in &family {
        slot.redefine(&mut result, |term, _, _| {
            Some(term)
                .filter(|it| it.mentions(methyl_ir::Mentions::CHILD))
                .and_then(retyped)
                .unwrap_or_else(|| apply(term))
        });
        let Slot::Feature(id, at) = slot else { continue };
        let old = &recurrence.tables[id].features[at];
        slot.now_holds(&mut simulation, apply(&slot.variable(recurrence)));
        result.tables[id].features[at] = Feature::new(format!("at_{}", old.name), apply(&old.meaning));
    }
    Some((source.then(Pass::WeightedSums, result, Witness::Simulation(simulation))?, family))
}

/// Whether the score has `Real` sums that may be regrouped.
fn regroups(recurrence: &Recurrence) -> bool {
    summable(recurrence).iter().any(|slot| *slot.ty(recurrence) == Type::Real)
}

/// The terms that a sum of either type adds up.
fn summands(term: &Term) -> Vec<Term> {
    match term.op() {
        Op::Linear(..) | Op::Float(BinaryOp::Add | BinaryOp::Sub) => term.args().iter().flat_map(summands).collect(),
        _ => vec![term.clone()],
    }
}

fn combined(start: &Derivation, extra: Vec<Slot>) -> Option<Derivation> {
    let (recurrence, mut simulation) =
        (start.recurrence(), Simulation { regroups: true, ..Simulation::identity(start) });
    let summable = [summable(recurrence), extra].concat();
    let mut combiner = Combiner { source: recurrence, summable, in_score: false, sums: Vec::new() };
    let mut result = recurrence.clone();
    for (id, table) in result.tables.iter_mut().enumerate() {
        for rule in &mut table.rules {
            let (before, outputs) = (rule.clone(), rule.outputs.clone());
            rule.map_terms(|term| combiner.in_term(term, &before));
            if id == methyl_ir::ROOT {
                combiner.in_score = regroups(recurrence);
                rule.outputs[0] = combiner.in_term(&outputs[0], &before);
                combiner.in_score = false;
            } else {
                let keep = |(at, (old, new)): (usize, (&Term, &Term))| {
                    if combiner.summable.contains(&Slot::Feature(id, at)) { old.clone() } else { new.clone() }
                };
                rule.outputs = outputs.iter().zip(&rule.outputs).enumerate().map(keep).collect();
            }
        }
    }
    combiner.in_score = true;
    for at in 0.. {
        let Some((id, weights)) = combiner.sums.get(at).cloned() else { break };
        if at >= MOST_SUMS {
            return None;
        }
        let source = &recurrence.tables[id];
        let total = |part: &dyn Fn(usize) -> Term| {
            weights
                .iter()
                .map(|(feature, weight)| times(weight, &part(*feature)))
                .reduce(|a, b| Monoid::Sum.combine(&a, &b))
        };
        let name = crate::deduce::names::unique("total".into(), result.tables[id].features.iter().map(|it| &it.name));
        result.tables[id]
            .features
            .push(Feature::new(name, total(&|feature| source.features[feature].meaning.clone())?));
        simulation.links[id].features.new.push(total(&|feature| source.own(feature)));
        for (rule, before) in result.tables[id].rules.iter_mut().zip(&source.rules) {
            rule.outputs.push(combiner.in_term(&total(&|feature| before.outputs[feature].clone())?, before));
        }
    }
    Some(start.then(Pass::WeightedSums, result, Witness::Simulation(simulation)).unwrap_or_else(|| start.clone()))
}

/// The features that are a sum of others of their kind and of something else. `Real` ones must be regroupable.
fn summable(recurrence: &Recurrence) -> Vec<Slot> {
    let numeric = |slot: &Slot| match *slot {
        Slot::Feature(id, at) => match &recurrence.tables[id].features[at].meaning {
            meaning if *meaning.ty() == Type::Real => {
                matches!(meaning.op(), Op::Reduce(Monoid::Sum) | Op::Call(_, true))
            }
            meaning => *meaning.ty() == Type::Int,
        },
        Slot::Param(..) => false,
    };
    let mut slots: Vec<Slot> = Slot::all(recurrence).into_iter().filter(numeric).collect();
    for site in sites(recurrence) {
        let Some(Slot::Feature(id, at)) = site.defines else { continue };
        let meaning = |id: TableId, at: usize| &recurrence.tables[id].features[at].meaning;
        let own =
            |read: &Slot| matches!(*read, Slot::Feature(other, feature) if meaning(other, feature) == meaning(id, at));
        let added = |variable: &Term| affine_in(site.term, variable).is_some_and(|(slope, _)| slope.is_closed());
        let reads = site.reads();
        let owner = std::iter::successors(Some(meaning(id, at)), |it| it.args().first())
            .find(|it| !matches!(it.op(), Op::Field(..)));
        let is_element = owner.is_some_and(|owner| matches!(owner.op(), Op::Index | Op::Tag | Op::Var(_)))
            && meaning(id, at).as_var().is_none();
        let is_field = matches!(meaning(id, at).op(), Op::Field(..));
        let is_reset = is_field && !reads.iter().any(|(_, read)| own(read));
        let replaced = !site.rule.calls.is_empty() && (is_element || is_reset);
        if replaced || reads.iter().any(|(variable, read)| own(read) && !added(variable)) {
            slots.retain(|slot| Some(*slot) != site.defines);
        }
    }
    slots
}

struct Combiner<'a> {
    source: &'a Recurrence,
    summable: Vec<Slot>,
    /// Whether the term is part of a score that may be regrouped, where counts and `Real` sums can merge.
    in_score: bool,
    sums: Vec<(TableId, Weights)>,
}

impl Combiner<'_> {
    /// Replaces each largest weighted sum of one call's features by a feature.
    fn in_term(&mut self, term: &Term, rule: &Rule) -> Term {
        if !term.mentions(methyl_ir::Mentions::CHILD) || term.as_var().is_some() {
            return term.clone();
        }
        let (mut rest, mut sums) = (term.clone(), Vec::new());
        for (call, id) in rule.calls.iter().map(|call| call.table).enumerate() {
            let (table, mut weights, mut without) = (&self.source.tables[id], Weights::new(), rest.clone());
            for feature in (0..table.features.len()).filter(|&at| self.summable.contains(&Slot::Feature(id, at))) {
                let variable = table.child(call, feature);
                let typed = variable.ty() == term.ty() || *term.ty() == Type::Real && self.in_score;
                let usable = typed && without.contains(&variable);
                let parts = if usable { affine_in(&without, &variable) } else { None };
                if let Some((weight, others)) = parts.filter(|(weight, _)| weight.is_closed()) {
                    weights.push((feature, weight));
                    without = others;
                }
            }
            if weights.len() > 1 {
                sums.push(self.feature_for(id, call, weights, term.ty()));
                rest = without;
            }
        }
        let in_score = self.in_score;
        let mut inner = |arg: &Term| {
            self.in_score = in_score && *arg.ty() == Type::Real;
            self.in_term(arg, rule)
        };
        let rest = rest.map_args(&mut inner);
        self.in_score = in_score;
        sums.iter().fold(rest, |total, sum| Monoid::Sum.combine(&total, sum))
    }

    fn feature_for(&mut self, id: TableId, call: usize, weights: Weights, ty: &Type) -> Term {
        let negate =
            |term: &Term| if *ty == Type::Int { -term } else { Term::float(BinaryOp::Sub, &Term::real(0.0), term) };
        let negated: Weights = weights.iter().map(|(feature, weight)| (*feature, negate(weight))).collect();
        let flipped = self.sums.contains(&(id, negated.clone()));
        let sum = (id, if flipped { negated } else { weights });
        self.sums.extend(Some(sum.clone()).filter(|sum| !self.sums.contains(sum)));
        let earlier = self.sums.iter().take_while(|other| **other != sum).filter(|other| other.0 == id).count();
        let feature = Term::var(Var::Child(call, self.source.tables[id].features.len() + earlier), ty.clone());
        if flipped { negate(&feature) } else { feature }
    }
}
