//! Running other programs.

use std::process::{Command, ExitStatus};
use std::{env, fmt, iter};

use anyhow::{Context, Result, ensure};

use crate::paths;

/// The exit code of a program that has already said what went wrong.
#[derive(Debug)]
pub(crate) struct Exit(pub(crate) u8);

impl fmt::Display for Exit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "exit code {}", self.0)
    }
}

impl std::error::Error for Exit {}

/// Cargo at the top of the repository, with the words of `args`.
pub(crate) fn cargo(args: &str) -> Command {
    let mut command = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
    command.current_dir(paths::root()).env("CARGO_TARGET_DIR", paths::target());
    command.args(args.split_whitespace());
    command
}

/// What `cargo metadata` says, given the words of `args`.
pub(crate) fn metadata(args: &str) -> Result<serde_json::Value> {
    Ok(serde_json::from_str(&cargo(&format!("metadata --format-version 1 {args}")).read()?)?)
}

/// The ways to run a [`Command`] to its end.
pub(crate) trait Run {
    /// Shows its output. An error names the command.
    fn run(&mut self) -> Result<()>;
    /// Returns its standard output. Its standard error is shown only as part of an error.
    fn read(&mut self) -> Result<String>;
    /// Makes its output and its exit code ours.
    fn hand_over(&mut self) -> Result<()>;
}

impl Run for Command {
    fn run(&mut self) -> Result<()> {
        let status = wait(self)?;
        ensure!(status.success(), "`{}` failed ({status})", describe(self));
        Ok(())
    }

    fn read(&mut self) -> Result<String> {
        let output = self.output().with_context(|| format!("cannot run `{}`", describe(self)))?;
        let complaint = String::from_utf8_lossy(&output.stderr);
        ensure!(output.status.success(), "`{}` failed: {}", describe(self), complaint.trim());
        Ok(String::from_utf8_lossy(&output.stdout).into_owned())
    }

    fn hand_over(&mut self) -> Result<()> {
        let status = wait(self)?;
        match status.code().map(u8::try_from) {
            Some(Ok(0)) => Ok(()),
            Some(Ok(code)) => Err(Exit(code).into()),
            _ => anyhow::bail!("`{}` failed ({status})", describe(self)),
        }
    }
}

fn wait(command: &mut Command) -> Result<ExitStatus> {
    command.status().with_context(|| format!("cannot run `{}`", describe(command)))
}

fn describe(command: &Command) -> String {
    let program = std::path::Path::new(command.get_program());
    let words = iter::once(program.file_name().unwrap_or_default()).chain(command.get_args());
    words.map(|word| word.to_string_lossy()).collect::<Vec<_>>().join(" ")
}
