//! Sizes, times and counts as people write them.

use std::time::Duration;

/// With three figures, in powers of 1000.
pub(crate) fn bytes(count: u64) -> String {
    let mut size = count as f64;
    for unit in ["kB", "MB", "GB", "TB", "PB"] {
        size /= 1000.0;
        match size {
            _ if count < 1000 => break,
            ..9.995 => return format!("{size:.2} {unit}"),
            ..99.95 => return format!("{size:.1} {unit}"),
            ..999.5 => return format!("{size:.0} {unit}"),
            _ => {}
        }
    }
    format!("{count} B")
}

/// Reads `50000`, `50k`, `1.5MB` or `2GiB`.
pub(crate) fn parse_bytes(text: &str) -> Result<u64, &'static str> {
    let number = text.trim_end_matches(char::is_alphabetic);
    let unit = text[number.len()..].to_ascii_lowercase();
    let unit = unit.strip_suffix('b').unwrap_or(&unit);
    let (prefix, base) = match unit.strip_suffix('i') {
        Some(prefix) if !prefix.is_empty() => (prefix, 1024f64),
        _ => (unit, 1000.0),
    };
    let power = ["", "k", "m", "g", "t"].into_iter().zip(0..).find(|(name, _)| *name == prefix);
    match (number.trim().parse::<f64>(), power) {
        (Ok(number), Some((_, power))) if number * base.powi(power) >= 1.0 => {
            Ok((number * base.powi(power)).round() as u64)
        }
        _ => Err("it takes a number of bytes above 0, such as 50000, 50kB, 1.5MB or 2GiB"),
    }
}

pub(crate) fn duration(time: Duration) -> String {
    match time.as_secs() {
        ..10 => format!("{:.1} s", time.as_secs_f64()),
        seconds @ ..60 => format!("{seconds} s"),
        seconds @ ..3600 => format!("{} min {} s", seconds / 60, seconds % 60),
        seconds => format!("{} h {} min", seconds / 3600, seconds / 60 % 60),
    }
}

pub(crate) fn count(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

#[test]
fn sizes_are_read_and_written() {
    let read = ["7", "50k", "1.5 MB", "2GiB", "0", "-1k", "5x", "5i", "inf", ""].map(parse_bytes);
    assert_eq!(read[..4], [Ok(7), Ok(50_000), Ok(1_500_000), Ok(2 << 30)]);
    assert!(read[4..].iter().all(Result::is_err));
    let written = [999, 1000, 99_960, 999_600].map(bytes);
    assert_eq!(written, ["999 B", "1.00 kB", "100 kB", "1.00 MB"]);
}
