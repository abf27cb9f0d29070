//! The least and the greatest coordinate that each dimension stores, as closed terms.

use methyl_exec::Schedule;
use methyl_ir::{Op, Rule, TableId, Term, Var};
use methyl_lang::{Builtin, Type};

use super::growth::{Growth, Magnitudes, plus, real, times};
use super::phase_of;
use crate::write::{SMALL, Writer};

/// A table and one of its dimensions.
type Slot = (TableId, usize);

pub(super) struct Boxes {
    /// By table and dimension.
    pub(super) ends: Vec<Vec<[Term; 2]>>,
    /// The ends that the run has to check to be small.
    pub(super) checked: Vec<Term>,
}

struct Analysis<'a> {
    schedule: &'a Schedule,
    ends: Vec<Vec<[Option<Term>; 2]>>,
    /// Each slot with a term that defines it, in a rule of some table.
    definitions: Vec<(Slot, TableId, &'a Rule, Term)>,
}

/// A coordinate as a number.
pub(super) fn as_int(term: &Term) -> Term {
    match term.ty() {
        Type::Bool => term.select(&Term::int(1), &Term::int(0)),
        Type::Char => Term::make(Op::Builtin(Builtin::Code), vec![term.clone()], Type::Int),
        _ => term.clone(),
    }
}

/// The name of a parameter or a key.
pub(super) fn variable_name(schedule: &Schedule, id: TableId, at: usize) -> &str {
    let table = &schedule.recurrence.tables[id];
    match schedule.layouts[id].dimensions[at].as_var() {
        Some(Var::Own(feature)) => &table.features[feature].name,
        _ => &table.params[at].name,
    }
}

pub(super) fn dimension_name(schedule: &Schedule, id: TableId, at: usize) -> String {
    format!("{}_{}", schedule.recurrence.tables[id].name, variable_name(schedule, id, at))
}

/// A bound on the length of a chain of calls among these tables.
pub(super) fn steps(schedule: &Schedule, tables: &[TableId], ends: impl Fn(Slot) -> Option<[Term; 2]>) -> Option<Term> {
    let layers = |id: TableId| {
        (0..schedule.phases[phase_of(schedule, id)].depth).try_fold(Term::real(1.0), |all, at| {
            let [low, high] = ends((id, at))?;
            Some(times(&all, &real(&(high - low + 1).greater(&Term::int(0)))))
        })
    };
    tables.iter().try_fold(Term::real(0.0), |all, &id| Some(plus(&all, &layers(id)?)))
}

impl Boxes {
    pub(super) fn of(writer: &mut Writer, schedule: &Schedule) -> Option<Boxes> {
        let mut ends = Analysis::new(writer, schedule).finish()?;
        for phase in &schedule.phases {
            let hull = |[a, b]: [Term; 2], [c, d]: [Term; 2]| [a.lesser(&c), b.greater(&d)];
            let shared = |at: usize| phase.tables.iter().map(|&id| ends[id][at].clone()).reduce(hull);
            let layer: Vec<[Term; 2]> = (0..phase.depth).map(shared).collect::<Option<_>>()?;
            phase.tables.iter().for_each(|&id| ends[id][..phase.depth].clone_from_slice(&layer));
        }
        let mut checked = Vec::new();
        for (id, table) in ends.iter_mut().enumerate() {
            for (at, both) in table.iter_mut().enumerate() {
                for (end, side) in both.iter_mut().zip(["least", "most"]) {
                    if writer.is_small(end) && !matches!(end.op(), Op::Min | Op::Max | Op::If) {
                        continue;
                    }
                    *end = end.known();
                    if *end.op() == Op::Known {
                        writer.named_constant(end, &format!("{}_{side}", dimension_name(schedule, id, at)));
                    }
                    checked.extend(Some(end.clone()).filter(|end| !checked.contains(end)));
                }
            }
        }
        Some(Boxes { ends, checked })
    }

    /// A term of a nest with the ends in place of its holes.
    pub(super) fn filled(&self, schedule: &Schedule, term: &Term) -> Term {
        term.substitute(&|var| {
            let Var::Hole(hole) = var else { return None };
            let mut tables = schedule.layouts.iter().zip(&self.ends);
            tables.find_map(|(layout, ends)| ends.as_flattened().get(hole.checked_sub(layout.first_hole)?).cloned())
        })
    }
}

impl<'a> Analysis<'a> {
    fn new(writer: &mut Writer, schedule: &'a Schedule) -> Self {
        let declared = |(variable, [lows, highs]): (&Term, &[Vec<Term>; 2])| match variable.ty() {
            Type::Bool => [Some(Term::int(0)), Some(Term::int(1))],
            Type::Char => [Some(Term::int(0)), None],
            _ => [lows.iter().cloned().reduce(|a, b| a.greater(&b)), highs.iter().cloned().reduce(|a, b| a.lesser(&b))],
        };
        let ends = schedule.layouts.iter().map(|it| it.dimensions.iter().zip(&it.bounds).map(declared).collect());
        let mut analysis = Analysis { schedule, ends: ends.collect(), definitions: Vec::new() };
        for (id, rule) in schedule.recurrence.rules() {
            let keys = rule.outputs.iter().enumerate().filter_map(|(at, term)| Some((analysis.key(id, at)?, term)));
            let args = rule
                .calls
                .iter()
                .flat_map(|call| call.args.iter().enumerate().map(|(at, arg)| ((call.table, at), arg)));
            let open: Vec<(Slot, &Term)> =
                keys.chain(args).filter(|(slot, _)| analysis.known(*slot).is_none()).collect();
            analysis.definitions.extend(open.into_iter().map(|(slot, term)| (slot, id, rule, writer.columns(term))));
        }
        analysis
    }

    fn key(&self, id: TableId, feature: usize) -> Option<Slot> {
        Some((id, self.schedule.layouts[id].dimensions.iter().position(|it| it.as_var() == Some(Var::Own(feature)))?))
    }

    fn known(&self, (id, at): Slot) -> Option<[Term; 2]> {
        let [low, high] = self.ends[id][at].clone();
        Some([low?, high?])
    }

    /// The slot that a variable of a rule of table `id` reads.
    fn slot_of(&self, id: TableId, rule: &Rule, variable: &Term) -> Option<Slot> {
        match variable.as_var()? {
            Var::State(param) => Some((id, param)),
            Var::Child(call, feature) => self.key(rule.calls[call].table, feature),
            _ => None,
        }
    }

    /// Bounds the open slots one by one, those with the fewest open sources first.
    fn finish(mut self) -> Option<Vec<Vec<[Term; 2]>>> {
        let slots: Vec<Slot> =
            (0..self.ends.len()).flat_map(|id| (0..self.ends[id].len()).map(move |at| (id, at))).collect();
        while slots.iter().any(|&slot| self.known(slot).is_none()) {
            let open = slots.iter().filter(|&&slot| self.known(slot).is_none());
            let mut families: Vec<Vec<Slot>> = open.map(|&slot| self.sources(slot)).collect();
            families.sort_by_key(Vec::len);
            let (family, size) = families.iter().find_map(|family| Some((family, self.magnitude(family)?)))?;
            let most = Term::make(Op::Builtin(Builtin::Floor), vec![size.lesser(&Term::real(SMALL as f64))], Type::Int)
                .known();
            for &(id, at) in family {
                let [low, high] = &mut self.ends[id][at];
                low.get_or_insert_with(|| -most.clone());
                high.get_or_insert_with(|| most.clone());
            }
        }
        (0..self.ends.len()).map(|id| (0..self.ends[id].len()).map(|at| self.known((id, at))).collect()).collect()
    }

    /// A slot, and the open ones that feed it.
    fn sources(&self, slot: Slot) -> Vec<Slot> {
        let (mut found, mut next) = (vec![slot], 0);
        while let Some(&fed) = found.get(next) {
            for (_, id, rule, term) in self.definitions.iter().filter(|it| it.0 == fed) {
                for source in term.variables().iter().filter_map(|variable| self.slot_of(*id, rule, variable)) {
                    found.extend(Some(source).filter(|it| self.known(*it).is_none() && !found.contains(it)));
                }
            }
            next += 1;
        }
        found
    }

    fn magnitude(&self, family: &[Slot]) -> Option<Term> {
        let mut growth = Growth::fresh(Term::real(0.0));
        for (_, id, rule, term) in self.definitions.iter().filter(|it| family.contains(&it.0)) {
            let mut magnitudes = Magnitudes::default();
            for variable in rule.conditions().chain([term]).flat_map(Term::variables) {
                match self.slot_of(*id, rule, &variable).map(|slot| self.known(slot)) {
                    Some(Some([low, high])) => magnitudes.note_range(&variable, &low, &high),
                    Some(None) if term.contains(&variable) => magnitudes.growing.push(variable),
                    _ => {}
                }
            }
            for (at, each) in rule.loops.iter().enumerate() {
                magnitudes.note_range(&Term::int_var(Var::Loop(at)), &each.low, &each.high);
            }
            growth = growth.or(magnitudes.growth(term)?);
        }
        let mut tables: Vec<TableId> = family.iter().map(|(id, _)| *id).collect();
        let phase = &self.schedule.phases[phase_of(self.schedule, tables[0])];
        let nodes = phase.branching_size.as_ref().filter(|_| tables.iter().all(|id| phase.tables.contains(id)));
        tables.sort_unstable();
        tables.dedup();
        growth.limit(&steps(self.schedule, &tables, |slot| self.known(slot))?, nodes)
    }
}
