//! Tests of the whole encoder against an independent decoder.

mod arguments;
mod decoder;
mod layers;
mod quality;
mod round_trip;
pub(crate) mod samples;
