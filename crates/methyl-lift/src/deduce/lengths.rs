//! Lengths of solutions that are known before anything is asked of them.

use methyl_ir::{Linear, Mentions, Op, ROOT, Recurrence, Term};
use methyl_lang::Type;
use methyl_prove::{Derivation, Pass, Prover, Simulation, Witness};

/// Says in each table's [`holds`](methyl_ir::Table::holds) which fields of its solutions are equally long. Such
/// lists, as the two rows of an alignment, grow in step.
pub(super) fn find_equal_lengths(prover: &Prover, derivation: &mut Derivation) {
    derivation.apply(Pass::Invariants, |recurrence, _| keep_equal_lengths(prover, recurrence));
}

fn keep_equal_lengths(prover: &Prover, recurrence: &mut Recurrence) {
    for table in &mut recurrence.tables[ROOT + 1..] {
        let solution = table.own(0);
        if prover.lowering.variant_count(solution.ty()) == 1 {
            let types = prover.lowering.field_types(solution.ty(), 0);
            let lists = types.iter().enumerate().filter(|(_, ty)| ty.element().is_some());
            let lengths: Vec<Term> = lists.map(|(at, ty)| solution.field(0, at, ty).length()).collect();
            table.holds = lengths.windows(2).map(|pair| pair[0].equals(&pair[1])).collect();
        }
    }
    loop {
        let is_broken = |(id, rule): (usize, &methyl_ir::Rule)| {
            let is_kept =
                |fact: &Term| prover.proves(&prover.output_facts(recurrence, id, rule), &rule.said_of_outputs(fact));
            Some((id, recurrence.tables[id].holds.iter().position(|fact| !is_kept(fact))?))
        };
        let Some((id, at)) = recurrence.rules().find_map(is_broken) else { return };
        recurrence.tables[id].holds.remove(at);
    }
}

/// Where every candidate has `n` elements, the objective's loops over positions up to `n` run up to its length instead.
/// They then follow a solution as it grows, even if they read it only under a condition.
pub(crate) fn count_by_length(prover: &Prover, source: &Derivation) -> Option<Derivation> {
    let mut derivation = source.clone();
    derivation.apply(Pass::Lengths, |recurrence, _| {
        let objectives = recurrence.tables[ROOT].rules.iter_mut();
        objectives.for_each(|rule| rule.map_terms(|term| prover.with_declared_lengths(term)));
    });
    let recurrence = derivation.recurrence();
    let [objective] = &recurrence.tables[ROOT].rules[..] else { return None };
    let candidate = recurrence.tables[objective.calls.first()?.table].child(0, 0);
    candidate.ty().element()?;
    let is_over_positions = |term: &Term| {
        let mut reads = false;
        term.walk(&mut |part| {
            reads |= *part.op() == Op::Index && *part.arg(0) == candidate && part.arg(1).is_dangling();
            !reads
        });
        reads && matches!(term.op(), Op::Reduce(_) | Op::Fold) && !term.is_dangling()
    };
    let mut sizes = Vec::new();
    for term in objective.terms() {
        term.walk(&mut |part| {
            if is_over_positions(part) {
                part.walk(&mut |inner| {
                    sizes.extend(size_in(inner).filter(|size| !sizes.contains(size)));
                    true
                });
            }
            true
        });
    }
    let mut guesses = sizes.iter().flat_map(|size| [0, 1, -1].map(|more| (size, more)));
    let ((size, more), measured) =
        guesses.find_map(|(size, more)| Some(((size, more), with_length(prover, &derivation, &(size + more))?)))?;
    let by_length = |term: &Term| term.replace(size, &(candidate.length() - more));
    let recounted = |term: &Term| {
        let (variables, body) = term.open();
        let ring = |part: &Term| (*part.op() == Op::Rem).then(|| by_length(part));
        let read = |part: &Term| {
            let position = part.args().get(1).filter(|_| *part.op() == Op::Index && *part.arg(0) == candidate)?;
            Some(candidate.index(&ring(position)?))
        };
        let leading = [&[by_length(term.arg(0))], &term.args()[1..]].concat();
        term.rebind(&leading, &variables, body.rewrite(&mut |part| read(part)))
    };
    measured.attempt(Pass::Lengths, |recurrence, _| {
        let objective = &mut recurrence.tables[ROOT].rules[0];
        objective.map_terms(|term| term.rewrite(&mut |part| is_over_positions(part).then(|| recounted(part))));
        // Unfolding would turn each length back into a term of the state.
        for table in &mut recurrence.tables {
            (table.reached, table.holds) = Default::default();
        }
        Some(())
    })
}

/// The one input on which a traversal's count or a divisor depends.
fn size_in(term: &Term) -> Option<Term> {
    let number = match term.op() {
        Op::Reduce(_) | Op::Fold => term.arg(0),
        Op::Rem => term.arg(1),
        _ => return None,
    };
    // A `zip` ends with the shorter list.
    let number = number.args().iter().find(|end| *number.op() == Op::Min && end.is_closed()).unwrap_or(number);
    let atoms: Vec<Term> = Linear::of(number).atoms.into_keys().collect();
    atoms.first().filter(|atom| atoms.len() == 1 && atom.is_closed()).cloned()
}

/// The source with invariants from which it follows that every candidate has this length, if a solution's length moves
/// with one parameter.
fn with_length(prover: &Prover, source: &Derivation, length: &Term) -> Option<Derivation> {
    let (objective, mut recurrence) = (&source.tables[ROOT].rules[0], source.recurrence().clone());
    let call = &objective.calls[0];
    let table = &mut recurrence.tables[call.table];
    for (at, start) in call.args.iter().enumerate().filter(|(_, start)| !start.mentions(Mentions::LOOP)) {
        let moved = match start.ty() {
            Type::Int => table.state(at) - start,
            Type::List(_) => table.state(at).length() - start.length(),
            _ => continue,
        };
        let own = table.own(0).length();
        table.holds.extend([1, -1].map(|sign| own.equals(&(length + &moved * sign))));
    }
    prover.find_reached(&mut recurrence);
    prover.keep_inductive(&mut recurrence);
    let drawn = source.tables[call.table].child(0, 0).length();
    if !prover.proves(&prover.child_facts(&recurrence, objective), &drawn.equals(length)) {
        return None;
    }
    source.then(Pass::Invariants, recurrence, Witness::Simulation(Simulation::identity(source)))
}
