//! Truevision TGA.

use std::io::{Cursor, Write};

use image::codecs::tga::{TgaDecoder, TgaEncoder};
use stillbox_raster::Image;

use super::image_rs;
use crate::{
    Capabilities, Codec, CodecInfo, DecodeOptions, EncodeOptions, Encoder, FileDecoder,
    FileEncoder, Format, Info, Result,
};

pub(super) struct Tga;

impl Codec for Tga {
    fn info(&self) -> CodecInfo {
        CodecInfo::new("image", Format::TGA)
    }
}

impl FileDecoder for Tga {
    /// There is no signature, so every field of the header must make sense with the others.
    fn recognizes(&self, head: &[u8]) -> bool {
        let Some(
            &[_, has_map, kind, _, _, _, _, map_bits, _, _, _, _, w0, w1, h0, h1, bits, descriptor],
        ) = head.first_chunk()
        else {
            return false;
        };
        const RUN_LENGTH: u8 = 8;
        let depth_fits = match kind & !RUN_LENGTH {
            1 => has_map == 1 && matches!(bits, 8 | 16),
            2 => matches!(bits, 15 | 16 | 24 | 32),
            3 => matches!(bits, 8 | 16),
            _ => false,
        };
        let map_fits = has_map == 0 || has_map == 1 && matches!(map_bits, 15 | 16 | 24 | 32);
        depth_fits && map_fits && w0 | w1 != 0 && h0 | h1 != 0 && descriptor < 0x40
    }

    fn inspect(&self, file: &[u8]) -> Result<Info> {
        image_rs::inspect(TgaDecoder::new(Cursor::new(file)))
    }

    fn decode(&self, file: &[u8], options: &DecodeOptions) -> Result<Image> {
        image_rs::decode(TgaDecoder::new(Cursor::new(file)), options)
    }
}

impl Encoder for Tga {
    fn capabilities(&self) -> Capabilities {
        Capabilities { alpha: true, max_side: 65535, ..Capabilities::PLAIN }
    }
}

impl FileEncoder for Tga {
    fn encode(&self, image: &Image, _: &EncodeOptions, out: &mut dyn Write) -> Result<()> {
        image_rs::encode(TgaEncoder::new(out), image)
    }
}
