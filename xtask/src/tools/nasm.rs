//! The assembler for the codecs' x86 code.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result};

use crate::paths;
use crate::process::Run;

/// What assembles the codecs' assembly on this machine.
pub(crate) enum Assembler {
    Nasm(PathBuf),
    /// The ARM code goes through the C compiler.
    Cc,
    /// The portable code has to do.
    Missing,
}

impl Assembler {
    /// Takes `NASM`, then `PATH`, then Debian's package. Says so in a line if there is none.
    pub(crate) fn find_or_install() -> Self {
        match env::consts::ARCH {
            "x86_64" => {}
            "aarch64" => return Self::Cc,
            _ => return Self::Missing,
        }
        if let Some(nasm) = env::var_os("NASM").map(PathBuf::from).or(paths::which("nasm")) {
            return Self::Nasm(nasm);
        }
        let dir = paths::tools().join("nasm");
        let nasm = dir.join("usr/bin/nasm");
        let check = || Command::new(&nasm).arg("-v").read();
        match check().or_else(|_| unpack(&dir).and_then(|()| check())) {
            Ok(_) => Self::Nasm(nasm),
            Err(error) => {
                eprintln!(
                    "xtask: building the slower portable code; install nasm for the assembly ({})",
                    error.to_string().lines().next().unwrap_or_default()
                );
                Self::Missing
            }
        }
    }

    /// Turns the assembly on in a cargo command, if it can be built.
    pub(crate) fn enable(&self, cargo: &mut Command) {
        self.name(cargo);
        if !matches!(self, Self::Missing) {
            cargo.args(["--features", "stillbox-cli/asm"]);
        }
    }

    /// Tells a cargo command where the assembler is.
    pub(crate) fn name(&self, cargo: &mut Command) {
        if let Self::Nasm(nasm) = self {
            cargo.env("NASM", nasm);
        }
    }
}

/// Unpacks Debian's package into `dir`. With lists and a cache of its own, apt needs no root and
/// leaves the system as it was.
fn unpack(dir: &Path) -> Result<()> {
    let apt_get = paths::which("apt-get").context("there is no apt-get to fetch it")?;
    eprintln!("xtask: unpacking nasm into {}", paths::shown(dir));
    let state = dir.join("apt");
    for folder in ["lists/partial", "cache/archives/partial"] {
        fs::create_dir_all(state.join(folder))?;
    }
    let apt = |args: &[&str]| {
        let mut command = Command::new(&apt_get);
        for (key, folder) in [("Dir::State::Lists", "lists"), ("Dir::Cache", "cache")] {
            command.arg("-o").arg(format!("{key}={}", state.join(folder).display()));
        }
        command.current_dir(&state).arg("-qq").args(args).read()
    };
    // One unreachable source fails the update, though the others may well have the package.
    let updated = apt(&["update"]);
    apt(&["download", "nasm"]).or_else(|error| updated.and(Err(error))).context("apt has none")?;

    let mut files = fs::read_dir(&state)?.flatten().map(|entry| entry.path());
    let package = files.find(|path| path.extension().is_some_and(|ending| ending == "deb"));
    Command::new("dpkg").arg("-x").arg(package.context("apt fetched nothing")?).arg(dir).read()?;
    Ok(fs::remove_dir_all(state)?)
}
