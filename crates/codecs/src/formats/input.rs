//! Reading a [`Source`] a piece at a time.

use std::borrow::Cow;
use std::io::{self, BufRead, Read, Seek, SeekFrom};

use stillbox_container::Source;

use crate::{Error, Result};

const BLOCK_BYTES: u64 = 1 << 16;

/// The `length` bytes at `start`, which the source need not keep. The file must have them all.
pub(super) fn read_at(source: &dyn Source, start: u64, length: u64) -> Result<Cow<'_, [u8]>> {
    let end = start.checked_add(length).filter(|&end| end <= source.size());
    let range = start..end.ok_or_else(Error::cut)?;
    let bytes = source.read(range.clone())?;
    source.release(range);
    Ok(bytes)
}

/// A failure to read from an [`Input`].
pub(super) fn read_error(error: io::Error) -> Error {
    if error.kind() == io::ErrorKind::UnexpectedEof { Error::cut() } else { error.into() }
}

/// A position in a source, for decoders that take a reader. It holds one block.
pub(super) struct Input<'a> {
    source: &'a dyn Source,
    position: u64,
    block: Cow<'a, [u8]>,
    block_start: u64,
}

impl<'a> Input<'a> {
    pub(super) fn new(source: &'a dyn Source) -> Self {
        Self { source, position: 0, block: Cow::default(), block_start: 0 }
    }

    /// The `N` bytes at `start`.
    pub(super) fn array_at<const N: usize>(&mut self, start: u64) -> Result<[u8; N]> {
        let mut bytes = [0; N];
        self.position = start;
        self.read_exact(&mut bytes).map_err(read_error)?;
        Ok(bytes)
    }
}

impl BufRead for Input<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let (start, size) = (self.position, self.source.size());
        if start >= size {
            return Ok(&[]);
        }
        if !(self.block_start..self.block_start + self.block.len() as u64).contains(&start) {
            let range = start..size.min(start.saturating_add(BLOCK_BYTES));
            (self.block, self.block_start) = (self.source.read(range.clone())?, start);
            self.source.release(range);
        }
        Ok(&self.block[(start - self.block_start) as usize..])
    }

    fn consume(&mut self, length: usize) {
        self.position += length as u64;
    }
}

impl Read for Input<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let length = Read::read(&mut self.fill_buf()?, out)?;
        self.consume(length);
        Ok(length)
    }
}

impl Seek for Input<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(step) => self.source.size().checked_add_signed(step),
        };
        self.position = position.ok_or(io::ErrorKind::UnexpectedEof)?;
        Ok(self.position)
    }
}
