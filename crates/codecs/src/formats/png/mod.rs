//! PNG and APNG.

mod color;
mod compress;
mod decode;
mod encode;
mod filter;
mod outline;
mod text;

pub(super) use decode::PngDecoder;
pub(super) use encode::PngEncoder;
