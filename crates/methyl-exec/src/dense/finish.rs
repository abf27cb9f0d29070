//! The best of `f(x)` over a loop is `f` of the best `x`, if `f` never falls and is the same throughout the loop.

use methyl_ir::{Linear, Mentions, Op, Term};
use methyl_lang::Type;

use crate::Nest;
use crate::interval::{Interval, Ranges};
use crate::runtime::Runtime;

/// Takes such an `f` out of a nest's value if it multiplies or divides. Gives a variable for the best `x`, whose range
/// it adds, and `f` of that.
pub(super) fn take_out(runtime: &mut Runtime, nest: &mut Nest, ranges: &mut Ranges) -> Option<(Term, Term)> {
    let (innermost, value) =
        (&nest.loops.last()?.variable, nest.value.as_ref().filter(|value| *value.ty() == Type::Int)?);
    let varies = |term: &Term| term.contains(innermost) || term.mentions(Mentions::CHILD);
    Some(()).filter(|()| nest.target.coordinates.iter().all(|coordinate| !coordinate.contains(innermost)))?;
    let (mut part, mut taken) = (value.clone(), None);
    while let [inner] = &part.args().iter().filter(|arg| varies(arg)).cloned().collect::<Vec<_>>()[..] {
        let mut others = part.args().iter().filter(|arg| !varies(arg));
        match part.op() {
            Op::Linear(..) if Linear::of(&part).coefficient(inner) > 0 => {}
            Op::Mul | Op::Div if inner == part.arg(0) || *part.op() == Op::Mul => {
                if others.any(|other| runtime.range(other, ranges).low < 0) {
                    break;
                }
                taken = Some(inner.clone());
            }
            _ => break,
        }
        part = inner.clone();
    }
    let (inner, best) = (taken?, Term::fresh(Type::Int));
    let range =
        Some(runtime.range(&inner, ranges)).filter(|range| range.plus(Interval::new(-1, 1)).within(Interval::WORD))?;
    let finish = Some(value.replace(&inner, &best)).filter(|finish| !varies(finish))?;
    ranges.extend(best.as_var().map(|var| (var, range)));
    nest.value = Some(inner);
    Some((best, finish))
}
