//! Getting Rust's own loops their data, and the widest vectors.

use cranelift_codegen::ir::InstBuilder;
use methyl_ir::Term;

use crate::interval::Interval;
use crate::jit::Jit;
use crate::runtime::Runtime;

/// The words of a term for each value of its one variable. `None` if one overflows, or the budget runs out.
pub(super) fn tabulate(runtime: &mut Runtime, term: &Term, variable: &Term, range: Interval) -> Option<Vec<i64>> {
    runtime.budget.reserve(usize::try_from(8 * range.count()).ok()?).ok()?;
    let (mut jit, mut words) = (Jit::new().ok()?, vec![0; range.count() as usize]);
    let function = jit.compile(runtime, |body| {
        let [low, high] = [range.low, range.high].map(|end| body.int(end as i64));
        body.count(low, high, 1, |body, at, _| {
            body.bind(variable, at, range);
            let (word, place) = (body.word(term), body.ins().isub(at, low));
            let offset = body.ins().imul_imm_s(place, 8);
            let start = body.params[1];
            let address = body.ins().iadd(start, offset);
            body.store_words(address, &[word]);
        });
    });
    function.ok()?.call(runtime, words.as_mut_ptr() as i64, 0).ok().map(|_| words)
}

/// Runs `work` as compiled for the processor's widest vectors. It, and all that it calls, must be inlined.
#[allow(unsafe_code)]
#[inline]
pub(super) fn on_widest_vectors<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx512f,avx512vl")]
        fn avx512<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        #[target_feature(enable = "avx2")]
        fn avx2<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        if is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512vl") {
            // SAFETY: the processor has these instructions.
            return unsafe { avx512(work) };
        }
        if is_x86_feature_detected!("avx2") {
            // SAFETY: likewise.
            return unsafe { avx2(work) };
        }
    }
    work()
}
