//! Names for the scalars that lifting invents.

use methyl_ir::{Mentions, Monoid, Op, Term};
use methyl_lang::{Program, Type};

/// A short name for a query on [`Var::Solution`](methyl_ir::Var::Solution), such as `sum_weight` or `first_column`.
pub(crate) fn name_of(program: &Program, query: &Term) -> String {
    let mut field = None;
    query.walk(&mut |part| {
        if let Op::Field(0, at) = part.op()
            && let Type::Named(id) = part.arg(0).ty()
            && program.types[*id].is_record
            && part.mentions(Mentions::SOLUTION)
        {
            field.get_or_insert(&program.types[*id].variants[0].fields[*at].name);
        }
        true
    });
    let head = head_word(program, query);
    match field {
        Some(field) if !matches!(query.op(), Op::Call(..)) => format!("{head}_{field}"),
        _ => head,
    }
}

fn head_word(program: &Program, query: &Term) -> String {
    match query.op() {
        Op::Call(function, _) => program.functions[*function].name.clone(),
        Op::Reduce(Monoid::BitOr) => "set".into(),
        Op::Reduce(monoid) => format!("{monoid:?}").to_lowercase(),
        Op::Fold => "fold".into(),
        Op::Len => "len".into(),
        Op::NonNegative if matches!(query.arg(0).op(), Op::Linear(_, -1)) => "nonempty".into(),
        Op::Index => if query.arg(1).is_literal() { "first" } else { "last" }.into(),
        Op::Tag => format!("{}_kind", head_word(program, query.arg(0))),
        Op::Field(..) => head_word(program, query.arg(0)),
        _ if *query.ty() == Type::Bool => "holds".into(),
        _ => "value".into(),
    }
}

/// `name`, with a number after it if it is `taken`.
pub(crate) fn unique<'a>(name: String, taken: impl Iterator<Item = &'a String> + Clone) -> String {
    let candidates = std::iter::once(name.clone()).chain((2..).map(|number| format!("{name}{number}")));
    candidates.into_iter().find(|candidate| taken.clone().all(|other| other != candidate)).unwrap_or(name)
}
