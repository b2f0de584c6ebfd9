//! Where an item's bytes are.

use std::borrow::Cow;
use std::ops::Range;

use crate::{Error, ErrorKind, Result, Source, source};

/// A run of bytes.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Extent {
    /// Still in the source that the container was parsed from, at these file offsets.
    Source(Range<u64>),
    /// Supplied by the caller.
    Bytes(Vec<u8>),
}

impl Extent {
    /// The number of bytes.
    pub fn size(&self) -> u64 {
        match self {
            Self::Source(range) => range.end.saturating_sub(range.start),
            Self::Bytes(bytes) => bytes.len() as u64,
        }
    }

    /// Fails unless all of the extent is there.
    pub(crate) fn check(&self, source: &dyn Source) -> Result<()> {
        match self {
            Self::Source(Range { start, end })
                if *end > source::size_by(source, *end)? || start > end =>
            {
                Err(Error::malformed(format_args!(
                    "its data is at bytes {start} to {end}, but the file ends at {}",
                    source.size()
                )))
            }
            _ => Ok(()),
        }
    }

    /// The bytes themselves.
    pub fn read<'a>(&'a self, source: &'a dyn Source) -> Result<Cow<'a, [u8]>> {
        self.read_head(source, u64::MAX)
    }

    fn read_head<'a>(&'a self, source: &'a dyn Source, max: u64) -> Result<Cow<'a, [u8]>> {
        Ok(match self {
            Self::Source(range) => {
                let head = range.start..range.end.min(range.start.saturating_add(max));
                Self::Source(head.clone()).check(source)?;
                source.read(head)?
            }
            Self::Bytes(bytes) => bytes.read(0..bytes.size().min(max))?,
        })
    }
}

/// The box that holds an item's bytes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Placement {
    /// Outside `meta`.
    #[default]
    Mdat,
    /// Inside `meta`, which spares a streaming reader a request for small items.
    Idat,
    /// In another file, named by this entry of `dref`. Such data is kept but never read.
    External(u16),
}

/// An item's bytes: its extents, joined in order.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct ItemData {
    /// The box that holds them.
    pub placement: Placement,
    /// The pieces, which need not be adjacent. A layered image has one for each layer.
    pub extents: Vec<Extent>,
}

impl ItemData {
    /// New data, to be written in `mdat`.
    pub fn from_bytes(bytes: Vec<u8>) -> Self {
        Self { placement: Placement::Mdat, extents: vec![Extent::Bytes(bytes)] }
    }

    /// The number of bytes in all extents.
    pub fn size(&self) -> u64 {
        self.extents.iter().map(Extent::size).fold(0, u64::saturating_add)
    }

    /// As [`Item::read`](crate::Item::read), with errors that do not name the item.
    pub fn read<'a>(&'a self, source: &'a dyn Source) -> Result<Cow<'a, [u8]>> {
        self.read_head(source, u64::MAX)
    }

    /// The first `max` bytes, or all if there are fewer. The rest need not be there.
    pub fn read_head<'a>(&'a self, source: &'a dyn Source, max: u64) -> Result<Cow<'a, [u8]>> {
        if let Placement::External(_) = self.placement {
            return Err(Error::new(ErrorKind::Unsupported, "its data is in another file"));
        }
        if let [extent] = &self.extents[..] {
            return extent.read_head(source, max);
        }
        let (mut joined, mut from_source) = (Vec::new(), 0_u64);
        for extent in &self.extents {
            let wanted = max - joined.len() as u64;
            if wanted == 0 {
                break;
            }
            let bytes = extent.read_head(source, wanted)?;
            if let Extent::Source(_) = extent {
                from_source += bytes.len() as u64;
            }
            // Repeating one range would let a small file ask for any amount of memory.
            if from_source > source.available() {
                let message = "its extents add up to more than the file holds";
                return Err(Error::new(ErrorKind::Limit, message));
            }
            joined.extend_from_slice(&bytes);
        }
        Ok(Cow::Owned(joined))
    }
}
