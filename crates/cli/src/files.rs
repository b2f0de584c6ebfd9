//! Opens inputs, and makes outputs appear whole or not at all.

use std::borrow::Cow;
use std::fs::{self, File};
use std::io::{self, IsTerminal, Read, Write};
use std::ops::Range;
use std::path::Path;
use std::time::SystemTime;

use stillbox::container::SeekSource;
use stillbox::output::OutputFile;
use stillbox::{Reader, ReaderBuilder, Source};

use crate::interrupt;
use crate::limits::refuse;
use crate::outcome::{Outcome, fail};

const TAKEN: &str = "it exists already; --overwrite replaces it";

/// Whether `path` stands for standard input or output.
pub(crate) fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The size and times of `path`, unless it is a stream, a folder or not there.
pub(crate) fn plain_file(path: &Path) -> Option<fs::Metadata> {
    fs::metadata(path).ok().filter(|file| file.is_file() && !is_standard(path))
}

/// A pipe or a device cannot be replaced, nor can what it was sent be taken back.
fn is_stream(path: &Path) -> bool {
    is_standard(path) || fs::metadata(path).is_ok_and(|file| !file.is_file() && !file.is_dir())
}

/// Whether writing to `path` would take the place of something.
pub(crate) fn is_taken(path: &Path) -> bool {
    path.symlink_metadata().is_ok() && !is_stream(path)
}

/// What all paths to one file or folder have in common.
#[derive(PartialEq, Eq, Hash)]
pub(crate) struct Identity(#[cfg(unix)] (u64, u64), #[cfg(not(unix))] std::path::PathBuf);

impl Identity {
    pub(crate) fn of(path: &Path) -> Option<Self> {
        #[cfg(unix)]
        let key = fs::metadata(path).map(|file| {
            use std::os::unix::fs::MetadataExt;
            (file.dev(), file.ino())
        });
        #[cfg(not(unix))]
        let key = fs::canonicalize(path);
        key.ok().filter(|_| !is_standard(path)).map(Self)
    }
}

/// For [`Output::write_with`]: gives the file this modification time, if there is one.
pub(crate) fn dated(time: Option<SystemTime>) -> impl Fn(OutputFile) -> OutputFile {
    move |file| time.into_iter().fold(file, OutputFile::modified)
}

pub(crate) fn open(builder: &ReaderBuilder, path: &Path) -> Outcome<Reader<'static>> {
    let reader = match is_standard(path) {
        true => read_standard_input().map_err(Into::into).and_then(|bytes| builder.parse(bytes)),
        false => builder.open(path),
    };
    reader.map_err(|error| refuse(path, error))
}

/// The bytes of an input, whatever they are.
pub(crate) enum Bytes {
    File(SeekSource<File>),
    Piped(Vec<u8>),
}

impl Source for Bytes {
    fn size(&self) -> u64 {
        match self {
            Self::File(file) => file.size(),
            Self::Piped(bytes) => bytes.size(),
        }
    }

    fn read(&self, range: Range<u64>) -> io::Result<Cow<'_, [u8]>> {
        match self {
            Self::File(file) => file.read(range),
            Self::Piped(bytes) => Source::read(bytes, range),
        }
    }
}

/// A pipe is read to its end first.
pub(crate) fn source(path: &Path) -> Outcome<Bytes> {
    let source = match plain_file(path) {
        Some(_) => File::open(path).and_then(SeekSource::new).map(Bytes::File),
        None if is_standard(path) => read_standard_input().map(Bytes::Piped),
        None => fs::read(path).map(Bytes::Piped),
    };
    source.map_err(|error| fail(path, error))
}

pub(crate) fn read_standard_input() -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    io::stdin().lock().read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// An output that is not there yet.
pub(crate) struct Output<'a> {
    pub(crate) path: &'a Path,
    pub(crate) overwrite: bool,
}

impl Output<'_> {
    /// Has `make` write the content, which `input` is blamed for unless writing itself fails.
    pub(crate) fn write<T>(
        &self,
        input: &Path,
        make: impl FnOnce(&mut dyn Write) -> stillbox::Result<T>,
    ) -> Outcome<T> {
        self.write_with(input, |file| file, make)
    }

    /// Likewise, where `finish` asks more of the file, such as [`OutputFile::durable`].
    pub(crate) fn write_with<T>(
        &self,
        input: &Path,
        finish: impl FnOnce(OutputFile) -> OutputFile,
        make: impl FnOnce(&mut dyn Write) -> stillbox::Result<T>,
    ) -> Outcome<T> {
        let blame = |error: io::Error| match error.kind() {
            io::ErrorKind::AlreadyExists => fail(self.path, TAKEN),
            _ => fail(self.path, error),
        };
        if is_stream(self.path) {
            if is_standard(self.path) && io::stdout().is_terminal() {
                return Err(fail(
                    self.path,
                    "standard output is a terminal; send it to a file or a pipe",
                ));
            }
            let mut bytes = Vec::new();
            let made = make(&mut bytes).map_err(|error| refuse(input, error))?;
            self.send(&bytes).map_err(blame)?;
            return Ok(made);
        }

        interrupt::watch();
        let start = if self.overwrite { OutputFile::replace } else { OutputFile::create };
        let mut out = Watched { out: finish(start(self.path).map_err(blame)?), failed: false };
        let made = make(&mut out)
            .map_err(|error| refuse(if out.failed { self.path } else { input }, error))?;
        out.out.commit().map_err(blame)?;
        Ok(made)
    }

    /// Fails if the output is there and may not be replaced.
    pub(crate) fn check_free(&self) -> Outcome {
        match !self.overwrite && is_taken(self.path) {
            true => Err(fail(self.path, TAKEN)),
            false => Ok(()),
        }
    }

    fn send(&self, bytes: &[u8]) -> io::Result<()> {
        if !is_standard(self.path) {
            return File::options().write(true).open(self.path)?.write_all(bytes);
        }
        let mut out = io::stdout().lock();
        out.write_all(bytes)?;
        out.flush()
    }
}

/// Remembers whether writing failed, so that the right file is named.
struct Watched<W> {
    out: W,
    failed: bool,
}

impl<W: Write> Write for Watched<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.out.write(bytes).inspect_err(|_| self.failed = true)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush().inspect_err(|_| self.failed = true)
    }
}
