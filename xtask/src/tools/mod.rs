//! Finds the tools that tasks need, and installs those that are missing.

mod debian;
mod nasm;
mod python;
mod rust;

pub(crate) use debian::packaged;
pub(crate) use nasm::Assembler;
pub(crate) use python::python;
pub(crate) use rust::{CARGO_DENY, CARGO_FUZZ, SSIMULACRA2, component};
