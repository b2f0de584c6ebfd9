//! Writing JPEG.

use std::io::Write;

use jpeg_encoder::{EncodingError, ImageBuffer, JpegColorType, SamplingFactor};
use stillbox_color::{Matrix, Range};
use stillbox_raster::{Chroma, Image, Model, Plane};

use super::{APP1, EXIF_PREFIX, MAX_PAYLOAD, Segment, gain_map, index, xmp};
use crate::formats::samples;
use crate::{
    Capabilities, Codec, CodecInfo, EncodeOptions, Encoder, Error, FileEncoder, Format, Result,
    Target,
};

/// libjpeg's.
const DEFAULT_QUALITY: u8 = 75;
/// The least for a gain map, whose errors are multiplied. It is Android's default.
const MAP_QUALITY: u8 = 85;
/// From here on, halving RGB's chroma would lose more than the quantiser does.
const FULL_CHROMA_QUALITY: u8 = 90;

pub(crate) struct JpegEncoder;

impl Codec for JpegEncoder {
    fn info(&self) -> CodecInfo {
        CodecInfo::new("jpeg-encoder", Format::JPEG)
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
        let Some(map) = &image.gain_map else {
            return write(image, xmp::segments(image.metadata.xmp.as_deref(), None), options, out);
        };
        // The picture's XMP states the map's length, so the map is encoded first.
        let (mut base, mut picture) = (Vec::new(), Vec::new());
        let quality = options.quality.max(Some(MAP_QUALITY));
        let map_options = EncodeOptions { quality, progressive: false, ..options.clone() };
        write(
            &gain_map::with_profile(map)?,
            gain_map::map_segments(&map.metadata)?,
            &map_options,
            &mut picture,
        )?;
        let mut segments = xmp::segments(image.metadata.xmp.as_deref(), Some(picture.len()));
        segments.extend([gain_map::base_segment(), index::placeholder()]);
        write(image, segments, options, &mut base)?;
        index::fill_in(&mut base, picture.len())?;
        Ok([base, picture].iter().try_for_each(|bytes| out.write_all(bytes))?)
    }
}

fn write(
    image: &Image,
    segments: Vec<Segment>,
    options: &EncodeOptions,
    out: &mut dyn Write,
) -> Result<()> {
    let chroma = image.format().model.chroma().unwrap_or(Chroma::Yuv400);
    let planes = samples::planes(image)?;
    let is_gray = options.chroma == Some(Chroma::Yuv400);
    let planes = Planes { planes: if is_gray { &planes[..1] } else { planes }, chroma };
    write_planes(image, planes, segments, options, out).map_err(|error| match error {
        EncodingError::IoError(error) => error.into(),
        other => Error::unsupported(other),
    })
}

fn write_planes(
    image: &Image,
    planes: Planes<'_>,
    segments: Vec<Segment>,
    options: &EncodeOptions,
    out: &mut dyn Write,
) -> Result<(), EncodingError> {
    let mut encoder =
        jpeg_encoder::Encoder::new(out, options.quality.unwrap_or(DEFAULT_QUALITY).max(1));
    encoder.set_progressive(options.progressive);
    encoder.set_sampling_factor(match planes.chroma {
        Chroma::Yuv420 => SamplingFactor::F_2_2,
        Chroma::Yuv422 => SamplingFactor::F_2_1,
        Chroma::Yuv444 | Chroma::Yuv400 => SamplingFactor::F_1_1,
    });
    encoder.set_optimized_huffman_tables(options.speed <= 5);
    if let Some(exif) = &image.metadata.exif {
        encoder.add_exif_metadata(exif)?;
    }
    // Ultra HDR wants its XMP before the profile, and its other segments after it.
    let (xmp, others): (Vec<_>, Vec<_>) =
        segments.into_iter().partition(|segment| segment.0 == APP1);
    for (_, payload) in xmp {
        encoder.add_app_segment(1, payload)?;
    }
    if let Some(profile) = &image.color.icc {
        encoder.add_icc_profile(profile)?;
    }
    for (marker, payload) in others {
        encoder.add_app_segment(marker & 0x0f, payload)?;
    }
    encoder.encode_image(planes)
}

struct Planes<'a> {
    /// Chroma planes that are missing are neutral.
    planes: &'a [Plane<u8>],
    chroma: Chroma,
}

impl ImageBuffer for Planes<'_> {
    fn get_jpeg_color_type(&self) -> JpegColorType {
        if self.chroma == Chroma::Yuv400 { JpegColorType::Luma } else { JpegColorType::Ycbcr }
    }

    fn width(&self) -> u16 {
        self.planes[0].width() as u16
    }

    fn height(&self) -> u16 {
        self.planes[0].height() as u16
    }

    /// The encoder wants full rows and subsamples them itself. Given each chroma sample repeated,
    /// it arrives at exactly that sample.
    fn fill_buffers(&self, y: u16, buffers: &mut [Vec<u8>; 4]) {
        let (luma, (step_x, step_y)) = (self.planes[0].row(y.into()), self.chroma.factors());
        buffers[0].extend_from_slice(luma);
        if self.planes.len() == 1 && self.chroma != Chroma::Yuv400 {
            buffers[1..3]
                .iter_mut()
                .for_each(|buffer| buffer.resize(buffer.len() + luma.len(), 128));
        }
        for (buffer, plane) in buffers[1..].iter_mut().zip(&self.planes[1..]) {
            let (row, end) = (plane.row(u32::from(y) / step_y), buffer.len() + luma.len());
            match step_x {
                1 => buffer.extend_from_slice(row),
                _ => buffer.extend(row.iter().flat_map(|&sample| [sample; 2])),
            }
            buffer.truncate(end);
        }
    }
}
