//! What the end-to-end tests and the programs in `src/bin` share.

pub mod sample;

/// The Rust examples of the manual.
#[cfg(doctest)]
#[doc = concat!(include_str!("../../docs/library.md"), include_str!("../../docs/camera.md"))]
mod manual {}
