//! What the instance alone decides is computed once, into a member.

use methyl_ir::{Op, Term};
use methyl_lang::Type;

use super::Writer;
use crate::tree::{Expr, Kind, Stmt, Ty};

impl Writer<'_> {
    /// The member for a closed term that is costly to compute.
    pub(super) fn constant(&mut self, term: &Term) -> Option<Expr> {
        use Op::{Call, Concat, Fold, Known, Links, List, Parts, Reduce, SortBy};
        let costly = matches!(term.op(), Known | Parts | Links(_) | Reduce(_) | Fold | Call(..) | SortBy | Concat)
            || *term.op() == List && !term.args().is_empty();
        (costly && term.is_closed() && self.frame.after_setup).then(|| self.named_constant(term, "constant"))
    }

    pub(crate) fn named_constant(&mut self, term: &Term, wish: &str) -> Expr {
        let term = bare(term);
        if let Some(member) = self.constants.get(term) {
            return member.clone();
        }
        let member = match term.op() {
            Op::Parts => {
                let part = Term::fresh(term.ty().element().cloned().unwrap_or(Type::Int));
                self.column_of_parts(term.arg(0), "parts", &part, &part)
            }
            Op::Links(field) => self.column_of_links(term.arg(0), *field),
            _ => self.computed(wish, term.ty(), |this| this.compute(term)),
        };
        self.constants.insert(term.clone(), member.clone());
        member
    }

    fn computed(&mut self, wish: &str, ty: &Type, value: impl FnOnce(&mut Self) -> Expr) -> Expr {
        let (name, ty) = (self.function_name(&format!("compute_{wish}")), Ty::Value(ty.clone()));
        self.function(&name, "", ty.clone(), |this| {
            this.frame.after_setup = true;
            let value = value(this);
            this.give(value);
        });
        let value = match self.functions.last().map(|function| &function.body[..]) {
            Some([Stmt::Return(Some(value))]) => value.clone(),
            _ => Expr::call(&name, [], ty.clone()),
        };
        let member = self.member(wish, ty);
        self.setup.push(Stmt::Assign(member.clone(), value));
        member
    }

    /// The sums of all prefixes of a closed list.
    pub(crate) fn prefix_sums(&mut self, list: &Term) -> Expr {
        let key = Term::tuple(vec![list.clone(), Term::undefined(list.ty().clone())]);
        if !self.constants.contains_key(&key) {
            let wish = format!("{}_sums", self.describe(list));
            let member = self.computed(&wish, list.ty(), |this| {
                let list = this.term(list);
                let (sums, sum) = (this.buffer("sums", &Type::Int, list.length()), this.local("total", Expr::int(0)));
                this.put(sums.push(sum.clone()));
                this.each_element(list, |this, element, _| {
                    this.assign(&sum, this.arithmetic("+", sum.clone(), element));
                    this.put(sums.push(sum.clone()));
                });
                sums.frozen()
            });
            self.constants.insert(key.clone(), member);
        }
        self.constants[&key].clone()
    }

    /// A few words for a term that reads an input, to name things after.
    pub(crate) fn describe(&self, term: &Term) -> String {
        let inner = || self.describe(term.arg(0));
        match (term.op(), self.constants.get(bare(term)).or_else(|| self.bound(term)).map(|value| &value.kind)) {
            (_, Some(Kind::Member(name) | Kind::Local(name))) => name.clone(),
            (Op::Global(id), _) => self.program.globals[*id].name.clone(),
            (Op::Field(tag, at), _) => match term.arg(0).ty() {
                Type::Named(id) => {
                    format!("{}_{}", inner(), self.program.types[*id].variants[*tag as usize].fields[*at].name)
                }
                _ => format!("{}_{at}", inner()),
            },
            (Op::Tag, _) => inner() + "_tag",
            (Op::Len, _) => inner() + "_len",
            (Op::Index | Op::Parts | Op::Known | Op::PrefixSum, _) => inner(),
            _ => "term".into(),
        }
    }

    /// Turns each read such as `items[i].weight` into one of a list of its own, so that loops walk along plain numbers.
    pub(crate) fn columns(&mut self, term: &Term) -> Term {
        term.rewrite(&mut |part| {
            let (mut path, mut base) = (Vec::new(), part);
            while !base.is_closed() && matches!(base.op(), Op::Index | Op::Field(..) | Op::Tag | Op::Len) {
                path.insert(0, base);
                base = base.arg(0);
            }
            let indices: Vec<&Term> = path.iter().filter(|step| *step.op() == Op::Index).map(|it| it.arg(1)).collect();
            if !base.is_closed() || !part.ty().is_scalar() || indices.len() == path.len() {
                return part.is_closed().then(|| part.clone());
            }
            let (column, wish) = (along(base, &path).known(), self.describe(part));
            if *base.op() == Op::Parts && indices.len() == 1 && !self.constants.contains_key(bare(&column)) {
                let each = Term::fresh(path[0].ty().clone());
                let member = self.column_of_parts(base.arg(0), &wish, &each, &along(&each, &path[1..]));
                self.constants.insert(bare(&column).clone(), member);
            }
            self.named_constant(&column, &wish);
            Some(indices.into_iter().fold(column, |list, index| list.index(&self.columns(index))))
        })
    }
}

/// What lies at the end of a path, with a list over all positions wherever it has an index.
fn along(start: &Term, path: &[&Term]) -> Term {
    match path.split_first() {
        None => start.clone(),
        Some((step, rest)) if *step.op() == Op::Index => {
            Term::tabulate(&start.length(), |at| along(&start.index(at), rest))
        }
        Some((step, rest)) => along(&Term::make(step.op().clone(), vec![start.clone()], step.ty().clone()), rest),
    }
}

fn bare(term: &Term) -> &Term {
    if *term.op() == Op::Known { term.arg(0) } else { term }
}
