//! The normative tables of the AV1 specification.

pub(crate) mod coefficient_cdfs;
pub(crate) mod mode_cdfs;
pub(crate) mod prediction;
pub(crate) mod quantizer;
