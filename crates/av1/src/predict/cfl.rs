//! Chroma from luma (AV1 7.11.5).

use fearless_simd::{f32x8, i16x16, prelude::*};

use super::Edges;
use crate::geometry::Size;
use crate::grid::View;
use crate::simd::{Aligned, Isa, sum_lanes, vectorized};

/// Reconstructed luma at chroma's resolution, less its mean, in eighths.
pub(crate) struct LumaDetail {
    isa: Isa,
    size: Size,
    samples: Aligned<[i16; 32 * 32]>,
}

impl LumaDetail {
    pub(crate) fn new(isa: Isa) -> Self {
        Self { isa, size: Size::SMALLEST, samples: Aligned([0; _]) }
    }

    /// Takes the luma of a chroma block of `size`. Luma exists for its first `coded` columns and
    /// rows, and the last of each is repeated.
    pub(crate) fn load(
        &mut self,
        luma: View<'_>,
        size: Size,
        shifts: (usize, usize),
        coded: (usize, usize),
    ) {
        self.size = size;
        vectorized!(self.isa, _simd => self.subsample(luma, shifts, coded));
    }

    #[inline(always)]
    fn subsample(&mut self, luma: View<'_>, (sx, sy): (usize, usize), coded: (usize, usize)) {
        let size = self.size;
        let (w, stride) = (size.w(), size.stride());
        let samples = &mut self.samples.0[..stride * size.h()];
        for (y, row) in samples.chunks_exact_mut(stride).enumerate() {
            let y = y.min(coded.1 - 1) << sy;
            for (x, out) in row.as_chunks_mut::<8>().0.iter_mut().enumerate() {
                *out = if sx == 0 {
                    let luma = luma.run(x * 8, y, 8);
                    std::array::from_fn(|i| luma[i] << 3)
                } else {
                    let (upper, lower) = (luma.run(x * 16, y, 16), luma.run(x * 16, y + sy, 16));
                    std::array::from_fn(|i| {
                        (upper[2 * i] + upper[2 * i + 1] + lower[2 * i] + lower[2 * i + 1]) << 1
                    })
                };
            }
            if coded.0 < w {
                let last = row[coded.0 - 1];
                row[coded.0..].fill(last);
            }
            if w == 4 {
                row[4..8].fill(0);
            }
        }
        let sum: i32 = samples.iter().map(|&sample| i32::from(sample)).sum();
        let mean = ((sum + size.area() as i32 / 2) >> size.area_log2()) as i16;
        let means: [i16; 8] = std::array::from_fn(|x| if x < w { mean } else { 0 });
        for group in samples.as_chunks_mut::<8>().0 {
            *group = std::array::from_fn(|x| group[x] - means[x]);
        }
    }

    /// The scales, in eighths, with which the detail is closest to that of each chroma plane,
    /// given in the layout of a prediction.
    pub(crate) fn fit(&self, chroma: [&[i16]; 2]) -> [f32; 2] {
        vectorized!(self.isa, simd => self.least_squares(simd, chroma))
    }

    #[inline(always)]
    fn least_squares<S: Simd>(&self, simd: S, chroma: [&[i16]; 2]) -> [f32; 2] {
        let len = self.size.stride() * self.size.h();
        let (luma, [u, v]) = (&self.samples.0[..len], chroma);
        let mut sums = [f32x8::splat(simd, 0.0); 3];
        // The detail's mean is 0 only to within rounding, so chroma is centred as well.
        let (u0, v0) = (u[0], v[0]);
        for (luma, (u, v)) in luma.chunks_exact(16).zip(u.chunks_exact(16).zip(v.chunks_exact(16)))
        {
            let luma = i16x16::from_slice(simd, luma);
            for (sum, other) in sums.iter_mut().zip([
                luma,
                i16x16::from_slice(simd, u) - u0,
                i16x16::from_slice(simd, v) - v0,
            ]) {
                *sum += simd.pairwise_dot_product_i16x16(luma, other).to_float::<f32x8<_>>();
            }
        }
        let scale = 64.0 / (sum_lanes(simd, sums[0]) + 1.0);
        [scale * sum_lanes(simd, sums[1]), scale * sum_lanes(simd, sums[2])]
    }

    #[inline(always)]
    pub(super) fn predict(&self, edges: &Edges, alpha: i8, out: &mut [i16]) {
        let len = self.size.stride() * self.size.h();
        let (mean, scale) = (edges.mean(), i16::from(alpha.abs()));
        for (out, &luma) in out[..len].iter_mut().zip(&self.samples.0[..len]) {
            // Multiplying the high and the low bits apart keeps 12-bit samples in 16-bit lanes.
            let magnitude = (luma.abs() >> 6) * scale + (((luma.abs() & 63) * scale + 32) >> 6);
            let detail = if (luma ^ i16::from(alpha)) < 0 { -magnitude } else { magnitude };
            *out = (mean + detail).max(0).min(edges.white);
        }
    }
}
