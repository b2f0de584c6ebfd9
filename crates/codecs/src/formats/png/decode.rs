//! Reading PNG.

use std::io::Cursor;

use png::{BlendOp, ColorType, DecodingError, DisposeOp, Transformations};
use stillbox_color::{Levels, Range};
use stillbox_raster::{Alpha, Image, Metadata, Model, PixelFormat, Sample};

use super::{color, text};
use crate::formats::animation::{self, Disposal, Frame};
use crate::{Codec, CodecInfo, DecodeOptions, Error, ErrorKind, FileDecoder, Format, Info, Result};

type Reader<'a> = png::Reader<Cursor<&'a [u8]>>;

pub(in crate::formats) struct PngDecoder;

impl Codec for PngDecoder {
    fn info(&self) -> CodecInfo {
        CodecInfo::new("png", Format::PNG)
    }
}

impl FileDecoder for PngDecoder {
    fn recognizes(&self, head: &[u8]) -> bool {
        head.starts_with(b"\x89PNG\r\n\x1a\n")
    }

    fn inspect(&self, file: &[u8]) -> Result<Info> {
        let (mut reader, format) = open(file)?;
        let mut info = Info::new(reader.info().size(), format);
        // Metadata may follow the pixels. If they are damaged, decoding says so.
        let _ = reader.finish();
        let png = reader.info();
        info.bit_depth = png.bit_depth as u8;
        info.frames = png.animation_control.map_or(1, |control| control.num_frames.max(1));
        info.color = color::color(png, format.model.is_gray());
        info.icc_is_generated = png.icc_profile.is_none();
        info.light = color::light(png);
        let exif = text::exif(png).and_then(|block| info.find_exif(&block));
        info.set_metadata(Metadata::new(exif, text::xmp(png)));
        Ok(info)
    }

    fn decode(&self, file: &[u8], options: &DecodeOptions) -> Result<Image> {
        let (mut reader, format) = open(file)?;
        let size = reader.info().size();
        options.check_size(size)?;
        // The picture for readers that know no animation need not be one of its frames.
        let has_poster =
            reader.info().animation_control.is_some() && reader.info().frame_control.is_none();
        if has_poster {
            next_image(&mut reader, format)?;
        } else if options.frame == 0 {
            return next_image(&mut reader, format);
        }
        let frames = (0..=options.frame).map(|_| {
            let image = next_image(&mut reader, format)?;
            let control = reader.info().frame_control.unwrap_or_default();
            let disposal = match control.dispose_op {
                DisposeOp::None => Disposal::Keep,
                DisposeOp::Background => Disposal::Clear,
                DisposeOp::Previous => Disposal::Restore,
            };
            let blend = control.blend_op == BlendOp::Over;
            Ok(Frame { x: control.x_offset, y: control.y_offset, image, blend, disposal })
        });
        Ok(animation::compose(size, frames)?.convert(format)?)
    }
}

fn open(file: &[u8]) -> Result<(Reader<'_>, PixelFormat)> {
    let limits = png::Limits { bytes: 2 * text::MAX_BYTES };
    let mut decoder = png::Decoder::new_with_limits(Cursor::new(file), limits);
    decoder.set_transformations(Transformations::EXPAND);
    let reader = decoder.read_info().map_err(read_error)?;
    let (color, depth) = reader.output_color_type();
    let (model, alpha) = match color {
        ColorType::Grayscale => (Model::Gray, Alpha::None),
        ColorType::GrayscaleAlpha => (Model::Gray, Alpha::Straight),
        ColorType::Rgb | ColorType::Indexed => (Model::Rgb, Alpha::None),
        ColorType::Rgba => (Model::Rgb, Alpha::Straight),
    };
    Ok((reader, PixelFormat::new(model, alpha, depth as u8)))
}

fn next_image(reader: &mut Reader<'_>, format: PixelFormat) -> Result<Image> {
    match format.depth {
        8 => read(reader, format, |sample: u8| sample),
        _ => read(reader, format, u16::from_be),
    }
}

fn read<T: Sample>(
    reader: &mut Reader<'_>,
    format: PixelFormat,
    native: impl Fn(T) -> T,
) -> Result<Image> {
    let (width, height) = reader.info().size();
    let mut samples = vec![T::default(); width as usize * height as usize * format.channels()];
    let frame = reader.next_frame(bytemuck::cast_slice_mut(&mut samples)).map_err(read_error)?;
    samples.iter_mut().for_each(|sample| *sample = native(*sample));
    if color::range(reader.info()) == Range::Limited {
        let [limited, full] =
            [Range::Limited, Range::Full].map(|range| Levels::luma(format.depth, range));
        let (limited, full, mut expanded) = (limited?, full?, samples.clone());
        limited.rescale(&samples, full, &mut expanded);
        let (channels, colors) = (format.channels(), format.model.channels());
        for (pixel, expanded) in samples.chunks_mut(channels).zip(expanded.chunks(channels)) {
            pixel[..colors].copy_from_slice(&expanded[..colors]);
        }
    }
    Ok(Image::from_samples(frame.width, frame.height, format, samples)?)
}

fn read_error(error: DecodingError) -> Error {
    match error {
        DecodingError::IoError(_) => Error::cut(),
        DecodingError::LimitsExceeded => Error::new(ErrorKind::Limit, "its chunks are too large"),
        other => Error::malformed(other),
    }
}
