//! The library from end to end, on files that the tests make.

mod avif;
mod bad_input;
mod companions;
mod derived;
mod formats;
mod hdr;
mod metadata;
mod requests;
mod sequences;
mod sources;
mod support;
