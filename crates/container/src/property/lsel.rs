//! `lsel` (ISO/IEC 23008-12, 6.5.11).

use super::Property;
use crate::boxes::{BoxReader, BoxWriter};
use crate::{FourCc, Result};

/// Which layer of a layered image to show.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Lsel {
    /// None for the last, with the earlier ones as optional previews.
    pub layer: Option<u16>,
}

impl Property for Lsel {
    const KIND: FourCc = FourCc(*b"lsel");
    const ESSENTIAL: bool = true;

    fn parse(r: &mut BoxReader<'_>) -> Result<Self> {
        Ok(Self { layer: Some(r.u16("layer_id")?).filter(|&id| id != u16::MAX) })
    }

    fn write(&self, w: &mut BoxWriter) {
        w.u16(self.layer.unwrap_or(u16::MAX));
    }
}

#[test]
fn round_trips() {
    super::assert_round_trip(Lsel { layer: Some(1) }, "0001");
    super::assert_round_trip(Lsel { layer: None }, "ffff");
}
