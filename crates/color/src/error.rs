//! What can go wrong.

use crate::Matrix;

/// A conversion that cannot be set up or run.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// No conversion to RGB is known for this matrix.
    #[error("matrix coefficients {0} are not supported")]
    UnsupportedMatrix(Matrix),
    /// The depth is outside 8 to 16 bits and is not float, or is too small for the matrix.
    #[error("a depth of {0} bits is not supported here")]
    UnsupportedDepth(u8),
    /// The rows handed to one call do not fit each other.
    #[error("the rows' lengths do not match")]
    Length,
    /// An ICC profile cannot be read or used.
    #[error("the ICC profile cannot be used: {0}")]
    Profile(String),
    /// Gain-map metadata needs a newer reader. The base picture is meant to be shown without it.
    #[error("the gain map's metadata has version {0}, which is not supported")]
    GainMapVersion(String),
    /// Gain-map metadata breaks a rule.
    #[error("the gain map is invalid: {0}")]
    InvalidGainMap(String),
    /// No tone map has this name.
    #[error("there is no tone map called {0:?}: choose bt2390, bt2446a, reinhard or clip")]
    UnknownToneMap(String),
}
