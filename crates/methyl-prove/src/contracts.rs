//! Hypotheses about the inputs: declared bounds and lengths, and `require`s over all elements of a list.

use methyl_ir::{Monoid, Op, Term};
use methyl_lang::{Contract, GlobalKind, Type};

use crate::Prover;
use crate::reals::{ANY, Range, narrowed};

/// One step from a value to a part of it.
#[derive(Clone, Copy)]
enum Access {
    Element,
    Field(u32, usize),
}

impl<'p> Prover<'p> {
    /// The contract of the input that `term`, followed by `path` from its end, is read from. The contract binds when
    /// the `conditions` hold; otherwise the term is zero.
    fn contract(&self, term: &Term, mut path: Vec<Access>, conditions: &mut Vec<Term>) -> Option<&'p Contract> {
        let program = self.lowering.program;
        let follow = |contract: &'p Contract, path: &[Access]| {
            path.iter().rev().try_fold(contract, |contract, access| match (contract, *access) {
                (Contract::List(element, _), Access::Element) => Some(&**element),
                (Contract::Tuple(parts), Access::Field(_, at)) => parts.get(at),
                (Contract::Named(id), Access::Field(tag, at)) => {
                    Some(&program.types[*id].variants[tag as usize].fields[at].contract)
                }
                _ => None,
            })
        };
        match (term.op(), path.last()) {
            (Op::Global(id), _) => match &program.globals[*id].kind {
                GlobalKind::Input(contract) => follow(contract, &path),
                // A constant was computed without an error, so all that it read was there.
                GlobalKind::Constant(expr) => self.contract(&self.lowering.closed(expr).ok()?, path, &mut Vec::new()),
                GlobalKind::Size => None,
            },
            (Op::Index, _) => {
                let length = self.with_declared_lengths(&term.arg(0).length());
                conditions.extend([term.arg(1).non_negative(), term.arg(1).below(&length)]);
                path.push(Access::Element);
                self.contract(term.arg(0), path, conditions)
            }
            (Op::Field(tag, at), _) => {
                let several = self.lowering.variant_count(term.arg(0).ty()) > 1;
                conditions.extend(several.then(|| term.arg(0).tag().equals(&Term::int((*tag).into()))));
                path.push(Access::Field(*tag, *at));
                self.contract(term.arg(0), path, conditions)
            }
            (Op::Known | Op::SortBy, Some(Access::Element)) => self.contract(term.arg(0), path, conditions),
            (Op::Parts, Some(Access::Element)) => {
                let (Type::Named(id), [rest @ .., Access::Field(tag, at), _]) = (term.ty().element()?, &path[..])
                else {
                    return None;
                };
                self.contract(term.arg(0), Vec::new(), &mut Vec::new())?;
                conditions.push(Term::bool(false));
                follow(&program.types[*id].variants[*tag as usize].fields[*at].contract, rest)
            }
            (Op::Reduce(Monoid::Concat), Some(Access::Element)) if term.is_closed() => {
                // A map or a filter of an input.
                let mut elements = Vec::new();
                collect_elements(&term.open().1, &mut elements)?;
                let [element] = &elements[..] else { return None };
                path.pop();
                conditions.push(Term::bool(false));
                self.contract(element, path, &mut Vec::new())
            }
            _ => None,
        }
    }

    /// Writes the length of each input list as it was declared, so that it has one form.
    pub fn with_declared_lengths(&self, term: &Term) -> Term {
        term.rewrite(&mut |part| self.declared_length(part))
    }

    pub(crate) fn declared_length(&self, term: &Term) -> Option<Term> {
        let list = term.args().first().filter(|_| *term.op() == Op::Len)?;
        if let Op::Global(id) = list.op()
            && let GlobalKind::Constant(expr) = &self.lowering.program.globals[*id].kind
        {
            let length = self.with_declared_lengths(&self.lowering.closed(expr).ok()?.length());
            return (length.size() <= 8).then_some(length);
        }
        let Contract::List(_, Some(length)) = self.contract(list, Vec::new(), &mut Vec::new())? else { return None };
        self.lowering.closed(length).ok().map(|length| self.with_declared_lengths(&length))
    }

    /// The range of a `Real` that is read from an input, or is zero.
    pub(crate) fn declared_range(&self, term: &Term) -> Range {
        let mut range = ANY;
        if let Some(Contract::Real(bounds)) = self.contract(term, Vec::new(), &mut Vec::new()) {
            let end = |expr: &Option<_>| self.lowering.closed(expr.as_ref()?).ok()?.as_real();
            range = [end(&bounds.low).unwrap_or(ANY[0]), end(&bounds.high).unwrap_or(ANY[1])];
        }
        let stated = self.instances(term).into_iter().filter(|(_, _, whole)| *whole).map(|(_, fact, _)| fact);
        range = narrowed(range, Term::all(stated.chain(self.required.iter().cloned())).conjuncts(), term);
        [range[0].min(0.0), range[1].max(0.0)]
    }

    /// A key by which a list is known to be sorted, as a function of the position.
    pub fn sort_keys(&self, list: &Term, position: &Term) -> Vec<Term> {
        let definition = match list.op() {
            Op::Known => Some(list.arg(0).clone()),
            Op::Global(id) => match &self.lowering.program.globals[*id].kind {
                GlobalKind::Constant(expr) => self.lowering.closed(expr).ok(),
                _ => None,
            },
            _ => None,
        };
        let mut keys = Vec::new();
        if let Some(sorting) = definition.filter(|definition| *definition.op() == Op::SortBy) {
            let key = sorting.arg(1).index(position).replace(&sorting.arg(0).index(position), &list.index(position));
            keys.extend(
                (!key
                    .replace(&list.index(position), &Term::undefined(list.index(position).ty().clone()))
                    .contains(position))
                .then_some(key),
            );
        }
        let neighbours = self.with_declared_lengths(&list.length()) - 1;
        for rule in
            self.required.iter().filter(|fact| *fact.op() == Op::Reduce(Monoid::All) && *fact.arg(0) == neighbours)
        {
            let stated = rule.body_at(position);
            stated.walk(&mut |part| {
                let ordered = |key: &Term| {
                    self.proves(std::slice::from_ref(&stated), &key.at_most(&key.replace(position, &(position + 1))))
                };
                let is_key =
                    matches!(part.op(), Op::Index | Op::Field(..)) && matches!(part.ty(), Type::Int | Type::Real);
                keys.extend(
                    (is_key && !part.is_dangling() && part.contains(&list.index(position)) && ordered(part))
                        .then(|| part.clone()),
                );
                !is_key
            });
        }
        keys
    }

    /// What the contracts and the `require`s say of one atom.
    pub(crate) fn contract_facts(&self, atom: &Term) -> Vec<Term> {
        let zero = Term::int(0);
        if let Op::Global(id) = atom.op()
            && let GlobalKind::Size = self.lowering.program.globals[*id].kind
        {
            return vec![atom.non_negative()];
        }
        let read = if *atom.op() == Op::Len { atom.arg(0) } else { atom };
        let mut facts: Vec<Term> = self.instances(read).iter().map(|(outside, fact, _)| outside.or(fact)).collect();
        let mut conditions = Vec::new();
        // Outside its list an element is zero, so a `require` that it is not negative holds there too.
        let stated = |(_, fact, whole): &(Term, Term, bool)| {
            *whole
                && *atom.ty() == Type::Int
                && fact.conjuncts().iter().any(|part| {
                    *part.op() == Op::NonNegative && (part.arg(0) - atom).as_int().is_some_and(|slack| slack <= 0)
                })
        };
        facts.extend(self.instances(atom).iter().any(stated).then(|| atom.non_negative()));
        let Some(Contract::Int(bounds)) = self.contract(atom, Vec::new(), &mut conditions) else { return facts };
        let bound = |expr: &Option<_>| Some(self.with_declared_lengths(&self.lowering.closed(expr.as_ref()?).ok()?));
        let low = bound(&bounds.low).map(|low| (low.at_most(atom), low.lesser(&zero).at_most(atom)));
        let high = bound(&bounds.high).map(|high| high - i64::from(!bounds.inclusive));
        let high = high.map(|high| (atom.at_most(&high), atom.at_most(&high.greater(&zero))));
        for (declared, or_zero) in low.into_iter().chain(high) {
            if declared != or_zero {
                facts.push((!Term::all(conditions.clone())).or(&declared));
            }
            facts.push(or_zero);
        }
        facts
    }

    /// Each `require all(…)` that reads the same list as `atom`, at the index that `atom` reads: when that index
    /// is outside its range, what it says otherwise, and whether its range is the whole list.
    fn instances(&self, atom: &Term) -> Vec<(Term, Term, bool)> {
        let path = std::iter::successors(Some(atom), |part| {
            part.args().first().filter(|_| matches!(part.op(), Op::Field(..) | Op::Index))
        });
        let reads: Vec<&Term> = path.filter(|part| *part.op() == Op::Index).collect();
        let mut facts: Vec<(Term, Term, bool)> =
            self.required.iter().map(|fact| (Term::bool(false), fact.clone(), true)).collect();
        for read in reads.iter().rev() {
            let (list, position, mut inner) = (read.arg(0), read.arg(1), Vec::new());
            for (outside, fact, whole) in &facts {
                for rule in fact.conjuncts().iter().filter(|rule| *rule.op() == Op::Reduce(Monoid::All)) {
                    let ((variables, body), mut indices) = (rule.open(), Vec::new());
                    body.walk(&mut |part| {
                        indices.extend((*part.op() == Op::Index && part.arg(0) == list).then(|| part.arg(1).clone()));
                        true
                    });
                    // A fact about neighbours would bring in the next neighbour, and so on without end.
                    if !indices.is_empty() && indices.iter().all(|index| *index == variables[0]) {
                        let outside =
                            Term::any([outside.clone(), position.below(&Term::int(0)), rule.arg(0).at_most(position)]);
                        let whole = *whole && *rule.arg(0) == self.with_declared_lengths(&list.length());
                        inner.push((outside, body.replace(&variables[0], position), whole));
                    }
                }
            }
            facts = inner;
        }
        facts.retain(|_| !reads.is_empty());
        facts
    }
}

fn collect_elements(list: &Term, elements: &mut Vec<Term>) -> Option<()> {
    match list.op() {
        Op::List => elements.extend_from_slice(list.args()),
        Op::If => list.args()[1..].iter().try_for_each(|branch| collect_elements(branch, elements))?,
        _ => return None,
    }
    Some(())
}
