//! The second JPEG that makes the first one HDR: Ultra HDR, ISO 21496-1, and Apple's form.

use stillbox_color::icc::{self, Space};
use stillbox_raster::{GainMap, GainMapMetadata, Image, Metadata, apple, hdrgm};

use super::segments::Header;
use super::{APP2, START, Segment, index, xmp};
use crate::{Error, GainMeaning, Result};

const ISO: &[u8] = b"urn:iso:std:iso:ts:21496:-1\0";
/// A motion photo's video has many false starts, and no camera stores more pictures than this.
const MAX_PICTURES: usize = 16;

pub(super) struct Found<'a> {
    /// From the map's start to the end of the file.
    pub(super) picture: &'a [u8],
    pub(super) meaning: Result<GainMeaning>,
}

/// The first further picture that has gain-map metadata. `header` and `base` are those of `file`.
pub(super) fn find<'a>(file: &'a [u8], header: &Header<'a>, base: &Metadata) -> Option<Found<'a>> {
    let indexed = index::further_pictures(file, header)?;
    // An editor that rewrites the first picture may leave the index pointing at nothing.
    let is_stale = indexed.is_empty() || indexed.iter().any(|picture| !picture.starts_with(START));
    let trailer = if is_stale { header.trailer() } else { &[] };
    let searched = (0..trailer.len()).map(|at| &trailer[at..]);
    let pictures = indexed.into_iter().chain(searched).filter(|picture| picture.starts_with(START));
    let found = pictures.take(MAX_PICTURES).find_map(|picture| {
        Some(Found { picture, meaning: meaning(&Header::parse(picture).ok()?, base)? })
    });
    let is_announced = header.find(APP2, ISO).next().is_some()
        || base
            .xmp
            .as_deref()
            .is_some_and(|xmp| String::from_utf8_lossy(xmp).contains("hdr-gain-map/1.0/"));
    let missing = || Found {
        picture: &[],
        meaning: Err(Error::malformed("the file announces a gain map that is not there")),
    };
    found.or_else(|| (is_stale && is_announced).then(missing))
}

/// ISO's metadata counts before a vendor's.
fn meaning(map: &Header<'_>, base: &Metadata) -> Option<Result<GainMeaning>> {
    if let Some(iso) = map.find(APP2, ISO).next() {
        return Some(GainMeaning::from_iso(iso));
    }
    let xmp = xmp::read(map)?;
    GainMeaning::from_xmp(&xmp).or_else(|| {
        apple::is_gain_map(&xmp)
            .then(|| GainMeaning::from_apple(&Metadata::new(None, Some(xmp)), base))
    })
}

/// The first picture's segment, which holds only the two version numbers.
pub(super) fn base_segment() -> Segment {
    (APP2, [ISO, &[0; 4]].concat())
}

/// The map's segments. Some readers know only XMP, and others only ISO.
pub(super) fn map_segments(metadata: &GainMapMetadata) -> Result<Vec<Segment>> {
    let mut segments = xmp::segments(Some(&hdrgm::write(metadata)?), None);
    segments.push((APP2, [ISO, &metadata.to_iso()?].concat()));
    Ok(segments)
}

/// The map's samples, with the profile in whose primaries the gains apply if that is not the base's.
pub(super) fn with_profile(map: &GainMap) -> Result<Image> {
    let mut image = map.image.clone();
    image.color.icc = match map.alternate.as_ref().filter(|_| !map.metadata.use_base_color_space) {
        Some(color) if color.icc.is_none() => Some(icc::from_cicp(color.cicp, Space::Rgb)?.into()),
        color => color.and_then(|color| color.icc.clone()),
    };
    Ok(image)
}
