//! The order in which people number files: `frame9` before `frame10`.

use std::cmp::Ordering;
use std::ffi::OsStr;

/// Compares runs of digits by their value and the rest without regard to ASCII case. Names that
/// differ only in case or leading zeros fall back on their bytes, so the order is total.
pub(super) fn compare(a: &OsStr, b: &OsStr) -> Ordering {
    pieces(a).cmp(pieces(b)).then_with(|| a.cmp(b))
}

/// A number sorts where the digit 0 would, then by its length, then by its digits.
fn pieces(name: &OsStr) -> impl Iterator<Item = (u8, usize, &[u8])> {
    let runs = name.as_encoded_bytes().chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit());
    runs.map(|run| match run[0] {
        b'0'..=b'9' => {
            let digits = &run[run.iter().take_while(|&&digit| digit == b'0').count()..];
            (b'0', digits.len(), digits)
        }
        byte => (byte.to_ascii_lowercase(), 0, &[][..]),
    })
}

#[test]
fn numbers_sort_by_value_at_any_length() {
    let sorted = ["a.png", "F2", "f09", "f9", "f9b", "f10", "f123456789012345678901234567890", "g"];
    let mut names = sorted;
    names.reverse();
    names.sort_by(|a, b| compare(a.as_ref(), b.as_ref()));
    assert_eq!(names, sorted);
}
