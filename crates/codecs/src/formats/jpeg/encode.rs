//! Writing JPEG.

use std::io::Write;

use stillbox_color::{Matrix, Range};
use stillbox_raster::{Chroma, Image, Model};

use super::segments::END_OF_IMAGE;
use super::{
    APP0, APP1, APP2, EXIF_PREFIX, ICC_PREFIX, MAX_PAYLOAD, START, Segment, gain_map, index, write,
    xmp,
};
use crate::formats::samples;
use crate::{
    Capabilities, Codec, CodecInfo, EncodeOptions, Encoder, Error, FileEncoder, Format, Result,
    Target,
};

/// libjpeg's.
const DEFAULT_QUALITY: f32 = 75.0;
/// The least for a gain map, whose errors are multiplied. It is Android's default.
const MAP_QUALITY: f32 = 85.0;
/// From here on, halving RGB's chroma would lose more than the quantiser does.
const FULL_CHROMA_QUALITY: f32 = 90.0;
/// Version 1.02, square pixels of no stated size, and no thumbnail.
const JFIF: &[u8] = b"JFIF\0\x01\x02\0\0\x01\0\x01\0\0";

pub(crate) struct JpegEncoder;

impl Codec for JpegEncoder {
    fn info(&self) -> CodecInfo {
        CodecInfo::new("stillbox", Format::JPEG)
    }
}

impl Encoder for JpegEncoder {
    fn capabilities(&self) -> Capabilities {
        Capabilities {
            models: crate::capabilities::YCBCR_MODELS,
            lossy: true,
            lossless: false,
            // libjpeg refuses the last few that the format allows.
            max_side: 65500,
            icc: true,
            progressive: true,
            gain_map: true,
            exif_bytes: MAX_PAYLOAD - EXIF_PREFIX.len() - 1,
            xmp: true,
            ..Capabilities::PLAIN
        }
    }

    fn target(&self, image: &Image, options: &EncodeOptions) -> Target {
        let mut format = self.capabilities().target(image, options).format;
        let source = image.format().model;
        let is_rgb = source.chroma().is_none() && !source.is_gray();
        if is_rgb
            && options.chroma.is_none()
            && options.quality.unwrap_or(DEFAULT_QUALITY) < FULL_CHROMA_QUALITY
        {
            format.model = Model::YCbCr(Chroma::Yuv420);
        }
        // libultrahdr refuses a base with one component.
        if image.gain_map.is_some() && format.model.is_gray() {
            format.model = Model::YCbCr(Chroma::Yuv420);
        }
        Target { format, matrix: Matrix::Bt601, range: Range::Full }
    }
}

impl FileEncoder for JpegEncoder {
    fn encode(&self, image: &Image, options: &EncodeOptions, out: &mut dyn Write) -> Result<()> {
        let (quality, xmp) =
            (options.quality.unwrap_or(DEFAULT_QUALITY), image.metadata.xmp.as_deref());
        let Some(map) = &image.gain_map else {
            return write_file(image, xmp::segments(xmp, None), quality, options, out);
        };
        // The picture's XMP states the map's length, so the map is encoded first.
        let (mut base, mut picture) = (Vec::new(), Vec::new());
        write_file(
            &gain_map::with_profile(map)?,
            gain_map::map_segments(&map.metadata)?,
            quality.max(MAP_QUALITY),
            &EncodeOptions { progressive: false, ..options.clone() },
            &mut picture,
        )?;
        let mut segments = xmp::segments(xmp, Some(picture.len()));
        segments.extend([gain_map::base_segment(), index::placeholder()]);
        write_file(image, segments, quality, options, &mut base)?;
        index::fill_in(&mut base, picture.len())?;
        Ok([base, picture].iter().try_for_each(|bytes| out.write_all(bytes))?)
    }
}

/// Writes a whole JPEG, with `image`'s Exif and profile and these further segments.
fn write_file(
    image: &Image,
    segments: Vec<Segment>,
    quality: f32,
    options: &EncodeOptions,
    out: &mut dyn Write,
) -> Result<()> {
    let exif = image.metadata.exif.iter().map(|exif| (APP1, [EXIF_PREFIX, &[0], exif].concat()));
    // Ultra HDR wants its XMP before the profile, and its other segments after it.
    let (xmp, others): (Vec<_>, Vec<_>) =
        segments.into_iter().partition(|segment| segment.0 == APP1);
    let profile = profile_segments(image.color.icc.as_deref().unwrap_or_default())?;
    out.write_all(&START[..2])?;
    for (marker, payload) in
        [(APP0, JFIF.into())].into_iter().chain(exif).chain(xmp).chain(profile).chain(others)
    {
        write::segment(marker, &payload, out)?;
    }
    let (planes, chroma) = (samples::planes(image)?, image.format().model.chroma());
    let planes = if options.chroma == Some(Chroma::Yuv400) { &planes[..1] } else { planes };
    write::picture(planes, chroma.unwrap_or(Chroma::Yuv400), quality, options, out)?;
    Ok(out.write_all(&[0xff, END_OF_IMAGE])?)
}

/// A profile in numbered pieces (ICC.1, B.4).
fn profile_segments(profile: &[u8]) -> Result<Vec<Segment>> {
    let pieces = profile.chunks(MAX_PAYLOAD - ICC_PREFIX.len() - 2);
    let count = u8::try_from(pieces.len());
    let count = count.map_err(|_| Error::unsupported("the ICC profile is too long for a JPEG"))?;
    Ok((1..=count)
        .zip(pieces)
        .map(|(n, piece)| (APP2, [ICC_PREFIX, &[n, count], piece].concat()))
        .collect())
}
