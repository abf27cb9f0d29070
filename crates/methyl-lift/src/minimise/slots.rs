//! Parameters and features seen alike: as slots that some terms define and others read.

use methyl_ir::{ROOT, Recurrence, Rule, TableId, Term, Var};
use methyl_lang::Type;
use methyl_prove::{Derivation, Pass, Simulation};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Slot {
    Param(TableId, usize),
    Feature(TableId, usize),
}

/// A term in its rule.
#[derive(Clone, Copy)]
pub(super) struct Site<'a> {
    pub(super) table: TableId,
    pub(super) rule: &'a Rule,
    pub(super) term: &'a Term,
    /// The slot that it defines; `None` for a guard, a bound or the score.
    pub(super) defines: Option<Slot>,
}

impl Slot {
    pub(super) fn all(recurrence: &Recurrence) -> Vec<Slot> {
        let of_table = |id: TableId| {
            let table = &recurrence.tables[id];
            let params = (0..table.params.len()).map(move |at| Slot::Param(id, at));
            params.chain((0..table.features.len()).map(move |at| Slot::Feature(id, at)))
        };
        (ROOT + 1..recurrence.tables.len()).flat_map(of_table).collect()
    }

    /// The slot that a variable reads in a rule of `table`.
    pub(super) fn read(variable: &Term, table: TableId, rule: &Rule) -> Option<Slot> {
        match variable.as_var()? {
            Var::State(param) => Some(Slot::Param(table, param)),
            Var::Child(call, feature) => Some(Slot::Feature(rule.calls[call].table, feature)),
            _ => None,
        }
    }

    pub(super) fn ty(self, recurrence: &Recurrence) -> &Type {
        match self {
            Slot::Param(id, at) => &recurrence.tables[id].params[at].ty,
            Slot::Feature(id, at) => recurrence.tables[id].features[at].ty(),
        }
    }

    /// The variable by which its own table's facts speak of it.
    pub(super) fn variable(self, recurrence: &Recurrence) -> Term {
        match self {
            Slot::Param(id, at) => recurrence.tables[id].state(at),
            Slot::Feature(id, at) => recurrence.tables[id].own(at),
        }
    }

    pub(super) fn table(self) -> TableId {
        let (Slot::Param(id, _) | Slot::Feature(id, _)) = self;
        id
    }

    fn remove(self, recurrence: &mut Recurrence, simulation: &mut Simulation, value: Option<&Term>) {
        match self {
            Slot::Param(id, at) => simulation.remove_param(recurrence, id, at, value),
            Slot::Feature(id, at) => simulation.remove_feature(recurrence, id, at, value),
        }
    }

    /// Says that it now holds `value`, a function of what it held.
    pub(super) fn now_holds(self, simulation: &mut Simulation, value: Term) {
        match self {
            Slot::Param(id, at) => simulation.links[id].params.redefine(at, value),
            Slot::Feature(id, at) => simulation.links[id].features.redefine(at, value),
        }
    }

    /// Says that it held `value`, a function of what it now holds.
    pub(super) fn held(self, simulation: &mut Simulation, value: Term) {
        match self {
            Slot::Param(id, at) => simulation.links[id].params.old[at] = Some(value),
            Slot::Feature(id, at) => simulation.links[id].features.old[at] = Some(value),
        }
    }

    /// Changes each term that defines it.
    pub(super) fn redefine(self, recurrence: &mut Recurrence, change: impl Fn(&Term, TableId, &Rule) -> Term) {
        for (id, table) in recurrence.tables.iter_mut().enumerate() {
            for rule in &mut table.rules {
                let before = rule.clone();
                let terms: Vec<&mut Term> = match self {
                    Slot::Feature(owner, at) => rule.outputs.get_mut(at).filter(|_| owner == id).into_iter().collect(),
                    Slot::Param(owner, at) => rule
                        .calls
                        .iter_mut()
                        .filter(|call| call.table == owner)
                        .map(|call| &mut call.args[at])
                        .collect(),
                };
                terms.into_iter().for_each(|term| *term = change(term, id, &before));
            }
        }
        let variable = self.variable(recurrence);
        let table = &mut recurrence.tables[self.table()];
        for facts in [&mut table.reached, &mut table.holds] {
            facts.retain(|fact| !fact.contains(&variable));
        }
    }

    /// The slots that flow into or out of this one through definitions, where `joins` accepts the flow.
    pub(super) fn family(self, recurrence: &Recurrence, joins: impl Fn(&Site, &Term) -> bool) -> Vec<Slot> {
        let mut links = Vec::new();
        for site in sites(recurrence) {
            let reads = site.reads().into_iter().filter(|(variable, _)| joins(&site, variable));
            links.extend(reads.filter_map(|(_, read)| Some([read, site.defines?])));
        }
        let mut family = vec![self];
        while let Some(link) = links.iter().find(|[a, b]| family.contains(a) != family.contains(b)) {
            family.push(if family.contains(&link[0]) { link[1] } else { link[0] });
        }
        family
    }
}

impl Site<'_> {
    /// The variables in the term that read slots.
    pub(super) fn reads(&self) -> Vec<(Term, Slot)> {
        let read = |variable: Term| Slot::read(&variable, self.table, self.rule).map(|slot| (variable, slot));
        self.term.variables().into_iter().filter_map(read).collect()
    }

    /// The values that the term chooses among.
    pub(super) fn leaves(&self) -> Vec<Term> {
        let mut leaves = Vec::new();
        map_leaves(self.term, &mut |leaf| {
            leaves.push(leaf.clone());
            leaf.clone()
        });
        leaves
    }
}

/// Changes the values that a nest of conditionals chooses among.
pub(super) fn map_leaves(term: &Term, change: &mut impl FnMut(&Term) -> Term) -> Term {
    match (term.op(), term.args()) {
        (methyl_ir::Op::If, [condition, then, otherwise]) => {
            condition.select(&map_leaves(then, change), &map_leaves(otherwise, change))
        }
        (methyl_ir::Op::Min, [a, b]) => a.at_most(b).select(&map_leaves(a, change), &map_leaves(b, change)),
        (methyl_ir::Op::Max, [a, b]) => b.at_most(a).select(&map_leaves(a, change), &map_leaves(b, change)),
        _ => change(term),
    }
}

pub(super) fn sites(recurrence: &Recurrence) -> Vec<Site<'_>> {
    let mut sites = Vec::new();
    for (table, rule) in recurrence.rules() {
        let site = |term, defines| Site { table, rule, term, defines };
        sites.extend(rule.conditions().chain(&rule.positions).map(|term| site(term, None)));
        let output = |(at, term)| site(term, (table != ROOT).then_some(Slot::Feature(table, at)));
        sites.extend(rule.outputs.iter().enumerate().map(output));
        for call in &rule.calls {
            sites.extend(call.args.iter().enumerate().map(|(at, term)| site(term, Some(Slot::Param(call.table, at)))));
        }
    }
    sites
}

pub(super) fn live_slots(recurrence: &Recurrence) -> Vec<Slot> {
    let mut flows: Vec<(Option<Slot>, Slot)> = Vec::new();
    for site in sites(recurrence) {
        flows.extend(site.reads().into_iter().map(|(_, read)| (site.defines, read)));
    }
    let mut live = Vec::new();
    while let Some((_, read)) =
        flows.iter().find(|(to, read)| !live.contains(read) && to.is_none_or(|to| live.contains(&to)))
    {
        live.push(*read);
    }
    live
}

/// Drops the parameters and features on which no guard and no score depends.
pub fn remove_dead_slots(derivation: &mut Derivation) {
    let live = live_slots(derivation);
    derivation.apply(Pass::DeadSlots, |recurrence, simulation| {
        for slot in Slot::all(recurrence).into_iter().rev().filter(|slot| !live.contains(slot)) {
            slot.remove(recurrence, simulation, None);
        }
    });
}

/// Keeps one of each group of slots that are equal by induction.
pub(super) fn merge_equal_slots(derivation: &mut Derivation) {
    let recurrence = derivation.recurrence();
    let (slots, sites) = (Slot::all(recurrence), sites(recurrence));
    let comparable = |a: Slot, b: Slot| {
        std::mem::discriminant(&a) == std::mem::discriminant(&b)
            && a.table() == b.table()
            && a.ty(recurrence) == b.ty(recurrence)
    };
    let first_alike = |alike: &dyn Fn(Slot, Slot) -> bool| -> FxHashMap<Slot, Slot> {
        slots
            .iter()
            .map(|&slot| (slot, slots.iter().copied().find(|&other| alike(other, slot)).unwrap_or(slot)))
            .collect()
    };
    let mut leaders = first_alike(&comparable);
    loop {
        let canonical = |site: &Site| {
            site.term.rewrite(&mut |part| {
                let (Slot::Param(_, at) | Slot::Feature(_, at)) = leaders[&Slot::read(part, site.table, site.rule)?];
                let var =
                    if let Some(Var::Child(call, _)) = part.as_var() { Var::Child(call, at) } else { Var::State(at) };
                Some(Term::var(var, part.ty().clone()))
            })
        };
        let mut definitions: FxHashMap<Option<Slot>, Vec<Term>> = FxHashMap::default();
        for site in sites.iter().filter(|site| site.defines.is_some()) {
            definitions.entry(site.defines).or_default().push(canonical(site));
        }
        let refined =
            first_alike(&|a, b| leaders[&a] == leaders[&b] && definitions.get(&Some(a)) == definitions.get(&Some(b)));
        if refined == leaders {
            break;
        }
        leaders = refined;
    }
    derivation.apply(Pass::EqualSlots, |recurrence, simulation| {
        for &slot in slots.iter().rev().filter(|&slot| leaders[slot] != *slot) {
            let leader = leaders[&slot].variable(recurrence);
            slot.remove(recurrence, simulation, Some(&leader));
        }
    });
}
