//! The entries that wait for idle time.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::sync::Mutex;

use tokio::sync::Notify;

use crate::cache::{Key, Stage};
use crate::job::Job;
use crate::lock;

/// An entry that finds no room asks again at its next hit.
const MAX_ENTRIES: usize = 4096;

#[derive(Default)]
pub(crate) struct Backlog {
    entries: Mutex<HashMap<Key, Waiting>>,
    added: Notify,
}

struct Waiting {
    job: Job,
    /// Stand-ins come first, and then the most hits.
    rank: (bool, u32),
    /// How often it has made way for a request. One that never fits a pause must not hold up the rest.
    yields: u32,
}

impl Backlog {
    pub(crate) fn add(&self, key: Key, job: &Job, stage: Stage, hits: u32) {
        let (mut entries, rank) = (lock(&self.entries), (stage == Stage::Provisional, hits));
        if let Some(waiting) = entries.get_mut(&key) {
            waiting.rank = rank;
        } else if entries.len() < MAX_ENTRIES {
            entries.insert(key, Waiting { job: job.clone(), rank, yields: 0 });
            self.added.notify_one();
        }
    }

    /// Waits until there is an entry.
    pub(super) async fn filled(&self) {
        while self.len() == 0 {
            self.added.notified().await;
        }
    }

    /// The most urgent entry. It stays until it is removed.
    pub(super) fn first(&self) -> Option<(Key, Job)> {
        let entries = lock(&self.entries);
        let (key, waiting) =
            entries.iter().max_by_key(|(_, waiting)| (Reverse(waiting.yields), waiting.rank))?;
        Some((*key, waiting.job.clone()))
    }

    pub(super) fn put_back(&self, key: &Key) {
        if let Some(waiting) = lock(&self.entries).get_mut(key) {
            waiting.yields = waiting.yields.saturating_add(1);
        }
    }

    pub(super) fn remove(&self, key: &Key) {
        lock(&self.entries).remove(key);
    }

    pub(crate) fn len(&self) -> usize {
        lock(&self.entries).len()
    }
}
