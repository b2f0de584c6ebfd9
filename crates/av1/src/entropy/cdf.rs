//! An adaptive distribution (AV1 8.2.6).

use crate::approximate::log2;

/// The probability 1.
pub(super) const ONE: u16 = 1 << 15;

/// A cumulative distribution over 2 to 16 symbols.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Cdf {
    /// The probability of the symbols below each index. Past the last symbol it stays [`ONE`],
    /// so that adaptation has the same length for every alphabet.
    below: [u16; 17],
    symbols: u8,
    uses: u8,
}

impl Cdf {
    /// Takes the specification's form, without the closing 32768 and the counter.
    pub(crate) const fn new(cumulative: &[u16]) -> Self {
        let mut below = [ONE; 17];
        below[0] = 0;
        let mut i = 0;
        while i < cumulative.len() {
            below[i + 1] = cumulative[i];
            i += 1;
        }
        Self { below, symbols: cumulative.len() as u8 + 1, uses: 0 }
    }

    /// A flag that is set with the summed probability of `symbols`.
    pub(crate) fn merged(&self, symbols: &[usize]) -> Self {
        Self::new(&[ONE - symbols.iter().map(|&s| self.probability(s)).sum::<u16>()])
    }

    pub(super) fn symbols(&self) -> usize {
        self.symbols.into()
    }

    pub(super) fn below(&self, symbol: usize) -> u16 {
        self.below[symbol]
    }

    #[inline]
    fn probability(&self, symbol: usize) -> u16 {
        self.below[symbol + 1] - self.below[symbol]
    }

    /// The cost of `symbol`, to a hundredth of a bit.
    #[inline]
    pub(crate) fn bits(&self, symbol: usize) -> f32 {
        // The coder keeps a little of its range for every symbol, however unlikely.
        15.0 - log2(f32::from(self.probability(symbol).max(4)))
    }

    #[inline]
    pub(super) fn adapt(&mut self, symbol: usize) {
        let rate = 4 + (self.uses >> 4) + u8::from(self.symbols > 3);
        let shift = |below: &mut [u16]| {
            for (i, p) in (0u16..).zip(below) {
                *p = if i < symbol as u16 { *p - (*p >> rate) } else { *p + ((ONE - *p) >> rate) };
            }
        };
        if self.symbols <= 4 {
            shift(&mut self.below[1..5])
        } else {
            shift(&mut self.below[1..])
        }
        self.uses += u8::from(self.uses < 32);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bits_follow_the_logarithm() {
        for p in 4..ONE {
            let exact = -(f32::from(p) / 32768.0).log2();
            assert!((Cdf::new(&[p]).bits(0) - exact).abs() < 0.01, "{p}");
        }
    }
}
