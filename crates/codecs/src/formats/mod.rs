//! The file formats other than HEIF, one feature each.

mod animation;
#[cfg(feature = "bmp")]
mod bmp;
#[cfg(feature = "gif")]
mod gif;
#[cfg(any(feature = "bmp", feature = "pnm", feature = "tga"))]
mod image_rs;
mod input;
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
mod whole;
#[cfg(feature = "y4m")]
mod y4m;

use stillbox_raster::Image;

#[cfg(feature = "jpeg")]
pub(crate) use self::jpeg::{JpegDecoder, JpegEncoder};
pub(crate) use self::whole::Whole;
use crate::{DecodeOptions, Error, OpenFile, Registry, Result};

/// The methods of a `FileDecoder` whose work is all done by the [`OpenFile`] `$file`.
#[allow(unused_macros, reason = "each format that uses it is a feature")]
macro_rules! decode_by_opening {
    ($file:ident) => {
        fn open<'s>(
            self: Arc<Self>,
            source: Arc<dyn Source + 's>,
        ) -> Result<Box<dyn OpenFile + 's>> {
            Ok(Box::new($file::open(source)?))
        }

        fn inspect(&self, file: &[u8]) -> Result<Info> {
            self.inspect_frame(file, 0)
        }

        fn inspect_frame(&self, file: &[u8], frame: u32) -> Result<Info> {
            $file::open(Arc::new(file))?.info(frame)
        }

        fn decode(&self, file: &[u8], options: &DecodeOptions) -> Result<Image> {
            $file::open(Arc::new(file))?.decode(options)
        }
    };
}
use decode_by_opening;

/// The frame of an animation that `options` name.
fn frame_of(file: &dyn OpenFile, options: &DecodeOptions) -> Result<Image> {
    let missing = || Error::invalid_options(format_args!("there is no frame {}", options.frame));
    Ok(file.frames(options)?.nth(options.frame as usize).ok_or_else(missing)??.0)
}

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
    webp::register(_registry);
    #[cfg(feature = "png")]
    _registry.add_file_decoder(png::PngDecoder).add_file_encoder(png::PngEncoder);
    #[cfg(feature = "jpeg")]
    _registry.add_file_decoder(JpegDecoder).add_file_encoder(JpegEncoder);
}
