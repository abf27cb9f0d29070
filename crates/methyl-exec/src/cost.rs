//! The time and space that a recurrence needs, read off its loops.

use std::fmt;

use methyl_ir::{Linear, Mentions, Op, Printer, Recurrence, Rule, TableId, Term, Var};
use methyl_lang::Type;
use methyl_prove::{Derivation, Prover, stated_bounds};
use serde::{Deserialize, Serialize};

use crate::Schedule;
use crate::schedule::nest::Builder;
use crate::schedule::project::{bounds, closed_bounds};
use crate::schedule::{remove_pinned_params, shapes};

/// A loop whose length takes more letters than this to say is called by its variable.
const LONGEST_NAME: usize = 40;

/// A loop of at most this many turns, such as one over the bits of a number, counts as one step.
const CONSTANT: i64 = 64;

/// A bound, as a sum of products of sizes.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Cost {
    products: Vec<Vec<Factor>>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
enum Factor {
    /// A size, or the range of a number.
    Size(String),
    /// Two to the power of a size.
    Subsets(String),
    /// The number of values of something that is no number.
    Values(String),
}

/// A cost's place in the order of [`Cost::rank`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank {
    is_unbounded: bool,
    /// As [`Cost::is_exponential`].
    pub is_exponential: bool,
    degree: usize,
    ranges: usize,
}

impl Rank {
    /// Whether the cost is at most a product of two sizes, which leaves little to gain.
    pub fn is_low(self) -> bool {
        !self.is_unbounded && !self.is_exponential && self.degree <= 2 && self.ranges == 0
    }
}

impl Cost {
    /// The time that filling the tables takes.
    pub fn time(prover: &Prover, recurrence: &Recurrence) -> Cost {
        let mut recurrence = Derivation::new(recurrence.clone(), &Default::default());
        remove_pinned_params(prover, &mut recurrence);
        let (shapes, mut cost) = (shapes(&recurrence), Cost::default());
        let builder = Builder { prover, recurrence: &recurrence, shapes: &shapes, boxed: false };
        for (id, table) in recurrence.tables.iter().enumerate() {
            for (number, rule) in table.rules.iter().enumerate() {
                for draft in builder.drafts(id, number, 0, false) {
                    let extent =
                        |variable: &Term| extent(prover, &recurrence, (id, Some(rule)), &draft.nest.guards, variable);
                    let factors: Vec<Option<Factor>> = draft.variables.iter().map(extent).collect();
                    cost.add(factors.iter().flatten().cloned().collect());
                    let printer = Printer::new(prover.lowering.program).in_table(table).in_rule(&recurrence, rule);
                    let nest = &draft.nest;
                    let args = nest.reads.iter().flat_map(|cell| &cell.coordinates);
                    for term in nest.guards.iter().chain(&nest.value).chain(&nest.target.coordinates).chain(args) {
                        term.walk(&mut |part| {
                            // It is computed outside the loops that it does not depend on.
                            let outer = draft.variables.iter().rposition(|it| part.contains(it)).map_or(0, |at| at + 1);
                            let around = &factors[..outer.max(table.params.len()).min(factors.len())];
                            for steps in nested_steps(prover, &printer, &nest.guards, part) {
                                cost.add(around.iter().flatten().cloned().chain(steps).collect());
                            }
                            !part.is_closed()
                        });
                    }
                }
            }
        }
        cost
    }

    /// The memory that the tables take for the value alone. With a schedule, rows that roll count once.
    pub fn space(prover: &Prover, recurrence: &Recurrence, schedule: Option<&Schedule>) -> Cost {
        let recurrence = schedule.map_or(recurrence, |schedule| &schedule.recurrence);
        let mut cost = Cost::default();
        for (id, shape) in shapes(recurrence).iter().enumerate() {
            let phase = schedule.and_then(|schedule| schedule.phases.iter().find(|phase| phase.tables.contains(&id)));
            let rolled = usize::from(phase.is_some_and(|phase| phase.lookback.is_some()));
            let extent = |variable: &Term| extent(prover, recurrence, (id, None), &shape.region, variable);
            cost.add(shape.dimensions[rolled..].iter().filter_map(extent).collect());
        }
        cost
    }

    /// The most sizes that are multiplied together.
    pub fn degree(&self) -> usize {
        self.products.iter().map(Vec::len).max().unwrap_or(0)
    }

    /// Whether it is exponential in a size, or not bounded by sizes at all.
    pub fn is_exponential(&self) -> bool {
        self.products.iter().flatten().any(|factor| !matches!(factor, Factor::Size(_)))
    }

    /// Whether some state or solution is neither a number nor a bit mask.
    pub fn is_unbounded(&self) -> bool {
        self.products.iter().flatten().any(|factor| matches!(factor, Factor::Values(_)))
    }

    /// Whether every factor is a size or a limit that the program states.
    pub fn is_tight(&self) -> bool {
        !self.is_exponential() && self.ranges() == 0
    }

    /// Orders costs from the cheapest: by kind, then by degree, then by how many factors are the range of a sum.
    pub fn rank(&self) -> Rank {
        Rank {
            is_unbounded: self.is_unbounded(),
            is_exponential: self.is_exponential(),
            degree: self.degree(),
            ranges: self.ranges(),
        }
    }

    fn ranges(&self) -> usize {
        let is_range = |factor: &&Factor| matches!(factor, Factor::Size(name) if name.starts_with("range("));
        self.products.iter().map(|product| product.iter().filter(is_range).count()).max().unwrap_or(0)
    }

    fn add(&mut self, mut product: Vec<Factor>) {
        product.sort_by_key(|factor| (!matches!(factor, Factor::Subsets(_)), factor.clone()));
        let divides = |small: &[Factor], large: &[Factor]| {
            let times = |list: &[Factor], factor: &Factor| list.iter().filter(|it| *it == factor).count();
            small.iter().all(|factor| times(small, factor) <= times(large, factor))
        };
        if !self.products.iter().any(|old| divides(&product, old)) {
            self.products.retain(|old| !divides(old, &product));
            self.products.push(product);
            self.products.sort_by_key(|product| std::cmp::Reverse(product.len()));
        }
    }
}

/// [`steps`], alone and times those of each traversal inside that has to be made again for each of them.
fn nested_steps(prover: &Prover, printer: &Printer, facts: &[Term], term: &Term) -> Vec<Vec<Factor>> {
    if let (Op::Builtin(methyl_lang::Builtin::Position), [part, whole], false) =
        (term.op(), term.args(), term.is_closed() || term.is_dangling())
    {
        let factor = |list: &Term| {
            if list.length().is_literal() { None } else { length_factor(prover, printer, facts, &list.length()) }
        };
        return vec![[whole, part].into_iter().filter_map(factor).collect()];
    }
    let Some(own) = steps(prover, printer, facts, term) else { return Vec::new() };
    let mut products = vec![vec![own.clone()]];
    if matches!(term.op(), Op::Reduce(_) | Op::Fold) {
        let (variables, body) = term.open();
        let facts = [facts, &variables[variables.len() - 1].counts_to(term.arg(0))].concat();
        body.walk(&mut |part| {
            let is_repeated = variables.iter().any(|variable| part.contains(variable));
            let inner = if is_repeated { nested_steps(prover, printer, &facts, part) } else { Vec::new() };
            products.extend(inner.into_iter().map(|inner| [vec![own.clone()], inner].concat()));
            is_repeated
        });
    }
    products
}

/// The time of a term's own operation, unless it is constant, or a loop around it carries the result along.
fn steps(prover: &Prover, printer: &Printer, facts: &[Term], term: &Term) -> Option<Factor> {
    // States are filled in an order of their own, which may shorten the traversal each time.
    let carried = |count: &Term, rest: &[Term]| {
        count.variables().iter().any(|it| !it.mentions(Mentions::STATE) && rest.iter().all(|part| !part.contains(it)))
    };
    match (term.op(), term.args()) {
        _ if term.is_closed() || term.is_dangling() => None,
        (Op::Reduce(_) | Op::Fold, [count, rest @ ..]) if !carried(count, rest) => {
            length_factor(prover, printer, facts, count)
        }
        (Op::Call(function, _), _) if prover.lowering.program.functions[*function].is_opaque => None,
        (Op::Call(function, _), args) if args.iter().any(|arg| !arg.ty().is_scalar()) => {
            Some(Factor::Size(format!("time({})", prover.lowering.program.functions[*function].name)))
        }
        _ => None,
    }
}

/// The most that a count can be; `None` for a constant.
fn length_factor(prover: &Prover, printer: &Printer, facts: &[Term], count: &Term) -> Option<Factor> {
    if count.is_closed() && prover.proves(&[], &count.at_most(&Term::int(CONSTANT))) {
        return None;
    }
    let index = Term::fresh(Type::Int);
    let known = if count.is_closed() {
        size(prover, &[index.non_negative(), index.below(count)], &index)
    } else {
        size(prover, facts, count)
    };
    known.unwrap_or_else(|| Some(Factor::Size(phrase(printer, count).unwrap_or_else(|| "steps".into()))))
}

/// How many values a variable takes; `None` for a constant number of them.
fn extent(
    prover: &Prover,
    recurrence: &Recurrence,
    (id, rule): (TableId, Option<&Rule>),
    facts: &[Term],
    variable: &Term,
) -> Option<Factor> {
    let table = &recurrence.tables[id];
    let (name, meaning) = match (variable.as_var(), rule) {
        (Some(Var::State(at)), _) if !table.params[at].keyed => return None,
        (Some(Var::State(at)), _) => {
            let mut calls = recurrence.rules().flat_map(|(_, rule)| &rule.calls).filter(|call| call.table == id);
            if calls.any(|call| *call.args[at].op() == Op::BitOr) {
                return Some(Factor::Subsets(format!("size({})", table.params[at].name)));
            }
            (table.params[at].name.clone(), None)
        }
        (Some(Var::Loop(at)), Some(rule)) => (rule.loops[at].name.clone(), None),
        (Some(Var::Own(at)), _) => (table.features[at].name.clone(), Some(&table.features[at])),
        (Some(Var::Child(call, at)), Some(rule)) => {
            let feature = &recurrence.tables[rule.calls[call].table].features[at];
            (feature.name.clone(), Some(feature))
        }
        _ => return None,
    };
    match (variable.ty(), meaning.map(|feature| (feature.order, feature.meaning.op()))) {
        (Type::Bool, _) | (_, Some((methyl_ir::Order::Carried, _) | (_, Op::Tag))) => None,
        (Type::Char, _) => Some(Factor::Size("alphabet".into())),
        (_, Some((_, Op::Reduce(methyl_ir::Monoid::BitOr)))) => Some(Factor::Subsets(format!("size({name})"))),
        (Type::Int, _) => {
            // A loop's own bounds say more than those of the table that it reads.
            let own: Vec<Term> =
                rule.filter(|_| variable.mentions(Mentions::LOOP)).into_iter().flat_map(stated_bounds).collect();
            let stated: Vec<Term> = own.iter().filter(|fact| fact.variables().len() == 1).cloned().collect();
            let by_own = size(prover, &stated, variable);
            let is_constant = |width: &Option<Option<Factor>>| *width == Some(None);
            let widths = [
                window(prover, &own, variable),
                by_own,
                window(prover, facts, variable),
                size(prover, facts, variable),
            ];
            let width = if widths.iter().any(is_constant) {
                Some(None)
            } else {
                let [moving, fixed, others @ ..] = widths;
                fixed.or(moving).or(others.into_iter().flatten().next())
            };
            width.unwrap_or_else(|| {
                // A loop over a list whose length depends on the state.
                let mut printer = Printer::new(prover.lowering.program).in_table(table);
                printer = rule.map_or(printer, |rule| printer.in_rule(recurrence, rule));
                let [_, highs] = bounds(facts, variable);
                let read =
                    |atom: &Term| matches!(atom.op(), Op::Len | Op::Index | Op::Field(..) | Op::Builtin(_) | Op::Div);
                let limit = highs.iter().flat_map(|high| Linear::of(high).atoms.into_keys()).find(read);
                let limit = limit.filter(|_| matches!(variable.as_var(), Some(Var::Loop(_))));
                Some(Factor::Size(match limit.map(|limit| phrase(&printer, &limit)) {
                    Some(Some(text)) => text,
                    Some(_) => format!("turns({name})"),
                    None => format!("range({name})"),
                }))
            })
        }
        _ => Some(Factor::Values(format!("values({name})"))),
    }
}

/// The width of a range that moves with other variables but is never wider than a closed term.
fn window(prover: &Prover, facts: &[Term], variable: &Term) -> Option<Option<Factor>> {
    let [lows, highs] = bounds(facts, variable);
    let earlier = |bound: &&Term| {
        !bound.is_closed()
            && bound.variables().iter().all(|it| it.mentions(Mentions::STATE) && !variable.mentions(Mentions::STATE))
    };
    let widths = lows.iter().filter(earlier).flat_map(|low| highs.iter().map(move |high| high - low));
    widths.filter(Term::is_closed).min_by_key(Term::size).and_then(|width| {
        let offset = Term::fresh(Type::Int);
        size(prover, &[offset.non_negative(), offset.at_most(&width)], &offset)
    })
}

/// The width of a term's range in closed terms, if the facts bound it; `Some(None)` for a constant width.
fn size(prover: &Prover, facts: &[Term], term: &Term) -> Option<Option<Factor>> {
    // A bound that is stated says more than one that follows through other variables.
    let stated: Vec<Term> = facts.iter().filter(|fact| fact.variables() == term.variables()).cloned().collect();
    let ([lows, highs], [stated_lows, stated_highs]) = (closed_bounds(facts, term), closed_bounds(&stated, term));
    let (lows, highs) = ([stated_lows, lows].concat(), [stated_highs, highs].concat());
    let widths = lows.iter().flat_map(|low| highs.iter().map(move |high| Linear::of(&(high - low))));
    let grows = |width: &Linear| growing_atoms(width);
    let widths: Vec<(Vec<Term>, i128)> = widths.map(|width| (grows(&width), width.constant)).collect();
    let (mut atoms, constant) = widths
        .iter()
        .min_by_key(|(atoms, constant)| (atoms.len(), if atoms.is_empty() { *constant } else { 0 }))?
        .clone();
    for (others, _) in &widths {
        if matches!((&others[..], &atoms[..]), ([other], [atom]) if other != atom && prover.proves(&[], &other.at_most(atom)))
        {
            atoms.clone_from(others);
        }
    }
    let printer = Printer::new(prover.lowering.program);
    let text = |atom: &Term| match atom.args().first().map(Term::op) {
        Some(Op::Links(_)) => format!("nodes({})", printer.term(atom.arg(0).arg(0))),
        _ => phrase(&printer, atom).unwrap_or_else(|| bracketed(printer.term(atom))),
    };
    Some(match &atoms[..] {
        [] => (constant > CONSTANT.into()).then(|| Factor::Size((constant + 1).to_string())),
        [atom] if *atom.op() == Op::Pow2 => {
            let parts = Linear::of(atom.arg(0))
                .atoms
                .into_keys()
                .map(|it| text(if *it.op() == Op::Max { &it.args()[it.args().len() - 1] } else { &it }));
            Some(Factor::Subsets(parts.collect::<Vec<_>>().join(" + ").replace(" - 1", "")))
        }
        [atom] => Some(Factor::Size(text(atom))),
        _ => Some(Factor::Size(format!("({})", atoms.iter().map(text).collect::<Vec<_>>().join(" + ")))),
    })
}

/// The atoms with which a sum grows. A quotient grows with its dividend, and a maximum with its operands.
fn growing_atoms(sum: &Linear) -> Vec<Term> {
    let of_atom = |atom: &Term| match (atom.op(), atom.args()) {
        (Op::Div, [dividend, divisor]) if divisor.as_int().is_some_and(|it| it > 0) => {
            growing_atoms(&Linear::of(dividend))
        }
        (Op::Max, [constant, other]) if constant.is_literal() => growing_atoms(&Linear::of(other)),
        _ => vec![atom.clone()],
    };
    sum.atoms.iter().filter(|(_, number)| **number > 0).flat_map(|(atom, _)| of_atom(atom)).collect()
}

/// A size in the user's words, with `_` for any position in a list. `None` if it reads a variable otherwise, or is long.
fn phrase(printer: &Printer, size: &Term) -> Option<String> {
    if let (Op::Known, [inner]) = (size.op(), size.args()) {
        return phrase(printer, inner);
    }
    if let Op::Reduce(methyl_ir::Monoid::Max) = size.op() {
        return phrase(printer, &size.open().1);
    }
    if let (Op::Max, [constant, other]) = (size.op(), size.args())
        && constant.is_literal()
    {
        return phrase(printer, other);
    }
    let (mut positions, mut has_variables) = (Vec::new(), false);
    blank_positions(size, &mut positions, &mut has_variables);
    let blanked = |text: String, position: &Term| text.replace(&format!("[{}]", printer.term(position)), "[_]");
    let text = positions.iter().fold(printer.term(size), blanked);
    (!has_variables && text.len() <= LONGEST_NAME).then(|| bracketed(text))
}

fn blank_positions(term: &Term, positions: &mut Vec<Term>, has_variables: &mut bool) {
    match (term.op(), term.args()) {
        (Op::Index, [list, position]) if !position.is_dangling() => {
            positions.push(position.clone());
            blank_positions(list, positions, has_variables);
        }
        (Op::Var(_), _) => *has_variables = true,
        (_, args) => args.iter().for_each(|arg| blank_positions(arg, positions, has_variables)),
    }
}

/// Puts brackets round a text that has an operator outside any.
fn bracketed(text: String) -> String {
    let mut depths = text.chars().scan(0, |depth, letter| {
        *depth += i32::from("([".contains(letter)) - i32::from(")]".contains(letter));
        Some((*depth, letter))
    });
    if depths.any(|it| it == (0, ' ')) { format!("({text})") } else { text }
}

impl fmt::Display for Cost {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let power = |run: &[Factor]| {
            let base = match &run[0] {
                Factor::Size(text) | Factor::Values(text) => text.clone(),
                Factor::Subsets(text) if text.contains(' ') => format!("2^({text})"),
                Factor::Subsets(text) => format!("2^{text}"),
            };
            match run.len() {
                1 => base,
                2 => base + "²",
                3 => base + "³",
                times => format!("{base}^{times}"),
            }
        };
        let product =
            |product: &Vec<Factor>| product.chunk_by(|a, b| a == b).map(power).collect::<Vec<_>>().join(" · ");
        let sum = self.products.iter().map(product).collect::<Vec<_>>().join(" + ");
        write!(f, "O({})", if sum.is_empty() { "1" } else { &sum })
    }
}
