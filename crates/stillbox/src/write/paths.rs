//! From one path to another.

use std::fs;
use std::path::Path;

use super::{Report, Selection, Writer};
use crate::output::OutputFile;
use crate::{Error, Reader, Registry, Result};

/// Converts the file at `input` to the format that the extension of `output` names, with the
/// default settings. [`Writer::convert`] takes others.
///
/// The output appears whole or not at all. It replaces any file but the input.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let [photo, small] = ["photo.pgm", "photo.avif"].map(|name| folder.path().join(name));
/// # std::fs::write(&photo, b"P5 2 1 255 \x00\xff")?;
/// let report = stillbox::convert(&photo, &small)?;
/// assert_eq!(report.size, (2, 1));
/// assert_eq!(stillbox::Reader::open(&small)?.format(), stillbox::Format::AVIF);
/// assert!(stillbox::convert(&photo, &photo).is_err());
/// # Ok::<(), stillbox::Error>(())
/// ```
pub fn convert(input: impl AsRef<Path>, output: impl AsRef<Path>) -> Result<Report> {
    let (input, output) = (input.as_ref(), output.as_ref());
    let format = output.extension().and_then(|word| Registry::builtin().format(word.to_str()?));
    let refuse = |why| Error::invalid_options(why).within(output.display());
    let format = format.ok_or_else(|| refuse("its extension names no format"))?;
    let writer = Writer::builder().format(format).build()?;
    let reader = Reader::open(input).map_err(|error| error.within(input.display()))?;
    if fs::canonicalize(output).is_ok_and(|to| fs::canonicalize(input).is_ok_and(|from| from == to))
    {
        return Err(refuse("it is the input"));
    }
    let blame_output = |error| Error::from(error).within(output.display());
    let mut file = OutputFile::replace(output).map_err(blame_output)?;
    let report = writer.convert(&reader, &Selection::default(), &mut file).map_err(|error| {
        error.within(format_args!("{} to {}", input.display(), output.display()))
    })?;
    file.commit().map_err(blame_output)?;
    Ok(report)
}
