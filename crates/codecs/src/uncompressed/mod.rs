//! Uncompressed items and tracks (ISO/IEC 23001-17), and mask items.
//!
//! [`config`] reads the boxes. From them [`layout`] works out where each row lies in the data, and
//! [`channels`] where each component belongs in the image. [`packing`] reads the values in a row.

mod channels;
mod compression;
mod config;
mod encode;
mod layout;
mod mask;
mod packing;
mod profile;

use stillbox_color::{Cicp, FLOAT_DEPTH};
use stillbox_container::property::Ispe;
use stillbox_container::{FourCc, Item};
use stillbox_raster::{Color, Image, PixelFormat, Plane, Sample};

use self::channels::{Channels, FromValue};
use self::config::Config;
use self::layout::Layout;
use crate::{Codec, CodecInfo, DecodeOptions, Error, Format, ItemDecoder, Registry, Result};

pub(crate) fn register(registry: &mut Registry) {
    registry.add_item_decoder(mask::Mask).add_item_encoder(encode::Unci);
    for kind in [b"uncv", b"unci"] {
        registry.add_item_decoder(Uncompressed(FourCc(*kind)));
    }
}

struct Uncompressed(FourCc);

impl Codec for Uncompressed {
    fn info(&self) -> CodecInfo {
        CodecInfo::new("uncompressed", Format::HEIF)
    }
}

impl ItemDecoder for Uncompressed {
    fn item_type(&self) -> FourCc {
        self.0
    }

    fn needs_head(&self, _item: &Item) -> bool {
        false
    }

    fn inspect(&self, item: &Item, _head: &[u8]) -> Result<(PixelFormat, Cicp)> {
        let format = Channels::new(&Config::of(item)?)?.format;
        Ok((format, Color::unspecified(format.model).cicp))
    }

    fn decode(&self, item: &Item, data: Vec<u8>, options: &DecodeOptions) -> Result<Image> {
        let (config, size) = (Config::of(item)?, checked_size(item, options)?);
        let channels = Channels::new(&config)?;
        let layout = Layout::new(&config, size)?;
        let data = compression::expand(item, data, layout.length, options)?;
        check_length(&data, layout.length)?;

        if let Some(stride) = layout.plain_stride().filter(|_| channels.are_in_order()) {
            let plane = Plane::with_stride(size.0, size.1, config.components.len(), stride, data)?;
            return Ok(Image::new(channels.format, vec![plane])?);
        }
        match channels.format.depth {
            8 => unpack::<u8>(&config, &layout, &channels, size, &data),
            FLOAT_DEPTH => unpack::<f32>(&config, &layout, &channels, size, &data),
            _ => unpack::<u16>(&config, &layout, &channels, size, &data),
        }
    }
}

fn unpack<T: Sample + FromValue>(
    config: &Config,
    layout: &Layout,
    channels: &Channels,
    size: (u32, u32),
    data: &[u8],
) -> Result<Image> {
    let mut canvas = channels.canvas::<T>(size);
    let mut values = Vec::new();
    for row in layout.rows() {
        packing::read_row(config, row.group, row.count, &data[row.offset..], &mut values);
        canvas.put(&row, &values);
    }
    canvas.finish()
}

/// These items have no header, so `ispe` is all that gives their size.
fn checked_size(item: &Item, options: &DecodeOptions) -> Result<(u32, u32)> {
    let Ispe { width, height } =
        item.property()?.ok_or_else(|| Error::malformed("it has no ispe property"))?;
    options.limits.check_size((width, height))?;
    Ok((width, height))
}

fn check_length(data: &[u8], needed: u64) -> Result<()> {
    match data.len() as u64 {
        length if length < needed => Err(Error::malformed(format_args!(
            "the picture takes {needed} bytes, but there are {length}"
        ))),
        _ => Ok(()),
    }
}

fn unsupported(what: impl std::fmt::Display) -> Error {
    Error::unsupported(format_args!("uncompressed images with {what} are not supported"))
}
