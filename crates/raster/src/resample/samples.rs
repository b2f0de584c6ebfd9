//! Between stored samples and the floats that are mixed.

use fearless_simd::{Level, dispatch};

use crate::Sample;

/// Rounds and clamps.
pub(super) fn quantize<T: Sample>(values: &[f32], max: f32, out: &mut [T]) {
    dispatch!(Level::new(), _simd => {
        for (out, &value) in out.iter_mut().zip(values) {
            *out = T::from_f32(value, max);
        }
    });
}

/// As floats, of which none would spoil a sum: NaN and infinity become 0.
pub(super) fn load<T: Sample>(samples: &[T], out: &mut [f32]) {
    dispatch!(Level::new(), _simd => {
        for (out, sample) in out.iter_mut().zip(samples) {
            let value = sample.to_f32();
            *out = if value.abs() <= f32::MAX { value } else { 0.0 };
        }
    });
}

/// Multiplies each pixel's colour by its alpha, which is the last of 2 or 4 `channels`.
pub(super) fn premultiply(pixels: &mut [f32], channels: usize) {
    scale_colors(pixels, channels, |alpha| alpha);
}

/// Undoes [`premultiply`]. Where alpha is not above `least`, the colour is noise, and becomes 0.
pub(super) fn unpremultiply(pixels: &mut [f32], channels: usize, least: f32) {
    scale_colors(pixels, channels, move |alpha| if alpha > least { 1.0 / alpha } else { 0.0 });
}

fn scale_colors(pixels: &mut [f32], channels: usize, factor: impl Fn(f32) -> f32 + Copy) {
    dispatch!(Level::new(), _simd => {
        if channels == 2 {
            for [gray, alpha] in pixels.as_chunks_mut().0 {
                *gray *= factor(*alpha);
            }
        } else {
            for pixel in pixels.as_chunks_mut::<4>().0 {
                let factor = factor(pixel[3]);
                *pixel = [pixel[0] * factor, pixel[1] * factor, pixel[2] * factor, pixel[3]];
            }
        }
    });
}
