//! Files that appear whole or not at all.

mod temporary;
#[cfg(target_os = "linux")]
mod unnamed;

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use self::temporary::Temporary;
pub use self::temporary::{before_first_temporary, discard_all};

/// As many links as Linux follows.
const MAX_LINKS: usize = 40;

/// A buffered file that gets its name only on [`commit`](Self::commit). Dropping it leaves nothing.
///
/// On Linux it has no name at all until then, so a process that is killed leaves nothing either.
/// Elsewhere, and on file systems without `O_TMPFILE`, it is a hidden file in the same folder,
/// which [`discard_all`] removes for a process that is about to end.
///
/// ```
/// use std::io::Write;
/// use stillbox::output::OutputFile;
///
/// # let folder = tempfile::tempdir()?;
/// let path = folder.path().join("note.txt");
/// let mut file = OutputFile::create(&path)?;
/// file.write_all(b"whole")?;
/// assert!(!path.exists());
/// file.commit()?;
/// assert_eq!(std::fs::read(&path)?, b"whole");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
#[must_use = "nothing appears without `commit`"]
pub struct OutputFile {
    // Before `temporary`, since Windows removes no file that is open.
    file: BufWriter<File>,
    temporary: Option<Temporary>,
    path: PathBuf,
    replaces: bool,
    modified: Option<SystemTime>,
    durable: bool,
}

impl OutputFile {
    /// Starts a new file. If the name is taken, now or at the commit, the error is
    /// [`ErrorKind::AlreadyExists`] and what has the name is untouched.
    pub fn create(path: impl AsRef<Path>) -> io::Result<Self> {
        match path.as_ref().symlink_metadata() {
            Ok(_) => Err(ErrorKind::AlreadyExists.into()),
            Err(_) => Self::start(path.as_ref().to_owned()),
        }
    }

    /// Starts a file that takes the place of the one at `path`, if there is one, with its
    /// permissions and, where that is allowed, its owner. A symbolic link stays, and its target is
    /// replaced.
    pub fn replace(path: impl AsRef<Path>) -> io::Result<Self> {
        let path = follow_links(path.as_ref())?;
        let old = fs::metadata(&path).ok();
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            return Err(io::Error::other("it is not a plain file, and cannot be replaced"));
        }
        let output = Self { replaces: true, ..Self::start(path)? };
        old.map_or(Ok(()), |old| inherit(output.file.get_ref(), &old))?;
        Ok(output)
    }

    /// Gives the file this modification time, if the file system lets us.
    pub fn modified(self, time: SystemTime) -> Self {
        Self { modified: Some(time), ..self }
    }

    /// Has the commit wait for the disk, so that a power cut leaves the old file or the new one.
    /// This is for replacing an only copy; it costs milliseconds.
    pub fn durable(self) -> Self {
        Self { durable: true, ..self }
    }

    /// Puts the file under its name, in one step.
    pub fn commit(self) -> io::Result<()> {
        let Self { file, temporary, path, replaces, modified, durable } = self;
        let file = file.into_inner().map_err(io::IntoInnerError::into_error)?;
        modified.map_or(Ok(()), |time| if_allowed(file.set_modified(time)))?;
        if durable {
            file.sync_all()?;
        }
        match temporary {
            Some(temporary) => temporary.rename(&path, replaces)?,
            None => match unnamed::link(&file, &path) {
                // No call links over a file, so this one has a second name for a moment.
                Err(error) if replaces && error.kind() == ErrorKind::AlreadyExists => {
                    Temporary::beside(&path, |name| unnamed::link(&file, name))?
                        .1
                        .rename(&path, true)?
                }
                linked => linked?,
            },
        }
        if durable {
            // Not every system syncs a folder, and without it the old file is still whole.
            let _ = File::open(folder_of(&path)).and_then(|folder| folder.sync_all());
        }
        Ok(())
    }

    fn start(path: PathBuf) -> io::Result<Self> {
        match unnamed::open(folder_of(&path)) {
            Some(file) => Ok(Self::new(file, None, path)),
            None => Self::start_named(path),
        }
    }

    fn start_named(path: PathBuf) -> io::Result<Self> {
        let folder = folder_of(&path);
        if !folder.is_dir() {
            let message = format!("there is no folder {}", folder.display());
            return Err(io::Error::new(ErrorKind::NotFound, message));
        }
        let (file, temporary) = Temporary::beside(&path, |name| File::create_new(name))?;
        Ok(Self::new(file, Some(temporary), path))
    }

    fn new(file: File, temporary: Option<Temporary>, path: PathBuf) -> Self {
        let file = BufWriter::with_capacity(1 << 16, file);
        Self { file, temporary, path, replaces: false, modified: None, durable: false }
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // Whole buffers at round offsets, which the page cache takes a quarter faster.
        let capacity = self.file.capacity();
        let length = match self.file.buffer().len() % capacity {
            0 if bytes.len() >= capacity => bytes.len() / capacity * capacity,
            held => bytes.len().min(capacity - held),
        };
        self.file.write(&bytes[..length])
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Where `path` leads, whether or not anything is there yet.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        match fs::read_link(&path) {
            Ok(target) => path = folder_of(&path).join(target),
            Err(_) => return Ok(path),
        }
    }
    Err(io::Error::other("its symbolic links lead in a circle"))
}

fn inherit(file: &File, old: &fs::Metadata) -> io::Result<()> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        // Only root may give a file away, but any member may give it to a group.
        let _ = fchown(file, Some(old.uid()), Some(old.gid()))
            .or_else(|_| fchown(file, None, Some(old.gid())));
    }
    if_allowed(file.set_permissions(old.permissions()))
}

/// Memory cards and network shares refuse attributes that they do not keep.
fn if_allowed(result: io::Result<()>) -> io::Result<()> {
    result.or_else(|error| match error.kind() {
        ErrorKind::PermissionDenied | ErrorKind::Unsupported => Ok(()),
        _ => Err(error),
    })
}

#[cfg(not(target_os = "linux"))]
mod unnamed {
    use std::fs::File;
    use std::io;
    use std::path::Path;

    pub(super) fn open(_folder: &Path) -> Option<File> {
        None
    }

    pub(super) fn link(_file: &File, _path: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

/// One test, because `discard_all` reaches every file of the process.
#[test]
fn a_file_appears_whole_or_not_at_all_with_or_without_a_temporary_name() {
    static PREPARED: std::sync::Mutex<u32> = std::sync::Mutex::new(0);
    before_first_temporary(|| *PREPARED.lock().unwrap() += 1);
    for start in [OutputFile::start_named, OutputFile::start] {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out");
        let count = || fs::read_dir(&folder).unwrap().count();
        let holding = |bytes: &[u8]| {
            let mut file = start(path.clone()).unwrap();
            file.write_all(bytes).and_then(|()| file.flush()).unwrap();
            file
        };

        drop(holding(b"dropped"));
        assert_eq!((count(), *PREPARED.lock().unwrap()), (0, 1));
        let interrupted = holding(b"interrupted");
        assert_eq!(discard_all(count), 0);
        drop(interrupted);

        let (winner, loser) = (holding(b"first"), holding(b"second"));
        winner.modified(SystemTime::UNIX_EPOCH).commit().unwrap();
        assert_eq!(loser.commit().unwrap_err().kind(), ErrorKind::AlreadyExists);
        assert_eq!((fs::read(&path).unwrap(), count()), (b"first".to_vec(), 1));
        assert_eq!(fs::metadata(&path).unwrap().modified().unwrap(), SystemTime::UNIX_EPOCH);

        OutputFile { replaces: true, ..holding(b"third") }.durable().commit().unwrap();
        assert_eq!((fs::read(&path).unwrap(), count()), (b"third".to_vec(), 1));
    }
}
