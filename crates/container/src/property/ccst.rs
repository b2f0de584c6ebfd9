//! `ccst`, found in sample entries (ISO/IEC 23008-12, 7.2.3).

use super::Property;
use crate::boxes::{BoxReader, BoxWriter};
use crate::{FourCc, Result};

/// The limits that a sequence puts on prediction between its pictures.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Ccst {
    /// Pictures are predicted only from sync samples.
    pub all_ref_pics_intra: bool,
    /// Predicted pictures may use intra prediction too.
    pub intra_pred_used: bool,
    /// The most reference pictures that one picture uses, 0 to 14; 15 for any number.
    pub max_ref_per_pic: u8,
}

impl Property for Ccst {
    const KIND: FourCc = FourCc(*b"ccst");

    fn parse(r: &mut BoxReader<'_>) -> Result<Self> {
        r.version_and_flags(0)?;
        let bits = r.u8("all_ref_pics_intra")?;
        Ok(Self {
            all_ref_pics_intra: bits & 0x80 != 0,
            intra_pred_used: bits & 0x40 != 0,
            max_ref_per_pic: bits >> 2 & 15,
        })
    }

    fn write(&self, w: &mut BoxWriter) {
        let flags = u8::from(self.all_ref_pics_intra) << 7 | u8::from(self.intra_pred_used) << 6;
        w.version_and_flags(0, 0).u8(flags | self.max_ref_per_pic.min(15) << 2).bytes(&[0; 3]);
    }
}

#[test]
fn round_trips() {
    let free = Ccst { all_ref_pics_intra: false, intra_pred_used: true, max_ref_per_pic: 15 };
    super::assert_round_trip(free, "00000000 7c000000");
}
