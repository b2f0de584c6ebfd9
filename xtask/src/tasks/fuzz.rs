//! Coverage-guided fuzzing.

use std::ffi::OsString;
use std::process::Command;

use anyhow::{Result, bail};

use crate::paths;
use crate::process::{Run, cargo};
use crate::release::Release;
use crate::tools::CARGO_FUZZ;

pub(crate) fn fuzz(args: &[OsString]) -> Result<()> {
    let corpus = paths::root().join("fuzz/corpus");
    Release::build()?.program("seeds").arg(&corpus).run()?;
    std::fs::create_dir_all(corpus.join("av1"))?;
    let mut targets: Vec<_> =
        corpus.read_dir()?.flatten().map(|folder| folder.file_name()).collect();
    targets.sort();
    let Some((name, rest)) = args.split_first().filter(|(name, _)| targets.contains(name)) else {
        let names: Vec<_> = targets.iter().map(|name| name.to_string_lossy()).collect();
        bail!("usage: cargo xtask fuzz {} [FILE] [-- LIBFUZZER_FLAGS]", names.join("|"));
    };

    let mut command = Command::new(CARGO_FUZZ.path()?);
    command.current_dir(paths::root()).args([
        "fuzz",
        "run",
        "--debug-assertions",
        "--codegen-units",
        "16",
    ]);
    // Coverage works on stable Rust. The sanitizers need nightly.
    if !cargo("--version").read()?.contains("nightly") {
        command.args(["--sanitizer", "none"]);
    }
    command.arg(if name == "av1" { "av1" } else { "targets" });
    if rest.first().is_none_or(|first| first == "--") {
        command.arg(corpus.join(name));
    }
    command.env("STILLBOX_TARGET", name).env("RAYON_NUM_THREADS", "1").args(rest).hand_over()
}
