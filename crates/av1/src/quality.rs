//! From a quality number to quantisers, filter strengths and the price of distortion.

use crate::approximate::{exp2, log2};
use crate::obu::{Cdef, Quantization};
use crate::perceptual::{Spectrum, Visibility};
use crate::picture::Format;
use crate::tables::quantizer::{AC_STEP, DC_STEP};
use crate::{Content, Settings};

/// The base-2 logarithm of a step, in 8-bit units, at quality 0, 10, ... 100. With these, photos
/// get the mean SSIMULACRA2 score that libavif and libaom give them.
const LOG_STEPS: [f32; 11] = [9.38, 8.85, 8.3, 7.78, 7.2, 6.58, 5.99, 5.46, 4.94, 4.14, 2.39];
/// The same where errors count the same everywhere.
const PLAIN_LOG_STEPS: [f32; 11] = [10.0, 9.3, 8.6, 7.9, 7.3, 6.8, 6.4, 6.0, 5.4, 4.6, 2.0];

/// The squared error that is worth one bit, in squared steps: for errors that show fully in a
/// picture, and where all count the same.
const LAMBDA: f32 = 0.035;
const PLAIN_LAMBDA: f32 = 0.11;

/// Blocks take their step from one of these segments.
const SEGMENTS: usize = 7;
/// The first segment's step over the quality's, and each one's over the last, in powers of two.
const FIRST_SEGMENT: f32 = -0.25;
const SEGMENT_SPACING: f32 = 0.28;
/// How much faster the steps of segments grow than that of the quality.
const STEP_SLOPE: f32 = 0.05;
/// The shares of fine luma and of coarse chroma in the visibility that decides a block's step.
const STEP_SHARES: [f32; 2] = [2.4, 0.025];
/// The power of that visibility which the step follows, and the segment for a visibility of 1.
const STEP_POWER: f32 = 0.44;
const FLAT_SEGMENT: f32 = -0.1;

/// The steps of DC and of AC coefficients in each plane, over luma's AC step.
const STEP_RATIOS: [[f32; 2]; 3] = [[0.87, 1.0], [0.8, 1.35], [0.95, 1.32]];
/// What each halving of chroma's resolution multiplies its step and its filters by.
const SUBSAMPLED_STEP: f32 = 0.8;
const SUBSAMPLED_FILTERS: f32 = 0.62;
/// The matrix of each plane at a step of 64, and how much flatter it is at half that step.
const MATRIX_LEVELS: [f32; 3] = [4.1, 3.0, 4.0];
const MATRIX_SLOPE: f32 = 0.9;

/// The loop filters' strengths for each unit of step, in luma and in chroma. CDEF has a primary and
/// a secondary one.
const DEBLOCK_LEVELS: [f32; 2] = [0.11, 0.18];
const CDEF_STRENGTHS: [[f32; 2]; 2] = [[0.011, 0.007], [0.02, 0.003]];
const CDEF_DAMPING: u8 = 5;
/// The deblocking level for each unit of step, where errors count the same everywhere.
const PLAIN_DEBLOCK: f32 = 0.15;

/// Everything that follows from the quality.
pub(crate) struct Tuning {
    pub(crate) quantization: Quantization,
    pub(crate) spectra: [Spectrum; 3],
    /// The bits that a squared error of one code value is worth where it shows fully.
    pub(crate) bits_per_error: f32,
    /// Whether the picture's own detail hides errors.
    pub(crate) masking: bool,
    pub(crate) deblock_levels: [u8; 3],

    pub(crate) cdef: Option<Cdef>,
}

impl Tuning {
    pub(crate) fn new(format: &Format, settings: &Settings) -> Self {
        if settings.lossless {
            return Self::unfiltered(0, 0.0);
        }
        let position = settings.quality / 10.0;
        let knot = (position as usize).min(9);
        let between = |knots: [f32; 11]| {
            knots[knot] + (knots[knot + 1] - knots[knot]) * (position - knot as f32)
        };
        match settings.content {
            Content::Picture => Self::perceptual(format, between(LOG_STEPS)),
            Content::Alpha | Content::Map => Self::uniform(format, exp2(between(PLAIN_LOG_STEPS))),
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
            bits_per_error,
            masking: false,
            deblock_levels: [0; 3],

            cdef: None,
        }
    }

    /// Plain squared error.
    fn uniform(format: &Format, step: f32) -> Self {
        let coded_step = step * format.depth_scale();
        Self {
            deblock_levels: [level(PLAIN_DEBLOCK * step, 63); 3],
            ..Self::unfiltered(
                nearest_index(&AC_STEP, format, coded_step),
                bits_per_error(coded_step, PLAIN_LAMBDA),
            )
        }
    }

    fn perceptual(format: &Format, log_step: f32) -> Self {
        let (mut spectra, mut filter_scales) = ([Spectrum::luma(); 3], [1.0; 2]);
        let (mut step_ratios, mut matrices) = ([STEP_RATIOS[0]; 3], [MATRIX_LEVELS[0]; 3]);
        if !format.color.is_rgb() {
            let (sx, sy) = format.subsampling.shifts(1);
            spectra[1..].copy_from_slice(&Spectrum::chroma((sx, sy)));
            (step_ratios, matrices) = (STEP_RATIOS, MATRIX_LEVELS);
            for _ in 0..sx + sy {
                step_ratios[1..]
                    .as_flattened_mut()
                    .iter_mut()
                    .for_each(|ratio| *ratio *= SUBSAMPLED_STEP);
                filter_scales[1] *= SUBSAMPLED_FILTERS;
            }
        }

        let first = log_step + FIRST_SEGMENT + STEP_SLOPE * (log_step - 5.7);
        let index = |table, segment: usize, ratio: f32| {
            let step = ratio * exp2(first + SEGMENT_SPACING * segment as f32);
            nearest_index(table, format, step / format.unit())
        };
        let segments: Vec<u8> =
            (0..SEGMENTS).map(|segment| index(&AC_STEP, segment, 1.0)).collect();
        // Offsets hold for all segments, and are exact for the third.
        let offset = |table, ratio| {
            (i16::from(index(table, 2, ratio)) - i16::from(segments[2])).clamp(-63, 63) as i8
        };
        let offsets = step_ratios.map(|[dc, ac]| [offset(&DC_STEP, dc), offset(&AC_STEP, ac)]);
        let matrix_levels = matrices.map(|base| level(base + MATRIX_SLOPE * (6.0 - log_step), 15));

        let coded_step = exp2(log_step) / format.unit();
        let steps = filter_scales.map(|scale| scale * coded_step / format.depth_scale());
        let strengths = [0, 1].map(|kind| {
            let [primary, secondary] = CDEF_STRENGTHS[kind].map(|strength| strength * steps[kind]);
            [level(primary, 15), level(secondary, 3)]
        });
        Self {
            quantization: Quantization { segments, offsets, matrix_levels },
            spectra,
            bits_per_error: bits_per_error(coded_step, LAMBDA),
            masking: true,
            deblock_levels: [0, 1, 1].map(|kind| level(DEBLOCK_LEVELS[kind] * steps[kind], 63)),
            cdef: (strengths != [[0; 2]; 2]).then_some(Cdef { damping: CDEF_DAMPING, strengths }),
        }
    }
}

/// The segment, as a real number, whose step suits a block.
pub(crate) fn ideal_segment([luma, cb, cr]: &Visibility) -> f32 {
    let visibility =
        luma.coarse + STEP_SHARES[0] * luma.fine + STEP_SHARES[1] * (cb.coarse + cr.coarse);
    FLAT_SEGMENT - STEP_POWER / SEGMENT_SPACING * log2(visibility)
}

fn level(value: f32, max: u8) -> u8 {
    (value.round() as u8).min(max)
}

fn bits_per_error(step: f32, lambda: f32) -> f32 {
    // AV1's steps are eight times the orthonormal ones.
    64.0 / (lambda * step * step)
}

/// The index whose step is nearest to `step`. Index 0 is left to lossless frames.
fn nearest_index(table: &[[u16; 256]; 3], format: &Format, step: f32) -> u8 {
    let steps = &table[usize::from(format.bit_depth - 8) / 2];
    (1..255).find(|&i| f32::from(steps[i] + steps[i + 1]) >= 2.0 * step).unwrap_or(255) as u8
}
