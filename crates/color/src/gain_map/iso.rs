//! The binary form of the metadata (ISO 21496-1, annex C).

use super::{GainChannel, GainMapMetadata};
use crate::Error;

const MULTICHANNEL: u8 = 0x80;
const USE_BASE_COLOR_SPACE: u8 = 0x40;
/// Reserved in the standard. libultrahdr sets it when one denominator, stated first, serves all.
const COMMON_DENOMINATOR: u8 = 0x08;

struct Reader<'a> {
    rest: &'a [u8],
    denominator: Option<u32>,
}

impl Reader<'_> {
    fn take<const N: usize>(&mut self) -> Result<[u8; N], Error> {
        let (bytes, rest) =
            self.rest.split_first_chunk().ok_or_else(|| invalid("its metadata is cut short"))?;
        self.rest = rest;
        Ok(*bytes)
    }

    fn unsigned(&mut self) -> Result<f64, Error> {
        let numerator = u32::from_be_bytes(self.take()?);
        self.divide(numerator.into())
    }

    fn signed(&mut self) -> Result<f64, Error> {
        let numerator = i32::from_be_bytes(self.take()?);
        self.divide(numerator.into())
    }

    fn divide(&mut self, numerator: f64) -> Result<f64, Error> {
        match self.denominator.map_or_else(|| self.take().map(u32::from_be_bytes), Ok)? {
            0 => Err(invalid("a denominator is 0")),
            denominator => Ok(numerator / f64::from(denominator)),
        }
    }

    fn channel(&mut self) -> Result<GainChannel, Error> {
        Ok(GainChannel {
            min: self.signed()?,
            max: self.signed()?,
            gamma: self.unsigned()?,
            base_offset: self.signed()?,
            alternate_offset: self.signed()?,
        })
    }
}

fn invalid(fault: &str) -> Error {
    Error::InvalidGainMap(fault.into())
}

impl GainMapMetadata {
    /// Reads the block that starts with `minimum_version`: a `tmap` item after its version byte, or
    /// a JPEG segment after its name. Fails with [`Error::GainMapVersion`] or
    /// [`Error::InvalidGainMap`].
    pub fn from_iso(bytes: &[u8]) -> Result<Self, Error> {
        let mut reader = Reader { rest: bytes, denominator: None };
        let minimum_version = u16::from_be_bytes(reader.take()?);
        if minimum_version > 0 {
            return Err(Error::GainMapVersion(minimum_version.to_string()));
        }
        let (writer_version, [flags]) = (u16::from_be_bytes(reader.take()?), reader.take()?);
        if flags & COMMON_DENOMINATOR != 0 {
            reader.denominator = Some(u32::from_be_bytes(reader.take()?));
        }
        let (base_headroom, alternate_headroom) = (reader.unsigned()?, reader.unsigned()?);
        let mut channels = [reader.channel()?; 3];
        if flags & MULTICHANNEL != 0 {
            (channels[1], channels[2]) = (reader.channel()?, reader.channel()?);
        }
        if writer_version == 0 && !reader.rest.is_empty() {
            return Err(invalid("bytes follow its metadata"));
        }
        let use_base_color_space = flags & USE_BASE_COLOR_SPACE != 0;
        let metadata = Self { base_headroom, alternate_headroom, channels, use_base_color_space };
        metadata.validate().map(|()| metadata)
    }

    /// The 61 or 141 bytes that [`Self::from_iso`] reads. Fails if the metadata is invalid.
    pub fn to_iso(&self) -> Result<Vec<u8>, Error> {
        self.validate()?;
        let multichannel = self.is_multichannel();
        let flags = u8::from(multichannel) * MULTICHANNEL
            + u8::from(self.use_base_color_space) * USE_BASE_COLOR_SPACE;
        let channels = self.channels[..if multichannel { 3 } else { 1 }].iter();
        let values =
            channels.flat_map(|c| [c.min, c.max, c.gamma, c.base_offset, c.alternate_offset]);
        let values = [self.base_headroom, self.alternate_headroom].into_iter().chain(values);
        Ok([0, 0, 0, 0, flags].into_iter().chain(values.flat_map(fraction).flatten()).collect())
    }
}

/// The last convergent of `value`'s continued fraction that fits, so a fraction that was read is
/// written with the same value.
fn fraction(value: f64) -> [[u8; 4]; 2] {
    let (mut before, mut best, mut rest) = ([0.0, 1.0], [1.0, 0.0], value.abs());
    loop {
        let next = [0, 1].map(|i| rest.floor() * best[i] + before[i]);
        if !(next[0] <= f64::from(i32::MAX) && next[1] <= f64::from(u32::MAX)) {
            break;
        }
        (before, best, rest) = (best, next, rest.fract().recip());
        if best[0] / best[1] == value.abs() {
            break;
        }
    }
    [(best[0].copysign(value) as i32).to_be_bytes(), (best[1] as u32).to_be_bytes()]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn block(head: [u8; 5], numbers: &[i32]) -> Vec<u8> {
        head.into_iter().chain(numbers.iter().flat_map(|n| n.to_be_bytes())).collect()
    }

    const NUMBERS: [i32; 14] = [0, 1, 13, 10, -1, 4, 5, 2, 1, 1, 1, 64, 1, 32];

    #[test]
    fn reads_and_writes_the_standards_layout() {
        let channel = GainChannel {
            min: -0.25,
            max: 2.5,
            gamma: 1.0,
            base_offset: 0.015625,
            alternate_offset: 0.03125,
        };
        let mut metadata = GainMapMetadata { channels: [channel; 3], ..GainMapMetadata::new(1.3) };
        let bytes = block([0, 0, 0, 0, 0x40], &NUMBERS);
        assert_eq!(GainMapMetadata::from_iso(&bytes), Ok(metadata));
        assert_eq!(metadata.to_iso(), Ok(bytes));
        let common = block([0, 0, 0, 0, 0x48], &[320, 0, 416, -80, 800, 320, 5, 10]);
        assert_eq!(GainMapMetadata::from_iso(&common), Ok(metadata));

        metadata.channels[2].gamma = 0.716_123;
        let bytes = metadata.to_iso().unwrap();
        assert_eq!((bytes.len(), GainMapMetadata::from_iso(&bytes)), (141, Ok(metadata)));
    }

    #[test]
    fn tells_an_unknown_version_from_an_invalid_map() {
        let read = |head, numbers: &[i32]| GainMapMetadata::from_iso(&block(head, numbers));
        assert_eq!(read([0, 1, 0, 1, 0], &NUMBERS), Err(Error::GainMapVersion("1".into())));
        let longer = [&NUMBERS[..], &[7]].concat();
        assert!(read([0, 0, 0, 1, 0], &longer).is_ok());
        let with = |index: usize, number| {
            let mut numbers = NUMBERS.to_vec();
            numbers[index] = number;
            numbers
        };
        for numbers in [longer, NUMBERS[..13].to_vec(), with(1, 0), with(8, 0), with(6, -1)] {
            assert!(matches!(read([0; 5], &numbers), Err(Error::InvalidGainMap(_))), "{numbers:?}");
        }
    }
}
