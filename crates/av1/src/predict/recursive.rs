//! Filter intra (AV1 7.11.2.3): each 4x2 cell is a blend of its seven neighbours.

use fearless_simd::{i32x8, prelude::*};

use super::Edges;
use super::edges::ORIGIN;
use crate::simd::narrow;
use crate::tables::prediction::FILTER_TAPS;

#[inline(always)]
pub(super) fn predict<S: Simd>(simd: S, edges: &Edges, filter: u8, out: &mut [i16]) {
    let (size, stride) = (edges.size, edges.size.stride());
    let taps = &FILTER_TAPS[usize::from(filter)];
    for y in (0..size.h()).step_by(2) {
        let (done, rows) = out.split_at_mut(y * stride);
        let above = if y == 0 { edges.above() } else { &done[(y - 1) * stride..] };
        let mut left = [0, 1, 2].map(|i| edges.left[ORIGIN - 1 + y + i]);
        for x in (0..size.w()).step_by(4) {
            let above = &above[x..x + 4];
            let neighbors = [left[0], above[0], above[1], above[2], above[3], left[1], left[2]];
            let mut sum = i32x8::splat(simd, 8);
            for (taps, neighbor) in taps.iter().zip(neighbors) {
                sum += i32x8::load_array_ref(simd, taps) * i32::from(neighbor);
            }
            // Negative sums, which Round2Signed would treat differently, are clipped to 0 anyway.
            let cell = narrow(simd, sum >> 4).max(0).min(edges.white).to_array();
            rows[x..x + 4].copy_from_slice(&cell[..4]);
            rows[stride + x..][..4].copy_from_slice(&cell[4..]);
            left = [above[3], cell[3], cell[7]];
        }
    }
}
