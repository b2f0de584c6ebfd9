//! The arithmetic decoder (H.265, 9.3.4.3), with no branch that depends on a bin.

use std::hint::select_unpredictable;

use heifer_hevc_dec::cabac::{RANGE_TAB_LPS, TRANS_IDX_LPS};
use heifer_hevc_dec::contexts;

use crate::Result;
use crate::hevc::damaged;

/// The standard's 9-bit range and offset sit this far up in a word. Below the offset are the bits
/// that have been read ahead.
const SCALE: u32 = 54;
/// The most bypass bins that are decoded at once.
pub(super) const WINDOW: u32 = 16;

/// A context: its four ranges for the less probable bin in the low bytes, then its state, doubled
/// and with the more probable bin added.
const fn context(state: u8, likely: u8) -> u64 {
    u32::from_le_bytes(RANGE_TAB_LPS[state as usize]) as u64 | ((2 * state + likely) as u64) << 32
}

/// What each context becomes after the more and after the less probable bin.
static NEXT: [[u64; 2]; 128] = {
    let (mut next, mut index) = ([[0; 2]; 128], 0);
    while index < 128 {
        let (state, likely) = (index as u8 / 2, index as u8 % 2);
        next[index] = [
            context(if state < 62 { state + 1 } else { state }, likely),
            context(TRANS_IDX_LPS[state as usize], likely ^ (state == 0) as u8),
        ];
        index += 1;
    }
    next
};

/// 2^40 over each range from 256, rounded up. That divides numbers of 9 + [`WINDOW`] bits exactly.
static RECIPROCALS: [u64; 256] = {
    let (mut table, mut index) = ([0; 256], 0);
    while index < 256 {
        table[index] = (1u64 << 40).div_ceil(256 + index as u64);
        index += 1;
    }
    table
};

/// At the places that `ctx` gives. There is room for any byte, so that no index needs a check.
#[derive(Clone)]
pub(super) struct Contexts([u64; 256]);

impl Contexts {
    pub(super) fn new(qp: i32) -> Self {
        let mut all = [0; 256];
        for (slot, model) in all.iter_mut().zip(contexts::Contexts::new(qp).models) {
            *slot = context(model.state, model.mps);
        }
        Self(all)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Engine<'a> {
    data: &'a [u8],
    /// The next byte to read. Past the end, zeros are read.
    position: usize,
    range: u64,
    offset: u64,
    /// The bits that have been read ahead.
    ahead: i32,
}

impl<'a> Engine<'a> {
    pub(super) fn new(data: &'a [u8]) -> Result<Self> {
        let mut engine = Self { data, position: 0, range: 510 << SCALE, offset: 0, ahead: -9 };
        engine.refill();
        if engine.offset >= engine.range {
            return Err(damaged("the arithmetic code starts out of range"));
        }
        Ok(engine)
    }

    #[inline(always)]
    fn refill(&mut self) {
        let rest = self.data.get(self.position..).unwrap_or_default();
        let word = rest.first_chunk().copied().unwrap_or_else(|| last_word(rest));
        self.offset |= u64::from(u32::from_be_bytes(word)) << (SCALE as i32 - 32 - self.ahead);
        self.position += 4;
        self.ahead += 32;
    }

    #[inline(always)]
    fn renormalize(&mut self) {
        let shift = self.range.leading_zeros() - 1;
        self.range <<= shift;
        self.offset <<= shift;
        self.ahead -= shift as i32;
        if self.ahead < 0 {
            self.refill();
        }
    }

    /// A bin that is coded with a context.
    #[inline(always)]
    pub(super) fn flag(&mut self, contexts: &mut Contexts, index: usize) -> bool {
        let slot = &mut contexts.0[index % 256];
        let state = (*slot >> 32) as usize % 128;
        let unlikely_range = u64::from((*slot >> (self.range >> (SCALE + 3) & 24)) as u8) << SCALE;
        let likely_range = self.range - unlikely_range;
        let is_unlikely = self.offset >= likely_range;
        self.range = select_unpredictable(is_unlikely, unlikely_range, likely_range);
        self.offset -= select_unpredictable(is_unlikely, likely_range, 0);
        *slot = NEXT[state][usize::from(is_unlikely)];
        self.renormalize();
        is_unlikely != (state % 2 == 1)
    }

    /// The next [`WINDOW`] bins, if they were bypass bins. Decoding those is a long division.
    #[inline(always)]
    pub(super) fn peek(&mut self) -> u32 {
        if self.ahead < WINDOW as i32 {
            self.refill();
        }
        let reciprocal = RECIPROCALS[(self.range >> SCALE) as usize % 256];
        (((self.offset >> (SCALE - WINDOW)) * reciprocal) >> 40) as u32
    }

    /// Consumes the first `count` of the bins that [`Self::peek`] gave, and returns them.
    #[inline(always)]
    pub(super) fn take(&mut self, window: u32, count: u32) -> u32 {
        let bins = window >> (WINDOW - count);
        self.offset = (self.offset << count).wrapping_sub(self.range.wrapping_mul(bins.into()));
        self.ahead -= count as i32;
        bins
    }

    /// Up to [`WINDOW`] bypass bins.
    #[inline(always)]
    pub(super) fn bits(&mut self, count: u32) -> u32 {
        let window = self.peek();
        self.take(window, count)
    }

    /// The bin that ends a slice or a substream.
    pub(super) fn ends(&mut self) -> bool {
        self.range -= 2 << SCALE;
        let ends = self.offset >= self.range;
        if !ends {
            self.renormalize();
        }
        ends
    }

    fn bytes_used(&self) -> usize {
        self.position - self.ahead as usize / 8
    }

    /// Two bytes of slack let pass an encoder that flushes too little.
    pub(super) fn is_past_end(&self) -> bool {
        self.bytes_used() > self.data.len() + 2
    }

    /// Reads the end of this substream, and starts on the next.
    pub(super) fn next_substream(mut self) -> Result<Self> {
        if !self.ends() {
            return Err(damaged("a substream does not end where it should"));
        }
        Self::new(self.data.get(self.bytes_used()..).unwrap_or_default())
    }
}

#[cold]
fn last_word(rest: &[u8]) -> [u8; 4] {
    std::array::from_fn(|index| rest.get(index).copied().unwrap_or(0))
}
