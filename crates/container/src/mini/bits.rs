//! Reads fields that do not start on a byte.

use crate::Result;
use crate::boxes::BoxReader;

/// A cursor over bits, the highest of each byte first.
pub(super) struct Bits<'r, 'a> {
    reader: &'r mut BoxReader<'a>,
    buffer: u64,
    buffered: u32,
}

impl<'r, 'a> Bits<'r, 'a> {
    /// Takes bytes from `reader` only as they are needed, so it is left after the padding.
    pub(super) fn new(reader: &'r mut BoxReader<'a>) -> Self {
        Self { reader, buffer: 0, buffered: 0 }
    }

    /// A field of up to 32 bits.
    pub(super) fn uint(&mut self, count: u32, field: &str) -> Result<u32> {
        while self.buffered < count {
            self.buffer = self.buffer << 8 | u64::from(self.reader.u8(field)?);
            self.buffered += 8;
        }
        self.buffered -= count;
        Ok((self.buffer >> self.buffered & ((1 << count) - 1)) as u32)
    }

    /// A field of up to 8 bits.
    pub(super) fn small(&mut self, count: u32, field: &str) -> Result<u8> {
        Ok(self.uint(count, field)? as u8)
    }

    pub(super) fn flag(&mut self, field: &str) -> Result<bool> {
        Ok(self.uint(1, field)? == 1)
    }

    /// A field that is there only if `present`, and otherwise 0.
    pub(super) fn uint_if(&mut self, present: bool, count: u32, field: &str) -> Result<u32> {
        if present { self.uint(count, field) } else { Ok(0) }
    }

    pub(super) fn bytes(&mut self, count: u32, field: &str) -> Result<Vec<u8>> {
        (0..count).map(|_| self.small(8, field)).collect()
    }
}
