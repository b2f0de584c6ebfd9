//! Between [`Image`] and [`DynamicImage`].

use image::metadata::{CicpColorPrimaries as P, CicpTransferCharacteristics as T};
use image::{ColorType, DynamicImage, ImageBuffer, Pixel};

use crate::{
    Alpha, Cicp, Error, FLOAT_DEPTH, Image, Model, PixelFormat, Rendering, Result, Sample,
};

/// `image` numbers these as H.273 does, but has no way from the number.
const PRIMARIES: [P; 11] = [
    P::SRgb,
    P::RgbM,
    P::RgbB,
    P::Bt601,
    P::Rgb240m,
    P::GenericFilm,
    P::Rgb2020,
    P::Xyz,
    P::SmpteRp431,
    P::SmpteRp432,
    P::Industry22,
];
const TRANSFERS: [T; 16] = [
    T::Bt709,
    T::Bt470M,
    T::Bt470BG,
    T::Bt601,
    T::Smpte240m,
    T::Linear,
    T::Log100,
    T::LogSqrt,
    T::Iec61966_2_4,
    T::Bt1361,
    T::SRgb,
    T::Bt2020_10bit,
    T::Bt2020_12bit,
    T::Smpte2084,
    T::Smpte428,
    T::Bt2100Hlg,
];

/// The layout of `image`'s that loses nothing of `format`.
pub(super) fn color_type_for(format: PixelFormat) -> ColorType {
    match (format.depth, format.model.is_gray(), format.has_alpha()) {
        (FLOAT_DEPTH, _, false) => ColorType::Rgb32F,
        (FLOAT_DEPTH, _, true) => ColorType::Rgba32F,
        (8, true, false) => ColorType::L8,
        (8, true, true) => ColorType::La8,
        (8, false, false) => ColorType::Rgb8,
        (8, false, true) => ColorType::Rgba8,
        (_, true, false) => ColorType::L16,
        (_, true, true) => ColorType::La16,
        (_, false, false) => ColorType::Rgb16,
        (_, false, true) => ColorType::Rgba16,
    }
}

pub(super) fn format_of(color: ColorType) -> PixelFormat {
    let model = if color.has_color() { Model::Rgb } else { Model::Gray };
    let depth = 8 * (color.bytes_per_pixel() / color.channel_count());
    PixelFormat::new(model, Alpha::straight_if(color.has_alpha()), depth)
}

/// Takes the pixels of `image` without a copy, and its colour space.
pub fn from_dynamic(image: DynamicImage) -> Result<Image> {
    fn take<T: Sample>(size: (u32, u32), format: PixelFormat, samples: Vec<T>) -> Result<Image> {
        Ok(Image::from_samples(size.0, size.1, format, samples)?)
    }
    let (size, format) = ((image.width(), image.height()), format_of(image.color()));
    let space = image.color_space();
    let mut own = match image {
        DynamicImage::ImageLuma8(buffer) => take(size, format, buffer.into_raw()),
        DynamicImage::ImageLumaA8(buffer) => take(size, format, buffer.into_raw()),
        DynamicImage::ImageRgb8(buffer) => take(size, format, buffer.into_raw()),
        DynamicImage::ImageRgba8(buffer) => take(size, format, buffer.into_raw()),
        DynamicImage::ImageLuma16(buffer) => take(size, format, buffer.into_raw()),
        DynamicImage::ImageLumaA16(buffer) => take(size, format, buffer.into_raw()),
        DynamicImage::ImageRgb16(buffer) => take(size, format, buffer.into_raw()),
        DynamicImage::ImageRgba16(buffer) => take(size, format, buffer.into_raw()),
        DynamicImage::ImageRgb32F(buffer) => take(size, format, buffer.into_raw()),
        other => take(size, format_of(ColorType::Rgba32F), other.into_rgba32f().into_raw()),
    }?;
    own.color = Cicp::from_codes(space.primaries as u8, space.transfer as u8, 0, true).into();
    Ok(own)
}

/// The picture upright, as grey or RGB of 8 bits, 16 bits or floats. If it is that already, and
/// nothing else holds its samples, they are not copied.
///
/// The code values stay, and the result is tagged with their colour space. Where no code points
/// name that, they are converted to sRGB. Metadata and a gain map are left behind.
pub fn to_dynamic(mut image: Image) -> Result<DynamicImage> {
    image.gain_map = None;
    let format = format_of(color_type_for(image.format()));
    let space = image.color.space().ok().filter(|_| image.format().model != Model::Cmyk);
    let cicp = space.and_then(|space| space.cicp());
    let converted = match cicp {
        Some(_) => image.convert(format)?,
        None => image.to_color(&Cicp::SRGB.into(), &Rendering::to_format(format))?,
    };
    drop(image);
    let mut dynamic = into_buffer(converted)?;
    let Cicp { primaries, transfer, .. } = cicp.unwrap_or(Cicp::SRGB);
    let primaries = PRIMARIES.into_iter().find(|&known| known as u8 == primaries.code());
    let transfer = TRANSFERS.into_iter().find(|&known| known as u8 == transfer.code());
    dynamic.set_rgb_primaries(primaries.unwrap_or(P::SRgb));
    dynamic.set_transfer_function(transfer.unwrap_or(T::SRgb));
    Ok(dynamic)
}

/// `image`, which has one of `image`'s layouts, turned upright.
pub(super) fn into_buffer(image: Image) -> Result<DynamicImage> {
    fn buffer<P: Pixel<Subpixel: Sample>>(image: Image) -> Option<DynamicImage>
    where
        DynamicImage: From<ImageBuffer<P, Vec<P::Subpixel>>>,
    {
        let (width, height) = image.size();
        let samples = image.into_planes()?.pop()?.into_samples();
        ImageBuffer::<P, _>::from_raw(width, height, samples).map(Into::into)
    }
    use image::{Luma, LumaA, Rgb, Rgba};
    let upright = image.upright()?;
    drop(image);
    let format = upright.format();
    let dynamic = match color_type_for(format) {
        ColorType::L8 => buffer::<Luma<u8>>(upright),
        ColorType::La8 => buffer::<LumaA<u8>>(upright),
        ColorType::Rgb8 => buffer::<Rgb<u8>>(upright),
        ColorType::Rgba8 => buffer::<Rgba<u8>>(upright),
        ColorType::L16 => buffer::<Luma<u16>>(upright),
        ColorType::La16 => buffer::<LumaA<u16>>(upright),
        ColorType::Rgb16 => buffer::<Rgb<u16>>(upright),
        ColorType::Rgba16 => buffer::<Rgba<u16>>(upright),
        ColorType::Rgb32F => buffer::<Rgb<f32>>(upright),
        _ => buffer::<Rgba<f32>>(upright),
    };
    dynamic.ok_or_else(|| Error::unsupported(format_args!("`image` has no layout for {format}")))
}
