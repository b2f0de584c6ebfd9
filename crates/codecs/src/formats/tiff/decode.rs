//! Reading TIFF: what a page holds.

use std::borrow::Cow;
use std::io::Cursor;

use stillbox_raster::exif::Tiff;
use stillbox_raster::{Alpha, Chroma, FLOAT_DEPTH, Image, Model, Orientation, PixelFormat};
use tiff::TiffError;
use tiff::decoder::{DecodingResult, Limits};
use tiff::tags::Tag;

use super::{XMP, unpack};
use crate::{Codec, CodecInfo, DecodeOptions, Error, ErrorKind, FileDecoder, Format, Info, Result};

type Decoder<'a> = tiff::decoder::Decoder<Cursor<Cow<'a, [u8]>>>;

const PALETTE: u16 = 3;

pub(in crate::formats) struct TiffDecoder;

impl Codec for TiffDecoder {
    fn info(&self) -> CodecInfo {
        CodecInfo::new("tiff", Format::TIFF)
    }
}

/// How one page stores its pixels.
pub(super) struct Page {
    pub(super) size: (u32, u32),
    /// What decoding gives.
    pub(super) format: PixelFormat,
    pub(super) bits: u8,
    /// All the reds, then the greens, then the blues.
    pub(super) palette: Option<Vec<u16>>,
}

impl FileDecoder for TiffDecoder {
    fn recognizes(&self, head: &[u8]) -> bool {
        matches!(head, [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..])
    }

    fn inspect(&self, file: &[u8]) -> Result<Info> {
        let mut decoder = open(file.into(), 0)?;
        let page = page(&mut decoder)?;
        let mut info = Info::new(page.size, page.format);
        info.bit_depth = page.bits;
        info.color.icc = decoder.get_tag_u8_vec(Tag::IccProfile).ok().map(Into::into);
        info.metadata.xmp = decoder.get_tag_u8_vec(XMP).ok();
        let orientation = decoder.get_tag_u32(Tag::Orientation).ok();
        info.orientation = orientation.and_then(Orientation::from_exif).unwrap_or_default();
        info.metadata.exif = Tiff::new(file).map(|tiff| tiff.fields()).and_then(|fields| {
            // Every TIFF has a resolution, and that alone is no Exif.
            let telling =
                fields.main.iter().any(|field| !matches!(field.tag, 274 | 282 | 283 | 296));
            (telling || !fields.exif.is_empty() || !fields.gps.is_empty())
                .then(|| fields.to_bytes())
        });
        while decoder.more_images() && decoder.next_image().is_ok() {
            info.frames += 1;
        }
        Ok(info)
    }

    fn decode(&self, file: &[u8], options: &DecodeOptions) -> Result<Image> {
        let mut decoder = open(file.into(), options.frame)?;
        let page = page(&mut decoder)?;
        options.check_size(page.size)?;
        if page.palette.is_some() {
            decoder = open(as_gray(file, &mut decoder)?.into(), options.frame)?;
        }
        let mut limits = Limits::default();
        // Room for the widest pixel that is supported, with a spare channel, as bytes.
        let pixels = page.size.0 as usize * page.size.1 as usize;
        limits.decoding_buffer_size = limits.decoding_buffer_size.max(pixels.saturating_mul(20));
        limits.intermediate_buffer_size = limits.intermediate_buffer_size.max(file.len());
        let mut samples = DecodingResult::U8(Vec::new());
        let layout =
            decoder.with_limits(limits).read_image_to_buffer(&mut samples).map_err(read_error)?;
        unpack::image(&page, samples, &layout)
    }
}

fn open(file: Cow<'_, [u8]>, page: u32) -> Result<Decoder<'_>> {
    let mut decoder = Decoder::new(Cursor::new(file)).map_err(read_error)?;
    if page > 0 {
        decoder.seek_to_image(page as usize).map_err(read_error)?;
    }
    Ok(decoder)
}

fn page(decoder: &mut Decoder<'_>) -> Result<Page> {
    let size = decoder.dimensions().map_err(read_error)?;
    let mut first = |tag| decoder.get_tag_u16_vec(tag).ok()?.first().copied();
    let (bits, samples) =
        (first(Tag::BitsPerSample).unwrap_or(1), first(Tag::SamplesPerPixel).unwrap_or(1));
    let (photometric, extra) = (first(Tag::PhotometricInterpretation), first(Tag::ExtraSamples));
    let is_palette = photometric == Some(PALETTE);
    let model = match photometric {
        Some(0 | 1) => Model::Gray,
        Some(2 | PALETTE) => Model::Rgb,
        Some(5) => Model::Cmyk,
        Some(6) => Model::YCbCr(Chroma::Yuv444),
        other => {
            let number = other.unwrap_or_default();
            return Err(Error::unsupported(format_args!(
                "TIFF colour space {number} is not supported"
            )));
        }
    };
    let depth = match (first(Tag::SampleFormat).unwrap_or(1), bits) {
        (1, 1 | 2 | 4) if samples == 1 => 8,
        (1, 8) => 8,
        (1, 16) if !is_palette => 16,
        (3, 32) if !is_palette => FLOAT_DEPTH,
        (kind, _) => {
            let kind = ["unsigned", "signed", "float"]
                .get(usize::from(kind).wrapping_sub(1))
                .unwrap_or(&"other");
            return Err(Error::unsupported(format_args!(
                "{bits}-bit {kind} TIFF samples are not supported"
            )));
        }
    };
    let has_spare = usize::from(samples) > model.channels();
    let alpha = match (model, extra) {
        (Model::Gray | Model::Rgb, Some(1)) if has_spare => Alpha::Premultiplied,
        (Model::Gray | Model::Rgb, Some(2) | None) if has_spare => Alpha::Straight,
        (_, Some(1 | 2)) => {
            return Err(Error::unsupported(format_args!(
                "{model} TIFF with alpha is not supported"
            )));
        }
        _ => Alpha::None,
    };
    let palette = is_palette
        .then(|| decoder.get_tag_u16_vec(Tag::ColorMap))
        .transpose()
        .map_err(read_error)?;
    Ok(Page { size, format: PixelFormat::new(model, alpha, depth), bits: bits as u8, palette })
}

/// The `tiff` crate refuses palettes, so it is shown a copy in which the current page is grey.
fn as_gray(file: &[u8], decoder: &mut Decoder<'_>) -> Result<Vec<u8>> {
    let short =
        |value: u16| if file[0] == b'M' { value.to_be_bytes() } else { value.to_le_bytes() };
    let (count_size, entry_size, value_at) =
        if file[2..4] == short(43) { (8, 20, 12) } else { (2, 12, 8) };
    let start = decoder.ifd_pointer().and_then(|pointer| usize::try_from(pointer.0).ok());
    let mut copy = file.to_vec();
    let entries =
        start.and_then(|start| copy.get_mut(start..)?.get_mut(count_size..)).unwrap_or_default();
    let tag = short(Tag::PhotometricInterpretation.to_u16());
    let entry = entries.chunks_exact_mut(entry_size).find(|entry| entry.starts_with(&tag));
    entry.ok_or_else(Error::cut)?[value_at..][..2].copy_from_slice(&short(1));
    Ok(copy)
}

fn read_error(error: TiffError) -> Error {
    match error {
        TiffError::IoError(error) if error.kind() == std::io::ErrorKind::UnexpectedEof => {
            Error::cut()
        }
        TiffError::UnsupportedError(_) => Error::unsupported(error),
        TiffError::LimitsExceeded => Error::new(ErrorKind::Limit, error),
        other => Error::malformed(other),
    }
}
