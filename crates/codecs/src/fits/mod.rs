//! FITS, the format of astronomy (FITS Standard 4.0), with its tile compression.
//!
//! The [`Registry`] reads and writes it as any other format. The functions here do so for camera
//! frames, which may be borrowed and may have many channels. Fields are the header's cards.
//!
//! ```
//! use stillbox_codecs::DecodeOptions;
//! use stillbox_codecs::fits::{self, Compression};
//! use stillbox_raster::camera::{Frame, Layout};
//!
//! let mut frame = Frame::new(2, 1, Layout::Custom(5), (0..10u16).collect())?;
//! frame.fields.insert_with_comment("OBJECT", "M31", "the target")?;
//! let mut file = Vec::new();
//! fits::write_frame(&frame, Compression::Rice, &mut file)?;
//!
//! let read = fits::read_frame(&file, &DecodeOptions::default(), &mut Vec::new())?;
//! assert_eq!(read, frame.into());
//! # Ok::<(), stillbox_codecs::Error>(())
//! ```

mod array;
mod card;
mod cards;
mod decode;
mod dither;
mod encode;
mod gzip;
mod header;
mod number;
mod page;
mod rice;
mod table;
mod tiles;

pub use self::decode::read_frame;
pub use self::encode::{Compression, write_frame};
use crate::{Codec, CodecInfo, Format, Registry};

/// Headers and data are padded to a multiple of this many bytes.
const BLOCK: usize = 2880;

struct Fits;

impl Codec for Fits {
    fn info(&self) -> CodecInfo {
        CodecInfo::new("stillbox", Format::FITS)
    }
}

pub(crate) fn register(registry: &mut Registry) {
    registry.add_file_decoder(Fits).add_file_encoder(Fits);
}
