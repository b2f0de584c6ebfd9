//! Replies on disk, and the most recent of them in memory too.

mod disk;
mod entry;

use std::io;
use std::path::Path;
use std::sync::{Arc, Mutex};

use self::disk::Disk;
pub(crate) use self::disk::new_file_in;
pub(crate) use self::entry::{Entry, Kind, Stage};
use crate::lock;
use crate::lru::Lru;
use crate::metrics::Metrics;

/// A file counts as whole blocks of this size, which also bounds the number of entries.
pub(crate) const BLOCK_BYTES: u64 = 4096;
/// About what an entry takes in memory besides its body.
const ENTRY_BYTES: u64 = 512;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Key(pub(crate) [u8; 32]);

/// An entry, and how often it has been found.
pub(crate) type Hit = (Arc<Entry>, u32);

pub(crate) struct Cache {
    disk: Disk,
    index: Mutex<Index>,
    metrics: Arc<Metrics>,
}

struct Index {
    /// The size of each file.
    on_disk: Lru<Key, u64>,
    in_memory: Lru<Key, Hit>,
}

impl Cache {
    pub(crate) fn open(
        folder: Option<&Path>,
        disk_bytes: u64,
        memory_bytes: u64,
        metrics: Arc<Metrics>,
    ) -> io::Result<Self> {
        let index = Index { on_disk: Lru::new(disk_bytes), in_memory: Lru::new(memory_bytes) };
        let cache = Self { disk: Disk::open(folder)?, index: Mutex::new(index), metrics };
        cache.disk.list()?.into_iter().for_each(|(key, bytes)| cache.count_file(key, bytes));
        Ok(cache)
    }

    /// A folder for temporary files, which is emptied at the start.
    pub(crate) fn scratch(&self) -> &Path {
        &self.disk.scratch
    }

    /// Looks only in memory.
    pub(crate) fn get(&self, key: &Key) -> Option<Hit> {
        let mut index = lock(&self.index);
        index.on_disk.get(key);
        let (entry, hits) = index.in_memory.get(key)?;
        *hits = hits.saturating_add(1);
        Some((entry.clone(), *hits))
    }

    /// Whether [`Self::load`] has anything to look at.
    pub(crate) fn may_have(&self, key: &Key) -> bool {
        let mut index = lock(&self.index);
        index.on_disk.get(key).is_some() || index.in_memory.get(key).is_some()
    }

    /// Looks on the disk too, and waits for it.
    pub(crate) fn load(&self, key: &Key) -> Option<Hit> {
        if let Some(hit) = self.get(key) {
            return Some(hit);
        }
        let bytes = *lock(&self.index).on_disk.get(key)?;
        match self.disk.read(key, bytes) {
            Ok(Some(entry)) => return Some(self.remember(*key, (entry.into(), 1))),
            Ok(None) => {
                tracing::warn!("an entry of the cache is damaged, and is made again");
                self.metrics.damaged.add(1);
            }
            Err(error) => tracing::debug!(%error, "an entry of the cache cannot be read"),
        }
        self.disk.remove(key);
        lock(&self.index).on_disk.remove(key);
        None
    }

    /// Waits for the disk. If that is full or broken, the entry is only in memory.
    pub(crate) fn store(&self, key: Key, entry: Arc<Entry>) {
        match self.disk.write(&key, &entry) {
            Ok(()) => self.count_file(key, entry.file_bytes()),
            Err(error) => tracing::warn!(%error, "cannot write to the cache"),
        }
        let hits = lock(&self.index).in_memory.get(&key).map_or(0, |hit| hit.1);
        self.remember(key, (entry, hits));
    }

    /// The entries on disk, and their bytes.
    pub(crate) fn size(&self) -> (u64, u64) {
        let on_disk = &lock(&self.index).on_disk;
        (on_disk.len() as u64, on_disk.weight())
    }

    fn count_file(&self, key: Key, bytes: u64) {
        let weight = bytes.max(1).next_multiple_of(BLOCK_BYTES);
        let evicted = lock(&self.index).on_disk.insert(key, bytes, weight);
        self.metrics.evicted.add(evicted.len() as u64);
        evicted.iter().for_each(|(key, _)| self.disk.remove(key));
    }

    fn remember(&self, key: Key, hit: Hit) -> Hit {
        let weight = hit.0.body.len() as u64 + ENTRY_BYTES;
        lock(&self.index).in_memory.insert(key, hit.clone(), weight);
        hit
    }
}
