//! `ispe` (ISO/IEC 23008-12, 6.5.3).

use super::Property;
use crate::boxes::{BoxReader, BoxWriter};
use crate::{FourCc, Result};

/// An image's size before its own crop or rotation.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Ispe {
    /// In pixels.
    pub width: u32,
    /// In pixels.
    pub height: u32,
}

impl Property for Ispe {
    const KIND: FourCc = FourCc(*b"ispe");

    fn parse(r: &mut BoxReader<'_>) -> Result<Self> {
        r.version_and_flags(0)?;
        Ok(Self { width: r.u32("image_width")?, height: r.u32("image_height")? })
    }

    fn write(&self, w: &mut BoxWriter) {
        w.version_and_flags(0, 0).u32(self.width).u32(self.height);
    }
}

#[test]
fn round_trips() {
    super::assert_round_trip(Ispe { width: 640, height: 480 }, "00000000 00000280 000001e0");
}
