//! Which of a PNG's colour chunks counts: `cICP`, then `iCCP`, `sRGB`, and `gAMA` with `cHRM`.

use stillbox_color::icc::{self, Space};
use stillbox_color::{Chromaticities, Cicp, Range};
use stillbox_raster::{Color, ContentLight, Light, Mastering};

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

/// PNG counts light in steps of 0.0001 nits.
const STEPS_PER_NIT: u32 = 10_000;

/// What `cLLI` and `mDCV` state.
pub(super) fn light(png: &png::Info<'_>) -> Light {
    let nits = |steps: u32| steps.div_ceil(STEPS_PER_NIT).try_into().unwrap_or(u16::MAX);
    let content = png.content_light_level.map(|levels| ContentLight {
        max_cll: nits(levels.max_content_light_level),
        max_fall: nits(levels.max_frame_average_light_level),
    });
    let mastering = png.mastering_display_color_volume.map(|display| {
        let png::SourceChromaticities { white, red, green, blue } = display.chromaticities;
        // The `png` crate has doubled the chunk's steps of 0.00002.
        let point = |(x, y): (png::ScaledFloat, png::ScaledFloat)| {
            [x, y].map(|v| (v.into_scaled() / 2) as u16)
        };
        let (max_luminance, min_luminance) = (display.max_luminance, display.min_luminance);
        Mastering {
            primaries: [green, blue, red].map(point),
            white: point(white),
            max_luminance,
            min_luminance,
        }
    });
    Light::new(content, mastering)
}

/// The `cLLI` and `mDCV` chunks that state `light`.
pub(super) fn light_chunks(light: Light) -> impl Iterator<Item = (png::chunk::ChunkType, Vec<u8>)> {
    let content = light.content.map(|ContentLight { max_cll, max_fall }| {
        let levels =
            [max_cll, max_fall].map(|nits| (u32::from(nits) * STEPS_PER_NIT).to_be_bytes());
        (png::chunk::cLLI, levels.concat())
    });
    let mastering = light.mastering.map(|display| {
        let [green, blue, red] = display.primaries;
        let points =
            [red, green, blue, display.white].into_iter().flatten().flat_map(u16::to_be_bytes);
        let levels = [display.max_luminance, display.min_luminance].map(u32::to_be_bytes);
        (png::chunk::mDCV, points.chain(levels.concat()).collect())
    });
    content.into_iter().chain(mastering)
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
