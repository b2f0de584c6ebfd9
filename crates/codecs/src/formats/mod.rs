//! The file formats other than HEIF, one feature each.

#[cfg(any(feature = "gif", feature = "png"))]
mod animation;
#[cfg(feature = "bmp")]
mod bmp;
#[cfg(feature = "gif")]
mod gif;
#[cfg(any(feature = "bmp", feature = "pnm", feature = "tga"))]
mod image_rs;
#[cfg(feature = "jpeg")]
mod jpeg;
#[cfg(feature = "png")]
mod png;
#[cfg(feature = "pnm")]
mod pnm;
mod samples;
#[cfg(feature = "tga")]
mod tga;
#[cfg(feature = "tiff")]
mod tiff;
#[cfg(feature = "webp")]
mod webp;
#[cfg(feature = "y4m")]
mod y4m;

#[cfg(feature = "jpeg")]
pub(crate) use self::jpeg::JpegDecoder;
use crate::Registry;

pub(crate) fn register(_registry: &mut Registry) {
    // TGA has no signature, so it is added first and hence tried last.
    #[cfg(feature = "tga")]
    _registry.add_file_decoder(tga::Tga).add_file_encoder(tga::Tga);
    #[cfg(feature = "y4m")]
    _registry.add_file_decoder(y4m::Y4m).add_file_encoder(y4m::Y4m);
    #[cfg(feature = "pnm")]
    pnm::register(_registry);
    #[cfg(feature = "bmp")]
    _registry.add_file_decoder(bmp::Bmp).add_file_encoder(bmp::Bmp);
    #[cfg(feature = "tiff")]
    _registry.add_file_decoder(tiff::TiffDecoder).add_file_encoder(tiff::TiffEncoder);
    #[cfg(feature = "gif")]
    _registry.add_file_decoder(gif::Gif).add_file_encoder(gif::Gif);
    #[cfg(feature = "webp")]
    _registry.add_file_decoder(webp::WebP).add_file_encoder(webp::WebP);
    #[cfg(feature = "png")]
    _registry.add_file_decoder(png::PngDecoder).add_file_encoder(png::PngEncoder);
    #[cfg(feature = "jpeg")]
    _registry.add_file_decoder(jpeg::JpegDecoder).add_file_encoder(jpeg::JpegEncoder);
}
