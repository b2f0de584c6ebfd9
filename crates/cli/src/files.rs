//! Opens inputs, and makes outputs appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, IsTerminal, Read, Write};
use std::path::Path;

use stillbox::{Reader, ReaderBuilder};

use crate::outcome::{Outcome, fail};

/// Whether `path` stands for standard input or output.
pub(crate) fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

pub(crate) fn open(builder: &ReaderBuilder, path: &Path) -> Outcome<Reader<'static>> {
    let reader = match is_standard(path) {
        true => read_standard_input().map_err(Into::into).and_then(|bytes| builder.parse(bytes)),
        false => builder.open(path),
    };
    reader.map_err(|error| fail(path, error))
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
        let blame = |error| fail(self.path, error);
        let existing = fs::metadata(self.path).ok();
        // A pipe or a device cannot be replaced, nor can what it was sent be taken back.
        let is_stream = existing.as_ref().is_some_and(|file| !file.is_file() && !file.is_dir());
        if is_standard(self.path) || is_stream {
            if is_standard(self.path) && io::stdout().is_terminal() {
                return Err(fail(
                    self.path,
                    "standard output is a terminal; send it to a file or a pipe",
                ));
            }
            let mut bytes = Vec::new();
            let made = make(&mut bytes).map_err(|error| fail(input, error))?;
            self.send(&bytes).map_err(blame)?;
            return Ok(made);
        }
        self.check_free()?;

        // Replacing a link's target, not the link, keeps what else leads there.
        let path = fs::canonicalize(self.path).unwrap_or_else(|_| self.path.to_owned());
        let mut file = temporary_beside(&path, existing).map_err(blame)?;
        let mut out =
            Watched { out: BufWriter::with_capacity(1 << 16, file.as_file_mut()), failed: false };
        let made = make(&mut out)
            .map_err(|error| fail(if out.failed { self.path } else { input }, error))?;
        out.flush().map_err(blame)?;
        drop(out);
        let placed =
            if self.overwrite { file.persist(&path) } else { file.persist_noclobber(&path) };
        placed.map_err(|error| blame(error.error))?;
        Ok(made)
    }

    /// Fails if the output is there and may not be replaced.
    pub(crate) fn check_free(&self) -> Outcome {
        match !self.overwrite && self.path.symlink_metadata().is_ok() {
            true => Err(fail(self.path, "it exists already; --overwrite replaces it")),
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

/// A file in the folder of `path`, with the permissions of the one that it will replace, or else
/// those of any new file.
fn temporary_beside(
    path: &Path,
    replaced: Option<fs::Metadata>,
) -> io::Result<tempfile::NamedTempFile> {
    let folder =
        path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    if !folder.is_dir() {
        return Err(io::Error::other(format!("there is no folder {}", folder.display())));
    }
    let create = |path: &Path| File::options().write(true).create_new(true).open(path);
    let file =
        tempfile::Builder::new().prefix(".stillbox-").suffix(".tmp").make_in(folder, create)?;
    if let Some(replaced) = replaced.filter(fs::Metadata::is_file) {
        file.as_file().set_permissions(replaced.permissions())?;
    }
    Ok(file)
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
