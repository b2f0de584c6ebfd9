//! Reads WebP: lossy, lossless and animated.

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
        Ok(Self(source))
    }

    fn start(&self) -> Result<Decoder<'_>> {
        let mut decoder = WebPDecoder::new(Input::new(&*self.0)).map_err(read_error)?;
        decoder.set_memory_limit(self.0.size().try_into().unwrap_or(usize::MAX));
        Ok(decoder)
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
        options.check_size(decoder.dimensions())?;
        Ok(read(&mut decoder, WebPDecoder::read_image)?.0)
    }

    fn frames(&self, options: &DecodeOptions) -> Result<Pictures<'_, (Image, Duration)>> {
        let mut decoder = self.start()?;
        if !decoder.is_animated() {
            return Err(Error::unsupported("it is not animated"));
        }
        options.check_size(decoder.dimensions())?;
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
