//! The command as a user meets it: files, messages and exit codes.

mod basics;
mod batch;
mod compare;
mod edit;
#[cfg(unix)]
mod faults;
mod help;
#[cfg(feature = "serve")]
mod serve;
mod support;
mod writing;
