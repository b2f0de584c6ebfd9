//! 8-bit YCbCr with half-width chroma to 8-bit RGB, which is most photos, in one pass of 16-bit
//! integers. Sums have six bits of fraction, and are within 0.04 of the equations before rounding.

use fearless_simd::Level;

use super::equations::Affine;
use super::{ChromaRows, YCbCrRow};

/// A matrix in which red needs no Cb and blue no Cr.
#[derive(Debug, Clone, Copy)]
pub(super) struct Fixed {
    /// For luma times 128.
    luma: i16,
    /// Takes away black, and adds a half for rounding.
    offset: i16,
    /// For centred chroma times 256: Cr to red, Cb and Cr to green, Cb to blue.
    chroma: [i16; 4],
}

impl Fixed {
    /// None if `matrix`, between 8-bit code values, is of another form.
    pub(super) fn new(matrix: &Affine) -> Option<Self> {
        let [red, green, blue] = *matrix;
        let black = |[_, cb, cr, offset]: [f32; 4]| offset + 128.0 * (cb + cr);
        let is_alike = |row: [f32; 4]| {
            (row[0] - red[0]).abs() < 1e-5 && (black(row) - black(red)).abs() < 1e-3
        };
        if !(is_alike(green) && is_alike(blue) && red[1].abs() < 1e-5 && blue[2].abs() < 1e-5) {
            return None;
        }
        let fixed = |value: f32, scale: f32| i16::try_from((value * scale).round() as i32).ok();
        let [a, b, c, d] =
            [red[2], green[1], green[2], blue[1]].map(|factor| fixed(factor, 8192.0));
        Some(Self {
            luma: fixed(red[0], 16384.0)?,
            offset: fixed(black(red) + 0.5, 64.0)?,
            chroma: [a?, b?, c?, d?],
        })
    }

    /// `row` has no alpha, and `out` three samples for each of its pixels.
    pub(super) fn convert(&self, _level: Level, row: &YCbCrRow<'_, u8>, out: &mut [u8]) {
        #[cfg(target_arch = "x86_64")]
        let done = _level.as_avx2().map_or(2, |avx2| avx2::convert(avx2, self, row, out));
        #[cfg(not(target_arch = "x86_64"))]
        let done = 2;
        let (pixels, width) = (out.as_chunks_mut().0, row.y.len());
        for x in (0..width.min(2)).chain(done..width) {
            pixels[x] = self.pixel(row, x);
        }
    }

    /// Defines what the kernel must give.
    #[inline(always)]
    fn pixel(&self, row: &YCbCrRow<'_, u8>, x: usize) -> [u8; 3] {
        let chroma = |ChromaRows { near, far }: ChromaRows<'_, u8>| {
            let line = |at: usize| 3 * i32::from(near[at]) + i32::from(far[at]);
            let other = if x.is_multiple_of(2) {
                (x / 2).saturating_sub(1)
            } else {
                (x / 2 + 1).min(near.len() - 1)
            };
            (3 * line(x / 2) + line(other) - 2048) << 4
        };
        let product = |value: i32, factor: i16| (value * i32::from(factor) + (1 << 14)) >> 15;
        let (cb, cr, [a, b, c, d]) = (chroma(row.cb), chroma(row.cr), self.chroma);
        let luma = product(i32::from(row.y[x]) << 7, self.luma) + i32::from(self.offset);
        let tints = [product(cr, a), product(cb, b) + product(cr, c), product(cb, d)];
        tints.map(|tint| ((luma + tint) >> 6).clamp(0, 255) as u8)
    }
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::*;

    use bytemuck::{cast, pod_read_unaligned};

    use super::{ChromaRows, Fixed, YCbCrRow};

    /// Where bytes `first..` of eight pixels come from: red and green in one vector, blue in another.
    const fn picks(first: usize, of_blue: bool) -> [u8; 32] {
        let (mut picks, mut i) = ([0x80; 32], 0);
        while i < 32 {
            let (pixel, channel) = ((first + i % 16) / 3, (first + i % 16) % 3);
            if (channel == 2) == of_blue {
                picks[i] = (channel % 2 * 8 + pixel) as u8;
            }
            i += 1;
        }
        picks
    }

    fearless_simd::kernel!(
        /// Starts at column 2, where chroma has a neighbour on each side, and returns where it ends.
        #[inline(always)]
        pub(super) fn convert(
            _avx2: Avx2,
            fixed: &Fixed,
            row: &YCbCrRow<'_, u8>,
            out: &mut [u8],
        ) -> usize {
            let (add, splat) = (|a, b| _mm256_add_epi16(a, b), |value| _mm256_set1_epi16(value));
            let product = |value, factor| _mm256_mulhrs_epi16(value, splat(factor));
            let groups = row.cb.near.len().saturating_sub(2) / 16;
            for group in 0..groups {
                // Unpacking gives pixels 0 to 7 and 16 to 23 of the 32, and then the others.
                let chroma = |ChromaRows { near, far }: ChromaRows<'_, u8>| {
                    let (near, far) = (&near[16 * group..][..18], &far[16 * group..][..18]);
                    let line = |at: usize| {
                        let near = _mm256_cvtepu8_epi16(pod_read_unaligned(&near[at..][..16]));
                        let far = _mm256_cvtepu8_epi16(pod_read_unaligned(&far[at..][..16]));
                        add(add(near, near), add(near, far))
                    };
                    let centre = add(add(line(1), line(1)), add(line(1), splat(-2048)));
                    let side = |at| _mm256_slli_epi16::<4>(add(centre, line(at)));
                    [
                        _mm256_unpacklo_epi16(side(0), side(2)),
                        _mm256_unpackhi_epi16(side(0), side(2)),
                    ]
                };
                let (cb, cr, [a, b, c, d]) = (chroma(row.cb), chroma(row.cr), fixed.chroma);
                let (bytes, zero) = (pod_read_unaligned(&row.y[2 + 32 * group..][..32]), splat(0));
                let luma = [_mm256_unpacklo_epi8(bytes, zero), _mm256_unpackhi_epi8(bytes, zero)];
                let out = &mut out[3 * (2 + 32 * group)..][..96];
                for half in 0..2 {
                    let luma = product(_mm256_slli_epi16::<7>(luma[half]), fixed.luma);
                    let (luma, cb, cr) = (add(luma, splat(fixed.offset)), cb[half], cr[half]);
                    // A sum that saturates is far above white anyway.
                    let channel = |tint| _mm256_srai_epi16::<6>(_mm256_adds_epi16(luma, tint));
                    let green = channel(add(product(cb, b), product(cr, c)));
                    let red_green = _mm256_packus_epi16(channel(product(cr, a)), green);
                    let blue = _mm256_packus_epi16(channel(product(cb, d)), zero);
                    let gather = |[first, second]: [[u8; 32]; 2]| -> [[u8; 16]; 2] {
                        let first = _mm256_shuffle_epi8(red_green, cast(first));
                        cast(_mm256_or_si256(first, _mm256_shuffle_epi8(blue, cast(second))))
                    };
                    // The two overlap by eight of the 24 bytes.
                    let head = gather(const { [picks(0, false), picks(0, true)] });
                    let tail = gather(const { [picks(8, false), picks(8, true)] });
                    for lane in 0..2 {
                        let out = &mut out[48 * lane + 24 * half..][..24];
                        out[..16].copy_from_slice(&head[lane]);
                        out[8..].copy_from_slice(&tail[lane]);
                    }
                }
            }
            2 + 32 * groups
        }
    );
}
