//! The cost of each coefficient symbol, tabulated from the distributions as they stand.

use crate::geometry::Size;
use crate::syntax::{
    CoefficientCdfs, MAX_RANGE_LEVEL, Scan, ScanEntry, eob_class, golomb_bits, size_class,
};
use crate::transform::TxClass;

/// The rates of one size class and plane type. Tables are padded to powers of two, so that a
/// mask can stand in for a bounds check.
#[derive(Clone, Copy)]
struct LevelRates {
    /// By context and level up to 3, with the sign.
    base: [[f32; 4]; 64],
    base_eob: [[f32; 4]; 4],
    /// By context and level up to 15: all its range symbols.
    range: [[f32; 16]; 32],
    /// By end-of-block class and the highest extra bit, with the other extra bits.
    eob_extra: [[f32; 2]; 16],
}

pub(crate) struct Rates {
    levels: [[LevelRates; 2]; 5],
    eob_class: [[[[f32; 16]; 2]; 2]; 7],
}

impl Rates {
    pub(crate) fn new() -> Self {
        let levels = LevelRates {
            base: [[0.0; _]; _],
            base_eob: [[0.0; _]; _],
            range: [[0.0; _]; _],
            eob_extra: [[0.0; _]; _],
        };
        Self { levels: [[levels; _]; _], eob_class: [[[[0.0; _]; _]; _]; _] }
    }

    pub(crate) fn update(&mut self, cdfs: &CoefficientCdfs) {
        for (class, kind) in (0..5).flat_map(|class| [(class, 0), (class, 1)]) {
            let rates = &mut self.levels[class][kind];
            for (rates, cdf) in rates.base.iter_mut().zip(&cdfs.base[class][kind]) {
                *rates = [cdf.bits(0), cdf.bits(1) + 1.0, cdf.bits(2) + 1.0, cdf.bits(3) + 1.0];
            }
            for (rates, cdf) in rates.base_eob.iter_mut().zip(&cdfs.base_eob[class][kind]) {
                *rates = [f32::INFINITY, cdf.bits(0) + 1.0, cdf.bits(1) + 1.0, cdf.bits(2) + 1.0];
            }
            for (rates, cdf) in rates.range.iter_mut().zip(&cdfs.range[class.min(3)][kind]) {
                let bits = [0, 1, 2, 3].map(|symbol| cdf.bits(symbol));
                for (excess, rate) in rates[3..15].iter_mut().enumerate() {
                    *rate = (excess / 3) as f32 * bits[3] + bits[excess % 3];
                }
                rates[15] = 4.0 * bits[3];
            }
            for (low_bits, cdf) in cdfs.eob_extra[class][kind].iter().enumerate() {
                rates.eob_extra[low_bits + 2] = [0, 1].map(|bit| cdf.bits(bit) + low_bits as f32);
            }
        }
        for (area, (rates, cdfs)) in self.eob_class.iter_mut().zip(&cdfs.eob_class).enumerate() {
            for (rates, cdf) in rates.as_flattened_mut().iter_mut().zip(cdfs.as_flattened()) {
                (0..area + 5).for_each(|class| rates[class] = cdf.bits(class));
            }
        }
    }

    pub(crate) fn select(&self, plane: usize, size: Size, class: TxClass) -> TxRates<'_> {
        let (kind, area) = (plane.min(1), usize::from(size.up_to_32().area_log2() - 4));
        TxRates {
            levels: &self.levels[size_class(size)][kind],
            eob_class: &self.eob_class[area][kind][usize::from(class != TxClass::Both)],
        }
    }
}

/// The rates that apply to one transform block.
pub(crate) struct TxRates<'a> {
    levels: &'a LevelRates,
    eob_class: &'a [f32; 16],
}

impl TxRates<'_> {
    #[inline(always)]
    fn excess(&self, context: usize, level: u32) -> f32 {
        let range = &self.levels.range[context & 31];
        if level < MAX_RANGE_LEVEL {
            range[level as usize]
        } else {
            range[15] + golomb_bits(level) as f32
        }
    }

    #[inline(always)]
    pub(super) fn zero(&self, (base, _): (usize, usize)) -> f32 {
        self.levels.base[base & 63][0]
    }

    /// A level before the last.
    #[inline(always)]
    pub(super) fn level(&self, (base, range): (usize, usize), level: u32) -> f32 {
        self.levels.base[base & 63][level.min(3) as usize] + self.excess(range, level)
    }

    /// A block with nothing but a DC level.
    pub(crate) fn lone(&self, size: Size, level: u32) -> f32 {
        self.last(0, 0, Scan::get(size, TxClass::Both).entries[0], level)
    }

    /// The last level, at scan index `i`, and the end of the block.
    #[inline(always)]
    pub(super) fn last(&self, i: usize, context: usize, entry: ScanEntry, level: u32) -> f32 {
        let class = eob_class(i + 1) & 15;
        let end = self.eob_class[class] + self.levels.eob_extra[class][(i << 2) >> class & 1];
        end + self.levels.base_eob[context & 3][level.min(3) as usize]
            + self.excess(entry.range_context.into(), level)
    }
}
