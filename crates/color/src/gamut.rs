//! Moving linear light between sets of primaries, and bringing it within one.

use crate::math::{clamp, map_in_place, map_pixels, max, min};
use crate::matrix3::{self, Matrix3};
use crate::{Chromaticities, Primaries, Row};

/// The primaries and white of a linear RGB space, whether named by a code point or a profile.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Gamut {
    to_d50: Matrix3,
    weights: [f64; 3],
}

/// Unspecified and reserved primaries are taken as BT.709's.
impl From<Primaries> for Gamut {
    fn from(primaries: Primaries) -> Self {
        let chromaticities = primaries.chromaticities().unwrap_or(Chromaticities::SRGB);
        Self { to_d50: chromaticities.to_d50(), weights: chromaticities.luminance_weights() }
    }
}

impl Gamut {
    /// None if the matrix has no inverse.
    pub(crate) fn from_d50(to_d50: Matrix3) -> Option<Self> {
        let invertible = matrix3::invert(&to_d50).as_flattened().iter().all(|v| v.abs() < 1e4);
        invertible.then_some(Self { to_d50, weights: to_d50[1] })
    }

    /// Within what the makers of one profile differ by.
    pub(crate) fn is_near(&self, other: &Self) -> bool {
        let mut pairs = self.to_d50.as_flattened().iter().zip(other.to_d50.as_flattened());
        pairs.all(|(a, b)| (a - b).abs() < 5e-4)
    }

    /// The share of red, green and blue in white's luminance.
    pub fn luminance_weights(&self) -> [f32; 3] {
        self.weights.map(|weight| weight as f32)
    }

    /// The conversion to `target`, or none if that is the same.
    pub fn matrix_to(&self, target: &Self) -> Option<GamutMatrix> {
        let matrix = matrix3::multiply(&matrix3::invert(&target.to_d50), &self.to_d50);
        (self != target).then(|| GamutMatrix(matrix.map(|row| row.map(|value| value as f32))))
    }
}

/// Converts linear light from one [`Gamut`] to another. White stays white.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct GamutMatrix([[f32; 3]; 3]);

impl GamutMatrix {
    /// Colours that the target lacks come out with channels below 0 or above 1.
    pub fn apply(&self, row: &mut Row) {
        row.mix(self.0);
    }
}

/// What becomes of a colour that a space cannot show. All others are left alone.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum GamutMap {
    /// The greatest and least channels are clipped, and the third keeps its place between them,
    /// so the colour keeps its dominant wavelength.
    KeepHue,
    /// Each channel is clipped on its own, as ICC engines and browsers do.
    Clip,
}

impl GamutMap {
    /// Brings linear light within 0 and `peak`.
    pub fn apply(self, row: &mut Row, peak: f32) {
        if self == Self::Clip || row.channels() != 3 {
            return row
                .colors_mut()
                .for_each(|plane| map_in_place!(plane, |v| clamp(v, 0.0, peak)));
        }
        map_pixels!(row.rgb_mut(), |[r, g, b]| {
            let (low, high) = (min(min(r, g), b), max(max(r, g), b));
            let (floor, ceiling) = (clamp(low, 0.0, peak), clamp(high, 0.0, peak));
            let scale = (ceiling - floor) / max(high - low, 1e-20);
            let shift = floor - low * scale;
            [r * scale + shift, g * scale + shift, b * scale + shift]
        });
    }
}

#[test]
fn keeping_hue_moves_only_what_is_outside() {
    let (mut row, mut out) = (Row::default(), [0f32; 9]);
    row.load(&[0.9, 0.3, 0.1, 1.5, 0.5, -0.5, 2.0, 2.0, 2.0], 3, false, 1.0).unwrap();
    GamutMap::KeepHue.apply(&mut row, 1.0);
    row.store(&mut out, 1.0).unwrap();
    assert_eq!(out, [0.9, 0.3, 0.1, 1.0, 0.5, 0.0, 1.0, 1.0, 1.0]);
}
