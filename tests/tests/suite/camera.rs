//! Camera frames, their fields, serde and FITS.
