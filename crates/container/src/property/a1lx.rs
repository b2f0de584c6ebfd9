//! `a1lx` (AVIF, "AV1 Layered Image Indexing Property").

use super::Property;
use crate::boxes::{BoxReader, BoxWriter};
use crate::{FourCc, Result};

/// Where the layers of an AV1 item end, so that each can be decoded as it arrives.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct A1lx {
    /// The bytes in each layer but the last, which takes the rest. A 0 ends the list.
    pub layer_sizes: [u32; 3],
}

impl Property for A1lx {
    const KIND: FourCc = FourCc(*b"a1lx");

    fn parse(r: &mut BoxReader<'_>) -> Result<Self> {
        let wide = r.u8("large_size")? & 1 != 0;
        let mut layer_sizes = [0; 3];
        for size in &mut layer_sizes {
            *size = r.u16_or_u32(wide, "layer_size")?;
        }
        Ok(Self { layer_sizes })
    }

    fn write(&self, w: &mut BoxWriter) {
        let wide = self.layer_sizes.iter().any(|&size| size > u16::MAX.into());
        w.u8(wide.into());
        for size in self.layer_sizes {
            w.u16_or_u32(wide, size.into(), "layer_size");
        }
    }
}

#[test]
fn round_trips() {
    super::assert_round_trip(A1lx { layer_sizes: [256, 2, 0] }, "00 0100 0002 0000");
    super::assert_round_trip(A1lx { layer_sizes: [1, 65536, 0] }, "01 00000001 00010000 00000000");
}
