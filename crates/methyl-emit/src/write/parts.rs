//! Numbering the parts of a tree, children first, and listing what the recurrence reads of each.

use methyl_ir::Term;
use methyl_lang::Type;

use super::Writer;
use crate::tree::{Expr, INT, Kind, Stmt, Ty};

/// One walk over a closed value.
#[derive(Clone)]
pub(super) struct Numbering {
    whole: Term,
    function: String,
    columns: Vec<Column>,
}

#[derive(Clone)]
struct Column {
    buffer: Expr,
    list: Expr,
    content: Content,
}

#[derive(Clone)]
enum Content {
    /// The number of this field.
    Link(usize),
    /// A variable, and a term over it for the parts of its type.
    Of(Term, Term),
}

impl Writer<'_> {
    pub(super) fn column_of_parts(&mut self, whole: &Term, wish: &str, part: &Term, read: &Term) -> Expr {
        self.column(whole, wish, read.ty(), Content::Of(part.clone(), read.clone()))
    }

    pub(super) fn column_of_links(&mut self, whole: &Term, field: usize) -> Expr {
        self.column(whole, &format!("{}_link{field}", self.describe(whole)), &Type::Int, Content::Link(field))
    }

    fn column(&mut self, whole: &Term, wish: &str, ty: &Type, content: Content) -> Expr {
        let list = self.member(wish, Ty::Value(Type::list(ty.clone())));
        let buffer = self.member(&format!("{wish}_so_far"), Ty::Buffer(ty.clone()));
        let at = self.numberings.iter().position(|numbering| numbering.whole == *whole).unwrap_or_else(|| {
            let function = self.function_name(&format!("list_parts_of_{}", self.describe(whole)));
            self.setup.push(Stmt::Do(Expr::call(&function, [], Ty::Nothing)));
            self.numberings.push(Numbering { whole: whole.clone(), function, columns: Vec::new() });
            self.numberings.len() - 1
        });
        self.numberings[at].columns.push(Column { buffer, list: list.clone(), content });
        list
    }

    /// Writes the walks, now that all their columns are known.
    pub(crate) fn finish_numberings(&mut self) {
        for numbering in std::mem::take(&mut self.numberings) {
            let about = "Lists what the recurrence reads of each part of a tree, children first.";
            self.function(&numbering.function, about, Ty::Nothing, |this| {
                let whole = this.term(&numbering.whole);
                let walk = this.number(&numbering, whole, numbering.whole.ty());
                this.put(Stmt::Do(walk));
                numbering.columns.iter().for_each(|column| this.assign(&column.list, column.buffer.frozen()));
            });
        }
    }

    fn number(&mut self, numbering: &Numbering, part: Expr, ty: &Type) -> Expr {
        if ty.is_scalar() {
            return Expr::int(-1);
        }
        let (key, wish) = (format!("{} {ty:?}", numbering.function), format!("number_{}", self.type_words(ty)));
        self.helper((key, &wish, ""), [("part", part)], INT, |this, [part]| {
            this.run("deeper", []);
            let record = |this: &mut Self, fields: Vec<(Expr, Type)>| {
                let mut link = |(field, ty): (Expr, Type)| {
                    let number = this.number(numbering, field, &ty);
                    this.keep("child", number)
                };
                let links: Vec<Expr> = fields.into_iter().map(&mut link).collect();
                // A child that no column links to must be numbered all the same.
                let linked = |at: usize| {
                    numbering.columns.iter().any(|it| matches!(it.content, Content::Link(field) if field == at))
                };
                for link in links.iter().enumerate().filter(|(at, _)| !linked(*at)).map(|(_, link)| link) {
                    this.keep_only_effect(link);
                }
                for column in &numbering.columns {
                    let value = match &column.content {
                        Content::Link(field) => links.get(*field).cloned().unwrap_or(Expr::int(-1)),
                        Content::Of(variable, read) if variable.ty() == ty => {
                            this.bind(variable, part.clone());
                            this.term(read)
                        }
                        Content::Of(_, read) => Expr::leaf(Kind::Zero, Ty::Value(read.ty().clone())),
                    };
                    this.put(column.buffer.push(value));
                }
            };
            match ty.element() {
                Some(element) => {
                    let tail = part.generic("sublist", [Expr::int(1), part.length()], part.ty.clone());
                    let fields = vec![(part.at(Expr::int(0)), element.clone()), (tail, ty.clone())];
                    let some = part.length().op(">", Expr::int(0));
                    this.branch(some, |this| record(this, fields), |this| record(this, Vec::new()));
                }
                None => this.each_variant(&part, ty, &mut |this, _, fields| record(this, fields)),
            }
            this.give(numbering.columns[0].buffer.length() - Expr::int(1));
        })
    }

    /// Turns the definition of a local that will not be read into a statement.
    fn keep_only_effect(&mut self, local: &Expr) {
        for stmt in &mut self.frame.block {
            if let Stmt::Let(name, value) = stmt
                && local.kind == Kind::Local(name.clone())
            {
                *stmt = Stmt::Do(value.clone());
            }
        }
    }
}
