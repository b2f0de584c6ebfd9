//! Builds with other features than the default ones.

use std::ffi::OsString;

use anyhow::{Context, Result, ensure};

use crate::process::{Run, cargo, metadata};
use crate::release::Release;
use crate::tools::{Assembler, Dav1d};

/// Lints each crate with no feature and with each one alone, and then runs every test on libdav1d.
pub(crate) fn features(args: &[OsString]) -> Result<()> {
    ensure!(args.is_empty(), "usage: cargo xtask features");
    let (assembler, dav1d) = (Assembler::find_or_install(), Dav1d::find_or_install()?);
    let metadata = metadata("--no-deps")?;
    for package in metadata["packages"].as_array().context("cargo lists no packages")? {
        let name = package["name"].as_str().context("a package has no name")?;
        let features = package["features"].as_object().into_iter().flat_map(|map| map.keys());
        let features = features.map(String::as_str).filter(|&feature| feature != "default");
        for feature in features.chain([""]).filter(|_| package["publish"].is_null()) {
            eprintln!("xtask: {name} with [{feature}]");
            let mut clippy = cargo(&format!("clippy --quiet --no-default-features -p {name}"));
            assembler.name(&mut clippy);
            dav1d.enable(&mut clippy);
            clippy.args(["--features", feature, "--", "--deny", "warnings"]).run()?;
        }
    }
    let mut test = Release::build()?.cargo("test");
    dav1d.enable(&mut test);
    test.args(["--features", "stillbox-cli/system-dav1d", "--no-fail-fast"]).hand_over()
}
