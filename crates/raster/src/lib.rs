//! An image in memory: its planes, what their samples mean, and what travels with it.
//!
//! This crate knows no codec and no file format. Planes are immutable and shared, so cloning and
//! cropping copy nothing, and an operation that has nothing to do returns its input. Work is
//! spread over the rayon pool that the caller is in.
//!
//! ```
//! use stillbox_raster::{Alpha, Chroma, Image, Model, PixelFormat};
//!
//! let rgb = PixelFormat::new(Model::Rgb, Alpha::None, 8);
//! let image = Image::from_samples(2, 1, rgb, vec![255u8, 0, 0, 0, 0, 255])?;
//! let video = image.convert(PixelFormat::new(Model::YCbCr(Chroma::Yuv420), Alpha::None, 10))?;
//! assert_eq!(video.planes::<u16>().unwrap()[0].row(0), [306, 117]);
//! # Ok::<(), stillbox_raster::Error>(())
//! ```

#![forbid(unsafe_code)]

mod alpha;
mod bands;
pub mod camera;
mod convert;
mod error;
mod format;
mod gain_map;
mod geometry;
mod image;
mod light;
mod metadata;
mod mosaic;
pub mod ops;
mod orientation;
mod overlay;
mod plane;
mod rect;
mod render;
mod resample;
#[cfg(feature = "serde")]
mod serial;

pub use error::{Error, Result};
pub use format::{Alpha, Model, PixelFormat};
pub use gain_map::GainMap;
pub use image::{Color, Image};
pub use light::{ContentLight, Light, Mastering};
pub use metadata::{Metadata, Strip, fields};
pub use orientation::Orientation;
pub use plane::{Plane, Sample};
pub use rect::Rect;
pub use render::Rendering;
pub use stillbox_color::gain_map::{GainChannel, GainMapMetadata};
pub use stillbox_color::tone::ToneMap;
pub use stillbox_color::ycbcr::Chroma;
pub use stillbox_color::{FLOAT_DEPTH, GamutMap};

// For the other crates of stillbox alone, which ask for this exact version.
#[doc(hidden)]
pub use crate::{
    bands::BandQueue,
    metadata::{apple, exif, hdrgm},
    mosaic::Mosaic,
    overlay::Canvas,
};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
mod readme {}
