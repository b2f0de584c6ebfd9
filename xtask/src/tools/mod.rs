//! Finds the tools that tasks need, and installs those that are missing.

mod dav1d;
mod debian;
mod nasm;
mod python;
mod rust;

pub(crate) use dav1d::Dav1d;
pub(crate) use debian::packaged;
pub(crate) use nasm::Assembler;
pub(crate) use python::python;
pub(crate) use rust::{CARGO_DENY, CARGO_FUZZ, SSIMULACRA2, component};
