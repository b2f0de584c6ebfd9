//! A browser.

use std::env;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::paths;
use crate::process::Run;

/// Takes `CHROMIUM`, then `PATH`, then Debian's package. A browser needs too many system libraries
/// to be unpacked under `target/`, so that last step is only taken for root.
pub(crate) fn chromium() -> Result<PathBuf> {
    let on_path =
        || ["chromium", "chromium-browser", "google-chrome"].into_iter().find_map(paths::which);
    if let Some(path) = env::var_os("CHROMIUM").map(PathBuf::from).or_else(on_path) {
        return Ok(path);
    }
    let is_root = Command::new("id").arg("-u").read().is_ok_and(|id| id.trim() == "0");
    ensure!(
        is_root && paths::which("apt-get").is_some(),
        "Chromium is missing: install it (`sudo apt-get install chromium`), or set CHROMIUM to it"
    );
    eprintln!("xtask: installing Debian's chromium");
    let apt = |args: &[&str]| {
        Command::new("apt-get")
            .env("DEBIAN_FRONTEND", "noninteractive")
            .arg("-qq")
            .args(args)
            .read()
    };
    apt(&["update"])?;
    apt(&["install", "--yes", "--no-install-recommends", "chromium"])?;
    on_path().context("chromium is installed, but not on PATH")
}
