//! A loop of the objective over a few resources, colours or strings asks for a feature for each, and only the instance
//! says how many that is. Where the general plan is exponential, one is made for the instance's own small counts.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use methyl_ir::{Mentions, Op, ROOT, Recurrence, Term};
use methyl_lang::{Budget, Contract, Error, Expr, ExprKind, GlobalId, GlobalKind, Literal, Program, Type, Value};
use serde::{Deserialize, Serialize};

use super::deduce::Permissions;
use super::{Synthesis, synthesise_with};
use crate::{Method, Options, Rule};

/// The laws write out a loop of up to this many steps.
pub(super) const SMALL: i64 = 8;

/// A program with some of its counts fixed, and the plan for it.
pub(super) type Specialised = Arc<(Program, Synthesis)>;

/// By the counts that are fixed; `None` where that does not help.
type Plans = BTreeMap<Vec<(GlobalId, i64)>, Option<Specialised>>;

/// The numbers, and the lists by their lengths, that count the objective's loops.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Counts {
    globals: Vec<GlobalId>,
    /// Instances of a batch mostly have the same counts.
    #[serde(skip)]
    plans: Arc<Mutex<Plans>>,
}

impl Counts {
    pub(super) fn of(program: &Program, source: &Recurrence) -> Counts {
        let mut globals = Vec::new();
        let mut note = |part: &Term| {
            let Op::Global(id) = *part.op() else { return true };
            let is_open = match &program.globals[id].kind {
                GlobalKind::Size | GlobalKind::Input(Contract::Int(_) | Contract::List(..)) => true,
                GlobalKind::Input(_) | GlobalKind::Constant(_) => false,
            };
            globals.extend((is_open && !globals.contains(&id)).then_some(id));
            true
        };
        for term in source.tables[ROOT].rules.iter().flat_map(|rule| rule.terms()) {
            term.walk(&mut |part| {
                if matches!(part.op(), Op::Reduce(_) | Op::Fold) && !part.arg(0).mentions(Mentions::CHILD) {
                    part.arg(0).walk(&mut note);
                }
                part.mentions(Mentions::CHILD)
            });
        }
        Counts { globals, plans: Arc::default() }
    }

    /// The counts as a user would write them.
    pub(super) fn names(&self, program: &Program) -> Vec<String> {
        let name = |&id: &GlobalId| match &program.globals[id] {
            list if list.ty.element().is_some() => format!("`len({})`", list.name),
            number => format!("`{}`", number.name),
        };
        self.globals.iter().map(name).collect()
    }

    /// Those that are small in an instance.
    pub(super) fn small(&self, globals: &[Value]) -> Vec<(GlobalId, i64)> {
        let count = |id: GlobalId| globals[id].as_int().or_else(|| Some(globals[id].as_list()?.len() as i64));
        self.globals.iter().filter_map(|&id| Some((id, count(id).filter(|it| (0..=SMALL).contains(it))?))).collect()
    }
}

impl Synthesis {
    /// A plan for instances with the `small` counts, if that is better than this one.
    pub(super) fn specialised(
        &self,
        program: &Program,
        small: Vec<(GlobalId, i64)>,
        budget: &Budget,
    ) -> Result<Option<Specialised>, Error> {
        let plans = || self.counts.plans.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = plans().get(&small) {
            return Ok(known.clone());
        }
        let program = fixed(program, &small);
        let options = Options { unguessed: Rule::ALL.into(), method: Method::Auto, ..self.options.clone() };
        let plan = Synthesis {
            counts: Counts::default(),
            ..synthesise_with(&program, &options, budget, Permissions::ALL, &|_| ())?
        };
        let is_better = match (&plan.route, &self.route) {
            (Some(new), Some(old)) => new.time.rank() < old.time.rank(),
            (new, _) => new.is_some(),
        };
        let plan = is_better.then(|| Arc::new((program, plan)));
        plans().insert(small, plan.clone());
        Ok(plan)
    }
}

/// The program with the counts as constants. Its globals keep their places and their values.
fn fixed(program: &Program, counts: &[(GlobalId, i64)]) -> Program {
    let mut program = program.clone();
    for &(id, count) in counts {
        let count = Expr { kind: ExprKind::Literal(Literal::Int(count)), ty: Type::Int, span: Default::default() };
        match &mut program.globals[id].kind {
            // A length that is declared may be shared with other lists.
            GlobalKind::Input(Contract::List(_, Some(Expr { kind: ExprKind::Global(size), .. }))) => {
                let size = *size;
                program.globals[size].kind = GlobalKind::Constant(count);
            }
            GlobalKind::Input(Contract::List(_, length)) => *length = Some(count),
            kind => *kind = GlobalKind::Constant(count),
        }
    }
    program
}
