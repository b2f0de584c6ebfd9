//! Windows bitmaps.

use std::io::{Cursor, Write};

use image::codecs::bmp::{BmpDecoder, BmpEncoder};
use stillbox_raster::{Image, Model};

use super::image_rs;
use crate::{
    Capabilities, Codec, CodecInfo, DecodeOptions, EncodeOptions, Encoder, FileDecoder,
    FileEncoder, Format, Info, Result,
};

pub(super) struct Bmp;

impl Codec for Bmp {
    fn info(&self) -> CodecInfo {
        CodecInfo::new("image", Format::BMP)
    }
}

impl FileDecoder for Bmp {
    /// Two letters prove little, so the size of the second header must be a known one too.
    fn recognizes(&self, head: &[u8]) -> bool {
        head.starts_with(b"BM") && matches!(head.get(14..18), Some([12..=124, 0, 0, 0]))
    }

    fn inspect(&self, file: &[u8]) -> Result<Info> {
        image_rs::inspect(BmpDecoder::new(Cursor::new(file)))
    }

    fn decode(&self, file: &[u8], options: &DecodeOptions) -> Result<Image> {
        image_rs::decode(BmpDecoder::new(Cursor::new(file)), options)
    }
}

impl Encoder for Bmp {
    /// The encoder writes grey as a palette, which has no room for alpha, so grey is left out.
    fn capabilities(&self) -> Capabilities {
        Capabilities { models: &[Model::Rgb], alpha: true, max_side: 65535, ..Capabilities::PLAIN }
    }
}

impl FileEncoder for Bmp {
    fn encode(&self, image: &Image, _: &EncodeOptions, mut out: &mut dyn Write) -> Result<()> {
        image_rs::encode(BmpEncoder::new(&mut out), image)
    }
}
