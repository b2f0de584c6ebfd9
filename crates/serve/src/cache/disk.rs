//! The cache's files.
//!
//! An entry is `v1/ab/abcdef...`, by its key. It is written in `v1/tmp` and then renamed, so it is
//! there whole or not at all. Nothing outside `v1` is read or removed.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use tempfile::{NamedTempFile, TempDir};

use super::{Entry, Key};
use crate::hex;

/// The version of the layout, and of an entry's form.
const VERSION: &str = "v1";

pub(super) struct Disk {
    folder: PathBuf,
    pub(super) scratch: PathBuf,
    _temporary: Option<TempDir>,
}

impl Disk {
    /// Removes what a server that was killed has left half written.
    pub(super) fn open(folder: Option<&Path>) -> io::Result<Self> {
        let (folder, temporary) = match folder {
            Some(folder) => (std::path::absolute(folder.join(VERSION))?, None),
            None => {
                let temporary = TempDir::with_prefix("stillbox-cache-")?;
                (temporary.path().join(VERSION), Some(temporary))
            }
        };
        let scratch = folder.join("tmp");
        // A cache that cannot be written is to be found now, and not at the first miss.
        new_file_in(&scratch)?;
        for file in fs::read_dir(&scratch)? {
            let _ = fs::remove_file(file?.path());
        }
        Ok(Self { folder, scratch, _temporary: temporary })
    }

    /// Every entry's key and size, the one used longest ago first.
    pub(super) fn list(&self) -> io::Result<Vec<(Key, u64)>> {
        let folders = fs::read_dir(&self.folder)?.flatten();
        let files = folders.filter_map(|folder| fs::read_dir(folder.path()).ok()).flatten();
        let mut entries: Vec<_> = files
            .filter_map(|file| {
                let file = file.ok()?;
                let (key, metadata) =
                    (hex::decode(file.file_name().to_str()?)?, file.metadata().ok()?);
                Some((metadata.modified().ok(), Key(key), metadata.len()))
            })
            .collect();
        entries.sort_unstable_by_key(|entry| entry.0);
        Ok(entries.into_iter().map(|(_, key, bytes)| (key, bytes)).collect())
    }

    /// None if the file is not an entry of at most `bytes`.
    pub(super) fn read(&self, key: &Key, bytes: u64) -> io::Result<Option<Entry>> {
        let file = File::open(self.path(key))?;
        let mut content = Vec::new();
        content.try_reserve_exact(bytes as usize)?;
        (&file).take(bytes).read_to_end(&mut content)?;
        // Only the order of eviction after a restart depends on this.
        let _ = file.set_modified(SystemTime::now());
        Ok(Entry::parse(key, content.into()))
    }

    pub(super) fn write(&self, key: &Key, entry: &Entry) -> io::Result<()> {
        let (mut file, path) = (new_file_in(&self.scratch)?, self.path(key));
        entry.write(key, file.as_file_mut())?;
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        file.persist(path)?;
        Ok(())
    }

    pub(super) fn remove(&self, key: &Key) {
        if let Err(error) = fs::remove_file(self.path(key))
            && error.kind() != io::ErrorKind::NotFound
        {
            tracing::warn!(%error, "cannot remove an entry of the cache");
        }
    }

    fn path(&self, key: &Key) -> PathBuf {
        let name = hex::encode(&key.0);
        self.folder.join(&name[..2]).join(name)
    }
}

/// Makes the folder too, since a cache may be emptied while the server runs.
pub(crate) fn new_file_in(folder: &Path) -> io::Result<NamedTempFile> {
    fs::create_dir_all(folder)?;
    NamedTempFile::new_in(folder)
}
