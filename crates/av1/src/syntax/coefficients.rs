//! The coefficients of a transform block (AV1 5.11.39).

use super::{Scan, ScanEntry, TxContext};
use crate::entropy::{Cdf, Sink};
use crate::geometry::Size;
use crate::simd::Aligned;
use crate::tables::coefficient_cdfs as defaults;
use crate::transform::TxClass;

/// The first level that the range symbols cannot tell from larger ones.
pub(crate) const MAX_RANGE_LEVEL: u32 = 15;

/// The magnitudes of a block's levels, column by column, with a margin of zeros.
///
/// A cell holds its level twice: limited to 3 in the low byte and to 15 in the high one. One sum
/// over the neighbours then gives both contexts.
pub(crate) struct LevelMap(Aligned<[i16; 2048 + 256]>);

impl LevelMap {
    pub(crate) fn new() -> Self {
        Self(Aligned([0; _]))
    }

    pub(super) fn cell(x: usize, y: usize) -> usize {
        x * 40 + y
    }

    /// The cells of rows `y..y + 8` of column `x`.
    #[inline(always)]
    pub(crate) fn group_mut(&mut self, x: usize, y: usize) -> &mut [i16] {
        &mut self.0.0[Self::cell(x, y) & 2047..][..8]
    }

    fn clear(&mut self, columns: usize) {
        self.0.0[..Self::cell(columns + 4, 0)].fill(0);
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, entry: ScanEntry, level: u32) {
        self.0.0[usize::from(entry.cell & 2047)] =
            (level.min(3) | level.min(MAX_RANGE_LEVEL) << 8) as i16;
    }

    /// The contexts of `coeff_base` and `coeff_br` at `entry`.
    #[inline(always)]
    pub(crate) fn contexts(&self, scan: &Scan, entry: ScanEntry) -> (usize, usize) {
        let at = |i: usize| {
            self.0.0[usize::from(entry.cell & 2047) + usize::from(scan.neighbors[i])] as u16
                as usize
        };
        let near = at(0) + at(1) + at(2) + 0x101;
        let base = ((near + at(3) + at(4)) & 0xff) >> 1;
        (
            usize::from(entry.base_context) + base.min(entry.base_span.into()),
            usize::from(entry.range_context) + (near >> 9).min(6),
        )
    }
}

/// `txSzCtx`.
pub(crate) fn size_class(size: Size) -> usize {
    usize::from(size.area_log2() - 3) / 2
}

/// `eobPt - 1`. From class 2 on, `class - 1` more bits follow.
#[inline(always)]
pub(crate) fn eob_class(eob: usize) -> usize {
    (2 * eob - 1).ilog2() as usize
}

/// The context of `coeff_base_eob` at scan index `i` of `len`.
#[inline(always)]
pub(crate) fn last_context(i: usize, len: usize) -> usize {
    usize::from(i > 0) + usize::from(i > len / 8) + usize::from(i > len / 4)
}

/// The length of the Exp-Golomb code that follows a level of [`MAX_RANGE_LEVEL`] or more.
#[inline(always)]
pub(crate) fn golomb_bits(level: u32) -> u32 {
    2 * (level - (MAX_RANGE_LEVEL - 1)).ilog2() + 1
}

/// The distributions of the coefficient symbols, indexed as [`defaults`] describes.
pub(crate) struct CoefficientCdfs {
    all_zero: [[Cdf; 13]; 5],
    dc_sign: [[Cdf; 3]; 2],
    pub(crate) eob_class: [[[Cdf; 2]; 2]; 7],
    pub(crate) eob_extra: [[[Cdf; 9]; 2]; 5],
    pub(crate) base_eob: [[[Cdf; 4]; 2]; 5],
    pub(crate) base: [[[Cdf; 42]; 2]; 5],
    pub(crate) range: [[[Cdf; 21]; 2]; 5],
}

impl CoefficientCdfs {
    pub(crate) fn new(base_index: u8) -> Self {
        let class = [20, 60, 120].iter().filter(|&&limit| base_index > limit).count();
        Self {
            all_zero: defaults::ALL_ZERO[class],
            dc_sign: defaults::DC_SIGN[class],
            eob_class: defaults::EOB_CLASS[class],
            eob_extra: defaults::EOB_EXTRA[class],
            base_eob: defaults::BASE_EOB[class],
            base: defaults::BASE[class],
            range: defaults::RANGE[class],
        }
    }

    pub(crate) fn all_zero(&mut self, size: Size, context: TxContext) -> &mut Cdf {
        &mut self.all_zero[size_class(size)][usize::from(context.all_zero)]
    }

    pub(crate) fn dc_sign(&mut self, plane: usize, context: TxContext) -> &mut Cdf {
        &mut self.dc_sign[plane.min(1)][usize::from(context.dc_sign)]
    }

    fn write_eob(
        &mut self,
        sink: &mut impl Sink,
        kind: usize,
        (size, class): (Size, TxClass),
        eob: usize,
    ) {
        let (area, eob_class) = (usize::from(size.up_to_32().area_log2() - 4), eob_class(eob));
        sink.symbol(
            &mut self.eob_class[area][kind][usize::from(class != TxClass::Both)],
            eob_class,
        );
        if let Some(low_bits) = eob_class.checked_sub(2) {
            sink.symbol(
                &mut self.eob_extra[size_class(size)][kind][low_bits],
                (eob - 1) >> low_bits & 1,
            );
            sink.literal(eob as u32 - 1, low_bits as u32);
        }
    }

    /// Writes `levels`, which are in scan order and end on one that is not zero.
    pub(crate) fn write(
        &mut self,
        sink: &mut impl Sink,
        plane: usize,
        (size, class): (Size, TxClass),
        context: TxContext,
        levels: &[i32],
        map: &mut LevelMap,
    ) {
        let (scan, kind, size_class) = (Scan::get(size, class), plane.min(1), size_class(size));
        self.write_eob(sink, kind, (size, class), levels.len());
        map.clear(scan.reach(levels.len()).0);
        for (i, (&entry, level)) in scan.entries.iter().zip(levels).enumerate().rev() {
            let level = level.unsigned_abs();
            let (base, range) = map.contexts(scan, entry);
            if i + 1 == levels.len() {
                let context = last_context(i, scan.entries.len());
                sink.symbol(
                    &mut self.base_eob[size_class][kind][context],
                    level.min(3) as usize - 1,
                );
            } else {
                sink.symbol(&mut self.base[size_class][kind][base], level.min(3) as usize);
            }
            let mut coded = 3;
            while coded <= level.min(MAX_RANGE_LEVEL - 1) {
                sink.symbol(
                    &mut self.range[size_class.min(3)][kind][range],
                    (level - coded).min(3) as usize,
                );
                coded += 3;
            }
            map.set(entry, level);
        }
        for (i, &level) in levels.iter().enumerate().filter(|&(_, &level)| level != 0) {
            if i == 0 {
                sink.flag(self.dc_sign(plane, context), level < 0);
            } else {
                sink.literal(u32::from(level < 0), 1);
            }
            let level = level.unsigned_abs();
            if level >= MAX_RANGE_LEVEL {
                sink.literal(level - (MAX_RANGE_LEVEL - 1), golomb_bits(level));
            }
        }
    }
}
