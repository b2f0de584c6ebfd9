//! Gain maps (ISO 21496-1): their metadata, applying one, and making one.
//!
//! A gain map says by how many stops each pixel of a base picture differs from an alternate one
//! that was made for another headroom. Light is linear throughout, with SDR white at 1.0.

mod apply;
mod iso;
mod metadata;
mod split;

pub use apply::Applier;
pub use metadata::{GainChannel, GainMapMetadata};
pub use split::{HdrSignal, SplitStatistics, Splitter};
