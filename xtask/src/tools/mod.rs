//! Finds the tools that tasks need, and installs those that are missing.

mod chromium;
mod nasm;
mod python;
mod rust;

pub(crate) use chromium::chromium;
pub(crate) use nasm::Assembler;
pub(crate) use python::python;
pub(crate) use rust::{CARGO_DENY, CARGO_FUZZ, SSIMULACRA2, component};
