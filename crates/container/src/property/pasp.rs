//! `pasp` (ISO/IEC 14496-12, 12.1.4).

use super::Property;
use crate::boxes::{BoxReader, BoxWriter};
use crate::{FourCc, Result};

/// The shape of a pixel, as a ratio.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Pasp {
    /// A pixel's relative width.
    pub h_spacing: u32,
    /// A pixel's relative height.
    pub v_spacing: u32,
}

impl Property for Pasp {
    const KIND: FourCc = FourCc(*b"pasp");

    fn parse(r: &mut BoxReader<'_>) -> Result<Self> {
        Ok(Self { h_spacing: r.u32("hSpacing")?, v_spacing: r.u32("vSpacing")? })
    }

    fn write(&self, w: &mut BoxWriter) {
        w.u32(self.h_spacing).u32(self.v_spacing);
    }
}

#[test]
fn round_trips() {
    super::assert_round_trip(Pasp { h_spacing: 4, v_spacing: 3 }, "00000004 00000003");
}
