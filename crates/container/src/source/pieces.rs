//! The parts of a file that a cache holds.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::ops::Range;

use super::Source;

/// Long runs are kept in pieces of this size, so that freeing part of one copies little.
const PIECE_BYTES: usize = 64 << 10;
/// What a piece is charged beyond its bytes, so that slivers are bounded too.
const OVERHEAD: u64 = 64;

/// Runs of bytes that do not overlap.
#[derive(Default)]
pub(super) struct Pieces {
    by_offset: BTreeMap<u64, Piece>,
    /// Each piece's age and offset.
    by_age: BTreeSet<(u64, u64)>,
    insertions: u64,
    memory: u64,
}

struct Piece {
    bytes: Box<[u8]>,
    inserted: u64,
}

impl Pieces {
    pub(super) fn memory(&self) -> u64 {
        self.memory
    }

    /// The offset and bytes of each piece that reaches into `range`, in order.
    fn touching(&self, range: &Range<u64>) -> impl Iterator<Item = (u64, &[u8])> {
        let before = self.by_offset.range(..range.start).next_back();
        let before = before.filter(|(start, piece)| *start + piece.bytes.size() > range.start);
        let pieces = before.into_iter().chain(self.by_offset.range(range.clone()));
        pieces.map(|(&start, piece)| (start, &*piece.bytes))
    }

    /// The parts of `range` that are not held.
    pub(super) fn gaps(&self, range: &Range<u64>) -> Vec<Range<u64>> {
        let (mut gaps, mut position) = (Vec::new(), range.start);
        for (start, bytes) in self.touching(range) {
            gaps.push(position..start);
            position = start + bytes.size();
        }
        gaps.push(position..range.end);
        gaps.retain(|gap| !gap.is_empty());
        gaps
    }

    /// Appends the bytes of `range`, all of which are held.
    pub(super) fn copy(&self, range: &Range<u64>, out: &mut Vec<u8>) {
        for (start, bytes) in self.touching(range) {
            let end = (range.end - start).min(bytes.size());
            out.extend_from_slice(&bytes[range.start.saturating_sub(start) as usize..end as usize]);
        }
    }

    pub(super) fn insert(&mut self, start: u64, bytes: &[u8]) {
        self.remove(&(start..start + bytes.size()));
        self.insertions += 1;
        for (start, bytes) in (start..).step_by(PIECE_BYTES).zip(bytes.chunks(PIECE_BYTES)) {
            self.put(start, bytes, self.insertions);
        }
    }

    /// Drops the oldest pieces while more than `capacity` is used.
    pub(super) fn shrink_to(&mut self, capacity: u64) {
        while self.memory > capacity
            && let Some(&(_, start)) = self.by_age.first()
        {
            self.take(start);
        }
    }

    pub(super) fn remove(&mut self, range: &Range<u64>) {
        for start in Vec::from_iter(self.touching(range).map(|(start, _)| start)) {
            let Some(Piece { bytes, inserted }) = self.take(start) else { continue };
            let head = range.start.saturating_sub(start);
            let tail = (range.end - start).min(bytes.size());
            self.put(start, &bytes[..head as usize], inserted);
            self.put(start + tail, &bytes[tail as usize..], inserted);
        }
    }

    /// How many bytes in a row fit in `memory`, at the least.
    pub(super) fn room_in(memory: u64) -> u64 {
        memory.saturating_sub(memory.div_ceil(PIECE_BYTES as u64) * OVERHEAD)
    }

    /// The memory that `size` bytes in a row take.
    pub(super) fn cost_of(size: u64) -> u64 {
        size + size.div_ceil(PIECE_BYTES as u64) * OVERHEAD
    }

    fn put(&mut self, start: u64, bytes: &[u8], inserted: u64) {
        if !bytes.is_empty() {
            self.memory += Self::cost_of(bytes.size());
            self.by_age.insert((inserted, start));
            self.by_offset.insert(start, Piece { bytes: bytes.into(), inserted });
        }
    }

    fn take(&mut self, start: u64) -> Option<Piece> {
        let piece = self.by_offset.remove(&start)?;
        self.by_age.remove(&(piece.inserted, start));
        self.memory -= Self::cost_of(piece.bytes.size());
        Some(piece)
    }
}

impl fmt::Debug for Pieces {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} pieces in {} bytes", self.by_offset.len(), self.memory)
    }
}
