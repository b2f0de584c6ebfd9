//! ICC profiles: what one is for, recognising one, and making one.
//!
//! To convert through a profile, see [`ColorSpace::from_icc`](crate::ColorSpace::from_icc).

mod curves;
mod tables;
mod write;

use moxcms::ColorProfile;

pub(crate) use curves::Curves;
pub(crate) use tables::{TableTransform, Tables};
pub use write::{from_cicp, from_gamma};

use crate::{Cicp, Error, Primaries, Transfer};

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

/// The code points that `profile` states in its `cicp` tag, or else those whose primaries and curve
/// it has, as nearly as 8 bits can tell.
pub fn to_cicp(profile: &[u8]) -> Option<Cicp> {
    cicp_tag(profile).or_else(|| Curves::new(&parse(profile).ok()?).ok()??.to_cicp())
}

/// ICC.1:2022, 9.2.17.
pub(crate) fn cicp_tag(profile: &[u8]) -> Option<Cicp> {
    space(profile).filter(|&space| space != Space::Cmyk)?;
    let number = |bytes: &[u8]| Some(u32::from_be_bytes(*bytes.first_chunk()?) as usize);
    let mut entries = profile.get(132..)?.chunks_exact(12).take(number(&profile[128..])?);
    let entry = entries.find(|entry| entry.starts_with(b"cicp"))?;
    let [.., primaries, transfer] = *profile.get(number(&entry[4..])?..)?.first_chunk::<10>()?;
    let cicp = Cicp::rgb(Primaries::from_code(primaries), Transfer::from_code(transfer));
    cicp.primaries.chromaticities()?;
    (!matches!(cicp.transfer, Transfer::Unspecified | Transfer::Reserved(_))).then_some(cicp)
}

pub(crate) fn parse(profile: &[u8]) -> Result<ColorProfile, Error> {
    ColorProfile::new_from_slice(profile).map_err(unusable)
}

fn unusable(error: moxcms::CmsError) -> Error {
    Error::Profile(error.to_string())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Chromaticities;

    #[test]
    fn recognises_its_own_profiles_and_another_writers() {
        let adobe = ColorProfile::new_adobe_rgb().encode().unwrap();
        assert_eq!(to_cicp(&adobe), None);
        let mut p3 = ColorProfile::new_display_p3();
        p3.cicp = None;
        assert_eq!(to_cicp(&p3.encode().unwrap()), Some(Cicp::DISPLAY_P3));
        for cicp in [Cicp::SRGB, Cicp::LINEAR_SRGB, Cicp::BT2100_PQ, Cicp::BT2100_HLG] {
            assert_eq!(to_cicp(&from_cicp(cicp, Space::Rgb).unwrap()), Some(cicp));
        }
        assert_eq!(to_cicp(&from_gamma(1.8, Chromaticities::SRGB, Space::Rgb).unwrap()), None);
    }

    #[test]
    fn a_cut_or_empty_profile_has_no_space() {
        let profile = from_cicp(Cicp::SRGB, Space::Rgb).unwrap();
        for length in [0, 40, 131, 200, profile.len() - 8] {
            assert_eq!(space(&profile[..length]), None, "{length}");
        }
    }
}
