//! Any image as rows of floats.

use stillbox_color::Row;
use stillbox_color::ycbcr::ToRgb;

use crate::plane::with_sample_type;
use crate::{Alpha, FLOAT_DEPTH, Image, Result};

/// Reads an image's signal as grey, RGB or CMYK, with straight alpha.
pub(crate) struct Source<'a> {
    pub(super) image: &'a Image,
    to_rgb: Option<ToRgb>,
}

impl<'a> Source<'a> {
    pub(crate) fn new(image: &'a Image) -> Result<Self> {
        let to_rgb = image.format().model.chroma().map(|_| image.rgb_converter(FLOAT_DEPTH));
        Ok(Self { image, to_rgb: to_rgb.transpose()? })
    }

    pub(crate) fn read(&self, y: u32, row: &mut Row) -> Result<()> {
        let format = self.image.format();
        with_sample_type!(format.depth, T => match &self.to_rgb {
            Some(to_rgb) => to_rgb.convert_to_row(&self.image.ycbcr_row::<T>(y), row)?,
            None => {
                let pixels = self.image.typed::<T>()[0].row(y);
                row.load(pixels, format.model.channels(), format.has_alpha(), format.max())?;
            }
        });
        if format.depth == FLOAT_DEPTH && self.to_rgb.is_some() {
            row.make_finite();
        }
        if format.alpha == Alpha::Premultiplied {
            row.unpremultiply();
        }
        Ok(())
    }
}
