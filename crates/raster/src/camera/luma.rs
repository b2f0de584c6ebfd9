//! One channel from the weighted sum of all.

use fearless_simd::{Level, dispatch};

use super::{Demosaic, Frame, Layout};
use crate::{Error, Plane, Result, Sample};

/// How much each channel adds to luma.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Luma<'a> {
    /// 0.299 red, 0.587 green, 0.114 blue.
    Bt601,
    /// 0.2126 red, 0.7152 green, 0.0722 blue.
    Bt709,
    /// 0.2627 red, 0.678 green, 0.0593 blue.
    Bt2020,
    /// A weight for each channel, or for red, green and blue of a mosaic. They need not sum to 1.
    Custom(&'a [f32]),
}

impl<T: Sample> Frame<'_, T> {
    /// A grey frame of the same depth. A mosaic is first demosaiced in the default way. Integer
    /// sums are rounded, and clipped to the depth.
    pub fn luma(&self, luma: Luma<'_>) -> Result<Frame<'static, T>> {
        let weights = match (luma, self.layout()) {
            (_, Layout::Bayer(_)) => return self.demosaic(Demosaic::default())?.luma(luma),
            (Luma::Custom(weights), _) => weights,
            (_, Layout::Gray) => return Ok(self.clone().into_owned()),
            (Luma::Bt601, _) => &[0.299, 0.587, 0.114],
            (Luma::Bt709, _) => &[0.2126, 0.7152, 0.0722],
            (Luma::Bt2020, _) => &[0.2627, 0.678, 0.0593],
        };
        let (channels, max) = (self.layout().channels(), self.max());
        if weights.len() != channels || !weights.iter().all(|weight| weight.is_finite()) {
            return Err(Error::Mismatch(format!(
                "a {} frame needs {channels} finite weights, not {weights:?}",
                self.layout()
            )));
        }
        let plane = Plane::from_rows(self.size(), 1, |y, out: &mut [T]| {
            let row = self.row(y);
            match *weights {
                [r, g, b] => dispatch!(Level::new(), _simd => {
                    for (out, pixel) in out.iter_mut().zip(row.as_chunks::<3>().0) {
                        *out = weigh(pixel, &[r, g, b], max);
                    }
                }),
                _ => {
                    for (out, pixel) in out.iter_mut().zip(row.chunks_exact(channels)) {
                        *out = weigh(pixel, weights, max);
                    }
                }
            }
            Ok(())
        })?;
        self.with_plane(Layout::Gray, self.depth(), plane)
    }
}

/// A channel of weight 0 does not count, even where it is NaN.
#[inline(always)]
fn weigh<T: Sample>(pixel: &[T], weights: &[f32], max: f32) -> T {
    let term = |(s, &weight): (&T, &f32)| if weight == 0.0 { 0.0 } else { s.to_f32() * weight };
    T::from_f32(pixel.iter().zip(weights).map(term).sum(), max)
}
