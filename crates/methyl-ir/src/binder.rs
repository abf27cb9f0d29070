//! Binders and substitution. A binder is opened with fresh variables before anything looks at its body, so terms
//! that differ only in the names of bound variables are equal and nothing is ever captured.

use std::sync::atomic::{AtomicU64, Ordering};

use methyl_lang::Type;

use crate::{Mentions, Op, Term, Var};

impl Term {
    /// A variable that no other term has.
    pub fn fresh(ty: Type) -> Term {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Term::var(Var::Fresh(NEXT.fetch_add(1, Ordering::Relaxed)), ty)
    }

    /// The bound variables of an [`Op::Reduce`] or [`Op::Fold`], made fresh, and its body over them. The index is last.
    pub fn open(&self) -> (Vec<Term>, Term) {
        let mut variables = Vec::new();
        if *self.op() == Op::Fold {
            variables.push(Term::fresh(self.ty().clone()));
        }
        variables.push(Term::fresh(Type::Int));
        let body = self.args()[self.args().len() - 1].instantiate(&variables, 0);
        (variables, body)
    }

    /// The body of an [`Op::Reduce`] at one index.
    pub fn body_at(&self, index: &Term) -> Term {
        let (variables, body) = self.open();
        body.replace(&variables[0], index)
    }

    /// A binder like this one with other arguments before its body, and another body over `variables`.
    pub fn rebind(&self, leading: &[Term], variables: &[Term], body: Term) -> Term {
        match self.op() {
            Op::Reduce(monoid) => Term::reduce_open(*monoid, &leading[0], &variables[0], body),
            _ => Term::fold_open(&leading[0], &leading[1], variables, body),
        }
    }

    fn map_raw(&self, mut map: impl FnMut(&Term, u32) -> Term) -> Term {
        let args = self.args().iter().enumerate().map(|(position, arg)| map(arg, self.op().binds(position)));
        Term::raw(self.op().clone(), args.collect(), self.ty().clone())
    }

    fn instantiate(&self, variables: &[Term], depth: u32) -> Term {
        match self.op() {
            _ if self.loose() <= depth => self.clone(),
            Op::Bound(index) => variables[variables.len() - 1 - (index - depth) as usize].clone(),
            _ => self.map_raw(|arg, binds| arg.instantiate(variables, depth + binds)),
        }
    }

    pub(crate) fn close(&self, variables: &[Term], depth: u32) -> Term {
        if !self.mentions(Mentions::FRESH) {
            return self.clone();
        }
        match variables.iter().rev().position(|variable| variable == self) {
            Some(index) => Term::raw(Op::Bound(depth + index as u32), Vec::new(), self.ty().clone()),
            None => self.map_raw(|arg, binds| arg.close(variables, depth + binds)),
        }
    }

    /// Applies `map` to each argument, with a binder open, and simplifies the result.
    pub fn map_args(&self, mut map: impl FnMut(&Term) -> Term) -> Term {
        match self.op() {
            Op::Known | Op::Parts | Op::Links(_) => self.clone(),
            Op::Reduce(_) | Op::Fold => {
                let leading: Vec<Term> = self.args()[..self.args().len() - 1].iter().map(&mut map).collect();
                let (variables, body) = self.open();
                self.rebind(&leading, &variables, map(&body))
            }
            _ => {
                let args: Vec<Term> = self.args().iter().map(map).collect();
                if args == self.args() { self.clone() } else { Term::make(self.op().clone(), args, self.ty().clone()) }
            }
        }
    }

    /// [`Term::map_args`], where `map` is also given what holds wherever the value of the argument matters.
    pub fn map_args_in_context(&self, mut map: impl FnMut(&[Term], &Term) -> Term) -> Term {
        if !matches!(self.op(), Op::Reduce(_) | Op::Fold) {
            let mut positions = 0..;
            return self.map_args(|arg| map(&self.context(positions.next().unwrap_or(0)), arg));
        }
        let leading: Vec<Term> = self.args()[..self.args().len() - 1].iter().map(|arg| map(&[], arg)).collect();
        let (variables, body) = self.open();
        self.rebind(&leading, &variables, map(&variables[variables.len() - 1].counts_to(self.arg(0)), &body))
    }

    /// What holds wherever the value of the argument at `position` matters, in a term that is no binder.
    pub fn context(&self, position: usize) -> Vec<Term> {
        let condition = match (self.op(), position) {
            (Op::If, 1) => self.arg(0).clone(),
            (Op::If, 2) => !self.arg(0),
            (Op::And, _) => Term::all(self.args()[..position].iter().cloned()),
            (Op::Or, _) => !Term::any(self.args()[..position].iter().cloned()),
            _ => return Vec::new(),
        };
        condition.conjuncts().to_vec()
    }

    /// That this index is in `0..count`.
    pub fn counts_to(&self, count: &Term) -> [Term; 2] {
        [self.non_negative(), self.below(count)]
    }

    /// Replaces the outermost subterms for which `rule` gives something.
    pub fn rewrite(&self, rule: &mut impl FnMut(&Term) -> Option<Term>) -> Term {
        let Some(new) = rule(self) else { return self.map_args(|arg| arg.rewrite(rule)) };
        debug_assert!(
            new.ty() == self.ty() || !matches!(self.ty(), Type::Bool | Type::Real),
            "{self:?} became {new:?}"
        );
        new
    }

    /// Replaces variables, all at once.
    pub fn substitute(&self, value: &impl Fn(Var) -> Option<Term>) -> Term {
        self.rewrite(&mut |term| match term.as_var() {
            Some(var) => value(var),
            None => (!term.mentions(Mentions::VARIABLE)).then(|| term.clone()),
        })
    }

    /// Replaces each occurrence of `old`.
    pub fn replace(&self, old: &Term, new: &Term) -> Term {
        self.rewrite(&mut |term| match term {
            _ if term == old => Some(new.clone()),
            _ => (!term.contains(old)).then(|| term.clone()),
        })
    }

    /// The term at the state that `args` gives.
    pub fn at_state(&self, args: &[Term]) -> Term {
        self.substitute(&|var| if let Var::State(index) = var { Some(args[index].clone()) } else { None })
    }

    /// The term with each of the `variables` replaced by the value at its position, all at once.
    pub fn with(&self, variables: &[Term], values: &[Term]) -> Term {
        self.rewrite(&mut |part| variables.iter().position(|it| it == part).map(|at| values[at].clone()))
    }

    /// The template with its holes filled.
    pub fn filled(&self, values: &[Term]) -> Term {
        self.substitute(&|var| if let Var::Hole(index) = var { Some(values[index].clone()) } else { None })
    }
}

impl Term {
    /// Replaces a variable by an atom that does not occur yet, without simplifying: this states a law of the atom
    /// that the constructors would reduce to `true`.
    pub fn put(&self, variable: &Term, atom: &Term) -> Term {
        match self {
            _ if self == variable => atom.clone(),
            _ if self.contains(variable) => self.map_raw(|arg, _| arg.put(variable, atom)),
            _ => self.clone(),
        }
    }
}
