//! A virtual environment with the peers and the Python linters.

use std::fs;
use std::process::Command;

use anyhow::{Context, Result};

use crate::paths;
use crate::process::Run;

/// `python -m MODULE`, with `tools/requirements.txt` installed and `tools/` on the import path.
pub(crate) fn python(module: &str) -> Result<Command> {
    let (sources, venv) = (paths::root().join("tools"), paths::tools().join("venv"));
    let python =
        paths::program(&venv.join(if cfg!(windows) { "Scripts" } else { "bin" }), "python");
    let (wanted, installed) = (sources.join("requirements.txt"), venv.join("requirements.txt"));

    if !python.exists() || fs::read(&installed).ok() != Some(fs::read(&wanted)?) {
        eprintln!("xtask: installing the Python packages into {}", paths::shown(&venv));
        let created = Command::new("python3").args(["-m", "venv", "--clear"]).arg(&venv).run();
        created.context("this needs Python 3.11 or later, with its venv module")?;
        Command::new(&python)
            .args(["-m", "pip", "install", "--quiet", "--disable-pip-version-check"])
            .args(["--no-compile", "--requirement"])
            .arg(&wanted)
            .run()?;
        fs::copy(wanted, installed)?;
    }
    let mut command = Command::new(python);
    command.env("PYTHONPATH", sources).args(["-u", "-m", module]);
    Ok(command)
}
