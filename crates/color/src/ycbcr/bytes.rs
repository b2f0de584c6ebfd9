//! AVX2 for the stages of 8-bit pixels that compilers vectorise badly: those that interleave.
//! Each gives exactly what its plain twin in `blocks` gives.

use std::arch::x86_64::*;

use bytemuck::{cast, cast_slice, pod_read_unaligned};

use super::blocks::BLOCK;

fearless_simd::kernel!(
    /// Rounds, clamps and interleaves the first `N` channels, and returns how many pixels it did.
    #[inline(always)]
    pub(super) fn store_pixels<const N: usize>(
        _avx2: Avx2,
        block: &[[f32; BLOCK]; 4],
        out: &mut [u8],
    ) -> usize {
        // Packing leaves four reds, greens, blues and alphas in each half.
        let order: [u8; 32] = std::array::from_fn(|i| (i % 16 % N * 4 + i % 16 / N) as u8);
        let gaps_closed: [u32; 8] = std::array::from_fn(|i| (i / N * 4 + i % N) as u32);
        let groups = out.chunks_exact_mut(8 * N).take(BLOCK / 8);
        let count = 8 * groups.len();
        for (index, out) in groups.enumerate() {
            let channel = |c: usize| _mm256_cvtps_epi32(cast(block[c].as_chunks::<8>().0[index]));
            let (first, second) = (
                _mm256_packs_epi32(channel(0), channel(1)),
                _mm256_packs_epi32(channel(2), channel(N - 1)),
            );
            let pixels = _mm256_shuffle_epi8(_mm256_packus_epi16(first, second), cast(order));
            let pixels: [u8; 32] = cast(_mm256_permutevar8x32_epi32(pixels, cast(gaps_closed)));
            out.copy_from_slice(&pixels[..8 * N]);
        }
        count
    }
);

fearless_simd::kernel!(
    /// Splits pixels of `N` channels into floats, and returns how many pixels it did.
    #[inline(always)]
    pub(super) fn load_pixels<const N: usize>(
        _avx2: Avx2,
        pixels: &[u8],
        block: &mut [[f32; BLOCK]; 4],
    ) -> usize {
        let groups = (pixels.len().saturating_sub(4) / (8 * N)).min(BLOCK / 8);
        // Each sample goes to the low byte of a word. An index of 128 gives zeros.
        let picks: [[u32; 8]; N] =
            std::array::from_fn(|c| std::array::from_fn(|i| 0x8080_8000 | (i % 4 * N + c) as u32));
        for index in 0..groups {
            let half =
                |at: usize| pod_read_unaligned(cast_slice(&pixels[(8 * index + at) * N..][..16]));
            let bytes = _mm256_setr_m128i(half(0), half(4));
            for (channel, pick) in block.iter_mut().zip(picks) {
                channel.as_chunks_mut::<8>().0[index] =
                    cast(_mm256_cvtepi32_ps(_mm256_shuffle_epi8(bytes, cast(pick))));
            }
        }
        8 * groups
    }
);
