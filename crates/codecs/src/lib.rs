//! The codecs and file formats of stillbox, behind traits and a [`Registry`].
//!
//! An *item* codec turns the coded data of one HEIF item into planes, and back. A *file* codec does
//! the same for a whole file of another format. Neither converts colour, turns a picture or opens
//! a file: an encoder states its [`Capabilities`] and is handed an image that fits them.
//!
//! ```
//! # #[cfg(feature = "pnm")] {
//! use stillbox_codecs::{DecodeOptions, Registry};
//!
//! let file = b"P5 2 1 255 \x00\xff";
//! let registry = Registry::builtin();
//! let decoder = registry.file_decoder(file).expect("PNM is built in");
//! assert_eq!(decoder.decode(file, &DecodeOptions::default()).unwrap().size(), (2, 1));
//! # }
//! ```

#![forbid(unsafe_code)]
// Each codec is a feature, and what several share is unused when all of those are off.
#![cfg_attr(
    not(all(feature = "formats", feature = "rav1e", feature = "hevc", feature = "uncompressed")),
    allow(dead_code, unused_imports)
)]

mod av1;
#[cfg(feature = "avc")]
mod avc;
mod cancel;
mod capabilities;
mod codec;
mod decoder;
mod encoder;
mod error;
#[cfg(feature = "fits")]
pub mod fits;
mod format;
mod formats;
mod gain_meaning;
mod guard;
#[cfg(feature = "hevc")]
mod hevc;
mod info;
#[cfg(feature = "jpeg2000")]
mod jpeg2000;
#[cfg(feature = "jpeg")]
mod jpeg_item;
mod limits;
mod missing;
pub mod nal;
mod options;
mod parameter;
mod record;
mod registry;
mod sequence;
#[cfg(feature = "uncompressed")]
mod uncompressed;
mod video;

pub use cancel::Cancel;
pub use capabilities::{Capabilities, Sequences, Target};
pub use codec::{CodePath, Codec, CodecInfo};
pub use decoder::{DecodeOptions, FileDecoder, ItemDecoder, OpenFile, Pictures, StreamDecoder};
pub use encoder::{Animation, Encoder, FileEncoder, ItemEncoder, Role};
pub use error::{Error, ErrorKind, Result};
pub use format::Format;
pub use info::Info;
pub use limits::{Limit, Limits};
pub use options::EncodeOptions;
pub use parameter::{Parameter, ParameterKind, Parameters};
pub use registry::Registry;
pub use sequence::{
    CodedSample, Pass, SequenceEncoder, SequenceEnd, SequenceOptions, SourceFrame, Statistics,
};

// For the other crates of stillbox alone, which ask for this exact version.
#[doc(hidden)]
pub use crate::{
    av1::Av1Stream, gain_meaning::GainMeaning, guard::guard, missing::hevc_size,
    missing::no_encoder,
};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
mod readme {}
