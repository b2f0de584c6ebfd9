//! `--files-from`: a list of paths, as shells, editors and spreadsheets save one.

use std::fs;
use std::path::{Path, PathBuf};

use crate::files::{is_standard, read_standard_input};
use crate::outcome::{Failure, Outcome};

pub(super) fn read(list: &Path) -> Outcome<Vec<PathBuf>> {
    let bytes = if is_standard(list) { read_standard_input() } else { fs::read(list) };
    let bytes = bytes
        .map_err(|error| Failure::Usage(format!("--files-from {}: {error}", list.display())))?;
    // In a list, `-` is a name like any other.
    let named = |path: PathBuf| if is_standard(&path) { Path::new(".").join(path) } else { path };
    Ok(parse(&bytes).into_iter().map(named).collect())
}

fn parse(bytes: &[u8]) -> Vec<PathBuf> {
    let decoded = utf16(bytes);
    let text = decoded.as_ref().map_or(bytes, String::as_bytes);
    let text = text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text);
    if text.contains(&0) {
        // Names are exact here. Only the line break that an editor adds at the end is none.
        let names = text.split(|&byte| byte == 0);
        return names.filter(|name| !matches!(*name, b"" | b"\n" | b"\r\n")).map(path).collect();
    }
    let lines = text.split(|byte| b"\r\n".contains(byte));
    lines.filter(|line| !line.trim_ascii().is_empty()).map(line).collect()
}

/// Without the blanks and quotes around it, unless a file really has them in its name.
fn line(line: &[u8]) -> PathBuf {
    let bare = match line.trim_ascii() {
        [b'"', inner @ .., b'"'] | [b'\'', inner @ .., b'\''] => inner,
        trimmed => trimmed,
    };
    let is_literal = bare != line && path(line).symlink_metadata().is_ok();
    path(if is_literal { line } else { bare })
}

/// The text, if it is UTF-16: by its byte-order mark, or else by being mostly ASCII. A list of
/// one-letter names between NULs looks the same, but has no dot, slash or line break.
fn utf16(bytes: &[u8]) -> Option<String> {
    [u16::from_le_bytes, u16::from_be_bytes].into_iter().find_map(|unit| {
        let units = || bytes.as_chunks().0.iter().map(move |&pair| unit(pair));
        let ascii = || units().filter_map(|unit| u8::try_from(unit).ok());
        let fits = units().next() == Some(0xfeff)
            || 2 * ascii().count() > units().len() && ascii().any(|c| b"./\\\n".contains(&c));
        fits.then(|| String::from_utf16_lossy(&units().collect::<Vec<_>>()))
    })
}

#[cfg(unix)]
fn path(bytes: &[u8]) -> PathBuf {
    <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into()
}

#[cfg(not(unix))]
fn path(bytes: &[u8]) -> PathBuf {
    String::from_utf8_lossy(bytes).into_owned().into()
}
