//! Writing JPEG.

use std::io::Write;

use jpeg_encoder::{EncodingError, ImageBuffer, JpegColorType, SamplingFactor};
use stillbox_color::{Matrix, Range};
use stillbox_raster::{Chroma, Image, Model, Plane};

use super::{EXIF_PREFIX, MAX_PAYLOAD, xmp};
use crate::formats::samples;
use crate::{
    Capabilities, Codec, CodecInfo, EncodeOptions, Encoder, Error, FileEncoder, Format, Result,
    Target,
};

/// libjpeg's.
const DEFAULT_QUALITY: u8 = 75;
/// From here on, halving RGB's chroma would lose more than the quantiser does.
const FULL_CHROMA_QUALITY: u8 = 90;

pub(in crate::formats) struct JpegEncoder;

impl Codec for JpegEncoder {
    fn info(&self) -> CodecInfo {
        CodecInfo::new("jpeg-encoder", Format::JPEG)
    }
}

impl Encoder for JpegEncoder {
    fn capabilities(&self) -> Capabilities {
        Capabilities {
            models: crate::capabilities::YCBCR_MODELS,
            lossless: false,
            // libjpeg refuses the last few that the format allows.
            max_side: 65500,
            icc: true,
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
        Target { format, matrix: Matrix::Bt601, range: Range::Full }
    }
}

impl FileEncoder for JpegEncoder {
    fn encode(&self, image: &Image, options: &EncodeOptions, out: &mut dyn Write) -> Result<()> {
        let chroma = image.format().model.chroma().unwrap_or(Chroma::Yuv400);
        let planes = Planes { planes: samples::planes(image)?, chroma };
        write(image, planes, options, out).map_err(|error| match error {
            EncodingError::IoError(error) => error.into(),
            other => Error::unsupported(other),
        })
    }
}

fn write(
    image: &Image,
    planes: Planes<'_>,
    options: &EncodeOptions,
    out: &mut dyn Write,
) -> Result<(), EncodingError> {
    let mut encoder =
        jpeg_encoder::Encoder::new(out, options.quality.unwrap_or(DEFAULT_QUALITY).max(1));
    encoder.set_sampling_factor(match planes.chroma {
        Chroma::Yuv420 => SamplingFactor::F_2_2,
        Chroma::Yuv422 => SamplingFactor::F_2_1,
        Chroma::Yuv444 | Chroma::Yuv400 => SamplingFactor::F_1_1,
    });
    encoder.set_optimized_huffman_tables(options.speed <= 5);
    if let Some(exif) = &image.metadata.exif {
        encoder.add_exif_metadata(exif)?;
    }
    for segment in image.metadata.xmp.iter().flat_map(|packet| xmp::segments(packet)) {
        encoder.add_app_segment(1, segment)?;
    }
    if let Some(profile) = &image.color.icc {
        encoder.add_icc_profile(profile)?;
    }
    encoder.encode_image(planes)
}

struct Planes<'a> {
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
