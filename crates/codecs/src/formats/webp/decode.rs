//! Reads WebP: lossy, lossless and animated.

use std::sync::Arc;
use std::time::Duration;

use image_webp::{DecodingError, LoopCount, WebPDecoder};
use stillbox_container::{Plays, Source};
use stillbox_raster::{Alpha, Image, Metadata, Model, PixelFormat};

use super::frames::{self, Frame};
use crate::formats::animation::{self, Coverage, Screen};
use crate::formats::input::{self, Input};
use crate::formats::{decode_by_opening, frame_of};
use crate::{
    Codec, CodecInfo, DecodeOptions, Error, FileDecoder, Format, Info, OpenFile, Pictures, Result,
};

pub(super) struct Reader;

impl Codec for Reader {
    fn info(&self) -> CodecInfo {
        CodecInfo::new("image-webp", Format::WEBP)
    }
}

impl FileDecoder for Reader {
    fn recognizes(&self, head: &[u8]) -> bool {
        head.starts_with(b"RIFF") && head.get(8..12) == Some(b"WEBP")
    }

    decode_by_opening!(File);
}

struct File<'s> {
    source: Arc<dyn Source + 's>,
    size: (u32, u32),
    format: PixelFormat,
    /// Empty for a still.
    frames: Vec<Frame>,
}

impl<'s> File<'s> {
    fn open(source: Arc<dyn Source + 's>) -> Result<Self> {
        // The lossy decoder makes up what is missing at the end, so the RIFF size is checked here.
        let declared = u32::from_le_bytes(Input::new(&*source).array_at(4)?);
        let end = u64::from(declared & !1) + 7;
        if end > source.size() {
            return Err(Error::cut());
        }
        let decoder = start(&*source)?;
        let (size, mut has_alpha, mut frames) = (decoder.dimensions(), decoder.has_alpha(), vec![]);
        if decoder.is_animated() {
            frames = frames::find(&*source, end, size)?;
            // The file's own flag tells only whether some frame has alpha (RFC 9649, 2.7.1.1).
            let mut coverage = Coverage::default();
            frames.iter().for_each(|frame| coverage.add(size, frame.placement, frame.has_alpha));
            has_alpha = coverage.shows_through;
        }
        drop(decoder);
        Ok(Self { source, size, format: format(has_alpha), frames })
    }
}

impl OpenFile for File<'_> {
    fn info(&self, _frame: u32) -> Result<Info> {
        let mut decoder = start(&*self.source)?;
        let mut info = Info::new(self.size, self.format);
        let plays = match decoder.loop_count() {
            LoopCount::Forever => Plays::Forever,
            LoopCount::Times(count) => animation::plays(count.get().into()),
        };
        info.set_animation(self.frames.len().max(1) as u32, plays);
        info.color.icc = decoder.icc_profile().map_err(read_error)?.map(Into::into);
        let exif =
            decoder.exif_metadata().map_err(read_error)?.and_then(|block| info.find_exif(&block));
        info.set_metadata(Metadata::new(exif, decoder.xmp_metadata().map_err(read_error)?));
        Ok(info)
    }

    fn decode(&self, options: &DecodeOptions) -> Result<Image> {
        if !self.frames.is_empty() {
            return frame_of(self, options);
        }
        options.limits.check_size(self.size)?;
        still(&*self.source, self.size)
    }

    fn frames(&self, options: &DecodeOptions) -> Result<Pictures<'_, (Image, Duration)>> {
        if self.frames.is_empty() {
            return Err(Error::unsupported("it is not animated"));
        }
        options.limits.check_size(self.size)?;
        let frames = self.frames.iter().map(|frame| {
            let image = still(&frame.as_file(&*self.source)?, frame.placement.rect.size())?;
            Ok((image, frame.placement))
        });
        Ok(Box::new(Screen::new(self.size, self.format, frames)))
    }
}

fn start(source: &dyn Source) -> Result<WebPDecoder<Input<'_>>> {
    let mut decoder = WebPDecoder::new(Input::new(source)).map_err(read_error)?;
    decoder.set_memory_limit(source.size().try_into().unwrap_or(usize::MAX));
    Ok(decoder)
}

fn format(has_alpha: bool) -> PixelFormat {
    PixelFormat::new(Model::Rgb, Alpha::straight_if(has_alpha), 8)
}

/// The picture of a file that is not animated, which must have this `size`.
fn still(source: &dyn Source, size @ (width, height): (u32, u32)) -> Result<Image> {
    let mut decoder = start(source)?;
    if decoder.dimensions() != size {
        return Err(read_error(DecodingError::InconsistentImageSizes));
    }
    let format = format(decoder.has_alpha());
    let mut samples = vec![0; width as usize * height as usize * format.channels()];
    decoder.read_image(&mut samples).map_err(read_error)?;
    Ok(Image::from_samples(width, height, format, samples)?)
}

fn read_error(error: DecodingError) -> Error {
    match error {
        DecodingError::IoError(error) => input::read_error(error),
        other => Error::malformed(other),
    }
}
