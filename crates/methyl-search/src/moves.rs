//! The moves from a state. Each has a *label*, which is all that the features can tell of it.

use methyl_exec::{Lister, Listing};
use methyl_ir::{Linear, Mentions, Op, ROOT, Recurrence, Rule, TableId, Term, Var};
use methyl_lang::{Derivation, Error, Value};
use rustc_hash::FxHashMap;

use crate::space::Space;
use crate::unsuited;

pub(crate) type LabelId = u32;

/// A rule, cut into what the state decides and what waits for the call's solution.
pub(crate) struct Template {
    pub(crate) table: TableId,
    pub(crate) callee: Option<TableId>,
    /// The rule without the guards that read the solution.
    pub(crate) rule: Rule,
    /// What [`Var::Hole`] stands for below: terms over the state and the loops.
    pub(crate) holes: Vec<Term>,
    /// The rule's outputs, with the callee's features as [`Var::Own`].
    pub(crate) outputs: Vec<Term>,
    /// Likewise, the guards that read the solution.
    pub(crate) filter: Term,
}

/// A template with values for its holes.
pub(crate) struct Label {
    pub(crate) template: usize,
    pub(crate) holes: Box<[Value]>,
}

pub(crate) struct Rules {
    pub(crate) templates: Vec<Template>,
    pub(crate) labels: Vec<Label>,
    numbers: FxHashMap<Box<[i64]>, LabelId>,
    /// For each table, the code that lists its moves, and the code that also lists their positions.
    compiled: Vec<[Option<usize>; 2]>,
}

/// The moves from one state.
#[derive(Default)]
pub(crate) struct Moves {
    pub(crate) words: Vec<i64>,
    /// A label, and where among the words the next state is.
    pub(crate) list: Vec<(LabelId, std::ops::Range<usize>)>,
}

/// Replaces the largest parts that read variables but no solution by holes, and adds them to `parts`. A list that is
/// written out keeps its form, since its length matters.
pub(crate) fn punch(term: &Term, parts: &mut Vec<Term>) -> Term {
    let is_decided = |term: &Term| !term.mentions(Mentions::OWN | Mentions::FRESH);
    term.rewrite(&mut |part| match part.op() {
        _ if part.is_closed() => Some(part.clone()),
        Op::List => None,
        _ if is_decided(part) => {
            let at = parts.iter().position(|other| other == part).unwrap_or(parts.len());
            parts.extend((at == parts.len()).then(|| part.clone()));
            Some(Term::var(Var::Hole(at), part.ty().clone()))
        }
        Op::Linear(..) => {
            let sum = Linear::of(part);
            let mut punched = Linear { constant: sum.constant, ..Linear::default() };
            punched.add(&punch(&sum.part(is_decided), parts), 1);
            for (atom, &factor) in sum.atoms.iter().filter(|(atom, _)| !is_decided(atom)) {
                punched.add(&punch(atom, parts), factor);
            }
            Some(punched.term())
        }
        _ => None,
    })
}

impl Template {
    fn new(table: TableId, rule: &Rule) -> Result<Template, Error> {
        if rule.calls.len() > 1 {
            return Err(unsuited("a solution is built from several others"));
        }
        let bounds = rule.loops.iter().flat_map(|each| [&each.low, &each.high]);
        if rule.relay.is_some() || bounds.chain(&rule.positions).any(|term| term.mentions(Mentions::CHILD)) {
            return Err(unsuited("a loop runs over a part of a solution"));
        }
        let (waiting, guards): (Vec<_>, _) = rule.guards.iter().cloned().partition(|it| it.mentions(Mentions::CHILD));
        let mut holes = Vec::new();
        let mut cut = |term: &Term| {
            let own = term.rewrite(&mut |part| match part.as_var() {
                Some(Var::Child(_, feature)) => Some(Term::var(Var::Own(feature), part.ty().clone())),
                _ => (!part.mentions(Mentions::CHILD)).then(|| part.clone()),
            });
            punch(&own, &mut holes)
        };
        let (filter, outputs) = (cut(&Term::all(waiting)), rule.outputs.iter().map(&mut cut).collect());
        let callee = rule.calls.first().map(|call| call.table);
        Ok(Template { table, callee, rule: Rule { guards, ..rule.clone() }, holes, outputs, filter })
    }

    pub(crate) fn args(&self) -> &[Term] {
        self.rule.calls.first().map_or(&[], |call| &call.args)
    }
}

impl Rules {
    pub(crate) fn new(recurrence: &Recurrence) -> Result<Rules, Error> {
        let is_used = |id: TableId| id == ROOT || recurrence.leads_to(ROOT, id);
        let rules = recurrence.rules().filter(|(id, _)| is_used(*id));
        let templates = rules.map(|(id, rule)| Template::new(id, rule)).collect::<Result<_, _>>()?;
        let compiled = vec![[None; 2]; recurrence.tables.len()];
        Ok(Rules { templates, labels: Vec::new(), numbers: FxHashMap::default(), compiled })
    }

    pub(crate) fn template(&self, label: LabelId) -> &Template {
        &self.templates[self.labels[label as usize].template]
    }

    /// The label whose words are the number of a template and the values of its holes.
    pub(crate) fn label(&mut self, words: &[i64], lister: &Lister) -> LabelId {
        if let Some(&label) = self.numbers.get(words) {
            return label;
        }
        let template = words[0] as usize;
        let holes = self.templates[template].holes.iter().zip(&words[1..]);
        self.labels
            .push(Label { template, holes: holes.map(|(hole, &word)| lister.decode(word, hole.ty())).collect() });
        let label = self.labels.len() as LabelId - 1;
        self.numbers.insert(words.into(), label);
        label
    }
}

impl Space<'_, '_> {
    /// Lists the moves from a state, always in the same order.
    pub(crate) fn expand(&mut self, table: TableId, state: &[i64], moves: &mut Moves) -> Result<(), Error> {
        self.list(table, state, false, moves)
    }

    /// If `traced`, the positions of each move follow its state.
    fn list(&mut self, table: TableId, state: &[i64], traced: bool, moves: &mut Moves) -> Result<(), Error> {
        let compiled = match self.rules.compiled[table][usize::from(traced)] {
            Some(compiled) => compiled,
            None => self.compile(table, traced)?,
        };
        self.run(compiled, (table, state), traced, moves)
    }

    /// Lists the move that takes one element of a set, unless a guard forbids it.
    pub(crate) fn take(
        &mut self,
        compiled: usize,
        (table, state): (TableId, &[i64]),
        element: usize,
        moves: &mut Moves,
    ) -> Result<(), Error> {
        self.run(compiled, (table, &[state, &[element as i64]].concat()), false, moves)
    }

    fn run(
        &mut self,
        compiled: usize,
        (table, state): (TableId, &[i64]),
        traced: bool,
        moves: &mut Moves,
    ) -> Result<(), Error> {
        moves.words.clear();
        moves.list.clear();
        let steps = self.lister.list(compiled, state, &mut moves.words)?;
        let mut at = 0;
        while let Some(&number) = moves.words.get(at) {
            let template = &self.rules.templates[number as usize];
            let start = at + 1 + template.holes.len();
            let end = start + template.args().len();
            let next = end + if traced { template.rule.positions.len() } else { 0 };
            moves.list.push((self.rules.label(&moves.words[at..start], &self.lister), start..end));
            at = next;
        }
        let is_compiled = self.recurrence.tables[table].params.iter().all(|param| param.ty.is_scalar());
        self.meter
            .spend((1 + moves.list.len()) * if is_compiled { 30 } else { 3000 } + moves.list.len().max(1) * (steps / 2))
    }

    /// The code for [`Space::take`], in a table whose one rule with a call loops over the elements.
    pub(crate) fn compile_taking(&mut self, id: TableId) -> Result<usize, Error> {
        let params = [self.recurrence.tables[id].states(), vec![Term::int_var(Var::Loop(0))]].concat();
        let steps = self.rules.templates.iter().enumerate().filter(|(_, it)| it.table == id && it.callee.is_some());
        let mut listings = Vec::new();
        for (number, step) in steps {
            let row = [&[Term::int(number as i64)], &step.holes[..], step.args()].concat();
            listings.push(Listing { loops: &[], guards: &step.rule.guards, row });
        }
        self.lister.compile(&params, &listings)
    }

    fn compile(&mut self, id: TableId, traced: bool) -> Result<usize, Error> {
        let table = &self.recurrence.tables[id];
        let params: Vec<Term> = (0..table.params.len()).map(|at| table.state(at)).collect();
        let mut listings = Vec::new();
        for (number, template) in self.rules.templates.iter().enumerate().filter(|(_, it)| it.table == id) {
            let rule = &template.rule;
            let positions = if traced { &rule.positions[..] } else { &[] };
            let row = [&[Term::int(number as i64)], &template.holes[..], template.args(), positions].concat();
            listings.push(Listing { loops: &rule.loops, guards: &rule.guards, row });
        }
        let compiled = self.lister.compile(&params, &listings)?;
        self.rules.compiled[id][usize::from(traced)] = Some(compiled);
        Ok(compiled)
    }

    /// The derivation that takes, from the root on, the move that `choose` picks by its place among those of each state.
    pub(crate) fn follow(
        &mut self,
        mut choose: impl FnMut(&Self, TableId, &[i64], &Moves) -> Option<usize>,
    ) -> Result<Option<Derivation>, Error> {
        let (mut derivation, mut moves) = (Derivation::default(), Moves::default());
        let (mut step, mut table, mut state) = (0, Some(ROOT), Vec::new());
        while let Some(id) = table {
            self.list(id, &state, true, &mut moves)?;
            let Some(place) = choose(self, id, &state, &moves) else { return Ok(None) };
            let (label, next) = moves.list[place].clone();
            let Template { rule, callee, .. } = self.rules.template(label);
            let positions = &moves.words[next.end..][..rule.positions.len()];
            step = derivation.decide(step, rule.source, positions, rule.calls.len()).start;
            (table, state) = (*callee, moves.words[next].to_vec());
        }
        // The first step is the objective's own.
        derivation.root = derivation.children(0).start;
        Ok(Some(derivation))
    }
}
