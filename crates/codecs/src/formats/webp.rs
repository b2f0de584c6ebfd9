//! WebP: lossy, lossless and animated in; lossless out.

use std::io::{Cursor, Write};

use image_webp::{ColorType, DecodingError, EncodingError, WebPDecoder, WebPEncoder};
use stillbox_raster::{Alpha, Image, Metadata, Model, PixelFormat};

use super::samples;
use crate::{
    Capabilities, Codec, CodecInfo, DecodeOptions, EncodeOptions, Encoder, Error, FileDecoder,
    FileEncoder, Format, Info, Result,
};

pub(super) struct WebP;

impl Codec for WebP {
    fn info(&self) -> CodecInfo {
        CodecInfo::new("image-webp", Format::WEBP)
    }
}

fn open(file: &[u8]) -> Result<(WebPDecoder<Cursor<&[u8]>>, PixelFormat)> {
    // The lossy decoder makes up what is missing at the end, so the RIFF size is checked here.
    let declared =
        file.get(4..).and_then(<[u8]>::first_chunk).map(|&size| u32::from_le_bytes(size));
    if declared.is_none_or(|size| u64::from(size & !1) + 7 > file.len() as u64) {
        return Err(Error::cut());
    }
    let mut decoder = WebPDecoder::new(Cursor::new(file)).map_err(read_error)?;
    decoder.set_memory_limit(file.len());
    let format = PixelFormat::new(Model::Rgb, Alpha::straight_if(decoder.has_alpha()), 8);
    Ok((decoder, format))
}

fn read_error(error: DecodingError) -> Error {
    match error {
        DecodingError::IoError(_) => Error::cut(),
        other => Error::malformed(other),
    }
}

impl FileDecoder for WebP {
    fn recognizes(&self, head: &[u8]) -> bool {
        head.starts_with(b"RIFF") && head.get(8..12) == Some(b"WEBP")
    }

    fn inspect(&self, file: &[u8]) -> Result<Info> {
        let (mut decoder, format) = open(file)?;
        let mut info = Info::new(decoder.dimensions(), format);
        info.frames = decoder.num_frames().max(1);
        info.color.icc = decoder.icc_profile().map_err(read_error)?.map(Into::into);
        let exif =
            decoder.exif_metadata().map_err(read_error)?.and_then(|block| info.find_exif(&block));
        info.set_metadata(Metadata::new(exif, decoder.xmp_metadata().map_err(read_error)?));
        Ok(info)
    }

    fn decode(&self, file: &[u8], options: &DecodeOptions) -> Result<Image> {
        let (mut decoder, format) = open(file)?;
        let (width, height) = decoder.dimensions();
        options.check_size((width, height))?;
        let mut samples = vec![0; width as usize * height as usize * format.channels()];
        if decoder.is_animated() {
            // Browsers clear to transparent, whatever background the file suggests.
            decoder.set_background_color([0; 4]).map_err(read_error)?;
            for _ in 0..=options.frame {
                decoder.read_frame(&mut samples).map_err(read_error)?;
            }
        } else {
            decoder.read_image(&mut samples).map_err(read_error)?;
        }
        Ok(Image::from_samples(width, height, format, samples)?)
    }
}

impl Encoder for WebP {
    fn capabilities(&self) -> Capabilities {
        Capabilities {
            models: &[Model::Rgb],
            alpha: true,
            max_side: 16383,
            icc: true,
            exif_bytes: usize::MAX,
            xmp: true,
            ..Capabilities::PLAIN
        }
    }
}

impl FileEncoder for WebP {
    fn encode(&self, image: &Image, _: &EncodeOptions, out: &mut dyn Write) -> Result<()> {
        let mut encoder = WebPEncoder::new(out);
        encoder.set_icc_profile(image.color.icc.as_deref().unwrap_or_default().to_vec());
        encoder.set_exif_metadata(image.metadata.exif.clone().unwrap_or_default());
        encoder.set_xmp_metadata(image.metadata.xmp.clone().unwrap_or_default());
        let color = if image.format().has_alpha() { ColorType::Rgba8 } else { ColorType::Rgb8 };
        let written =
            encoder.encode(&samples::packed(image)?, image.width(), image.height(), color);
        written.map_err(|error| match error {
            EncodingError::IoError(error) => error.into(),
            other => Error::unsupported(other),
        })
    }
}
