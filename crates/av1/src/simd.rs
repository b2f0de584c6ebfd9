//! The choice of instruction set, and the shuffles that portable vectors lack.
//!
//! A kernel is written once, over `fearless_simd` vectors or as loops of fixed length, and
//! [`vectorized`] compiles it for each [`Isa`]. No kernel fuses a multiplication with an addition
//! or sums lanes in an order of the processor's choosing, so all give the same bits.

#[cfg(target_arch = "x86_64")]
use core::arch::x86_64::*;

use fearless_simd::{Level, f32x8, i16x8, i16x16, i32x8, prelude::*};

/// An instruction set that this processor has.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Isa {
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    #[cfg(target_arch = "x86_64")]
    Sse2(fearless_simd::Sse2),
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::Neon),
    #[cfg(any(test, not(any(target_arch = "x86_64", target_arch = "aarch64"))))]
    Scalar(fearless_simd::Fallback),
}

impl Isa {
    /// Every instruction set that can run here, the fastest first.
    pub(crate) fn available() -> impl Iterator<Item = Self> {
        [
            #[cfg(target_arch = "x86_64")]
            Level::new().as_avx2().map(Self::Avx2),
            #[cfg(target_arch = "x86_64")]
            Level::new().as_sse2().map(Self::Sse2),
            #[cfg(target_arch = "aarch64")]
            Level::new().as_neon().map(Self::Neon),
            #[cfg(any(test, not(any(target_arch = "x86_64", target_arch = "aarch64"))))]
            Some(Self::Scalar(fearless_simd::Fallback::new())),
        ]
        .into_iter()
        .flatten()
    }

    pub(crate) fn best() -> Self {
        Self::available().next().expect("every target has its baseline")
    }
}

/// Evaluates `$body` with the features of `$isa` enabled and its token bound to `$simd`.
/// Whatever the body calls must be `#[inline(always)]` to share those features.
macro_rules! vectorized {
    ($isa:expr, $simd:ident => $body:expr) => {
        match $isa {
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Isa::Avx2($simd) => fearless_simd::Simd::vectorize(
                $simd,
                #[inline(always)]
                || $body,
            ),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Isa::Sse2($simd) => $crate::simd::out_of_line(
                #[inline(always)]
                || $body,
            ),
            #[cfg(target_arch = "aarch64")]
            $crate::simd::Isa::Neon($simd) => $body,
            #[cfg(any(test, not(any(target_arch = "x86_64", target_arch = "aarch64"))))]
            $crate::simd::Isa::Scalar($simd) => $body,
        }
    };
}
pub(crate) use vectorized;

/// Keeps the SSE2 copy of a kernel, and its stack frame, out of the way of the AVX2 one.
#[cfg(target_arch = "x86_64")]
#[inline(never)]
pub(crate) fn out_of_line<R>(kernel: impl FnOnce() -> R) -> R {
    kernel()
}

/// A value on a cache-line boundary, so that no vector in it straddles two lines.
#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Aligned<T>(pub(crate) T);

/// Loads the first eight samples of `samples` into 32-bit lanes.
#[inline(always)]
pub(crate) fn load_wide<S: Simd>(simd: S, samples: &[i16]) -> i32x8<S> {
    let samples = i16x8::from_slice(simd, &samples[..8]);
    simd.widen_i16x16(simd.combine_i16x8(samples, samples)).0
}

/// Packs lanes that fit 16 bits.
#[inline(always)]
pub(crate) fn narrow<S: Simd>(simd: S, lanes: i32x8<S>) -> i16x8<S> {
    let (low, high) = simd.split_i32x8(lanes);
    simd.saturating_narrow_i32x4(low, high)
}

/// Adds the lanes in a fixed order.
#[inline(always)]
pub(crate) fn sum_lanes<S: Simd>(simd: S, lanes: f32x8<S>) -> f32 {
    let (low, high) = simd.split_f32x8(lanes);
    let [a, b, c, d] = (low + high).to_array();
    (a + c) + (b + d)
}

/// One round of a perfect shuffle. Three of them transpose eight rows of eight.
macro_rules! shuffle_rows {
    ($r:ident, $zip:expr) => {{
        let (a, b) = $zip($r[0], $r[4]);
        let (c, d) = $zip($r[1], $r[5]);
        let (e, f) = $zip($r[2], $r[6]);
        let (g, h) = $zip($r[3], $r[7]);
        [a, b, c, d, e, f, g, h]
    }};
}

/// Transposes eight rows of eight 16-bit lanes.
#[inline(always)]
pub(crate) fn transpose_i16<S: Simd>(mut rows: [i16x8<S>; 8]) -> [i16x8<S>; 8] {
    for _ in 0..3 {
        rows = shuffle_rows!(rows, i16x8::interleave);
    }
    rows
}

/// Transposes the left and the right half of eight rows, each by itself.
#[inline(always)]
pub(crate) fn transpose_halves<S: Simd>(mut rows: [i16x16<S>; 8]) -> [i16x16<S>; 8] {
    for _ in 0..3 {
        rows = shuffle_rows!(rows, interleave_halves);
    }
    rows
}

#[inline(always)]
fn interleave_halves<S: Simd>(a: i16x16<S>, b: i16x16<S>) -> (i16x16<S>, i16x16<S>) {
    let simd = a.simd;
    #[cfg(target_arch = "x86_64")]
    if let Level::Avx2(avx2) = simd.level() {
        let [low, high] = unpack_avx2(avx2, a.to_array(), b.to_array());
        return (i16x16::load_array(simd, low), i16x16::load_array(simd, high));
    }
    let ((a0, a1), (b0, b1)) = (simd.split_i16x16(a), simd.split_i16x16(b));
    (
        simd.combine_i16x8(a0.zip_low(b0), a1.zip_low(b1)),
        simd.combine_i16x8(a0.zip_high(b0), a1.zip_high(b1)),
    )
}

/// Transposes eight rows of eight 32-bit lanes.
#[inline(always)]
pub(crate) fn transpose_32<S: Simd, T: bytemuck::Pod>(
    simd: S,
    rows: &[[T; 8]],
    out: &mut [[T; 8]],
) {
    let rows: &[[i32; 8]] = bytemuck::cast_slice(&rows[..8]);
    let out: &mut [[i32; 8]] = bytemuck::cast_slice_mut(&mut out[..8]);
    #[cfg(target_arch = "x86_64")]
    if let Level::Avx2(avx2) = simd.level() {
        return transpose_avx2(avx2, rows, out);
    }
    let mut vectors = [i32x8::splat(simd, 0); 8];
    for (vector, row) in vectors.iter_mut().zip(rows) {
        *vector = i32x8::load_array_ref(simd, row);
    }
    for _ in 0..3 {
        vectors = shuffle_rows!(vectors, i32x8::interleave);
    }
    for (vector, row) in vectors.iter().zip(out) {
        vector.store_array(row);
    }
}

#[cfg(target_arch = "x86_64")]
fearless_simd::kernel!(
    #[inline(always)]
    fn unpack_avx2(_avx2: Avx2, a: [i16; 16], b: [i16; 16]) -> [[i16; 16]; 2] {
        let (a, b) = (bytemuck::cast(a), bytemuck::cast(b));
        bytemuck::cast([_mm256_unpacklo_epi16(a, b), _mm256_unpackhi_epi16(a, b)])
    }
);

#[cfg(target_arch = "x86_64")]
fearless_simd::kernel!(
    #[inline(always)]
    fn transpose_avx2(_avx2: Avx2, rows: &[[i32; 8]], out: &mut [[i32; 8]]) {
        for half in [0, 4] {
            let mut r = [_mm256_setzero_si256(); 4];
            for (y, r) in r.iter_mut().enumerate() {
                let low =
                    bytemuck::pod_read_unaligned(bytemuck::cast_slice(&rows[y][half..half + 4]));
                let high = bytemuck::pod_read_unaligned(bytemuck::cast_slice(
                    &rows[y + 4][half..half + 4],
                ));
                *r = _mm256_setr_m128i(low, high);
            }
            let (a, b) = (_mm256_unpacklo_epi32(r[0], r[1]), _mm256_unpackhi_epi32(r[0], r[1]));
            let (c, d) = (_mm256_unpacklo_epi32(r[2], r[3]), _mm256_unpackhi_epi32(r[2], r[3]));
            out[half] = bytemuck::cast(_mm256_unpacklo_epi64(a, c));
            out[half + 1] = bytemuck::cast(_mm256_unpackhi_epi64(a, c));
            out[half + 2] = bytemuck::cast(_mm256_unpacklo_epi64(b, d));
            out[half + 3] = bytemuck::cast(_mm256_unpackhi_epi64(b, d));
        }
    }
);
