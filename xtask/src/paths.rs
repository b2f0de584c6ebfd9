//! Where things are.

use std::env;
use std::path::{self, Path, PathBuf};

/// The top of the repository.
pub(crate) fn root() -> PathBuf {
    // `cargo run` sets this afresh; the value from compile time is stale once a clone has moved.
    let own = env::var_os("CARGO_MANIFEST_DIR").unwrap_or(env!("CARGO_MANIFEST_DIR").into());
    Path::new(&own).parent().expect("xtask is a folder of the repository").into()
}

/// Cargo's output folder.
pub(crate) fn target() -> PathBuf {
    let chosen = env::var_os("CARGO_TARGET_DIR").and_then(|dir| path::absolute(dir).ok());
    chosen.unwrap_or_else(|| root().join("target"))
}

/// Where missing tools are installed.
pub(crate) fn tools() -> PathBuf {
    target().join("tools")
}

/// The program `name` in `dir`.
pub(crate) fn program(dir: &Path, name: &str) -> PathBuf {
    dir.join(format!("{name}{}", env::consts::EXE_SUFFIX))
}

/// The program `name` on `PATH`.
pub(crate) fn which(name: &str) -> Option<PathBuf> {
    let dirs = env::var_os("PATH")?;
    env::split_paths(&dirs).map(|dir| program(&dir, name)).find(|path| path.is_file())
}

/// `path` as short as it can be written from the current folder.
pub(crate) fn shown(path: &Path) -> path::Display<'_> {
    let relative = env::current_dir().ok().and_then(|here| path.strip_prefix(here).ok());
    relative.unwrap_or(path).display()
}
