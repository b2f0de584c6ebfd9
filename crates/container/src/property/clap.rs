//! `clap` (ISO/IEC 14496-12, 12.1.4).

use super::Property;
use crate::boxes::{BoxReader, BoxWriter};
use crate::{Error, FourCc, Result};

/// A crop, as a size and the offset of its centre from the image's centre.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Clap {
    /// In pixels.
    pub width: Fraction,
    /// In pixels.
    pub height: Fraction,
    /// Rightwards.
    pub horizontal_offset: Fraction,
    /// Downwards.
    pub vertical_offset: Fraction,
}

/// A rational number.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Fraction {
    /// Above the line.
    pub numerator: i32,
    /// Below the line.
    pub denominator: u32,
}

/// A [`Clap`] in whole pixels.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Crop {
    /// The first column kept.
    pub x: u32,
    /// The first row kept.
    pub y: u32,
    /// The number of columns.
    pub width: u32,
    /// The number of rows.
    pub height: u32,
}

impl Clap {
    /// What keeps `crop` of an image of the given size. It must lie within the image.
    pub fn from_crop(crop: Crop, image_width: u32, image_height: u32) -> Result<Self> {
        let axis = |start: u32, length: u32, full: u32| {
            (length > 0 && start.checked_add(length)? <= full).then_some(())?;
            let halves = 2 * i64::from(start) + i64::from(length) - i64::from(full);
            let (offset, denominator) = if halves % 2 == 0 { (halves / 2, 1) } else { (halves, 2) };
            let size = Fraction { numerator: length.try_into().ok()?, denominator: 1 };
            Some((size, Fraction { numerator: offset.try_into().ok()?, denominator }))
        };
        let Crop { x, y, width, height } = crop;
        let both = axis(x, width, image_width).zip(axis(y, height, image_height));
        let ((width, horizontal_offset), (height, vertical_offset)) = both.ok_or_else(|| {
            Error::malformed(format_args!(
                "{width}x{height} at {x},{y} is no crop of a {image_width}x{image_height} image"
            ))
        })?;
        Ok(Self { width, height, horizontal_offset, vertical_offset })
    }

    /// What this keeps of an image of the given size. MIAF demands whole pixels, but published
    /// files have halves: a size is rounded to the nearest, and a corner down.
    pub fn crop(&self, image_width: u32, image_height: u32) -> Result<Crop> {
        let columns = span(self.width, self.horizontal_offset, image_width);
        let rows = span(self.height, self.vertical_offset, image_height);
        let ((x, width), (y, height)) = columns.zip(rows).ok_or_else(|| {
            Error::malformed(format_args!(
                "the 'clap' crop does not lie within the {image_width}x{image_height} image"
            ))
        })?;
        Ok(Crop { x, y, width, height })
    }
}

/// The start and length along one axis.
fn span(size: Fraction, offset: Fraction, full: u32) -> Option<(u32, u32)> {
    let parts = |f: Fraction| (i128::from(f.numerator), i128::from(f.denominator));
    let ((n, d), (offset_n, offset_d), full) = (parts(size), parts(offset), i128::from(full));
    let length = (2 * n + d).checked_div_euclid(2 * d)?;
    let start = ((full - length) * offset_d + 2 * offset_n).checked_div_euclid(2 * offset_d)?;
    (length > 0 && start + length <= full).then_some(())?;
    Some((start.try_into().ok()?, length.try_into().ok()?))
}

impl Property for Clap {
    const KIND: FourCc = FourCc(*b"clap");
    const ESSENTIAL: bool = true;

    fn parse(r: &mut BoxReader<'_>) -> Result<Self> {
        let mut fraction = |field| -> Result<_> {
            Ok(Fraction { numerator: r.u32(field)?.cast_signed(), denominator: r.u32(field)? })
        };
        Ok(Self {
            width: fraction("cleanApertureWidth")?,
            height: fraction("cleanApertureHeight")?,
            horizontal_offset: fraction("horizOff")?,
            vertical_offset: fraction("vertOff")?,
        })
    }

    fn write(&self, w: &mut BoxWriter) {
        for f in [self.width, self.height, self.horizontal_offset, self.vertical_offset] {
            w.u32(f.numerator.cast_unsigned()).u32(f.denominator);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn clap(fractions: [(i32, u32); 4]) -> Clap {
        let [width, height, horizontal_offset, vertical_offset] =
            fractions.map(|(numerator, denominator)| Fraction { numerator, denominator });
        Clap { width, height, horizontal_offset, vertical_offset }
    }

    #[test]
    fn round_trips() {
        crate::property::assert_round_trip(
            clap([(451, 1), (461, 1), (-1, 2), (0, 1)]),
            "000001c3 00000001 000001cd 00000001 ffffffff 00000002 00000000 00000001",
        );
    }

    #[test]
    fn offsets_count_from_the_centre() {
        let top_left = clap([(451, 1), (461, 1), (-1, 2), (-3, 2)]).crop(452, 464).unwrap();
        assert_eq!(top_left, Crop { x: 0, y: 0, width: 451, height: 461 });
        let made = Clap::from_crop(top_left, 452, 464).unwrap();
        assert_eq!(made, clap([(451, 1), (461, 1), (-1, 2), (-3, 2)]));
        let half_pixel = clap([(385, 1), (330, 1), (103, 1), (-308, 1)]).crop(722, 1024).unwrap();
        assert_eq!(half_pixel, Crop { x: 271, y: 39, width: 385, height: 330 });
    }

    #[test]
    fn refuses_what_is_empty_undefined_or_outside() {
        for width_and_offset in
            [[(0, 1), (0, 1)], [(4, 0), (0, 1)], [(4, 1), (4, 1)], [(4, 1), (-4, 1)]]
        {
            let [width, offset] = width_and_offset;
            assert!(clap([width, (4, 1), offset, (0, 1)]).crop(10, 10).is_err());
        }
    }
}
