//! What can go wrong.

/// The result of building or changing an image.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// An image that cannot be built or changed as asked.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Sizes, formats or buffers do not fit each other.
    #[error("{0}")]
    Mismatch(String),
    /// The operation is not defined for this image.
    #[error("{0}")]
    Unsupported(String),
    /// An operation has a value that it cannot take.
    #[error("{0}")]
    Invalid(String),
    /// The result would be too large.
    #[error("{0}")]
    Limit(String),
    /// The colour description does not allow the conversion.
    #[error(transparent)]
    Color(#[from] stillbox_color::Error),
}
