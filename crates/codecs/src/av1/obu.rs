//! Open bitstream units, the packets of AV1 (AV1 specification, 5.3).

use crate::{Error, Result};

pub(super) const SEQUENCE_HEADER: u8 = 1;
const TEMPORAL_DELIMITER: u8 = 2;
pub(super) const FRAME_HEADER: u8 = 3;
pub(super) const FRAME: u8 = 6;

pub(super) struct Obu<'a> {
    pub(super) kind: u8,
    pub(super) spatial_id: u8,
    pub(super) payload: &'a [u8],
    /// The payload with its header.
    pub(super) bytes: &'a [u8],
}

/// The units in `data`. Ends after the first error.
pub(super) fn split(mut data: &[u8]) -> impl Iterator<Item = Result<Obu<'_>>> {
    std::iter::from_fn(move || {
        if data.is_empty() {
            return None;
        }
        let obu = first(data);
        data = &data[obu.as_ref().map_or(data.len(), |obu| obu.bytes.len())..];
        Some(obu.ok_or_else(|| Error::malformed("the AV1 data ends in the middle of an OBU")))
    })
}

fn first(data: &[u8]) -> Option<Obu<'_>> {
    let header = *data.first()?;
    let (has_extension, has_size) = (header & 4 != 0, header & 2 != 0);
    let spatial_id = if has_extension { data.get(1)? >> 3 & 3 } else { 0 };
    let mut start = 1 + usize::from(has_extension);
    let mut end = data.len();
    if has_size {
        let digits = 1 + data[start..].iter().take(8).position(|byte| byte & 0x80 == 0)?;
        let leb128 = data[start..][..digits].iter();
        let size = leb128.rfold(0, |size, byte| size << 7 | u64::from(byte & 0x7f));
        start += digits;
        end = start.checked_add(size.try_into().ok()?)?;
    }
    let bytes = data.get(..end)?;
    Some(Obu { kind: header >> 3 & 15, spatial_id, payload: &bytes[start..], bytes })
}

/// `data` with only the units that `keep` accepts.
pub(super) fn filter(data: &[u8], keep: impl Fn(&Obu<'_>) -> bool) -> Result<Vec<u8>> {
    let mut kept = Vec::with_capacity(data.len());
    for obu in split(data) {
        kept.extend(Some(obu?).filter(&keep).map_or(&[][..], |obu| obu.bytes));
    }
    Ok(kept)
}

/// A temporal unit as an item or a sample holds it.
pub(super) fn without_delimiters(data: &[u8]) -> Result<Vec<u8>> {
    filter(data, |obu| obu.kind != TEMPORAL_DELIMITER)
}

#[test]
fn splits_on_sizes_and_reads_extensions() {
    let data = [&[0x12, 0x00, 0x36, 0x10, 0x81, 0x01][..], &[7; 129], &[0x30, 1, 2]].concat();
    let facts =
        |obu: Result<Obu<'_>>| obu.map(|o| (o.kind, o.spatial_id, o.payload.len())).unwrap();
    assert_eq!(split(&data).map(facts).collect::<Vec<_>>(), [(2, 0, 0), (6, 2, 129), (6, 0, 2)]);
    assert_eq!(filter(&data, |obu| obu.spatial_id == 0).unwrap(), [0x12, 0, 0x30, 1, 2]);
    assert!(filter(&data[..100], |_| true).is_err());
}
