//! The syntax that all boxes share (ISO/IEC 14496-12, 4.2).

mod children;
mod reader;
mod span;
mod writer;

pub(crate) use children::Children;
pub(crate) use reader::BoxReader;
pub(crate) use span::{BoxSpan, LONGEST_HEADER, MAX_LOADED_BYTES, Spans};
pub(crate) use writer::BoxWriter;

use crate::FourCc;

/// A box as it stands in the file, its payload unparsed.
///
/// Two are equal when they hold the same bytes, wherever they came from.
#[derive(Debug, Clone)]
pub struct RawBox {
    /// The box type.
    pub kind: FourCc,
    /// Everything after the type and size: version, flags and a `uuid`'s user type too.
    pub payload: Vec<u8>,
    /// Where the payload stood in the source, for error messages.
    pub(crate) offset: u64,
}

impl RawBox {
    /// A box that comes from no file.
    pub fn new(kind: FourCc, payload: Vec<u8>) -> Self {
        Self { kind, payload, offset: 0 }
    }

    pub(crate) fn reader(&self, parent_path: &'static str) -> BoxReader<'_> {
        BoxReader::of(self, parent_path)
    }
}

impl PartialEq for RawBox {
    fn eq(&self, other: &Self) -> bool {
        self.kind == other.kind && self.payload == other.payload
    }
}

impl Eq for RawBox {}

/// Bytes from hexadecimal digits; white space is for the reader.
#[cfg(test)]
pub(crate) fn hex(text: &str) -> Vec<u8> {
    let digits: Vec<u32> = text.chars().filter_map(|c| c.to_digit(16)).collect();
    digits.chunks(2).map(|pair| (pair[0] * 16 + pair[1]) as u8).collect()
}

/// Runs `parse` on a payload given in hexadecimal digits.
#[cfg(test)]
pub(crate) fn parse_hex<T>(payload: &str, parse: impl FnOnce(&mut BoxReader<'_>) -> T) -> T {
    parse(&mut BoxReader::new(&hex(payload), String::new(), 0))
}
