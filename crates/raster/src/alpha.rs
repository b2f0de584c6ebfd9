//! Transparency: attaching it, undoing premultiplication, and the colour beneath it.

use crate::plane::with_sample_type;
use crate::{Alpha, Chroma, Error, Image, Model, PixelFormat, Plane, Result, Sample};
use stillbox_color::{Cicp, Matrix, Range};

impl Image {
    /// This opaque image with the luma of `mask` as its alpha. The mask is brought to full range
    /// and to this image's depth, size and orientation.
    pub fn with_alpha(&self, mask: &Image, alpha: Alpha) -> Result<Self> {
        if self.format().has_alpha() || alpha == Alpha::None {
            return Err(Error::Mismatch(format!("cannot add alpha to {}", self.format())));
        }
        let mut mask = mask.luma()?.convert(PixelFormat::new(
            Model::Gray,
            Alpha::None,
            self.format().depth,
        ))?;
        mask.orientation = mask.orientation.then(self.orientation.inverse());
        let mask = mask.upright()?.stretch(self.width(), self.height())?;
        let format = PixelFormat { alpha, ..self.format() };
        with_sample_type!(format.depth, T => {
            let (mut planes, mask) = (self.typed::<T>().to_vec(), &mask.typed::<T>()[0]);
            if format.model.chroma().is_some() {
                planes.push(mask.clone());
            } else {
                let (color, channels) = (&planes[0], format.channels());
                planes[0] = Plane::from_rows(self.size(), channels, |y, out| {
                    let pixels = color.row(y).chunks_exact(channels - 1).zip(mask.row(y));
                    for (out, (color, &alpha)) in out.chunks_exact_mut(channels).zip(pixels) {
                        out[..channels - 1].copy_from_slice(color);
                        out[channels - 1] = alpha;
                    }
                    Ok(())
                })?;
            }
            self.with_planes(format, planes)
        })
    }

    /// The colour, and the alpha as an image of its own. For YCbCr that is full-range 4:0:0, the form
    /// in which video codecs take it, and nothing is copied.
    pub fn split_alpha(&self) -> Result<(Self, Option<Self>)> {
        let format = self.format();
        if !format.has_alpha() {
            return Ok((self.clone(), None));
        }
        let opaque = PixelFormat { alpha: Alpha::None, ..format };
        if format.model.chroma().is_none() {
            let mut alpha = self.alpha_mask()?;
            alpha.orientation = self.orientation;
            return Ok((self.map_pixels(opaque, |_| ())?, Some(alpha)));
        }
        with_sample_type!(format.depth, T => {
            let (color, alpha) = self.typed::<T>().split_at(format.model.channels());
            let gray = PixelFormat { model: Model::YCbCr(Chroma::Yuv400), ..opaque };
            let mut alpha = Image::new(gray, alpha.to_vec())?;
            alpha.color.cicp = Cicp { matrix: Matrix::Unspecified, range: Range::Full, ..Cicp::UNSPECIFIED };
            alpha.orientation = self.orientation;
            Ok((self.with_planes(opaque, color.to_vec())?, Some(alpha)))
        })
    }

    /// Whether no pixel lets anything through.
    pub fn is_opaque(&self) -> bool {
        fn all_reach<T: Sample>(planes: &[Plane<T>], max: f32) -> bool {
            let (plane, opaque) = (&planes[planes.len() - 1], T::from_f32(max, max));
            let channels = plane.channels();
            plane
                .rows()
                .all(|row| row[channels - 1..].iter().step_by(channels).all(|&a| a >= opaque))
        }
        let format = self.format();
        !format.has_alpha()
            || with_sample_type!(format.depth, T => all_reach::<T>(self.typed(), format.max()))
    }

    /// The image with the colour under its fully transparent pixels replaced by that of the visible
    /// ones nearby. A lossy codec smears hidden colour, often black, into the edge as a fringe, and
    /// spends bytes on it. Only grey and RGB with straight alpha change.
    pub fn bleed_into_transparency(&self) -> Result<Self> {
        let format = self.format();
        if format.alpha != Alpha::Straight || format.model.chroma().is_some() {
            return Ok(self.clone());
        }
        with_sample_type!(format.depth, T => {
            let plane = &self.typed::<T>()[0];
            let plane = match format.model {
                Model::Gray => bleed::<T, 2>(plane, format.max())?,
                _ => bleed::<T, 4>(plane, format.max())?,
            };
            self.with_planes(format, vec![plane])
        })
    }

    /// Interleaved pixels with their alpha changed to `to`. Removing it lays them on white.
    pub(crate) fn change_alpha(&self, to: Alpha) -> Result<Self> {
        let (from, max) = (self.format().alpha, self.format().max());
        if from == to {
            return Ok(self.clone());
        }
        let format = PixelFormat { alpha: to, ..self.format() };
        let colors = format.model.channels();
        self.map_pixels(format, |pixel| {
            let alpha = if from == Alpha::None { 1.0 } else { pixel[colors] / max };
            pixel[colors] = alpha * max;
            for color in &mut pixel[..colors] {
                let premultiplied = if from == Alpha::Straight { *color * alpha } else { *color };
                *color = match to {
                    Alpha::None => premultiplied + (1.0 - alpha) * max,
                    Alpha::Straight if alpha > 0.0 => premultiplied / alpha,
                    // Whatever is there is the codec's noise.
                    Alpha::Straight => 0.0,
                    _ => premultiplied,
                };
            }
        })
    }

    /// The alpha that this image has, as a grey image with no orientation.
    pub(crate) fn alpha_mask(&self) -> Result<Self> {
        if self.format().model.chroma().is_some()
            && let (_, Some(mask)) = self.split_alpha()?
        {
            return Ok(mask.bare());
        }
        let (format, last) = (self.format(), self.format().channels() - 1);
        let gray = PixelFormat::new(Model::Gray, Alpha::None, format.depth);
        Ok(self.map_pixels(gray, |pixel| pixel[0] = pixel[last])?.bare())
    }

    /// The luma plane alone, for YCbCr.
    pub(crate) fn luma(&self) -> Result<Self> {
        if self.format().model.chroma().is_none() {
            return Ok(self.clone());
        }
        let format =
            PixelFormat::new(Model::YCbCr(Chroma::Yuv400), Alpha::None, self.format().depth);
        with_sample_type!(format.depth, T => self.with_planes(format, self.typed::<T>()[..1].to_vec()))
    }
}

/// Halves the image again and again, weighing colour by alpha, and gives each hidden pixel the
/// colour of the smallest square around it that shows anything. Those squares lie on the grid of
/// a codec's blocks, so they cost almost nothing.
fn bleed<T: Sample, const N: usize>(plane: &Plane<T>, max: f32) -> Result<Plane<T>> {
    let halve = |(width, height): (u32, u32)| (width.div_ceil(2), height.div_ceil(2));
    let first = Plane::from_rows(halve(plane.size()), N, |y, out: &mut [f32]| {
        let sums = out.as_chunks_mut::<N>().0;
        for y in 2 * y..(2 * y + 2).min(plane.height()) {
            for (x, pixel) in plane.row(y).as_chunks::<N>().0.iter().enumerate() {
                let (sum, alpha) = (&mut sums[x / 2], pixel[N - 1].to_f32());
                (0..N - 1).for_each(|c| sum[c] += pixel[c].to_f32() * alpha);
                sum[N - 1] += alpha;
            }
        }
        Ok(())
    })?;
    let mut levels = vec![first];
    while let Some(fine) = levels.last().filter(|level| level.size() != (1, 1)) {
        levels.push(Plane::from_rows(halve(fine.size()), N, |y, out: &mut [f32]| {
            for y in 2 * y..(2 * y + 2).min(fine.height()) {
                for (x, pixel) in fine.row(y).as_chunks::<N>().0.iter().enumerate() {
                    (0..N).for_each(|c| out[x / 2 * N + c] += pixel[c]);
                }
            }
            Ok(())
        })?);
    }

    Plane::from_rows(plane.size(), N, |y, out| {
        out.copy_from_slice(plane.row(y));
        let rows: Vec<_> =
            (1..).zip(&levels).map(|(up, level)| level.row(y >> up).as_chunks::<N>().0).collect();
        for (x, pixel) in out.as_chunks_mut::<N>().0.iter_mut().enumerate() {
            if pixel[N - 1] > T::default() {
                continue;
            }
            let mut squares = (1..).zip(&rows).map(|(up, row)| row[x >> up]);
            let sum = squares.find(|sum| sum[N - 1] > 0.0);
            (0..N - 1)
                .for_each(|c| pixel[c] = T::from_f32(sum.map_or(0.0, |s| s[c] / s[N - 1]), max));
        }
        Ok(())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn gray_alpha(alpha: Alpha, samples: &[u8]) -> Image {
        let format = PixelFormat::new(Model::Gray, alpha, 8);
        Image::from_samples(samples.len() as u32 / 2, 1, format, samples.to_vec()).unwrap()
    }

    fn samples(image: Result<Image>) -> Vec<u8> {
        image.unwrap().typed::<u8>()[0].packed().to_vec()
    }

    #[test]
    fn hidden_pixels_take_the_nearest_visible_colour() {
        let image = gray_alpha(Alpha::Straight, &[200, 1, 0, 0, 9, 0, 9, 0, 0, 0, 50, 255]);
        let bled = [200, 1, 200, 0, 200, 0, 200, 0, 50, 0, 50, 255];
        assert_eq!(samples(image.bleed_into_transparency()), bled);
    }

    #[test]
    fn alpha_is_divided_out_multiplied_in_or_laid_on_white() {
        let premultiplied = gray_alpha(Alpha::Premultiplied, &[20, 51, 3, 0]);
        assert_eq!(samples(premultiplied.change_alpha(Alpha::Straight)), [100, 51, 0, 0]);
        assert_eq!(samples(premultiplied.change_alpha(Alpha::None)), [224, 255]);
        let straight = gray_alpha(Alpha::Straight, &[100, 51, 7, 255]);
        assert_eq!(samples(straight.change_alpha(Alpha::Premultiplied)), [20, 51, 7, 255]);
        assert_eq!(samples(straight.change_alpha(Alpha::None)), [224, 7]);
        assert!(!straight.is_opaque() && gray_alpha(Alpha::Straight, &[0, 255]).is_opaque());
    }

    #[test]
    fn a_mask_is_expanded_to_full_range_and_stretched() {
        let gray = |model, samples: Vec<u8>| {
            let format = PixelFormat::new(model, Alpha::None, 8);
            Image::from_samples(samples.len() as u32, 1, format, samples).unwrap()
        };
        let mut mask = gray(Model::YCbCr(Chroma::Yuv400), vec![16, 235]);
        mask.color.cicp.range = Range::Limited;
        let image = gray(Model::Gray, vec![1, 2, 3, 4]).with_alpha(&mask, Alpha::Straight);
        assert_eq!(samples(image), [1, 0, 2, 64, 3, 191, 4, 255]);
    }
}
