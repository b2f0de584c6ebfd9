//! Gaussian blur, and the unsharp mask that is made from it.

use fearless_simd::{Level, dispatch};
use stillbox_color::Matrix;

use super::{Filter, Sharpen};
use crate::plane::with_sample_type;
use crate::resample::{Axis, Kernel, Mixing, Window};
use crate::{Alpha, Image, PixelFormat, Plane, Result, Sample};

/// A wide blur is computed on a grid with this many samples to a sigma, and interpolated from there,
/// so that its cost does not grow with sigma.
const SAMPLES_PER_SIGMA: f64 = 4.0;
/// The samples by which that grid reaches past each edge, for the interpolation.
const BORDER: u32 = 2;

impl Image {
    pub(super) fn blur(&self, sigma: f64) -> Result<Self> {
        let mut image = self.blur_pixels(sigma)?;
        if let Some(map) = &self.gain_map {
            let density = f64::from(map.image.width()) / f64::from(self.width());
            image.gain_map = Some(map.with_image(map.image.blur_pixels(sigma * density)?));
        }
        Ok(image)
    }

    fn blur_pixels(&self, sigma: f64) -> Result<Self> {
        let (step, (width, height)) = (sigma / SAMPLES_PER_SIGMA, self.size());
        if step < 2.0 {
            let window = Window::whole(self.size(), self.size());
            return self.resample(window, Kernel::Blur(sigma), Mixing::BY_ALPHA);
        }
        let coarse = |length: u32| Axis {
            origin: -f64::from(BORDER) * step,
            step,
            count: (f64::from(length) / step).ceil() as u32 + 2 * BORDER,
        };
        let fine = |count: u32| Axis { origin: BORDER.into(), step: step.recip(), count };
        let coarse = Window { x: coarse(width), y: coarse(height) };
        let fine = Window { x: fine(width), y: fine(height) };
        let small = self.resample(coarse, Kernel::Blur(sigma), Mixing::BY_ALPHA)?;
        small.resample(fine, Kernel::Filter(Filter::CatmullRom), Mixing::BY_ALPHA)
    }

    /// Only colour is sharpened, and of YCbCr only luma.
    pub(super) fn sharpen(&self, sharpen: Sharpen) -> Result<Self> {
        let format = self.format();
        if format.alpha == Alpha::Premultiplied {
            let straight = PixelFormat { alpha: Alpha::Straight, ..format };
            return self.convert(straight)?.sharpen(sharpen)?.convert(format);
        }
        let is_gbr = format.model.chroma().is_some() && self.color.cicp.matrix == Matrix::Identity;
        let count = if is_gbr { format.model.channels() } else { 1 };
        let source = if is_gbr || format.has_alpha() { self.clone() } else { self.luma()? };
        let blurred = source.blur_pixels(sharpen.sigma.into())?;
        with_sample_type!(format.depth, T => {
            let mut planes = self.typed::<T>().to_vec();
            for (plane, blurred) in planes.iter_mut().zip(blurred.typed()).take(count) {
                *plane = unsharp(plane, blurred, format, sharpen)?;
            }
            self.with_planes(format, planes)
        })
    }
}

fn unsharp<T: Sample>(
    plane: &Plane<T>,
    blurred: &Plane<T>,
    format: PixelFormat,
    Sharpen { amount, threshold, .. }: Sharpen,
) -> Result<Plane<T>> {
    let (channels, max) = (plane.channels(), format.max());
    let is_alpha = |i: usize| channels > 1 && format.has_alpha() && i % channels == channels - 1;
    let amounts = (0..plane.row(0).len()).map(|i| if is_alpha(i) { 0.0 } else { amount });
    let amounts: Vec<f32> = amounts.collect();
    Plane::from_rows(plane.size(), channels, |y, out| {
        let samples = plane.row(y).iter().zip(blurred.row(y)).zip(&amounts);
        dispatch!(Level::new(), _simd => {
            let (least, max) = (threshold * max, max);
            for (out, ((sharp, soft), &amount)) in out.iter_mut().zip(samples) {
                let detail = sharp.to_f32() - soft.to_f32();
                let added = if detail.abs() >= least { detail * amount } else { 0.0 };
                *out = T::from_f32(sharp.to_f32() + added, max);
            }
        });
        Ok(())
    })
}
