//! Errors, in kinds that a caller can act on.

use std::{fmt, io};

use crate::Limit;

/// The result of reading, converting or writing an image.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What sort of fault an [`Error`] is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input is damaged or breaks its format's rules.
    Malformed,
    /// The input may be valid, but this build cannot do that with it.
    Unsupported,
    /// The input is larger than a limit allows.
    Limit,
    /// The options cannot be met, whatever the input.
    InvalidOptions,
    /// Reading or writing failed.
    Io,
    /// The caller asked for the work to stop.
    Cancelled,
}

/// A fault, described for a person. It does not name the file, which only the caller knows.
#[derive(Debug, Clone)]
pub struct Error {
    kind: ErrorKind,
    limit: Option<Limit>,
    message: String,
}

impl Error {
    /// An error of any kind.
    pub fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        Self { kind, limit: None, message: message.to_string() }
    }

    /// The input asks for more than this `limit` allows.
    pub fn over(limit: Limit, message: impl fmt::Display) -> Self {
        Self { limit: Some(limit), ..Self::new(ErrorKind::Limit, message) }
    }

    /// The input is damaged.
    pub fn malformed(message: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Malformed, message)
    }

    /// The input needs something that is not there.
    pub fn unsupported(message: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Unsupported, message)
    }

    /// The options cannot be met.
    pub fn invalid_options(message: impl fmt::Display) -> Self {
        Self::new(ErrorKind::InvalidOptions, message)
    }

    /// The input ends too soon.
    pub(crate) fn cut() -> Self {
        Self::malformed("the file is cut short")
    }

    pub(crate) fn is_cut(&self) -> bool {
        self.message == Self::cut().message
    }

    /// The same error, with the part of the file that it concerns in front.
    pub fn within(self, place: impl fmt::Display) -> Self {
        Self { message: format!("{place}: {}", self.message), ..self }
    }

    /// What sort of fault this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The limit that would have to be raised, if one can be.
    pub fn limit(&self) -> Option<Limit> {
        self.limit
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::new(ErrorKind::Io, error)
    }
}

impl From<stillbox_container::Error> for Error {
    fn from(error: stillbox_container::Error) -> Self {
        use stillbox_container::ErrorKind as Kind;
        let kind = match error.kind() {
            Kind::Unsupported => ErrorKind::Unsupported,
            Kind::Limit => ErrorKind::Limit,
            Kind::Io => ErrorKind::Io,
            _ => ErrorKind::Malformed,
        };
        Self::new(kind, error)
    }
}

impl From<stillbox_raster::Error> for Error {
    fn from(error: stillbox_raster::Error) -> Self {
        match error {
            stillbox_raster::Error::Mismatch(_) => Self::malformed(error),
            stillbox_raster::Error::Invalid(_) => Self::invalid_options(error),
            stillbox_raster::Error::Limit(_) => Self::new(ErrorKind::Limit, error),
            _ => Self::unsupported(error),
        }
    }
}

impl From<stillbox_color::Error> for Error {
    fn from(error: stillbox_color::Error) -> Self {
        Self::unsupported(error)
    }
}
