//! Checks that data can be loaded in the order of the declarations.

use std::collections::HashSet;

use crate::{Contract, Diagnostic, Expr, ExprKind, GlobalId, GlobalKind, Program, Span};

/// Everything that has to be evaluated for one declaration, also through functions and named types.
struct Needs<'p> {
    program: &'p Program,
    exprs: Vec<&'p Expr>,
    contracts: Vec<&'p Contract>,
}

impl Needs<'_> {
    /// Each global that is read, and where. Adds to `lengths` those that are the whole length of a list.
    fn globals(mut self, lengths: &mut HashSet<GlobalId>) -> Vec<(GlobalId, Span)> {
        let (mut types, mut functions, mut reads) = (HashSet::new(), HashSet::new(), Vec::new());
        while let Some(contract) = self.contracts.pop() {
            match contract {
                Contract::Int(bounds) | Contract::Real(bounds) => {
                    self.exprs.extend(bounds.low.iter().chain(&bounds.high))
                }
                Contract::List(element, length) => {
                    if let Some(Expr { kind: ExprKind::Global(global), .. }) = length {
                        lengths.insert(*global);
                    }
                    self.exprs.extend(length);
                    self.contracts.push(element);
                }
                Contract::Tuple(parts) => self.contracts.extend(parts),
                Contract::Named(id) if types.insert(*id) => {
                    let fields = self.program.types[*id].variants.iter().flat_map(|variant| &variant.fields);
                    self.contracts.extend(fields.map(|field| &field.contract));
                }
                Contract::Bool | Contract::Char | Contract::Named(_) => {}
            }
        }
        while let Some(expr) = self.exprs.pop() {
            expr.walk(&mut |part| match part.kind {
                ExprKind::Global(global) => reads.push((global, part.span)),
                ExprKind::Call(id, _) if functions.insert(id) => self.exprs.push(&self.program.functions[id].body),
                _ => {}
            });
        }
        reads
    }
}

/// Reports globals that are used before they exist, and sizes that no list decides.
pub(super) fn check(program: &Program) -> Vec<Diagnostic> {
    let globals = program.globals.iter().enumerate().map(|(id, global)| match &global.kind {
        GlobalKind::Size => (id, global.span, vec![], vec![]),
        GlobalKind::Input(contract) => (id, global.span, global.default.iter().collect(), vec![contract]),
        GlobalKind::Constant(value) => (id, global.span, vec![value], vec![]),
    });
    let requirements = program.requirements.iter().map(|it| (it.after, it.condition.span, vec![&it.condition], vec![]));
    let (mut errors, mut lengths) = (Vec::new(), HashSet::new());
    for (available, user, exprs, contracts) in globals.chain(requirements) {
        let reads = Needs { program, exprs, contracts }.globals(&mut lengths);
        let early = reads.into_iter().filter(|(global, _)| *global >= available).min_by_key(|(_, span)| span.start);
        errors.extend(early.map(|(global, read)| too_early(program, global, read, user)));
    }
    for (id, size) in program.globals.iter().enumerate() {
        if matches!(size.kind, GlobalKind::Size) && !lengths.contains(&id) {
            let name = &size.name;
            let error = Diagnostic::new(format!("the size `{name}` is not the length of any input list")).at(size.span);
            errors.push(error.with_help(format!("use it as in `[Int; {name}]`, or declare `input {name}: Nat;`")));
        }
    }
    errors
}

fn too_early(program: &Program, global: GlobalId, read: Span, user: Span) -> Diagnostic {
    let crate::Global { name, span: declared, .. } = &program.globals[global];
    // A table's index is named after it.
    let name = name.split('.').next().unwrap_or(name);
    let error = if *declared == user {
        Diagnostic::new(format!("`{name}` is defined by itself"))
    } else {
        Diagnostic::new(format!("`{name}` is used before it is declared"))
            .with_related(*declared, "declared here")
            .with_help("sizes, inputs and constants are read in order; move its declaration up")
    };
    let is_direct = (user.start..user.end).contains(&read.start);
    if is_direct { error.at(read) } else { error.at(read).with_related(user, "needed for this") }
}
