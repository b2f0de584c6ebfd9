//! `pixi` (ISO/IEC 23008-12, 6.5.6).

use super::Property;
use crate::boxes::{BoxReader, BoxWriter};
use crate::{FourCc, Result};

/// The depth of each channel. Often missing or wrong: trust the codec's configuration.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Pixi {
    /// One entry a channel, for up to 255 channels.
    pub bits_per_channel: Vec<u8>,
}

impl Property for Pixi {
    const KIND: FourCc = FourCc(*b"pixi");

    fn parse(r: &mut BoxReader<'_>) -> Result<Self> {
        r.version_and_flags(0)?;
        let count = r.u8("num_channels")?;
        Ok(Self { bits_per_channel: r.bytes(count.into(), "bits_per_channel")?.to_vec() })
    }

    fn write(&self, w: &mut BoxWriter) {
        let count = u8::try_from(self.bits_per_channel.len()).unwrap_or(u8::MAX);
        w.version_and_flags(0, 0).u8(count).bytes(&self.bits_per_channel[..count.into()]);
    }
}

#[test]
fn round_trips() {
    super::assert_round_trip(Pixi { bits_per_channel: vec![10; 3] }, "00000000 03 0a0a0a");
}
