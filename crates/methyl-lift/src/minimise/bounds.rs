//! Keeps a number small when only its remainder matters, or only whether it has passed a threshold.

use methyl_ir::{Feature, Linear, Mentions, Op, Recurrence, Term, Var};
use methyl_lang::Type;
use methyl_prove::{Derivation, Pass, Prover, Simulation};

use super::slots::{Site, Slot, sites};

/// Reduces or clamps each `Int` parameter and feature for which that changes no guard and no score.
pub fn bound_slots(prover: &Prover, derivation: &mut Derivation) -> bool {
    if derivation.apply(Pass::Bounds, copy_for_remainders) {
        super::remove_dead_slots(derivation);
    }
    let (mut seen, mut changed) = (Vec::new(), false);
    for slot in Slot::all(derivation) {
        let recurrence = derivation.recurrence();
        if *slot.ty(recurrence) != Type::Int || seen.contains(&slot) {
            continue;
        }
        let same_kind = |site: &Site, variable: &Term| {
            let read = Slot::read(variable, site.table, site.rule);
            let kinds = [read, site.defines].map(|slot| slot.map(|slot| std::mem::discriminant(&slot)));
            kinds[0] == kinds[1] && flows(site.term, variable)
        };
        let family = slot.family(recurrence, same_kind);
        seen.extend_from_slice(&family);
        let sites = sites(recurrence);
        let uses: Vec<Use> = sites.iter().filter_map(|site| Use::of(site, &family)).collect();
        if let Some(bound) = modulus(&uses).or_else(|| clamp(prover, recurrence, &family, &uses)) {
            let bounded = |term: &Term| bound.filled(std::slice::from_ref(term));
            changed |= derivation.apply(Pass::Bounds, |recurrence, simulation| {
                for slot in &family {
                    slot.now_holds(simulation, bounded(&slot.variable(recurrence)));
                    slot.redefine(recurrence, |term, _, _| bounded(term));
                }
            });
        }
    }
    changed
}

/// A feature that is read both whole and modulo something gets a copy for the latter, which can then be reduced.
fn copy_for_remainders(recurrence: &mut Recurrence, simulation: &mut Simulation) {
    let is_remainder = |term: &Term| *term.op() == Op::Rem && term.arg(1).is_closed();
    let mut wanted = Vec::new();
    for site in sites(recurrence).iter().filter(|site| site.defines.is_none()) {
        site.term.walk(&mut |part| {
            let reads = if is_remainder(part) { Site { term: part, ..*site }.reads() } else { Vec::new() };
            let numbers = reads.into_iter().filter(|(variable, _)| *variable.ty() == Type::Int);
            wanted.extend(numbers.map(|(_, slot)| slot).filter(|slot| matches!(slot, Slot::Feature(..))));
            true
        });
    }
    let Some(first) = wanted.first() else { return };
    let family = first.family(recurrence, |site, variable| {
        matches!(site.defines, Some(Slot::Feature(..)))
            && variable.mentions(Mentions::CHILD)
            && flows(site.term, variable)
    });
    let (before, mut copies) = (recurrence.clone(), Vec::new());
    for &slot in &family {
        let Slot::Feature(id, at) = slot else { continue };
        simulation.links[id].features.new.push(Some(slot.variable(recurrence)));
        let features = &mut recurrence.tables[id].features;
        features.push(Feature::new(format!("{}_remainder", features[at].name), features[at].meaning.modulo(&hole())));
        copies.push((slot, id, at, features.len() - 1));
    }
    for (id, table) in recurrence.tables.iter_mut().enumerate() {
        for (rule, old) in table.rules.iter_mut().zip(&before.tables[id].rules) {
            let copied = |term: &Term| {
                term.rewrite(&mut |part| {
                    let (Var::Child(call, _), read) = (part.as_var()?, Slot::read(part, id, old)?) else { return None };
                    copies.iter().find(|copy| copy.0 == read).map(|copy| Term::int_var(Var::Child(call, copy.3)))
                })
            };
            rule.map_terms(|term| term.rewrite(&mut |part| is_remainder(part).then(|| copied(part))));
            rule.outputs.extend(copies.iter().filter(|copy| copy.1 == id).map(|copy| copied(&old.outputs[copy.2])));
        }
    }
}

/// Whether a variable's value goes into the term's through sums, products and choices.
fn flows(term: &Term, variable: &Term) -> bool {
    match term.op() {
        Op::Linear(..) | Op::Mul | Op::Min | Op::Max => term.args().iter().any(|arg| flows(arg, variable)),
        Op::If => term.args()[1..].iter().any(|arg| flows(arg, variable)),
        _ => term == variable,
    }
}

/// A term that reads the family.
struct Use<'a> {
    site: &'a Site<'a>,
    variables: Vec<Term>,
    defines_family: bool,
}

impl<'a> Use<'a> {
    fn of(site: &'a Site<'a>, family: &[Slot]) -> Option<Self> {
        let variables: Vec<Term> =
            site.reads().into_iter().filter(|(_, read)| family.contains(read)).map(|(it, _)| it).collect();
        let defines_family = site.defines.is_some_and(|slot| family.contains(&slot));
        (!variables.is_empty()).then_some(Use { site, variables, defines_family })
    }

    fn reads(&self, term: &Term) -> bool {
        self.variables.iter().any(|variable| term.contains(variable))
    }

    /// Whether the family's values matter to `term` only modulo one closed number, which is left in `modulus`.
    fn only_remainders(&self, term: &Term, reduced: bool, modulus: &mut Option<Term>) -> bool {
        let mut all = |args: &[Term], reduced| args.iter().all(|arg| self.only_remainders(arg, reduced, modulus));
        match term.op() {
            _ if !self.reads(term) => true,
            Op::Var(_) => reduced,
            Op::Linear(..) | Op::Mul => all(term.args(), reduced),
            Op::If => all(&term.args()[..1], false) && all(&term.args()[1..], reduced),
            Op::Rem if term.arg(1).is_closed() => {
                all(&term.args()[..1], true) && modulus.get_or_insert_with(|| term.arg(1).clone()) == term.arg(1)
            }
            _ => all(term.args(), false),
        }
    }
}

fn hole() -> Term {
    Term::int_var(Var::Hole(0))
}

fn modulus(uses: &[Use]) -> Option<Term> {
    let mut modulus = None;
    let fits = uses.iter().all(|each| each.only_remainders(each.site.term, each.defines_family, &mut modulus));
    let grows = uses
        .iter()
        .any(|each| each.defines_family && each.site.term.as_var().is_none() && *each.site.term.op() != Op::Rem);
    modulus.filter(|_| fits && grows).map(|modulus| hole().modulo(&modulus))
}

/// The numbers that the family is compared with: closed, or in terms of the state of the table that it is a feature of.
fn thresholds(family: &[Slot], uses: &[Use]) -> Vec<Term> {
    let mut thresholds = Vec::new();
    for (each, variable) in uses.iter().flat_map(|each| each.variables.iter().map(move |variable| (each, variable))) {
        each.site.term.walk(&mut |part| {
            if matches!(part.op(), Op::NonNegative | Op::Zero)
                && let Some((sign @ (1 | -1), rest)) = part.arg(0).linear_in(variable)
            {
                let mut found = vec![(&rest - Linear::of(&rest).part(|atom| !atom.is_closed())) * -sign];
                if let ([slot], Some(Var::Child(call, _)), [state]) = (family, variable.as_var(), &rest.variables()[..])
                    && let Some(Var::State(at)) = state.as_var().filter(|_| slot.table() == each.site.table)
                    && let Some(step) = (&each.site.rule.calls[call].args[at] - state).as_int()
                {
                    found.insert(0, rest.replace(state, &(state - step)) * -sign);
                }
                found.retain(|new| !thresholds.contains(new));
                thresholds.extend(found);
            }
            true
        });
    }
    thresholds.sort_by_key(Term::is_closed);
    thresholds
}

fn clamp(prover: &Prover, recurrence: &Recurrence, family: &[Slot], uses: &[Use]) -> Option<Term> {
    let variants =
        |at: Term| [hole().lesser(&at), hole().greater(&at), hole().lesser(&(&at + 1)), hole().greater(&(at - 1))];
    let mut thresholds = thresholds(family, uses);
    let highest = thresholds.iter().filter(|it| it.is_closed()).cloned().reduce(|a, b| a.greater(&b));
    thresholds.truncate(4);
    thresholds.extend(highest.filter(|highest| !thresholds.contains(highest)));
    thresholds.into_iter().flat_map(variants).find(|clamp| {
        let clamped = |term: &Term| clamp.filled(std::slice::from_ref(term));
        let needless = family.iter().all(|slot| {
            let (table, variable) = (&recurrence.tables[slot.table()], slot.variable(recurrence));
            let unchanged = clamped(&variable).equals(&variable);
            let short_way = if *clamp.op() == Op::Max { variable.non_negative() } else { unchanged.clone() };
            [unchanged, short_way].iter().any(|fact| prover.proves(&[&table.reached[..], &table.holds].concat(), fact))
        });
        // The invariants are of the true values, so it is enough that clamping them changes nothing.
        let unchanged = |each: &Use| {
            let Site { table, rule, term, .. } = *each.site;
            let of_family = |it: &Term| Slot::read(it, table, rule).is_some_and(|slot| family.contains(&slot));
            let mut facts = rule.firing_facts();
            facts.retain(|fact| fact != term && !fact.variables().iter().any(of_family));
            // Which calls are made must agree before anything can be assumed of their solutions.
            if rule.reads_solutions(term) || matches!(each.site.defines, Some(Slot::Feature(..))) {
                facts.extend(prover.child_facts(recurrence, rule));
            } else {
                facts.retain(|fact| !rule.reads_solutions(fact));
            }
            facts.extend_from_slice(&recurrence.tables[table].reached);
            let stored = |variable: &Term| match variable.as_var() {
                Some(Var::Child(call, _)) => {
                    clamp.at_state(&rule.calls[call].args).filled(std::slice::from_ref(variable))
                }
                _ => clamped(variable),
            };
            let other =
                each.variables.iter().fold(term.clone(), |term, variable| term.replace(variable, &stored(variable)));
            let same = if each.defines_family { clamped(term).equals(&clamped(&other)) } else { term.equals(&other) };
            prover.proves(&facts, &same)
        };
        !needless && uses.iter().all(unchanged)
    })
}
