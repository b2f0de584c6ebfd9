//! Which of a PNG's colour chunks counts: `cICP`, then `iCCP`, `sRGB`, and `gAMA` with `cHRM`.

use stillbox_color::icc::{self, Space};
use stillbox_color::{Chromaticities, Cicp, Range};
use stillbox_raster::Color;

pub(super) fn color(png: &png::Info<'_>, gray: bool) -> Color {
    if let Some(chunk) = png.coding_independent_code_points {
        return Cicp::from_codes(chunk.color_primaries, chunk.transfer_function, 0, true).into();
    }
    if let Some(profile) = &png.icc_profile {
        return Color { cicp: Cicp::UNSPECIFIED, icc: Some(profile.as_ref().into()) };
    }
    let gamma = png.gama_chunk.map(png::ScaledFloat::into_value).filter(|&gamma| gamma > 0.0);
    let primaries = png.chrm_chunk.filter(|_| !gray).map(|chunk| {
        let [red, green, blue, white] = [chunk.red, chunk.green, chunk.blue, chunk.white]
            .map(|(x, y)| [x, y].map(|value| f64::from(value.into_value())));
        Chromaticities { red, green, blue, white }
    });
    // These are the values that the standard has sRGB images carry for older readers.
    let srgb_gamma = gamma.is_none_or(|gamma| (gamma - 0.45455).abs() < 0.001);
    if png.srgb.is_some() || srgb_gamma && primaries.is_none_or(is_srgb) {
        let stated = png.srgb.is_some() || gamma.is_some() || primaries.is_some();
        return if stated { Cicp::SRGB } else { Cicp::UNSPECIFIED }.into();
    }
    let (gamma, space) =
        (gamma.map_or(2.2, f32::recip), if gray { Space::Gray } else { Space::Rgb });
    let profile = icc::from_gamma(gamma, primaries.unwrap_or(Chromaticities::SRGB), space);
    Color { cicp: Cicp::UNSPECIFIED, icc: profile.ok().map(Into::into) }
}

/// The range that `cICP` states.
pub(super) fn range(png: &png::Info<'_>) -> Range {
    Range::from_flag(
        png.coding_independent_code_points.is_none_or(|chunk| chunk.is_video_full_range_image),
    )
}

fn is_srgb(primaries: Chromaticities) -> bool {
    let points = |c: Chromaticities| [c.red, c.green, c.blue, c.white].into_iter().flatten();
    points(primaries).zip(points(Chromaticities::SRGB)).all(|(a, b)| (a - b).abs() < 0.001)
}
