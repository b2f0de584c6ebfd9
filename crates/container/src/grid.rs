//! The data of a `grid` item (ISO/IEC 23008-12, 6.6.2.3).

use crate::boxes::{BoxReader, BoxWriter};
use crate::{Error, ErrorKind, Result};

/// How a `grid` item's inputs tile its canvas: in rows, in the order of its `dimg` reference.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Grid {
    /// 1 to 256.
    pub rows: u16,
    /// 1 to 256.
    pub columns: u16,
    /// The canvas's width. The last column may reach past it.
    pub width: u32,
    /// The canvas's height. The last row may reach past it.
    pub height: u32,
}

impl Grid {
    /// Reads a `grid` item's data.
    pub fn parse(data: &[u8]) -> Result<Self> {
        let r = &mut BoxReader::new(data, "grid data".into(), 0);
        let version = r.u8("version")?;
        if version != 0 {
            return Err(r.error(ErrorKind::Unsupported, format_args!("version {version}")));
        }
        let wide = r.u8("flags")? & 1 != 0;
        Ok(Self {
            rows: u16::from(r.u8("rows_minus_one")?) + 1,
            columns: u16::from(r.u8("columns_minus_one")?) + 1,
            width: r.u16_or_u32(wide, "output_width")?,
            height: r.u16_or_u32(wide, "output_height")?,
        })
    }

    /// The data for a `grid` item.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        if self.rows == 0 || self.columns == 0 {
            return Err(Error::malformed("a grid needs at least one row and one column"));
        }
        let wide = self.width.max(self.height) > u16::MAX.into();
        let mut w = BoxWriter::default();
        w.u8(0).u8(wide.into());
        w.uint(1, (self.rows - 1).into(), "rows_minus_one");
        w.uint(1, (self.columns - 1).into(), "columns_minus_one");
        w.u16_or_u32(wide, self.width.into(), "output_width");
        w.u16_or_u32(wide, self.height.into(), "output_height");
        w.finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::boxes::hex;

    #[test]
    fn round_trips_in_both_widths() {
        for (grid, bytes) in [
            (Grid { rows: 6, columns: 8, width: 4032, height: 3024 }, "0000 05 07 0fc0 0bd0"),
            (
                Grid { rows: 1, columns: 256, width: 65536, height: 1 },
                "0001 00ff 00010000 00000001",
            ),
        ] {
            assert_eq!(grid.to_bytes().unwrap(), hex(bytes));
            assert_eq!(Grid::parse(&hex(bytes)).unwrap(), grid);
        }
    }
}
