//! One call of `hpvca`, which writes a whole file.

use std::ops::Range;

use heifer_hevc_dec::nal::NalUnit;
use hpvca::EncodeConfig;
use stillbox_container::Container;
use stillbox_raster::Image;

use super::headers::unexpected;
use super::source;
use super::threads::Threads;
use crate::{Error, Result, nal};

/// The side of the crate's coding tree blocks.
pub(super) const BLOCK: u32 = 64;

/// Rows of an image, coded as a picture of their own. A slice sees nothing of those above it, so if
/// the rows start at a block they are also a slice of the whole image.
pub(super) struct Band {
    pub(super) top: u32,
    /// The payloads of its parameter sets and of its slice.
    pub(super) video: Vec<u8>,
    pub(super) sequence: Vec<u8>,
    pub(super) picture: Vec<u8>,
    pub(super) slice: Vec<u8>,
}

impl Band {
    pub(super) fn encode(image: &Image, rows: Range<u32>, config: EncodeConfig) -> Result<Self> {
        let (top, planes) = (rows.start, source::planes(image, rows)?);
        let threads = Threads::claim(planes.y.len());
        let file = hpvca::encode_yuv(&planes, &config.with_threads(threads.count()))
            .map_err(|error| Error::unsupported(format_args!("hpvca: {error}")))?;

        let container = Container::parse(&file)?;
        let item = container.meta.primary.and_then(|id| container.meta.item(id));
        let item = item.ok_or_else(unexpected)?;
        let data = item.read(&file)?;
        let units = nal::parameter_sets(item)?.into_iter().chain(nal::units(item, &data)?);
        let payloads = units.map(|unit| Ok(NalUnit::parse(unit)?.rbsp.into_owned()));
        let payloads = payloads.collect::<Result<Vec<_>>>()?;
        let [video, sequence, picture, slice] = payloads.try_into().map_err(|_| unexpected())?;
        Ok(Self { top, video, sequence, picture, slice })
    }
}
