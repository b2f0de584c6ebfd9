//! The index of a file that holds several JPEGs (CIPA DC-007, Multi-Picture Format).

use super::segments::Header;
use super::{APP2, Segment};
use crate::{Error, Result};

const PREFIX: &[u8] = b"MPF\0";
const ENTRIES_TAG: usize = 0xb002;
const ENTRY_BYTES: usize = 16;

/// A big-endian TIFF header and a directory of the version, the count of two pictures, and where
/// their entries are, which is right after it.
const DIRECTORY: &[u8] = b"MM\0*\0\0\0\x08\0\x03\
    \xb0\x00\0\x07\0\0\0\x040100\
    \xb0\x01\0\x04\0\0\0\x01\0\0\0\x02\
    \xb0\x02\0\x07\0\0\0\x20\0\0\0\x32\
    \0\0\0\0";
/// The attributes of a baseline primary picture.
const PRIMARY: u32 = 0x03_0000;

/// The index, and the offset in `file` from which its offsets count.
fn locate<'a>(file: &[u8], header: &Header<'a>) -> Option<(&'a [u8], usize)> {
    let index = header.find(APP2, PREFIX).next()?;
    Some((index, index.as_ptr().addr() - file.as_ptr().addr()))
}

/// Each picture after the first, from its start to the end of `file`, since stated sizes are
/// often stale. None if there is no index. `header` is that of `file`.
pub(super) fn further_pictures<'a>(file: &'a [u8], header: &Header<'a>) -> Option<Vec<&'a [u8]>> {
    let (index, origin) = locate(file, header)?;
    let number = move |at: usize, size: usize| {
        let (bytes, push) = (index.get(at..)?.get(..size)?.iter(), |n: usize, &byte: &u8| {
            n << 8 | usize::from(byte)
        });
        Some(if index.starts_with(b"MM") { bytes.fold(0, push) } else { bytes.rfold(0, push) })
    };
    let pictures = || {
        let directory = number(4, 4).filter(|&at| at < index.len())?;
        let mut fields = (0..number(directory, 2)?).map(|field| directory + 2 + 12 * field);
        let field = fields.find(|&field| number(field, 2) == Some(ENTRIES_TAG))?;
        let (count, entries) = (number(field + 4, 4)? / ENTRY_BYTES, number(field + 8, 4)?);
        let offsets = (1..count)
            .map_while(|picture| number(entries.checked_add(picture * ENTRY_BYTES + 8)?, 4));
        Some(offsets.filter_map(|offset| file.get(origin.checked_add(offset)?..)).collect())
    };
    Some(pictures().unwrap_or_default())
}

/// An index of two pictures, whose sizes [`fill_in`] adds once they are known.
pub(super) fn placeholder() -> Segment {
    (APP2, [PREFIX, DIRECTORY, &[0; 2 * ENTRY_BYTES]].concat())
}

/// Completes the index in `first`, which a picture of `second_length` bytes will follow.
pub(super) fn fill_in(first: &mut [u8], second_length: usize) -> Result<()> {
    let (_, origin) = locate(first, &Header::parse(first)?).ok_or_else(Error::cut)?;
    let word = |value: usize| {
        u32::try_from(value).map_err(|_| Error::unsupported("the JPEG is too large to index"))
    };
    let entries = [
        PRIMARY,
        word(first.len())?,
        0,
        0,
        0,
        word(second_length)?,
        word(first.len() - origin)?,
        0,
    ];
    first[origin + DIRECTORY.len()..][..2 * ENTRY_BYTES]
        .copy_from_slice(&entries.map(u32::to_be_bytes).concat());
    Ok(())
}
