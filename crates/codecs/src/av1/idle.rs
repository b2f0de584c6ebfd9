//! Decoders that are between pictures.
//!
//! Setting up a decoder starts threads and clears buffers of the picture's size, which for a tile
//! or a simple picture is a tenth of the work. So one that is done waits for the next of its kind.

use std::sync::{Mutex, PoisonError};

/// What is held is bounded by one 4K picture, and by a decoder for each thread of a large machine.
const MAX_PIXELS: u64 = 9_000_000;
const MAX_DECODERS: usize = 64;

/// What a decoder was set up for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Setup {
    pub(super) size: (u32, u32),
    pub(super) threads: usize,
    pub(super) max_pixels: u64,
    pub(super) operating_point: u8,
}

/// The one that has waited longest is first.
pub(super) struct Idle<D>(Mutex<Vec<(Setup, D)>>);

impl<D> Idle<D> {
    pub(super) fn new() -> Self {
        Self(Mutex::new(Vec::new()))
    }

    pub(super) fn take(&self, setup: Setup) -> Option<D> {
        let mut idle = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let index = idle.iter().rposition(|(own, _)| *own == setup)?;
        Some(idle.remove(index).1)
    }

    pub(super) fn put(&self, setup: Setup, decoder: D) {
        let pixels = |(Setup { size, .. }, _): &(Setup, D)| u64::from(size.0) * u64::from(size.1);
        let mut idle = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        idle.push((setup, decoder));
        while idle.len() > MAX_DECODERS || idle.iter().map(pixels).sum::<u64>() > MAX_PIXELS {
            idle.remove(0);
        }
    }
}

#[test]
fn only_a_decoder_of_the_same_kind_is_reused_and_the_oldest_make_room() {
    let setup =
        |width| Setup { size: (width, 1000), threads: 1, max_pixels: 0, operating_point: 0 };
    let idle = Idle::new();
    for (width, name) in [(4000, "old"), (3000, "kept"), (4000, "new")] {
        idle.put(setup(width), name);
    }
    let taken = [4000, 4000, 2000, 3000].map(|width| idle.take(setup(width)));
    assert_eq!(taken, [Some("new"), None, None, Some("kept")]);
}
