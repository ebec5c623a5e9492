//! Tuning glibc's heap: huge pages at its start, and free pages given back before it would peak.
//!
//! A run of some tens of milliseconds spends up to a third of its time on page faults. The gains are
//! measured in `docs/speed.md`.

#![allow(unsafe_code, reason = "only the C library can be asked")]

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicIsize, Ordering::Relaxed};

/// Blocks up to this come from the heap. Larger ones are mapped, and grow without a copy.
const LARGE_BLOCK: usize = 8 << 20;
const HUGE_PAGE: usize = 2 << 20;
const ADVISED_BLOCKS: usize = 4;
/// A thread that never asks for this much at once would only waste a huge page.
const SIZEABLE: isize = 64 << 10;
/// A multiple of every size of ordinary page.
const PAGE: usize = 64 << 10;

thread_local!(static ADVISED: Cell<bool> = const { Cell::new(false) });

/// Makes glibc use the heap for all but large blocks, and keep the part that is advised.
pub fn prepare() {
    // SAFETY: `main` calls this before it starts a thread, and any value is allowed.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, (LARGE_BLOCK + PAGE) as i32);
        libc::mallopt(
            libc::M_TRIM_THRESHOLD,
            ((ADVISED_BLOCKS + 1) * LARGE_BLOCK) as i32,
        );
    }
}

/// To be called before each allocation.
#[inline]
pub fn expect(bytes: isize) {
    if bytes >= SIZEABLE && !ADVISED.replace(true) {
        advise();
    }
}

static FILLS_BLOCKS: AtomicBool = AtomicBool::new(false);

/// Says that this run fills its blocks from the start, so that huge pages in any of them waste little.
/// To be called before it starts any threads.
pub fn fills_its_blocks() {
    const WHOLE_HEAP: usize = 60 << 20;
    const USUAL_MOST_MAPPINGS: i32 = 1 << 16;
    FILLS_BLOCKS.store(true, Relaxed);
    ADVISED.set(true);
    // SAFETY: any setting is allowed, and no other thread is at work. The block is freed unread.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 2 * LARGE_BLOCK as i32);
        libc::mallopt(libc::M_TRIM_THRESHOLD, (WHOLE_HEAP + LARGE_BLOCK) as i32);
        // It is one block, since the header of another would keep the pages round it small.
        libc::mallopt(libc::M_MMAP_MAX, 0);
        let block = libc::malloc(WHOLE_HEAP);
        libc::mallopt(libc::M_MMAP_MAX, USUAL_MOST_MAPPINGS);
        if !block.is_null() {
            given(block.cast(), WHOLE_HEAP);
            libc::free(block);
        }
    }
}

/// To be called with each block that is given out.
#[inline]
pub fn given(block: *mut u8, bytes: usize) {
    if bytes >= HUGE_PAGE && FILLS_BLOCKS.load(Relaxed) {
        // SAFETY: the block is the C library's, and the advice keeps the contents of any range.
        unsafe {
            // All of a mapping must have the same advice, or it could not grow in place.
            let lead = block.addr() % libc::sysconf(libc::_SC_PAGESIZE) as usize;
            let length = lead + libc::malloc_usable_size(block.cast());
            libc::madvise(block.wrapping_sub(lead).cast(), length, libc::MADV_HUGEPAGE);
        }
    }
}

/// To be called with the bytes in use, whenever they have changed much, and the bytes asked for.
///
/// A large block is mapped anew, however much of the heap is free, and so would raise the peak.
pub fn make_room(used: isize, asked: isize) {
    static MOST: AtomicIsize = AtomicIsize::new(0);
    let freed = MOST.fetch_max(used, Relaxed) - used;
    if asked.min(freed) >= LARGE_BLOCK as isize {
        MOST.store(used, Relaxed);
        // SAFETY: it gives back only pages that hold no block, under the allocator's own locks.
        unsafe { libc::malloc_trim(0) };
    }
}

/// Grows the heap, marks the new part, and frees it for the blocks to come.
#[cold]
fn advise() {
    // SAFETY: the blocks are never read, and each is freed once. The advice keeps the contents of
    // any range, and if it is refused the pages stay small.
    unsafe {
        let blocks = [(); ADVISED_BLOCKS].map(|()| libc::malloc(LARGE_BLOCK));
        for block in blocks.into_iter().filter(|block| !block.is_null()) {
            let page = block.map_addr(|address| address & !(PAGE - 1));
            libc::madvise(page, LARGE_BLOCK, libc::MADV_HUGEPAGE);
        }
        blocks.into_iter().for_each(|block| libc::free(block));
    }
}
