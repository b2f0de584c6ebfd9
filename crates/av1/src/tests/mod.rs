//! Tests of the whole encoder against an independent decoder.

mod decoder;
mod layers;
mod round_trip;
pub(crate) mod samples;
