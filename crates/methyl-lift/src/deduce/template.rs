//! A query as a shape with holes, so that `f(p, 1)` and `f(p, 2)`, or `zip(p, xs)` and `zip(p, tail(xs))`, are seen
//! to be one query with a parameter.

use methyl_ir::{Linear, Mentions, Op, Term, Var};
use methyl_lang::Type;

/// A query on [`Var::Solution`] in which everything that does not depend on the solution is a hole.
#[derive(Clone, Debug)]
pub(super) struct Template {
    pub(super) shape: Term,
    pub(super) args: Vec<Term>,
}

impl Template {
    pub(super) fn of(query: &Term, subject: &Term) -> Template {
        let query = query.replace(subject, &Term::var(Var::Solution, subject.ty().clone()));
        let mut template = Template { shape: query.clone(), args: Vec::new() };
        template.shape = template.open_up(&query, false);
        template
    }

    fn hole(&mut self, value: &Term) -> Term {
        if *value.op() == Op::Construct(0) && matches!(value.ty(), Type::Tuple(_)) {
            return value.map_args(|part| self.hole(part));
        }
        self.args.push(value.clone());
        Term::var(Var::Hole(self.args.len() - 1), value.ty().clone())
    }

    fn open_up(&mut self, term: &Term, positional: bool) -> Term {
        let mut position = 0;
        term.map_args(|arg| {
            position += 1;
            // Offsets into the solution are part of the shape: cutting a traversal depends on them.
            let positional = match (term.op(), position) {
                (Op::Index | Op::Slice, 2..) => is_part_of_solution(term.arg(0)),
                (Op::Reduce(_) | Op::Fold, 1) => term.mentions(Mentions::SOLUTION),
                (Op::NonNegative | Op::Zero, _) => {
                    Linear::of(arg).atoms.keys().all(|atom| *atom.op() == Op::Len && !is_free(atom))
                }
                (Op::Max, _) => positional,
                (Op::Min, _) => positional && !is_free(arg),
                _ => false,
            };
            self.operand(arg, positional)
        })
    }

    fn operand(&mut self, term: &Term, positional: bool) -> Term {
        let empty = *term.op() == Op::List && term.args().is_empty();
        if positional && term.is_literal() || empty {
            return term.clone();
        }
        if is_free(term) {
            return self.hole(term);
        }
        if *term.ty() != Type::Int {
            return self.open_up(term, false);
        }
        let linear = Linear::of(term);
        let mut opened = Linear::default();
        for (atom, &coefficient) in linear.atoms.iter().filter(|(atom, _)| !is_free(atom)) {
            opened.add(&self.open_up(atom, positional), coefficient);
        }
        let offset = term - linear.part(|atom| !is_free(atom));
        opened.term() + if positional && offset.is_literal() { offset } else { self.hole(&offset) }
    }
}

fn is_free(term: &Term) -> bool {
    !term.mentions(Mentions::SOLUTION | Mentions::FRESH)
}

/// A row of an input is not, even if the solution chooses which row.
fn is_part_of_solution(list: &Term) -> bool {
    match list.op() {
        Op::Index | Op::Slice | Op::Field(..) => is_part_of_solution(list.arg(0)),
        _ => list.mentions(Mentions::SOLUTION),
    }
}
