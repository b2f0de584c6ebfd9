//! The bits of an entropy-coded segment, read in place (T.81, B.1.1.5 and F.2.2.5).

use super::segments::any_marker;
use crate::{Error, Result};

/// Gives zeros once it has met a marker or the end, and remembers that it did.
#[derive(Clone, Copy)]
pub(super) struct Bits<'a> {
    rest: &'a [u8],
    /// The next bit is the highest.
    buffer: u64,
    count: u32,
    /// The zeros that were put in `buffer` for want of data.
    padding: u32,
}

impl<'a> Bits<'a> {
    /// The least that is in the buffer after a refill.
    pub(super) const FULL: u32 = 56;

    pub(super) fn new(rest: &'a [u8]) -> Self {
        Self { rest, buffer: 0, count: 0, padding: 0 }
    }

    #[inline(always)]
    pub(super) fn refill(&mut self) {
        const ONES: u64 = u64::MAX / 0xff;
        if let Some(&bytes) = self.rest.first_chunk() {
            let wanted = !self.count & Self::FULL;
            let word = u64::from_be_bytes(bytes) & !(u64::MAX >> wanted);
            let has_ff = (!word).wrapping_sub(ONES) & word & (ONES << 7) != 0;
            if !has_ff {
                self.buffer |= word >> self.count;
                self.count |= Self::FULL;
                self.rest = &self.rest[wanted as usize / 8..];
                return;
            }
        }
        while self.count < Self::FULL {
            match *self.rest {
                [byte @ 0xff, 0, ref rest @ ..] | [byte @ ..=0xfe, ref rest @ ..] => {
                    self.buffer |= u64::from(byte) << (Self::FULL - self.count);
                    self.rest = rest;
                }
                _ => self.padding += 8,
            }
            self.count += 8;
        }
    }

    /// The next `count` bits, at least one, which must be in the buffer.
    #[inline(always)]
    pub(super) fn peek(&self, count: u32) -> u32 {
        (self.buffer >> (64 - count)) as u32
    }

    #[inline(always)]
    pub(super) fn skip(&mut self, count: u32) {
        self.buffer <<= count;
        self.count -= count;
    }

    /// Takes up to 32 bits, and refills if it must.
    #[inline(always)]
    pub(super) fn take(&mut self, count: u32) -> u32 {
        if self.count < count {
            self.refill();
        }
        let value = (self.buffer >> 1 >> (63 - count)) as u32;
        self.skip(count);
        value
    }

    /// Fails if more bits were taken than the segment has.
    pub(super) fn check(self) -> Result<()> {
        if self.padding > self.count { Err(Error::cut()) } else { Ok(()) }
    }

    /// The segment after this one, which must follow restart marker `number`, modulo 8.
    pub(super) fn restart(self, number: u8) -> Result<Self> {
        self.check()?;
        match any_marker(self.rest) {
            Some((marker, bytes)) if marker == 0xd0 + number % 8 => Ok(Self::new(&bytes[2..])),
            Some((0xd0..=0xd7, _)) => Err(super::damaged("a restart marker is out of order")),
            _ => Err(Error::cut()),
        }
    }
}
