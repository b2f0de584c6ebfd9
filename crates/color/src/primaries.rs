//! Where each set of primaries lies in the CIE 1931 diagram.

use crate::{Primaries, matrix3};

/// The x and y of a colour space's primaries and white.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Chromaticities {
    /// Red.
    pub red: [f64; 2],
    /// Green.
    pub green: [f64; 2],
    /// Blue.
    pub blue: [f64; 2],
    /// White.
    pub white: [f64; 2],
}

const D65: [f64; 2] = [0.3127, 0.3290];
const ILLUMINANT_C: [f64; 2] = [0.310, 0.316];

impl Chromaticities {
    /// Those of BT.709 and sRGB.
    pub const SRGB: Self =
        Self { red: [0.64, 0.33], green: [0.30, 0.60], blue: [0.15, 0.06], white: D65 };

    /// The share of red, green and blue in white's luminance.
    pub fn luminance_weights(&self) -> [f64; 3] {
        let [r, g, b] = [self.red, self.green, self.blue].map(|[x, y]| [x, y, 1.0 - x - y]);
        let [x, y] = self.white;
        let primaries = [0, 1, 2].map(|axis| [r[axis], g[axis], b[axis]]);
        let scale = matrix3::apply(&matrix3::invert(&primaries), [x / y, 1.0, (1.0 - x - y) / y]);
        [0, 1, 2].map(|channel| scale[channel] * primaries[1][channel])
    }
}

impl Primaries {
    /// None if unspecified or reserved.
    pub fn chromaticities(self) -> Option<Chromaticities> {
        let [red, green, blue, white] = match self {
            Self::Bt709 => return Some(Chromaticities::SRGB),
            Self::Bt470M => [[0.67, 0.33], [0.21, 0.71], [0.14, 0.08], ILLUMINANT_C],
            Self::Bt470Bg => [[0.64, 0.33], [0.29, 0.60], [0.15, 0.06], D65],
            Self::Bt601 | Self::Smpte240 => [[0.630, 0.340], [0.310, 0.595], [0.155, 0.070], D65],
            Self::Film => [[0.681, 0.319], [0.243, 0.692], [0.145, 0.049], ILLUMINANT_C],
            Self::Bt2020 => [[0.708, 0.292], [0.170, 0.797], [0.131, 0.046], D65],
            Self::Xyz => [[1.0, 0.0], [0.0, 1.0], [0.0, 0.0], [1.0 / 3.0; 2]],
            Self::DciP3 => [[0.680, 0.320], [0.265, 0.690], [0.150, 0.060], [0.314, 0.351]],
            Self::DisplayP3 => [[0.680, 0.320], [0.265, 0.690], [0.150, 0.060], D65],
            Self::Ebu3213 => [[0.630, 0.340], [0.295, 0.605], [0.155, 0.077], D65],
            Self::Unspecified | Self::Reserved(_) => return None,
        };
        Some(Chromaticities { red, green, blue, white })
    }
}

#[test]
fn luminance_weights_are_the_published_ones() {
    for (primaries, published) in [
        (Primaries::Bt709, [0.2126, 0.7152, 0.0722]),
        (Primaries::Bt2020, [0.2627, 0.6780, 0.0593]),
        (Primaries::Xyz, [0.0, 1.0, 0.0]),
    ] {
        let weights = primaries.chromaticities().unwrap().luminance_weights();
        assert!((0..3).all(|c| (weights[c] - published[c]).abs() < 5e-5), "{weights:?}");
    }
}
