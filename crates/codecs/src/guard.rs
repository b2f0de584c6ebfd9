//! Keeps a codec's panic from ending the program.

use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::{Error, Result};

/// Runs `work`, and reports a panic in it as an error of the file at hand. The panic's own text is
/// for the panic hook.
///
/// State that `work` changes may be left half-way. That can spoil later pictures, as any damage to
/// a stream does, but nothing else.
pub fn guard<T>(codec: &str, work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| {
        Err(Error::malformed(format_args!("the {codec} codec failed on this data")))
    })
}

#[test]
fn a_panic_becomes_an_error() {
    let error = guard::<()>("HEVC", || panic!("out of bounds")).unwrap_err();
    assert_eq!(error.to_string(), "the HEVC codec failed on this data");
}
