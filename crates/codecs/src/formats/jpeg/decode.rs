//! Reading JPEG.

use stillbox_color::icc::{self, Space};
use stillbox_color::{Cicp, Matrix};
use stillbox_raster::{Alpha, Chroma, Color, GainMap, Image, Metadata, Model, PixelFormat};
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::segments::{Coding, Frame, Header};
use super::{APP1, EXIF_PREFIX, START, gain_map, planes, xmp};
use crate::{Codec, CodecInfo, DecodeOptions, Error, FileDecoder, Format, Info, Result};

pub(crate) struct JpegDecoder;

impl Codec for JpegDecoder {
    fn info(&self) -> CodecInfo {
        CodecInfo::new("zune-jpeg", Format::JPEG)
    }
}

impl FileDecoder for JpegDecoder {
    fn recognizes(&self, head: &[u8]) -> bool {
        head.starts_with(START)
    }

    fn inspect(&self, file: &[u8]) -> Result<Info> {
        let header = Header::parse(file)?;
        let Frame { size, coding } = header.frame()?;
        let mut info = Info::new(size, PixelFormat::new(coding.model(), Alpha::None, 8));
        if let Coding::YCbCr(_) = coding {
            info.color.cicp.matrix = Matrix::Bt601;
        }
        info.color.icc = header.icc().map(Into::into);
        let exif = header.find(APP1, EXIF_PREFIX).next().and_then(|block| info.find_exif(block));
        info.set_metadata(Metadata::new(exif, xmp::read(&header)));
        if let Some(map) = gain_map::find(file, &header, &info.metadata) {
            info.set_gain_map(map.meaning.map(|meaning| meaning.metadata()));
        }
        Ok(info)
    }

    fn decode(&self, file: &[u8], options: &DecodeOptions) -> Result<Image> {
        let header = Header::parse(file)?;
        let Frame { size, coding } = header.frame()?;
        options.check_size(size)?;
        let to_rgb = options.prefer_rgb && matches!(coding, Coding::YCbCr(_));
        let mut samples = decode_samples(&header.bare_stream()?, to_rgb)?;

        let format =
            PixelFormat::new(if to_rgb { Model::Rgb } else { coding.model() }, Alpha::None, 8);
        match (coding, format.model) {
            (_, Model::YCbCr(chroma)) => {
                return Ok(Image::new(format, planes::split(&samples, size, chroma)?)?);
            }
            // Photoshop stores ink inverted, and every other writer has followed it.
            (Coding::Cmyk, _) => samples.iter_mut().for_each(|ink| *ink = !*ink),
            (Coding::Ycck, _) => ycck_to_cmyk(&mut samples, size)?,
            _ => {}
        }
        Ok(Image::from_samples(size.0, size.1, format, samples)?)
    }

    fn decode_gain_map(&self, file: &[u8], options: &DecodeOptions) -> Result<Option<GainMap>> {
        let header = Header::parse(file)?;
        let Some(found) = gain_map::find(file, &header, &self.inspect(file)?.metadata) else {
            return Ok(None);
        };
        let image = self.decode(found.picture, options)?;
        let mut map = found.meaning?.gain_map(image)?;
        // ISO 21496-1 keeps the alternate picture's profile in the map.
        let profile = Header::parse(found.picture)?
            .icc()
            .filter(|profile| icc::space(profile) == Some(Space::Rgb));
        map.alternate =
            profile.map(|profile| Color { cicp: Cicp::UNSPECIFIED, icc: Some(profile.into()) });
        Ok(Some(map))
    }
}

/// The interleaved components as they are stored, or RGB from YCbCr.
fn decode_samples(stream: &[u8], to_rgb: bool) -> Result<Vec<u8>> {
    let damaged = |error| Error::malformed(format_args!("the JPEG data is damaged ({error})"));
    let options = DecoderOptions::new_fast()
        .set_strict_mode(true)
        .set_max_width(u16::MAX.into())
        .set_max_height(u16::MAX.into());
    let mut probe = zune_jpeg::JpegDecoder::new_with_options(ZCursor::new(stream), options);
    probe.decode_headers().map_err(damaged)?;
    let space = probe.input_colorspace().filter(|_| !to_rgb).unwrap_or(ColorSpace::RGB);
    let options = options.jpeg_set_out_colorspace(space);
    zune_jpeg::JpegDecoder::new_with_options(ZCursor::new(stream), options)
        .decode()
        .map_err(damaged)
}

/// YCCK is cyan, magenta and yellow put through the YCbCr matrix as if they were RGB, and inverted
/// black.
fn ycck_to_cmyk(samples: &mut [u8], size: (u32, u32)) -> Result<()> {
    let pixels = samples.as_chunks_mut::<4>().0;
    let ycbcr: Vec<u8> = pixels.iter().flat_map(|&[y, cb, cr, _]| [y, cb, cr]).collect();
    let format = PixelFormat::new(Model::YCbCr(Chroma::Yuv444), Alpha::None, 8);
    let inks = Image::new(format, planes::split(&ycbcr, size, Chroma::Yuv444)?)?;
    let inks = inks.convert(PixelFormat { model: Model::Rgb, ..format })?;
    for (pixel, &[c, m, y]) in
        pixels.iter_mut().zip(crate::formats::samples::packed(&inks)?.as_chunks().0)
    {
        *pixel = [c, m, y, !pixel[3]];
    }
    Ok(())
}
