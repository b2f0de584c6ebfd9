//! TIFF.

mod decode;
mod encode;
mod unpack;

pub(super) use decode::TiffDecoder;
pub(super) use encode::TiffEncoder;

const XMP: tiff::tags::Tag = tiff::tags::Tag::Unknown(700);
