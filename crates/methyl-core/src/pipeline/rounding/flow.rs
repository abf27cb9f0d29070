//! Where the numbers of a program come from: through states, solutions, lists and calls, back to an input or an operation.

use std::collections::{HashMap, HashSet};

use methyl_ir::{Column, Lowering, Monoid, Op, Part, ROOT, Recurrence, Term, Var};
use methyl_lang::{FunctionId, Type};

/// What a number may be a copy of.
pub(super) enum Source {
    Input(Column),
    Operation(Term),
}

/// The program's terms, with variables that are its own and every binder open.
pub(super) struct Flow<'a> {
    pub(super) lowering: &'a Lowering<'a>,
    /// With the sums that may be regrouped marked so.
    pub(super) score: Term,
    /// Every subterm, each once.
    pub(super) terms: HashSet<Term>,
    /// A loop's variable has its two ends for values.
    values: HashMap<Term, Vec<Term>>,
    /// The parameters and the result of each recursive function.
    functions: HashMap<(FunctionId, bool), (Vec<Term>, Term)>,
}

impl<'a> Flow<'a> {
    pub(super) fn new(lowering: &'a Lowering<'a>, source: &Recurrence) -> Self {
        let (terms, values, functions) = Default::default();
        let mut flow = Flow { lowering, score: Term::real(0.0), terms, values, functions };
        let fresh = |ty: &Type| Term::fresh(ty.clone());
        let states: Vec<Vec<Term>> =
            source.tables.iter().map(|table| table.params.iter().map(|param| fresh(&param.ty)).collect()).collect();
        let solutions: Vec<Term> = source.tables.iter().map(|table| fresh(table.features[0].ty())).collect();
        for (id, rule) in source.rules() {
            let loops: Vec<Term> = rule.loops.iter().map(|_| fresh(&Type::Int)).collect();
            let children: Vec<Term> = rule.calls.iter().map(|call| fresh(solutions[call.table].ty())).collect();
            let own = |term: &Term| {
                term.substitute(&|var| match var {
                    Var::State(at) => Some(states[id][at].clone()),
                    Var::Loop(at) => Some(loops[at].clone()),
                    Var::Child(at, _) => Some(children[at].clone()),
                    _ => None,
                })
            };
            for (variable, each) in loops.iter().zip(&rule.loops) {
                flow.add(variable, own(&each.low));
                flow.add(variable, own(&each.high));
            }
            for (child, call) in children.iter().zip(&rule.calls) {
                flow.add(child, solutions[call.table].clone());
                states[call.table].iter().zip(&call.args).for_each(|(param, arg)| flow.add(param, own(arg)));
            }
            rule.guards.iter().for_each(|guard| flow.visit(&own(guard)));
            let mut output = own(&rule.outputs[0]);
            if id == ROOT {
                output = output.regroupable();
                flow.score = output.clone();
            }
            flow.add(&solutions[id], output);
        }
        flow
    }

    fn add(&mut self, term: &Term, value: Term) {
        self.visit(&value);
        self.values.entry(term.clone()).or_default().push(value);
    }

    fn visit(&mut self, term: &Term) {
        if !self.terms.insert(term.clone()) {
            return;
        }
        match *term.op() {
            Op::Reduce(_) | Op::Fold => {
                let (variables, body) = term.open();
                self.add(&variables[variables.len() - 1], Term::int(0));
                self.add(&variables[variables.len() - 1], term.arg(0).clone());
                if *term.op() == Op::Fold {
                    self.add(&variables[0], term.clone());
                    self.add(term, term.arg(1).clone());
                }
                self.add(term, body);
            }
            Op::Call(function, regroupable) => {
                let key = (function, regroupable);
                if !self.functions.contains_key(&key) {
                    let params: Vec<Term> = term.args().iter().map(|arg| Term::fresh(arg.ty().clone())).collect();
                    let (body, result) = (self.lowering.unfold(function, &params), Term::fresh(term.ty().clone()));
                    self.functions.insert(key, (params, result.clone()));
                    if let Ok(body) = body {
                        self.add(&result, if regroupable { body.regroupable() } else { body });
                    }
                }
                let (params, result) = self.functions[&key].clone();
                params.iter().zip(term.args()).for_each(|(param, arg)| self.add(param, arg.clone()));
                self.add(term, result);
            }
            _ => term.args().iter().for_each(|arg| self.visit(arg)),
        }
    }

    /// What a variable, a fold or a call may be, or the body of a reduction.
    pub(super) fn values(&self, term: &Term) -> &[Term] {
        self.values.get(term).map_or(&[], Vec::as_slice)
    }

    /// All that a number may be a copy of.
    pub(super) fn sources(&self, number: &Term) -> Vec<Source> {
        let (mut found, mut seen) = (Vec::new(), HashSet::new());
        let mut pending = vec![(number.clone(), Vec::new())];
        while let Some((term, path)) = pending.pop() {
            if term.ty().is_scalar() && term.ty() != number.ty() || !seen.insert((term.clone(), path.clone())) {
                continue;
            }
            let (args, rest) = (term.args(), path.get(1..).unwrap_or_default());
            let mut follow = |terms: &[Term], path: &[Part]| {
                pending.extend(terms.iter().map(|term| (term.clone(), path.to_vec())));
            };
            match (term.op(), path.first()) {
                (Op::Global(global), _) => {
                    found.push(Source::Input(Column { global: *global, path, ty: number.ty().clone() }));
                }
                (Op::Known | Op::SortBy | Op::Slice, _) => follow(&args[..1], &path),
                (Op::If, _) => follow(&args[1..], &path),
                (Op::Concat | Op::Min | Op::Max, _) => follow(args, &path),
                (Op::Index, _) => follow(&args[..1], &[&[Part::Element], &path[..]].concat()),
                // Paths into a type that nests would grow without end.
                (Op::Field(..), _) if self.lowering.holds(args[0].ty(), args[0].ty()) => follow(args, &[]),
                (Op::Field(tag, at), _) => follow(args, &[&[Part::Field(*tag, *at)], &path[..]].concat()),
                (Op::Construct(tag), Some(Part::Field(wanted, at))) if tag == wanted => follow(&args[*at..=*at], rest),
                (Op::Construct(_), Some(_)) | (Op::Undefined, _) => {}
                (Op::Construct(_) | Op::List, _) => follow(args, rest),
                (Op::Var(_) | Op::Fold | Op::Call(..) | Op::Reduce(Monoid::Concat | Monoid::Min | Monoid::Max), _) => {
                    follow(self.values(&term), &path);
                }
                _ => found.push(Source::Operation(term.clone())),
            }
        }
        found
    }
}
