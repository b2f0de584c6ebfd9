//! Steps, and what is known of each coefficient of each transform before any block is seen.

use std::sync::OnceLock;

use fearless_simd::{f32x8, i32x8, prelude::*, u32x8};

use crate::geometry::Size;
use crate::obu::Quantization;
use crate::perceptual::{Spectrum, Weights};
use crate::syntax::Scan;
use crate::tables::quantizer::{AC_STEP, DC_STEP, MATRICES, MATRIX_SET_LEN};
use crate::transform::{Coefficients, TxType, groups, position};

/// The quantiser steps of one plane in one segment, before the matrix.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Steps {
    pub(crate) dc: i32,
    pub(crate) ac: i32,
}

impl Steps {
    pub(crate) fn new(
        quantization: &Quantization,
        bit_depth: u8,
        segment: usize,
        plane: usize,
    ) -> Self {
        if quantization.is_lossless() {
            // One orthonormal unit, so that levels equal the Walsh-Hadamard coefficients.
            return Self { dc: 8, ac: 8 };
        }
        let depth = usize::from(bit_depth - 8) / 2;
        let [dc, ac] = quantization.offsets[plane].map(|offset| {
            usize::from(quantization.segments[segment].saturating_add_signed(offset))
        });
        Self { dc: DC_STEP[depth][dc].into(), ac: AC_STEP[depth][ac].into() }
    }

    /// The steps of the first [`Group`], and of all others.
    #[inline(always)]
    pub(super) fn bases<S: Simd>(self, simd: S) -> (i32x8<S>, i32x8<S>) {
        let Self { dc, ac } = self;
        (i32x8::load_array(simd, [dc, ac, ac, ac, ac, ac, ac, ac]), i32x8::splat(simd, ac))
    }
}

/// Eight coefficients of a [`TxTable`]. Two numbers share each lane, since the tables of one
/// search are larger than the processor's first cache.
#[derive(Clone)]
#[repr(align(64))]
pub(super) struct Group {
    /// The upper halves of two floats: how much an error counts as fine, and as coarse, detail.
    weights: [u32; 8],
    /// The scan index plus one, above the byte of the quantiser matrix.
    codes: [i32; 8],
}

impl Group {
    /// The cost of a squared error in each coefficient.
    #[inline(always)]
    pub(super) fn weights<S: Simd>(&self, simd: S, weights: Weights) -> f32x8<S> {
        let both = u32x8::load_array_ref(simd, &self.weights);
        f32x8::from_bits(both) * weights.fine + f32x8::from_bits(both << 16) * weights.coarse
    }

    /// The step of each coefficient, given one of [`Steps::bases`].
    #[inline(always)]
    pub(super) fn steps<S: Simd>(&self, base: i32x8<S>) -> f32x8<S> {
        let matrix = i32x8::load_array_ref(base.simd, &self.codes) & 0xff;
        ((base.simd.pairwise_dot_product_i16x16(base.bitcast(), matrix.bitcast()) + 16) >> 5)
            .to_float()
    }

    /// Where the block ends if each coefficient is its last.
    #[inline(always)]
    pub(super) fn eobs<S: Simd>(&self, simd: S) -> i32x8<S> {
        i32x8::load_array_ref(simd, &self.codes) >> 8
    }
}

/// One size and type of transform in one plane.
pub(crate) struct TxTable {
    pub(super) size: Size,
    pub(super) scan: &'static Scan,
    pub(super) groups: Vec<Group>,
    /// How much the frequencies that a side of 64 leaves out count as fine detail.
    pub(crate) dropped_weight: f32,
}

impl TxTable {
    fn new(plane: usize, level: u8, spectrum: &Spectrum, size: Size, tx_type: TxType) -> Self {
        let (w, h) = (size.up_to_32().w(), size.up_to_32().h());
        let scan = Scan::get(size, tx_type.class());
        let mut groups = vec![Group { weights: [0; 8], codes: [32; 8] }; groups(size)];
        let matrix = (level < 15 && tx_type.uses_matrix()).then(|| {
            &MATRICES
                [(usize::from(level) * 2 + plane.min(1)) * MATRIX_SET_LEN + matrix_offset(size)..]
        });
        let weights = spectrum.of_transform(size, tx_type);
        for (x, y) in (0..h).flat_map(|y| (0..w).map(move |x| (x, y))) {
            let (group, lane) = (&mut groups[position(size, x, y) / 8], y % 8);
            group.codes[lane] = matrix.map_or(32, |matrix| matrix[y * w + x]).into();
            let Weights { fine, coarse } = weights(x, y);
            group.weights[lane] = fine.to_bits() & 0xffff_0000 | (coarse.to_bits() + 0x8000) >> 16;
        }
        for (eob, entry) in (1..).zip(&scan.entries) {
            groups[entry.position() / 8].codes[entry.position() % 8] |= eob << 8;
        }
        Self { size, scan, groups, dropped_weight: weights(w - 1, h - 1).fine }
    }

    /// Turns `levels`, in scan order, into the input of the inverse transform (7.12.3).
    pub(crate) fn dequantize(
        &self,
        levels: &[i32],
        steps: Steps,
        bit_depth: u8,
        out: &mut Coefficients<i32>,
    ) {
        let shift = self.size.area_log2().saturating_sub(7) / 2;
        let limit = 1 << (7 + bit_depth);
        out[..self.groups.len()].fill([0; 8]);
        let mut base = steps.dc;
        for (entry, &level) in self.scan.entries.iter().zip(levels) {
            let (group, lane) = (entry.position() / 8, entry.position() % 8);
            let step = (base * (self.groups[group].codes[lane] & 0xff) + 16) >> 5;
            // Division rounds towards zero.
            let product = level * step;
            out[group][lane] = ((product + (product >> 31 & ((1 << shift) - 1))) >> shift)
                .max(-limit)
                .min(limit - 1);
            base = steps.ac;
        }
    }
}

/// `Qm_Offset`.
fn matrix_offset(size: Size) -> usize {
    const ORDER: [(usize, usize); 14] = [
        (4, 4),
        (8, 8),
        (16, 16),
        (32, 32),
        (4, 8),
        (8, 4),
        (8, 16),
        (16, 8),
        (16, 32),
        (32, 16),
        (4, 16),
        (16, 4),
        (8, 32),
        (32, 8),
    ];
    let sides = (size.up_to_32().w(), size.up_to_32().h());
    ORDER.iter().take_while(|&&other| other != sides).map(|(w, h)| w * h).sum()
}

/// The tables of a frame, each made when first needed.
pub(crate) struct TxTables {
    matrix_levels: [u8; 3],
    spectra: [Spectrum; 3],
    tables: Vec<[[OnceLock<TxTable>; TxType::ALL.len()]; 3]>,
}

impl TxTables {
    pub(crate) fn new(matrix_levels: [u8; 3], spectra: [Spectrum; 3]) -> Self {
        Self {
            matrix_levels,
            spectra,
            tables: (0..Size::COUNT).map(|_| Default::default()).collect(),
        }
    }

    pub(crate) fn get(&self, plane: usize, size: Size, tx_type: TxType) -> &TxTable {
        let make =
            || TxTable::new(plane, self.matrix_levels[plane], &self.spectra[plane], size, tx_type);
        self.tables[size.index()][plane][tx_type as usize].get_or_init(make)
    }
}
