//! Orthonormal forward transforms in floating point.
//!
//! Only the inverse is normative. An orthonormal forward transform lets the search measure
//! distortion on the coefficients, and leave the inverse to the candidate that wins.

use std::f64::consts::PI;
use std::sync::LazyLock;

use fearless_simd::{f32x8, prelude::*};

use super::{Coefficients, Kernel, TxType};
use crate::geometry::Size;
use crate::grid::View;
use crate::simd::{Aligned, Isa, load_wide, sum_lanes, transpose_32, vectorized};

type Row = [f32; 8];

/// Sample `i` of the basis function `k` of an `n`-point kernel.
pub(crate) fn basis(kernel: Kernel, n: usize, k: usize, i: usize) -> f32 {
    let (n, k, i) = (n as f64, k as f64, i as f64);
    let value = match kernel {
        Kernel::Identity => f64::from(k == i),
        Kernel::Dct if k == 0.0 => (1.0 / n).sqrt(),
        Kernel::Dct => (2.0 / n).sqrt() * (PI * (i + 0.5) * k / n).cos(),
        Kernel::Adst if n == 4.0 => 2.0 / 3.0 * (PI * (i + 1.0) * (2.0 * k + 1.0) / 9.0).sin(),
        Kernel::Adst => (2.0 / n).sqrt() * (PI * (i + 0.5) * (k + 0.5) / n).sin(),
    };
    value as f32
}

/// The factors of each kernel by length, in the order in which [`multiply`] reads them.
struct Factors {
    dct: [Vec<[f32; 4]>; 5],
    adst: [Vec<[f32; 4]>; 3],
}

static FACTORS: LazyLock<Factors> = LazyLock::new(|| {
    let matrix = |kernel, n, functions: Vec<usize>, inputs: usize| {
        let mut factors = Vec::new();
        for group in functions.chunks(4) {
            factors.extend(
                (0..inputs).map(|i| std::array::from_fn(|k| basis(kernel, n, group[k], i))),
            );
        }
        factors
    };
    let dct = |n: usize| {
        let mut factors = Vec::new();
        let mut step = 1;
        while n / step > 4 && n.min(32) / step > 4 {
            let odd = (step..n.min(32)).step_by(2 * step).collect();
            factors.extend(matrix(Kernel::Dct, n, odd, n / step / 2));
            step *= 2;
        }
        factors.extend(matrix(Kernel::Dct, n, (0..n.min(32)).step_by(step).collect(), n / step));
        factors
    };
    Factors {
        dct: [4, 8, 16, 32, 64].map(dct),
        adst: [4, 8, 16].map(|n| matrix(Kernel::Adst, n, (0..n).collect(), n)),
    }
});

/// Writes `count` products of `input` with rows of `factors` to every `step`th entry of `out`,
/// and returns the factors that are left.
#[inline(always)]
fn multiply<'a, S: Simd>(
    input: &[f32x8<S>],
    mut factors: &'a [[f32; 4]],
    count: usize,
    out: &mut [Row],
    step: usize,
) -> &'a [[f32; 4]] {
    for group in 0..count / 4 {
        let (rows, rest) = factors.split_at(input.len());
        factors = rest;
        let (x, f) = (input[0], rows[0]);
        let mut sums = [x * f[0], x * f[1], x * f[2], x * f[3]];
        for (&x, f) in input[1..].iter().zip(&rows[1..]) {
            sums = [sums[0] + x * f[0], sums[1] + x * f[1], sums[2] + x * f[2], sums[3] + x * f[3]];
        }
        for (k, sum) in sums.into_iter().enumerate() {
            sum.store_array(&mut out[(group * 4 + k) * step]);
        }
    }
    factors
}

#[inline(always)]
fn load<S: Simd, const N: usize>(simd: S, input: &[Row]) -> [f32x8<S>; N] {
    let mut vectors = [f32x8::splat(simd, 0.0); N];
    for (vector, row) in vectors.iter_mut().zip(&input[..N]) {
        *vector = f32x8::load_array_ref(simd, row);
    }
    vectors
}

/// Odd functions of the DCT see only the differences of mirrored samples, and even ones the sums,
/// which are a DCT of half the length.
#[inline(always)]
fn dct<S: Simd, const N: usize>(simd: S, input: &[Row], out: &mut [Row]) {
    let outputs = N.min(32);
    let out = &mut out[..outputs];
    let mut factors = &FACTORS.dct[N.ilog2() as usize - 2][..];
    let mut values = load::<S, N>(simd, input);
    macro_rules! fold {
        ($($step:literal),*) => {$(
            if outputs / $step > 4 {
                let half = N / $step / 2;
                for i in 0..half {
                    let (a, b) = (values[i], values[2 * half - 1 - i]);
                    (values[i], values[2 * half - 1 - i]) = (a + b, a - b);
                }
                values[half..2 * half].reverse();
                let odd = &values[half..2 * half];
                factors = multiply(odd, factors, outputs / $step / 2, &mut out[$step..], 2 * $step);
            }
        )*};
    }
    fold!(1, 2, 4);
    multiply(&values[..N * 4 / outputs], factors, 4, out, outputs / 4);
}

#[inline(always)]
fn adst<S: Simd, const N: usize>(simd: S, input: &[Row], out: &mut [Row]) {
    multiply(
        &load::<S, N>(simd, input),
        &FACTORS.adst[N.ilog2() as usize - 2],
        N,
        &mut out[..N],
        1,
    );
}

/// Transforms eight lanes at once. A 64-point DCT gives its first 32 outputs.
fn transform_1d(isa: Isa, kernel: Kernel, input: &[Row], out: &mut [Row]) {
    match (kernel, input.len()) {
        (Kernel::Identity, n) => out[..n].copy_from_slice(input),
        (Kernel::Dct, 4) => vectorized!(isa, simd => dct::<_, 4>(simd, input, out)),
        (Kernel::Dct, 8) => vectorized!(isa, simd => dct::<_, 8>(simd, input, out)),
        (Kernel::Dct, 16) => vectorized!(isa, simd => dct::<_, 16>(simd, input, out)),
        (Kernel::Dct, 32) => vectorized!(isa, simd => dct::<_, 32>(simd, input, out)),
        (Kernel::Dct, _) => vectorized!(isa, simd => dct::<_, 64>(simd, input, out)),
        (Kernel::Adst, 4) => vectorized!(isa, simd => adst::<_, 4>(simd, input, out)),
        (Kernel::Adst, 8) => vectorized!(isa, simd => adst::<_, 8>(simd, input, out)),
        (Kernel::Adst, _) => vectorized!(isa, simd => adst::<_, 16>(simd, input, out)),
    }
}

/// Writes `source - prediction` in strips of eight columns, and returns its energy.
#[inline(always)]
fn subtract<S: Simd>(
    simd: S,
    size: Size,
    source: View<'_>,
    prediction: View<'_>,
    out: &mut [Row; 64 * 8],
) -> f32 {
    let mut energy = f32x8::splat(simd, 0.0);
    let (stride, h) = (size.stride(), size.h());
    for y in 0..h {
        let (source, prediction) = (source.run(0, y, stride), prediction.run(0, y, stride));
        for (strip, (source, prediction)) in
            source.chunks_exact(8).zip(prediction.chunks_exact(8)).enumerate()
        {
            let difference: f32x8<S> =
                (load_wide(simd, source) - load_wide(simd, prediction)).to_float();
            difference.store_array(&mut out[(strip * h + y) % 512]);
            energy += difference * difference;
        }
    }
    sum_lanes(simd, energy)
}

/// Holds one residual, which can be transformed in several ways.
pub(crate) struct ForwardTransform {
    isa: Isa,
    size: Size,
    energy: f32,
    /// Strips of eight columns, each from top to bottom.
    residual: Aligned<[Row; 64 * 8]>,
    strip: Aligned<[Row; 32]>,
    /// Bands of eight rows after the vertical pass, each from left to right.
    bands: Aligned<[Row; 64 * 4]>,
}

impl ForwardTransform {
    pub(crate) fn new(isa: Isa) -> Self {
        Self {
            isa,
            size: Size::SMALLEST,
            energy: 0.0,
            residual: Aligned([[0.0; 8]; 64 * 8]),
            strip: Aligned([[0.0; 8]; 32]),
            bands: Aligned([[0.0; 8]; 64 * 4]),
        }
    }

    /// Takes `source - prediction` as the residual.
    pub(crate) fn load(&mut self, size: Size, source: View<'_>, prediction: View<'_>) {
        self.size = size;
        self.energy = vectorized!(self.isa, simd => subtract(simd, size, source, prediction, &mut self.residual.0));
    }

    /// Transforms the residual, and returns the energy of the frequencies that a side of 64
    /// samples leaves out.
    pub(crate) fn transform(&mut self, tx_type: TxType, out: &mut Coefficients<f32>) -> f32 {
        let Self { isa, size, .. } = *self;
        let (vertical, horizontal) = tx_type.kernels();
        let (w, h, stride) = (size.w(), size.h(), size.stride());
        let (coded_w, bands) = (w.min(32), h.min(32).div_ceil(8));
        vectorized!(isa, simd => {
            if h == 4 {
                self.strip.0[4..8].fill([0.0; 8]);
            }
            for strip in 0..stride / 8 {
                transform_1d(isa, vertical, &self.residual.0[strip * h..][..h], &mut self.strip.0);
                for band in 0..bands {
                    transpose_32(simd, &self.strip.0[band * 8..], &mut self.bands.0[band * stride + strip * 8..]);
                }
            }
            for band in 0..bands {
                transform_1d(isa, horizontal, &self.bands.0[band * stride..][..w], &mut out[band * coded_w..]);
            }
            if size.longer_log2() < 6 {
                return 0.0;
            }
            let mut kept = f32x8::splat(simd, 0.0);
            for group in &out[..bands * coded_w] {
                let group = f32x8::load_array_ref(simd, group);
                kept += group * group;
            }
            (self.energy - sum_lanes(simd, kept)).max(0.0)
        })
    }
}
