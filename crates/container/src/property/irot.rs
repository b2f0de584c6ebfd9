//! `irot` (ISO/IEC 23008-12, 6.5.10).

use super::Property;
use crate::boxes::{BoxReader, BoxWriter};
use crate::{FourCc, Result};

/// A rotation.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Irot {
    /// Quarter turns anticlockwise, 0 to 3.
    pub angle: u8,
}

impl Property for Irot {
    const KIND: FourCc = FourCc(*b"irot");
    const ESSENTIAL: bool = true;

    fn parse(r: &mut BoxReader<'_>) -> Result<Self> {
        Ok(Self { angle: r.u8("angle")? & 3 })
    }

    fn write(&self, w: &mut BoxWriter) {
        w.u8(self.angle & 3);
    }
}

#[test]
fn round_trips() {
    super::assert_round_trip(Irot { angle: 3 }, "03");
}
