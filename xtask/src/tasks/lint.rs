//! Every check that runs no test.

use std::ffi::OsString;

use anyhow::{Result, bail, ensure};

use crate::process::{Run, cargo};
use crate::tools::{self, CARGO_DENY};
use crate::{api, edges, paths};

type Check = (&'static str, fn() -> Result<()>);

const CHECKS: &[Check] = &[
    ("fmt", fmt),
    ("edges", edges::check),
    ("clippy", clippy),
    ("doc", doc),
    ("api", api::check),
    ("deny", deny),
    ("python", python),
];

/// Runs the named checks, or all. One that fails does not stop the others.
pub(crate) fn lint(names: &[OsString]) -> Result<()> {
    if let Some(name) = names.iter().find(|&name| CHECKS.iter().all(|check| check.0 != name)) {
        let known: Vec<_> = CHECKS.iter().map(|check| check.0).collect();
        bail!("there is no check {name:?}: choose from {}", known.join(", "));
    }
    let mut failed = Vec::new();
    for &(name, check) in CHECKS {
        if names.is_empty() || names.contains(&name.into()) {
            eprintln!("xtask: lint {name}");
            if let Err(error) = check() {
                eprintln!("xtask: {error:#}");
                failed.push(name);
            }
        }
    }
    ensure!(failed.is_empty(), "lint failed: {}", failed.join(", "));
    Ok(())
}

fn fmt() -> Result<()> {
    tools::component("rustfmt", "fmt")?;
    cargo("fmt --all --check").run()?;
    cargo("fmt --manifest-path fuzz/Cargo.toml --check").run()
}

fn clippy() -> Result<()> {
    tools::component("clippy", "clippy")?;
    let clippy = |what: &str| cargo(&format!("clippy --quiet {what} -- --deny warnings")).run();
    clippy("--workspace --all-targets")?;
    clippy("--package stillbox --no-default-features")?;
    clippy("--manifest-path fuzz/Cargo.toml --all-targets --no-default-features")
}

fn doc() -> Result<()> {
    cargo("doc --quiet --workspace --no-deps --lib").env("RUSTDOCFLAGS", "--deny warnings").run()
}

/// Advisories are left out: their database is on GitHub, and it would fail yesterday's good commit.
fn deny() -> Result<()> {
    std::process::Command::new(CARGO_DENY.path()?)
        .current_dir(paths::root())
        .args(["check", "licenses", "bans", "sources"])
        .run()
}

fn python() -> Result<()> {
    let tool = |module, args: &[&str]| {
        tools::python(module)?.current_dir(paths::root().join("tools")).args(args).run()
    };
    tool("ruff", &["format", "--check", "--quiet"])?;
    tool("ruff", &["check", "--quiet"])?;
    tool("mypy", &["."])
}
