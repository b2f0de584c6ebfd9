//! AVIF and HEIC for programs that use the [`image`] crate.
//!
//! ```
//! use image::RgbImage;
//! use stillbox::Writer;
//! use stillbox::plugin::{self, Encoder};
//!
//! plugin::register();
//! let orange = RgbImage::from_pixel(64, 48, [200, 80, 40].into());
//! let mut avif = Vec::new();
//! orange.write_with_encoder(Encoder::new(&mut avif, Writer::builder().build()?))?;
//!
//! let read = image::load_from_memory(&avif)?.into_rgb8();
//! assert!(read[(0, 0)][0].abs_diff(200) <= 2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod decoder;
mod dynamic;
mod encoder;

use std::io;
use std::sync::Once;

use image::error::{
    DecodingError, EncodingError, ImageFormatHint, LimitError, LimitErrorKind, UnsupportedError,
    UnsupportedErrorKind,
};
use image::{ImageError, hooks};

pub use self::decoder::Decoder;
pub use self::dynamic::{from_dynamic, to_dynamic};
pub use self::encoder::Encoder;
use crate::{Error, ErrorKind, Format};

const EXTENSIONS: [&str; 7] = ["avif", "avifs", "heic", "heics", "heif", "heifs", "hif"];

/// The major brands of files that hold pictures. Those of video are left to others.
const BRANDS: [&[u8; 4]; 15] = [
    b"avif", b"avis", b"avio", b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx", b"mif1",
    b"mif2", b"mif3", b"msf1", b"avci", b"j2ki",
];

/// Has `image::open`, `image::load_from_memory` and `ImageReader` read AVIF, HEIC and other HEIF
/// files from now on, with a [`Decoder`]. An extension that another plug-in has taken stays its own.
pub fn register() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        for extension in EXTENSIONS {
            hooks::register_decoding_hook(
                extension.into(),
                Box::new(|reader| Ok(Box::new(Decoder::new(reader)?))),
            );
        }
        for brand in BRANDS {
            let signature = [b"\0\0\0\0ftyp", &brand[..]].concat().leak();
            let mask = &[0, 0, 0, 0, 255, 255, 255, 255, 255, 255, 255, 255];
            hooks::register_format_detection_hook("heif".into(), signature, Some(mask));
        }
    });
}

fn decoding_error(error: Error) -> ImageError {
    let hint = ImageFormatHint::Name(Format::HEIF.to_string());
    translate(error, hint, |hint, error| ImageError::Decoding(DecodingError::new(hint, error)))
}

fn encoding_error(format: Format, error: Error) -> ImageError {
    let hint = ImageFormatHint::Name(format.to_string());
    translate(error, hint, |hint, error| ImageError::Encoding(EncodingError::new(hint, error)))
}

fn translate(
    error: Error,
    hint: ImageFormatHint,
    other: fn(ImageFormatHint, Error) -> ImageError,
) -> ImageError {
    match error.kind() {
        ErrorKind::Io => io::Error::other(error).into(),
        ErrorKind::Limit => {
            ImageError::Limits(LimitError::from_kind(LimitErrorKind::DimensionError))
        }
        ErrorKind::Unsupported => {
            let kind = UnsupportedErrorKind::GenericFeature(error.to_string());
            ImageError::Unsupported(UnsupportedError::from_format_and_kind(hint, kind))
        }
        _ => other(hint, error),
    }
}
