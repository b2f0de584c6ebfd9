//! The normative one-dimensional inverse transforms (AV1 7.13.2), on eight lanes at once.
//!
//! Products wrap at 32 bits, which is harmless: conformance bounds the sums that they enter.

use fearless_simd::{i32x8, prelude::*};

use super::Kernel;
use crate::simd::{Isa, vectorized};

/// `Cos128_Lookup`.
const COSINES: [i32; 65] = [
    4096, 4095, 4091, 4085, 4076, 4065, 4052, 4036, 4017, 3996, 3973, 3948, 3920, 3889, 3857, 3822,
    3784, 3745, 3703, 3659, 3612, 3564, 3513, 3461, 3406, 3349, 3290, 3229, 3166, 3102, 3035, 2967,
    2896, 2824, 2751, 2675, 2598, 2520, 2440, 2359, 2276, 2191, 2106, 2019, 1931, 1842, 1751, 1660,
    1567, 1474, 1380, 1285, 1189, 1092, 995, 897, 799, 700, 601, 501, 401, 301, 201, 101, 0,
];

#[inline(always)]
fn cos128(angle: usize) -> i32 {
    match angle & 255 {
        a @ 0..=64 => COSINES[a],
        a @ 65..=128 => -COSINES[128 - a],
        a @ 129..=192 => -COSINES[a - 128],
        a => COSINES[256 - a],
    }
}

#[inline(always)]
fn brev(bits: u32, x: usize) -> usize {
    x.reverse_bits() >> (usize::BITS - bits)
}

#[inline(always)]
pub(super) fn round12<S: Simd>(x: i32x8<S>) -> i32x8<S> {
    (x + 2048) >> 12
}

/// The specification's array `T`, with the range that its sums are clamped to.
struct Network<S: Simd, const N: usize> {
    t: [i32x8<S>; N],
    min: i32x8<S>,
    max: i32x8<S>,
}

impl<S: Simd, const N: usize> Network<S, N> {
    #[inline(always)]
    fn load(simd: S, data: &[[i32; 8]], max: i32, order: impl Fn(usize) -> usize) -> Self {
        let data = &data[..N];
        let mut t = [i32x8::splat(simd, 0); N];
        for (i, t) in t.iter_mut().enumerate() {
            *t = i32x8::load_array_ref(simd, &data[order(i)]);
        }
        Self { t, min: i32x8::splat(simd, -max - 1), max: i32x8::splat(simd, max) }
    }

    /// `B`: a rotation.
    #[inline(always)]
    fn b(&mut self, a: usize, b: usize, angle: usize, flip: bool) {
        let (cos, sin) = (cos128(angle), cos128(angle + 192));
        let x = round12(self.t[a] * cos - self.t[b] * sin);
        let y = round12(self.t[a] * sin + self.t[b] * cos);
        (self.t[a], self.t[b]) = if flip { (y, x) } else { (x, y) };
    }

    /// `H`: a sum and a difference.
    #[inline(always)]
    fn h(&mut self, a: usize, b: usize, flip: bool) {
        let (a, b) = if flip { (b, a) } else { (a, b) };
        let (x, y) = (self.t[a], self.t[b]);
        self.t[a] = (x + y).max(self.min).min(self.max);
        self.t[b] = (x - y).max(self.min).min(self.max);
    }

    /// `H` on the mirrored pairs within each run of `len` entries of `start..2 * start`, every
    /// other run flipped: the form of all additions in the odd half of a DCT.
    #[inline(always)]
    fn mirror_runs(&mut self, start: usize, len: usize) {
        for pair in 0..start / 2 {
            let (run, j) = (pair / (len / 2), pair % (len / 2));
            self.h(start + run * len + j, start + run * len + len - 1 - j, run % 2 == 1);
        }
    }

    /// Joins the even and the odd half of a DCT of `len` points.
    #[inline(always)]
    fn join(&mut self, len: usize) {
        for i in 0..len / 2 {
            self.h(i, len - 1 - i, false);
        }
    }

    /// The steps of 7.13.2.3, gathered by the length that first needs them.
    #[inline(always)]
    fn dct(&mut self) {
        self.b(0, 1, 32, true);
        self.b(2, 3, 48, false);
        self.join(4);
        if N >= 8 {
            self.b(4, 7, 56, false);
            self.b(5, 6, 24, false);
            self.mirror_runs(4, 2);
            self.b(6, 5, 32, true);
            self.join(8);
        }
        if N >= 16 {
            self.dct16_odd();
            self.join(16);
        }
        if N >= 32 {
            self.dct32_odd();
            self.join(32);
        }
        if N >= 64 {
            self.dct64_odd();
            self.join(64);
        }
    }

    #[inline(always)]
    fn dct16_odd(&mut self) {
        for i in 0..4 {
            self.b(8 + i, 15 - i, 12 + (brev(2, 3 - i) << 4), false);
        }
        self.mirror_runs(8, 2);
        for i in 0..2 {
            self.b(14 - i, 9 + i, 48 + 64 * i, true);
        }
        self.mirror_runs(8, 4);
        for i in 0..2 {
            self.b(13 - i, 10 + i, 32, true);
        }
    }

    #[inline(always)]
    fn dct32_odd(&mut self) {
        for i in 0..8 {
            self.b(16 + i, 31 - i, 6 + (brev(3, 7 - i) << 3), false);
        }
        self.mirror_runs(16, 2);
        for k in 0..4 {
            let (i, j) = (k / 2, k % 2);
            self.b(30 - 4 * i - j, 17 + 4 * i + j, 56 - 32 * i + 64 * j, true);
        }
        self.mirror_runs(16, 4);
        for i in 0..4 {
            self.b(29 - i, 18 + i, 48 + (i >> 1) * 64, true);
        }
        self.mirror_runs(16, 8);
        for i in 0..4 {
            self.b(27 - i, 20 + i, 32, true);
        }
    }

    #[inline(always)]
    fn dct64_odd(&mut self) {
        for i in 0..16 {
            self.b(32 + i, 63 - i, 63 - 4 * brev(4, i), false);
        }
        self.mirror_runs(32, 2);
        for k in 0..8 {
            let (i, j) = (k / 2, k % 2);
            self.b(62 - 4 * i - j, 33 + 4 * i + j, 60 - 16 * brev(2, i) + 64 * j, true);
        }
        self.mirror_runs(32, 4);
        for k in 0..8 {
            let (i, j) = (k / 4, k % 4);
            self.b(61 - 8 * i - j, 34 + 8 * i + j, 56 - 32 * i + (j >> 1) * 64, true);
        }
        self.mirror_runs(32, 8);
        for i in 0..8 {
            self.b(59 - i, 36 + i, 48 + (i >> 2) * 64, true);
        }
        self.mirror_runs(32, 16);
        for i in 0..8 {
            self.b(55 - i, 40 + i, 32, true);
        }
    }

    /// `H` on all pairs that are `distance` apart.
    #[inline(always)]
    fn add_pairs(&mut self, distance: usize) {
        for pair in 0..N / 2 {
            let i = pair / distance * 2 * distance + pair % distance;
            self.h(i, i + distance, false);
        }
    }

    /// 7.13.2.7 and 7.13.2.8.
    #[inline(always)]
    fn adst(&mut self) {
        for i in 0..N / 2 {
            self.b(2 * i, 2 * i + 1, 64 - 32 / N - 128 / N * i, true);
        }
        if N == 16 {
            self.add_pairs(8);
            for i in 0..2 {
                self.b(8 + 2 * i, 9 + 2 * i, 56 - 32 * i, true);
                self.b(13 + 2 * i, 12 + 2 * i, 8 + 32 * i, true);
            }
        }
        self.add_pairs(4);
        for j in 0..N / 8 {
            self.b(4 + 8 * j, 5 + 8 * j, 48, true);
            self.b(7 + 8 * j, 6 + 8 * j, 16, true);
        }
        self.add_pairs(2);
        for i in 0..N / 4 {
            self.b(2 + 4 * i, 3 + 4 * i, 32, true);
        }
    }
}

#[inline(always)]
fn dct<S: Simd, const N: usize>(simd: S, data: &mut [[i32; 8]], max: i32) {
    let mut network = Network::<S, N>::load(simd, data, max, |i| brev(N.ilog2(), i));
    network.dct();
    for (t, out) in network.t.iter().zip(&mut data[..N]) {
        t.store_array(out);
    }
}

#[inline(always)]
fn adst<S: Simd, const N: usize>(simd: S, data: &mut [[i32; 8]], max: i32) {
    let mut network =
        Network::<S, N>::load(simd, data, max, |i| if i % 2 == 1 { i - 1 } else { N - 1 - i });
    network.adst();
    for (i, out) in data[..N].iter_mut().enumerate() {
        let t = network.t[brev(N.ilog2(), i ^ (i >> 1))];
        (if i % 2 == 1 { -t } else { t }).store_array(out);
    }
}

/// 7.13.2.6.
#[inline(always)]
fn adst4<S: Simd>(simd: S, data: &mut [[i32; 8]]) {
    let [a, b, c, d] = Network::<S, 4>::load(simd, data, 0, |i| i).t;
    let first = a * 1321 + c * 3803 + d * 2482;
    let second = a * 2482 - c * 1321 - d * 3803;
    let b = b * 3344;
    for (x, out) in
        [first + b, second + b, (a - c + d) * 3344, first + second - b].into_iter().zip(data)
    {
        round12(x).store_array(out);
    }
}

/// 7.13.2.15. The factor's whole part is kept apart, so that 12-bit products fit.
#[inline(always)]
fn identity<S: Simd>(simd: S, data: &mut [[i32; 8]]) {
    let factor = [5793, 8192, 11586, 16384][data.len().ilog2() as usize - 2];
    for row in data {
        let x = i32x8::load_array_ref(simd, row);
        (x * (factor >> 12) + round12(x * (factor & 4095))).store_array(row);
    }
}

/// Transforms `data` in place, with sums clamped to `-max - 1..=max`.
pub(super) fn transform_1d(isa: Isa, kernel: Kernel, data: &mut [[i32; 8]], max: i32) {
    match (kernel, data.len()) {
        (Kernel::Identity, _) => vectorized!(isa, simd => identity(simd, data)),
        (Kernel::Dct, 4) => vectorized!(isa, simd => dct::<_, 4>(simd, data, max)),
        (Kernel::Dct, 8) => vectorized!(isa, simd => dct::<_, 8>(simd, data, max)),
        (Kernel::Dct, 16) => vectorized!(isa, simd => dct::<_, 16>(simd, data, max)),
        (Kernel::Dct, 32) => vectorized!(isa, simd => dct::<_, 32>(simd, data, max)),
        (Kernel::Dct, _) => vectorized!(isa, simd => dct::<_, 64>(simd, data, max)),
        (Kernel::Adst, 4) => vectorized!(isa, simd => adst4(simd, data)),
        (Kernel::Adst, 8) => vectorized!(isa, simd => adst::<_, 8>(simd, data, max)),
        (Kernel::Adst, _) => vectorized!(isa, simd => adst::<_, 16>(simd, data, max)),
    }
}
