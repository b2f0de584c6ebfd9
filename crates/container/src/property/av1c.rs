//! `av1C` (AV1 Codec ISO Media File Format Binding, 2.3).

use super::Property;
use crate::boxes::{BoxReader, BoxWriter};
use crate::{FourCc, Result};

/// The facts of an AV1 sequence header that a reader needs before decoding.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Av1C {
    /// 0 Main, 1 High, 2 Professional.
    pub profile: u8,
    /// `seq_level_idx` of the first operating point.
    pub level: u8,
    /// Whether that operating point is of the High tier.
    pub high_tier: bool,
    /// 8, 10 or 12.
    pub bit_depth: u8,
    /// No chroma planes.
    pub monochrome: bool,
    /// Chroma has half the width.
    pub subsampling_x: bool,
    /// Chroma has half the height.
    pub subsampling_y: bool,
    /// 0 unknown, 1 left, 2 top-left.
    pub chroma_sample_position: u8,
    /// OBUs that precede the item's data. AVIF advises none.
    pub config_obus: Vec<u8>,
}

const MARKER_AND_VERSION: u8 = 0x81;

impl Property for Av1C {
    const KIND: FourCc = FourCc(*b"av1C");
    const ESSENTIAL: bool = true;

    fn parse(r: &mut BoxReader<'_>) -> Result<Self> {
        let [version, level, flags, _delay] = r.array("configuration")?;
        if version != MARKER_AND_VERSION {
            return Err(r.malformed(format_args!("marker and version are {version:#x}, not 0x81")));
        }
        Ok(Self {
            profile: level >> 5,
            level: level & 31,
            high_tier: flags & 0x80 != 0,
            bit_depth: match flags & 0x60 {
                0x60 => 12,
                0x40 => 10,
                _ => 8,
            },
            monochrome: flags & 0x10 != 0,
            subsampling_x: flags & 8 != 0,
            subsampling_y: flags & 4 != 0,
            chroma_sample_position: flags & 3,
            config_obus: r.rest().to_vec(),
        })
    }

    fn write(&self, w: &mut BoxWriter) {
        let bits = [
            self.high_tier,
            self.bit_depth > 8,
            self.bit_depth == 12,
            self.monochrome,
            self.subsampling_x,
            self.subsampling_y,
        ];
        let flags = bits.into_iter().fold(0, |flags, bit| flags << 1 | u8::from(bit));
        w.u8(MARKER_AND_VERSION).u8(self.profile << 5 | self.level & 31);
        w.u8(flags << 2 | self.chroma_sample_position & 3).u8(0).bytes(&self.config_obus);
    }
}

#[test]
fn round_trips() {
    let config = Av1C {
        profile: 2,
        level: 13,
        high_tier: false,
        bit_depth: 12,
        monochrome: false,
        subsampling_x: true,
        subsampling_y: false,
        chroma_sample_position: 1,
        config_obus: Vec::new(),
    };
    super::assert_round_trip(config, "81 4d 69 00");
}
