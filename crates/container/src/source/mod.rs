//! Where a file's bytes come from.

mod held;

use std::borrow::Cow;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

pub(crate) use held::Held;

/// A file that can be read a range at a time, from several threads.
pub trait Source: Send + Sync {
    /// The length of the file in bytes.
    fn size(&self) -> u64;

    /// Exactly the bytes of `range`, or an error.
    fn read(&self, range: Range<u64>) -> io::Result<Cow<'_, [u8]>>;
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
        if reader.by_ref().take(length).read_to_end(&mut bytes)? as u64 != length {
            let shrank = "the file became shorter while it was being read";
            return Err(io::Error::new(io::ErrorKind::UnexpectedEof, shrank));
        }
        Ok(Cow::Owned(bytes))
    }
}
