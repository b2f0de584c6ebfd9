//! Resampling each plane as it is stored.

use super::plane::{Input, Load, PlaneResampler, Store};
use super::samples::{load, premultiply, quantize, unpremultiply};
use super::{Kernel, Route, Window, least_alpha};
use crate::format::PlaneShape;
use crate::{FLOAT_DEPTH, Image, PixelFormat, Result, Sample};

pub(super) struct Separate<T> {
    /// Each with its shape in the source.
    planes: Vec<(PlaneResampler<T>, PlaneShape)>,
    format: PixelFormat,
    /// Whether the one plane has straight alpha, by which its colour is weighed.
    by_alpha: bool,
}

impl<T: Sample> Separate<T> {
    /// The two formats differ at most in their subsampling.
    pub(super) fn new(
        size: (u32, u32),
        [from, format]: [PixelFormat; 2],
        window: Window,
        kernel: Kernel,
        by_alpha: bool,
    ) -> Self {
        let planes =
            from.plane_shapes().into_iter().zip(format.plane_shapes()).map(|(from, to)| {
                let window = window.subsampled(from.factors, to.factors);
                let kernels =
                    (kernel.subsampled(from.factors.0), kernel.subsampled(from.factors.1));
                (
                    PlaneResampler::new(from.size(size.0, size.1), from.channels, window, kernels),
                    from,
                )
            });
        Self { planes: planes.collect(), format, by_alpha }
    }
}

impl<T: Sample> Route for Separate<T> {
    fn push(&mut self, band: &Image, top: u32) -> Result<()> {
        let (format, by_alpha) = (self.format, self.by_alpha);
        let store: Store<'_, T> = &|sums, _, out| {
            if by_alpha {
                unpremultiply(sums, format.channels(), least_alpha(format) * format.max());
                if format.depth == FLOAT_DEPTH {
                    let alphas = sums.iter_mut().rev().step_by(format.channels());
                    alphas.for_each(|alpha| *alpha = alpha.clamp(0.0, 1.0));
                }
            }
            quantize(sums, format.max(), out);
            Ok(())
        };
        for ((resampler, shape), plane) in self.planes.iter_mut().zip(band.typed::<T>()) {
            let top = top / shape.factors.1;
            let loader: Load<'_> = &|y, _, out| {
                load(plane.row(y - top), out);
                if by_alpha {
                    premultiply(out, format.channels());
                }
                Ok(())
            };
            let is_plain = !by_alpha && format.depth != FLOAT_DEPTH;
            let input = if is_plain { Input::Band(plane, top) } else { Input::Loaded(loader) };
            resampler.push(top..top + plane.height(), input, store)?;
        }
        Ok(())
    }

    fn finish(self: Box<Self>, like: &Image) -> Result<Image> {
        let planes = self.planes.into_iter().map(|(resampler, _)| resampler.finish());
        like.with_planes(self.format, planes.collect::<Result<_>>()?)
    }
}
