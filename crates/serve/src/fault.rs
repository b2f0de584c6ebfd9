//! Why a request gets no picture.

use std::fmt::Display;

use axum::http::StatusCode;
use stillbox::ErrorKind;

/// A status, and a line for the client and the log. It names no path of this machine, nor the origin.
#[derive(Debug, Clone)]
pub(crate) struct Fault {
    pub(crate) status: StatusCode,
    pub(crate) message: String,
}

pub(crate) type Result<T, E = Fault> = std::result::Result<T, E>;

impl Fault {
    pub(crate) fn new(status: StatusCode, message: impl Display) -> Self {
        Self { status, message: message.to_string() }
    }

    pub(crate) fn bad_request(message: impl Display) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }

    pub(crate) fn forbidden(message: impl Display) -> Self {
        Self::new(StatusCode::FORBIDDEN, message)
    }

    pub(crate) fn not_found() -> Self {
        Self::new(StatusCode::NOT_FOUND, "there is no such original")
    }

    pub(crate) fn too_many_bytes(limit: u64) -> Self {
        let message = format_args!("the original is over the limit of {limit} bytes");
        Self::new(StatusCode::PAYLOAD_TOO_LARGE, message)
    }

    pub(crate) fn unprocessable(message: impl Display) -> Self {
        Self::new(StatusCode::UNPROCESSABLE_ENTITY, message)
    }

    pub(crate) fn internal(message: impl Display) -> Self {
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, message)
    }

    pub(crate) fn bad_gateway(message: impl Display) -> Self {
        Self::new(StatusCode::BAD_GATEWAY, message)
    }

    pub(crate) fn busy() -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, "the queue is full")
    }
}

impl From<stillbox::Error> for Fault {
    fn from(error: stillbox::Error) -> Self {
        match error.kind() {
            ErrorKind::Malformed | ErrorKind::Unsupported => {
                Self::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, error)
            }
            // Work is cancelled with a client still waiting only when it takes too long.
            ErrorKind::Limit | ErrorKind::InvalidOptions | ErrorKind::Cancelled => {
                Self::unprocessable(error)
            }
            _ => Self::internal(error),
        }
    }
}

/// Runs `work`, which waits for the disk, off the async threads.
pub(crate) async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    tokio::task::spawn_blocking(work).await.map_err(Fault::internal)?
}
