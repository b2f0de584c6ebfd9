//! The ways in which files say what a gain map's samples mean.

use stillbox_raster::{GainMap, GainMapMetadata, Image, Metadata, apple, hdrgm};

use crate::{Error, Result};

/// What a file says of its gain map, in HEIF and JPEG alike.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum GainMeaning {
    /// ISO 21496-1, or the `hdrgm` XMP that it grew from.
    Iso(GainMapMetadata),
    /// Apple's own curve, which reaches this ratio over SDR white.
    Apple(f64),
}

impl GainMeaning {
    /// From the bytes of ISO 21496-1.
    pub fn from_iso(bytes: &[u8]) -> Result<Self> {
        Ok(Self::Iso(GainMapMetadata::from_iso(bytes)?))
    }

    /// From a map's own XMP, or none if that describes no `hdrgm` gain map.
    pub fn from_xmp(xmp: &[u8]) -> Option<Result<Self>> {
        hdrgm::read(xmp).map_err(Error::from).transpose().map(|read| read.map(Self::Iso))
    }

    /// From the metadata of one of Apple's maps and that of its base.
    pub fn from_apple(map: &Metadata, base: &Metadata) -> Result<Self> {
        let ratio = apple::headroom(map, base).filter(|&ratio| ratio > 1.0);
        ratio.map(Self::Apple).ok_or_else(|| {
            Error::malformed("neither XMP nor Exif gives Apple's gain map a headroom")
        })
    }

    /// That of the map which [`Self::gain_map`] makes.
    pub fn metadata(&self) -> GainMapMetadata {
        match *self {
            Self::Iso(metadata) => metadata,
            Self::Apple(ratio) => GainMapMetadata::new(ratio.log2()),
        }
    }

    /// The map that has these `samples`. Apple's are recomputed.
    pub fn gain_map(&self, samples: Image) -> Result<GainMap> {
        Ok(match *self {
            Self::Iso(metadata) => GainMap::new(samples, metadata)?,
            Self::Apple(ratio) => GainMap::from_apple(samples, ratio)?,
        })
    }
}
