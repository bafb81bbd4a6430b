//! Running a piece of a step on the widest vector instructions that the processor has.
//!
//! The piece is written once, and compiled both ways. No operation is fused or reordered, so the
//! results are the same bits.

use std::sync::LazyLock;

/// With this variable set, only the instructions that every processor has are used.
const PORTABLE: &str = "BALANCING_GYM_PORTABLE";

#[cfg(target_arch = "x86_64")]
static HAS_AVX2: LazyLock<bool> = LazyLock::new(|| {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi2")
        && std::env::var_os(PORTABLE).is_none()
});

/// Only what is inlined into `work` gains, so mark the closure and its callees `#[inline(always)]`.
#[inline(always)]
pub(crate) fn on_vectors<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if *HAS_AVX2 {
        #[target_feature(enable = "avx2,bmi2")]
        fn wide<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        #[expect(unsafe_code, reason = "the processor was asked for both features")]
        return unsafe { wide(work) };
    }
    #[inline(never)]
    fn portable<T>(work: impl FnOnce() -> T) -> T {
        work()
    }
    portable(work)
}
