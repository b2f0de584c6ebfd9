//! Generic compression of an uncompressed item: `cmpC` and `icef` (ISO/IEC 23001-17, clause 9).

use std::io::Read;

use flate2::bufread::{DeflateDecoder, ZlibDecoder};
use stillbox_container::{FourCc, Item};

use super::unsupported;
use crate::record::Record;
use crate::{DecodeOptions, Error, Limit, Result};

/// Four channels of floats. More than this is padding or unseen bands, which a small file could
/// otherwise ask for without end.
const MAX_BYTES_PER_PIXEL: u64 = 16;

type Opener = fn(&[u8]) -> Box<dyn Read + '_>;

/// `data` with any compression undone, but no more than `length` bytes of it.
pub(super) fn expand(
    item: &Item,
    data: Vec<u8>,
    length: u64,
    options: &DecodeOptions,
) -> Result<Vec<u8>> {
    let Some(mut r) = Record::find(item, b"cmpC") else { return Ok(data) };
    r.version(0)?;
    let kind = FourCc(r.array()?);
    let (name, open): (_, Opener) = match &kind.0 {
        b"defl" => ("deflate", |unit| Box::new(DeflateDecoder::new(unit))),
        b"zlib" => ("zlib", |unit| Box::new(ZlibDecoder::new(unit))),
        b"brot" => ("Brotli", |unit| Box::new(brotli_decompressor::Decompressor::new(unit, 4096))),
        _ => return Err(unsupported(format_args!("the compression {kind}"))),
    };
    options.limits.check(Limit::Memory, length, format_args!("{length} bytes of samples"))?;
    options.limits.check(
        Limit::Pixels,
        length / MAX_BYTES_PER_PIXEL,
        format_args!("the room for {length} bytes of samples"),
    )?;

    // Whether the units are rows, tiles or planes, end to end they are the uncompressed data.
    let mut expanded = Vec::new();
    for unit in units(item, &data)? {
        let Some(wanted @ 1..) = length.checked_sub(expanded.len() as u64) else { break };
        // One byte more takes the reader to the end of the stream, and so through its checksum.
        match open(unit).take(wanted + 1).read_to_end(&mut expanded) {
            Ok(1..) => {}
            _ => return Err(Error::malformed(format_args!("the {name} data is damaged"))),
        }
    }
    Ok(expanded)
}

/// The parts of `data` that were each compressed on their own.
fn units<'a>(item: &Item, data: &'a [u8]) -> Result<Vec<&'a [u8]>> {
    let Some(mut r) = Record::find(item, b"icef") else { return Ok(vec![data]) };
    r.version(0)?;
    let codes = usize::from(r.u8()?);
    let (Some(&offset_size), Some(&length_size)) =
        ([0, 2, 3, 4, 8].get(codes >> 5), [1, 2, 3, 4, 8].get(codes >> 2 & 7))
    else {
        return Err(Error::malformed("icef has a reserved size for its fields"));
    };
    let mut end = 0;
    let count = r.u32()?;
    let unit = |index| {
        let start = if offset_size == 0 { end } else { r.uint(offset_size)? };
        end = start.saturating_add(r.uint(length_size)?);
        let range = usize::try_from(start).ok().zip(usize::try_from(end).ok());
        range.and_then(|(start, end)| data.get(start..end)).ok_or_else(|| {
            Error::malformed(format_args!("compressed unit {index} lies past the end of the data"))
        })
    };
    (0..count).map(unit).collect()
}
