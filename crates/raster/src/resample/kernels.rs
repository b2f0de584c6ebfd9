//! The two passes of a separable filter, on [`ROWS`] rows of the result at a time.
//!
//! Down the columns, a vector holds neighbouring samples of one row. The sums are then transposed,
//! so that along the rows a vector holds one sample of each row. So neither pass shuffles channels
//! or adds across a vector, and one kernel serves every layout. Nothing uses fused multiply-add, so
//! every instruction set gives the same samples.

use bytemuck::{cast_mut, cast_slice};
use fearless_simd::{Level, dispatch, f32x4, f32x8, f32x16, prelude::*};

use super::taps::Taps;
use crate::Sample;

pub(super) const ROWS: usize = 8;
pub(super) const COLUMNS: usize = 16;
pub(super) const TAPS_AT_ONCE: usize = 4;

/// Sums for [`COLUMNS`] samples of each row.
pub(super) type Block = [[f32; COLUMNS]; ROWS];

/// Adds `sources` to the rows of `sums` from `first` on, each of which has its own `weights`.
///
/// They are added one after another, so a sum does not depend on how its rows were grouped.
pub(super) fn add_rows<T: Sample>(
    level: Level,
    sources: [&[T]; TAPS_AT_ONCE],
    (first, weights): (usize, &[[f32; TAPS_AT_ONCE]]),
    sums: &mut [Block],
) {
    let [a, b, c, d] = sources.map(|row| row.as_chunks::<COLUMNS>());
    let tails = [a.1, b.1, c.1, d.1].map(|tail| {
        let mut padded = [T::default(); COLUMNS];
        padded[..tail.len()].copy_from_slice(tail);
        padded
    });
    let (whole, last) = sums.split_at_mut(a.0.len());
    let rows = first..first + weights.len();
    dispatch!(level, simd => {
        for ((((block, a), b), c), d) in whole.iter_mut().zip(a.0).zip(b.0).zip(c.0).zip(d.0) {
            add_block(simd, [a, b, c, d], weights, &mut block[rows.clone()]);
        }
        add_block(simd, tails.each_ref(), weights, &mut last[0][rows]);
    });
}

#[inline(always)]
fn add_block<S: Simd, T: Sample>(
    simd: S,
    [a, b, c, d]: [&[T; COLUMNS]; TAPS_AT_ONCE],
    weights: &[[f32; TAPS_AT_ONCE]],
    sums: &mut [[f32; COLUMNS]],
) {
    let (a, b, c, d) = (widen(simd, a), widen(simd, b), widen(simd, c), widen(simd, d));
    for (sum, w) in sums.iter_mut().zip(weights) {
        let before = f32x16::load_array_ref(simd, sum);
        (before + a * w[0] + b * w[1] + c * w[2] + d * w[3]).store_array(sum);
    }
}

#[inline(always)]
fn widen<S: Simd, T: Sample>(simd: S, samples: &[T; COLUMNS]) -> f32x16<S> {
    let mut floats = [0.0; COLUMNS];
    for i in 0..COLUMNS {
        floats[i] = samples[i].to_f32();
    }
    f32x16::load_array(simd, floats)
}

/// Filters `sums`, which start at the source's pixel `left`, along their rows, and spoils them. They
/// must end in a spare block. `out` gets [`ROWS`] rows, each padded to a multiple of 4 pixels.
pub(super) fn filter_rows(
    level: Level,
    sums: &mut [Block],
    (taps, left): (&Taps, u32),
    channels: usize,
    out: &mut [f32],
) {
    dispatch!(level, simd => {
        for block in sums.iter_mut() {
            transpose_block(simd, block);
        }
        let columns = cast_slice(sums);
        match channels {
            1 => filter_pixels::<_, 1>(simd, columns, taps, left, out),
            2 => filter_pixels::<_, 2>(simd, columns, taps, left, out),
            3 => filter_pixels::<_, 3>(simd, columns, taps, left, out),
            _ => filter_pixels::<_, 4>(simd, columns, taps, left, out),
        }
    });
}

#[inline(always)]
fn filter_pixels<S: Simd, const N: usize>(
    simd: S,
    columns: &[[f32; ROWS]],
    taps: &Taps,
    left: u32,
    out: &mut [f32],
) {
    let (pixels, out) = (columns.as_chunks::<N>().0, out.as_chunks_mut::<4>().0);
    let out_stride = out.len() / ROWS;
    let fours = taps.spans.chunks(4).zip(taps.weights.chunks(4 * taps.stride));
    for (index, (spans, weights)) in fours.enumerate() {
        let mut results = [[[0.0; ROWS]; N]; 4];
        for (i, (span, result)) in spans.iter().zip(&mut results).enumerate() {
            let length = span.len().next_multiple_of(TAPS_AT_ONCE);
            let pixels = pixels[(span.start - left) as usize..][..length].as_chunks().0;
            let weights = weights[i * taps.stride..][..length].as_chunks::<TAPS_AT_ONCE>().0;
            let mut sums = [f32x8::splat(simd, 0.0); N];
            for ([a, b, c, d], w) in pixels.iter().zip(weights) {
                for channel in 0..N {
                    let a = f32x8::load_array_ref(simd, &a[channel]) * w[0];
                    let b = f32x8::load_array_ref(simd, &b[channel]) * w[1];
                    let c = f32x8::load_array_ref(simd, &c[channel]) * w[2];
                    let d = f32x8::load_array_ref(simd, &d[channel]) * w[3];
                    sums[channel] += (a + b) + (c + d);
                }
            }
            for channel in 0..N {
                sums[channel].store_array(&mut result[channel]);
            }
        }
        let quads: &[[f32; 4]] = cast_slice(results.as_flattened());
        for quad in 0..N {
            for half in 0..2 {
                let turned = transpose(simd, &quads[8 * quad + half..], 2);
                for (row, samples) in turned.iter().enumerate() {
                    samples.store_array(&mut out[(4 * half + row) * out_stride + N * index + quad]);
                }
            }
        }
    }
}

/// Leaves [`COLUMNS`] arrays of [`ROWS`] in the block.
#[inline(always)]
fn transpose_block<S: Simd>(simd: S, block: &mut Block) {
    let quads: &mut [[f32; 4]; 32] = cast_mut(block);
    let before = *quads;
    for half in 0..2 {
        for quad in 0..4 {
            let turned = transpose(simd, &before[16 * half + quad..], 4);
            for (column, samples) in turned.iter().enumerate() {
                samples.store_array(&mut quads[2 * (4 * quad + column) + half]);
            }
        }
    }
}

/// The transpose of four `quads` that lie `stride` apart.
#[inline(always)]
fn transpose<S: Simd>(simd: S, quads: &[[f32; 4]], stride: usize) -> [f32x4<S>; 4] {
    let (a, b) = (f32x4::load_array(simd, quads[0]), f32x4::load_array(simd, quads[stride]));
    let c = f32x4::load_array(simd, quads[2 * stride]);
    let d = f32x4::load_array(simd, quads[3 * stride]);
    let ((ac_low, ac_high), (bd_low, bd_high)) = (a.interleave(c), b.interleave(d));
    let (low, high) = (ac_low.interleave(bd_low), ac_high.interleave(bd_high));
    [low.0, low.1, high.0, high.1]
}
