//! The sum of absolute Hadamard-transformed differences: a quick guess at a residual's cost.

use fearless_simd::{SimdInt, i16x8, i16x16, i32x4, i32x8, prelude::*};

use crate::geometry::Size;
use crate::grid::View;
use crate::predict::by_stride;
use crate::simd::{Aligned, Isa, transpose_halves, transpose_i16, vectorized};

/// The weight of each coefficient in 16ths, for two blocks side by side. Low frequencies have
/// finer steps, and so cost more bits.
const WEIGHTS: [[i16; 16]; 8] = {
    const SEQUENCY: [i16; 8] = [0, 7, 3, 4, 1, 6, 2, 5];
    let mut weights = [[0; 16]; 8];
    let mut i = 0;
    while i < 128 {
        weights[i / 16][i % 16] = 8 + 64 / (4 + SEQUENCY[i / 16] + SEQUENCY[i % 8]);
        i += 1;
    }
    weights
};

/// The source of a block, laid out like its predictions.
pub(super) struct Original {
    isa: Isa,
    /// The transform adds six bits, for which samples must leave room.
    shift: u32,
    size: Size,
    samples: Aligned<[i16; 64 * 64]>,
}

impl Original {
    pub(super) fn new(isa: Isa, bit_depth: u8) -> Self {
        Self {
            isa,
            shift: bit_depth.saturating_sub(9).into(),
            size: Size::SMALLEST,
            samples: Aligned([0; _]),
        }
    }

    pub(super) fn load(&mut self, size: Size, source: View<'_>) {
        #[inline(always)]
        fn rows<const W: usize>(out: &mut [i16], height: usize, source: View<'_>) {
            for (y, row) in out.as_chunks_mut::<W>().0[..height].iter_mut().enumerate() {
                row.copy_from_slice(source.run(0, y, W));
            }
        }
        self.size = size;
        let out = &mut self.samples.0;
        vectorized!(self.isa, _simd => by_stride!(size, rows(out, size.h(), source)));
    }

    pub(super) fn samples(&self) -> &[i16] {
        &self.samples.0
    }

    /// The weighted sum over the orthonormal 8x8 transforms of the difference from `prediction`.
    /// A side of 4 is padded with zeros.
    pub(super) fn satd(&self, prediction: &[i16]) -> f32 {
        let Self { isa, size, shift, .. } = *self;
        let pair = [&self.samples.0[..], prediction];
        let sum = match size.w() {
            ..=8 => vectorized!(isa, simd => slim(simd, size, shift, pair)),
            16 => vectorized!(isa, simd => wide::<_, 16>(simd, size, shift, pair)),
            32 => vectorized!(isa, simd => wide::<_, 32>(simd, size, shift, pair)),
            _ => vectorized!(isa, simd => wide::<_, 64>(simd, size, shift, pair)),
        };
        // Padding a side repeats each coefficient.
        let padding = [1.0, std::f32::consts::FRAC_1_SQRT_2, 0.5]
            [usize::from(size.w() == 4) + usize::from(size.h() == 4)];
        sum as f32 * (1 << shift) as f32 * padding / (8.0 * 16.0)
    }
}

#[inline(always)]
fn hadamard<S: Simd, V: SimdInt<S, Element = i16>>(mut r: [V; 8]) -> [V; 8] {
    for _ in 0..3 {
        r = [
            r[0] + r[1],
            r[2] + r[3],
            r[4] + r[5],
            r[6] + r[7],
            r[0] - r[1],
            r[2] - r[3],
            r[4] - r[5],
            r[6] - r[7],
        ];
    }
    r
}

/// Eight rows of differences from (`x`, `y`), in blocks of stride `W`.
#[inline(always)]
fn differences<S: Simd, V: SimdInt<S, Element = i16>, const W: usize>(
    simd: S,
    size: Size,
    shift: u32,
    [a, b]: [&[i16]; 2],
    x: usize,
    y: usize,
) -> [V; 8] {
    let (a, b) = (&a[y * W + x..][..7 * W + V::LEN], &b[y * W + x..][..7 * W + V::LEN]);
    let mut rows = [V::splat(simd, 0); 8];
    for (i, row) in rows.iter_mut().enumerate() {
        *row = (V::from_slice(simd, &a[i * W..][..V::LEN])
            - V::from_slice(simd, &b[i * W..][..V::LEN]))
            >> shift;
    }
    if size.h() == 4 {
        rows[4..].fill(V::splat(simd, 0));
    }
    rows
}

#[inline(always)]
fn wide<S: Simd, const W: usize>(simd: S, size: Size, shift: u32, pair: [&[i16]; 2]) -> i32 {
    let mut sum = i32x8::splat(simd, 0);
    for i in 0..size.h().div_ceil(8) * W / 16 {
        let rows =
            differences::<S, i16x16<S>, W>(simd, size, shift, pair, i * 16 % W, i * 16 / W * 8);
        let columns = hadamard(transpose_halves(hadamard(rows)));
        for (column, weights) in columns.iter().zip(&WEIGHTS) {
            sum += simd
                .pairwise_dot_product_i16x16(column.abs(), i16x16::load_array_ref(simd, weights));
        }
    }
    sum.reduce_sum()
}

#[inline(always)]
fn slim<S: Simd>(simd: S, size: Size, shift: u32, pair: [&[i16]; 2]) -> i32 {
    let mut sum = i32x4::splat(simd, 0);
    for band in 0..size.h().div_ceil(8) {
        let rows = differences::<S, i16x8<S>, 8>(simd, size, shift, pair, 0, band * 8);
        let mut columns = transpose_i16(hadamard(rows));
        if size.w() == 4 {
            columns[4..].fill(i16x8::splat(simd, 0));
        }
        for (column, weights) in hadamard(columns).iter().zip(&WEIGHTS) {
            sum += simd
                .pairwise_dot_product_i16x8(column.abs(), i16x8::from_slice(simd, &weights[..8]));
        }
    }
    sum.reduce_sum()
}
