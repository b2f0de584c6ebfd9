//! Frames from cameras and instruments: the caller's own buffer, a Bayer mosaic, or many channels.
//!
//! ```
//! use stillbox_raster::camera::{Demosaic, Frame, Layout, Luma, Pattern};
//!
//! // A driver's buffer: 12-bit samples of a red scene, in rows padded to 3.
//! let buffer = [4095u16, 0, 0, 0, 0, 0];
//! let mut raw = Frame::borrowed(2, 2, Layout::Bayer(Pattern::Rggb), &buffer, 3)?.with_depth(12)?;
//! raw.fields.insert("Gain", 120)?;
//!
//! let rgb = raw.demosaic(Demosaic::Bilinear)?.convert_depth::<u8>(8)?;
//! assert_eq!(rgb.row(1), [255, 0, 0, 255, 0, 0]);
//! assert_eq!(rgb.luma(Luma::Bt601)?.row(0), [76, 76]);
//! assert_eq!(rgb.into_image()?.metadata.fields, raw.fields);
//! # Ok::<(), stillbox_raster::Error>(())
//! ```

mod any;
mod demosaic;
mod depth;
mod frame;
mod image;
mod layout;
mod luma;

pub use self::any::AnyFrame;
pub use self::demosaic::Demosaic;
pub use self::frame::Frame;
pub use self::image::{CHANNELS_KEY, PATTERN_KEY};
pub use self::layout::{Layout, Pattern};
pub use self::luma::Luma;
