//! Changes of format. Each takes the shortest way, and YCbCr stays YCbCr where it can.

mod buffer;
mod interleaved;
mod planar;

use stillbox_color::{Matrix, Range};

pub(crate) use planar::fill_ycbcr_planes;

use crate::{Alpha, Error, FLOAT_DEPTH, Image, Model, PixelFormat, Result};

impl Image {
    /// The same picture in another format, in the same colour space.
    ///
    /// YCbCr keeps its matrix and range; other images that become YCbCr get full-range BT.601.
    /// Removing alpha lays the picture on white. CMYK becomes RGB by plain arithmetic: to use its
    /// profile, call [`Self::to_color`]. A lesser depth is rounded to; see [`Self::convert_dithered`].
    pub fn convert(&self, format: PixelFormat) -> Result<Self> {
        match self.format().model {
            Model::YCbCr(_) => {
                self.convert_with(format, self.color.cicp.matrix, self.color.cicp.range)
            }
            _ => self.convert_with(format, Matrix::Bt601, Range::Full),
        }
    }

    /// As [`Self::convert`], with the `matrix` and `range` that a YCbCr `format` is to have.
    pub fn convert_with(&self, format: PixelFormat, matrix: Matrix, range: Range) -> Result<Self> {
        let from = self.format();
        if !matches!(format.depth, 8..=16 | FLOAT_DEPTH) {
            return Err(stillbox_color::Error::UnsupportedDepth(format.depth).into());
        }
        if format.model == Model::Cmyk && from.model != Model::Cmyk {
            return Err(Error::Unsupported(format!("{from} cannot become CMYK")));
        }
        match (from.model, format.model) {
            (Model::YCbCr(_), Model::YCbCr(_)) if self.can_stay_planar(format, matrix, range) => {
                self.resample_planes(format, matrix, range)
            }
            (_, Model::YCbCr(_)) => {
                // Any RGB in between is deep enough to add no rounding of its own.
                let depth = if from.model.chroma().is_some() { 16 } else { from.depth };
                let gray = from.model.is_gray() && format.model.is_gray();
                let model = if gray { Model::Gray } else { Model::Rgb };
                let between = self.convert(PixelFormat { model, depth, ..format })?;
                between.to_planar(format, matrix, range)
            }
            (Model::YCbCr(_), _) => {
                let model = if from.model.is_gray() { format.model } else { Model::Rgb };
                // Dividing alpha out would magnify the rounding of faint pixels.
                let divides = from.alpha == Alpha::Premultiplied && format.alpha == Alpha::Straight;
                let depth = if divides { format.depth.max(16) } else { format.depth };
                self.to_interleaved(PixelFormat { model, depth, ..from })?.convert(format)
            }
            _ => self
                .change_model(format.model)?
                .change_alpha(format.alpha)?
                .change_depth(format.depth),
        }
    }

    fn can_stay_planar(&self, to: PixelFormat, matrix: Matrix, range: Range) -> bool {
        let (from, own) = (self.format(), self.color.cicp.matrix);
        let canonical = |matrix| match matrix {
            Matrix::Unspecified | Matrix::Bt470Bg => Matrix::Bt601,
            other => other,
        };
        // Where chroma is not simply centred on zero at chroma's own levels.
        let special = |matrix| {
            matches!(matrix, Matrix::Identity | Matrix::YCgCo | Matrix::YCgCoRe | Matrix::YCgCoRo)
        };
        let same_matrix = canonical(own) == canonical(matrix);
        let same_levels = from.depth == to.depth && self.color.cicp.range == range;
        let colour_fits = match (from.model.is_gray(), to.model.is_gray()) {
            (true, true) => true,
            (true, false) => !special(matrix),
            (false, true) => !special(own),
            (false, false) => same_matrix && (same_levels || !special(own)),
        };
        colour_fits && (from.alpha == to.alpha || to.alpha == Alpha::None && self.is_opaque())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Chroma;

    const MODELS: [Model; 6] = [
        Model::Gray,
        Model::Rgb,
        Model::YCbCr(Chroma::Yuv400),
        Model::YCbCr(Chroma::Yuv420),
        Model::YCbCr(Chroma::Yuv422),
        Model::YCbCr(Chroma::Yuv444),
    ];
    const RGBA: PixelFormat = PixelFormat::new(Model::Rgb, Alpha::Straight, 8);

    fn formats() -> impl Iterator<Item = PixelFormat> {
        let depths = |model| [8, 10, FLOAT_DEPTH].map(|depth| PixelFormat { model, depth, ..RGBA });
        let alphas =
            |format| [Alpha::None, Alpha::Straight].map(|alpha| PixelFormat { alpha, ..format });
        MODELS.into_iter().flat_map(depths).flat_map(alphas)
    }

    /// BT.601 makes the colour's grey 0.299 * 200 + 0.587 * 100 + 0.114 * 50 = 124.
    #[test]
    fn a_flat_colour_survives_every_pair_of_formats() {
        let image = Image::from_samples(3, 3, RGBA, [200u8, 100, 50, 255].repeat(9)).unwrap();
        for (a, b) in formats().flat_map(|a| formats().map(move |b| (a, b))) {
            let there = image.convert(a).unwrap().convert(b).unwrap();
            assert_eq!(there.format(), b);
            let back = there.convert(RGBA).unwrap();
            let gray = a.model.is_gray() || b.model.is_gray();
            let expected = if gray { [124, 124, 124, 255] } else { [200, 100, 50, 255] };
            for pixel in back.typed::<u8>()[0].packed().chunks(4) {
                let near = pixel.iter().zip(expected).all(|(got, want)| got.abs_diff(want) <= 1);
                assert!(near, "{a}, then {b}: {pixel:?}");
            }
        }
    }

    #[test]
    fn a_change_of_matrix_and_range_keeps_the_colour() {
        let format = PixelFormat::new(Model::YCbCr(Chroma::Yuv420), Alpha::None, 10);
        let image = Image::from_samples(2, 2, RGBA, [200u8, 100, 50, 255].repeat(4)).unwrap();
        for first in [Matrix::Identity, Matrix::Bt709, Matrix::YCgCo, Matrix::YCgCoRe] {
            for second in [first, Matrix::Bt601] {
                let limited = image.convert_with(format, first, Range::Limited).unwrap();
                let full = limited.convert_with(format, second, Range::Full).unwrap();
                let pixels = full.convert(RGBA).unwrap().typed::<u8>()[0].row(0).to_vec();
                let near =
                    pixels.iter().zip([200, 100, 50]).all(|(got, want)| got.abs_diff(want) <= 1);
                assert!(near, "{first}, then {second}: {pixels:?}");
            }
        }
    }

    /// Limited-range 17 is 1/219 of white, which under an alpha of 2/255 is 148/255.
    #[test]
    fn faint_premultiplied_pixels_keep_their_precision() {
        let format = PixelFormat::new(Model::YCbCr(Chroma::Yuv400), Alpha::Premultiplied, 8);
        let planes = [17u8, 2].map(|sample| crate::Plane::new(1, 1, 1, vec![sample]).unwrap());
        let mut image = Image::new(format, planes.to_vec()).unwrap();
        image.color.cicp.range = Range::Limited;
        assert_eq!(image.convert(RGBA).unwrap().typed::<u8>()[0].row(0), [148, 148, 148, 2]);
    }

    #[test]
    fn an_unchanged_format_shares_its_planes() {
        let format = PixelFormat::new(Model::YCbCr(Chroma::Yuv420), Alpha::None, 8);
        let image =
            Image::from_samples(2, 2, RGBA, vec![9u8; 16]).unwrap().convert(format).unwrap();
        let again = image.convert(format).unwrap();
        for (a, b) in image.typed::<u8>().iter().zip(again.typed::<u8>()) {
            assert!(std::ptr::eq(a.samples(), b.samples()));
        }
    }
}
