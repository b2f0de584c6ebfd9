//! The stages that a block of pixels goes through. Each is inlined into a caller that was
//! compiled for one instruction set, and is written so that the compiler vectorises it there.

use fearless_simd::Level;

use super::equations::Affine;
use crate::Sample;

/// Pixels in a block. Even, so that a block starts on a chroma sample.
pub(super) const BLOCK: usize = 256;

#[derive(Clone)]
#[repr(align(64))]
pub(super) struct Block(pub(super) [[f32; BLOCK]; 4]);

impl Block {
    pub(super) const ZERO: Self = Self([[0.0; BLOCK]; 4]);

    /// Transforms the first three channels by `matrix`, or without one, by `exact`.
    #[inline(always)]
    pub(super) fn transform(
        &mut self,
        count: usize,
        matrix: Option<Affine>,
        exact: impl Fn([f64; 3]) -> [f64; 3],
    ) {
        let [a, b, c, _] = &mut self.0;
        if let Some(matrix) = matrix {
            // Whole vectors only: the surplus lanes hold stale, finite values that no one reads.
            for i in 0..count.next_multiple_of(16).min(BLOCK) {
                let dot = |m: [f32; 4]| m[0] * a[i] + m[1] * b[i] + m[2] * c[i] + m[3];
                (a[i], b[i], c[i]) = (dot(matrix[0]), dot(matrix[1]), dot(matrix[2]));
            }
        } else {
            for i in 0..count {
                [a[i], b[i], c[i]] = exact([a[i], b[i], c[i]].map(f64::from)).map(|v| v as f32);
            }
        }
    }

    #[inline(always)]
    pub(super) fn load_pixels<S: Sample, const N: usize>(&mut self, level: Level, pixels: &[S]) {
        let done = match (level, S::bytes(pixels)) {
            #[cfg(target_arch = "x86_64")]
            (level, Some(bytes)) => level
                .as_avx2()
                .map_or(0, |avx2| super::bytes::load_pixels::<N>(avx2, bytes, &mut self.0)),
            _ => 0,
        };
        let pixels = pixels.as_chunks::<N>().0;
        for (i, pixel) in (done..BLOCK).zip(&pixels[done..]) {
            for (channel, sample) in self.0.iter_mut().zip(pixel) {
                channel[i] = sample.to_f32();
            }
        }
    }

    #[inline(always)]
    pub(super) fn store_pixels<D: Sample, const N: usize>(
        &self,
        level: Level,
        max: f32,
        pixels: &mut [D],
    ) {
        let done = match (level, D::bytes_mut(pixels)) {
            #[cfg(target_arch = "x86_64")]
            (level, Some(bytes)) if max == 255.0 => level
                .as_avx2()
                .map_or(0, |avx2| super::bytes::store_pixels::<N>(avx2, &self.0, bytes)),
            _ => 0,
        };
        let pixels = pixels.as_chunks_mut::<N>().0;
        for (i, pixel) in (done..BLOCK).zip(&mut pixels[done..]) {
            for (sample, channel) in pixel.iter_mut().zip(&self.0) {
                *sample = D::from_f32(channel[i], max);
            }
        }
    }
}

#[inline(always)]
pub(super) fn load<S: Sample>(samples: &[S], scale: f32, out: &mut [f32]) {
    for (out, sample) in out.iter_mut().zip(samples) {
        *out = sample.to_f32() * scale;
    }
}

#[inline(always)]
pub(super) fn store<D: Sample>(values: &[f32], scale: f32, max: f32, out: &mut [D]) {
    for (out, value) in out.iter_mut().zip(values) {
        *out = D::from_f32(value * scale, max);
    }
}

/// Interpolates half-width chroma for the `count` pixels from column `start`, with weights of
/// 3 to 1 on each axis.
#[inline(always)]
pub(super) fn upsample<S: Sample>(
    [near, far]: [&[S]; 2],
    start: usize,
    count: usize,
    out: &mut [f32; BLOCK],
) {
    let (first, length) = (start / 2, count.div_ceil(2).min(BLOCK / 2));
    let blend = |near: &S, far: &S| (3.0 * near.to_f32() + far.to_f32()) / 16.0;
    let at = |x: usize| blend(&near[x], &far[x]);

    // One sample of margin on each side, repeated at the row's ends.
    let mut line = [0.0; BLOCK / 2 + 2];
    for ((line, near), far) in line[1..=length].iter_mut().zip(&near[first..]).zip(&far[first..]) {
        *line = blend(near, far);
    }
    line[0] = at(first.saturating_sub(1));
    line[length + 1] = at((first + length).min(near.len() - 1));

    for (i, pair) in out.as_chunks_mut::<2>().0[..length].iter_mut().enumerate() {
        let centre = 3.0 * line[i + 1];
        *pair = [centre + line[i], centre + line[i + 2]];
    }
}

/// Stores each sum of two neighbours, times `scale`. An odd last value counts twice.
#[inline(always)]
pub(super) fn store_halved<D: Sample>(values: &[f32], scale: f32, max: f32, out: &mut [D]) {
    let (pairs, rest) = values.as_chunks::<2>();
    for (out, [left, right]) in out.iter_mut().zip(pairs) {
        *out = D::from_f32((left + right) * scale, max);
    }
    if let [last] = rest {
        out[pairs.len()] = D::from_f32(2.0 * last * scale, max);
    }
}
