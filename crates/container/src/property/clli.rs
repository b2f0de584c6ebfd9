//! `clli` (ISO/IEC 14496-12, 12.1.6).

use super::Property;
use crate::boxes::{BoxReader, BoxWriter};
use crate::{FourCc, Result};

/// How bright the content gets. 0 means unknown.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Clli {
    /// The brightest pixel, in nits.
    pub max_cll: u16,
    /// The brightest picture's average, in nits.
    pub max_fall: u16,
}

impl Property for Clli {
    const KIND: FourCc = FourCc(*b"clli");

    fn parse(r: &mut BoxReader<'_>) -> Result<Self> {
        Ok(Self {
            max_cll: r.u16("max_content_light_level")?,
            max_fall: r.u16("max_pic_average_light_level")?,
        })
    }

    fn write(&self, w: &mut BoxWriter) {
        w.u16(self.max_cll).u16(self.max_fall);
    }
}

#[test]
fn round_trips() {
    super::assert_round_trip(Clli { max_cll: 1000, max_fall: 400 }, "03e8 0190");
}
