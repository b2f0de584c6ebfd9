//! Which formats a client takes (RFC 9110, 12.5.1).

use axum::http::{HeaderMap, header};

/// The formats that the server may choose from. At least one is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Accepted {
    pub(crate) avif: bool,
    pub(crate) webp: bool,
    pub(crate) jpeg: bool,
    pub(crate) png: bool,
}

impl Accepted {
    /// What every client reads.
    pub(crate) const STANDARD: Self = Self { avif: false, webp: false, jpeg: true, png: true };

    /// AVIF and WebP count only by name, for browsers without them send wildcards too, and only if
    /// nothing is preferred to them. JPEG and PNG count unless they are refused: Safari has ranked
    /// PNG above JPEG without wanting photos in it.
    pub(crate) fn of(headers: &HeaderMap) -> Self {
        const RANGES: [&str; 6] =
            ["image/avif", "image/webp", "image/jpeg", "image/png", "image/*", "*/*"];
        let mut weights = [None; RANGES.len()];
        let lines = headers.get_all(header::ACCEPT).iter().filter_map(|line| line.to_str().ok());
        for element in lines.flat_map(|line| line.split(',')) {
            let (range, parameters) = element.split_once(';').unwrap_or((element, ""));
            if let Some(index) = RANGES.iter().position(|r| r.eq_ignore_ascii_case(range.trim())) {
                weights[index] = weight(parameters);
            }
        }
        let [avif, webp, jpeg, png, images, all] = weights;
        let [avif, webp, jpeg, png] = [avif, webp, jpeg.or(images).or(all), png.or(images).or(all)]
            .map(|weight| weight.unwrap_or(0.0));
        let best = avif.max(webp).max(jpeg).max(png);
        if best == 0.0 {
            return Self::STANDARD;
        }
        Self { avif: avif == best, webp: webp == best, jpeg: jpeg > 0.0, png: png > 0.0 }
    }

    pub(crate) fn bits(self) -> u8 {
        [self.avif, self.webp, self.jpeg, self.png].iter().fold(0, |all, &bit| 2 * all + bit as u8)
    }
}

/// None if it is malformed, so that the element does not count.
fn weight(parameters: &str) -> Option<f32> {
    let mut pairs = parameters.split(';').filter_map(|parameter| parameter.split_once('='));
    match pairs.find(|(name, _)| name.trim().eq_ignore_ascii_case("q")) {
        Some((_, value)) => value.trim().parse().ok().filter(|q| (0.0..=1.0).contains(q)),
        None => Some(1.0),
    }
}
