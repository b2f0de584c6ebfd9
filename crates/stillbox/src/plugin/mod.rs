//! AVIF and HEIC for the `image` crate.
