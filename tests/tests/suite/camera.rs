//! Camera frames, their fields, the serde form and FITS.

mod fields;
mod fits;
mod frames;
