//! The coded data of AVC, HEVC, layered HEVC and VVC items, for a decoder outside this crate.
//!
//! These codecs pack their data in NAL units. A HEIF file keeps the parameter sets in a property
//! and puts a length before each other unit (ISO/IEC 14496-15), where most decoders want a byte
//! stream with start codes (annex B of each codec's standard).
//!
//! ```
//! use std::sync::Arc;
//! use stillbox_codecs::nal;
//! use stillbox_container::{Association, FourCc, Item, ItemData, RawBox};
//!
//! let avcc = vec![1, 66, 0, 10, 0xff, 0xe1, 0, 2, 0x67, 66, 1, 0, 2, 0x68, 0xce];
//! let property = Arc::new(RawBox::new(FourCc(*b"avcC"), avcc));
//! let mut item = Item::new(FourCc(*b"avc1"), ItemData::from_bytes(Vec::new()));
//! item.properties.push(Association { property, essential: true });
//!
//! assert_eq!(nal::parameter_sets(&item)?, [[0x67, 66], [0x68, 0xce]]);
//! assert_eq!(
//!     nal::annex_b(&item, &[0, 0, 0, 2, 0x65, 0x88])?,
//!     [0, 0, 0, 1, 0x67, 66, 0, 0, 0, 1, 0x68, 0xce, 0, 0, 0, 1, 0x65, 0x88],
//! );
//! # Ok::<(), stillbox_codecs::Error>(())
//! ```

mod config;
#[cfg(any(feature = "avc", feature = "hevc"))]
pub(crate) mod control;

use stillbox_container::Item;

pub(crate) use self::config::Config;
use crate::{Error, Result};

const START_CODE: &[u8] = &[0, 0, 0, 1];

/// Whether `item`, or the sample entry that it stands for, is of a codec with NAL units.
pub fn is_nal_coded(item: &Item) -> bool {
    Config::supports(item.kind)
}

/// The NAL units in the item's configuration, in their order there and without any framing: its
/// parameter sets, and any SEI messages that hold for the whole stream.
pub fn parameter_sets(item: &Item) -> Result<Vec<&[u8]>> {
    Ok(Config::of(item)?.units)
}

/// The NAL units in `data`, which is the item's or one of its track's samples, without framing.
pub fn units<'a>(item: &Item, data: &'a [u8]) -> Result<Vec<&'a [u8]>> {
    split(data, Config::of(item)?.length_size).collect()
}

/// The [`parameter_sets`] and then the [`units`] of `data`, each behind a start code.
///
/// The streams of an item's references (`pred`, or `exbl` for an outside base layer of the same
/// codec) and then its own can be joined into one.
pub fn annex_b(item: &Item, data: &[u8]) -> Result<Vec<u8>> {
    let Config { units, length_size } = Config::of(item)?;
    let mut stream = Vec::with_capacity(data.len());
    for unit in units.into_iter().map(Ok).chain(split(data, length_size)) {
        stream.extend_from_slice(START_CODE);
        stream.extend_from_slice(unit?);
    }
    Ok(stream)
}

/// The units in `data`, none of them empty. Ends after the first error.
pub(crate) fn split(mut data: &[u8], length_size: usize) -> impl Iterator<Item = Result<&[u8]>> {
    // Zeros at the end are padding, or the part of a file that was never written. A decoder
    // notices if the picture needed more.
    let padding = data.len() - without_final_zeros(data).len();
    let units = std::iter::from_fn(move || {
        if data.len() <= padding {
            return None;
        }
        let parts = data.split_at_checked(length_size).and_then(|(length, rest)| {
            rest.split_at_checked(length.iter().fold(0, |sum, &byte| sum << 8 | usize::from(byte)))
        });
        data = parts.map_or(&[], |(_, rest)| rest);
        let cut = || Error::malformed("the coded data ends in the middle of a NAL unit");
        Some(parts.map(|(unit, _)| without_final_zeros(unit)).ok_or_else(cut))
    });
    units.filter(|unit| !matches!(unit, Ok([])))
}

/// No unit ends in zero (H.265, 7.4.2.2), so such bytes are padding too.
fn without_final_zeros(unit: &[u8]) -> &[u8] {
    &unit[..unit.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)]
}

#[test]
fn splits_on_lengths_and_passes_over_padding() {
    let units = |data: &'static [u8], size| split(data, size).collect::<Result<Vec<_>>>();
    assert_eq!(units(&[0, 2, 7, 8, 0, 0, 0, 3, 9, 0, 0, 0], 2).unwrap(), [&[7, 8][..], &[9]]);
    assert_eq!(units(&[1, 7, 1, 8], 1).unwrap(), [[7], [8]]);
    for cut in [&[0, 0, 0, 3, 7, 8][..], &[0, 0, 0, 1, 7, 0, 1], &[255, 255, 255, 255, 7]] {
        assert!(units(cut, 4).unwrap_err().to_string().contains("middle of a NAL unit"));
    }
}
