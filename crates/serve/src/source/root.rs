//! Originals in a folder.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use super::{Identity, Original, SourcePath};
use crate::StartError;
use crate::fault::{Fault, Result};

/// How far apart two writes must be for a file's time to tell them apart: where times have
/// fractions of a second, a tick of the kernel's clock, and elsewhere FAT's two seconds.
const FINE_TICK: Duration = Duration::from_millis(20);
const COARSE_TICK: Duration = Duration::from_secs(2);

pub(crate) struct Root {
    /// Not resolved, since a deployment may point a link at another folder.
    folder: PathBuf,
    max_bytes: u64,
}

impl Root {
    pub(super) fn new(folder: &Path, max_bytes: u64) -> Result<Self, StartError> {
        match fs::read_dir(folder).and_then(|_| std::path::absolute(folder)) {
            Ok(folder) => Ok(Self { folder, max_bytes }),
            Err(cause) => Err(StartError::Folder { path: folder.into(), cause }),
        }
    }

    /// One `stat`, on the caller's thread, since handing it to another costs more than all the rest
    /// of a hit. It follows any link, but only what [`Self::open`] allows ever gets into the cache.
    pub(super) fn identify(&self, path: &SourcePath) -> Result<Identity> {
        let metadata = fs::metadata(self.folder.join(path.as_str())).map_err(fault)?;
        metadata.is_file().then(|| identity(&metadata)).ok_or_else(Fault::not_found)
    }

    /// Follows links as long as they end within the root.
    pub(super) fn open(&self, path: &SourcePath) -> Result<Original> {
        let root = self.folder.canonicalize().map_err(fault)?;
        let target = root.join(path.as_str()).canonicalize().map_err(fault)?;
        let inner = target.strip_prefix(&root).map_err(|_| Fault::not_found())?;
        let file = open_without_links(&root, inner).map_err(fault)?;
        let metadata = file.metadata().map_err(fault)?;
        if !metadata.is_file() {
            return Err(Fault::not_found());
        }
        if metadata.len() > self.max_bytes {
            return Err(Fault::too_many_bytes(self.max_bytes));
        }
        // A write within the same tick would leave the identity as it is. Once the tick is over,
        // the file is either read with that write or gets another identity.
        let changed = changed(&metadata);
        let tick = if changed.subsec_nanos() == 0 { COARSE_TICK } else { FINE_TICK };
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        std::thread::sleep(tick.saturating_sub(now.abs_diff(changed)));
        Ok(Original { file, bytes: metadata.len(), identity: identity(&metadata) })
    }
}

/// What cannot be reached is missing, so that nothing is learnt of what lies outside.
fn fault(error: io::Error) -> Fault {
    use ErrorKind::{InvalidFilename, NotADirectory, NotFound, PermissionDenied};
    match error.kind() {
        NotFound | NotADirectory | PermissionDenied | InvalidFilename => Fault::not_found(),
        #[cfg(unix)]
        _ if error.raw_os_error() == Some(rustix::io::Errno::LOOP.raw_os_error()) => {
            Fault::not_found()
        }
        _ => Fault::internal(format_args!("the original cannot be opened: {error}")),
    }
}

fn identity(metadata: &Metadata) -> Identity {
    #[cfg(unix)]
    let inode = std::os::unix::fs::MetadataExt::ino(metadata);
    #[cfg(not(unix))]
    let inode = 0;
    let times = [modified(metadata), changed(metadata)].map(|time| time.as_nanos() as u64);
    let words = [inode, metadata.len(), times[0], times[1]].map(u64::to_le_bytes);
    Identity(std::array::from_fn(|index| words[index / 8][index % 8]))
}

fn modified(metadata: &Metadata) -> Duration {
    let time = metadata.modified().ok();
    time.and_then(|time| time.duration_since(SystemTime::UNIX_EPOCH).ok()).unwrap_or_default()
}

/// Unlike the time of modification, `cp -p` and `rsync -t` cannot set this back.
#[cfg(unix)]
fn changed(metadata: &Metadata) -> Duration {
    use std::os::unix::fs::MetadataExt;
    Duration::new(metadata.ctime().unsigned_abs(), metadata.ctime_nsec() as u32)
}

#[cfg(not(unix))]
use modified as changed;

/// Goes down name by name, so that a link put in since the path was resolved leads nowhere.
#[cfg(unix)]
fn open_without_links(root: &Path, inner: &Path) -> io::Result<File> {
    use rustix::fs::{Mode, OFlags, openat};
    // Opening a pipe must not wait for a writer.
    let flags = OFlags::RDONLY | OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::CLOEXEC;
    inner.iter().try_fold(File::open(root)?, |folder, name| {
        Ok(openat(&folder, name, flags, Mode::empty())?.into())
    })
}

#[cfg(not(unix))]
fn open_without_links(root: &Path, inner: &Path) -> io::Result<File> {
    File::open(root.join(inner))
}
