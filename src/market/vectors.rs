//! Running a small kernel on the widest vector instructions that the processor has.
//!
//! A kernel is written once, and compiled both ways. No operation is fused or reordered, so the
//! results are the same bits.

use std::sync::LazyLock;
#[cfg(target_arch = "x86_64")]
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use fearless_simd::Level;

/// With this variable set, only the instructions that every processor has are used.
const PORTABLE: &str = "BALANCING_GYM_PORTABLE";

static LEVEL: LazyLock<Level> = LazyLock::new(|| {
    if std::env::var_os(PORTABLE).is_some() {
        return Level::baseline();
    }
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = Level::new().as_avx2() {
        HAS_AVX2.store(true, Relaxed);
        if std::env::var_os("BALANCING_GYM_NO_AVX512").is_some() {
            return Level::Avx2(avx2);
        }
    }
    Level::new()
});

/// False until [`level`] is called, so that a kernel pays one load for its choice.
#[cfg(target_arch = "x86_64")]
static HAS_AVX2: AtomicBool = AtomicBool::new(false);

/// The widest vector instructions that are to be used.
pub(crate) fn level() -> Level {
    *LEVEL
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(super) fn has_avx2() -> bool {
    HAS_AVX2.load(Relaxed)
}

/// Calls `kernel(a, b, c)`. Only what is inlined into it gains, so mark it `#[inline(always)]`.
#[inline(always)]
pub(crate) fn on_vectors<A, B, C, T>(a: A, b: B, c: C, kernel: impl FnOnce(A, B, C) -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if has_avx2() {
        #[target_feature(enable = "avx2")]
        fn wide<A, B, C, T>(a: A, b: B, c: C, kernel: impl FnOnce(A, B, C) -> T) -> T {
            kernel(a, b, c)
        }
        #[expect(unsafe_code, reason = "the processor has said that it has AVX2")]
        return unsafe { wide(a, b, c, kernel) };
    }
    #[inline(never)]
    fn portable<A, B, C, T>(a: A, b: B, c: C, kernel: impl FnOnce(A, B, C) -> T) -> T {
        kernel(a, b, c)
    }
    portable(a, b, c, kernel)
}

/// Asks for memory that will be read soon, up to a few kilobytes. It changes nothing.
#[inline(always)]
pub(crate) fn prefetch<T>(values: &[T]) {
    #[cfg(target_arch = "x86_64")]
    if let Some(last) = size_of_val(values).min(3072).checked_sub(1) {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        let start = values.as_ptr().cast::<i8>();
        #[expect(unsafe_code, reason = "a prefetch never faults, whatever the address")]
        let ask = |offset| unsafe { _mm_prefetch::<_MM_HINT_T0>(start.wrapping_add(offset)) };
        (0..last).step_by(64).for_each(ask);
        ask(last);
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = values;
}
