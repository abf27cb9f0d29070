//! Proof by refutation: case analysis on the Boolean structure, linear arithmetic at the leaves.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use methyl_ir::{Linear, Lowering, Op, Term};
use methyl_lang::{BinaryOp, Budget, Type};
use rustc_hash::FxHashMap;

use crate::inequalities::{Row, contradictory};

/// How many cases one proof may look at.
const MOST_CASES: usize = 160;
/// And how many that of an obligation may, which is asked for just once.
const MOST_CASES_WITH_EFFORT: usize = 4_000;
/// Past this many unknowns, new ones get no axioms.
const MOST_UNKNOWNS: usize = 60;
/// Verdicts are forgotten once they are of this many lists of facts.
const MOST_REMEMBERED: usize = 50_000;

/// Proves facts about one program's terms.
///
/// ```
/// use methyl_ir::{Lowering, Term};
/// use methyl_lang::Program;
///
/// let source = "input limit: Nat; gen one() -> Int { collect 1; } maximize x for x in one();";
/// let program = Program::parse("example", source).unwrap();
/// let lowering = Lowering::new(&program);
/// let (prover, limit) = (methyl_prove::Prover::new(&lowering), lowering.global(0));
/// assert!(prover.proves(&[], &limit.below(&(&limit * 2 + 1))));
/// assert!(!prover.proves(&[], &Term::int(0).below(&limit)));
/// ```
pub struct Prover<'p> {
    /// The program's lowering.
    pub lowering: &'p Lowering<'p>,
    /// The parts of the `require`s.
    pub(crate) required: Vec<Term>,
    pub(crate) axioms: RefCell<FxHashMap<Term, Rc<[Term]>>>,
    /// By facts, then by claim and effort: whether it was refuted, and how much of the ration that took. Passes and
    /// strategies ask the same again and again.
    verdicts: RefCell<FxHashMap<Vec<Term>, Verdicts>>,
    budget: Budget,
    /// How many more inequalities it may look at; see [`Prover::rationed`].
    ration: Cell<usize>,
}

type Verdicts = FxHashMap<(Term, usize), (bool, usize)>;

/// One case: what is assumed in it.
#[derive(Clone, Default)]
struct Case {
    unknowns: Vec<Term>,
    rows: Vec<Row>,
    truths: Vec<(Term, bool)>,
    /// Disjunctions still to be split, the most promising first.
    choices: Vec<Vec<Term>>,
    closed: bool,
}

impl<'p> Prover<'p> {
    /// A prover that may assume the program's contracts and `require`s.
    pub fn new(lowering: &'p Lowering<'p>) -> Self {
        let mut prover = Prover {
            lowering,
            required: Vec::new(),
            axioms: RefCell::default(),
            verdicts: RefCell::default(),
            budget: Budget::unlimited(),
            ration: Cell::new(usize::MAX),
        };
        let lowered = lowering.program.requirements.iter().filter_map(|each| lowering.closed(&each.condition).ok());
        prover.required = Term::all(lowered.map(|fact| prover.with_declared_lengths(&fact))).conjuncts().to_vec();
        prover
    }

    /// A prover that gives up on everything once `budget` has run out, so that the work around it ends soon.
    #[must_use]
    pub fn within(self, budget: &Budget) -> Self {
        Prover { budget: budget.clone(), ..self }
    }

    /// The result of `work`, unless its proofs look at more than so many `inequalities`. Unlike a time limit, this
    /// gives the same outcome on every machine.
    pub fn rationed<T>(&self, inequalities: usize, work: impl FnOnce() -> T) -> Option<T> {
        self.ration.set(inequalities);
        let result = work();
        (self.ration.replace(usize::MAX) > 0).then_some(result)
    }

    /// Whether its budget or its ration has run out.
    pub fn has_given_up(&self) -> bool {
        self.ration.get() == 0 || self.budget.check().is_err()
    }

    /// Whether `goal` holds wherever all the `facts` do.
    pub fn proves(&self, facts: &[Term], goal: &Term) -> bool {
        goal.conjuncts().iter().all(|part| facts.contains(part) || self.refutes(facts, &!part))
    }

    /// [`Prover::proves`], looking at many more cases.
    pub(crate) fn proves_with_effort(&self, facts: &[Term], goal: &Term) -> bool {
        let is_shown = |part: &Term| facts.contains(part) || self.refutes_within(facts, &!part, MOST_CASES_WITH_EFFORT);
        goal.conjuncts().iter().all(is_shown)
    }

    /// The truth value of `condition` wherever the `facts` hold, if it has just one.
    pub fn decide(&self, facts: &[Term], condition: &Term) -> Option<bool> {
        condition.as_bool().or_else(|| {
            if self.proves(facts, condition) { Some(true) } else { self.refutes(facts, condition).then_some(false) }
        })
    }

    /// Whether `claim` and the `facts` never hold together.
    pub fn refutes(&self, facts: &[Term], claim: &Term) -> bool {
        self.refutes_within(facts, claim, MOST_CASES)
    }

    fn refutes_within(&self, facts: &[Term], claim: &Term, cases: usize) -> bool {
        if self.has_given_up() {
            return false;
        }
        let (question, ration) = ((claim.clone(), cases), self.ration.get());
        if let Some(&(is_refuted, cost)) = self.verdicts.borrow().get(facts).and_then(|known| known.get(&question)) {
            self.ration.set(ration.saturating_sub(cost));
            return is_refuted;
        }
        let is_refuted = self.search(facts, claim, cases);
        if !self.has_given_up() {
            let (verdict, mut verdicts) =
                ((is_refuted, ration.saturating_sub(self.ration.get())), self.verdicts.borrow_mut());
            if verdicts.len() >= MOST_REMEMBERED {
                verdicts.clear();
            }
            match verdicts.get_mut(facts) {
                Some(known) => drop(known.insert(question, verdict)),
                None => drop(verdicts.insert(facts.to_vec(), Verdicts::from_iter([(question, verdict)]))),
            }
        }
        is_refuted
    }

    fn search(&self, facts: &[Term], claim: &Term, mut cases: usize) -> bool {
        let mut case = Case::default();
        let small = self.required.iter().filter(|fact| !matches!(fact.op(), Op::Reduce(_)));
        for fact in std::iter::once(claim).chain(facts.iter().rev()).chain(small) {
            self.assume(&mut case, fact);
        }
        self.closes(case, &mut cases)
    }

    fn closes(&self, mut case: Case, fuel: &mut usize) -> bool {
        self.ration.update(|left| left.saturating_sub(1 + case.rows.len()));
        // Options that are plainly true or false need no split.
        while !case.closed {
            let choices = std::mem::take(&mut case.choices);
            let (mut units, mut open) = (Vec::new(), Vec::new());
            for mut options in choices {
                options.retain(|option| case.plain_truth(option) != Some(false));
                if options.iter().all(|option| case.plain_truth(option).is_none()) {
                    if options.len() > 1 { open.push(options) } else { units.push(Term::any(options)) }
                }
            }
            units.iter().for_each(|unit| self.assume(&mut case, unit));
            case.choices.extend(open);
            if units.is_empty() {
                break;
            }
        }
        if case.closed || contradictory(&case.rows, case.unknowns.len()) {
            return true;
        }
        if case.choices.is_empty() || *fuel == 0 {
            return false;
        }
        let options = case.choices.remove(0);
        options.iter().all(|option| {
            *fuel = fuel.saturating_sub(1);
            let mut branch = case.clone();
            let later = std::mem::take(&mut branch.choices);
            self.assume(&mut branch, option);
            branch.choices.extend(later);
            self.closes(branch, fuel)
        })
    }

    fn assume(&self, case: &mut Case, fact: &Term) {
        let (atom, truth) = literal(fact);
        let signed = |term: &Term| if truth { term.clone() } else { !term };
        match atom.op() {
            Op::Bool(value) => case.closed |= *value != truth,
            Op::And => atom.args().iter().for_each(|part| self.assume(case, part)),
            Op::Or => case.choices.push(atom.args().to_vec()),
            Op::If => {
                let condition = atom.arg(0);
                case.choices.push(vec![condition.and(&signed(atom.arg(1))), (!condition).and(&signed(atom.arg(2)))]);
            }
            Op::NonNegative => self.assume_row(case, atom.arg(0), 1),
            _ => {
                match case.truths.iter().find(|(known, _)| *known == atom) {
                    Some((_, known)) => return case.closed |= *known != truth,
                    None => case.truths.push((atom.clone(), truth)),
                }
                match atom.op() {
                    Op::Zero if truth => [1, -1].into_iter().for_each(|sign| self.assume_row(case, atom.arg(0), sign)),
                    Op::Zero => {
                        case.choices.push(vec![atom.arg(0).below(&Term::int(0)), Term::int(0).below(atom.arg(0))])
                    }
                    _ => self.axioms_of(&atom).iter().for_each(|axiom| self.assume(case, axiom)),
                }
            }
        }
    }

    fn assume_row(&self, case: &mut Case, term: &Term, sign: i128) {
        let (linear, known) = (Linear::of(term), case.unknowns.len());
        // Two values that are both undefined need not be equal.
        if linear.atoms.keys().any(|atom| *atom.op() == Op::Undefined) {
            return;
        }
        let mut terms = Vec::new();
        for (atom, coefficient) in &linear.atoms {
            let unknown = case.unknowns.iter().position(|other| other == atom).unwrap_or_else(|| {
                case.unknowns.push(atom.clone());
                case.unknowns.len() - 1
            });
            terms.push((unknown, sign * coefficient));
        }
        terms.sort_unstable();
        // Against a sentinel it matters that a stored number has 64 bits.
        if linear.constant.unsigned_abs() >= 1 << 62 {
            let is_stored = |at: &usize| matches!(case.unknowns[*at].op(), Op::Var(_) | Op::Index | Op::Field(..));
            let stored: Vec<usize> = terms.iter().map(|term| term.0).filter(is_stored).collect();
            for (at, (sign, end)) in
                stored.into_iter().flat_map(|at| [(1, i64::MIN), (-1, i64::MAX)].map(|it| (at, it)))
            {
                case.add(Row { terms: vec![(at, sign)], constant: -sign * i128::from(end) });
            }
        }
        case.add(Row { terms, constant: sign * linear.constant });
        for unknown in known..case.unknowns.len().min(MOST_UNKNOWNS) {
            let atom = case.unknowns[unknown].clone();
            let relations = self.relations(&atom, &case.unknowns[..unknown]);
            self.axioms_of(&atom).iter().chain(&relations).for_each(|axiom| self.assume(case, axiom));
        }
    }
}

/// A fact as an atom and its truth value. `a < b` on `Real` is the negation of `b <= a`.
fn literal(fact: &Term) -> (Term, bool) {
    debug_assert_eq!(*fact.ty(), Type::Bool);
    match fact.op() {
        Op::Not => (fact.arg(0).clone(), false),
        Op::Float(BinaryOp::Lt) => (!fact, false),
        _ => (fact.clone(), true),
    }
}

impl Case {
    fn add(&mut self, new: Row) {
        match self.rows.iter_mut().find(|row| row.terms == new.terms) {
            Some(row) => row.constant = row.constant.min(new.constant),
            None => self.rows.push(new),
        }
    }

    /// The truth of a fact, if one assumption settles it.
    fn plain_truth(&self, fact: &Term) -> Option<bool> {
        let (atom, truth) = literal(fact);
        if *atom.op() != Op::NonNegative {
            return self.truths.iter().find(|(known, _)| *known == atom).map(|(_, known)| *known == truth);
        }
        // Most facts have an unknown that no row has.
        let atoms = if matches!(atom.arg(0).op(), Op::Linear(..)) { atom.arg(0).args() } else { &[] };
        if atoms.iter().any(|it| !self.unknowns.contains(it)) {
            return None;
        }
        let linear = Linear::of(atom.arg(0));
        let parallel = |row: &Row, sign: i128| {
            row.terms.len() == linear.atoms.len()
                && row
                    .terms
                    .iter()
                    .all(|(unknown, number)| linear.coefficient(&self.unknowns[*unknown]) == sign * number)
        };
        self.rows.iter().find_map(|row| match row {
            _ if row.constant <= linear.constant && parallel(row, 1) => Some(true),
            _ if row.constant + linear.constant < 0 && parallel(row, -1) => Some(false),
            _ => None,
        })
    }
}
