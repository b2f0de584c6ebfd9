//! The smooth modes (AV1 7.11.2.6).

use fearless_simd::{i32x8, prelude::*};

use super::{Edges, Mode};
use crate::simd::{load_wide, narrow};
use crate::tables::prediction::SMOOTH_WEIGHTS;

/// Blends each edge with the far end of the other. A one-directional mode counts its own
/// direction twice, which leaves its rounding as it is.
#[inline(always)]
pub(super) fn predict<S: Simd>(simd: S, edges: &Edges, mode: Mode, out: &mut [i16]) {
    let (w, h, stride) = (edges.size.w(), edges.size.h(), edges.size.stride());
    let (down, across) = match mode {
        Mode::SmoothVertical => (2, 0),
        Mode::SmoothHorizontal => (0, 2),
        _ => (1, 1),
    };
    let (right, bottom) = (i32::from(edges.above()[w - 1]), i32::from(edges.left()[h - 1]));
    for x in (0..stride).step_by(8) {
        let above = (load_wide(simd, &edges.above()[x..]) - bottom) * down;
        let weights = i32x8::from_slice(simd, &SMOOTH_WEIGHTS[w + x..][..8]) * across;
        let base = (bottom * down + right * across + 1) * 256;
        for ((row, &left), &weight) in
            out.chunks_exact_mut(stride).zip(edges.left()).zip(&SMOOTH_WEIGHTS[h..])
        {
            let sum = above * weight + weights * (i32::from(left) - right) + base;
            narrow(simd, sum >> 9).store_slice(&mut row[x..x + 8]);
        }
    }
}
