//! Finds the places where the same 8x8 samples have been seen before.

use crate::grid::{Grid, View};

/// The side of a patch.
pub(crate) const PATCH: usize = 8;

const BUCKET_BITS: u32 = 16;

/// A hash of the first eight samples, whose lowest bit says that they differ.
fn row_hash(samples: &[i16]) -> u32 {
    let [a, b]: [u64; 2] = bytemuck::pod_read_unaligned(bytemuck::cast_slice(&samples[..PATCH]));
    let mixed = (a.wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29) ^ b)
        .wrapping_mul(0xbf58_476d_1ce4_e5b9);
    (mixed >> 32) as u32 & !1 | u32::from(a != b || a != a.rotate_left(16))
}

fn combine(rows: [u32; PATCH]) -> Option<u32> {
    let plain = rows.iter().all(|row| row & 1 == 0) || rows.iter().all(|&row| row == rows[0]);
    (!plain).then(|| {
        rows.iter().fold(0u32, |hash, row| (hash.rotate_left(13) ^ row).wrapping_mul(0x85eb_ca6b))
    })
}

/// A hash of the patch at the corner of `samples`. There is none if its rows or its columns are
/// all the same, since intra prediction is then the better tool.
pub(crate) fn patch_hash(samples: View<'_>) -> Option<u32> {
    combine(std::array::from_fn(|y| row_hash(samples.run(0, y, PATCH))))
}

#[derive(Clone, Copy, Default)]
struct Entry {
    hash: u32,
    x: u16,
    y: u16,
    /// The entry before it in its bucket, or 0.
    previous: u32,
}

/// The patches at every position of the areas that have been added.
pub(crate) struct PatchIndex {
    /// The last entry of each bucket, and how many it has.
    buckets: Vec<(u32, u32)>,
    entries: Vec<Entry>,
    row_hashes: Grid<u32>,
}

impl PatchIndex {
    pub(crate) fn new() -> Self {
        Self {
            buckets: vec![(0, 0); 1 << BUCKET_BITS],
            entries: vec![Entry::default()],
            row_hashes: Grid::new(64, 64 + PATCH, 0),
        }
    }

    /// Adds the patches that end in the 64x64 samples from (`x`, `y`).
    pub(crate) fn add(&mut self, plane: &Grid<i16>, x: usize, y: usize) {
        let (left, top) = (x.saturating_sub(PATCH - 1), y.saturating_sub(PATCH - 1));
        let (columns, rows) = (x + 64 - (PATCH - 1) - left, y + 64 - top);
        for row in 0..rows {
            let windows = plane.run(left, top + row, columns + PATCH - 1).windows(PATCH);
            for (hash, samples) in self.row_hashes.run_mut(0, row, columns).iter_mut().zip(windows)
            {
                *hash = row_hash(samples);
            }
        }
        for row in 0..=rows - PATCH {
            let hashes: [&[u32]; PATCH] =
                std::array::from_fn(|i| self.row_hashes.run(0, row + i, columns));
            for column in 0..columns {
                if let Some(hash) = combine(hashes.map(|hashes| hashes[column])) {
                    let bucket = &mut self.buckets[(hash >> (32 - BUCKET_BITS)) as usize];
                    let (x, y) = ((left + column) as u16, (top + row) as u16);
                    self.entries.push(Entry { hash, x, y, previous: bucket.0 });
                    *bucket = (self.entries.len() as u32 - 1, bucket.1 + 1);
                }
            }
        }
    }

    /// At least as many as there are patches with `hash`.
    pub(crate) fn count(&self, hash: u32) -> u32 {
        self.buckets[(hash >> (32 - BUCKET_BITS)) as usize].1
    }

    /// Where the patches with `hash` are, the latest first, as found in `steps` steps.
    pub(crate) fn find(&self, hash: u32, steps: usize) -> impl Iterator<Item = (usize, usize)> {
        let entry = |index: u32| (index > 0).then(|| self.entries[index as usize]);
        let last = entry(self.buckets[(hash >> (32 - BUCKET_BITS)) as usize].0);
        std::iter::successors(last, move |later| entry(later.previous))
            .take(steps)
            .filter(move |entry| entry.hash == hash)
            .map(|entry| (entry.x.into(), entry.y.into()))
    }
}
