//! Asking for memory before it is needed.
//!
//! A search branches on what it reads, so it waits for memory once for each tuple. If a first pass
//! over a block of tuples asks for what each will read, those waits overlap. `docs/speed.md` gives
//! what that gains.

/// The tuples that are asked for at a time.
pub(super) const BLOCK: usize = 128;

/// Starts to bring the memory at an address into the cache. Other processors go without.
#[inline(always)]
#[allow(unsafe_code, reason = "stable Rust has no safe prefetch")]
pub(crate) fn prefetch<T>(address: *const T) {
    // SAFETY: every x86-64 has the instruction. It reads no value, and ignores a bad address.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}
