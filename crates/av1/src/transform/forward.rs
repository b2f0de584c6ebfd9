//! Orthonormal forward transforms in floating point.
//!
//! Only the inverse is normative. An orthonormal forward transform lets the search measure
//! distortion on the coefficients, and leave the inverse to the candidate that wins.

use std::f32::consts::FRAC_1_SQRT_2;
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

/// The matrices of the ADSTs by length, in groups of four functions.
static ADSTS: LazyLock<[Vec<[f32; 4]>; 3]> = LazyLock::new(|| {
    [4, 8, 16].map(|n| {
        let group =
            |i: usize| std::array::from_fn(|k| basis(Kernel::Adst, n, i / n * 4 + k, i % n));
        (0..n * n / 4).map(group).collect()
    })
});

/// `2 cos((2i + 1) pi / 2n)` at index `n / 2 + i`, for the odd half of a DCT of `n` points.
static TWIDDLES: LazyLock<[f32; 64]> = LazyLock::new(|| {
    std::array::from_fn(|index| {
        let half = 1 << index.max(1).ilog2();
        (2.0 * (PI * (index.saturating_sub(half) as f64 + 0.5) / (2 * half) as f64).cos()) as f32
    })
});

#[inline(always)]
fn load<S: Simd, const N: usize>(simd: S, input: &[Row]) -> [f32x8<S>; N] {
    let mut vectors = [f32x8::splat(simd, 0.0); N];
    for (vector, row) in vectors.iter_mut().zip(&input[..N]) {
        *vector = f32x8::load_array_ref(simd, row);
    }
    vectors
}

/// Defines an unnormalised DCT by two of half its length. The even outputs are the DCT of the sums
/// of mirrored samples. The DCT of their differences, each times a cosine, gives the sums of
/// neighbouring odd outputs.
macro_rules! halving_dct {
    ($name:ident, $n:literal, $half:expr) => {
        #[inline(always)]
        fn $name<S: Simd>(values: [f32x8<S>; $n], twiddles: &[f32; 64]) -> [f32x8<S>; $n] {
            let (mut sums, mut differences) = ([values[0]; $n / 2], [values[0]; $n / 2]);
            for i in 0..$n / 2 {
                sums[i] = values[i] + values[$n - 1 - i];
                differences[i] = (values[i] - values[$n - 1 - i]) * twiddles[$n / 2 + i];
            }
            let (even, pairs) = ($half(sums, twiddles), $half(differences, twiddles));
            let mut out = values;
            (out[0], out[1]) = (even[0], pairs[0] * 0.5);
            for i in 1..$n / 2 {
                (out[2 * i], out[2 * i + 1]) = (even[i], pairs[i] - out[2 * i - 1]);
            }
            out
        }
    };
}

#[inline(always)]
fn dct2<S: Simd>([a, b]: [f32x8<S>; 2], _: &[f32; 64]) -> [f32x8<S>; 2] {
    [a + b, (a - b) * FRAC_1_SQRT_2]
}
halving_dct!(dct4, 4, dct2);
halving_dct!(dct8, 8, dct4);
halving_dct!(dct16, 16, dct8);
halving_dct!(dct32, 32, dct16);
halving_dct!(dct64, 64, dct32);

/// Normalises the first 32 outputs of a DCT.
#[inline(always)]
fn store<S: Simd, const N: usize>(values: [f32x8<S>; N], out: &mut [Row]) {
    for (i, row) in out[..N.min(32)].iter_mut().enumerate() {
        (values[i] * (if i == 0 { 1.0 } else { 2.0 } / N as f32).sqrt()).store_array(row);
    }
}

#[inline(always)]
fn adst<S: Simd, const N: usize>(simd: S, input: &[Row], out: &mut [Row]) {
    let input = load::<S, N>(simd, input);
    let matrix = &ADSTS[N.ilog2() as usize - 2][..N * N / 4];
    for (rows, out) in matrix.chunks_exact(N).zip(out[..N].chunks_exact_mut(4)) {
        let (x, f) = (input[0], rows[0]);
        let mut sums = [x * f[0], x * f[1], x * f[2], x * f[3]];
        for (&x, f) in input[1..].iter().zip(&rows[1..]) {
            sums = [sums[0] + x * f[0], sums[1] + x * f[1], sums[2] + x * f[2], sums[3] + x * f[3]];
        }
        for (sum, row) in sums.into_iter().zip(out) {
            sum.store_array(row);
        }
    }
}

/// Transforms eight lanes at once. A 64-point DCT gives its first 32 outputs.
fn transform_1d(isa: Isa, kernel: Kernel, input: &[Row], out: &mut [Row]) {
    match (kernel, input.len()) {
        (Kernel::Identity, n) => out[..n].copy_from_slice(input),
        (Kernel::Dct, 4) => {
            vectorized!(isa, simd => store(dct4(load(simd, input), &TWIDDLES), out))
        }
        (Kernel::Dct, 8) => {
            vectorized!(isa, simd => store(dct8(load(simd, input), &TWIDDLES), out))
        }
        (Kernel::Dct, 16) => {
            vectorized!(isa, simd => store(dct16(load(simd, input), &TWIDDLES), out))
        }
        (Kernel::Dct, 32) => {
            vectorized!(isa, simd => store(dct32(load(simd, input), &TWIDDLES), out))
        }
        (Kernel::Dct, _) => {
            vectorized!(isa, simd => store(dct64(load(simd, input), &TWIDDLES), out))
        }
        (Kernel::Adst, 4) => vectorized!(isa, simd => adst::<_, 4>(simd, input, out)),
        (Kernel::Adst, 8) => vectorized!(isa, simd => adst::<_, 8>(simd, input, out)),
        (Kernel::Adst, _) => vectorized!(isa, simd => adst::<_, 16>(simd, input, out)),
    }
}

/// Writes `source - prediction` in strips of eight columns. Returns its energy if a side is 64.
#[inline(always)]
fn subtract<S: Simd>(
    simd: S,
    size: Size,
    source: View<'_>,
    prediction: View<'_>,
    out: &mut [Row; 64 * 8],
) -> f32 {
    #[inline(always)]
    fn rows<S: Simd, const W: usize>(
        simd: S,
        h: usize,
        [a, b]: [View<'_>; 2],
        out: &mut [Row; 64 * 8],
    ) {
        for y in 0..h {
            let (a, b) = (a.run(0, y, W), b.run(0, y, W));
            for strip in 0..W / 8 {
                let difference =
                    load_wide(simd, &a[strip * 8..]) - load_wide(simd, &b[strip * 8..]);
                difference.to_float::<f32x8<S>>().store_array(&mut out[(strip * h + y) % 512]);
            }
        }
    }
    match size.stride() {
        8 => rows::<S, 8>(simd, size.h(), [source, prediction], out),
        16 => rows::<S, 16>(simd, size.h(), [source, prediction], out),
        32 => rows::<S, 32>(simd, size.h(), [source, prediction], out),
        _ => rows::<S, 64>(simd, size.h(), [source, prediction], out),
    }
    if size.longer_log2() == 6 { energy(simd, &out[..size.area() / 8]) } else { 0.0 }
}

/// The sum of squares of an even number of rows.
#[inline(always)]
fn energy<S: Simd>(simd: S, rows: &[Row]) -> f32 {
    let mut sums = [f32x8::splat(simd, 0.0); 2];
    for pair in rows.as_chunks::<2>().0 {
        let [a, b] = load(simd, pair);
        sums = [sums[0] + a * a, sums[1] + b * b];
    }
    sum_lanes(simd, sums[0] + sums[1])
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
        let out = &mut self.residual.0;
        self.energy = vectorized!(self.isa, simd => subtract(simd, size, source, prediction, out));
    }

    /// Transforms the residual, and returns the energy of the frequencies that a side of 64
    /// samples leaves out.
    pub(crate) fn transform(&mut self, tx_type: TxType, out: &mut Coefficients<f32>) -> f32 {
        vectorized!(self.isa, simd => self.both_passes(simd, tx_type, out))
    }

    #[inline(always)]
    fn both_passes<S: Simd>(
        &mut self,
        simd: S,
        tx_type: TxType,
        out: &mut Coefficients<f32>,
    ) -> f32 {
        let Self { isa, size, .. } = *self;
        let (vertical, horizontal) = tx_type.kernels();
        let (w, h, stride) = (size.w(), size.h(), size.stride());
        let (coded_w, bands) = (w.min(32), h.min(32).div_ceil(8));
        if h == 4 {
            self.strip.0[4..8].fill([0.0; 8]);
        }
        for strip in 0..stride / 8 {
            transform_1d(isa, vertical, &self.residual.0[strip * h..][..h], &mut self.strip.0);
            for band in 0..bands {
                transpose_32(
                    simd,
                    &self.strip.0[band * 8..],
                    &mut self.bands.0[band * stride + strip * 8..],
                );
            }
        }
        for band in 0..bands {
            transform_1d(
                isa,
                horizontal,
                &self.bands.0[band * stride..][..w],
                &mut out[band * coded_w..],
            );
        }
        if size.longer_log2() < 6 {
            return 0.0;
        }
        (self.energy - energy(simd, &out[..bands * coded_w])).max(0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tests::samples::Random;

    #[test]
    fn every_kernel_follows_its_definition() {
        let samples = Random(1).noise(8, 64, 12);
        let input: Vec<Row> =
            (0..64).map(|y| std::array::from_fn(|x| samples[(x, y)].into())).collect();
        let kernels = [4, 8, 16, 32, 64]
            .map(|n| (Kernel::Dct, n))
            .into_iter()
            .chain([4, 8, 16].map(|n| (Kernel::Adst, n)));
        for ((kernel, n), isa) in
            kernels.flat_map(|case| Isa::available().map(move |isa| (case, isa)))
        {
            let mut out = [[0.0; 8]; 32];
            transform_1d(isa, kernel, &input[..n], &mut out);
            for (k, lane) in (0..n.min(32)).flat_map(|k| (0..8).map(move |lane| (k, lane))) {
                let exact: f32 = (0..n).map(|i| input[i][lane] * basis(kernel, n, k, i)).sum();
                // A tenth of the finest step.
                assert!(
                    (out[k][lane] - exact).abs() < 0.05,
                    "{kernel:?} {n}: {} for {exact}",
                    out[k][lane]
                );
            }
        }
    }
}
