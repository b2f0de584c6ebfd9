//! From a quality number to quantisers, filter strengths and the price of distortion.

use crate::approximate::log2;
use crate::geometry::Size;
use crate::obu::{Cdef, Quantization};
use crate::perceptual::{Spectrum, Visibility};
use crate::picture::Format;
use crate::tables::quantizer::{AC_STEP, DC_STEP};
use crate::{Content, Settings};

/// The base-2 logarithm of the finest luma step, in 8-bit units, at quality 0, 10, ... 100.
const LOG_STEPS: [f32; 11] = [9.38, 8.85, 8.3, 7.78, 7.2, 6.58, 5.99, 5.46, 4.94, 4.14, 2.39];

/// The distortion that is worth one bit, in squared steps, where errors count the same everywhere.
const PLAIN_LAMBDA: f32 = 0.1;
/// The same for a picture, in squared steps of the quality.
const LAMBDA: f32 = 0.035;

/// How many segments there are, and how far apart their steps lie in powers of two.
const SEGMENTS: f32 = 6.0;
const SEGMENT_SPACING: f32 = 0.4;
/// The first segment's step over the quality's, in powers of two.
const FIRST_SEGMENT: f32 = -0.35;
/// The power of a block's visibility that its step follows, and the share of each kind in it.
const STEP_POWER: f32 = 0.5;
const STEP_SHARES: [f32; 2] = [3.0, 0.03];
const STEP_OFFSET: f32 = 0.35;
const STEP_SLOPE: f32 = 0.0;
const STEP_AREA: f32 = 0.0;

/// The steps of DC and AC coefficients in each plane, over luma's AC step.
const STEP_RATIOS: [[f32; 2]; 3] = [[0.9, 1.0], [0.8, 1.1], [0.8, 1.0]];
const MATRIX_LEVELS: [f32; 3] = [4.0, 4.0, 4.0];
const MATRIX_SLOPE: f32 = 0.0;
const CHROMA_SLOPE: f32 = 0.0;
const CHROMA_STEP_SLOPE: f32 = 0.0;
const SUBSAMPLED_STEP: f32 = 0.75;
const SUBSAMPLED_WEIGHT: f32 = 1.0;

const DEBLOCK_LUMA: f32 = 0.15;
const DEBLOCK_CHROMA: f32 = 0.12;
const DEBLOCK_SHARPNESS: f32 = 0.0;
const CDEF_PRIMARY: f32 = 0.01;
const CDEF_SECONDARY: f32 = 0.006;
const CDEF_CHROMA_PRIMARY: f32 = 0.01;
const CDEF_CHROMA_SECONDARY: f32 = 0.003;
const CDEF_DAMPING: f32 = 4.0;

/// Everything that follows from the quality.
pub(crate) struct Tuning {
    pub(crate) quantization: Quantization,
    pub(crate) spectra: [Spectrum; 3],
    /// The bits that a squared error of one code value is worth in each plane, where it shows fully.
    pub(crate) bits_per_error: [f32; 3],
    /// Whether the picture's own detail hides errors.
    pub(crate) masking: bool,
    pub(crate) deblock_levels: [u8; 3],
    pub(crate) deblock_sharpness: u8,
    pub(crate) cdef: Option<Cdef>,
}

impl Tuning {
    pub(crate) fn new(format: &Format, settings: &Settings) -> Self {
        if settings.lossless {
            return Self::unfiltered(0, 0.0);
        }
        let position = settings.quality / 10.0;
        let knot = (position as usize).min(9);
        let step = (LOG_STEPS[knot]
            + (LOG_STEPS[knot + 1] - LOG_STEPS[knot]) * (position - knot as f32))
            .exp2();
        match settings.content {
            Content::Picture => Self::perceptual(format, step),
            Content::Alpha | Content::Map => Self::uniform(format, step),
        }
    }

    fn unfiltered(index: u8, bits_per_error: f32) -> Self {
        Self {
            quantization: Quantization {
                segments: vec![index],
                offsets: [[0; 2]; 3],
                matrix_levels: [15; 3],
            },
            spectra: [Spectrum::FLAT; 3],
            bits_per_error: [bits_per_error; 3],
            masking: false,
            deblock_levels: [0; 3],
            deblock_sharpness: 0,
            cdef: None,
        }
    }

    /// Plain squared error.
    fn uniform(format: &Format, step: f32) -> Self {
        let index = nearest_index(&AC_STEP, format, step);
        Self {
            deblock_levels: [level(DEBLOCK_LUMA * step, 63); 3],
            ..Self::unfiltered(index, bits_per_error(format, step) / PLAIN_LAMBDA)
        }
    }

    fn perceptual(format: &Format, step: f32) -> Self {
        let segment_step = |segment: usize| {
            step * (FIRST_SEGMENT
                + STEP_SLOPE * (step.log2() - 5.7)
                + SEGMENT_SPACING * segment as f32)
                .exp2()
        };
        let segments: Vec<u8> = (0..SEGMENTS as usize)
            .map(|segment| nearest_index(&AC_STEP, format, segment_step(segment)))
            .collect();

        let (mut spectra, mut weights, mut step_ratios) =
            ([Spectrum::luma(); 3], [1.0; 3], [STEP_RATIOS[0]; 3]);
        let matrix = |base: f32| level(base + MATRIX_SLOPE * (6.0 - step.log2()), 15);
        let mut matrix_levels = [matrix(MATRIX_LEVELS[0]); 3];
        if !format.color.is_rgb() {
            let (sx, sy) = format.subsampling.shifts(1);
            // A subsampled error covers more of the picture.
            let finer = SUBSAMPLED_STEP.powi((sx + sy) as i32);
            spectra[1..].copy_from_slice(&Spectrum::chroma((sx, sy)));
            matrix_levels[1..].copy_from_slice(&[MATRIX_LEVELS[1], MATRIX_LEVELS[2]].map(matrix));
            let boost = (step / 64.0).powf(CHROMA_SLOPE);
            let finer = finer * (step / 64.0).powf(CHROMA_STEP_SLOPE) / boost.sqrt();
            let boost = boost * SUBSAMPLED_WEIGHT.powi((sx + sy) as i32);
            weights = [1.0, boost, boost];
            for plane in [1, 2] {
                step_ratios[plane] = STEP_RATIOS[plane].map(|ratio| ratio * finer);
            }
        }
        // Offsets hold for all segments, and are exact for the third.
        let offset = |table, ratio: f32| {
            let index = nearest_index(table, format, segment_step(2) * ratio);
            (i16::from(index) - i16::from(segments[2])).clamp(-63, 63) as i8
        };
        let offsets = step_ratios.map(|[dc, ac]| [offset(&DC_STEP, dc), offset(&AC_STEP, ac)]);

        let strengths = [
            [level(CDEF_PRIMARY * step, 15), level(CDEF_SECONDARY * step, 3)],
            [level(CDEF_CHROMA_PRIMARY * step, 15), level(CDEF_CHROMA_SECONDARY * step, 3)],
        ];
        Self {
            quantization: Quantization { segments, offsets, matrix_levels },
            spectra,
            bits_per_error: weights.map(|weight| weight * bits_per_error(format, step) / LAMBDA),
            masking: true,
            deblock_levels: [DEBLOCK_LUMA, DEBLOCK_CHROMA, DEBLOCK_CHROMA]
                .map(|slope| level(slope * step, 63)),
            deblock_sharpness: level(DEBLOCK_SHARPNESS, 7),
            cdef: (strengths != [[0; 2]; 2])
                .then_some(Cdef { damping: level(CDEF_DAMPING, 6), strengths }),
        }
    }

    /// The segment, as a real number, whose step suits a block.
    pub(crate) fn ideal_segment([luma, cb, cr]: &Visibility, size: Size) -> f32 {
        let visibility =
            luma.coarse + STEP_SHARES[0] * luma.fine + STEP_SHARES[1] * (cb.coarse + cr.coarse);
        let area = STEP_AREA * (f32::from(size.area_log2()) - 8.0);
        (STEP_OFFSET + area - STEP_POWER * (log2(visibility) + 2.0) + 0.3 - FIRST_SEGMENT)
            / SEGMENT_SPACING
    }
}

fn level(value: f32, max: u8) -> u8 {
    (value.round() as u8).min(max)
}

fn depth_scale(format: &Format) -> f32 {
    f32::from(1u16 << (format.bit_depth - 8))
}

fn bits_per_error(format: &Format, step: f32) -> f32 {
    let orthonormal_step = step * depth_scale(format) / 8.0;
    1.0 / (orthonormal_step * orthonormal_step)
}

/// The index whose step is nearest to `step` in 8-bit units. Index 0 is left to lossless frames.
fn nearest_index(table: &[[u16; 256]; 3], format: &Format, step: f32) -> u8 {
    let (steps, step) = (&table[usize::from(format.bit_depth - 8) / 2], step * depth_scale(format));
    (1..255).find(|&i| f32::from(steps[i] + steps[i + 1]) >= 2.0 * step).unwrap_or(255) as u8
}
