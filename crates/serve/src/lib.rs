//! Resizes and converts images on request, over HTTP, at URLs of Cloudflare's form:
//! `/cdn-cgi/image/width=800,format=auto/photos/cat.heic`.
//!
//! This is the only crate of stillbox that speaks HTTP. It never touches a pixel itself, does no
//! image work on an async thread, and never sends an original as it is.
//!
//! [`router`] gives routes to mount in an axum application, and [`serve`] runs any router:
//!
//! ```
//! use stillbox_serve::{Config, Originals, Timeouts};
//!
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! # let folder = tempfile::tempdir()?;
//! # let (photos, shutdown) = (folder.path().into(), async {});
//! let mut config = Config::new(Originals::Root(photos));
//! config.widths = vec![400, 800, 1600];
//! let app = axum::Router::new().nest("/media", stillbox_serve::router(config)?);
//!
//! let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await?;
//! stillbox_serve::serve(listener, app, Timeouts::default(), shutdown).await;
//! # Ok(())
//! # }
//! ```
//!
//! Events go to [`tracing`](https://docs.rs/tracing).

#![forbid(unsafe_code)]

mod cache;
mod config;
mod fault;
mod flight;
mod hex;
mod http;
mod job;
mod lru;
mod metrics;
mod options;
mod service;
mod source;
mod work;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use crate::config::{Config, Originals, StartError};
pub use crate::http::{Timeouts, router, serve, sign};
// For the fuzzer alone.
#[doc(hidden)]
pub use crate::options::{OptionError, Options};

/// What our locks guard is only ever a cache or a count, which a panic elsewhere must not close.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
mod readme {}
