//! JPEG items and tracks (ISO/IEC 23008-12, annex H).

use std::borrow::Cow;

use stillbox_color::{Cicp, Matrix};
use stillbox_container::{FourCc, Item};
use stillbox_raster::{Alpha, Chroma, Color, Image, Model, PixelFormat};

use crate::formats::JpegDecoder;
use crate::record::Record;
use crate::{Codec, CodecInfo, DecodeOptions, FileDecoder, Format, ItemDecoder, Registry, Result};

pub(crate) fn register(registry: &mut Registry) {
    for kind in [b"mjpg", b"jpeg"] {
        registry.add_item_decoder(JpegItem(FourCc(*kind)));
    }
}

struct JpegItem(FourCc);

impl Codec for JpegItem {
    fn info(&self) -> CodecInfo {
        CodecInfo { format: Format::HEIF, ..JpegDecoder.info() }
    }
}

impl ItemDecoder for JpegItem {
    fn item_type(&self) -> FourCc {
        self.0
    }

    fn inspect(&self, item: &Item, head: &[u8]) -> Result<(PixelFormat, Cicp)> {
        let format = match JpegDecoder.inspect(&with_prefix(item, head)) {
            Ok(info) => info.format,
            // Metadata can push the frame header past the head. Then this is the likeliest.
            Err(error) if error.is_cut() => {
                PixelFormat::new(Model::YCbCr(Chroma::Yuv420), Alpha::None, 8)
            }
            Err(error) => return Err(error),
        };
        Ok((format, cicp(format)))
    }

    fn decode(&self, item: &Item, data: Vec<u8>, options: &DecodeOptions) -> Result<Image> {
        let mut image = JpegDecoder.decode(&with_prefix(item, &data), options)?;
        image.color.cicp = cicp(image.format());
        Ok(image)
    }
}

/// `jpgC` holds a start, such as the tables, that several items share.
fn with_prefix<'a>(item: &Item, data: &'a [u8]) -> Cow<'a, [u8]> {
    Record::find(item, b"jpgC").map_or(data.into(), |prefix| [prefix.rest(), data].concat().into())
}

fn cicp(format: PixelFormat) -> Cicp {
    let cicp = Color::unspecified(format.model).cicp;
    format.model.chroma().map_or(cicp, |_| Cicp { matrix: Matrix::Bt601, ..cicp })
}
