//! Keeps a panic in another crate's decoder from ending the program.

use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::{Error, Result};

/// Runs `decode`, and reports a panic in it as damage to the data of `codec`.
///
/// State that `decode` changes may be left half-way. That can spoil later pictures, as any damage
/// to a stream does, but nothing else.
pub(crate) fn guard<T>(codec: &str, decode: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(decode))
        .unwrap_or_else(|_| Err(Error::malformed(format_args!("the {codec} data is damaged"))))
}

#[test]
fn a_panic_becomes_an_error() {
    let error = guard::<()>("HEVC", || panic!("out of bounds")).unwrap_err();
    assert_eq!(error.to_string(), "the HEVC data is damaged");
}
