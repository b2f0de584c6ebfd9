//! Conversion into memory that the caller owns.

use rayon::prelude::*;

use crate::plane::{rows_per_task, with_sample_type};
use crate::{Error, Image, Model, PixelFormat, Result, Sample};

impl Image {
    /// The picture as displayed, in an interleaved `format`, into rows that start `stride` samples
    /// apart in `buffer`. What lies between the rows is left as it is.
    pub fn convert_into<T: Sample>(
        &self,
        format: PixelFormat,
        buffer: &mut [T],
        stride: usize,
    ) -> Result<()> {
        let (width, height) = self.displayed_size();
        let length = format.check_buffer::<T>((width, height), buffer.len(), stride)?;
        let image = self.upright()?;
        let rows =
            buffer.par_chunks_mut(stride).take(height as usize).with_min_len(rows_per_task(length));
        let rows = rows.map(|row| &mut row[..length]).enumerate();

        let own = image.format();
        if own.model.chroma().is_some() && format.model == Model::Rgb && own.alpha == format.alpha {
            let converter = image.rgb_converter(format.depth)?;
            return with_sample_type!(own.depth, S => {
                rows.try_for_each(|(y, out)| Ok(converter.convert(&image.ycbcr_row::<S>(y as u32), out)?))
            });
        }
        let image = image.convert(format)?;
        rows.for_each(|(y, out)| out.copy_from_slice(image.typed::<T>()[0].row(y as u32)));
        Ok(())
    }
}

impl PixelFormat {
    /// The samples in a row of a picture of `size`. Fails unless this format is interleaved in `T`,
    /// and `length` samples hold all the rows, `stride` apart.
    pub fn check_buffer<T: Sample>(
        self,
        (width, height): (u32, u32),
        length: usize,
        stride: usize,
    ) -> Result<usize> {
        if self.model.chroma().is_some() || !T::holds(self.depth) {
            return Err(Error::Mismatch(format!(
                "{self} is not interleaved in {}",
                std::any::type_name::<T>()
            )));
        }
        let row = (width as usize).saturating_mul(self.channels());
        if stride < row
            || length < stride.saturating_mul(height.saturating_sub(1) as usize).saturating_add(row)
        {
            return Err(Error::Mismatch(format!(
                "{length} samples do not hold {height} rows of {row}, {stride} apart"
            )));
        }
        Ok(row)
    }
}

#[test]
fn a_buffer_gets_what_a_conversion_gives() {
    use crate::{Alpha, Chroma, Orientation};
    let rgb = PixelFormat::new(Model::Rgb, Alpha::None, 8);
    let image = Image::from_samples(4, 2, rgb, (0..24u8).map(|n| n * 10).collect()).unwrap();
    let mut image =
        image.convert(PixelFormat { model: Model::YCbCr(Chroma::Yuv420), ..rgb }).unwrap();
    image.orientation = Orientation::Rotate90;
    for format in [rgb, PixelFormat { alpha: Alpha::Straight, ..rgb }] {
        let mut buffer = [7u8; 4 * 9];
        image.convert_into(format, &mut buffer, 9).unwrap();
        let expected = image.convert(format).unwrap().upright().unwrap();
        for (got, row) in buffer.chunks(9).zip(expected.typed::<u8>()[0].rows()) {
            assert_eq!((&got[..row.len()], got[8]), (row, 7));
        }
    }
}
