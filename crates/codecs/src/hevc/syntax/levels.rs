//! The coefficient levels of one transform block (H.265, 7.3.8.11 and 9.3.4.2).

use fearless_simd::{Level, dispatch};
use heifer_hevc_dec::contexts::ctx;
use heifer_hevc_dec::params::Pps;

use super::engine::{Contexts, Engine, WINDOW};
use crate::hevc::samples::Coefficient;

/// `scanIdx`.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scan {
    Diagonal,
    Horizontal,
    Vertical,
}

/// A way through a square of up to 8x8 (6.5.3 to 6.5.5). A cell is its column plus 8 times its row.
#[derive(Clone, Copy)]
struct Order {
    cells: [u8; 64],
    /// When each cell comes.
    turns: [u8; 64],
}

/// By scan and by the logarithm of the side.
static ORDERS: [[Order; 4]; 3] = {
    let (mut orders, mut index) = ([[Order { cells: [0; 64], turns: [0; 64] }; 4]; 3], 0);
    while index < 12 {
        let (scan, side) = (index / 4, 1 << (index % 4));
        let (order, mut turn, mut step) = (&mut orders[scan][index % 4], 0, 0usize);
        while turn < side * side {
            let (line, along) = (step / 8, step % 8);
            let (x, y) = [(along, line.wrapping_sub(along)), (along, line), (line, along)][scan];
            if x < side && y < side {
                (order.cells[turn], order.turns[8 * y + x]) = ((8 * y + x) as u8, turn as u8);
                turn += 1;
            }
            step += 1;
        }
        index += 1;
    }
    orders
};

/// `sigCtx` for each turn within a group (9.3.4.2.5), by scan. The first four lists go by which of
/// the groups to the right and below are coded, and the last is for a block of one group.
static SIGNIFICANCE: [[[u8; 16]; 5]; 3] = {
    const ALONE: [u8; 16] = [0, 1, 4, 5, 2, 3, 4, 5, 6, 6, 8, 8, 7, 7, 8, 8];
    let (mut table, mut index) = ([[[0; 16]; 5]; 3], 0);
    while index < 3 * 16 {
        let (lists, turn) = (&mut table[index / 16], index % 16);
        let cell = ORDERS[index / 16][2].cells[turn];
        let (x, y) = (cell % 8, cell / 8);
        lists[0][turn] = 2u8.saturating_sub((x + y).div_ceil(2));
        lists[1][turn] = 2u8.saturating_sub(y);
        lists[2][turn] = 2u8.saturating_sub(x);
        lists[3][turn] = 2;
        lists[4][turn] = ALONE[(4 * y + x) as usize];
        index += 1;
    }
    table
};

#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub(super) log2_size: usize,
    pub(super) is_luma: bool,
    pub(super) scan: Scan,
}

pub(super) struct Levels {
    level: Level,
    hides_signs: bool,
    found: [Coefficient; 32 * 32],
}

impl Levels {
    pub(super) fn new(level: Level, pps: &Pps) -> Self {
        Self {
            level,
            hides_signs: pps.sign_data_hiding_enabled_flag,
            found: [Coefficient::default(); _],
        }
    }

    /// The levels that are not zero, or none if one is too long to be valid.
    pub(super) fn read(
        &mut self,
        engine: &mut Engine<'_>,
        contexts: &mut Contexts,
        shape: Shape,
    ) -> Option<&[Coefficient]> {
        // There is no SIMD here, but the newer instruction sets also have faster shifts and counts.
        let count = dispatch!(self.level, _simd => {
            let mut reader = Reader { engine: *engine, contexts, shape, had_large: false };
            let count = reader.block(self.hides_signs, &mut self.found);
            *engine = reader.engine;
            count
        })?;
        Some(&self.found[..count])
    }
}

/// Holds a copy of the engine, which can then stay in registers.
struct Reader<'a, 'c> {
    engine: Engine<'a>,
    contexts: &'c mut Contexts,
    shape: Shape,
    /// Whether the last group had a level that was flagged as above 1.
    had_large: bool,
}

impl Reader<'_, '_> {
    #[inline(always)]
    fn flag(&mut self, context: usize) -> bool {
        self.engine.flag(self.contexts, context)
    }

    /// The block is coded backwards in groups of 4x4.
    #[inline(always)]
    fn block(&mut self, hides_signs: bool, found: &mut [Coefficient; 32 * 32]) -> Option<usize> {
        let Shape { log2_size, is_luma, scan } = self.shape;
        let (groups, within) = (&ORDERS[scan as usize][log2_size - 2], &ORDERS[scan as usize][2]);
        let (x, y) = self.last_position();
        let last_group = usize::from(groups.turns[(y / 4 * 8 + x / 4) % 64]);
        let (mut coded, mut total) = (0u64, 0);
        for group in (0..last_group + 1).rev() {
            let cell = usize::from(groups.cells[group % 64]);
            let (from_here, has_right) = (coded >> cell, u64::from(cell % 8 < 7));
            let beside = (from_here >> 1 & has_right | from_here >> 7 & 2) as usize;
            // The turns of the levels that are not zero, from the last.
            let (mut turns, mut count, mut end) = ([0; 16], 0, 16);
            let is_flagged = group > 0 && group < last_group;
            if group == last_group {
                turns[0] = within.turns[y % 4 * 8 + x % 4];
                (count, end) = (1, usize::from(turns[0]));
            } else if is_flagged {
                let context = usize::from(beside > 0) + if is_luma { 0 } else { 2 };
                if !self.flag(ctx::CODED_SUB_BLOCK_FLAG + context) {
                    continue;
                }
            }
            coded |= 1 << cell;

            let (first, base, list) = self.significance_contexts(group, beside);
            for turn in (1..end).rev() {
                turns[count % 16] = turn as u8;
                count += usize::from(self.flag(base + usize::from(list[turn % 16])));
            }
            if end > 0 {
                turns[count % 16] = 0;
                count += usize::from((is_flagged && count == 0) || self.flag(first));
            }
            if count == 0 {
                continue;
            }

            let hides_sign = hides_signs && turns[0] - turns[(count - 1) % 16] > 3;
            let out = &mut found[total..][..count];
            self.group(group, hides_sign, out)?;
            for (coefficient, turn) in out.iter_mut().zip(turns) {
                let inner = within.cells[usize::from(turn) % 16];
                coefficient.x = cell as u8 % 8 * 4 + inner % 8;
                coefficient.y = cell as u8 / 8 * 4 + inner / 8;
            }
            total += count;
        }
        Some(total)
    }

    #[inline(always)]
    fn last_position(&mut self) -> (usize, usize) {
        let x = self.last_prefix(ctx::LAST_SIG_COEFF_X_PREFIX);
        let y = self.last_prefix(ctx::LAST_SIG_COEFF_Y_PREFIX);
        let (x, y) = (self.last_suffix(x), self.last_suffix(y));
        if self.shape.scan == Scan::Vertical { (y, x) } else { (x, y) }
    }

    #[inline(always)]
    fn last_prefix(&mut self, contexts: usize) -> usize {
        let Shape { log2_size, is_luma, .. } = self.shape;
        let (first, shift) = match is_luma {
            true => (3 * (log2_size - 2) + (log2_size - 1) / 4, (log2_size + 1) / 4),
            false => (15, log2_size - 2),
        };
        let mut prefix = 0;
        while prefix < 2 * log2_size - 1 && self.flag(contexts + first + (prefix >> shift)) {
            prefix += 1;
        }
        prefix
    }

    #[inline(always)]
    fn last_suffix(&mut self, prefix: usize) -> usize {
        if prefix < 4 {
            return prefix;
        }
        let length = prefix / 2 - 1;
        ((2 + prefix % 2) << length) + self.engine.bits(length as u32) as usize
    }

    /// The context of a group's first turn, and for the others a base and what each adds to it.
    #[inline(always)]
    fn significance_contexts(
        &self,
        group: usize,
        beside: usize,
    ) -> (usize, usize, &'static [u8; 16]) {
        let Shape { log2_size, is_luma, scan } = self.shape;
        let start = ctx::SIG_COEFF_FLAG + if is_luma { 0 } else { 27 };
        let list = &SIGNIFICANCE[scan as usize][if log2_size == 2 { 4 } else { beside }];
        let by_size = match (log2_size, is_luma) {
            (2, _) => 0,
            (3, true) if scan != Scan::Diagonal => 15,
            (3, _) => 9,
            (_, true) => 21,
            (_, false) => 12,
        };
        let base = start + by_size + if is_luma && group > 0 { 3 } else { 0 };
        (if group == 0 { start } else { base + usize::from(list[0]) }, base, list)
    }

    /// The sizes and signs of a group's levels.
    #[inline(always)]
    fn group(&mut self, group: usize, hides_sign: bool, out: &mut [Coefficient]) -> Option<()> {
        let (is_luma, count) = (self.shape.is_luma, out.len());
        let set =
            usize::from(self.had_large) + if is_luma { 2 * usize::from(group > 0) } else { 4 };
        // A bit for each of the first eight that is above 1.
        let mut large = 0u32;
        for index in 0..count.min(8) {
            let context = usize::from(large == 0) * (index + 1).min(3);
            let flag = self.flag(ctx::COEFF_ABS_LEVEL_GREATER1_FLAG + 4 * set + context);
            large |= u32::from(flag) << index;
        }
        self.had_large = large != 0;
        // A bit for each whose size is not yet known, and for the one whose size counts from 3.
        let (mut open, first_large) = (large | 0xff00, large & large.wrapping_neg());
        if large != 0 {
            let above_two = self.flag(ctx::COEFF_ABS_LEVEL_GREATER2_FLAG + set);
            open ^= first_large * u32::from(!above_two);
        }
        open &= (1 << count) - 1;
        let mut signs =
            self.engine.bits(count as u32 - u32::from(hides_sign)) << u32::from(hides_sign);

        let mut sizes: [u32; 16] = std::array::from_fn(|index| 1 + (large >> index & 1));
        let (mut rice, mut sum) = (0, count as u32 + large.count_ones());
        while open != 0 {
            let index = open.trailing_zeros() as usize % 16;
            let more = self.remainder(rice)? + (first_large >> index & 1);
            sizes[index] += more;
            sum += more;
            rice += u32::from((sizes[index] > 3 << rice) & (rice < 4));
            open &= open - 1;
        }
        signs |= sum & u32::from(hides_sign);
        for (index, (coefficient, size)) in out.iter_mut().zip(sizes).enumerate() {
            let sign = -((signs >> (count - 1 - index) & 1) as i32);
            coefficient.level = ((size as i32 ^ sign) - sign).clamp(-32768, 32767) as i16;
        }
        Some(())
    }

    /// `coeff_abs_level_remaining` (9.3.3.11): a run of ones, a zero, and some more bits.
    #[inline(always)]
    fn remainder(&mut self, rice: u32) -> Option<u32> {
        let window = self.engine.peek();
        let mut ones = (window << (32 - WINDOW)).leading_ones();
        let split = |ones: u32| {
            let escape = ones.saturating_sub(3);
            (((1 << escape) + ones.min(3) - 1) << rice, escape + rice)
        };
        let (base, length) = split(ones);
        if ones + 1 + length <= WINDOW {
            return Some(
                base + (self.engine.take(window, ones + 1 + length) & ((1 << length) - 1)),
            );
        }
        self.engine.take(window, ones);
        while self.engine.bits(1) == 1 {
            ones += 1;
            if ones > 2 * WINDOW {
                return None;
            }
        }
        let (base, length) = split(ones.min(3 + WINDOW + 1));
        (length <= WINDOW).then(|| base + self.engine.bits(length))
    }
}
