//! How strongly the eye answers to a change in each plane, at a given colour.
//!
//! In grey, chroma errors leave lightness alone. In a saturated red, an error of Cr changes it
//! more than an error of luma does.

use crate::approximate::{exp2, log2};

/// R', G' and B' for a unit of Y, of Cb and of Cr. BT.601 stands in for all matrices.
static TO_RGB: [[f32; 3]; 3] = [[1.0; 3], [0.0, -0.344, 1.772], [1.402, -0.714, 0.0]];
/// The long, medium and short cones' share of linear R, G and B, as in JPEG XL's XYB space.
static CONES: [[f32; 3]; 3] = [[0.3, 0.622, 0.078], [0.23, 0.692, 0.078], [0.243, 0.205, 0.552]];
/// The light that cones see in black.
const DARK_LIGHT: f32 = 0.0038;

/// The squared change in each perceptual channel for a unit change in one plane. Lightness
/// answers to luma with 1 in mid-grey.
#[derive(Debug, Clone, Copy)]
pub(super) struct Response {
    pub(super) lightness: f32,
    pub(super) red_green: f32,
    pub(super) blue_yellow: f32,
}

fn dot(a: [f32; 3], b: [f32; 3]) -> f32 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// The responses to Y, Cb and Cr, at a colour in 8-bit full-range code values.
pub(super) fn responses([y, cb, cr]: [f32; 3]) -> [Response; 3] {
    let color = [y, cb - 128.0, cr - 128.0];
    let (mut linear, mut slopes) = ([0.0; 3], [0.0; 3]);
    for i in 0..3 {
        let v = (dot(color, [TO_RGB[0][i], TO_RGB[1][i], TO_RGB[2][i]]) / 255.0).clamp(0.0, 1.0);
        // A cubic near sRGB's curve, and its derivative.
        linear[i] = v * (0.06 + v * (0.52 + v * 0.42));
        slopes[i] = 0.06 + v * (1.04 + v * 1.26);
    }
    // Cones answer with the cube root of their light.
    let mut gains = [0.0; 3];
    for (gain, cone) in gains.iter_mut().zip(CONES) {
        *gain = 0.4 * exp2(log2(dot(cone, linear) + DARK_LIGHT) * (-2.0 / 3.0));
    }
    let respond = |rgb: [f32; 3]| {
        let change = [rgb[0] * slopes[0], rgb[1] * slopes[1], rgb[2] * slopes[2]];
        let cone = |i: usize| gains[i] * dot(CONES[i], change);
        let lightness = 0.5 * (cone(0) + cone(1));
        Response {
            lightness: lightness.powi(2),
            red_green: (7.0 * (cone(0) - cone(1))).powi(2),
            blue_yellow: (cone(2) - lightness).powi(2),
        }
    };
    [respond(TO_RGB[0]), respond(TO_RGB[1]), respond(TO_RGB[2])]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn chroma_changes_lightness_only_in_saturated_colours() {
        let [y, cb, cr] = responses([128.0; 3]).map(|response| response.lightness);
        assert!((y - 1.0).abs() < 0.05 && cb < 0.02 && cr < 0.02, "{y} {cb} {cr}");
        let [y, _, cr] = responses([76.0, 85.0, 255.0]).map(|response| response.lightness);
        assert!(cr > 1.5 * y, "{y} {cr}");
    }
}
