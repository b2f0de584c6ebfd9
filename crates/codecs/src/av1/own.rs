//! AV1 encoding with our own encoder.

use stillbox_av1::{Color, Content, Picture, Plane, Settings, Subsampling};
use stillbox_color::Range;
use stillbox_container::Item;
use stillbox_container::property::A1lx;
use stillbox_raster::{Chroma, Image};

use super::sequence_header::item_for;
use super::target::{self, DEFAULT_QUALITY};
use crate::{
    Capabilities, Codec, CodecInfo, EncodeOptions, Encoder, Error, Format, ItemEncoder, Result,
    Role, Target,
};

pub(super) struct StillboxAv1;

impl Codec for StillboxAv1 {
    fn info(&self) -> CodecInfo {
        CodecInfo::new("stillbox", Format::AVIF)
    }
}

impl Encoder for StillboxAv1 {
    fn capabilities(&self) -> Capabilities {
        Capabilities { lossless: true, progressive: true, ..target::CAPABILITIES }
    }

    fn target(&self, image: &Image, options: &EncodeOptions) -> Target {
        target::target(image, options)
    }
}

impl ItemEncoder for StillboxAv1 {
    fn encode(&self, image: &Image, role: Role, options: &EncodeOptions) -> Result<Item> {
        let bytes = image
            .planes::<u8>()
            .into_iter()
            .flatten()
            .map(|p| Plane::from_u8(p.samples(), p.stride()));
        let words = image
            .planes::<u16>()
            .into_iter()
            .flatten()
            .map(|p| Plane::from_u16(p.samples(), p.stride()));
        let planes: Vec<_> = bytes.chain(words).collect();
        let (format, cicp) = (image.format(), image.color.cicp);
        let subsampling = match format.model.chroma() {
            Some(Chroma::Yuv400) => Subsampling::Monochrome,
            Some(Chroma::Yuv420) => Subsampling::Yuv420,
            Some(Chroma::Yuv422) => Subsampling::Yuv422,
            _ => Subsampling::Yuv444,
        };
        let color = Color {
            primaries: cicp.primaries.code(),
            transfer: cicp.transfer.code(),
            matrix: cicp.matrix.code(),
            full_range: cicp.range == Range::Full,
        };
        let picture =
            Picture::new(image.width(), image.height(), format.depth, subsampling, &planes);
        let settings = Settings::default()
            .with_quality(options.quality.unwrap_or(DEFAULT_QUALITY).into())
            .with_speed(options.speed)
            .with_lossless(options.lossless)
            .with_content(match role {
                Role::Picture => Content::Picture,
                Role::Alpha => Content::Alpha,
                Role::Map => Content::Map,
            });
        let picture = picture.with_color(color);
        // A browser shows no preview until it has one of the alpha too. A gain map it can do without.
        if !options.progressive || role == Role::Map {
            return item_for(
                &stillbox_av1::encode(&picture, &settings).map_err(Error::unsupported)?,
            );
        }
        let layers =
            stillbox_av1::encode_progressive(&picture, &settings).map_err(Error::unsupported)?;
        let mut item = item_for(&layers.concat())?;
        item.add_property(&A1lx {
            layer_sizes: [layers[0].len().try_into().map_err(Error::unsupported)?, 0, 0],
        });
        Ok(item)
    }
}
