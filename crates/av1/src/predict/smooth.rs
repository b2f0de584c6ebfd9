//! The smooth modes (AV1 7.11.2.6).

use fearless_simd::{i16x16, i32x8, prelude::*};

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
    let base = (bottom * down + right * across + 1) * 256;
    // A sample is the dot product of two halves that depend on its column with two for its row.
    let mut columns = [i16x16::splat(simd, 0); 8];
    for (x, column) in (0..stride).step_by(8).zip(&mut columns) {
        let above = (load_wide(simd, &edges.above()[x..]) - bottom) * down;
        let weights = i32x8::from_slice(simd, &SMOOTH_WEIGHTS[w + x..][..8]) * across;
        *column = (above & 0xffff | weights << 16).bitcast();
    }
    let (out, groups) = (out.as_chunks_mut::<8>().0, stride / 8);
    for (y, (&left, &weight)) in edges.left()[..h].iter().zip(&SMOOTH_WEIGHTS[h..]).enumerate() {
        let row = i32x8::splat(simd, weight | (i32::from(left) - right) << 16).bitcast();
        for (out, &column) in out[y * groups..][..groups].iter_mut().zip(&columns) {
            narrow(simd, (simd.pairwise_dot_product_i16x16(column, row) + base) >> 9)
                .store_array(out);
        }
    }
}
