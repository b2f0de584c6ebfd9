//! A file that is read while it arrives.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::{fmt, io};

use super::{Source, UNKNOWN_SIZE};

/// A [`Source`] that its [`Feed`] appends to. A read waits for its own bytes and no others.
///
/// Clones share the bytes. All are kept, since none could be had again.
///
/// ```
/// use stillbox_container::{GrowingSource, Source};
///
/// let (source, mut feed) = GrowingSource::new(None);
/// let download = std::thread::spawn(move || {
///     std::io::copy(&mut &b"a slow download"[..], &mut feed)?;
///     feed.finish()
/// });
/// assert_eq!(source.read(2..6)?, &b"slow"[..]);
/// download.join().expect("the download does not panic")?;
/// assert_eq!(source.size(), 15);
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct GrowingSource(Arc<Shared>);

/// The writing end of a [`GrowingSource`]. Dropping it early aborts, so no reader waits for ever.
#[derive(Debug)]
pub struct Feed(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    state: Mutex<State>,
    changed: Condvar,
}

struct State {
    bytes: Vec<u8>,
    size: u64,
    /// Why no more will come, once the feed is gone.
    stopped: Option<(io::ErrorKind, String)>,
}

impl GrowingSource {
    /// An empty file that will grow to `size` bytes, if that is known, and the means to fill it.
    pub fn new(size: Option<u64>) -> (Self, Feed) {
        let state = State { bytes: Vec::new(), size: size.unwrap_or(UNKNOWN_SIZE), stopped: None };
        let shared = Arc::new(Shared { state: Mutex::new(state), changed: Condvar::new() });
        (Self(Arc::clone(&shared)), Feed(shared))
    }
}

impl Source for GrowingSource {
    fn size(&self) -> u64 {
        self.0.lock().size
    }

    fn read(&self, range: Range<u64>) -> io::Result<Cow<'_, [u8]>> {
        Ok(Cow::Owned(self.0.once_it_has(range.end)?.bytes.read(range)?.into_owned()))
    }

    fn available(&self) -> u64 {
        self.0.lock().bytes.size()
    }

    fn wait_for(&self, size: u64) -> io::Result<()> {
        self.0.once_it_has(size).map(drop)
    }
}

impl Feed {
    /// Adds to the end of the file. Fails, adding nothing, if that would pass its stated size.
    pub fn append(&mut self, bytes: &[u8]) -> io::Result<()> {
        let mut state = self.0.lock();
        if bytes.size() > state.size - state.bytes.size() {
            let message = format!("the file is longer than the {} bytes announced", state.size);
            return Err(io::Error::new(io::ErrorKind::InvalidData, message));
        }
        state.bytes.try_reserve(bytes.len())?;
        state.bytes.extend_from_slice(bytes);
        self.0.changed.notify_all();
        Ok(())
    }

    /// Ends the file here. If that is short of its stated size, this fails as readers will.
    pub fn finish(self) -> io::Result<()> {
        let mut state = self.0.lock();
        if state.size == UNKNOWN_SIZE {
            state.size = state.bytes.size();
        }
        let (arrived, size) = (state.bytes.size(), state.size);
        drop(state);
        if arrived == size {
            return Ok(());
        }
        let message = format!("the file ended after {arrived} of {size} bytes");
        let error = io::Error::new(io::ErrorKind::UnexpectedEof, message);
        self.0.stop(error.kind(), &error);
        Err(error)
    }

    /// Fails every read of what has not arrived with `cause`. The rest stays readable.
    pub fn abort(self, cause: io::Error) {
        self.0.stop(cause.kind(), cause);
    }
}

impl io::Write for Feed {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.append(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Drop for Feed {
    fn drop(&mut self) {
        self.0.stop(io::ErrorKind::BrokenPipe, "the file stopped arriving");
    }
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn stop(&self, kind: io::ErrorKind, cause: impl fmt::Display) {
        self.lock().stopped.get_or_insert_with(|| (kind, cause.to_string()));
        self.changed.notify_all();
    }

    fn once_it_has(&self, size: u64) -> io::Result<MutexGuard<'_, State>> {
        let mut state = self.lock();
        while state.bytes.size() < size {
            if size > state.size {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
            if let Some((kind, cause)) = &state.stopped {
                return Err(io::Error::new(*kind, cause.clone()));
            }
            state = self.changed.wait(state).unwrap_or_else(PoisonError::into_inner);
        }
        Ok(state)
    }
}

impl fmt::Debug for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} of {} bytes", self.bytes.len(), self.size)
    }
}
