//! Reads, edits and writes the boxes of HEIF files: AVIF, HEIC and their relatives.
//!
//! This crate never decodes a pixel and never opens a file. It asks a [`Source`] for the byte
//! ranges that describe the file, and leaves coded data where it is until someone wants it.
//! Whatever it does not understand is kept, so a [`Container`] can be changed and written back
//! without loss.
//!
//! Still images are the [`Item`]s of a container's [`Meta`], and sequences are its [`Track`]s. A
//! remote file is read through a [`CachedSource`], and a download through a [`GrowingSource`].
//!
//! ```
//! use stillbox_container::property::Ispe;
//! use stillbox_container::{Container, FileType, FourCc, Item, ItemData};
//!
//! let mut container = Container::new(FileType::new(FourCc::AVIF, [FourCc::MIF1]));
//! let mut item = Item::new(FourCc::AV01, ItemData::from_bytes(b"coded data".to_vec()));
//! item.add_property(&Ispe { width: 640, height: 480 });
//! container.meta.primary = Some(container.meta.add_item(item));
//! let mut file = Vec::new();
//! container.write(&[], &mut file)?;
//!
//! let read = Container::parse(&file)?;
//! let primary = read.meta.primary_item().expect("a primary item was written");
//! assert_eq!(primary.property::<Ispe>()?, Some(Ispe { width: 640, height: 480 }));
//! assert_eq!(primary.read(&file)?, &b"coded data"[..]);
//! # Ok::<(), stillbox_container::Error>(())
//! ```

#![forbid(unsafe_code)]

mod boxes;
mod brands;
mod container;
mod data;
mod dinf;
mod error;
mod exif_block;
mod file_type;
mod four_cc;
mod grid;
mod layout;
mod meta;
mod mini;
mod motion;
mod overlay;
pub mod property;
pub mod rules;
mod sample_transform;
mod scan;
mod source;
mod track;
mod tree;

pub use boxes::RawBox;
pub use container::{Container, TopLevelBox};
pub use data::{Extent, ItemData, Placement};
pub use error::{Error, ErrorKind, Result};
pub use exif_block::ExifBlock;
pub use file_type::FileType;
pub use four_cc::FourCc;
pub use grid::Grid;
use meta::Lapse;
pub use meta::{Association, EntityGroup, Item, ItemId, Meta, Reference};
pub use overlay::Overlay;
pub use sample_transform::SampleTransform;
pub use source::{CachedSource, Feed, GrowingSource, SeekSource, Source, UNKNOWN_SIZE};
pub use track::{Edit, EditList, Plays, Sample, Showing, Track, TrackBuilder, TrackReference};
pub use tree::BoxNode;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
mod readme {}
