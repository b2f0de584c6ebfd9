//! `image`'s encoder trait.

use std::io::Write;

use bytemuck::pod_collect_to_vec;
use image::error::UnsupportedError;
use image::{ColorType, ExtendedColorType, ImageEncoder, ImageResult};

use super::dynamic::format_of;
use super::encoding_error;
use crate::{Error, Image, Metadata, Result, Writer};

/// Writes a picture of `image`'s through a [`Writer`], which has the format and the quality.
///
/// An orientation in the Exif is carried out, as it would be for a JPEG with that Exif.
#[derive(Debug)]
pub struct Encoder<W> {
    out: W,
    writer: Writer,
    icc: Option<Vec<u8>>,
    exif: Option<Vec<u8>>,
}

impl<W: Write> Encoder<W> {
    /// Pass it to `write_with_encoder`.
    pub fn new(out: W, writer: Writer) -> Self {
        Self { out, writer, icc: None, exif: None }
    }

    fn encode(mut self, bytes: &[u8], size: (u32, u32), color: ExtendedColorType) -> Result<()> {
        use ColorType::*;
        let known = [L8, La8, Rgb8, Rgba8, L16, La16, Rgb16, Rgba16, Rgb32F, Rgba32F];
        let known = known.into_iter().find(|&known| color == known.into());
        let format = known
            .map(format_of)
            .ok_or_else(|| Error::unsupported(format_args!("{color:?} pixels")))?;
        let (width, height) = size;
        let mut image = match format.depth {
            8 => Image::from_samples(width, height, format, bytes.to_vec()),
            16 => Image::from_samples(width, height, format, pod_collect_to_vec::<_, u16>(bytes)),
            _ => Image::from_samples(width, height, format, pod_collect_to_vec::<_, f32>(bytes)),
        }?;
        // `image` takes floats for sRGB too.
        image.color = crate::Cicp::SRGB.into();
        if let Some(profile) = self.icc {
            image.color = crate::Color::unspecified(format.model);
            image.color.icc = Some(profile.into());
        }
        image.metadata = Metadata::new(self.exif, None);
        image.orientation = image.metadata.exif_orientation();
        self.writer.write(&image, &mut self.out)?;
        Ok(self.out.flush()?)
    }
}

impl<W: Write> ImageEncoder for Encoder<W> {
    fn write_image(
        self,
        bytes: &[u8],
        width: u32,
        height: u32,
        color: ExtendedColorType,
    ) -> ImageResult<()> {
        let format = self.writer.format();
        self.encode(bytes, (width, height), color).map_err(|error| encoding_error(format, error))
    }

    fn set_icc_profile(&mut self, profile: Vec<u8>) -> Result<(), UnsupportedError> {
        self.icc = Some(profile);
        Ok(())
    }

    fn set_exif_metadata(&mut self, exif: Vec<u8>) -> Result<(), UnsupportedError> {
        self.exif = Some(exif);
        Ok(())
    }
}
