//! Measuring light as rows go by.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicU64};

use stillbox_color::{Row, SDR_WHITE_NITS};

use crate::ContentLight;

/// The fixed point of the sum. Integers add up to the same in any order of threads.
const UNIT: f64 = 65536.0;

#[derive(Default)]
pub(crate) struct Meter {
    /// The bits of a float of at least 0, which are ordered as it is.
    peak: AtomicU32,
    row_means: AtomicU64,
    rows: AtomicU32,
}

impl Meter {
    pub(super) fn add(&self, row: &Row) {
        let (peak, sum) = row.peak_and_sum();
        self.peak.fetch_max(peak.abs().to_bits(), Relaxed);
        self.row_means
            .fetch_add((sum / row.width() as f64).min(UNIT).mul_add(UNIT, 0.5) as u64, Relaxed);
        self.rows.fetch_add(1, Relaxed);
    }

    /// With SDR white at 1.0.
    pub(crate) fn peak(&self) -> f32 {
        f32::from_bits(self.peak.load(Relaxed))
    }

    pub(crate) fn content_light(&self) -> ContentLight {
        let mean = self.row_means.load(Relaxed) as f64 / UNIT / f64::from(self.rows.load(Relaxed));
        let nits = |light: f32| (light * SDR_WHITE_NITS).round() as u16;
        ContentLight { max_cll: nits(self.peak()), max_fall: nits(mean as f32) }
    }
}
