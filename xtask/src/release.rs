//! The one optimised build that every task shares.
//!
//! The codecs take minutes to compile, and cargo compiles them again for each set of features. So
//! every task asks for the whole workspace, with the same features and the same environment.

use std::path::PathBuf;
use std::process::Command;

use anyhow::Result;

use crate::paths;
use crate::process::{self, Run};
use crate::tools::Assembler;

/// A finished release build of the workspace.
pub(crate) struct Release {
    assembler: Assembler,
}

impl Release {
    pub(crate) fn build() -> Result<Self> {
        let release = Self { assembler: Assembler::find_or_install() };
        release.cargo("build").run()?;
        Ok(release)
    }

    /// A cargo command that reuses this build.
    pub(crate) fn cargo(&self, verb: &str) -> Command {
        let mut command = process::cargo(verb);
        command.args(["--release", "--workspace"]);
        self.assembler.enable(&mut command);
        command
    }

    pub(crate) fn has_assembly(&self) -> bool {
        !matches!(self.assembler, Assembler::Missing)
    }

    /// The folder of the programs.
    pub(crate) fn dir(&self) -> PathBuf {
        paths::target().join("release")
    }

    /// One of the workspace's programs, to be run in the caller's folder.
    pub(crate) fn program(&self, name: &str) -> Command {
        Command::new(paths::program(&self.dir(), name))
    }
}
