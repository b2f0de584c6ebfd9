//! Colour for image codecs, on plain slices.
//!
//! This crate knows no file format and no image type, and it starts no thread: its functions work
//! on rows, so the caller decides how to spread them.
//!
//! | job | where |
//! | --- | --- |
//! | YCbCr to RGB and back | [`ycbcr`] |
//! | signal to linear light and back | [`Transfer`], [`HlgDisplay`]; [`ColorSpace`] for any space |
//! | primaries | [`Chromaticities`], [`Gamut`], [`GamutMap`] |
//! | profiles | [`icc`] |
//! | curves as tables | [`TransferLut`], [`DeepLut`] |
//! | HDR | [`tone`], [`gain_map`] |
//!
//! ```
//! use stillbox_color::ycbcr::{Chroma, ChromaRows, ToRgb, YCbCrRow};
//! use stillbox_color::{Cicp, Matrix, Range};
//!
//! let cicp = Cicp { matrix: Matrix::Bt709, range: Range::Limited, ..Cicp::SRGB };
//! let row = YCbCrRow {
//!     chroma: Chroma::Yuv444,
//!     y: &[235u8, 63],
//!     cb: ChromaRows::one(&[128, 102]),
//!     cr: ChromaRows::one(&[128, 240]),
//!     alpha: None,
//! };
//! let mut rgb = [0u8; 6];
//! ToRgb::new(cicp, 8, 8)?.convert(&row, &mut rgb)?;
//! assert_eq!(rgb, [255, 255, 255, 255, 1, 0]);
//! # Ok::<(), stillbox_color::Error>(())
//! ```

#![forbid(unsafe_code)]

mod cicp;
mod error;
pub mod gain_map;
mod gamut;
mod hlg;
pub mod icc;
mod levels;
mod lut;
mod math;
mod matrix3;
mod primaries;
mod row;
mod sample;
mod space;
pub mod tone;
mod transfer;
pub mod ycbcr;

pub use cicp::{Cicp, Matrix, Primaries, Range, Transfer};
pub use error::Error;
pub use gamut::{Gamut, GamutMap, GamutMatrix};
pub use hlg::HlgDisplay;
pub use levels::Levels;
pub use lut::{DeepLut, TransferLut};
pub use primaries::Chromaticities;
pub use row::Row;
pub use sample::{FLOAT_DEPTH, Sample};
pub use space::{ColorSpace, Decoder, Encoder};
pub use transfer::SDR_WHITE_NITS;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
mod readme {}
