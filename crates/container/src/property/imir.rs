//! `imir` (ISO/IEC 23008-12, 6.5.12).

use super::Property;
use crate::boxes::{BoxReader, BoxWriter};
use crate::{FourCc, Result};

/// A mirroring, named by what changes places: the standard's word "axis" invites a misreading.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Imir {
    /// Top and bottom change places.
    TopBottom,
    /// Left and right change places.
    LeftRight,
}

impl Property for Imir {
    const KIND: FourCc = FourCc(*b"imir");
    const ESSENTIAL: bool = true;

    fn parse(r: &mut BoxReader<'_>) -> Result<Self> {
        Ok(if r.u8("axis")? & 1 == 0 { Self::TopBottom } else { Self::LeftRight })
    }

    fn write(&self, w: &mut BoxWriter) {
        w.u8((*self == Self::LeftRight).into());
    }
}

#[test]
fn round_trips() {
    super::assert_round_trip(Imir::TopBottom, "00");
    super::assert_round_trip(Imir::LeftRight, "01");
}
