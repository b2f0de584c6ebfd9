//! Takes one part out of a file.

use std::fmt;

use stillbox_container::ItemId;

use crate::{
    Alpha, Chroma, Error, GainMap, Image, ImageHandle, Matrix, Model, PixelFormat, Range, Reader,
    Result,
};

/// A part of a file that can stand alone.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Part {
    /// Exif, from its TIFF header on.
    Exif,
    /// The XMP packet.
    Xmp,
    /// The ICC profile.
    Icc,
    /// Opacity, as a grey picture.
    Alpha,
    /// The depth map.
    Depth,
    /// The HDR gain map.
    GainMap,
    /// The first thumbnail.
    Thumbnail,
    /// The coded data, as [`ImageHandle::bitstream`] gives it.
    Bitstream,
}

/// What [`Reader::extract`] gives.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Extracted {
    /// To be written as they are.
    Bytes(Vec<u8>),
    /// To be written by a [`Writer`](crate::Writer).
    Image(Image),
    /// Upright, with what its samples mean.
    GainMap(Box<GainMap>),
}

impl Reader<'_> {
    /// A part of the file's main picture, or of one of its image items. It is an error if there is
    /// no such part.
    pub fn extract(&self, part: Part, item: Option<ItemId>) -> Result<Extracted> {
        let named = item.map(|id| self.image(id)).transpose()?;
        let info = || named.as_ref().map_or_else(|| self.info(), ImageHandle::info);
        let primary = self.primary().ok();
        let image = named.as_ref().or(primary.as_ref());
        let picture = |handle: Option<Result<ImageHandle<'_>>>| {
            handle.map(|handle| Ok(Extracted::Image(handle?.decode()?))).transpose() as Result<_>
        };
        let found = match (part, self.sequence().filter(|_| named.is_none())) {
            (Part::Exif, _) => info()?.metadata.exif.map(Extracted::Bytes),
            (Part::Xmp, _) => info()?.metadata.xmp.map(Extracted::Bytes),
            (Part::Icc, _) => info()?.color.icc.map(|profile| Extracted::Bytes(profile.to_vec())),
            (Part::Alpha, _) if !info()?.format.has_alpha() => None,
            (Part::Alpha, _) => {
                alpha(&named.as_ref().map_or_else(|| self.decode(), ImageHandle::decode)?)?
            }
            (Part::Depth, _) => picture(image.and_then(|image| image.depth_map().transpose()))?,
            (Part::GainMap, _) => {
                let map = image.map_or_else(|| self.plain_gain_map(), ImageHandle::gain_map);
                map?.map(|map| Extracted::GainMap(map.into()))
            }
            (Part::Thumbnail, sequence) => {
                match picture(image.and_then(|image| image.thumbnails().next()))? {
                    None => {
                        let track = sequence.and_then(|sequence| sequence.thumbnails().next());
                        track.map(|track| track.decode_frame(0)).transpose()?.map(Extracted::Image)
                    }
                    found => found,
                }
            }
            (Part::Bitstream, Some(sequence)) => Some(Extracted::Bytes(sequence.bitstream()?)),
            (Part::Bitstream, None) => {
                Some(Extracted::Bytes(named.map_or_else(|| self.primary(), Ok)?.bitstream()?))
            }
        };
        found.ok_or_else(|| Error::unsupported(format_args!("it has no {part}")))
    }
}

fn alpha(image: &Image) -> Result<Option<Extracted>> {
    let format = image.format();
    let planar = match format.model {
        Model::YCbCr(_) => image.clone(),
        _ => image.convert_with(
            PixelFormat { model: Model::YCbCr(Chroma::Yuv444), ..format },
            Matrix::Identity,
            Range::Full,
        )?,
    };
    let gray = PixelFormat::new(Model::Gray, Alpha::None, format.depth);
    Ok(planar.split_alpha()?.1.map(|alpha| alpha.convert(gray)).transpose()?.map(Extracted::Image))
}

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Exif => "Exif",
            Self::Xmp => "XMP",
            Self::Icc => "ICC profile",
            Self::Alpha => "alpha",
            Self::Depth => "depth map",
            Self::GainMap => "gain map",
            Self::Thumbnail => "thumbnail",
            Self::Bitstream => "bitstream",
        })
    }
}
