//! Coverage-guided fuzzing.

use std::ffi::OsString;
use std::process::Command;

use anyhow::{Result, bail};

use crate::paths;
use crate::process::{Run, cargo};
use crate::tools::CARGO_FUZZ;

pub(crate) fn fuzz(args: &[OsString]) -> Result<()> {
    let targets = targets()?;
    if !args.first().is_some_and(|name| targets.contains(name)) {
        let names: Vec<_> = targets.iter().map(|name| name.to_string_lossy()).collect();
        bail!("usage: cargo xtask fuzz {} [-- LIBFUZZER_FLAGS]", names.join("|"));
    }
    let mut command = Command::new(CARGO_FUZZ.path()?);
    cargo("run --quiet --manifest-path fuzz/Cargo.toml --no-default-features --example seeds")
        .args(["--", "fuzz/corpus"])
        .run()?;

    command.current_dir(paths::root()).args(["fuzz", "run", "--debug-assertions"]);
    // Coverage works on stable Rust. The sanitizers need nightly.
    if !cargo("--version").read()?.contains("nightly") {
        command.args(["--sanitizer", "none"]);
    }
    command.args(args).hand_over()
}

fn targets() -> Result<Vec<OsString>> {
    let files = paths::root().join("fuzz/fuzz_targets").read_dir()?.flatten();
    let mut names: Vec<_> = files.filter_map(|f| f.path().file_stem().map(Into::into)).collect();
    names.sort();
    Ok(names)
}
