//! `rloc` (ISO/IEC 23008-12, 6.5.7).

use super::Property;
use crate::boxes::{BoxReader, BoxWriter};
use crate::{FourCc, Result};

/// Where an image lies within the one that its `tbas` reference names.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Rloc {
    /// Pixels from the left edge.
    pub x: u32,
    /// Pixels from the top edge.
    pub y: u32,
}

impl Property for Rloc {
    const KIND: FourCc = FourCc(*b"rloc");

    fn parse(r: &mut BoxReader<'_>) -> Result<Self> {
        r.version_and_flags(0)?;
        Ok(Self { x: r.u32("horizontal_offset")?, y: r.u32("vertical_offset")? })
    }

    fn write(&self, w: &mut BoxWriter) {
        w.version_and_flags(0, 0).u32(self.x).u32(self.y);
    }
}

#[test]
fn round_trips() {
    super::assert_round_trip(Rloc { x: 640, y: 2 }, "00000000 00000280 00000002");
}
