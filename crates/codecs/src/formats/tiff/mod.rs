//! TIFF.
//!
//! Reading goes from a [`directory`] to a [`page`] description. Its strips or tiles, the
//! [`chunks`], are freed of their [`compression`] and split into numbers a [`row`] at a time, and
//! [`photometric`] gives those their meaning.

mod ccitt;
mod chunks;
mod compression;
mod decode;
mod directory;
mod encode;
#[cfg(feature = "jpeg")]
mod jpeg;
mod page;
mod photometric;
mod row;
mod tag;
#[cfg(test)]
mod tests;

pub(super) use decode::TiffDecoder;
pub(super) use encode::TiffEncoder;

/// The refusal of something that a valid file may hold.
fn unsupported(what: impl std::fmt::Display) -> crate::Error {
    crate::Error::unsupported(format_args!("TIFF with {what} is not supported"))
}
