//! Any text in printable ASCII, by the percent-encoding of URLs (RFC 3986, 2.1).

use std::fmt::Write;

/// `text` with each byte of UTF-8 as `%XX`, unless it is printable and none of `%` and `also`. A
/// space at the end, which FITS would drop, is encoded too.
pub(super) fn encode(text: &str, also: &[u8]) -> String {
    let mut out = String::new();
    for (place, byte) in (1..).zip(text.bytes()) {
        let is_safe = byte.is_ascii_graphic() || byte == b' ' && place < text.len();
        match is_safe && byte != b'%' && !also.contains(&byte) {
            true => out.push(byte.into()),
            false => write!(out, "%{byte:02X}").expect("a string takes all"),
        }
    }
    out
}

/// Undoes [`encode`]. A `%` without its two digits stays.
pub(super) fn decode(text: &str) -> String {
    let mut parts = text.split('%');
    let mut bytes = Vec::from(parts.next().unwrap_or_default());
    for part in parts {
        let (byte, rest) = part
            .split_at_checked(2)
            .and_then(|(digits, rest)| Some((u8::from_str_radix(digits, 16).ok()?, rest)))
            .unwrap_or((b'%', part));
        bytes.push(byte);
        bytes.extend(rest.bytes());
    }
    String::from_utf8_lossy(&bytes).into_owned()
}
