//! A global allocator for programs that fill large tables.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::OnceLock;

/// The system's allocator, with large blocks on huge pages where Linux grants them: touching fresh memory is a fifth
/// of the time of a short run. Unlike a caching allocator it gives memory back, which limits on the resident size need.
///
/// ```
/// #[global_allocator]
/// static ALLOCATOR: methyl_exec::HugePages = methyl_exec::HugePages;
///
/// let mut table = vec![7u64; 1 << 20];
/// table.resize(1 << 22, 0);
/// assert_eq!(table.iter().sum::<u64>(), 7 << 20);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct HugePages;

static ON_REFUSAL: OnceLock<fn() -> !> = OnceLock::new();

impl HugePages {
    /// Calls `end` when the system refuses a block, where the process would otherwise abort. It must not unwind.
    pub fn on_refusal(end: fn() -> !) {
        ON_REFUSAL.get_or_init(|| end);
    }
}

// SAFETY: each call goes to `System` as it came, and the advice changes no contents.
#[allow(unsafe_code)]
unsafe impl GlobalAlloc for HugePages {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc(layout) }, layout.size())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        granted(unsafe { System.realloc(block, layout, size) }, size)
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

#[inline]
fn granted(block: *mut u8, size: usize) -> *mut u8 {
    if block.is_null()
        && let Some(end) = ON_REFUSAL.get()
    {
        end();
    }
    advised(block, size)
}

#[cfg(target_os = "linux")]
#[inline]
#[allow(unsafe_code)]
fn advised(block: *mut u8, size: usize) -> *mut u8 {
    const PAGE: usize = 4096;
    const HUGE_PAGE: usize = 2 << 20;
    if size >= 2 * HUGE_PAGE && !block.is_null() {
        let before = block.addr() % PAGE;
        // SAFETY: this advice is only a hint, and is refused for a range that is not aligned or not mapped.
        unsafe { libc::madvise(block.wrapping_sub(before).cast(), size + before, libc::MADV_HUGEPAGE) };
    }
    block
}

#[cfg(not(target_os = "linux"))]
fn advised(block: *mut u8, _: usize) -> *mut u8 {
    block
}
