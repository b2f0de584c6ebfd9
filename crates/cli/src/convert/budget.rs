//! One allowance of memory for all the files that are being converted.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// How long a waiting worker sleeps before it looks again for tiles or rows to help with.
const NAP: Duration = Duration::from_millis(2);

pub(super) struct Budget {
    limit: u64,
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    used: u64,
    /// Turns are taken in order, so that small files cannot starve a large one.
    tickets: u64,
    served: u64,
}

/// Bytes of a [`Budget`], refunded on drop.
pub(super) struct Share<'a> {
    budget: &'a Budget,
    bytes: u64,
}

impl Budget {
    pub(super) fn new(limit: u64) -> Self {
        Self { limit, state: Mutex::default(), changed: Condvar::new() }
    }

    /// Waits for `bytes`, and meanwhile works on the files that hold them. More than the limit is
    /// granted once nothing else runs.
    ///
    /// The caller must hold no share and be inside no `join`, or it could wait for itself.
    pub(super) fn take(&self, bytes: u64) -> Share<'_> {
        let bytes = bytes.min(self.limit);
        let mut state = self.state();
        let ticket = state.tickets;
        state.tickets += 1;
        let must_wait =
            |state: &mut State| state.served != ticket || bytes > self.limit - state.used;
        while must_wait(&mut state) {
            drop(state);
            let has_helped = rayon::yield_now() == Some(rayon::Yield::Executed);
            let nap = if has_helped { Duration::ZERO } else { NAP };
            let woken = self.changed.wait_timeout_while(self.state(), nap, must_wait);
            state = woken.unwrap_or_else(PoisonError::into_inner).0;
        }
        state.served += 1;
        state.used += bytes;
        self.changed.notify_all();
        Share { budget: self, bytes }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Share<'_> {
    /// Grows to `bytes`, if they are free and nobody waits.
    pub(super) fn try_grow(&mut self, bytes: u64) -> bool {
        let more = bytes.min(self.budget.limit).saturating_sub(self.bytes);
        let mut state = self.budget.state();
        let fits = state.served == state.tickets && more <= self.budget.limit - state.used;
        if fits {
            state.used += more;
            self.bytes += more;
        }
        fits || more == 0
    }
}

impl Drop for Share<'_> {
    fn drop(&mut self) {
        self.budget.state().used -= self.bytes;
        self.budget.changed.notify_all();
    }
}
