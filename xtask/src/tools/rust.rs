//! Tools that come from rustup and from crates.io.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result};

use crate::paths;
use crate::process::{Run, cargo};

/// A program that `cargo install` provides.
pub(crate) struct Tool {
    name: &'static str,
    version: &'static str,
    flags: &'static [&'static str],
}

/// For tools that run for seconds and would take many minutes to optimise.
const UNOPTIMISED: &[&str] = &["--locked", "--debug"];

pub(crate) const CARGO_DENY: Tool =
    Tool { name: "cargo-deny", version: "0.20.2", flags: UNOPTIMISED };
pub(crate) const CARGO_FUZZ: Tool =
    Tool { name: "cargo-fuzz", version: "0.13.2", flags: UNOPTIMISED };
/// Its default features read video, through a system library.
pub(crate) const SSIMULACRA2: Tool =
    Tool { name: "ssimulacra2_rs", version: "0.5.2", flags: &["--no-default-features"] };

impl Tool {
    /// The program on `PATH` if it has the pinned version, or else our own copy.
    pub(crate) fn path(&self) -> Result<PathBuf> {
        let own = paths::program(&paths::tools().join("bin"), self.name);
        let is_pinned = |path: &PathBuf| {
            let answer = Command::new(path).arg("--version").read().unwrap_or_default();
            answer.split_whitespace().any(|word| word == self.version)
        };
        if let Some(path) = paths::which(self.name).into_iter().chain([own.clone()]).find(is_pinned)
        {
            return Ok(path);
        }
        eprintln!("xtask: installing {} into {}", self.name, paths::shown(&paths::tools()));
        let build = paths::tools().join("build");
        cargo("install --quiet --force")
            .args([self.name, "--version", self.version])
            .args(self.flags)
            .arg("--root")
            .arg(paths::tools())
            .env("CARGO_TARGET_DIR", &build)
            .envs([("CARGO_PROFILE_DEV_DEBUG", "false"), ("CARGO_INCREMENTAL", "0")])
            .run()?;
        fs::remove_dir_all(build)?;
        Ok(own)
    }
}

/// Adds the rustup component `name`, unless `cargo VERB` already works.
pub(crate) fn component(name: &str, verb: &str) -> Result<()> {
    if cargo(verb).arg("--version").read().is_ok() {
        return Ok(());
    }
    let added = Command::new("rustup").args(["component", "add", name]).run();
    added.with_context(|| format!("{name} is not installed"))
}
