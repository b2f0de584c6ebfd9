//! Tests of the whole encoder against an independent decoder.

mod decoder;
mod round_trip;
pub(crate) mod samples;
