//! `a1op` (AVIF, "Operating Point Selector Property").

use super::Property;
use crate::boxes::{BoxReader, BoxWriter};
use crate::{FourCc, Result};

/// Which of an AV1 item's operating points to decode.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct A1op {
    /// 0 to 31.
    pub operating_point: u8,
}

impl Property for A1op {
    const KIND: FourCc = FourCc(*b"a1op");
    const ESSENTIAL: bool = true;

    fn parse(r: &mut BoxReader<'_>) -> Result<Self> {
        match r.u8("op_index")? {
            operating_point @ 0..32 => Ok(Self { operating_point }),
            other => Err(r.malformed(format_args!("operating point {other} is above 31"))),
        }
    }

    fn write(&self, w: &mut BoxWriter) {
        w.u8(self.operating_point);
    }
}

#[test]
fn round_trips() {
    super::assert_round_trip(A1op { operating_point: 2 }, "02");
}
