//! `--shard K/N`: a share of the inputs that every machine works out alike.

use std::path::Path;
use std::str::FromStr;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Shard {
    index: u64,
    count: u64,
}

impl Shard {
    /// Whether this shard takes the input called `name` within the set. Nothing else has a say, so
    /// a file stays in its shard when others come and go, and wherever the set is mounted.
    pub(super) fn takes(self, name: &Path) -> bool {
        hash(name) % self.count == self.index
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    /// Schedulers count from 0 or from 1. With 0 and N the same shard, both cover every file once.
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.split_once('/').map(|(k, n)| (k.parse::<u64>(), n.parse())) {
            Some((Ok(k), Ok(count @ 1..))) if k <= count => Ok(Self { index: k % count, count }),
            _ => Err("it takes K/N, where K counts from 1 to N, or from 0 to N - 1"),
        }
    }
}

/// FNV-1a of the name with `/` between its parts, through SplitMix64's finaliser, since FNV's low
/// bits follow those of the last digits. Changing this would split a run across two versions.
fn hash(name: &Path) -> u64 {
    let parts: Vec<_> = name.iter().map(|part| part.as_encoded_bytes()).collect();
    let step = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    let hash = parts.join(&b'/').iter().fold(0xcbf2_9ce4_8422_2325, step);
    let hash = (hash ^ hash >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let hash = (hash ^ hash >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    hash ^ hash >> 31
}
