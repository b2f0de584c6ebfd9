//! Reading PNG.

use std::io::{BufRead, Cursor, Seek};
use std::sync::Arc;
use std::time::Duration;

use png::{ColorType, DecodingError, Transformations};
use stillbox_color::{Levels, Range};
use stillbox_container::Source;
use stillbox_raster::{Alpha, Image, Metadata, Model, PixelFormat, Plane, Sample};

use super::outline::Outline;
use super::{color, text};
use crate::formats::animation::{self, Coverage, Placement, Screen};
use crate::formats::input::{self, Input};
use crate::formats::{decode_by_opening, frame_of};
use crate::{
    Codec, CodecInfo, DecodeOptions, Error, FileDecoder, Format, Info, OpenFile, Pictures, Result,
};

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

    decode_by_opening!(File);
}

struct File<'s> {
    source: Arc<dyn Source + 's>,
    info: Info,
    /// Empty unless it is an APNG.
    placements: Vec<Placement>,
}

impl<'s> File<'s> {
    fn open(source: Arc<dyn Source + 's>) -> Result<Self> {
        let outline = Outline::read(&*source)?;
        let header = |with_trailing| {
            let chunks = outline.header(with_trailing);
            let limits = png::Limits { bytes: 2 * chunks.len() + text::MAX_BYTES };
            Rows::start(png::Decoder::new_with_limits(Cursor::new(chunks), limits))
        };
        let Rows { reader, format } = header(true).or_else(|_| header(false))?;
        let png = reader.info();
        let mut info = Info::new(png.size(), format);
        info.bit_depth = png.bit_depth as u8;
        info.color = color::color(png, format.model.is_gray());
        info.icc_is_generated = png.icc_profile.is_none();
        info.light = color::light(png);
        let exif = text::exif(png).and_then(|block| info.find_exif(&block));
        info.set_metadata(Metadata::new(exif, text::xmp(png)));
        let losses = [
            (outline.has_profile && png.icc_profile.is_none(), "ICC profile"),
            (text::has_xmp(png) && info.metadata.xmp.is_none(), "XMP"),
        ];
        for (_, what) in losses.into_iter().filter(|loss| loss.0) {
            info.warnings
                .push(format!("the {what} is damaged or inflates to over 16 MiB, and is left out"));
        }

        let stated = png.animation_control.map_or(0, |control| control.num_frames);
        let mut placements = outline.placements;
        placements.truncate(stated as usize);
        if placements.len() < stated as usize {
            info.warnings.push(format!("it holds {} of its {stated} frames", placements.len()));
        }
        if let Some(control) = png.animation_control.filter(|_| !placements.is_empty()) {
            info.set_animation(placements.len() as u32, animation::plays(control.num_plays));
            let mut coverage = Coverage::default();
            placements.iter().for_each(|&frame| coverage.add(info.size, frame, false));
            if coverage.shows_through {
                info.format.alpha = Alpha::Straight;
            }
        }
        Ok(Self { source, info, placements })
    }

    fn rows(&self, options: &DecodeOptions) -> Result<Rows<Input<'_>>> {
        options.limits.check_size(self.info.size)?;
        let limits = png::Limits { bytes: text::MAX_TOTAL_BYTES };
        let mut decoder = png::Decoder::new_with_limits(Input::new(&*self.source), limits);
        decoder.set_ignore_iccp_chunk(true);
        decoder.set_ignore_text_chunk(true);
        Rows::start(decoder)
    }
}

impl OpenFile for File<'_> {
    fn info(&self, _frame: u32) -> Result<Info> {
        Ok(self.info.clone())
    }

    fn decode(&self, options: &DecodeOptions) -> Result<Image> {
        match self.placements.is_empty() {
            true => self.rows(options)?.read(None),
            false => frame_of(self, options),
        }
    }

    fn bands(&self, height: u32, options: &DecodeOptions) -> Result<Pictures<'_, Image>> {
        let (mut rows, total) = (self.rows(options)?, self.info.size.1);
        if rows.reader.info().interlaced || !self.placements.is_empty() {
            options.limits.check_picture(self.info.size, self.info.format)?;
            return Ok(Box::new(std::iter::once(self.decode(options))));
        }
        let starts = (0..total).step_by(height as usize);
        Ok(Box::new(starts.map(move |start| {
            let band = rows.read(Some(height.min(total - start)))?;
            if total - start <= height {
                // Asking for more verifies the last checksums.
                rows.reader.next_row().map_err(read_error)?;
            }
            Ok(band)
        })))
    }

    fn frames(&self, options: &DecodeOptions) -> Result<Pictures<'_, (Image, Duration)>> {
        let mut rows = self.rows(options)?;
        // The picture for readers that know no animation need not be one of its frames.
        if rows.reader.info().frame_control.is_none() {
            rows.read(None)?;
        }
        let frames = self.placements.iter().map(move |&frame| Ok((rows.read(None)?, frame)));
        Ok(Box::new(Screen::new(self.info.size, self.info.format, frames)))
    }
}

/// A decoder that has come to the pixels.
struct Rows<R: BufRead + Seek> {
    reader: png::Reader<R>,
    format: PixelFormat,
}

impl<R: BufRead + Seek> Rows<R> {
    fn start(mut decoder: png::Decoder<R>) -> Result<Self> {
        decoder.set_transformations(Transformations::EXPAND);
        let reader = decoder.read_info().map_err(read_error)?;
        let (color, depth) = reader.output_color_type();
        let (model, alpha) = match color {
            ColorType::Grayscale => (Model::Gray, Alpha::None),
            ColorType::GrayscaleAlpha => (Model::Gray, Alpha::Straight),
            ColorType::Rgb | ColorType::Indexed => (Model::Rgb, Alpha::None),
            ColorType::Rgba => (Model::Rgb, Alpha::Straight),
        };
        Ok(Self { reader, format: PixelFormat::new(model, alpha, depth as u8) })
    }

    /// So many more rows, or else the next frame.
    fn read(&mut self, rows: Option<u32>) -> Result<Image> {
        match self.format.depth {
            8 => self.read_as(rows, |sample: u8| sample),
            _ => self.read_as(rows, u16::from_be),
        }
    }

    fn read_as<T: Sample>(&mut self, rows: Option<u32>, native: impl Fn(T) -> T) -> Result<Image> {
        let (format, (mut width, height)) = (self.format, self.reader.info().size());
        let (mut height, stride) = (rows.unwrap_or(height), width as usize * format.channels());
        let mut samples = vec![T::default(); stride * height as usize];
        if rows.is_some() {
            for row in samples.chunks_exact_mut(stride) {
                let read = self.reader.read_row(bytemuck::cast_slice_mut(row));
                read.map_err(read_error)?.ok_or_else(Error::cut)?;
            }
        } else {
            let frame = self.reader.next_frame(bytemuck::cast_slice_mut(&mut samples));
            png::OutputInfo { width, height, .. } = frame.map_err(read_error)?;
        }
        // A frame may be smaller than the screen. The `png` crate packs its rows unless they are
        // interlaced.
        let is_interlaced = self.reader.info().interlaced;
        let stride = if is_interlaced { stride } else { width as usize * format.channels() };
        samples.truncate(stride * height as usize);
        samples.iter_mut().for_each(|sample| *sample = native(*sample));
        if color::range(self.reader.info()) == Range::Limited {
            expand_range(&mut samples, format)?;
        }
        let plane = Plane::with_stride(width, height, format.channels(), stride, samples)?;
        Ok(Image::new(format, vec![plane])?)
    }
}

fn expand_range<T: Sample>(samples: &mut [T], format: PixelFormat) -> Result<()> {
    let [limited, full] =
        [Range::Limited, Range::Full].map(|range| Levels::luma(format.depth, range));
    let mut expanded = samples.to_vec();
    limited?.rescale(samples, full?, &mut expanded);
    let (channels, colors) = (format.channels(), format.model.channels());
    for (pixel, expanded) in samples.chunks_mut(channels).zip(expanded.chunks(channels)) {
        pixel[..colors].copy_from_slice(&expanded[..colors]);
    }
    Ok(())
}

fn read_error(error: DecodingError) -> Error {
    match error {
        DecodingError::IoError(error) => input::read_error(error),
        DecodingError::LimitsExceeded => text::too_large(),
        other => Error::malformed(other),
    }
}
