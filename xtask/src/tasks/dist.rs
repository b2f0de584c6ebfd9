//! The archive that users download.

use std::ffi::OsString;
use std::fs;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::process::Run;
use crate::release::Release;
use crate::{notices, paths};

/// Each shell, and the name under which it looks for the script.
const COMPLETIONS: [(&str, &str); 5] = [
    ("bash", "stillbox.bash"),
    ("elvish", "stillbox.elv"),
    ("fish", "stillbox.fish"),
    ("powershell", "_stillbox.ps1"),
    ("zsh", "_stillbox"),
];

pub(crate) fn dist(args: &[OsString]) -> Result<()> {
    ensure!(args.is_empty(), "usage: cargo xtask dist");
    let release = Release::build()?;
    ensure!(release.has_assembly(), "the archive is built with assembly, which needs nasm");
    let host = Command::new("rustc").args(["--print", "host-tuple"]).read()?;
    let name = format!("stillbox-{}-{}", env!("CARGO_PKG_VERSION"), host.trim());
    let (root, out) = (paths::root(), paths::target().join("dist"));
    let folder = out.join(&name);
    if folder.exists() {
        fs::remove_dir_all(&folder)?;
    }
    for part in ["completions", "docs"] {
        fs::create_dir_all(folder.join(part))?;
    }

    let program = paths::program(&folder, "stillbox");
    fs::copy(paths::program(&release.dir(), "stillbox"), &program)?;
    let save = |name: &str, args: &[&str]| -> Result<()> {
        Ok(fs::write(folder.join(name), Command::new(&program).args(args).read()?)?)
    };
    save("stillbox.1", &["man"])?;
    for (shell, script) in COMPLETIONS {
        save(&format!("completions/{script}"), &["completions", shell])?;
    }
    for file in ["README.md", "LICENSE-APACHE", "LICENSE-MIT"] {
        fs::copy(root.join(file), folder.join(file))?;
    }
    for page in fs::read_dir(root.join("docs"))? {
        let page = page?;
        fs::copy(page.path(), folder.join("docs").join(page.file_name()))?;
    }
    fs::write(folder.join("THIRD-PARTY-LICENSES.txt"), notices::of_command(host.trim())?)?;

    let archive = format!("{name}.tar.gz");
    let mut tar = Command::new("tar");
    tar.current_dir(&out).args(["-czf", &archive, &name]).run().context("cannot pack it")?;
    println!("{}", paths::shown(&out.join(archive)));
    Ok(())
}
