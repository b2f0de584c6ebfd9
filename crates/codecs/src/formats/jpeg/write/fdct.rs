//! The forward DCT and quantisation (T.81, A.3.3 and A.3.4), by Arai, Agui and Nakajima's
//! factorisation.
//!
//! No multiplication is fused with an addition, so every processor gives the same levels.

use std::array::from_fn;
use std::f32::consts::FRAC_1_SQRT_2;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x8, i32x8, u8x32};
use stillbox_raster::Plane;

use super::slot_of;
use crate::formats::jpeg::block::{Levels, ZIGZAG};
use crate::formats::jpeg::frame::Frame;
use crate::formats::jpeg::idct::{SCALES, transpose};
use crate::formats::jpeg::scan::Row;
use crate::formats::jpeg::script::Quantizers;

/// For each column of a block and each set of levels in it, a bit for their steps of the zigzag.
/// The DC level has none.
static STEPS: [[u64; 256]; 8] = {
    let (mut steps, mut step) = ([[0; 256]; 8], 1);
    while step < 64 {
        let (place, mut set) = (ZIGZAG[step] as usize, 0);
        while set < 256 {
            steps[place / 8][set] |= (set as u64 >> (place % 8) & 1) << step;
            set += 1;
        }
        step += 1;
    }
    steps
};

/// The picture, as rows of MCUs.
pub(super) struct Transform<'a> {
    pub(super) frame: &'a Frame,
    pub(super) level: Level,
    planes: &'a [Plane<u8>],
    tables: [Fdct; 2],
}

impl<'a> Transform<'a> {
    pub(super) fn new(frame: &'a Frame, planes: &'a [Plane<u8>], tables: &[Quantizers; 2]) -> Self {
        Self { frame, level: Level::new(), planes, tables: tables.each_ref().map(Fdct::new) }
    }

    /// Sets the blocks of `row` that can be seen in row `y`.
    pub(super) fn fill(&self, y: usize, row: &mut Row) {
        for (index, (component, plane)) in self.frame.components.iter().zip(self.planes).enumerate()
        {
            for line in 0..component.factors.1 {
                let top = 8 * (y * component.factors.1 + line) as u32;
                // Repeating the last row and column adds the least to the high frequencies.
                let rows = from_fn(|y| plane.row((top + y as u32).min(plane.height() - 1)));
                let start = component.offset + line * component.columns;
                let blocks = start..start + component.size.0.div_ceil(8);
                let (levels, nonzero) = (&mut row.levels[blocks.clone()], &mut row.nonzero[blocks]);
                self.tables[slot_of(index)].line(self.level, rows, levels, nonzero);
            }
        }
    }
}

/// The transform for one quantisation table.
#[repr(align(32))]
pub(in crate::formats::jpeg) struct Fdct {
    /// What undoes each level's quantiser, and the scale that the factorisation leaves in.
    weights: [[f32; 8]; 8],
}

impl Fdct {
    pub(in crate::formats::jpeg) fn new(quantizers: &Quantizers) -> Self {
        let mut weights = [[0.0; 8]; 8];
        for (&quantizer, &place) in quantizers.iter().zip(&ZIGZAG) {
            let (x, y) = (usize::from(place / 8), usize::from(place % 8));
            weights[x][y] = (f32::from(quantizer) * SCALES[x] * SCALES[y] * 8.0).recip();
        }
        Self { weights }
    }

    /// Turns eight `rows` into a line of blocks.
    pub(in crate::formats::jpeg) fn line(
        &self,
        level: Level,
        rows: [&[u8]; 8],
        levels: &mut [Levels],
        nonzero: &mut [u64],
    ) {
        dispatch!(level, simd => self.line_with(simd, rows, levels, nonzero));
    }

    #[inline(always)]
    fn line_with<S: Simd>(
        &self,
        simd: S,
        rows: [&[u8]; 8],
        levels: &mut [Levels],
        nonzero: &mut [u64],
    ) {
        let width = rows[0].len();
        for (x, (levels, nonzero)) in levels.iter_mut().zip(nonzero).enumerate() {
            let mut samples = [[0; 8]; 8];
            if 8 * x + 8 <= width {
                for (samples, row) in samples.iter_mut().zip(rows) {
                    samples.copy_from_slice(&row[8 * x..8 * x + 8]);
                }
            } else {
                samples = rows.map(|row| from_fn(|column| row[(8 * x + column).min(width - 1)]));
            }
            let mut rows = butterflies(widen(simd, samples));
            // The level shift of all eight rows.
            rows[0] -= 1024.0;
            *nonzero = self.quantize(simd, butterflies(transpose(simd, rows)), levels);
        }
    }

    #[inline(always)]
    fn quantize<S: Simd>(&self, simd: S, columns: [f32x8<S>; 8], levels: &mut Levels) -> u64 {
        /// Adding this leaves a rounded value in the lowest bits.
        const ROUNDER: f32 = 12_582_912.0;
        let mut steps = 0;
        for x in [0, 2, 4, 6] {
            let left = columns[x] * f32x8::load_array(simd, self.weights[x]) + ROUNDER;
            let right = columns[x + 1] * f32x8::load_array(simd, self.weights[x + 1]) + ROUNDER;
            let both = left.bitcast::<i32x8<S>>().narrow(right.bitcast());
            levels[8 * x..][..16].copy_from_slice(&both.to_array());
            let [left, right, ..] = (!both.simd_eq(0).to_bitmask()).to_le_bytes();
            steps |= STEPS[x][usize::from(left)] | STEPS[x + 1][usize::from(right)];
        }
        steps
    }
}

#[inline(always)]
fn widen<S: Simd>(simd: S, samples: [[u8; 8]; 8]) -> [f32x8<S>; 8] {
    let mut rows = [f32x8::splat(simd, 0.0); 8];
    for y in [0, 4] {
        let (upper, lower) = u8x32::from_slice(simd, samples[y..y + 4].as_flattened()).widen();
        let ((a, b), (c, d)) = (upper.widen(), lower.widen());
        for (row, wide) in rows[y..].iter_mut().zip([a, b, c, d]) {
            *row = wide.bitcast::<i32x8<S>>().to_float();
        }
    }
    rows
}

/// Eight transforms of length 8, one in each lane.
#[inline(always)]
fn butterflies<S: Simd>(v: [f32x8<S>; 8]) -> [f32x8<S>; 8] {
    /// The cosine and the sine of an eighth of pi.
    const COS: f32 = 0.923_879_5;
    const SIN: f32 = 0.382_683_43;

    let (s0, s1, s2, s3) = (v[0] + v[7], v[1] + v[6], v[2] + v[5], v[3] + v[4]);
    let (outer, inner, difference) = (s0 + s3, s1 + s2, s0 - s3);
    let turned = (s1 - s2 + difference) * FRAC_1_SQRT_2;

    let (d0, d1, d2, d3) = (v[0] - v[7], v[1] - v[6], v[2] - v[5], v[3] - v[4]);
    let (high, middle, low) = (d0 + d1, (d1 + d2) * FRAC_1_SQRT_2, d2 + d3);
    let (odd1, odd3) = (high * COS + low * SIN, low * COS - high * SIN);
    let (even1, even3) = (d0 + middle, d0 - middle);
    [
        outer + inner,
        even1 + odd1,
        difference + turned,
        even3 - odd3,
        outer - inner,
        even3 + odd3,
        difference - turned,
        even1 - odd1,
    ]
}
