//! The data of an `iovl` item (ISO/IEC 23008-12, 6.6.2.2).

use crate::boxes::{BoxReader, BoxWriter};
use crate::{ErrorKind, Result};

/// How an `iovl` item's inputs lie on its canvas: the first of its `dimg` reference at the bottom.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Overlay {
    /// The canvas's colour: sRGB red, green and blue, then opacity, each 0 to 65535.
    pub fill: [u16; 4],
    /// The canvas's width.
    pub width: u32,
    /// The canvas's height.
    pub height: u32,
    /// The (x, y) of each input's top left corner, which may be off the canvas.
    pub offsets: Vec<(i32, i32)>,
}

impl Overlay {
    /// Reads the data of an `iovl` item whose `dimg` reference lists `input_count` images.
    pub fn parse(data: &[u8], input_count: usize) -> Result<Self> {
        let r = &mut BoxReader::new(data, "overlay data".into(), 0);
        let version = r.u8("version")?;
        if version != 0 {
            return Err(r.error(ErrorKind::Unsupported, format_args!("version {version}")));
        }
        let wide = r.u8("flags")? & 1 != 0;
        let mut fill = [0; 4];
        for value in &mut fill {
            *value = r.u16("canvas_fill_value")?;
        }
        let width = r.u16_or_u32(wide, "output_width")?;
        let height = r.u16_or_u32(wide, "output_height")?;
        let mut offset = |field| match wide {
            true => r.array(field).map(i32::from_be_bytes),
            false => r.array(field).map(i16::from_be_bytes).map(i32::from),
        };
        let offsets = (0..input_count)
            .map(|_| Ok((offset("horizontal_offset")?, offset("vertical_offset")?)))
            .collect::<Result<_>>()?;
        Ok(Self { fill, width, height, offsets })
    }

    /// The data for an `iovl` item.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let offsets = || self.offsets.iter().flat_map(|&(x, y)| [x, y]);
        let wide = self.width.max(self.height) > u16::MAX.into()
            || offsets().any(|offset| i16::try_from(offset).is_err());
        let mut w = BoxWriter::default();
        w.u8(0).u8(wide.into());
        for value in self.fill {
            w.u16(value);
        }
        w.u16_or_u32(wide, self.width.into(), "output_width");
        w.u16_or_u32(wide, self.height.into(), "output_height");
        for offset in offsets() {
            w.bytes(&offset.to_be_bytes()[if wide { 0 } else { 2 }..]);
        }
        w.finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::boxes::hex;

    #[test]
    fn round_trips_in_both_widths() {
        for (offsets, bytes) in [
            (vec![(-2, 3), (4, -32768)], "0000 0001 0002 0003 ffff 0280 01e0 fffe 0003 0004 8000"),
            (vec![(32768, -1)], "0001 0001 0002 0003 ffff 00000280 000001e0 00008000 ffffffff"),
        ] {
            let count = offsets.len();
            let overlay = Overlay { fill: [1, 2, 3, 65535], width: 640, height: 480, offsets };
            assert_eq!(overlay.to_bytes().unwrap(), hex(bytes));
            assert_eq!(Overlay::parse(&hex(bytes), count).unwrap(), overlay);
            assert!(Overlay::parse(&hex(bytes), count + 1).is_err());
        }
    }
}
