//! `mdcv` (ISO/IEC 14496-12, 12.1.7).

use super::Property;
use crate::boxes::{BoxReader, BoxWriter};
use crate::{FourCc, Result};

/// The display that the content was mastered on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Mdcv {
    /// The (x, y) of each primary in units of 0.00002, by custom green, blue and red.
    pub primaries: [(u16, u16); 3],
    /// The (x, y) of white, in the same units.
    pub white: (u16, u16),
    /// In units of 0.0001 nit.
    pub max_luminance: u32,
    /// In units of 0.0001 nit.
    pub min_luminance: u32,
}

impl Property for Mdcv {
    const KIND: FourCc = FourCc(*b"mdcv");

    fn parse(r: &mut BoxReader<'_>) -> Result<Self> {
        let mut primaries = [(0, 0); 3];
        for primary in &mut primaries {
            *primary = (r.u16("display_primaries_x")?, r.u16("display_primaries_y")?);
        }
        Ok(Self {
            primaries,
            white: (r.u16("white_point_x")?, r.u16("white_point_y")?),
            max_luminance: r.u32("max_display_mastering_luminance")?,
            min_luminance: r.u32("min_display_mastering_luminance")?,
        })
    }

    fn write(&self, w: &mut BoxWriter) {
        for (x, y) in self.primaries.into_iter().chain([self.white]) {
            w.u16(x).u16(y);
        }
        w.u32(self.max_luminance).u32(self.min_luminance);
    }
}

#[test]
fn round_trips() {
    let p3 = Mdcv {
        primaries: [(13250, 34500), (7500, 3000), (34000, 16000)],
        white: (15635, 16450),
        max_luminance: 10_000_000,
        min_luminance: 50,
    };
    super::assert_round_trip(p3, "33c2 86c4 1d4c 0bb8 84d0 3e80 3d13 4042 00989680 00000032");
}
