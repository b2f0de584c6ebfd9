//! `auxC` (ISO/IEC 23008-12, 6.5.8).

use super::Property;
use crate::boxes::{BoxReader, BoxWriter};
use crate::{FourCc, Result};

/// What an auxiliary image is for.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct AuxC {
    /// A URN.
    pub aux_type: String,
    /// Further bytes, whose meaning the URN defines.
    pub subtype: Vec<u8>,
}

const ALPHA_URNS: [&str; 3] = [
    "urn:mpeg:mpegB:cicp:systems:auxiliary:alpha",
    "urn:mpeg:hevc:2015:auxid:1",
    "urn:mpeg:avc:2015:auxid:1",
];

const DEPTH_URNS: [&str; 3] = [
    "urn:mpeg:mpegB:cicp:systems:auxiliary:depth",
    "urn:mpeg:hevc:2015:auxid:2",
    "urn:mpeg:avc:2015:auxid:2",
];

impl AuxC {
    /// Alpha, under the URN that holds for any codec.
    pub fn alpha() -> Self {
        Self { aux_type: ALPHA_URNS[0].into(), subtype: Vec::new() }
    }

    /// Whether this is alpha, under any of its URNs.
    pub fn is_alpha(&self) -> bool {
        ALPHA_URNS.contains(&self.aux_type.as_str())
    }

    /// Whether this is a depth map, under any of its URNs.
    pub fn is_depth(&self) -> bool {
        DEPTH_URNS.contains(&self.aux_type.as_str())
    }
}

impl Property for AuxC {
    const KIND: FourCc = FourCc(*b"auxC");

    fn parse(r: &mut BoxReader<'_>) -> Result<Self> {
        r.version_and_flags(0)?;
        Ok(Self { aux_type: r.string(), subtype: r.rest().to_vec() })
    }

    fn write(&self, w: &mut BoxWriter) {
        w.version_and_flags(0, 0).string(&self.aux_type).bytes(&self.subtype);
    }
}

#[test]
fn round_trips() {
    let aux = AuxC { aux_type: "urn".into(), subtype: vec![7] };
    super::assert_round_trip(aux, "00000000 75726e00 07");
}
