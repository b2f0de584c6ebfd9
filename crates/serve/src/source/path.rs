//! The name of an original.

use std::fmt;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use crate::fault::{Fault, Result};

const MAX_BYTES: usize = 2048;
/// All but the slash and what RFC 3986 calls unreserved.
const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// Names with a slash between each two. None is empty, `.` or `..`, so it only ever leads down.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct SourcePath(String);

impl SourcePath {
    /// `text` is no longer percent-encoded.
    pub(super) fn new(text: &str) -> Result<Self> {
        let mut path = String::with_capacity(text.len());
        for name in text.split('/').filter(|name| !matches!(*name, "" | ".")) {
            // On Windows a colon names a drive or a stream.
            let is_special = |c: char| c == '\\' || c.is_control() || cfg!(windows) && c == ':';
            if name == ".." || name.contains(is_special) {
                return Err(Fault::bad_request(format_args!("a path cannot hold {name:?}")));
            }
            path.extend([if path.is_empty() { "" } else { "/" }, name]);
        }
        match path.len() {
            0 => Err(Fault::bad_request("the URL names no original")),
            1..=MAX_BYTES => Ok(Self(path)),
            _ => Err(Fault::bad_request(format_args!("the path is over {MAX_BYTES} bytes long"))),
        }
    }

    pub(super) fn as_str(&self) -> &str {
        &self.0
    }

    /// As the path of a URL. It starts with exactly one slash, so it cannot be taken for a host.
    pub(crate) fn encoded(&self) -> String {
        format!("/{}", utf8_percent_encode(&self.0, ESCAPED))
    }
}

impl fmt::Display for SourcePath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
