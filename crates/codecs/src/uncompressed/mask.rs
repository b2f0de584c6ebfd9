//! Mask items: one grey value a pixel, with no padding between rows (ISO/IEC 23008-12, 11.2.2).

use stillbox_color::Cicp;
use stillbox_container::{FourCc, Item};
use stillbox_raster::{Alpha, Color, Image, Model, PixelFormat};

use super::{check_length, checked_size};
use crate::record::Record;
use crate::{Codec, CodecInfo, DecodeOptions, Error, Format, ItemDecoder, Result};

pub(super) struct Mask;

impl Codec for Mask {
    fn info(&self) -> CodecInfo {
        CodecInfo::new("mask", Format::HEIF)
    }
}

impl ItemDecoder for Mask {
    fn item_type(&self) -> FourCc {
        FourCc(*b"mski")
    }

    fn needs_head(&self, _item: &Item) -> bool {
        false
    }

    fn inspect(&self, item: &Item, _head: &[u8]) -> Result<(PixelFormat, Cicp)> {
        Ok((format(bits(item)?), Color::unspecified(Model::Gray).cicp))
    }

    fn decode(&self, item: &Item, data: Vec<u8>, options: &DecodeOptions) -> Result<Image> {
        let (bits, (width, height)) = (bits(item)?, checked_size(item, options)?);
        let count = u64::from(width) * u64::from(height);
        check_length(&data, count.saturating_mul(bits.into()).div_ceil(8))?;
        Ok(match bits {
            8 => Image::from_samples(width, height, format(bits), data),
            16 | 24 => {
                let values = data.chunks_exact(usize::from(bits / 8));
                let samples = values.map(|value| u16::from_be_bytes([value[0], value[1]]));
                Image::from_samples(width, height, format(bits), samples.collect())
            }
            _ => {
                let max = (1 << bits) - 1;
                let values =
                    |&byte: &u8| (0..8 / bits).rev().map(move |i| byte >> (i * bits) & max);
                let samples = data.iter().flat_map(values).map(|value| value * (255 / max));
                let samples = samples.take(count as usize).collect();
                Image::from_samples(width, height, format(bits), samples)
            }
        }?)
    }
}

fn bits(item: &Item) -> Result<u8> {
    let mut r = Record::require(item, b"mskC")?;
    r.version(0)?;
    match r.u8()? {
        bits @ (1 | 2 | 4 | 8 | 16 | 24) => Ok(bits),
        bits => Err(Error::unsupported(format_args!("masks of {bits} bits are not supported"))),
    }
}

fn format(bits: u8) -> PixelFormat {
    PixelFormat::new(Model::Gray, Alpha::None, bits.clamp(8, 16))
}
