//! The decoder configuration records of ISO/IEC 14496-15.

use stillbox_container::{FourCc, Item};

use crate::record::Record;
use crate::{Error, Result};

type Parser = for<'a> fn(Record<'a>) -> Result<Config<'a>>;

/// What a record adds to the stream. Its other fields repeat the parameter sets, not always rightly.
#[derive(Debug, PartialEq)]
pub(crate) struct Config<'a> {
    /// The bytes in the length before each unit of the item's data.
    pub(crate) length_size: usize,
    /// None of them is empty.
    pub(crate) units: Vec<&'a [u8]>,
}

impl<'a> Config<'a> {
    pub(crate) fn supports(item_type: FourCc) -> bool {
        record_of(item_type).is_some()
    }

    pub(crate) fn of(item: &'a Item) -> Result<Self> {
        let (kind, parse) = record_of(item.kind).ok_or_else(|| {
            Error::unsupported(format_args!("type {} is not made of NAL units", item.kind))
        })?;
        let mut config = parse(Record::require(item, kind)?)?;
        // A track whose base layer is plain HEVC describes that layer in a record of its own.
        if kind == b"lhvC"
            && let Some(base) = Record::find(item, b"hvcC")
        {
            config.units.splice(..0, hevc(base)?.units);
        }
        Ok(config)
    }

    fn new(length_size_minus_one: u8) -> Self {
        Self { length_size: usize::from(length_size_minus_one & 3) + 1, units: Vec::new() }
    }

    fn read_units(&mut self, r: &mut Record<'a>, count: u16) -> Result<()> {
        for _ in 0..count {
            let length = r.u16()?;
            self.units.extend(Some(r.bytes(length.into())?).filter(|unit| !unit.is_empty()));
        }
        Ok(())
    }
}

fn record_of(item_type: FourCc) -> Option<(&'static [u8; 4], Parser)> {
    Some(match &item_type.0 {
        b"avc1" | b"avc3" => (b"avcC", avc),
        b"hvc1" | b"hev1" => (b"hvcC", hevc),
        b"lhv1" | b"lhe1" => (b"lhvC", layered_hevc),
        b"vvc1" | b"vvi1" => (b"vvcC", vvc),
        _ => return None,
    })
}

/// `AVCDecoderConfigurationRecord`.
fn avc(mut r: Record<'_>) -> Result<Config<'_>> {
    let [.., length_size, sequence_sets] = r.array::<6>()?;
    let mut config = Config::new(length_size);
    config.read_units(&mut r, (sequence_sets & 31).into())?;
    let picture_sets = r.u8()?;
    config.read_units(&mut r, picture_sets.into())?;
    // The High profiles go on with extensions to the sequence sets, but many writers stop here.
    if let Ok([.., extensions]) = r.array::<4>() {
        config.read_units(&mut r, extensions.into())?;
    }
    Ok(config)
}

/// `HEVCDecoderConfigurationRecord`.
fn hevc(mut r: Record<'_>) -> Result<Config<'_>> {
    r.bytes(21)?;
    hevc_arrays(r)
}

/// `LHEVCDecoderConfigurationRecord`.
fn layered_hevc(mut r: Record<'_>) -> Result<Config<'_>> {
    r.bytes(4)?;
    hevc_arrays(r)
}

fn hevc_arrays(mut r: Record<'_>) -> Result<Config<'_>> {
    let mut config = Config::new(r.u8()?);
    for _ in 0..r.u8()? {
        r.u8()?; // the type of the units, which each of them repeats
        let count = r.u16()?;
        config.read_units(&mut r, count)?;
    }
    Ok(config)
}

/// `VvcDecoderConfigurationRecord`, in a full box.
fn vvc(mut r: Record<'_>) -> Result<Config<'_>> {
    const OPERATING_POINT: u8 = 12;
    const DECODING_CAPABILITY: u8 = 13;
    r.version(0)?;
    let flags = r.u8()?;
    let mut config = Config::new(flags >> 1);
    if flags & 1 != 0 {
        let sublayers = r.u16()? >> 4 & 7;
        let [_depth, constraint_bytes, _profile, _level] = r.array()?;
        r.bytes((constraint_bytes & 63).into())?;
        if sublayers > 1 {
            let levels = (r.u8()? >> (9 - sublayers)).count_ones();
            r.bytes(levels as usize)?;
        }
        let sub_profiles = r.u8()?;
        r.bytes(4 * usize::from(sub_profiles) + 6)?; // and the largest size and the frame rate
    }
    for _ in 0..r.u8()? {
        let count = match r.u8()? & 31 {
            OPERATING_POINT | DECODING_CAPABILITY => 1,
            _ => r.u16()?,
        };
        config.read_units(&mut r, count)?;
    }
    Ok(config)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn assert_reads(parse: Parser, payload: &[u8], length_size: usize, units: &[&[u8]]) {
        let config = parse(Record::new(b"test", payload)).unwrap();
        assert_eq!(config, Config { length_size, units: units.to_vec() });
        let cut = parse(Record::new(b"test", &payload[..payload.len() - 1]));
        assert_eq!(cut.unwrap_err().to_string(), "test is cut short");
    }

    #[test]
    fn reads_avc_with_and_without_its_tail() {
        let plain = [1, 100, 0, 30, 0xfd, 0xe1, 0, 1, 0x67, 1, 0, 1, 0x68];
        assert_reads(avc, &plain, 2, &[&[0x67], &[0x68]]);
        let high = [&plain[..], &[0xfd, 0xf8, 0xf8, 1, 0, 1, 0x6d]].concat();
        assert_reads(avc, &high, 2, &[&[0x67], &[0x68], &[0x6d]]);
    }

    #[test]
    fn reads_both_forms_of_hevc() {
        let arrays = [0x0f, 2, 0xa1, 0, 1, 0, 2, 0x42, 1, 0xa2, 0, 2, 0, 0, 0, 2, 0x44, 1];
        let units: &[&[u8]] = &[&[0x42, 1], &[0x44, 1]];
        assert_reads(hevc, &[&[1; 21][..], &arrays].concat(), 4, units);
        assert_reads(layered_hevc, &[&[1; 4][..], &arrays].concat(), 4, units);
    }

    #[test]
    fn reads_vvc_with_and_without_a_profile() {
        let arrays = [2, 0x8d, 0, 2, 0, 0x69, 0x8f, 0, 1, 0, 2, 0, 0x79];
        let units: &[&[u8]] = &[&[0, 0x69], &[0, 0x79]];
        assert_reads(vvc, &[&[0, 0, 0, 0, 0xfa][..], &arrays].concat(), 2, units);
        // Three sublayers, one with a level of its own, and one sub-profile.
        let profile = [0, 0x31, 0x5f, 1, 2, 51, 0x80, 0x40, 32, 1, 9, 9, 9, 9, 0, 64, 0, 48, 0, 0];
        assert_reads(vvc, &[&[0, 0, 0, 0, 0xff][..], &profile, &arrays].concat(), 4, units);
    }
}
