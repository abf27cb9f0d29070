//! Removing whatever is never read, of which compilers would warn, and needless nesting.

use rustc_hash::FxHashSet;

use crate::tree::{ANSWER, ENTRIES, Kind, Module, Stmt, Ty, reads};

pub(crate) fn prune(module: &mut Module) {
    loop {
        let mut called: Vec<String> = ENTRIES.map(String::from).to_vec();
        let mut members: FxHashSet<String> = module.inputs.iter().map(|(name, _)| name.clone()).collect();
        members.extend(ANSWER.map(String::from));
        let mut next = 0;
        while let Some(function) = called.get(next).and_then(|name| module.functions.iter().find(|it| it.name == *name))
        {
            reads(&function.body, &mut |expr| match &expr.kind {
                Kind::Call(name) if !called.contains(name) => called.push(name.clone()),
                Kind::Member(name) => drop(members.insert(name.clone())),
                _ => {}
            });
            next += 1;
        }
        module.functions.retain(|function| called.contains(&function.name));
        module.members.retain(|(name, _)| members.contains(name));
        let mut changed = false;
        for function in &mut module.functions {
            let mut locals = FxHashSet::default();
            reads(&function.body, &mut |expr| {
                if let Kind::Local(name) = &expr.kind {
                    locals.insert(name.clone());
                }
            });
            changed |= prune_block(&mut function.body, &locals, &members);
        }
        if !changed {
            return;
        }
    }
}

fn prune_block(block: &mut Vec<Stmt>, locals: &FxHashSet<String>, members: &FxHashSet<String>) -> bool {
    let (before, mut changed) = (block.len(), false);
    if let Some(last) = block.iter().position(|stmt| matches!(stmt, Stmt::Return(_))) {
        block.truncate(last + 1);
    }
    for stmt in block.iter_mut() {
        for inner in stmt.blocks_mut() {
            changed |= prune_block(inner, locals, members);
        }
        join_conditions(stmt);
    }
    block.retain(|stmt| match stmt {
        Stmt::Let(name, _) | Stmt::Declare(name, _) => locals.contains(name),
        Stmt::Assign(place, _) => match &place.kind {
            Kind::Local(name) => locals.contains(name),
            Kind::Member(name) => members.contains(name),
            _ => true,
        },
        Stmt::If(_, then, otherwise) => !then.is_empty() || !otherwise.is_empty(),
        Stmt::For(.., body) => !body.is_empty(),
        _ => true,
    });
    if let [.., Stmt::Let(name, value), Stmt::Return(Some(returned))] = &mut block[..]
        && returned.kind == Kind::Local(name.clone())
    {
        *returned = value.clone();
        changed = true;
    }
    while let Some(at) = block.iter().position(|stmt| matches!(stmt, Stmt::Lanes(_, body) if !has_lanes(body))) {
        let body = std::mem::take(block[at].blocks_mut()[0]);
        block.splice(at..=at, body);
        changed = true;
    }
    changed || block.len() < before
}

/// Makes one `if` of two that only nest.
fn join_conditions(stmt: &mut Stmt) {
    if let Stmt::If(outer, then, otherwise) = stmt
        && let ([Stmt::If(inner, body, none)], []) = (&mut then[..], &otherwise[..])
        && none.is_empty()
    {
        *outer = outer.clone().op("&&", inner.clone());
        *then = std::mem::take(body);
    }
}

fn has_lanes(block: &[Stmt]) -> bool {
    let mut found = false;
    reads(block, &mut |expr| found |= expr.ty == Ty::Lane);
    found
}
