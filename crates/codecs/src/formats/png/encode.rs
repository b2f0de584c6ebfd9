//! Writing PNG.

use std::io::Write;
use std::time::Duration;

use png::text_metadata::ITXtChunk;
use png::{BitDepth, ColorType, EncodingError, chunk};
use stillbox_color::Cicp;
use stillbox_color::icc::{self, Space};
use stillbox_raster::Image;

use super::compress;
use super::text::XMP_KEYWORD;
use crate::formats::animation::changes;
use crate::{
    Animation, Capabilities, Codec, CodecInfo, EncodeOptions, Encoder, Error, FileEncoder, Format,
    Parameter, Result,
};

const LEVEL: Parameter = Parameter::integer(
    "level",
    0..=9,
    None,
    "The level of Deflate, in place of the one that the speed gives",
);

pub(in crate::formats) struct PngEncoder;

impl Codec for PngEncoder {
    fn info(&self) -> CodecInfo {
        CodecInfo::new("png", Format::PNG)
    }
}

impl Encoder for PngEncoder {
    fn capabilities(&self) -> Capabilities {
        Capabilities {
            depths: &[8, 16],
            alpha: true,
            max_side: i32::MAX as u32,
            icc: true,
            cicp: true,
            exif_bytes: usize::MAX,
            xmp: true,
            animation: true,
            ..Capabilities::PLAIN
        }
    }

    fn parameters(&self) -> &'static [Parameter] {
        &[LEVEL]
    }
}

impl FileEncoder for PngEncoder {
    fn encode(&self, image: &Image, options: &EncodeOptions, out: &mut dyn Write) -> Result<()> {
        let mut writer = start(image, out)?;
        compress::stream(image, level(options)?, &options.cancel, |data| {
            writer.write_chunk(chunk::IDAT, data).map_err(write_error)
        })?;
        writer.finish().map_err(write_error)
    }

    /// Each frame holds the rectangle that differs from the frame before, and replaces it.
    fn encode_animation(
        &self,
        animation: Animation<'_>,
        options: &EncodeOptions,
        out: &mut dyn Write,
    ) -> Result<()> {
        let Animation { frame_count, plays, frames } = animation;
        let first =
            frames.next().ok_or_else(|| Error::malformed("the animation has no frame"))??;
        let mut writer = start(&first.0, out)?;
        let mut write =
            |kind, parts: &[&[u8]]| writer.write_chunk(kind, &parts.concat()).map_err(write_error);
        write(
            chunk::acTL,
            &[&frame_count.to_be_bytes(), &plays.map_or(0, u32::from).to_be_bytes()],
        )?;
        let (mut numbers, mut before) = ((0u32..).map(u32::to_be_bytes), None);
        let mut number = || numbers.next().unwrap_or_default();
        for frame in [Ok(first)].into_iter().chain(frames) {
            let (image, duration) = frame?;
            let (rect, (top, bottom)) = (changes(before.as_ref(), &image), fraction(duration));
            let place = [rect.width, rect.height, rect.x, rect.y].map(u32::to_be_bytes);
            let delay = [top, bottom].map(u16::to_be_bytes);
            write(chunk::fcTL, &[&number(), place.as_flattened(), delay.as_flattened(), &[0, 0]])?;
            compress::stream(&image.crop(rect)?, level(options)?, &options.cancel, |data| {
                match before {
                    None => write(chunk::IDAT, &[data]),
                    Some(_) => write(chunk::fdAT, &[&number(), data]),
                }
            })?;
            before = Some(image);
        }
        writer.finish().map_err(write_error)
    }
}

fn level(options: &EncodeOptions) -> Result<u32> {
    const BY_SPEED: [u32; 11] = [9, 9, 8, 8, 7, 7, 6, 5, 3, 2, 1];
    Ok(options.parameters.integer(&LEVEL)?.unwrap_or(BY_SPEED[usize::from(options.speed.min(10))]))
}

/// Writes the chunks before the pixels.
fn start<'w>(image: &Image, out: &'w mut dyn Write) -> Result<png::Writer<&'w mut dyn Write>> {
    let (format, cicp) = (image.format(), image.color.cicp.or_default());
    let mut info = png::Info::with_size(image.width(), image.height());
    info.bit_depth = if format.depth == 8 { BitDepth::Eight } else { BitDepth::Sixteen };
    info.color_type =
        [ColorType::Grayscale, ColorType::GrayscaleAlpha, ColorType::Rgb, ColorType::Rgba]
            [format.channels() - 1];
    info.exif_metadata = image.metadata.exif.as_deref().map(Into::into);
    let xmp = image.metadata.xmp.as_deref().map(String::from_utf8_lossy);
    info.utf8_text.extend(xmp.map(|xmp| ITXtChunk::new(XMP_KEYWORD, xmp)));

    // `cICP` outranks a profile, so it is left out where one is meant to rule.
    let srgb = Cicp::rgb(cicp.primaries, cicp.transfer) == Cicp::SRGB;
    let needs_cicp = image.color.icc.is_none() && !srgb;
    if let Some(profile) = &image.color.icc {
        info.icc_profile = Some(profile[..].into());
    } else if srgb {
        info.srgb = Some(png::SrgbRenderingIntent::Perceptual);
    } else if !cicp.looks_like_srgb() {
        // For the many readers that do not know `cICP`.
        let space = if format.model.is_gray() { Space::Gray } else { Space::Rgb };
        info.icc_profile = Some(icc::from_cicp(cicp, space)?.into());
    }

    let encoder = png::Encoder::with_info(out, info).map_err(write_error)?;
    let mut writer = encoder.write_header().map_err(write_error)?;
    if needs_cicp {
        let codes = [cicp.primaries.code(), cicp.transfer.code(), 0, 1];
        writer.write_chunk(chunk::cICP, &codes).map_err(write_error)?;
        for (kind, chunk) in super::color::light_chunks(image.light) {
            writer.write_chunk(kind, &chunk).map_err(write_error)?;
        }
    }
    Ok(writer)
}

/// The last convergent of the continued fraction of `duration` in seconds that fits in 16 bits.
/// It is exact for every usual frame rate, 1001/24000 included.
fn fraction(duration: Duration) -> (u16, u16) {
    let (mut top, mut bottom) = (duration.as_nanos(), 1_000_000_000);
    let (mut earlier, mut last, mut best) = ((0, 1), (1, 0), (u16::MAX, 1));
    while let Some(term) = top.checked_div(bottom) {
        (earlier, last) = (last, (term * last.0 + earlier.0, term * last.1 + earlier.1));
        let (Ok(numerator), Ok(denominator)) = (last.0.try_into(), last.1.try_into()) else {
            break;
        };
        (best, top, bottom) = ((numerator, denominator), bottom, top % bottom);
    }
    best
}

fn write_error(error: EncodingError) -> Error {
    match error {
        EncodingError::IoError(error) => error.into(),
        other => Error::unsupported(other),
    }
}

#[test]
fn frame_times_become_their_usual_fractions() {
    let cases =
        [(33_333_333, (1, 30)), (41_708_333, (1001, 24000)), (0, (0, 1)), (2_500_000_000, (5, 2))];
    for (nanos, expected) in cases {
        assert_eq!(fraction(Duration::from_nanos(nanos)), expected);
    }
    assert_eq!(fraction(Duration::from_secs(100_000)), (65535, 1));
}
