//! Rate-distortion optimised quantisation.
//!
//! A coefficient's contexts depend only on those later in the scan. One pass from the end can
//! therefore price each choice exactly, apart from its effect on coefficients still to come.

use super::{Quantizer, TxRates, TxTable};
use crate::syntax::last_context;

/// The bits that a level of 1 is assumed to add to its neighbours, by raising their contexts.
const CONTEXT_BITS: f32 = 0.35;

impl Quantizer {
    /// Lowers the levels, and ends the block early, where that saves more than it distorts.
    /// Replaces `out` with the levels in scan order, and returns their bits plus distortion.
    /// The block must not be empty, and does not become so.
    pub(crate) fn optimize(
        &mut self,
        table: &TxTable,
        rates: &TxRates<'_>,
        out: &mut Vec<i32>,
    ) -> f32 {
        let scan = table.scan;
        let entries = &scan.entries[..self.eob];
        let (ratios, weights) = (self.ratios.0.as_flattened(), self.weights.0.as_flattened());
        out.clear();
        out.resize(entries.len(), 0);
        let mut eob = entries.len();
        // What everything after the current coefficient adds to the distortion of the rounded
        // levels: as chosen so far, with its bits; and if it is all left out.
        let (mut tail, mut dropped) = (f32::INFINITY, 0.0);
        for (i, &entry) in entries.iter().enumerate().rev() {
            let contexts = self.map.contexts(scan, entry);
            let high = self.levels.0.as_flattened()[entry.position()] as u32;
            if high == 0 {
                tail += rates.zero(contexts);
                continue;
            }
            let (ratio, weight) = (ratios[entry.position()], weights[entry.position()]);

            let error = ratio.abs() - high as i32 as f32;
            let lowering = weight * (2.0 * error + 1.0);
            let kept = rates.level(contexts, high);
            let lowered = lowering + rates.level(contexts, high - 1);
            let lower = lowered < kept + if high == 1 { CONTEXT_BITS } else { 0.0 };
            let mut level = high - u32::from(lower);
            tail += if lower { lowered } else { kept };

            // Ending here saves at most what the tail costs, so a tail that pays is safe.
            if tail > dropped {
                let context = last_context(i, scan.entries.len());
                let (last_level, added) =
                    if level > 0 && lower { (level, lowering) } else { (high, 0.0) };
                let as_last = dropped + added + rates.last(i, context, entry, last_level);
                if as_last < tail {
                    entries[i + 1..eob].iter().for_each(|&entry| self.map.set(entry, 0));
                    (eob, tail, level) = (i + 1, as_last, last_level);
                }
            }
            dropped += weight * (ratio * ratio - error * error);
            self.map.set(entry, level);
            out[i] = if ratio < 0.0 { -(level as i32) } else { level as i32 };
        }
        out.truncate(eob);
        self.distortion + tail
    }
}
