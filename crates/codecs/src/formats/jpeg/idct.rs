//! Dequantisation and the inverse DCT (T.81, A.3.3), by Arai, Agui and Nakajima's factorisation.
//!
//! It is in floating point, which serves both depths, cannot overflow, and differs from the exact
//! transform only where that is a hair from a tie.

use std::f32::consts::SQRT_2;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x8, i16x16, i32x8, u16x16};

use super::block::{Levels, ZIGZAG};
use super::script::Quantizers;

/// What the factorisation leaves out for each frequency `k`: the root of 2 times the cosine of `k`
/// sixteenths of pi, and 1 for DC.
pub(super) const SCALES: [f32; 8] =
    [1.0, 1.387_039_9, 1.306_563, 1.175_875_5, 1.0, 0.785_694_96, 0.541_196_1, 0.275_899_38];

/// `u8` for 8 bits and `u16` for 12.
pub(super) trait Sample: stillbox_raster::Sample + Into<u16> {
    const PEAK: u16;

    /// `value` is at most [`Self::PEAK`].
    fn narrow(value: u16) -> Self;

    fn narrow_rows<S: Simd>(low: u16x16<S>, high: u16x16<S>) -> [[Self; 8]; 4];
}

impl Sample for u8 {
    const PEAK: u16 = 255;

    #[inline(always)]
    fn narrow(value: u16) -> Self {
        value as u8
    }

    #[inline(always)]
    fn narrow_rows<S: Simd>(low: u16x16<S>, high: u16x16<S>) -> [[Self; 8]; 4] {
        bytemuck::cast(low.relaxed_narrow(high).to_array())
    }
}

impl Sample for u16 {
    const PEAK: u16 = 4095;

    #[inline(always)]
    fn narrow(value: u16) -> Self {
        value
    }

    #[inline(always)]
    fn narrow_rows<S: Simd>(low: u16x16<S>, high: u16x16<S>) -> [[Self; 8]; 4] {
        bytemuck::cast([low.to_array(), high.to_array()])
    }
}

/// The transform for one component.
#[repr(align(32))]
pub(super) struct Idct {
    /// Each level's quantiser, times the scale that the factorisation leaves out.
    weights: [[f32; 8]; 8],
}

impl Idct {
    pub(super) fn new(quantizers: &Quantizers) -> Self {
        let mut weights = [[0.0; 8]; 8];
        for (&quantizer, &place) in quantizers.iter().zip(&ZIGZAG) {
            let (x, y) = (usize::from(place / 8), usize::from(place % 8));
            weights[x][y] = f32::from(quantizer) * SCALES[x] * SCALES[y] / 8.0;
        }
        Self { weights }
    }

    /// Turns a line of blocks into the eight rows of `out`, and leaves the blocks zero.
    pub(super) fn line<T: Sample>(
        &self,
        level: Level,
        levels: &mut [Levels],
        nonzero: &[u64],
        out: &mut [T],
    ) {
        dispatch!(level, simd => self.line_with(simd, levels, nonzero, out));
    }

    #[inline(always)]
    fn line_with<S: Simd, T: Sample>(
        &self,
        simd: S,
        levels: &mut [Levels],
        nonzero: &[u64],
        out: &mut [T],
    ) {
        let (out, columns) = (out.as_chunks_mut::<8>().0, levels.len());
        // The level shift, and a half so that cutting off the fraction rounds.
        let bias = f32::from(T::PEAK / 2) + 1.5;
        for (x, (levels, &nonzero)) in levels.iter_mut().zip(nonzero).enumerate() {
            if nonzero == 0 {
                let value = f32::from(std::mem::take(&mut levels[0])) * self.weights[0][0] + bias;
                let row = [T::narrow((value as u16).min(T::PEAK)); 8];
                for y in 0..8 {
                    out[y * columns + x] = row;
                }
                continue;
            }
            let mut rows = butterflies(transpose(simd, butterflies(self.scale(simd, levels))));
            *levels = [0; _];
            for row in &mut rows {
                *row += bias;
            }
            for y in [0, 4] {
                let low = clamp::<S, T>(rows[y], rows[y + 1]);
                let high = clamp::<S, T>(rows[y + 2], rows[y + 3]);
                for (index, row) in T::narrow_rows(low, high).iter().enumerate() {
                    out[(y + index) * columns + x] = *row;
                }
            }
        }
    }

    #[inline(always)]
    fn scale<S: Simd>(&self, simd: S, levels: &Levels) -> [f32x8<S>; 8] {
        let mut columns = [f32x8::splat(simd, 0.0); 8];
        for x in [0, 2, 4, 6] {
            let (left, right) = i16x16::from_slice(simd, &levels[8 * x..][..16]).widen();
            columns[x] = left.to_float::<f32x8<S>>() * f32x8::load_array(simd, self.weights[x]);
            columns[x + 1] =
                right.to_float::<f32x8<S>>() * f32x8::load_array(simd, self.weights[x + 1]);
        }
        columns
    }
}

#[inline(always)]
fn clamp<S: Simd, T: Sample>(upper: f32x8<S>, lower: f32x8<S>) -> u16x16<S> {
    let both = upper.to_int::<i32x8<S>>().saturating_narrow(lower.to_int());
    both.max(0).min(T::PEAK as i16).bitcast()
}

/// Eight transforms of length 8, one in each lane.
#[inline(always)]
fn butterflies<S: Simd>(v: [f32x8<S>; 8]) -> [f32x8<S>; 8] {
    /// Twice the cosine and the sine of an eighth of pi.
    const COS: f32 = 1.847_759;
    const SIN: f32 = 0.765_366_85;

    let (sum04, difference04, sum26) = (v[0] + v[4], v[0] - v[4], v[2] + v[6]);
    let turned = (v[2] - v[6]).mul_sub(SQRT_2, sum26);
    let (e0, e1) = (sum04 + sum26, difference04 + turned);
    let (e2, e3) = (difference04 - turned, sum04 - sum26);

    let (sum17, difference17) = (v[1] + v[7], v[1] - v[7]);
    let (sum53, difference53) = (v[5] + v[3], v[5] - v[3]);
    let o0 = sum17 + sum53;
    let o1 = difference17.mul_sub(COS, difference53.mul_add(SIN, o0));
    let o2 = (sum17 - sum53).mul_sub(SQRT_2, o1);
    let o3 = difference17.mul_add(SIN, difference53.mul_sub(COS, o2));
    [e0 + o0, e1 + o1, e2 + o2, e3 + o3, e3 - o3, e2 - o2, e1 - o1, e0 - o0]
}

#[inline(always)]
pub(super) fn transpose<S: Simd>(_simd: S, mut rows: [f32x8<S>; 8]) -> [f32x8<S>; 8] {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = _simd.level().as_avx2() {
        let mut arrays = [[0.0; 8]; 8];
        for (array, row) in arrays.iter_mut().zip(&rows) {
            row.store_array(array);
        }
        for (row, array) in rows.iter_mut().zip(&transpose_avx2(avx2, arrays)) {
            *row = f32x8::load_array_ref(_simd, array);
        }
        return rows;
    }
    // Each perfect shuffle moves one bit of a sample's row number into its column number.
    for _ in 0..3 {
        let old = rows;
        for index in 0..4 {
            (rows[2 * index], rows[2 * index + 1]) = old[index].interleave(old[index + 4]);
        }
    }
    rows
}

// A perfect shuffle crosses the halves of a 256-bit register, which doubles its cost.
#[cfg(target_arch = "x86_64")]
fearless_simd::kernel!(
    #[inline(always)]
    fn transpose_avx2(_avx2: Avx2, rows: [[f32; 8]; 8]) -> [[f32; 8]; 8] {
        use std::arch::x86_64::*;

        let mut rows: [__m256; 8] = bytemuck::cast(rows);
        for y in 0..4 {
            let (upper, lower) = (rows[y], rows[y + 4]);
            rows[y] = _mm256_permute2f128_ps::<0x20>(upper, lower);
            rows[y + 4] = _mm256_permute2f128_ps::<0x31>(upper, lower);
        }
        for _ in 0..2 {
            let old = rows;
            for (to, from) in [(0, 0), (2, 1), (4, 4), (6, 5)] {
                rows[to] = _mm256_unpacklo_ps(old[from], old[from + 2]);
                rows[to + 1] = _mm256_unpackhi_ps(old[from], old[from + 2]);
            }
        }
        bytemuck::cast(rows)
    }
);
