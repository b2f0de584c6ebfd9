//! Programs that come from the system's packages.

use std::env;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::paths;
use crate::process::Run;

/// The variable that names a program, its names on `PATH`, and its package.
const PROGRAMS: &[(&str, &[&str], &str)] = &[
    ("AOMDEC", &["aomdec"], "aom-tools"),
    ("CHROMIUM", &["chromium", "chromium-browser", "google-chrome"], "chromium"),
    ("EXIFTOOL", &["exiftool"], "libimage-exiftool-perl"),
    ("FIREFOX", &["firefox-esr", "firefox"], "firefox-esr"),
    // GNU parallel takes options from `PARALLEL`.
    ("GNU_PARALLEL", &["parallel"], "parallel"),
    ("NGINX", &["nginx", "/usr/sbin/nginx"], "nginx-light"),
    ("NODE", &["node"], "nodejs"),
    ("NPM", &["npm"], "npm"),
    ("OPENSSL", &["openssl"], "openssl"),
    ("WRK", &["wrk"], "wrk"),
];

/// The program that `variable` stands for.
pub(crate) fn packaged(variable: &str) -> Result<PathBuf> {
    let known = PROGRAMS.iter().find(|program| program.0 == variable);
    let (_, names, package) = known.with_context(|| format!("no package provides {variable}"))?;
    program(variable, names, package)
}

/// Takes the `variable`, then one of `names` on `PATH`, then Debian's `package`. These programs need
/// too many system libraries to be unpacked under `target/`, so that last step is only taken for root.
fn program(variable: &str, names: &[&str], package: &str) -> Result<PathBuf> {
    let on_path = || names.iter().copied().find_map(paths::which);
    if let Some(path) = env::var_os(variable).map(PathBuf::from).or_else(on_path) {
        return Ok(path);
    }
    let is_root = Command::new("id").arg("-u").read().is_ok_and(|id| id.trim() == "0");
    ensure!(
        is_root && paths::which("apt-get").is_some(),
        "{} is missing: install it (`sudo apt-get install {package}`), or set {variable} to it",
        names[0]
    );
    eprintln!("xtask: installing Debian's {package}");
    let apt = |args: &[&str]| {
        Command::new("apt-get")
            .env("DEBIAN_FRONTEND", "noninteractive")
            .arg("-qq")
            .args(args)
            .read()
    };
    apt(&["update"])?;
    apt(&["install", "--yes", "--no-install-recommends", package])?;
    on_path().with_context(|| format!("{package} is installed, but {} is not on PATH", names[0]))
}
