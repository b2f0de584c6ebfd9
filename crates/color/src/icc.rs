//! ICC profiles: what one is for, making one, and converting through one.

use std::sync::Arc;

use moxcms::{
    Chromaticity, ColorPrimaries, ColorProfile, DataColorSpace, Layout, LocalizableString,
    ProfileText, ToneReprCurve, Transform16BitExecutor, TransformOptions,
};

use crate::{Chromaticities, Cicp, Error, Transfer};

/// The channels that a profile describes. A browser refuses an image whose profile does not fit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Space {
    /// One channel.
    Gray,
    /// Red, green and blue.
    Rgb,
    /// Four inks.
    Cmyk,
}

/// What `profile` is for, or none if it is damaged or for something other than a picture.
///
/// Only the header and the tag table are checked, so that a sound profile is never lost because
/// this crate could not use it.
pub fn space(profile: &[u8]) -> Option<Space> {
    let field = |at: usize| Some(u64::from(u32::from_be_bytes(*profile.get(at..)?.first_chunk()?)));
    let size = profile.len() as u64;
    let tag_fits = |tag: u64| {
        let entry = 132 + 12 * usize::try_from(tag).ok()?;
        Some(field(entry + 4)? + field(entry + 8)? <= size)
    };
    if profile.get(36..40)? != b"acsp" || !(0..field(128)?).all(|tag| tag_fits(tag) == Some(true)) {
        return None;
    }
    match &profile[16..20] {
        b"GRAY" => Some(Space::Gray),
        b"RGB " => Some(Space::Rgb),
        b"CMYK" => Some(Space::Cmyk),
        _ => None,
    }
}

/// A grey or RGB profile that shows what a browser shows for `cicp`.
pub fn from_cicp(cicp: Cicp, space: Space) -> Result<Vec<u8>, Error> {
    let Cicp { primaries, transfer, .. } = cicp.or_default();
    let curve = match transfer.as_displayed() {
        Transfer::Srgb => {
            ToneReprCurve::Parametric(vec![2.4, 1.0 / 1.055, 0.055 / 1.055, 1.0 / 12.92, 0.04045])
        }
        Transfer::Linear => ToneReprCurve::Parametric(vec![1.0]),
        Transfer::Gamma22 => ToneReprCurve::Parametric(vec![2.2]),
        Transfer::Gamma28 => ToneReprCurve::Parametric(vec![2.8]),
        other => {
            let white = reference_white(other);
            let entry = |i| (other.light(f64::from(i) / 1023.0) / white * 65535.0).round() as u16;
            ToneReprCurve::Lut((0..1024).map(entry).collect())
        }
    };
    let name = format!("Primaries {primaries}, transfer {transfer}");
    let chromaticities = primaries.chromaticities().unwrap_or(Chromaticities::SRGB);
    let mut profile = matrix_profile(&name, chromaticities, curve, space)?;
    if transfer.is_hdr() && space == Space::Rgb {
        profile.cicp = Some(moxcms::CicpProfile {
            color_primaries: primaries.code().try_into().map_err(unusable)?,
            transfer_characteristics: transfer.code().try_into().map_err(unusable)?,
            matrix_coefficients: moxcms::MatrixCoefficients::Identity,
            full_range: true,
        });
    }
    encode(&profile)
}

/// The light that an SDR display shows as white (BT.2408). An ICC curve ends there, so a viewer
/// that ignores the `cicp` tag clips HDR highlights but gets everything else right.
fn reference_white(transfer: Transfer) -> f64 {
    match transfer {
        Transfer::Pq => 203.0 / 10_000.0,
        Transfer::Hlg => transfer.light(0.75),
        _ => 1.0,
    }
}

/// A grey or RGB profile in which light is the signal raised to `gamma`.
pub fn from_gamma(gamma: f32, primaries: Chromaticities, space: Space) -> Result<Vec<u8>, Error> {
    let curve = ToneReprCurve::Parametric(vec![gamma]);
    encode(&matrix_profile(&format!("Gamma {gamma:.2}"), primaries, curve, space)?)
}

fn matrix_profile(
    name: &str,
    primaries: Chromaticities,
    curve: ToneReprCurve,
    space: Space,
) -> Result<ColorProfile, Error> {
    let point = |[x, y]: [f64; 2]| Chromaticity::new(x as f32, y as f32);
    let white = point(primaries.white);
    let mut profile = match space {
        Space::Gray => {
            let mut profile = ColorProfile::new_gray_with_gamma(1.0);
            profile.gray_trc = Some(curve);
            profile
        }
        Space::Rgb if primaries.luminance_weights().iter().all(|weight| weight.is_finite()) => {
            let mut profile = ColorProfile::new_srgb();
            let [red, green, blue] = [primaries.red, primaries.green, primaries.blue].map(point);
            profile.update_rgb_colorimetry(white.to_xyyb(), ColorPrimaries { red, green, blue });
            [profile.red_trc, profile.green_trc, profile.blue_trc] =
                std::array::from_fn(|_| Some(curve.clone()));
            profile
        }
        _ => return Err(Error::Profile("no profile describes these primaries".into())),
    };
    // Version 4 wants a display's white to be D50, with the adaptation that took it there.
    let d50 = moxcms::WHITE_POINT_D50;
    profile.media_white_point = Some(d50.to_xyzd());
    profile.chromatic_adaptation = Some(moxcms::adaption_matrix_d(white.to_xyz(), d50.to_xyz()));
    profile.cicp = None;
    let name = LocalizableString::new("en".into(), "US".into(), name.into());
    profile.description = Some(ProfileText::Localizable(vec![name]));
    Ok(profile)
}

fn encode(profile: &ColorProfile) -> Result<Vec<u8>, Error> {
    let mut bytes = profile.encode().map_err(unusable)?;
    // A fixed creation date (2026-01-01), so that equal pictures give equal files.
    bytes[24..36].copy_from_slice(&[7, 234, 0, 1, 0, 1, 0, 0, 0, 0, 0, 0]);
    Ok(bytes)
}

fn unusable(error: moxcms::CmsError) -> Error {
    Error::Profile(error.to_string())
}

/// Converts 16-bit pixels from a profile's space to sRGB.
#[derive(Clone)]
pub struct ToSrgb(Arc<Transform16BitExecutor>);

impl ToSrgb {
    /// The pixels have the channels of the profile's [`space`]. Grey and RGB may have `alpha`
    /// after them, which passes through.
    pub fn new(profile: &[u8], alpha: bool) -> Result<Self, Error> {
        let profile = ColorProfile::new_from_slice(profile).map_err(unusable)?;
        let from = match (profile.color_space, alpha) {
            (DataColorSpace::Gray, false) => Layout::Gray,
            (DataColorSpace::Gray, true) => Layout::GrayAlpha,
            (DataColorSpace::Rgb, false) => Layout::Rgb,
            // moxcms calls any four channels RGBA.
            (DataColorSpace::Rgb, true) | (DataColorSpace::Cmyk, false) => Layout::Rgba,
            (other, _) => return Err(Error::Profile(format!("it is for {other:?}"))),
        };
        let to = if alpha { Layout::Rgba } else { Layout::Rgb };
        let options = TransformOptions { allow_use_cicp_transfer: false, ..Default::default() };
        let transform =
            profile.create_transform_16bit(from, &ColorProfile::new_srgb(), to, options);
        transform.map(Self).map_err(unusable)
    }

    /// Fills `out` with RGB, or RGBA.
    pub fn convert(&self, pixels: &[u16], out: &mut [u16]) -> Result<(), Error> {
        self.0.transform(pixels, out).map_err(|_| Error::Length)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn in_srgb(profile: &[u8], pixel: &[u16]) -> [u16; 3] {
        let pixel: Vec<u16> = pixel.iter().map(|sample| sample * 257).collect();
        let mut out = [0; 3];
        ToSrgb::new(profile, false).unwrap().convert(&pixel, &mut out).unwrap();
        out.map(|sample| ((u32::from(sample) + 128) / 257) as u16)
    }

    /// CSS Color 4 gives sRGB's red as `color(display-p3 0.9175 0.2003 0.1386)`.
    #[test]
    fn generated_profiles_mean_what_their_standards_say() {
        let p3 = from_cicp(Cicp::DISPLAY_P3, Space::Rgb).unwrap();
        assert_eq!(space(&p3), Some(Space::Rgb));
        assert_eq!(in_srgb(&p3, &[234, 51, 35]), [255, 0, 0]);

        let linear = from_gamma(1.0, Chromaticities::SRGB, Space::Gray).unwrap();
        assert_eq!(space(&linear), Some(Space::Gray));
        assert_eq!(in_srgb(&linear, &[128]), [188; 3]);

        // PQ's 58% is reference white.
        assert_eq!(in_srgb(&from_cicp(Cicp::BT2100_PQ, Space::Rgb).unwrap(), &[149; 3]), [255; 3]);
    }

    #[test]
    fn a_cut_or_empty_profile_has_no_space() {
        let profile = from_cicp(Cicp::SRGB, Space::Rgb).unwrap();
        for length in [0, 40, 131, 200, profile.len() - 8] {
            assert_eq!(space(&profile[..length]), None, "{length}");
        }
    }
}
