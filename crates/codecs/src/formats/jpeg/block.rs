//! What each kind of scan adds to one block (T.81, F.2.2 and G.2).
//!
//! Each function gives `None` if the bits break the rules.

use super::bits::Bits;
use super::huffman::{END, READS_PER_REFILL, Table};

/// For each step of the zigzag (figure A.6), its place in [`Block::levels`]. Steps past the end lead
/// to the DC level, so that they need no test.
pub(super) static ZIGZAG: [u8; 256] = {
    let (mut places, mut step, mut diagonal) = ([0; 256], 0, 0);
    while diagonal < 15 {
        let mut along = 0;
        while along <= diagonal {
            let x = if diagonal % 2 == 0 { along } else { diagonal - along };
            if x < 8 && diagonal - x < 8 {
                places[step] = 8 * x + diagonal - x;
                step += 1;
            }
            along += 1;
        }
        diagonal += 1;
    }
    places
};

/// Quantised coefficients, column after column, which saves the transform a transposition.
pub(super) type Levels = [i16; 64];

pub(super) struct Block<'a> {
    pub(super) levels: &'a mut Levels,
    /// A bit for each step of the zigzag whose AC level is not zero. A sequential scan says only
    /// whether there may be any.
    pub(super) nonzero: &'a mut u64,
}

/// The steps of the zigzag that a progressive scan codes, and the lowest bit that it gives them.
#[derive(Clone, Copy)]
pub(super) struct Band {
    pub(super) first: u8,
    pub(super) last: u8,
    pub(super) shift: u8,
}

impl Band {
    pub(super) const SEQUENTIAL: Self = Self { first: 0, last: 63, shift: 0 };

    /// A bit for each step.
    #[inline(always)]
    pub(super) fn mask(self) -> u64 {
        (u64::MAX << self.first) & (u64::MAX >> (63 - self.last))
    }
}

impl Block<'_> {
    #[inline(always)]
    fn level(&mut self, step: usize) -> &mut i16 {
        &mut self.levels[usize::from(ZIGZAG[step % 256] % 64)]
    }

    #[inline(always)]
    pub(super) fn sequential(
        mut self,
        bits: &mut Bits<'_>,
        [dc, ac]: [&Table; 2],
        predictor: &mut i16,
    ) -> Option<()> {
        bits.refill();
        *predictor = predictor.wrapping_add(dc.read(bits)?.value);
        let mut step = 0;
        let last = 'block: loop {
            for _ in 1..READS_PER_REFILL {
                // An end of block needs no branch of its own: it stores a zero as the DC level.
                let token = ac.read(bits)?;
                step += token.step;
                *self.level(step) = token.value;
                if step >= 63 {
                    break 'block token;
                }
            }
            bits.refill();
        };
        self.levels[0] = *predictor;
        *self.nonzero = u64::from(step != END);
        (step == 63 || last.value == 0).then_some(())
    }

    #[inline(always)]
    pub(super) fn first_dc(
        self,
        bits: &mut Bits<'_>,
        table: &Table,
        band: Band,
        predictor: &mut i16,
    ) -> Option<()> {
        bits.refill();
        *predictor = predictor.wrapping_add(table.read(bits)?.value);
        self.levels[0] = *predictor << band.shift;
        Some(())
    }

    #[inline(always)]
    pub(super) fn refine_dc(self, bits: &mut Bits<'_>, band: Band) -> Option<()> {
        self.levels[0] |= (bits.take(1) as i16) << band.shift;
        Some(())
    }

    /// `ended` counts the blocks that are left in a run of ends of band.
    #[inline(always)]
    pub(super) fn first_ac(
        mut self,
        bits: &mut Bits<'_>,
        table: &Table,
        band: Band,
        ended: &mut u32,
    ) -> Option<()> {
        if *ended > 0 {
            *ended -= 1;
            return Some(());
        }
        let (mut step, last) = (usize::from(band.first) - 1, usize::from(band.last));
        while step < last {
            bits.refill();
            let token = table.read(bits)?;
            if token.step >= END {
                *ended = run_of_ends(bits, token.step) - 1;
                break;
            }
            step += token.step;
            if token.value != 0 {
                if step > last {
                    return None;
                }
                *self.level(step) = token.value << band.shift;
                *self.nonzero |= 1 << step;
            }
        }
        Some(())
    }

    /// Runs count only the levels that are still zero. Each other one that is passed gets a bit.
    #[inline(always)]
    pub(super) fn refine_ac(
        mut self,
        bits: &mut Bits<'_>,
        table: &Table,
        band: Band,
        ended: &mut u32,
    ) -> Option<()> {
        let (mut known, mut zeros) = (band.mask() & *self.nonzero, band.mask() & !*self.nonzero);
        while *ended == 0 && known | zeros != 0 {
            bits.refill();
            let token = table.read(bits)?;
            if token.step >= END {
                *ended = run_of_ends(bits, token.step);
                break;
            }
            for _ in 1..token.step {
                zeros &= zeros.wrapping_sub(1);
            }
            let target = zeros & zeros.wrapping_neg();
            let passed = known & target.wrapping_sub(1);
            self.correct(bits, passed, band);
            (known, zeros) = (known ^ passed, zeros ^ target);
            if token.value != 0 {
                if target == 0 || token.value.abs() != 1 {
                    return None;
                }
                *self.level(target.trailing_zeros() as usize) = token.value << band.shift;
                *self.nonzero |= target;
            }
        }
        self.correct(bits, known, band);
        *ended = ended.saturating_sub(1);
        Some(())
    }

    /// Adds a bit to the magnitude at each of `steps`.
    #[inline(always)]
    fn correct(&mut self, bits: &mut Bits<'_>, mut steps: u64, band: Band) {
        while steps != 0 {
            let bit = (bits.take(1) as i16) << band.shift;
            let level = self.level(steps.trailing_zeros() as usize);
            *level = level.wrapping_add(bit * (*level >> 15 | 1));
            steps &= steps - 1;
        }
    }
}

/// The blocks in a run of ends of band (table G.1).
#[inline(always)]
fn run_of_ends(bits: &mut Bits<'_>, step: usize) -> u32 {
    let size = (step - END) as u32;
    (1 << size) + bits.take(size)
}
