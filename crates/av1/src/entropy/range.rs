//! The arithmetic encoder: the inverse of AV1 8.2.6.

use std::hint::select_unpredictable;

use super::cdf::ONE;
use super::{Cdf, Sink};

/// Codes the symbols of one tile.
pub(crate) struct RangeEncoder {
    bytes: Vec<u8>,
    /// The low end of the interval: its last `pending` bits, and above them a carry.
    low: u64,
    pending: u32,
    range: u32,
}

impl RangeEncoder {
    pub(crate) fn new() -> Self {
        Self { bytes: Vec::new(), low: 0, pending: 15, range: ONE.into() }
    }

    /// How much of the range goes to the last `symbols` symbols, of the given total probability.
    fn share(&self, probability: u16, symbols: usize) -> u32 {
        (((self.range >> 8) * u32::from(probability >> 6)) >> 1) + 4 * symbols as u32
    }

    /// Narrows the interval to the part from `upper` to `lower` below its high end.
    #[inline(always)]
    fn narrow(&mut self, upper: u32, lower: u32) {
        let range = upper - lower;
        let shift = range.leading_zeros() - 16;
        self.low = (self.low + u64::from(self.range - upper)) << shift;
        self.range = range << shift;
        self.pending += shift;
        if self.pending >= 48 {
            (0..3).for_each(|_| self.emit_byte());
        }
    }

    #[inline(never)]
    fn emit_byte(&mut self) {
        self.pending -= 8;
        let top = self.low >> self.pending;
        self.low -= top << self.pending;
        if top > 0xff {
            for byte in self.bytes.iter_mut().rev() {
                *byte = byte.wrapping_add(1);
                if *byte != 0 {
                    break;
                }
            }
        }
        self.bytes.push(top as u8);
    }

    /// Ends the tile on a value in the interval that has the trailing bit where 8.2.4 wants it.
    pub(crate) fn finish(mut self) -> Vec<u8> {
        self.low = ((self.low + 0x3fff) >> 14) | 1;
        self.pending -= 14;
        let padding = self.pending.next_multiple_of(8) - self.pending;
        self.low <<= padding;
        self.pending += padding;
        while self.pending > 0 {
            self.emit_byte();
        }
        self.bytes
    }
}

impl Sink for RangeEncoder {
    #[inline]
    fn symbol(&mut self, cdf: &mut Cdf, symbol: usize) {
        let rest = cdf.symbols() - symbol;
        let upper = select_unpredictable(
            symbol == 0,
            self.range,
            self.share(ONE - cdf.below(symbol), rest),
        );
        self.narrow(upper, self.share(ONE - cdf.below(symbol + 1), rest - 1));
        cdf.adapt(symbol);
    }

    #[inline]
    fn literal(&mut self, value: u32, bits: u32) {
        for bit in (0..bits).rev() {
            let half = self.share(ONE / 2, 1);
            let (upper, lower) =
                select_unpredictable(value >> bit & 1 == 0, (self.range, half), (half, 0));
            self.narrow(upper, lower);
        }
    }
}
