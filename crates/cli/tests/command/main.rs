//! The command as a user meets it: files, messages and exit codes.

mod basics;
mod batch;
mod compare;
mod edit;
#[cfg(feature = "serve")]
mod serve;
mod support;
mod writing;
