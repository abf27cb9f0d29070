//! Where each part of a solution is chosen on its own, and each term of the objective reads a few parts, the problem is a
//! network. Its variables can be eliminated in an order that suits the instance's graph.
//!
//! ```text
//! sum(cost[i][p[i]] for i in 0..n) if all(p[i] != p[up[i]] for i in 1..n)   =>   a factor on i, and one on i and up[i]
//! ```

use methyl_ir::{Factor, Linear, Loop, Mentions, Monoid, Network, Op, ROOT, Recurrence, Rule, TableId, Term, Var};
use methyl_lang::Type;
use methyl_prove::{Derivation, Lemma, Pass, Prover, Witness};

use super::linear::{Countdown, End, hole, is_blind, with_scalar_states};
use super::pairs::universal;
use super::selections::Selections;

/// The most labels that one factor may read.
const WIDEST: usize = 8;

/// The program as a network, and a derivation whose steps have the obligations; or why it is none.
pub fn as_network(prover: &Prover, source: &Derivation) -> Result<(Network, Derivation), &'static str> {
    if !is_blind(source) || *source.tables[ROOT].features[0].ty() != Type::Int {
        return Err("the score is no `Int`, or the generator looks at its own solutions");
    }
    let labels = Term::var(Var::Hole(0), Type::list(Type::Int));
    let labelling = Labelling::of_subsets(prover, source, &labels).or_else(|| {
        let located = with_scalar_states(prover, source).ok()?;
        Labelling::of_sequences(prover, located, &labels)
    });
    let Labelling { source, root, mut network, lemmas } =
        labelling.ok_or("the parts of a solution are not chosen apart")?;
    let mut factors = Factors { labels: &labels, loops: Vec::new(), found: Vec::new() };
    let is_local = root.guards.iter().all(|guard| factors.add_conditions(guard, &Term::bool(false)))
        && factors.add_summands(&root.outputs[0], &Term::int(1));
    if !is_local || !root.loops.is_empty() {
        return Err("a term of the objective reads more than a few parts of the solution");
    }
    network.factors = factors.found;
    Ok((network, source.relying_on(Pass::Elimination, Witness::Law(lemmas)).ok_or("it was withdrawn")?))
}

/// The candidates as all labellings, and the objective's rule over the list of labels.
struct Labelling {
    source: Derivation,
    root: Rule,
    network: Network,
    lemmas: Vec<Lemma>,
}

impl Labelling {
    fn of_sequences(prover: &Prover, source: Derivation, labels: &Term) -> Option<Labelling> {
        let (mut root, mut lemmas) = (source.tables[ROOT].rules[0].clone(), Vec::new());
        let (call, first) = (&root.calls[0], Term::int(0));
        let list = sequence(prover, &source, (call.table, &call.args), (labels, &first), &mut lemmas)?;
        root.substitute(|var| matches!(var, Var::Child(..)).then(|| list.solution.clone()));
        root.guards.push(list.is_valid);
        root.map_terms(|term| prover.simplify(&[], term));
        let network =
            Network { variables: list.variables, labels: list.labels, factors: Vec::new(), solution: list.solution };
        Some(Labelling { source, root, network, lemmas })
    }

    fn of_subsets(prover: &Prover, source: &Derivation, labels: &Term) -> Option<Labelling> {
        let selections = Selections::of(prover, source)?;
        let (lowest, size) = (selections.lowest?, selections.size.clone());
        let mut root = selections.source.tables[ROOT].rules[0].clone();
        let list = selections.source.tables[ROOT + 1].child(0, 0);
        root.map_terms(|term| by_flags(term, &list, &selections, labels));
        let solution = Term::reduce(Monoid::Concat, &size, |at| {
            let number = if lowest == End::Front { at.clone() } else { &size - 1 - at };
            let element = selections.nth(&number).singleton();
            is_taken(labels, &number).select(&element, &Monoid::Concat.identity(element.ty()))
        });
        let network =
            Network { variables: size.greater(&Term::int(0)), labels: Term::int(2), factors: Vec::new(), solution };
        Some(Labelling { source: selections.source, root, network, lemmas: selections.lemmas })
    }
}

fn is_taken(labels: &Term, number: &Term) -> Term {
    Term::int(0).below(&labels.index(number))
}

/// Each traversal of a subset that ignores its order, as one of all elements.
fn by_flags(term: &Term, list: &Term, selections: &Selections, labels: &Term) -> Term {
    let over_all = |monoid: Monoid, part: &dyn Fn(&Term) -> Term| {
        let number = Term::fresh(Type::Int);
        let part = part(&selections.nth(&number));
        let identity = monoid.identity(part.ty());
        let turn = is_taken(labels, &number).select(&part, &identity);
        // A test of membership looks at one element.
        match only_turn(&part, &identity, &number) {
            Some(at) => Term::all(at.counts_to(&selections.size)).select(&turn.replace(&number, &at), &identity),
            None => Term::reduce_open(monoid, &selections.size, &number, turn),
        }
    };
    term.rewrite(&mut |part| match *part.op() {
        Op::Len if part.arg(0) == list => Some(over_all(Monoid::Sum, &|_| Term::int(1))),
        Op::Reduce(monoid) if monoid != Monoid::Concat && *part.arg(0) == list.length() => {
            let (index, body) = part.open();
            let stand_in = Term::fresh(selections.element.ty().clone());
            let body = body.replace(&list.index(&index[0]), &stand_in);
            let of = |element: &Term| by_flags(&body.replace(&stand_in, element), list, selections, labels);
            (!body.contains(&index[0])).then(|| over_all(monoid, &of))
        }
        _ => None,
    })
}

/// The one value of `index` at which `body` may not be the `identity`.
fn only_turn(body: &Term, identity: &Term, index: &Term) -> Option<Term> {
    let mut found = None;
    body.walk(&mut |part| {
        if *part.op() == Op::Zero
            && !part.is_dangling()
            && let Some((sign @ (1 | -1), rest)) = part.arg(0).linear_in(index)
            && body.replace(part, &Term::bool(false)) == *identity
        {
            found = Some(rest * -sign);
        }
        found.is_none()
    });
    found
}

/// The solutions of one call, as a function of the labels.
struct Sequence {
    variables: Term,
    labels: Term,
    solution: Term,
    /// Whether the labels stand for a solution.
    is_valid: Term,
}

/// A list of a fixed length whose elements are chosen apart, or are such lists. Its labels start at `first`.
fn sequence(
    prover: &Prover,
    source: &Recurrence,
    (id, args): (TableId, &[Term]),
    (labels, first): (&Term, &Term),
    lemmas: &mut Vec<Lemma>,
) -> Option<Sequence> {
    let (table, [start]) = (&source.tables[id], args) else { return None };
    let countdown = Countdown::of(prover, (id, table), start)?;
    let steps: Vec<&Rule> = table.rules.iter().filter(|rule| !rule.calls.is_empty()).collect();
    let grown = |rule: &Rule| {
        let rest = table.child(rule.calls.iter().position(|call| call.table == id)?, 0);
        let (Op::Concat, [front, back]) = (rule.outputs[0].op(), rule.outputs[0].args()) else { return None };
        let (end, added, other) = if *back == rest { (End::Front, front, back) } else { (End::Back, back, front) };
        let (Op::List, [element]) = (added.op(), added.args()) else { return None };
        (*other == rest && !element.contains(&rest)).then(|| (end, element.clone()))
    };
    let (ends, elements): (Vec<End>, Vec<Term>) = steps.iter().map(|rule| grown(rule)).collect::<Option<_>>()?;
    let (size, position) = (&countdown.size, Term::fresh(Type::Int));
    let step = if ends[0] == End::Front { position.clone() } else { size - 1 - &position };
    let at_position = |term: &Term| term.at_state(&[countdown.state.replace(&hole(), &step)]);
    let label = labels.index(&(first + &position));
    let each = match (&steps[..], ends.iter().all(|end| *end == ends[0])) {
        ([rule], _) if rule.calls.len() == 2 && rule.loops.is_empty() => {
            let (at, call) = rule.calls.iter().enumerate().find(|(_, call)| call.table != id)?;
            if !call.args.iter().all(Term::is_closed) || source.leads_to(call.table, id) {
                return None;
            }
            let offset = Term::fresh(Type::Int);
            let row = sequence(prover, source, (call.table, &call.args), (labels, &offset), lemmas)?;
            let placed = |term: &Term| term.replace(&offset, &(first + &position * &row.variables));
            let drawn = source.tables[call.table].child(at, 0);
            let solution = at_position(&elements[0]).replace(&drawn, &placed(&row.solution));
            Sequence {
                solution,
                is_valid: at_position(&Term::all(rule.guards.clone())).and(&placed(&row.is_valid)),
                ..row
            }
        }
        ([rule], _) if let ([each], [_]) = (&rule.loops[..], &rule.calls[..]) => {
            let chosen = |term: &Term| at_position(&term.replace(&Term::int_var(Var::Loop(0)), &(&each.low + &label)));
            let options = Term::reduce_open(Monoid::Max, size, &position, at_position(&(&each.high - &each.low)));
            let (solution, is_valid) = (chosen(&elements[0]), chosen(&Term::all(rule.firing_facts())));
            Sequence { variables: Term::int(1), labels: options.greater(&Term::int(1)), solution, is_valid }
        }
        (rules, true) if rules.iter().all(|rule| rule.loops.is_empty() && rule.calls.len() == 1) => {
            let by_label = |options: Vec<Term>| {
                let numbered = options.iter().map(at_position).enumerate().rev();
                numbered.reduce(|(_, later), (at, own)| (at, label.at_most(&Term::int(at as i64)).select(&own, &later)))
            };
            let (solution, is_valid) =
                (by_label(elements)?.1, by_label(rules.iter().map(|it| Term::all(it.guards.clone())).collect())?.1);
            Sequence { variables: Term::int(1), labels: Term::int(rules.len() as i64), solution, is_valid }
        }
        _ => return None,
    };
    lemmas.extend(countdown.lemmas);
    Some(Sequence {
        variables: size * each.variables,
        labels: each.labels,
        solution: Term::reduce_open(Monoid::Concat, size, &position, each.solution.singleton()),
        is_valid: Term::reduce_open(Monoid::All, size, &position, each.is_valid),
    })
}

struct Factors<'a> {
    labels: &'a Term,
    /// Those around the term at hand.
    loops: Vec<Loop>,
    found: Vec<Factor>,
}

impl Factors<'_> {
    /// Adds factors that say that a condition holds, `unless` another does. Says whether that is possible.
    fn add_conditions(&mut self, condition: &Term, unless: &Term) -> bool {
        let splits = |part: &Term| (*part.op() == Op::And || universal(part).is_some()) && part.contains(self.labels);
        match condition.op() {
            Op::And => condition.args().iter().all(|part| self.add_conditions(part, unless)),
            Op::Or if let Some(part) = condition.args().iter().rfind(|part| splits(part)) => {
                let others = condition.args().iter().filter(|other| *other != part).cloned();
                self.add_conditions(part, &unless.or(&Term::any(others)))
            }
            _ if splits(condition)
                && let Some(every) = universal(condition) =>
            {
                self.in_loop(&every, |factors, body| factors.add_conditions(body, unless))
            }
            _ => self.add(unless.or(condition)),
        }
    }

    /// Adds factors whose sum is a number times a `weight`. Says whether that is possible.
    fn add_summands(&mut self, number: &Term, weight: &Term) -> bool {
        let loops = |part: &Term| part.mentions(Mentions::BINDER) && part.contains(self.labels);
        match (number.op(), number.args()) {
            (Op::Linear(_, constant), _) => {
                let mut atoms = Linear::of(number).atoms.into_iter();
                self.add(weight * *constant)
                    && atoms.all(|(atom, times)| self.add_summands(&atom, &(weight * times as i64)))
            }
            (Op::Reduce(Monoid::Sum), _) if loops(number) => {
                self.in_loop(number, |factors, body| factors.add_summands(body, weight))
            }
            (Op::If, [test, then, otherwise]) if loops(then) || loops(otherwise) => {
                let only = |test: &Term| test.select(weight, &Term::int(0));
                self.add_summands(then, &only(test)) && self.add_summands(otherwise, &only(&!test))
            }
            (Op::Mul, factors) if let Some(at) = factors.iter().position(loops) => {
                let others = Term::product([&factors[..at], &factors[at + 1..]].concat());
                self.add_summands(&factors[at], &(weight * others))
            }
            _ => self.add(weight * number),
        }
    }

    fn in_loop(&mut self, reduction: &Term, add: impl FnOnce(&mut Self, &Term) -> bool) -> bool {
        if reduction.arg(0).contains(self.labels) {
            return false;
        }
        let body = reduction.body_at(&Term::int_var(Var::Loop(self.loops.len())));
        self.loops.push(Loop { name: "at".into(), low: Term::int(0), high: reduction.arg(0).clone() });
        let is_added = add(self, &body);
        self.loops.pop();
        is_added
    }

    fn add(&mut self, term: Term) -> bool {
        let mut scope: Vec<Term> = Vec::new();
        let value = term.rewrite(&mut |part| {
            let (Op::Index, [list, variable]) = (part.op(), part.args()) else { return None };
            if list != self.labels || variable.mentions(Mentions::FRESH | Mentions::HOLE) {
                return None;
            }
            let at = scope.iter().position(|other| other == variable).unwrap_or(scope.len());
            scope.extend((at == scope.len()).then(|| variable.clone()));
            Some(Term::int_var(Var::Loop(self.loops.len() + at)))
        });
        let is_local = !value.mentions(Mentions::HOLE | Mentions::CHILD) && scope.len() <= WIDEST;
        if value != Term::int(0) && value != Term::bool(true) {
            self.found.push(Factor { loops: self.loops.clone(), scope, value });
        }
        is_local
    }
}
