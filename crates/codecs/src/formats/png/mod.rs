//! PNG and APNG.

mod color;
mod decode;
mod encode;
mod outline;
mod text;

pub(super) use decode::PngDecoder;
pub(super) use encode::PngEncoder;
