//! Reads WebP: lossy, lossless and animated.

use std::borrow::Cow;
use std::io;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use image_webp::{DecodingError, LoopCount, WebPDecoder};
use stillbox_container::{Plays, Source};
use stillbox_raster::{Alpha, Image, Metadata, Model, PixelFormat};

use crate::formats::animation::{self, DEFAULT_DURATION};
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

struct File<'s>(Arc<dyn Source + 's>);

impl<'s> File<'s> {
    fn open(source: Arc<dyn Source + 's>) -> Result<Self> {
        // The lossy decoder makes up what is missing at the end, so the RIFF size is checked here.
        let declared = u32::from_le_bytes(Input::new(&*source).array_at(4)?);
        if u64::from(declared & !1) + 7 > source.size() {
            return Err(Error::cut());
        }
        let is_bare = shows_canvas(&*source).unwrap_or(false);
        Ok(Self(if is_bare { Arc::new(WithAlpha(source)) } else { source }))
    }

    fn start(&self) -> Result<Decoder<'_>> {
        let mut decoder = WebPDecoder::new(Input::new(&*self.0)).map_err(read_error)?;
        decoder.set_memory_limit(self.0.size().try_into().unwrap_or(usize::MAX));
        Ok(decoder)
    }
}

/// Whether some frame of an animation leaves part of the canvas bare. That part is transparent, but
/// libwebp announces alpha only if a frame has some of its own (RFC 9649, 2.7.1.1).
fn shows_canvas(source: &dyn Source) -> Result<bool> {
    let mut input = Input::new(source);
    let canvas: [u8; 6] = input.array_at(24)?;
    let (mut at, mut is_bare) = (12, true);
    while at < source.size() {
        let [kind, size] = [input.array_at(at)?, input.array_at(at + 4)?];
        if kind == *b"ANMF" {
            let head: [u8; 16] = input.array_at(at + 8)?;
            if is_bare && head[6..12] != canvas {
                return Ok(true);
            }
            is_bare = head[15] & 1 != 0;
        }
        at += 8 + u64::from(u32::from_le_bytes(size)).next_multiple_of(2);
    }
    Ok(false)
}

/// A file with the alpha flag of its `VP8X` chunk set.
struct WithAlpha<'s>(Arc<dyn Source + 's>);

impl Source for WithAlpha<'_> {
    fn size(&self) -> u64 {
        self.0.size()
    }

    fn read(&self, range: Range<u64>) -> io::Result<Cow<'_, [u8]>> {
        const FLAGS: u64 = 20;
        let mut bytes = self.0.read(range.clone())?;
        if range.contains(&FLAGS) {
            bytes.to_mut()[(FLAGS - range.start) as usize] |= 0x10;
        }
        Ok(bytes)
    }
}

impl OpenFile for File<'_> {
    fn info(&self, _frame: u32) -> Result<Info> {
        let mut decoder = self.start()?;
        let mut info = Info::new(decoder.dimensions(), format(&decoder));
        let plays = match decoder.loop_count() {
            LoopCount::Forever => Plays::Forever,
            LoopCount::Times(count) => animation::plays(count.get().into()),
        };
        info.set_animation(if decoder.is_animated() { decoder.num_frames() } else { 1 }, plays);
        info.color.icc = decoder.icc_profile().map_err(read_error)?.map(Into::into);
        let exif =
            decoder.exif_metadata().map_err(read_error)?.and_then(|block| info.find_exif(&block));
        info.set_metadata(Metadata::new(exif, decoder.xmp_metadata().map_err(read_error)?));
        Ok(info)
    }

    fn decode(&self, options: &DecodeOptions) -> Result<Image> {
        let mut decoder = self.start()?;
        if decoder.is_animated() {
            return frame_of(self, options);
        }
        options.limits.check_size(decoder.dimensions())?;
        Ok(read(&mut decoder, WebPDecoder::read_image)?.0)
    }

    fn frames(&self, options: &DecodeOptions) -> Result<Pictures<'_, (Image, Duration)>> {
        let mut decoder = self.start()?;
        if !decoder.is_animated() {
            return Err(Error::unsupported("it is not animated"));
        }
        options.limits.check_size(decoder.dimensions())?;
        // Browsers clear to transparent, whatever background the file suggests.
        decoder.set_background_color([0; 4]).map_err(read_error)?;
        let mut fault = None;
        Ok(Box::new((0..decoder.num_frames()).map(move |_| {
            // A frame that is skipped still lies beneath the next, so its error must last.
            fault.clone().map_or(Ok(()), Err)?;
            let frame = read(&mut decoder, WebPDecoder::read_frame);
            Ok(match frame.inspect_err(|error| fault = Some(error.clone()))? {
                (image, 0) => (image, DEFAULT_DURATION),
                (image, millis) => (image, Duration::from_millis(millis.into())),
            })
        })))
    }
}

type Decoder<'a> = WebPDecoder<Input<'a>>;

fn format(decoder: &Decoder<'_>) -> PixelFormat {
    PixelFormat::new(Model::Rgb, Alpha::straight_if(decoder.has_alpha()), 8)
}

/// The picture that `fill` makes, and what else it gives.
fn read<'a, T>(
    decoder: &mut Decoder<'a>,
    fill: impl FnOnce(&mut Decoder<'a>, &mut [u8]) -> Result<T, DecodingError>,
) -> Result<(Image, T)> {
    let ((width, height), format) = (decoder.dimensions(), format(decoder));
    let mut samples = vec![0; width as usize * height as usize * format.channels()];
    let more = fill(decoder, &mut samples).map_err(read_error)?;
    Ok((Image::from_samples(width, height, format, samples)?, more))
}

fn read_error(error: DecodingError) -> Error {
    match error {
        DecodingError::IoError(error) => input::read_error(error),
        other => Error::malformed(other),
    }
}
