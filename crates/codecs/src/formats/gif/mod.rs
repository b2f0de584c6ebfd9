//! GIF.

mod decode;
mod encode;

use stillbox_raster::{Alpha, Model, PixelFormat};

use crate::{Codec, CodecInfo, Format};

const RGBA: PixelFormat = PixelFormat::new(Model::Rgb, Alpha::Straight, 8);

pub(super) struct Gif;

impl Codec for Gif {
    fn info(&self) -> CodecInfo {
        CodecInfo::new("gif", Format::GIF)
    }
}
