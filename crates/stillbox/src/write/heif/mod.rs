//! Puts coded items into an AVIF or HEIC file, in the form that the most readers take.

mod assembly;
mod coder;
mod collection;
mod derived;
mod describe;
mod parts;
mod picture;
mod tiling;
mod track;

pub(super) use self::assembly::Assembly;
pub use self::collection::Collection;
pub use self::parts::{RowWriter, TileWriter};
pub use self::tiling::Tiling;
pub(super) use self::track::Movie;
