//! Where each set of primaries lies in the CIE 1931 diagram.

use crate::Primaries;
use crate::matrix3::{self, Matrix3};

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

/// The XYZ of the white in which ICC profiles meet (ICC.1, 7.2.16).
pub(crate) const D50: [f64; 3] = [0.9642, 1.0, 0.8249];
const BRADFORD: Matrix3 =
    [[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]];
const D65: [f64; 2] = [0.3127, 0.3290];
const ILLUMINANT_C: [f64; 2] = [0.310, 0.316];

impl Chromaticities {
    /// Those of BT.709 and sRGB.
    pub const SRGB: Self =
        Self { red: [0.64, 0.33], green: [0.30, 0.60], blue: [0.15, 0.06], white: D65 };

    /// The share of red, green and blue in white's luminance.
    pub fn luminance_weights(&self) -> [f64; 3] {
        self.to_xyz()[1]
    }

    /// The matrix from linear RGB to CIE XYZ, in which white has a Y of 1.
    pub fn to_xyz(&self) -> [[f64; 3]; 3] {
        let [r, g, b] = [self.red, self.green, self.blue].map(|[x, y]| [x, y, 1.0 - x - y]);
        let primaries = [0, 1, 2].map(|axis| [r[axis], g[axis], b[axis]]);
        let scale = matrix3::apply(&matrix3::invert(&primaries), self.white_xyz());
        primaries.map(|row| [0, 1, 2].map(|channel| row[channel] * scale[channel]))
    }

    /// The matrix from this linear RGB to `target`'s. White goes to white, by Bradford's adaptation.
    pub fn matrix_to(&self, target: &Self) -> [[f64; 3]; 3] {
        matrix3::multiply(&matrix3::invert(&target.to_d50()), &self.to_d50())
    }

    /// From linear RGB to the XYZ in which ICC profiles meet.
    pub(crate) fn to_d50(self) -> Matrix3 {
        matrix3::multiply(&self.adaptation_to_d50(), &self.to_xyz())
    }

    /// ICC.1, annex E.
    pub(crate) fn adaptation_to_d50(&self) -> Matrix3 {
        let [from, to] = [self.white_xyz(), D50].map(|white| matrix3::apply(&BRADFORD, white));
        let scaled = [0, 1, 2].map(|cone| BRADFORD[cone].map(|v| v * to[cone] / from[cone]));
        matrix3::multiply(&matrix3::invert(&BRADFORD), &scaled)
    }

    fn white_xyz(&self) -> [f64; 3] {
        let [x, y] = self.white;
        [x / y, 1.0, (1.0 - x - y) / y]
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

/// BT.2087, equation 2. Under another white, grey stays grey.
#[test]
fn matrices_are_the_published_ones() {
    let to =
        |primaries: Primaries| Chromaticities::SRGB.matrix_to(&primaries.chromaticities().unwrap());
    let published = [0.6274, 0.3293, 0.0433, 0.0691, 0.9195, 0.0114, 0.0164, 0.0880, 0.8956];
    let matrix = to(Primaries::Bt2020);
    assert!(matrix.as_flattened().iter().zip(published).all(|(a, b)| (a - b).abs() < 5e-5));
    for primaries in [Primaries::DciP3, Primaries::Film, Primaries::Xyz] {
        assert!(to(primaries).iter().all(|row| (row.iter().sum::<f64>() - 1.0).abs() < 1e-9));
    }
}
