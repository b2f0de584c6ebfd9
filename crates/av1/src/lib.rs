//! An AV1 encoder for still pictures: planes in, OBUs out.
//!
//! The encoder knows no boxes, converts no colours, and starts no threads of its own: tiles run
//! on the rayon pool of the caller. The output is the same at any number of threads.
//!
//! ```
//! use stillbox_av1::{Picture, Plane, Settings, Chroma, encode};
//!
//! let luma: Vec<u8> = (0..64 * 48).map(|i| (i % 64 * 4) as u8).collect();
//! let chroma = vec![128; 32 * 24];
//! let gray = Plane::from_u8(&chroma, 32);
//! let planes = [Plane::from_u8(&luma, 64), gray, gray];
//! let picture = Picture::new(64, 48, 8, Chroma::Yuv420, &planes);
//!
//! let obus = encode(&picture, &Settings::default().with_quality(70.0))?;
//! assert_eq!(obus[0] >> 3, 1, "a sequence header comes first");
//! # Ok::<(), stillbox_av1::Error>(())
//! ```
//!
//! # Bit depth
//!
//! The encoder takes as long at 10 bits as at 8. Where the source is an 8-bit RGB photo, converting
//! it straight to 10-bit YCbCr saves a rounding in each direction, and 1 to 2% of the bytes at
//! equal SSIMULACRA2. Screenshots come out about 2% larger that way.
//!
//! Clause numbers in comments are those of the AV1 Bitstream & Decoding Process Specification.

#![forbid(unsafe_code)]

mod approximate;
mod entropy;
mod error;
mod frame;
mod geometry;
mod grid;
mod obu;
mod perceptual;
mod picture;
mod predict;
mod preview;
mod quality;
mod quantize;
#[cfg(any(test, feature = "fuzzing"))]
mod reconstruction;
mod repeats;
mod screen;
mod search;
mod settings;
mod simd;
mod source;
mod syntax;
mod tables;
#[cfg(test)]
mod tests;
mod transform;

pub use error::Error;
pub use picture::{Chroma, ChromaPosition, Cicp, Picture, Plane};
#[cfg(any(test, feature = "fuzzing"))]
pub use reconstruction::encode_and_reconstruct;
pub use settings::{Content, Settings};

/// Encodes `picture` as a sequence header OBU and a frame OBU: the data of an AVIF item.
///
/// Both have size fields. There is no temporal delimiter.
///
/// # Errors
///
/// If a setting is out of range, or the planes do not agree with the picture's description, or
/// the work is cancelled.
pub fn encode(picture: &Picture<'_>, settings: &Settings) -> Result<Vec<u8>, Error> {
    settings.validate()?;
    picture.validate()?;
    Ok(frame::Frame::new(simd::Isa::best(), *picture, settings)?.encode()?.alone())
}

/// Encodes `picture` as two spatial layers: a small preview, and then the picture that [`encode`]
/// gives. The preview adds at most 8%, unless the picture takes only a few hundred bytes.
///
/// Joined, the layers are the data of an AVIF item, and the length of the first goes into its
/// `a1lx` property. The first holds the sequence header. The item must have no `lsel` property
/// that picks a layer, and readers scale the preview to the size in `ispe`.
///
/// # Errors
///
/// As for [`encode`].
pub fn encode_progressive(
    picture: &Picture<'_>,
    settings: &Settings,
) -> Result<[Vec<u8>; 2], Error> {
    settings.validate()?;
    picture.validate()?;
    let isa = simd::Isa::best();
    let whole = frame::Frame::new(isa, *picture, settings)?.encode()?;
    Ok(whole.after(&preview::encode(isa, picture, settings, &whole)?))
}

/// Encodes `picture` as a sample of an AVIF track: a sequence header OBU and a key frame.
///
/// Pictures of one size and format get the same sequence header, as a track requires, if their
/// settings differ in nothing but the quality.
///
/// # Errors
///
/// As for [`encode`].
pub fn encode_key_frame(picture: &Picture<'_>, settings: &Settings) -> Result<Vec<u8>, Error> {
    settings.validate()?;
    picture.validate()?;
    let mut frame = frame::Frame::new(simd::Isa::best(), *picture, settings)?;
    frame.header.cdef.get_or_insert(obu::Cdef::IDLE);
    Ok(frame.encode()?.in_sequence(settings.tiles))
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
mod readme {}
