//! Fewer and larger requests, for a source where each one is slow.

use std::borrow::Cow;
use std::io;
use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::Source;
use super::pieces::Pieces;

/// A [`Source`] that merges the requests made of another, such as a file behind HTTP ranges.
///
/// A small read fetches a whole block from where it starts, and a `preload` fetches its ranges
/// at once, joined across small gaps. Both are kept until they are released or are the oldest in
/// a full cache. A large read is not kept. Requests of several threads run side by side.
#[derive(Debug)]
pub struct CachedSource<S> {
    inner: S,
    block_size: u64,
    max_gap: u64,
    capacity: u64,
    pieces: Mutex<Pieces>,
}

impl<S: Source> CachedSource<S> {
    /// Wraps `inner`, with blocks of 8 KiB, gaps of up to 4 KiB and 32 MiB of memory.
    pub fn new(inner: S) -> Self {
        let pieces = Mutex::default();
        Self { inner, block_size: 8 << 10, max_gap: 4 << 10, capacity: 32 << 20, pieces }
    }

    /// Sets the least that a read fetches.
    pub fn with_block_size(self, block_size: u64) -> Self {
        Self { block_size, ..self }
    }

    /// Sets how many unwanted bytes a preload may fetch to save one request.
    pub fn with_max_gap(self, max_gap: u64) -> Self {
        Self { max_gap, ..self }
    }

    /// Sets the most bytes to keep. Of a larger preload, the rest is left to the reads.
    pub fn with_capacity(self, capacity: u64) -> Self {
        Self { capacity, ..self }
    }

    /// The source that it wraps.
    pub fn inner(&self) -> &S {
        &self.inner
    }

    /// The bytes of memory that it uses now.
    pub fn memory(&self) -> u64 {
        self.pieces().memory()
    }

    fn pieces(&self) -> MutexGuard<'_, Pieces> {
        self.pieces.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Even a removal can take memory, when it splits a piece.
    fn change(&self, change: impl FnOnce(&mut Pieces)) {
        let mut pieces = self.pieces();
        change(&mut pieces);
        pieces.shrink_to(self.capacity);
    }

    fn fetch(&self, range: Range<u64>) -> io::Result<Cow<'_, [u8]>> {
        let wanted = range.end - range.start;
        let bytes = self.inner.read(range)?;
        if bytes.size() != wanted {
            let message = format!("the source gave {} bytes in place of {wanted}", bytes.len());
            return Err(io::Error::new(io::ErrorKind::InvalidData, message));
        }
        Ok(bytes)
    }

    /// The requests that bring in what is missing of `ranges`, as far as it has arrived.
    fn plan(&self, ranges: &[Range<u64>]) -> Vec<Range<u64>> {
        let available = self.inner.available();
        let ranges = ranges.iter().map(|range| range.start..range.end.min(available));
        let wanted = join(ranges.filter(|range| !range.is_empty()).collect(), 0);
        let pieces = self.pieces();
        join(wanted.iter().flat_map(|range| pieces.gaps(range)).collect(), self.max_gap)
    }
}

fn join(mut ranges: Vec<Range<u64>>, max_gap: u64) -> Vec<Range<u64>> {
    ranges.sort_unstable_by_key(|range| range.start);
    ranges.dedup_by(|next, run| {
        let is_near = next.start.saturating_sub(run.end) <= max_gap;
        if is_near {
            run.end = run.end.max(next.end);
        }
        is_near
    });
    ranges
}

impl<S: Source> Source for CachedSource<S> {
    fn size(&self) -> u64 {
        self.inner.size()
    }

    fn read(&self, range: Range<u64>) -> io::Result<Cow<'_, [u8]>> {
        if range.start > range.end || range.end > self.size() {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        let available = self.inner.available();
        let (mut head, mut tail) = (Vec::new(), Vec::new());
        let pieces = self.pieces();
        let gaps = pieces.gaps(&range);
        let Some((first, last)) = gaps.first().zip(gaps.last()) else {
            pieces.copy(&range, &mut head);
            return Ok(Cow::Owned(head));
        };
        let Range { start, end } = first.start..last.end;
        pieces.copy(&(range.start..start), &mut head);
        pieces.copy(&(end..range.end), &mut tail);
        // Reading ahead neither waits for bytes nor fetches again what is held.
        let block_end = start.saturating_add(self.block_size).min(available).max(end);
        let ahead = pieces.gaps(&(end..block_end)).into_iter().find(|gap| gap.start == end);
        drop(pieces);

        let fetched = self.fetch(start..ahead.map_or(end, |gap| gap.end))?;
        if fetched.size() <= self.block_size {
            self.change(|pieces| pieces.insert(start, &fetched));
        } else if head.is_empty() && tail.is_empty() {
            return Ok(fetched);
        }
        Ok(Cow::Owned([&head, &fetched[..(end - start) as usize], &tail].concat()))
    }

    fn available(&self) -> u64 {
        self.inner.available()
    }

    fn wait_for(&self, size: u64) -> io::Result<()> {
        self.inner.wait_for(size)
    }

    fn preload(&self, ranges: &[Range<u64>]) {
        let mut requests = self.plan(ranges);
        let mut memory = self.capacity;
        requests.retain_mut(|request| {
            let size = (request.end - request.start).min(Pieces::room_in(memory));
            memory -= Pieces::cost_of(size);
            request.end = request.start + size;
            size > 0
        });
        if !requests.is_empty() {
            self.inner.preload(&requests);
        }
        for request in requests {
            // The read that needs these bytes will meet the fault again, and report it.
            let Ok(bytes) = self.fetch(request.clone()) else { break };
            self.change(|pieces| pieces.insert(request.start, &bytes));
        }
    }

    fn release(&self, range: Range<u64>) {
        if !range.is_empty() {
            self.change(|pieces| pieces.remove(&range));
            self.inner.release(range);
        }
    }
}
