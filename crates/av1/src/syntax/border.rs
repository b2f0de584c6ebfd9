//! What a transform block learns from the coefficients of those above and left of it (AV1 8.3.2).

use crate::geometry::{Block, Extent, SUPERBLOCK};

/// The contexts of `all_zero` and `dc_sign`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct TxContext {
    pub(super) all_zero: u8,
    pub(super) dc_sign: u8,
}

/// `AboveLevelContext`, `AboveDcContext` and their left twins, for one plane of a superblock.
/// Each side has a byte of flags for every four samples.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Border {
    pub(crate) above: u128,
    pub(crate) left: u128,
}

const NONZERO: u8 = 1;
/// The levels add up to more than 3.
const LARGE: u8 = 2;
const DC_NEGATIVE: u8 = 4;
const DC_POSITIVE: u8 = 8;

/// A 1 in every byte.
const ONES: u128 = u128::MAX / 255;

/// The bytes for `len` samples from `start`, which is subsampled by `shift`.
fn span(start: usize, len: usize, shift: usize) -> u128 {
    u128::MAX >> (128 - 2 * len) << (2 * (start % (SUPERBLOCK >> shift)))
}

impl Border {
    /// The contexts of `tx` in `plane`. `whole` says that it covers its block.
    pub(crate) fn context(
        &self,
        tx: Block,
        (sx, sy): (usize, usize),
        plane: usize,
        whole: bool,
    ) -> TxContext {
        let above = self.above & span(tx.x, tx.size.w(), sx);
        let left = self.left & span(tx.y, tx.size.h(), sy);
        let sides = |flag: u8| {
            let mask = ONES * u128::from(flag);
            u8::from(above & mask != 0) + u8::from(left & mask != 0)
        };
        let all_zero = match (plane, whole) {
            (0, true) => 0,
            (0, false) => [1, 2, 4][usize::from(sides(NONZERO))] + sides(LARGE),
            (_, true) => 7 + sides(NONZERO),
            (_, false) => 10 + sides(NONZERO),
        };
        let count = |flag: u8| {
            let bytes = (above >> flag.ilog2() & ONES) + (left >> flag.ilog2() & ONES);
            (bytes as u64 + (bytes >> 64) as u64).wrapping_mul(ONES as u64) >> 56
        };
        let (negative, positive) = (count(DC_NEGATIVE), count(DC_POSITIVE));
        TxContext {
            all_zero,
            dc_sign: u8::from(negative > positive) + 2 * u8::from(positive > negative),
        }
    }

    /// Notes that `tx` has `levels`, in scan order. Samples outside `extent` count as zero.
    pub(crate) fn record(
        &mut self,
        tx: Block,
        (sx, sy): (usize, usize),
        extent: Extent,
        levels: &[i32],
    ) {
        let flags = levels.first().map_or(0, |&dc| {
            let mut sum = 0;
            let large = levels.iter().any(|level| {
                sum += level.abs();
                sum > 3
            });
            NONZERO
                | (u8::from(large) * LARGE)
                | (u8::from(dc < 0) * DC_NEGATIVE)
                | (u8::from(dc > 0) * DC_POSITIVE)
        });
        let (bytes, (w, h)) = (ONES * u128::from(flags), extent.clip(tx));
        self.above = self.above & !span(tx.x, tx.size.w(), sx) | bytes & span(tx.x, w, sx);
        self.left = self.left & !span(tx.y, tx.size.h(), sy) | bytes & span(tx.y, h, sy);
    }
}
