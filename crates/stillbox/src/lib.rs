//! Reads and writes AVIF, HEIC and the common image formats, with their colour, HDR, orientation
//! and metadata.
//!
//! This crate joins the container, the codecs and the pixels. It never prints, never exits, and
//! touches the file system only where it is given a path, and for two-pass encoding. All work runs
//! in the caller's rayon pool, and codecs that have threads of their own take no more than it has.
//!
//! [`convert`] goes from one path to another. For more control, a [`Writer`] encodes an [`Image`],
//! and a [`Reader`] opens a file of any format:
//!
//! ```
//! use stillbox::{Alpha, Format, Image, Model, PixelFormat, Reader, Writer};
//!
//! let rgb = PixelFormat::new(Model::Rgb, Alpha::None, 8);
//! let image = Image::from_samples(64, 48, rgb, [200u8, 80, 40].repeat(64 * 48))?;
//! let avif = Writer::builder().quality(70).build()?.encode(&image)?;
//!
//! let reader = Reader::parse(&avif)?;
//! assert_eq!(reader.format(), Format::AVIF);
//! assert_eq!(reader.info()?.displayed_size(), (64, 48));
//! let pixels = reader.decode()?.convert(rgb)?.upright()?;
//! assert!(pixels.planes::<u8>().unwrap()[0].row(0)[0].abs_diff(200) <= 2);
//! # Ok::<(), stillbox::Error>(())
//! ```
//!
//! [`Writer::convert`] goes from one to the other, and says what the output could not hold:
//!
//! ```
//! use stillbox::{Format, Reader, Selection, Writer};
//!
//! let reader = Reader::parse(b"P5 2 1 255 \x00\xff")?;
//! let mut png = Vec::new();
//! let writer = Writer::builder().format(Format::PNG).build()?;
//! let report = writer.convert(&reader, &Selection::default(), &mut png)?;
//! assert!(png.starts_with(b"\x89PNG") && report.warnings.is_empty());
//! # Ok::<(), stillbox::Error>(())
//! ```
//!
//! Within a HEIF file, an [`ImageHandle`] leads to thumbnails, depth maps, regions and tiles, and a
//! [`Sequence`] to frames:
//!
//! ```
//! use stillbox::{Alpha, Image, Model, PixelFormat, Reader, Rect, Writer};
//!
//! # let gray = PixelFormat::new(Model::Gray, Alpha::None, 8);
//! # let avif = Writer::builder().build()?.encode(&Image::from_samples(64, 48, gray, vec![255u8; 64 * 48])?)?;
//! let reader = Reader::parse(&avif)?;
//! let image = reader.primary()?;
//! let rgba = PixelFormat::new(Model::Rgb, Alpha::Straight, 8);
//! let mut texture = [0u8; 16 * 16 * 4];
//! let corner = Rect { x: 48, y: 32, width: 16, height: 16 };
//! image.request().region(corner).decode_into(rgba, &mut texture, 16 * 4)?;
//! assert!(texture.iter().all(|&sample| sample > 250));
//! # Ok::<(), stillbox::Error>(())
//! ```

#![forbid(unsafe_code)]

pub mod check;
#[cfg(feature = "compare")]
pub mod compare;
pub mod edit;
mod extract;
mod heif;
pub mod output;
#[cfg(feature = "image")]
pub mod plugin;
mod reader;
mod sequence;
mod write;
mod ycbcr;

/// The traits for a codec of your own.
pub use stillbox_codecs as codecs;
pub use stillbox_codecs::{
    Cancel, Error, ErrorKind, Format, Info, Limit, Limits, Registry, Result,
};
use stillbox_codecs::{DecodeOptions, EncodeOptions, guard};
pub use stillbox_color::{Cicp, Matrix, Primaries, Range, Transfer};
/// The boxes of a HEIF file, their properties, and sources of bytes.
pub use stillbox_container as container;
pub use stillbox_container::{ItemId, Plays, Source};
pub use stillbox_raster::{
    Alpha, Chroma, Color, ContentLight, FLOAT_DEPTH, GainChannel, GainMap, GainMapMetadata,
    GamutMap, Image, Light, Mastering, Metadata, Model, Orientation, PixelFormat, Plane, Rect,
    Rendering, Sample, Strip, ToneMap, camera, fields, ops,
};

pub use crate::extract::{Extracted, Part};
pub use crate::heif::{ImageHandle, ImageRequest, MetadataBlock, Progress};
pub use crate::reader::{Bands, Page, PictureRequest, Reader, ReaderBuilder};
pub use crate::sequence::{Frame, Frames, Sequence};
pub use crate::write::{
    Collection, ColorMode, Delivery, FrameSender, Goal, HdrMode, Pack, Pick, Recording, Report,
    RowWriter, Selection, TileWriter, Tiling, Writer, WriterBuilder, convert,
};
pub use crate::ycbcr::{Rows, YCbCrBuffer};

#[cfg(all(doctest, feature = "image"))]
#[doc = include_str!("../README.md")]
mod readme {}
