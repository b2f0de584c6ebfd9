//! What every codec says of itself.

use std::fmt;

use crate::Format;

/// What a codec says of itself.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct CodecInfo {
    /// The name by which it is chosen.
    pub name: &'static str,
    /// The files that it reads or writes, or whose items it codes.
    pub format: Format,
    /// What does its heavy work.
    pub path: CodePath,
}

impl CodecInfo {
    /// A codec written in Rust.
    pub const fn new(name: &'static str, format: Format) -> Self {
        Self { name, format, path: CodePath::Rust }
    }
}

/// What does a codec's heavy work in this build.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum CodePath {
    /// Rust, with whatever SIMD it picks at run time. There is no other path.
    Rust,
    /// Hand-written assembly.
    Assembly,
    /// Rust in place of the assembly that the `asm` feature would bring, and several times slower.
    Portable,
    /// A library of the operating system.
    SystemLibrary,
}

impl fmt::Display for CodePath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Rust => "rust",
            Self::Assembly => "assembly",
            Self::Portable => "portable",
            Self::SystemLibrary => "system library",
        })
    }
}

/// Any decoder or encoder.
pub trait Codec: Send + Sync {
    /// Its name and format.
    fn info(&self) -> CodecInfo;
}
