//! Keeps a codec's panic from taking the program with it.

use std::panic::{self, AssertUnwindSafe};

use crate::{Error, Result};

/// Runs `work`, and reports a panic in it as an error of the file at hand. Codecs keep no state
/// between calls that a panic could leave half changed.
pub(crate) fn guarded<T>(codec: &str, work: impl FnOnce() -> Result<T>) -> Result<T> {
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no reason given");
        Err(Error::malformed(format_args!("{codec} failed on this data ({text})")))
    })
}
