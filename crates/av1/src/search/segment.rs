//! Chooses a block's segment, and with it the quantiser steps.

use super::TileEncoder;

use crate::approximate::exp2;
use crate::entropy::count_bits;
use crate::perceptual::Visibility;
use crate::quality::ideal_segment;
use crate::syntax::BlockContext;

/// The bits that a 16x16 block is guessed to lose when it is one segment from its ideal one. It
/// grows with the root of the area.
const SEGMENT_MISS_BITS: f32 = 5.5;

impl TileEncoder<'_> {
    /// The segment that best trades its distance from the ideal against its bits; and those bits.
    pub(super) fn choose_segment(
        &mut self,
        context: &BlockContext,
        visibility: &Visibility,
    ) -> (u8, f32) {
        let last = self.frame.steps.len() as u8 - 1;
        if last == 0 {
            return (0, 0.0);
        }
        let ideal = ideal_segment(visibility);
        let miss_bits = SEGMENT_MISS_BITS * exp2(0.5 * (f32::from(context.size.area_log2()) - 8.0));
        let below = (ideal as u8).min(last - 1);
        let (mut best, mut least) = ((0, 0.0), f32::INFINITY);
        for segment in [context.predicted_segment, below, below + 1] {
            let bits =
                count_bits(|c| self.mode_cdfs.segment(c, context, segment, usize::from(last) + 1));
            let cost = bits + miss_bits * (f32::from(segment) - ideal).powi(2);
            if cost < least {
                (best, least) = ((segment, bits), cost);
            }
        }
        best
    }
}
