//! JPEG.
//!
//! The decoder is our own, written from ITU-T T.81: sequential and progressive Huffman coding, at 8
//! and 12 bits. A JPEG that becomes AVIF should stay in YCbCr, so we need its planes as they are
//! coded, and a scan that is cut short must be an error. `zune-jpeg`, the usual choice, gives only
//! upsampled pixels and fills in what is missing without a word.
//!
//! So is the encoder, which takes planes as they are and shares its work among threads.

mod bits;
mod block;
mod components;
mod decode;
mod encode;
mod frame;
mod gain_map;
mod huffman;
mod idct;
mod index;
mod planes;
mod reduction;
mod scan;
mod script;
mod segments;
#[cfg(test)]
mod tests;
mod write;
mod xmp;

pub(crate) use decode::JpegDecoder;
pub(crate) use encode::JpegEncoder;

const START: &[u8] = b"\xff\xd8\xff";
const APP0: u8 = 0xe0;
const APP1: u8 = 0xe1;
const APP2: u8 = 0xe2;
const APP14: u8 = 0xee;
const EXIF_PREFIX: &[u8] = b"Exif\0";
const ICC_PREFIX: &[u8] = b"ICC_PROFILE\0";
/// The most that a segment holds after its length.
const MAX_PAYLOAD: usize = 65533;

/// A marker and its payload.
type Segment = (u8, Vec<u8>);

fn damaged(cause: &str) -> crate::Error {
    crate::Error::malformed(format_args!("the JPEG data is damaged ({cause})"))
}
