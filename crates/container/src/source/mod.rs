//! Where a file's bytes come from.

mod cached;
mod growing;
mod held;
mod pieces;

use std::borrow::Cow;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

pub use cached::CachedSource;
pub use growing::{Feed, GrowingSource};
pub(crate) use held::Held;

/// The [`Source::size`] of a file that is still arriving and has not said how long it will be.
pub const UNKNOWN_SIZE: u64 = u64::MAX;

/// A file that can be read a range at a time, from several threads.
///
/// A remote file needs only `size` and `read`, inside a [`CachedSource`]. One that is still
/// arriving also has `available` and `wait_for`, as [`GrowingSource`] does.
pub trait Source: Send + Sync {
    /// The length of the whole file in bytes, or [`UNKNOWN_SIZE`] until that is known. It does
    /// not change otherwise.
    fn size(&self) -> u64;

    /// Exactly the bytes of `range`, or an error. It waits for those that are still to arrive.
    fn read(&self, range: Range<u64>) -> io::Result<Cow<'_, [u8]>>;

    /// How many bytes have arrived, from the start. It is `size` unless the file is growing.
    fn available(&self) -> u64 {
        self.size()
    }

    /// Waits until the first `size` bytes have arrived, and fails if they never will. If that is
    /// because the file is shorter, its size is known from then on.
    fn wait_for(&self, size: u64) -> io::Result<()> {
        if size <= self.size() { Ok(()) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
    }

    /// A hint that `ranges` will be read soon. It never waits for bytes that are still to arrive.
    fn preload(&self, ranges: &[Range<u64>]) {
        let _ = ranges;
    }

    /// A hint that `range` is done with. It can still be read again.
    fn release(&self, range: Range<u64>) {
        let _ = range;
    }
}

/// The size of `source`, which stays unknown only if the file has at least `offset` bytes.
pub(crate) fn size_by(source: &dyn Source, offset: u64) -> io::Result<u64> {
    if source.size() == UNKNOWN_SIZE
        && let Err(error) = source.wait_for(offset)
        && source.size() == UNKNOWN_SIZE
    {
        return Err(error);
    }
    Ok(source.size())
}

/// The size of `source`. If that is unknown, this waits for the end of the file.
pub(crate) fn final_size(source: &dyn Source) -> io::Result<u64> {
    size_by(source, UNKNOWN_SIZE)
}

/// Hints at as much of `range` as the file has.
pub(crate) fn preload(source: &dyn Source, range: Range<u64>) {
    let range = range.start..range.end.min(source.size());
    if !range.is_empty() {
        source.preload(&[range]);
    }
}

/// Anything that is bytes in memory is a source, and lends them without a copy.
impl<T: AsRef<[u8]> + Send + Sync + ?Sized> Source for T {
    fn size(&self) -> u64 {
        self.as_ref().len() as u64
    }

    fn read(&self, range: Range<u64>) -> io::Result<Cow<'_, [u8]>> {
        let bounds = usize::try_from(range.start).ok().zip(usize::try_from(range.end).ok());
        let bytes = bounds.and_then(|(start, end)| self.as_ref().get(start..end));
        Ok(Cow::Borrowed(bytes.ok_or(io::ErrorKind::UnexpectedEof)?))
    }
}

/// A [`Source`] over a file or any other `Read + Seek`.
#[derive(Debug)]
pub struct SeekSource<R> {
    reader: Mutex<R>,
    size: u64,
}

impl<R: Read + Seek> SeekSource<R> {
    /// Measures `reader`. Offsets count from its start, whatever its position.
    pub fn new(mut reader: R) -> io::Result<Self> {
        let size = reader.seek(SeekFrom::End(0))?;
        Ok(Self { reader: Mutex::new(reader), size })
    }
}

impl<R: Read + Seek + Send> Source for SeekSource<R> {
    fn size(&self) -> u64 {
        self.size
    }

    fn read(&self, range: Range<u64>) -> io::Result<Cow<'_, [u8]>> {
        if range.start > range.end || range.end > self.size {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        let length = range.end - range.start;
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(usize::try_from(length).unwrap_or(usize::MAX))?;
        // Every read seeks first, so one that panicked leaves nothing to repair.
        let mut reader = self.reader.lock().unwrap_or_else(PoisonError::into_inner);
        reader.seek(SeekFrom::Start(range.start))?;
        // `read_to_end` would spare the zeros, but starts with several small reads.
        bytes.resize(length as usize, 0);
        reader.read_exact(&mut bytes).map_err(|error| match error.kind() {
            kind @ io::ErrorKind::UnexpectedEof => {
                io::Error::new(kind, "the file became shorter while it was being read")
            }
            _ => error,
        })?;
        Ok(Cow::Owned(bytes))
    }
}
