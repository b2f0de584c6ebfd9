//! The library from end to end, on files that the tests make.

mod animation;
mod avif;
mod bad_input;
mod bands;
mod camera;
mod check;
mod companions;
mod compare;
mod derived;
mod edit;
mod formats;
mod hdr;
mod limits;
mod metadata;
mod odd_files;
mod operations;
mod plugin;
mod requests;
mod sequences;
mod sources;
mod support;
mod writer;
