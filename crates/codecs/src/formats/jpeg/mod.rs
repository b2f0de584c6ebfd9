//! JPEG.

mod decode;
mod encode;
mod gain_map;
mod index;
mod planes;
mod segments;
mod xmp;

pub(crate) use decode::JpegDecoder;
pub(super) use encode::JpegEncoder;

const START: &[u8] = b"\xff\xd8\xff";
const APP1: u8 = 0xe1;
const APP2: u8 = 0xe2;
const APP14: u8 = 0xee;
const EXIF_PREFIX: &[u8] = b"Exif\0";
/// The most that a segment holds after its length.
const MAX_PAYLOAD: usize = 65533;

/// A marker and its payload.
type Segment = (u8, Vec<u8>);
