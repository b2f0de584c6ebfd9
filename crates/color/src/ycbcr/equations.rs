//! The equations of H.273, 8.3, between code values of RGB and of YCbCr.

use crate::matrix3::{self, IDENTITY, Matrix3};
use crate::{Chromaticities, Cicp, Error, Levels, Matrix, Range, Transfer};

/// Three rows of three factors and an offset.
pub(super) type Affine = [[f32; 4]; 3];

/// One matrix at one pair of depths.
#[derive(Debug, Clone)]
pub(super) struct Equations {
    form: Form,
    pub(super) ycbcr: [Levels; 3],
    pub(super) rgb: Levels,
}

#[derive(Debug, Clone)]
#[expect(clippy::large_enum_variant, reason = "there is one for each conversion, not each pixel")]
enum Form {
    /// From R'G'B' to Y'CbCr.
    Linear(Matrix3),
    /// `reach` holds, for blue and then red, how far below and above luma each can lie.
    ConstantLuminance { weights: [f64; 3], transfer: Transfer, reach: [[f64; 2]; 2] },
    /// Each pair is a matrix and its inverse: RGB to LMS, and L'M'S' to ICtCp.
    ICtCp { transfer: Transfer, cones: [Matrix3; 2], opponents: [Matrix3; 2] },
    /// Reversible YCgCo, in integers, on RGB that has these levels.
    Lifting(Levels),
}

impl Equations {
    pub(super) fn new(cicp: Cicp, ycbcr_depth: u8, rgb_depth: u8) -> Result<Self, Error> {
        let Cicp { primaries, transfer, matrix, range } = cicp.or_default();
        let luma = Levels::luma(ycbcr_depth, range)?;
        let mut chroma = Levels::chroma(ycbcr_depth, range)?;
        let derived =
            primaries.chromaticities().unwrap_or(Chromaticities::SRGB).luminance_weights();
        let weights = |red, blue| [red, 1.0 - red - blue, blue];
        let form = match matrix {
            Matrix::Identity => {
                chroma = luma;
                Form::Linear([IDENTITY[1], IDENTITY[2], IDENTITY[0]])
            }
            Matrix::Bt709 => Form::weighted(weights(0.2126, 0.0722)),
            Matrix::Fcc => Form::weighted(weights(0.30, 0.11)),
            Matrix::Bt470Bg | Matrix::Bt601 => Form::weighted(weights(0.299, 0.114)),
            Matrix::Smpte240 => Form::weighted(weights(0.212, 0.087)),
            Matrix::Bt2020 => Form::weighted(weights(0.2627, 0.0593)),
            Matrix::Derived => Form::weighted(derived),
            Matrix::YCgCo => {
                // It is defined on quantised RGB, so its chroma has luma's span.
                chroma.span = luma.span;
                Form::Linear([[0.25, 0.5, 0.25], [-0.25, 0.5, -0.25], [0.5, 0.0, -0.5]])
            }
            Matrix::YDzDx => Form::Linear([
                IDENTITY[1],
                [0.0, -0.5, 0.986566 / 2.0],
                [0.5, -0.991902 / 2.0, 0.0],
            ]),
            Matrix::Bt2020ConstantLuminance => {
                Form::constant_luminance(weights(0.2627, 0.0593), transfer)
            }
            Matrix::DerivedConstantLuminance => Form::constant_luminance(derived, transfer),
            Matrix::ICtCp => Form::ictcp(transfer),
            Matrix::YCgCoRe | Matrix::YCgCoRo => {
                let levels = Levels::luma(matrix.rgb_depth(ycbcr_depth), range);
                Form::Lifting(levels.map_err(|_| Error::UnsupportedDepth(ycbcr_depth))?)
            }
            Matrix::Unspecified | Matrix::IptC2 | Matrix::Reserved(_) => {
                return Err(Error::UnsupportedMatrix(matrix));
            }
        };
        Ok(Self { form, ycbcr: [luma, chroma, chroma], rgb: Levels::luma(rgb_depth, Range::Full)? })
    }

    /// [`Self::ycbcr_of`] as one matrix, where it is one.
    pub(super) fn forward_affine(&self) -> Option<Affine> {
        let Form::Linear(matrix) = &self.form else { return None };
        Some(affine(matrix, [self.rgb; 3], self.ycbcr))
    }

    /// [`Self::rgb_of`] as one matrix, where it is one.
    pub(super) fn inverse_affine(&self) -> Option<Affine> {
        let Form::Linear(matrix) = &self.form else { return None };
        Some(affine(&matrix3::invert(matrix), self.ycbcr, [self.rgb; 3]))
    }

    /// One pixel, unrounded. This and [`Self::rgb_of`] define what the kernels must give.
    pub(super) fn ycbcr_of(&self, rgb: [f64; 3]) -> [f64; 3] {
        let rgb = rgb.map(|code| code / self.rgb.span);
        let signal = match &self.form {
            Form::Linear(matrix) => matrix3::apply(matrix, rgb),
            Form::ConstantLuminance { weights, transfer, reach } => {
                let luma =
                    transfer.signal((0..3).map(|c| weights[c] * transfer.light(rgb[c])).sum());
                let chroma = |difference: f64, reach: [f64; 2]| {
                    difference / (2.0 * reach[usize::from(difference > 0.0)])
                };
                [luma, chroma(rgb[2] - luma, reach[0]), chroma(rgb[0] - luma, reach[1])]
            }
            Form::ICtCp { transfer, cones, opponents } => {
                let lms = matrix3::apply(&cones[0], rgb.map(|signal| transfer.light(signal)));
                matrix3::apply(&opponents[0], lms.map(|light| transfer.signal(light)))
            }
            Form::Lifting(levels) => {
                let [r, g, b] = rgb.map(|signal| (signal * levels.span + levels.zero).round());
                let co = r - b;
                let t = b + (co / 2.0).floor();
                let (cg, centre) = (g - t, self.ycbcr[1].zero);
                return [t + (cg / 2.0).floor(), cg + centre, co + centre];
            }
        };
        [0, 1, 2].map(|c| signal[c] * self.ycbcr[c].span + self.ycbcr[c].zero)
    }

    pub(super) fn rgb_of(&self, ycbcr: [f64; 3]) -> [f64; 3] {
        let signal = [0, 1, 2].map(|c| (ycbcr[c] - self.ycbcr[c].zero) / self.ycbcr[c].span);
        let rgb = match &self.form {
            Form::Linear(matrix) => matrix3::apply(&matrix3::invert(matrix), signal),
            Form::ConstantLuminance { weights, transfer, reach } => {
                let primary = |chroma: f64, reach: [f64; 2]| {
                    signal[0] + 2.0 * chroma * reach[usize::from(chroma > 0.0)]
                };
                let (blue, red) = (primary(signal[1], reach[0]), primary(signal[2], reach[1]));
                let [y, r, b] = [signal[0], red, blue].map(|signal| transfer.light(signal));
                [red, transfer.signal((y - weights[0] * r - weights[2] * b) / weights[1]), blue]
            }
            Form::ICtCp { transfer, cones, opponents } => {
                let lms =
                    matrix3::apply(&opponents[1], signal).map(|signal| transfer.light(signal));
                matrix3::apply(&cones[1], lms).map(|light| transfer.signal(light))
            }
            Form::Lifting(levels) => {
                let [cg, co] = [1, 2].map(|c| (ycbcr[c] - self.ycbcr[c].zero).round());
                let t = ycbcr[0] - (cg / 2.0).floor();
                let b = t - (co / 2.0).floor();
                [b + co, t + cg, b].map(|code| (code - levels.zero) / levels.span)
            }
        };
        rgb.map(|signal| signal * self.rgb.span)
    }
}

impl Form {
    fn weighted(weights: [f64; 3]) -> Self {
        let difference = |primary: usize| {
            [0, 1, 2]
                .map(|c| (IDENTITY[primary][c] - weights[c]) / (2.0 * (1.0 - weights[primary])))
        };
        Self::Linear([weights, difference(2), difference(0)])
    }

    fn constant_luminance(weights: [f64; 3], transfer: Transfer) -> Self {
        let reach = |weight: f64| [transfer.signal(1.0 - weight), 1.0 - transfer.signal(weight)];
        Self::ConstantLuminance { weights, transfer, reach: [reach(weights[2]), reach(weights[0])] }
    }

    fn ictcp(transfer: Transfer) -> Self {
        let pair = |rows: [[i16; 3]; 3]| {
            let matrix = rows.map(|row| row.map(|factor| f64::from(factor) / 4096.0));
            [matrix, matrix3::invert(&matrix)]
        };
        let cones = pair([[1688, 2146, 262], [683, 2951, 462], [99, 309, 3688]]);
        let opponents = pair(match transfer {
            Transfer::Hlg => [[2048, 2048, 0], [3625, -7465, 3840], [9500, -9212, -288]],
            _ => [[2048, 2048, 0], [6610, -13613, 7003], [17933, -17390, -543]],
        });
        Self::ICtCp { transfer, cones, opponents }
    }
}

impl Matrix {
    /// The depth of the RGB that YCbCr of `depth` bits stands for. The reversible forms of YCgCo
    /// spend one or two bits on being lossless.
    pub fn rgb_depth(self, depth: u8) -> u8 {
        match self {
            Self::YCgCoRe => depth.saturating_sub(2),
            Self::YCgCoRo => depth.saturating_sub(1),
            _ => depth,
        }
    }
}

fn affine(matrix: &Matrix3, from: [Levels; 3], to: [Levels; 3]) -> Affine {
    [0, 1, 2].map(|row| {
        let [a, b, c] = [0, 1, 2].map(|c| matrix[row][c] * to[row].span / from[c].span);
        let offset = to[row].zero - a * from[0].zero - b * from[1].zero - c * from[2].zero;
        [a, b, c, offset].map(|factor| factor as f32)
    })
}
