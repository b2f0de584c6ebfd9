//! The data of an `Exif` item (ISO/IEC 23008-12, A.2).

use crate::{Error, Result};

/// Exif as an item stores it: an offset, that many filler bytes, then the TIFF structure.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ExifBlock<'a> {
    /// From the TIFF header (`II*\0` or `MM\0*`) on.
    pub tiff: &'a [u8],
}

impl<'a> ExifBlock<'a> {
    /// Finds the TIFF header. Real files have a wrong offset or none, so then it is searched for.
    pub fn parse(data: &'a [u8]) -> Result<Self> {
        let stated = data
            .first_chunk()
            .and_then(|&offset| usize::try_from(u32::from_be_bytes(offset)).ok()?.checked_add(4));
        let mut candidates =
            stated.into_iter().chain(0..data.len()).filter_map(|at| data.get(at..));
        let tiff = candidates.find(|rest| rest.starts_with(b"II*\0") || rest.starts_with(b"MM\0*"));
        Ok(Self { tiff: tiff.ok_or_else(|| Error::malformed("the Exif has no TIFF header"))? })
    }

    /// The data for an `Exif` item.
    pub fn to_bytes(&self) -> Vec<u8> {
        [&[0; 4], self.tiff].concat()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_header_wherever_writers_put_it() {
        let prefixes: [&[u8]; 5] =
            [b"\0\0\0\0", b"\0\0\0\x06Exif\0\0", b"\0\0\0\0Exif\0\0", b"\0\0\0\x04II*\0", b""];
        for prefix in prefixes {
            let data = [prefix, b"MM\0*rest"].concat();
            assert_eq!(ExifBlock::parse(&data).unwrap().tiff, b"MM\0*rest", "{prefix:?}");
        }
        assert!(ExifBlock::parse(b"\0\0\0\0nothing").is_err());
    }
}
