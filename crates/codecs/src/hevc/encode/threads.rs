//! `hpvca` starts threads of its own, so calls that run at the same time share the pool's count.

use std::sync::atomic::{AtomicUsize, Ordering};

/// The least that is worth a thread.
const PIXELS_PER_THREAD: usize = 1 << 18;

static BUSY: AtomicUsize = AtomicUsize::new(0);

/// The threads that one call may use, the caller's included.
pub(super) struct Threads(usize);

impl Threads {
    pub(super) fn claim(pixels: usize) -> Self {
        let others = BUSY.fetch_add(1, Ordering::Relaxed);
        let free = rayon::current_num_threads().saturating_sub(others);
        let count = free.min(pixels / PIXELS_PER_THREAD).max(1);
        BUSY.fetch_add(count - 1, Ordering::Relaxed);
        Self(count)
    }

    pub(super) fn count(&self) -> usize {
        self.0
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        BUSY.fetch_sub(self.0, Ordering::Relaxed);
    }
}
