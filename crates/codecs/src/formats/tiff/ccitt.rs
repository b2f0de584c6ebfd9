//! The fax codings (TIFF 6.0, sections 10 and 11; ITU-T T.4 and T.6).
//!
//! The `fax` crate gives the code tables. Its own decoders take neither rows without an end-of-line
//! code nor two-dimensional Group 3, and they make up the rows that cut data lacks.

use std::convert::Infallible;

use fax::BitReader;
use fax::maps::{Mode, black, mode, white};

use super::chunks::Shape;
use crate::{Error, Result};

#[derive(Clone, Copy)]
pub(super) enum Scheme {
    /// Run lengths, each row starting on a byte.
    Huffman,
    /// Each row follows an end-of-line code and, if `is_mixed`, a bit that says how it is coded.
    Group3 { is_mixed: bool },
    /// Each row is coded against the one above.
    Group4,
}

/// Sets the bits of `out` that are coded as black.
pub(super) fn decode(scheme: Scheme, data: &[u8], shape: Shape, out: &mut [u8]) -> Result<()> {
    let mut bits = Bits { data, position: 0 };
    let (mut above, mut row) = (Changes::default(), Changes::default());
    out.fill(0);
    for out in out.chunks_exact_mut(shape.row_length) {
        let is_runs = match scheme {
            Scheme::Huffman => {
                bits.position = bits.position.next_multiple_of(8);
                true
            }
            Scheme::Group3 { is_mixed } => {
                bits.skip_end_of_line();
                !is_mixed || bits.take()
            }
            Scheme::Group4 => false,
        };
        row.0.clear();
        let read = match is_runs {
            true => row.read_runs(&mut bits, shape.columns),
            false => row.read_against(&above, &mut bits, shape.columns),
        };
        // No code is longer than 13 bits.
        if bits.position + if read.is_some() { 0 } else { 13 } > 8 * data.len() {
            return Err(Error::cut());
        }
        read.ok_or_else(|| Error::malformed("the CCITT data is damaged"))?;
        for run in row.0.chunks(2) {
            for x in run[0]..run.get(1).copied().unwrap_or(shape.columns) {
                out[x / 8] |= 0x80 >> (x % 8);
            }
        }
        std::mem::swap(&mut above, &mut row);
    }
    Ok(())
}

/// The columns at which a row changes colour, in rising order. It starts white.
#[derive(Default)]
struct Changes(Vec<usize>);

impl Changes {
    /// Two changes in one place are none.
    fn push(&mut self, column: usize) {
        if self.0.pop_if(|last| *last == column).is_none() {
            self.0.push(column);
        }
    }

    /// Reads a run of the current colour that begins at `start`, and returns its end.
    fn read_run(&mut self, bits: &mut Bits<'_>, start: usize, width: usize) -> Option<usize> {
        let (is_white, mut end) = (self.0.len().is_multiple_of(2), start);
        loop {
            let length = if is_white { white::decode(bits) } else { black::decode(bits) }?;
            end = Some(end + usize::from(length)).filter(|&end| end <= width)?;
            if length < 64 {
                self.push(end);
                return Some(end);
            }
        }
    }

    /// T.4, 4.1.
    fn read_runs(&mut self, bits: &mut Bits<'_>, width: usize) -> Option<()> {
        let mut column = 0;
        while column < width {
            column = self.read_run(bits, column, width)?;
        }
        Some(())
    }

    /// T.4, 4.2, whose names these are. `a0` starts to the left of the row.
    fn read_against(&mut self, above: &Self, bits: &mut Bits<'_>, width: usize) -> Option<()> {
        let (mut a0, mut passed) = (None, 0);
        while a0 < Some(width) {
            passed += above.0[passed..].iter().take_while(|&&column| Some(column) <= a0).count();
            let next = passed + (passed + self.0.len()) % 2;
            let [b1, b2] = [next, next + 1].map(|i| above.0.get(i).copied().unwrap_or(width));
            let start = a0.unwrap_or(0);
            a0 = Some(match mode::decode(bits)? {
                Mode::Pass => b2,
                Mode::Horizontal => {
                    let a1 = self.read_run(bits, start, width)?;
                    self.read_run(bits, a1, width)?
                }
                Mode::Vertical(offset) => {
                    let a1 = b1.checked_add_signed(offset.into())?;
                    (start..=width).contains(&a1).then(|| self.push(a1))?;
                    a1
                }
                Mode::Extension | Mode::EOF => return None,
            });
        }
        Some(())
    }
}

/// Gives zeros past the end, because the tables look further ahead than the last code reaches.
struct Bits<'a> {
    data: &'a [u8],
    position: usize,
}

impl Bits<'_> {
    fn take(&mut self) -> bool {
        let bit = self.peek(1) == Some(1);
        self.position += 1;
        bit
    }

    /// Eleven or more zeros and a one, if they are there.
    fn skip_end_of_line(&mut self) {
        if self.peek(11) == Some(0) {
            while self.position < 8 * self.data.len() && !self.take() {}
        }
    }
}

impl BitReader for Bits<'_> {
    type Error = Infallible;

    fn peek(&self, bits: u8) -> Option<u16> {
        let byte = |i: usize| self.data.get(self.position / 8 + i).copied().unwrap_or(0);
        let window = u32::from_be_bytes([0, 1, 2, 3].map(byte)) << (self.position % 8);
        (u64::from(window) << bits >> 32).try_into().ok()
    }

    fn consume(&mut self, bits: u8) -> Result<(), Infallible> {
        self.position += usize::from(bits);
        Ok(())
    }

    fn bits_to_byte_boundary(&self) -> u8 {
        (self.position.wrapping_neg() % 8) as u8
    }
}
