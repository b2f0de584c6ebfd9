//! Adaptive arithmetic coding (AV1 8.2), and the counting of bits without coding them.

mod cdf;
mod range;

pub(crate) use cdf::Cdf;
pub(crate) use range::RangeEncoder;

/// Takes syntax elements. Each is described once, for the coder and for the search alike.
pub(crate) trait Sink {
    fn symbol(&mut self, cdf: &mut Cdf, symbol: usize);

    /// `L(bits)`: equiprobable bits, the highest first.
    fn literal(&mut self, value: u32, bits: u32);

    fn flag(&mut self, cdf: &mut Cdf, flag: bool) {
        self.symbol(cdf, usize::from(flag));
    }

    /// `NS(n)`: one of `n` values, in a truncated binary code (4.10.10).
    fn uniform(&mut self, value: u32, n: u32) {
        let bits = n.ilog2() + 1;
        let short_codes = (1 << bits) - n;
        if value < short_codes {
            self.literal(value, bits - 1);
        } else {
            self.literal(value + short_codes, bits);
        }
    }
}

/// A sink that adds up bits and leaves the distributions as they are.
pub(crate) struct BitCounter(f32);

impl Sink for BitCounter {
    #[inline]
    fn symbol(&mut self, cdf: &mut Cdf, symbol: usize) {
        self.0 += cdf.bits(symbol);
    }

    #[inline]
    fn literal(&mut self, _: u32, bits: u32) {
        self.0 += bits as f32;
    }
}

/// The bits that `write` would take.
#[inline]
pub(crate) fn count_bits(write: impl FnOnce(&mut BitCounter)) -> f32 {
    let mut counter = BitCounter(0.0);
    write(&mut counter);
    counter.0
}
