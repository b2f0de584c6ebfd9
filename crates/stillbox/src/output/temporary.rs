//! The hidden names that files have before they get their own.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, Once, OnceLock, PoisonError};

use super::folder_of;

/// The temporary files that have a name. Whoever makes or moves one holds the lock meanwhile.
static NAMED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

static PREPARE: OnceLock<fn()> = OnceLock::new();

/// Has `prepare` called once, before a file gets a temporary name. It can start the thread that
/// calls [`discard_all`], which many runs never need. Only the first function that is given counts.
pub fn before_first_temporary(prepare: fn()) {
    PREPARE.get_or_init(|| prepare);
}

/// Removes the temporary file of every [`OutputFile`](super::OutputFile) in this process, and then runs `end`, during
/// which no other is made. It is for a thread that ends the process on Ctrl-C, when nothing is
/// dropped.
pub fn discard_all<T>(end: impl FnOnce() -> T) -> T {
    let mut named = named();
    for path in named.drain(..) {
        let _ = fs::remove_file(path);
    }
    end()
}

fn named() -> MutexGuard<'static, Vec<PathBuf>> {
    NAMED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A hidden name that is removed on drop, unless it has been moved.
#[derive(Debug)]
pub(super) struct Temporary(PathBuf);

impl Temporary {
    /// Has `make` put a file under a free name in the folder of `path`.
    pub(super) fn beside<T>(
        path: &Path,
        make: impl FnMut(&Path) -> io::Result<T>,
    ) -> io::Result<(T, Self)> {
        static PREPARED: Once = Once::new();
        if let Some(prepare) = PREPARE.get() {
            PREPARED.call_once(prepare);
        }
        let mut named = named();
        let mut builder = tempfile::Builder::new();
        builder.prefix(".stillbox-").suffix(".tmp").disable_cleanup(true);
        let (made, name) = builder.make_in(folder_of(path), make)?.into_parts();
        named.push(name.to_path_buf());
        Ok((made, Self(name.to_path_buf())))
    }

    pub(super) fn rename(self, path: &Path, replaces: bool) -> io::Result<()> {
        let mut named = named();
        if replaces { fs::rename(&self.0, path) } else { rename_if_free(&self.0, path) }?;
        named.retain(|name| *name != self.0);
        Ok(())
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        let mut named = named();
        if let Some(index) = named.iter().position(|name| *name == self.0) {
            let _ = fs::remove_file(named.swap_remove(index));
        }
    }
}

fn rename_if_free(from: &Path, to: &Path) -> io::Result<()> {
    let mut from = tempfile::TempPath::try_from_path(from)?;
    from.disable_cleanup(true);
    match from.persist_noclobber(to) {
        Ok(()) => Ok(()),
        Err(_) if to.symlink_metadata().is_ok() => Err(ErrorKind::AlreadyExists.into()),
        // Some file systems, such as exFAT through FUSE, have neither links nor a careful rename.
        Err(refused) => fs::rename(&refused.path, to),
    }
}
