//! What a pass says about its result. Nothing here is believed: the checker turns it into formulas, and those may fail.

use std::sync::Arc;

use methyl_ir::{Recurrence, Table, TableId, Term, Var};

use crate::Prover;

/// Restates a term under some facts, so that it asks only about variables and not about values built from them.
pub type Unfolding = Arc<dyn Fn(&Prover, &[Term], &Term) -> Term + Send + Sync>;

/// The map between two recurrences that derive the same solutions in the same ways.
#[derive(Clone)]
pub struct Simulation {
    /// One for each new table.
    pub links: Vec<Link>,
    /// Whether the tables that come from one old table share out its solutions. Otherwise each has them all.
    pub shares_solutions: bool,
    /// Whether `Real` sums may differ by rounding.
    pub regroups: bool,
    /// How the terms of both are read, where the map speaks of traversals of lists.
    pub unfolding: Option<Unfolding>,
}

/// How a new table stands for an old one.
#[derive(Clone, Debug)]
pub struct Link {
    /// The old table.
    pub old: TableId,
    /// For each new rule, the old one of which it is a case.
    pub rules: Vec<usize>,
    /// The two states.
    pub params: Definitions,
    /// The two lists of features.
    pub features: Definitions,
    /// What holds of each new state that is called, beyond the table's own invariants.
    pub states: Term,
    /// Which of the old solutions it keeps, over the old features and the new state.
    pub solutions: Term,
}

/// Each old slot in terms of the new table's variables, and each new slot in terms of the old table's. A slot without a
/// definition is free; the old definitions read only such.
#[derive(Clone, Debug)]
pub struct Definitions {
    /// For each old slot.
    pub old: Vec<Option<Term>>,
    /// For each new slot.
    pub new: Vec<Option<Term>>,
}

/// A side condition of a law.
#[derive(Clone, Debug)]
pub enum Lemma {
    /// Wherever the facts hold, so does the goal.
    Holds(Vec<Term>, Term),
    /// Wherever the facts hold, the terms are equal.
    Equal(Vec<Term>, Term, Term),
    /// Wherever the facts hold, the first term moves with the second, a variable, only in this way.
    Monotone(Vec<Term>, Term, Term, crate::Slope),
    /// An obligation of another derivation, on which the law rests.
    Claim(crate::Claim),
    /// See [`ClosedForm`].
    ClosedForm(ClosedForm),
    /// See [`Submask`].
    Submask(Submask),
}

/// That the sum of `summand` over `0..k` is `total`, for each `k` up to `count`. Both have a hole for their number.
#[derive(Clone, Debug)]
#[allow(missing_docs, reason = "the type's comment names each")]
pub struct ClosedForm {
    pub facts: Vec<Term>,
    pub count: Term,
    pub summand: Term,
    pub total: Term,
}

/// That a mask has just the members that a part of a list keeps.
#[derive(Clone, Debug)]
pub struct Submask {
    /// The list and its own mask.
    pub subset: crate::Subset,
    /// Variables that are positions in the list in `sublist`, and positions in the base in `mask`.
    pub members: Vec<Term>,
    /// What holds of the positions in the list.
    pub facts: Vec<Term>,
    /// The part.
    pub sublist: Term,
    /// Its mask.
    pub mask: Term,
}

impl Definitions {
    fn identity(variables: Vec<Term>) -> Definitions {
        Definitions { new: vec![None; variables.len()], old: variables.into_iter().map(Some).collect() }
    }

    /// Says that the slot at `at` now holds `value`, a function of what it held.
    pub fn redefine(&mut self, at: usize, value: Term) {
        (self.old[at], self.new[at]) = (None, Some(value));
    }

    /// Says that the slot at `at` always holds a closed `value`.
    pub fn fix(&mut self, at: usize, value: &Term) {
        (self.old[at], self.new[at]) = (Some(value.clone()), Some(value.clone()));
    }

    /// Says that there are `count` new slots, and what each old one is in terms of them.
    pub fn replace(&mut self, old: &[Term], count: usize) {
        *self = Definitions { old: old.iter().cloned().map(Some).collect(), new: vec![None; count] };
    }
}

impl Link {
    /// The link of table `id` to itself.
    pub fn identity(id: TableId, table: &Table) -> Link {
        Link {
            old: id,
            rules: (0..table.rules.len()).collect(),
            params: Definitions::identity(table.states()),
            features: Definitions::identity((0..table.features.len()).map(|at| table.own(at)).collect()),
            states: Term::bool(true),
            solutions: Term::bool(true),
        }
    }

    /// Follows the removal of the new slot `gone`, which always equals `value` or is never read.
    fn remove(&mut self, gone: Var, value: Option<&Term>) {
        let renumbered = |part: &Term| match (part.as_var()?, gone) {
            (Var::State(at), Var::State(gone)) if at > gone => Some(Term::var(Var::State(at - 1), part.ty().clone())),
            (Var::Own(at), Var::Own(gone)) if at > gone => Some(Term::var(Var::Own(at - 1), part.ty().clone())),
            _ => None,
        };
        for definition in self.params.old.iter_mut().chain(&mut self.features.old) {
            *definition = definition.take().filter(|term| value.is_some() || !term.has(gone)).map(|term| {
                let without = term.substitute(&|var| value.filter(|_| var == gone).cloned());
                without.rewrite(&mut |part| renumbered(part))
            });
        }
    }
}

impl Simulation {
    /// That of a recurrence by itself.
    pub fn identity(recurrence: &Recurrence) -> Simulation {
        let links = recurrence.tables.iter().enumerate().map(|(id, table)| Link::identity(id, table));
        Simulation { links: links.collect(), shares_solutions: false, regroups: false, unfolding: None }
    }

    /// [`Recurrence::remove_param`], recorded.
    pub fn remove_param(&mut self, recurrence: &mut Recurrence, id: TableId, param: usize, value: Option<&Term>) {
        recurrence.remove_param(id, param, value);
        self.links[id].params.new.remove(param);
        self.links[id].remove(Var::State(param), value);
    }

    /// [`Recurrence::remove_feature`], recorded.
    pub fn remove_feature(&mut self, recurrence: &mut Recurrence, id: TableId, feature: usize, value: Option<&Term>) {
        recurrence.remove_feature(id, feature, value);
        self.links[id].features.new.remove(feature);
        self.links[id].remove(Var::Own(feature), value);
    }
}
