//! Moves 8x8 blocks between memory and vectors, and turns their rows into columns.

use fearless_simd::i16x8;
use fearless_simd::prelude::*;

#[inline(always)]
pub(super) fn load<S: Simd>(simd: S, samples: &[i16], stride: usize) -> [i16x8<S>; 8] {
    let mut rows = [i16x8::splat(simd, 0); 8];
    for (y, row) in rows.iter_mut().enumerate() {
        *row = i16x8::from_slice(simd, &samples[y * stride..][..8]);
    }
    rows
}

#[inline(always)]
pub(super) fn store<S: Simd>(rows: [i16x8<S>; 8], samples: &mut [i16], stride: usize) {
    for (y, row) in rows.iter().enumerate() {
        row.store_slice(&mut samples[y * stride..][..8]);
    }
}

/// Each perfect shuffle moves one bit of a sample's row number into its column number.
#[inline(always)]
pub(super) fn transpose<S: Simd>(mut rows: [i16x8<S>; 8]) -> [i16x8<S>; 8] {
    for _ in 0..3 {
        let old = rows;
        for index in 0..4 {
            (rows[2 * index], rows[2 * index + 1]) = old[index].interleave(old[index + 4]);
        }
    }
    rows
}
