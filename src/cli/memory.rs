//! The limit on memory.
//!
//! Stable Rust aborts when an allocation fails. An allocator of our own is the only way to end with
//! a message instead, and to remove unfinished outputs.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicIsize, Ordering::Relaxed};

use hyperdp::io::Files;

use crate::context::tell;

#[global_allocator]
static ALLOCATOR: Limited = Limited;
static LIMIT: AtomicIsize = AtomicIsize::new(isize::MAX);
static USED: AtomicIsize = AtomicIsize::new(0);
static FILES: OnceLock<Files> = OnceLock::new();

/// A thread reports to `USED` only in steps of this size, so that threads do not contend for it.
const STEP: isize = 1 << 18;

thread_local! {
    static UNREPORTED: Cell<isize> = const { Cell::new(0) };
}

/// From now on, ends the process if it asks for more than `bytes`.
pub fn limit(bytes: Option<usize>, files: Files) {
    FILES.get_or_init(|| files);
    if let Some(bytes) = bytes {
        LIMIT.store(bytes.try_into().unwrap_or(isize::MAX), Relaxed);
    }
}

#[inline]
fn count(bytes: isize) {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    crate::heap::expect(bytes);
    let unreported = UNREPORTED.get().saturating_add(bytes);
    UNREPORTED.set(if unreported.abs() < STEP {
        unreported
    } else {
        report(unreported)
    });
}

#[cold]
fn report(bytes: isize) -> isize {
    let limit = LIMIT.load(Relaxed);
    let used = USED.fetch_add(bytes, Relaxed);
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    crate::heap::make_room(used, bytes);
    if used.saturating_add(bytes) > limit && bytes > 0 {
        give_up(format_args!(
            "this needs more than {} MiB of memory\nhelp: raise the limit with --max-memory",
            limit >> 20
        ));
    }
    0
}

#[inline]
#[allow(unused_variables, reason = "only glibc's heap is tuned")]
fn granted(block: *mut u8, bytes: usize) -> *mut u8 {
    if block.is_null() {
        give_up(format_args!(
            "out of memory\nhelp: the system gives no more, whatever --max-memory allows"
        ));
    }
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    crate::heap::given(block, bytes);
    block
}

/// Returns only to the thread that is already giving up, whose last allocations must not stop it.
#[cold]
fn give_up(message: std::fmt::Arguments<'_>) {
    static GIVING_UP: AtomicBool = AtomicBool::new(false);
    thread_local!(static HERE: Cell<bool> = const { Cell::new(false) });
    if HERE.replace(true) {
        return;
    }
    if GIVING_UP.swap(true, Relaxed) {
        std::thread::sleep(std::time::Duration::from_secs(2));
    } else {
        tell(format_args!("error: {message}"));
        FILES.get().inspect(|files| files.abandon());
    }
    std::process::exit(1);
}

struct Limited;

// SAFETY: each method passes its arguments to `System` unchanged and returns its result, so it
// keeps `System`'s guarantees. The counting touches no block and never unwinds.
#[allow(unsafe_code, reason = "an allocator cannot be written without it")]
unsafe impl GlobalAlloc for Limited {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        granted(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        granted(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(size as isize - layout.size() as isize);
        granted(unsafe { System.realloc(block, layout, size) }, size)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        count(-(layout.size() as isize));
        unsafe { System.dealloc(block, layout) }
    }
}
