//! Running and installing the `stillbox` command.

use std::ffi::OsString;

use anyhow::Result;

use crate::paths;
use crate::process::{Run, cargo};
use crate::release::Release;
use crate::tools::Assembler;

pub(crate) fn run(args: &[OsString]) -> Result<()> {
    let args = args.strip_prefix(&["--".into()]).unwrap_or(args);
    Release::build()?.program("stillbox").args(args).hand_over()
}

/// Goes through `cargo install`, so that its flags apply and `cargo uninstall` undoes it.
pub(crate) fn install(args: &[OsString]) -> Result<()> {
    let mut install = cargo("install --locked --path");
    install.arg(paths::root().join("crates/cli")).current_dir(std::env::current_dir()?);
    Assembler::find_or_install().enable(&mut install);
    install.args(args).hand_over()
}
