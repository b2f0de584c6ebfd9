//! A real libdav1d, for the feature `system-dav1d`.

use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result};

use crate::paths;
use crate::process::Run;

/// The folder of the library, unless it is the system's.
pub(crate) struct Dav1d(Option<PathBuf>);

impl Dav1d {
    /// Takes the one that pkg-config knows if that is new enough, and else conda-forge's.
    pub(crate) fn find_or_install() -> Result<Self> {
        if Command::new("pkg-config").args(["--atleast-version=1.3", "dav1d"]).read().is_ok() {
            return Ok(Self(None));
        }
        let prefix = paths::tools().join("dav1d");
        if !prefix.join("lib/pkgconfig/dav1d.pc").exists() {
            let micromamba = paths::which("micromamba")
                .context("install libdav1d 1.3 or later with its headers, or micromamba")?;
            eprintln!("xtask: installing conda-forge's dav1d into {}", paths::shown(&prefix));
            let create = ["create", "--yes", "--channel", "conda-forge", "dav1d-dev", "--prefix"];
            Command::new(micromamba).args(create).arg(&prefix).read()?;
        }
        Ok(Self(Some(prefix.join("lib"))))
    }

    /// Lets a cargo command, and the programs that it runs, find the library.
    pub(crate) fn enable(&self, cargo: &mut Command) {
        if let Some(folder) = &self.0 {
            cargo.env("PKG_CONFIG_PATH", folder.join("pkgconfig"));
            cargo.env("LD_LIBRARY_PATH", folder).env("DYLD_FALLBACK_LIBRARY_PATH", folder);
        }
    }
}
