//! Truevision TGA.

use std::io::{Cursor, Write};

use image::codecs::tga::{TgaDecoder, TgaEncoder};
use stillbox_raster::Image;

use super::{image_rs, samples};
use crate::{
    Capabilities, Codec, CodecInfo, DecodeOptions, EncodeOptions, Encoder, FileDecoder,
    FileEncoder, Format, Info, Result,
};

/// Where the image descriptor lies, and its count of alpha bits (TGA 2.0, field 5.6).
const DESCRIPTOR: usize = 17;
const ALPHA_BITS: u8 = 0x0f;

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
        let image = image_rs::decode(TgaDecoder::new(Cursor::new(file)), options)?;
        let declares_alpha = file.get(DESCRIPTOR).is_some_and(|byte| byte & ALPHA_BITS != 0);
        if declares_alpha || !image.format().has_alpha() {
            return Ok(image);
        }
        opaque_if_blank(image)
    }
}

/// Many writers declare no alpha and still mean their fourth byte as one. It is padding only where
/// it would hide the whole picture.
fn opaque_if_blank(image: Image) -> Result<Image> {
    let (samples, channels) = (samples::packed(&image)?, image.format().channels());
    if samples.chunks_exact(channels).any(|pixel| pixel[channels - 1] != 0) {
        return Ok(image);
    }
    let mut samples = samples.into_owned();
    samples.chunks_exact_mut(channels).for_each(|pixel| pixel[channels - 1] = u8::MAX);
    Ok(Image::from_samples(image.width(), image.height(), image.format(), samples)?)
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn alpha_is_padding_only_if_undeclared_and_all_zero() {
        for (declared, [a, b], [c, d]) in
            [(0, [0, 0], [255, 255]), (0, [0, 9], [0, 9]), (8, [0, 0], [0, 0])]
        {
            let header = [0, 0, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 2, 0, 1, 0, 32, declared];
            let file = [&header[..], &[3, 2, 1, a, 6, 5, 4, b]].concat();
            let image = Tga.decode(&file, &DecodeOptions::default()).unwrap();
            assert_eq!(*samples::packed(&image).unwrap(), [1, 2, 3, c, 4, 5, 6, d]);
        }
    }
}
