//! How long AVIF takes on this machine, learnt from the encodes so far.

use std::sync::Mutex;
use std::time::Duration;

use crate::lock;

/// Seconds for a pixel, until there is something to go by.
const FIRST_GUESS: f64 = 150e-9;
/// About how many pixels are decoded and shrunk in the time that one is encoded.
const DECODED_PER_ENCODED: u64 = 16;
/// A picture of this many pixels moves the estimate half way to its own pace. Small ones, whose
/// time is mostly overhead, hardly move it.
const HALF_WEIGHT_PIXELS: f64 = 2e6;

pub(super) struct Pace(Mutex<f64>);

impl Pace {
    pub(super) fn new() -> Self {
        Self(Mutex::new(FIRST_GUESS))
    }

    /// For the encoding alone: any other format would need the decoding too.
    pub(super) fn expected(&self, encoded_pixels: u64) -> Duration {
        let seconds = *lock(&self.0) * encoded_pixels as f64;
        Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX)
    }

    pub(super) fn learn(&self, decoded_pixels: u64, encoded_pixels: u64, time: Duration) {
        let work = encoded_pixels.saturating_add(decoded_pixels / DECODED_PER_ENCODED).max(1);
        let weight = encoded_pixels as f64 / (encoded_pixels as f64 + HALF_WEIGHT_PIXELS);
        let mut pace = lock(&self.0);
        *pace += weight * (time.as_secs_f64() / work as f64 - *pace);
    }
}
