//! GIF.

mod decode;
mod encode;
mod palette;

use stillbox_raster::{Alpha, Model, PixelFormat};

use crate::{Codec, CodecInfo, Format};

/// Browsers show a frame with a shorter delay, in hundredths of a second, for a tenth of a second.
const MIN_DELAY: u16 = 2;
const RGBA: PixelFormat = PixelFormat::new(Model::Rgb, Alpha::Straight, 8);

pub(super) struct Gif;

impl Codec for Gif {
    fn info(&self) -> CodecInfo {
        CodecInfo::new("gif", Format::GIF)
    }
}
