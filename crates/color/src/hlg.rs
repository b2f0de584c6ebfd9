//! What a display makes of HLG's scene light (BT.2100, table 5).

use crate::math::{dot, map_pixels, pow};
use crate::{Error, SDR_WHITE_NITS};

/// HLG's opto-optical transfer function for one display.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct HlgDisplay {
    peak: f32,
    gamma: f32,
    weights: [f32; 3],
}

impl HlgDisplay {
    /// The peak of the display on which a signal of 75% is SDR white.
    pub const REFERENCE_NITS: f32 = 1000.0;

    /// A display of this peak, for primaries with these luminance `weights`.
    pub fn new(peak_nits: f32, weights: [f32; 3]) -> Self {
        let gamma = 1.2 + 0.42 * (peak_nits / Self::REFERENCE_NITS).log10();
        Self { peak: peak_nits / SDR_WHITE_NITS, gamma, weights }
    }

    /// From planes of scene light, 0 to 1, to display light in which 1.0 is SDR white.
    pub fn to_display(&self, rgb: [&mut [f32]; 3]) -> Result<(), Error> {
        self.scale(rgb, self.gamma - 1.0, self.peak)
    }

    /// The inverse of [`Self::to_display`].
    pub fn to_scene(&self, rgb: [&mut [f32]; 3]) -> Result<(), Error> {
        self.scale(rgb, 1.0 / self.gamma - 1.0, self.peak.powf(-1.0 / self.gamma))
    }

    fn scale(&self, rgb: [&mut [f32]; 3], exponent: f32, factor: f32) -> Result<(), Error> {
        if rgb.iter().any(|plane| plane.len() != rgb[0].len()) {
            return Err(Error::Length);
        }
        let weights = self.weights;
        map_pixels!(rgb, |[r, g, b]| {
            let gain = factor * pow(dot(weights, [r, g, b]), exponent);
            [r * gain, g * gain, b * gain]
        });
        Ok(())
    }
}

/// BT.2408 gives the nits of a 75% signal on each display.
#[test]
fn reference_white_has_the_published_nits() {
    for (peak, nits) in [(400.0, 101.0), (1000.0, 203.0), (2000.0, 343.0)] {
        let scene = crate::Transfer::Hlg.light(0.75) as f32;
        let (display, mut rgb) = (HlgDisplay::new(peak, [0.2627, 0.678, 0.0593]), [[scene]; 3]);
        display.to_display(rgb.each_mut().map(|plane| &mut plane[..])).unwrap();
        assert!((rgb[1][0] * SDR_WHITE_NITS - nits).abs() < 1.0, "{peak}: {rgb:?}");
        display.to_scene(rgb.each_mut().map(|plane| &mut plane[..])).unwrap();
        assert!((rgb[1][0] - scene).abs() < 1e-5);
    }
}
