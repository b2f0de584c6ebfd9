//! The tests and the conformance run.

use std::ffi::OsString;

use anyhow::Result;

use crate::process::Run;
use crate::release::Release;

pub(crate) fn test(args: &[OsString]) -> Result<()> {
    // The end-to-end tests run the command, which `cargo test` alone would leave stale.
    Release::build()?.cargo("test").arg("--no-fail-fast").args(args).hand_over()
}

pub(crate) fn conformance(args: &[OsString]) -> Result<()> {
    Release::build()?.program("conformance").args(args).hand_over()
}
