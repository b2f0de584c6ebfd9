//! Writing `unci` items, with the planes as an [`Image`] holds them.

use std::io::Write;

use flate2::Compression;
use flate2::write::{DeflateEncoder, ZlibEncoder};
use stillbox_color::FLOAT_DEPTH;
use stillbox_container::{FourCc, Item, ItemData};
use stillbox_raster::{Alpha, Chroma, Image, Model, PixelFormat, Sample};

use super::config::Kind;
use super::unsupported;
use crate::record::attach;
use crate::{
    Cancel, Capabilities, Codec, CodecInfo, EncodeOptions, Encoder, Format, ItemEncoder, Parameter,
    Result, Role, Target, video,
};

const COMPRESSION: Parameter = Parameter::choice(
    "compression",
    &["none", "deflate", "zlib"],
    "How the samples are compressed, at an effort that follows the speed",
);

/// The version and flags that start each box.
const FULL_BOX: [u8; 4] = [0; 4];

pub(super) struct Unci;

impl Codec for Unci {
    fn info(&self) -> CodecInfo {
        CodecInfo::new("unci", Format::HEIF)
    }
}

impl Encoder for Unci {
    fn capabilities(&self) -> Capabilities {
        Capabilities {
            models: &[
                Model::Rgb,
                Model::Gray,
                Model::YCbCr(Chroma::Yuv444),
                Model::YCbCr(Chroma::Yuv422),
                Model::YCbCr(Chroma::Yuv420),
                Model::YCbCr(Chroma::Yuv400),
            ],
            depths: &[8, 9, 10, 11, 12, 13, 14, 15, 16, FLOAT_DEPTH],
            lossy: false,
            lossless: true,
            max_side: u32::MAX,
            max_item_side: u32::MAX,
            whole_chroma: true,
            ..video::CAPABILITIES
        }
    }

    fn parameters(&self) -> &'static [Parameter] {
        &[COMPRESSION]
    }

    fn target(&self, image: &Image, options: &EncodeOptions) -> Target {
        let mut target = self.capabilities().target(image, options);
        let source = image.format();
        target.format.alpha = if image.is_opaque() { Alpha::None } else { source.alpha };
        // Grey has no range to state, so limited-range luma stays what it is.
        if source.model == Model::YCbCr(Chroma::Yuv400) && target.format.model == Model::Gray {
            target.format.model = source.model;
            (target.matrix, target.range) = (image.color.cicp.matrix, image.color.cicp.range);
        }
        if target.format.model.chroma().is_some() {
            target.format.depth = target.format.depth.min(16);
        }
        target
    }
}

impl ItemEncoder for Unci {
    fn encode(&self, image: &Image, role: Role, options: &EncodeOptions) -> Result<Item> {
        let format = image.format();
        let kinds: &[Kind] = match format.model {
            _ if format.has_alpha() => return Err(unsupported("alpha among their planes")),
            Model::Rgb => &[Kind::RED, Kind::GREEN, Kind::BLUE],
            Model::YCbCr(Chroma::Yuv400) if role == Role::Picture => &[Kind::Y],
            model if model.is_gray() => &[Kind::MONOCHROME],
            Model::YCbCr(_) => &[Kind::Y, Kind::CB, Kind::CR],
            _ => return Err(unsupported(format)),
        };
        let level = Compression::new(u32::from(10 - options.speed.min(10)).clamp(1, 9));
        let cancel = &options.cancel;
        let (data, compression) = match options.parameters.choice(&COMPRESSION)? {
            "deflate" => {
                let out = write(image, cancel, DeflateEncoder::new(Vec::new(), level))?;
                (out.finish()?, Some(b"defl"))
            }
            "zlib" => {
                let out = write(image, cancel, ZlibEncoder::new(Vec::new(), level))?;
                (out.finish()?, Some(b"zlib"))
            }
            _ => (write(image, cancel, Vec::new())?, None),
        };

        let mut item = Item::new(FourCc(*b"unci"), ItemData::from_bytes(data));
        let count = (kinds.len() as u32).to_be_bytes();
        let types = kinds.iter().flat_map(|kind| kind.0.to_be_bytes());
        attach(&mut item, b"cmpd", count.into_iter().chain(types).collect());
        attach(&mut item, b"uncC", layout(format));
        if let Some(kind) = compression {
            // The whole item is one unit.
            attach(&mut item, b"cmpC", [&FULL_BOX[..], kind, &[0]].concat());
        }
        Ok(item)
    }
}

/// The payload of `uncC` (ISO/IEC 23001-17, 5.2.1), with no profile.
fn layout(format: PixelFormat) -> Vec<u8> {
    let count = format.channels() as u8;
    let mut payload = [FULL_BOX, [0; 4], [0, 0, 0, count]].concat();
    let (is_float, alignment) =
        (format.depth == FLOAT_DEPTH, if matches!(format.depth, 9..=15) { 2 } else { 0 });
    for index in 0..count {
        payload.extend([0, index, format.depth - 1, is_float.into(), alignment]);
    }
    let sampling = match format.model.chroma() {
        Some(Chroma::Yuv422) => 1,
        Some(Chroma::Yuv420) => 2,
        _ => 0,
    };
    payload.extend([sampling, u8::from(format.model == Model::Rgb)]);
    // No blocks, big-endian values, no padding, and one tile.
    payload.extend([0; 22]);
    payload
}

fn write<W: Write>(image: &Image, cancel: &Cancel, out: W) -> Result<W> {
    match image.format().depth {
        8 => write_rows(image, u8::to_be_bytes, cancel, out),
        FLOAT_DEPTH => write_rows(image, f32::to_be_bytes, cancel, out),
        _ => write_rows(image, u16::to_be_bytes, cancel, out),
    }
}

fn write_rows<T: Sample, W: Write, const N: usize>(
    image: &Image,
    to_bytes: impl Fn(T) -> [u8; N],
    cancel: &Cancel,
    mut out: W,
) -> Result<W> {
    let mut bytes = Vec::new();
    for row in image.planes::<T>().unwrap_or_default().iter().flat_map(|plane| plane.rows()) {
        cancel.check()?;
        bytes.clear();
        bytes.extend(row.iter().map(|&sample| to_bytes(sample)));
        out.write_all(bytes.as_flattened())?;
    }
    Ok(out)
}
