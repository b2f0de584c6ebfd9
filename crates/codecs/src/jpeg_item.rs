//! JPEG items and tracks (ISO/IEC 23008-12, annex H).

use std::borrow::Cow;
use std::sync::Arc;

use stillbox_color::{Cicp, Matrix};
use stillbox_container::{FourCc, Item, ItemData};
use stillbox_raster::{Alpha, Chroma, Color, Image, Metadata, Model, PixelFormat};

use crate::formats::JpegDecoder;
use crate::options::ALPHA_QUALITY;
use crate::record::Record;
use crate::{
    Capabilities, Codec, CodecInfo, DecodeOptions, EncodeOptions, Encoder, FileDecoder,
    FileEncoder, Format, ItemDecoder, ItemEncoder, Parameter, Registry, Result, Role, Target,
    video,
};

pub(crate) fn register(registry: &mut Registry) {
    for kind in [b"mjpg", b"jpeg"] {
        registry.add_item_decoder(JpegItem(FourCc(*kind)));
    }
    let files = registry.file_encoders(Format::JPEG).next();
    if let Some(files) = files {
        registry.add_item_encoder(JpegItemEncoder(files));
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

/// libjpeg's.
const DEFAULT_QUALITY: f32 = 75.0;

/// Each item is a whole JPEG file, with nothing in it but the picture.
struct JpegItemEncoder(Arc<dyn FileEncoder>);

impl Codec for JpegItemEncoder {
    fn info(&self) -> CodecInfo {
        CodecInfo::new("jpeg", Format::HEIF)
    }
}

impl Encoder for JpegItemEncoder {
    fn capabilities(&self) -> Capabilities {
        let Capabilities { models, depths, max_side, .. } = self.0.capabilities();
        Capabilities { models, depths, max_item_side: max_side, hdr: false, ..video::CAPABILITIES }
    }

    fn priority(&self) -> u8 {
        50
    }

    fn parameters(&self) -> &'static [Parameter] {
        &[ALPHA_QUALITY]
    }

    fn target(&self, image: &Image, options: &EncodeOptions) -> Target {
        let mut target = self.0.target(image, options);
        target.format.alpha = if image.is_opaque() { Alpha::None } else { image.format().alpha };
        target
    }
}

impl ItemEncoder for JpegItemEncoder {
    fn encode(&self, image: &Image, role: Role, options: &EncodeOptions) -> Result<Item> {
        options.cancel.check()?;
        let (mut bare, mut options, mut data) = (image.clone(), options.clone(), Vec::new());
        (bare.metadata, bare.color.icc, bare.gain_map) = (Metadata::default(), None, None);
        options.quality = Some(options.quality_of(role, DEFAULT_QUALITY)?);
        self.0.encode(&bare, &options, &mut data)?;
        Ok(Item::new(FourCc(*b"jpeg"), ItemData::from_bytes(data)))
    }
}
