//! The symbols of a tile and their contexts (AV1 5.11 and 8.3.2).
//!
//! Everything here writes to a [`Sink`](crate::entropy::Sink), so the search prices a choice
//! with the code that will write it.

mod block_map;
mod border;
mod coefficients;
mod copy;
mod modes;
mod palette;
mod scan;

pub(crate) use block_map::{BlockContext, BlockInfo, BlockMap};
pub(crate) use border::{Border, TxContext};
pub(crate) use coefficients::{
    CoefficientCdfs, LevelMap, MAX_RANGE_LEVEL, eob_class, golomb_bits, last_context, size_class,
};
pub(crate) use copy::{COPY_DELAY, CopyCdfs, Vector};
pub(crate) use modes::ModeCdfs;
pub(crate) use palette::{ColorCache, Palette};
pub(crate) use scan::{Scan, ScanEntry};
