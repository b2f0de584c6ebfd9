//! The normative two-dimensional inverse transform (AV1 7.13.3), added to a prediction.

use fearless_simd::{i32x8, prelude::*};

use super::inverse_1d::{round12, transform_1d};
use super::{Coefficients, TxType};
use crate::geometry::{Block, Size};
use crate::grid::{Grid, View};
use crate::simd::{Aligned, Isa, load_wide, narrow, transpose_32, vectorized};

/// `Transform_Row_Shift`, which depends on the area alone.
fn row_shift(size: Size) -> u32 {
    [0, 0, 1, 1, 2, 1, 2, 1, 2][usize::from(size.area_log2()) - 4]
}

/// The inverse transform's working memory.
pub(crate) struct InverseTransform {
    isa: Isa,
    bit_depth: u8,
    band: Aligned<[[i32; 8]; 64]>,
    /// Strips of eight columns after the horizontal pass, each from top to bottom.
    strips: Aligned<[[i32; 8]; 64 * 8]>,
}

impl InverseTransform {
    pub(crate) fn new(isa: Isa, bit_depth: u8) -> Self {
        Self { isa, bit_depth, band: Aligned([[0; 8]; 64]), strips: Aligned([[0; 8]; 64 * 8]) }
    }

    /// Writes `prediction` plus the inverse of `coefficients` to `block` of `out`.
    pub(crate) fn reconstruct(
        &mut self,
        block: Block,
        tx_type: TxType,
        coefficients: &Coefficients<i32>,
        prediction: View<'_>,
        out: &mut Grid<i16>,
    ) {
        vectorized!(self.isa, simd => {
            self.transform_rows(simd, block.size, tx_type, coefficients);
            self.transform_columns(simd, block, tx_type, prediction, out);
        });
    }

    fn column_max(&self) -> i32 {
        (1 << (self.bit_depth + 5).max(15)) - 1
    }

    #[inline(always)]
    fn transform_rows<S: Simd>(
        &mut self,
        simd: S,
        size: Size,
        tx_type: TxType,
        coefficients: &Coefficients<i32>,
    ) {
        let (w, rows) = (size.w(), size.h().max(8));
        let (coded_w, shift, max) = (w.min(32), row_shift(size), self.column_max());
        for y in (0..rows).step_by(8) {
            let mut any = i32x8::splat(simd, 0);
            if y < 32 {
                for (group, out) in
                    coefficients[y / 8 * coded_w..][..coded_w].iter().zip(&mut self.band.0)
                {
                    let group = i32x8::load_array_ref(simd, group);
                    any |= group;
                    (if size.area_log2() % 2 == 1 { round12(group * 2896) } else { group })
                        .store_array(out);
                }
            }
            if any.simd_eq(0).all_true() {
                for strip in 0..size.stride() / 8 {
                    self.strips.0[strip * rows + y..][..8].fill([0; 8]);
                }
                continue;
            }
            let band = &mut self.band.0[..w];
            band[coded_w..].fill([0; 8]);
            transform_1d(self.isa, tx_type.kernels().1, band, (1 << (self.bit_depth + 7)) - 1);
            for group in band {
                let rounded = (i32x8::load_array_ref(simd, group) + ((1 << shift) >> 1)) >> shift;
                rounded.max(-max - 1).min(max).store_array(group);
            }
            for strip in 0..size.stride() / 8 {
                transpose_32(
                    simd,
                    &self.band.0[strip * 8..],
                    &mut self.strips.0[strip * rows + y..],
                );
            }
        }
    }

    #[inline(always)]
    fn transform_columns<S: Simd>(
        &mut self,
        simd: S,
        block: Block,
        tx_type: TxType,
        prediction: View<'_>,
        out: &mut Grid<i16>,
    ) {
        let (size, max) = (block.size, self.column_max());
        let white = (1 << self.bit_depth) - 1;
        for x in (0..size.w()).step_by(8) {
            let strip = &mut self.strips.0[x / 8 * size.h().max(8)..][..size.h()];
            transform_1d(self.isa, tx_type.kernels().0, strip, max);
            for (y, row) in strip.iter().enumerate() {
                let residual = (i32x8::load_array_ref(simd, row) + 8) >> 4;
                let sum = load_wide(simd, prediction.run(x, y, 8)) + residual;
                let samples = narrow(simd, sum).max(0).min(white).to_array();
                if size.w() == 4 {
                    out.run_mut(block.x, block.y + y, 4).copy_from_slice(&samples[..4]);
                } else {
                    out.run_mut(block.x + x, block.y + y, 8).copy_from_slice(&samples);
                }
            }
        }
    }
}
