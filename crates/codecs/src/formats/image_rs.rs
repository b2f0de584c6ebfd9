//! The bridge to the codecs that live inside the `image` crate.

use image::{ExtendedColorType, ImageDecoder, ImageError, ImageResult};
use stillbox_raster::{Alpha, Image, Model, PixelFormat, Sample};

use crate::{DecodeOptions, Error, ErrorKind, Info, Result};

pub(super) fn inspect(decoder: ImageResult<impl ImageDecoder>) -> Result<Info> {
    let mut decoder = decoder.map_err(read_error)?;
    let mut info = Info::new(decoder.dimensions(), pixel_format(&decoder));
    info.color.icc = decoder.icc_profile().map_err(read_error)?.map(Into::into);
    Ok(info)
}

pub(super) fn decode(
    decoder: ImageResult<impl ImageDecoder>,
    options: &DecodeOptions,
) -> Result<Image> {
    fn read<T: Sample>(decoder: impl ImageDecoder, format: PixelFormat) -> Result<Image> {
        let (width, height) = decoder.dimensions();
        let mut samples = vec![T::default(); width as usize * height as usize * format.channels()];
        decoder.read_image(bytemuck::cast_slice_mut(&mut samples)).map_err(read_error)?;
        Ok(Image::from_samples(width, height, format, samples)?)
    }
    let decoder = decoder.map_err(read_error)?;
    options.limits.check_size(decoder.dimensions())?;
    match pixel_format(&decoder) {
        format @ PixelFormat { depth: 8, .. } => read::<u8>(decoder, format),
        format => read::<u16>(decoder, format),
    }
}

fn pixel_format(decoder: &impl ImageDecoder) -> PixelFormat {
    let color = decoder.color_type();
    let model = if color.has_color() { Model::Rgb } else { Model::Gray };
    let depth = 8 * color.bytes_per_pixel() / color.channel_count();
    PixelFormat::new(model, Alpha::straight_if(color.has_alpha()), depth)
}

pub(super) fn encode(encoder: impl image::ImageEncoder, image: &Image) -> Result<()> {
    let color = match image.format().channels() {
        1 => ExtendedColorType::L8,
        2 => ExtendedColorType::La8,
        3 => ExtendedColorType::Rgb8,
        _ => ExtendedColorType::Rgba8,
    };
    let written =
        encoder.write_image(&super::samples::packed(image)?, image.width(), image.height(), color);
    written.map_err(|error| match error {
        ImageError::IoError(error) => error.into(),
        other => Error::unsupported(other),
    })
}

fn read_error(error: ImageError) -> Error {
    match error {
        // The file is in memory, so reading can only run off its end.
        ImageError::IoError(_) => Error::cut(),
        ImageError::Limits(_) => Error::new(ErrorKind::Limit, error),
        ImageError::Unsupported(_) => Error::unsupported(error),
        _ => Error::malformed(error),
    }
}
