//! Moving pixels: crops, turns and stretches.

use rayon::prelude::*;

use crate::orientation::Steps;
use crate::plane::with_sample_type;
use crate::resample::{Kernel, Mixing, Window};
use crate::{Chroma, Image, Model, Orientation, PixelFormat, Plane, Rect, Result, Sample};

/// A transposition writes this many rows at once, so that each cache line read is used up.
const BAND: usize = 64;
/// It reads this many, for the same reason on the other side.
const STRIP: usize = 16;

impl Image {
    /// The part within `rect`, in displayed coordinates. Nothing is copied, unless the corner falls
    /// inside a chroma sample: then the image first becomes 4:4:4.
    pub fn crop(&self, rect: Rect) -> Result<Self> {
        rect.check_within(self.displayed_size())?;
        let stored = self.orientation.stored_rect(rect, self.size());
        let Rect { x, y, width, height } = stored;

        let (step_x, step_y) = self.chroma_factors();
        let aligned = x % step_x == 0 && y % step_y == 0;
        let mut image = if aligned { self.clone() } else { self.with_full_chroma()? };
        image.gain_map =
            self.gain_map.as_ref().map(|map| map.cropped(stored, self.size())).transpose()?;
        with_sample_type!(image.format().depth, T => {
            let planes = image.typed::<T>().iter().zip(image.format().plane_shapes());
            let planes = planes.map(|(plane, shape)| {
                let ((x, y), (width, height)) = (shape.size(x, y), shape.size(width, height));
                plane.crop(Rect { x, y, width, height })
            });
            image.with_planes(image.format(), planes.collect())
        })
    }

    /// Whether [`Self::upright`] keeps the subsampling. It cannot where a mirrored side is odd, so
    /// that the lone chroma sample would change ends, or where 4:2:2 is turned on its side.
    pub fn turns_exactly(&self) -> bool {
        let (Steps { flip_x, flip_y, transpose }, (x, y)) =
            (self.orientation.steps(), self.chroma_factors());
        !(flip_x && !self.width().is_multiple_of(x)
            || flip_y && !self.height().is_multiple_of(y)
            || transpose && x != y)
    }

    /// The image with its orientation carried out on the pixels.
    pub fn upright(&self) -> Result<Self> {
        if self.orientation == Orientation::Normal {
            return Ok(self.clone());
        }
        let image = if self.turns_exactly() { self.clone() } else { self.with_full_chroma()? };
        let steps = self.orientation.steps();
        let mut turned = with_sample_type!(image.format().depth, T => {
            let planes = image.typed::<T>().iter().map(|plane| match plane.channels() {
                1 => turn::<T, 1>(plane, steps),
                2 => turn::<T, 2>(plane, steps),
                3 => turn::<T, 3>(plane, steps),
                _ => turn::<T, 4>(plane, steps),
            });
            image.with_planes(image.format(), planes.collect::<Result<_>>()?)?
        });
        turned.orientation = Orientation::Normal;
        turned.gain_map =
            self.gain_map.as_ref().map(|map| map.turned(self.orientation)).transpose()?;
        Ok(turned)
    }

    /// The image at another stored size, each plane on its own by linear interpolation: for a part
    /// that a file stores at another size than it is used at, such as a small alpha plane. To resize
    /// a picture, use [`Self::apply`].
    pub fn stretch(&self, width: u32, height: u32) -> Result<Self> {
        if self.size() == (width, height) {
            return Ok(self.clone());
        }
        Rect::whole((width, height)).check_within((width, height))?;
        let window = Window::whole(self.size(), (width, height));
        let mut image = self.resample(window, Kernel::TRIANGLE, Mixing::default())?;
        let map = self.gain_map.as_ref().map(|map| map.stretched(self.size(), (width, height)));
        image.gain_map = map.transpose()?;
        Ok(image)
    }

    pub(crate) fn chroma_factors(&self) -> (u32, u32) {
        self.format().model.chroma().map_or((1, 1), Chroma::factors)
    }

    fn with_full_chroma(&self) -> Result<Self> {
        self.convert(PixelFormat { model: Model::YCbCr(Chroma::Yuv444), ..self.format() })
    }
}

fn turn<T: Sample, const N: usize>(plane: &Plane<T>, steps: Steps) -> Result<Plane<T>> {
    let (width, height) = plane.size();
    let row = |y: u32| plane.row(if steps.flip_y { height - 1 - y } else { y }).as_chunks::<N>().0;
    if !steps.transpose {
        return Plane::from_rows(plane.size(), N, |y, out| {
            let out = out.as_chunks_mut().0;
            out.copy_from_slice(row(y));
            if steps.flip_x {
                out.reverse();
            }
            Ok(())
        });
    }
    let (columns, rows) = (width as usize, height as usize);
    let mut samples = vec![T::default(); columns * rows * N];
    samples.as_chunks_mut().0.par_chunks_mut(BAND * rows).enumerate().for_each(|(band, out)| {
        let (first, count) = (band * BAND, out.len() / rows);
        let start = if steps.flip_x { columns - first - count } else { first };
        for top in (0..rows).step_by(STRIP) {
            let strip: [_; STRIP] =
                std::array::from_fn(|y| &row((top + y).min(rows - 1) as u32)[start..][..count]);
            for (x, out) in out.chunks_exact_mut(rows).enumerate() {
                let x = if steps.flip_x { count - 1 - x } else { x };
                match out[top..].first_chunk_mut::<STRIP>() {
                    Some(out) => out.iter_mut().zip(strip).for_each(|(out, row)| *out = row[x]),
                    None => out[top..].iter_mut().zip(strip).for_each(|(out, row)| *out = row[x]),
                }
            }
        }
    });
    Plane::new(height, width, N, samples)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Alpha;

    fn gray(width: u32, height: u32, orientation: Orientation) -> Image {
        let format = PixelFormat::new(Model::Gray, Alpha::None, 16);
        let samples = (1..=width * height).map(|n| n as u16).collect();
        let mut image = Image::from_samples(width, height, format, samples).unwrap();
        image.orientation = orientation;
        image
    }

    /// Exif 2.32, figure 12, for the stored rows `1 2 3` and `4 5 6`.
    #[test]
    fn turns_as_exif_defines() {
        let shown = [
            [1, 2, 3, 4, 5, 6],
            [3, 2, 1, 6, 5, 4],
            [6, 5, 4, 3, 2, 1],
            [4, 5, 6, 1, 2, 3],
            [1, 4, 2, 5, 3, 6],
            [4, 1, 5, 2, 6, 3],
            [6, 3, 5, 2, 4, 1],
            [3, 6, 2, 5, 1, 4],
        ];
        for (orientation, shown) in Orientation::ALL.into_iter().zip(shown) {
            let image = gray(3, 2, orientation).upright().unwrap();
            assert_eq!(image.typed::<u16>()[0].packed()[..], shown, "{orientation:?}");
        }
    }

    #[test]
    fn orientations_compose_and_commute_with_crops() {
        for first in Orientation::ALL {
            let image = gray(70, 37, first);
            let rect = Rect { x: 3, y: 1, width: 20, height: 33 };
            let cropped_last = image.upright().unwrap().crop(rect).unwrap();
            assert!(image.crop(rect).unwrap().upright().unwrap().same_pixels(&cropped_last));
            assert_eq!(first.then(first.inverse()), Orientation::Normal);
            for second in Orientation::ALL {
                let mut twice = image.upright().unwrap();
                twice.orientation = second;
                let once = gray(70, 37, first.then(second)).upright().unwrap();
                assert!(twice.upright().unwrap().same_pixels(&once), "{first:?}, {second:?}");
            }
        }
    }

    #[test]
    fn chroma_is_upsampled_only_where_it_would_shift() {
        let subsampled = |chroma, width, orientation| {
            let format = PixelFormat::new(Model::YCbCr(chroma), Alpha::None, 8);
            gray(width, 4, orientation).convert(format).unwrap()
        };
        let chroma = |image: Result<Image>| image.unwrap().format().model.chroma().unwrap();
        use {Chroma::*, Orientation::*};
        assert_eq!(chroma(subsampled(Yuv420, 5, Rotate90).upright()), Yuv420);
        assert_eq!(chroma(subsampled(Yuv420, 5, Rotate270).upright()), Yuv444);
        assert_eq!(chroma(subsampled(Yuv422, 4, Rotate90).upright()), Yuv444);
        let rect = |x| Rect { x, y: 0, width: 3, height: 3 };
        assert_eq!(chroma(subsampled(Yuv420, 6, Normal).crop(rect(2))), Yuv420);
        assert_eq!(chroma(subsampled(Yuv420, 6, Normal).crop(rect(1))), Yuv444);
        assert!(subsampled(Yuv420, 6, Normal).crop(rect(4)).is_err());
    }
}
