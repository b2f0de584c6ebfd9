//! A moment that means the same on every platform.

use std::fmt;
use std::str::FromStr;
use std::time::{Duration, SystemTime};

use crate::{Error, Result};

const DAY: i64 = 86_400;
const NANOS_PER_SECOND: u32 = 1_000_000_000;

/// A moment in UTC, to the nanosecond, in the years 0 to 9999. It is shown and parsed in the form
/// of RFC 3339: `2024-04-08T18:17:20.5Z`.
///
/// `SystemTime` would not do for a file, since its range and its step depend on the platform.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Timestamp {
    seconds: i64,
    nanos: u32,
}

impl Timestamp {
    /// The moment `nanos` after the Unix time `seconds`. Fails outside the years 0 to 9999, and if
    /// `nanos` make a second or more.
    pub fn from_unix(seconds: i64, nanos: u32) -> Result<Self> {
        let years = first_day(0, 1) * DAY..first_day(10_000, 1) * DAY;
        if !years.contains(&seconds) || nanos >= NANOS_PER_SECOND {
            return Err(Error::Mismatch(format!(
                "{seconds} s and {nanos} ns from 1970 is no time in the years 0 to 9999"
            )));
        }
        Ok(Self { seconds, nanos })
    }

    /// The whole seconds since 1970, rounded down, and the nanoseconds after them.
    pub fn to_unix(self) -> (i64, u32) {
        (self.seconds, self.nanos)
    }

    /// The same moment, if this platform's clock reaches it.
    pub fn to_system_time(self) -> Option<SystemTime> {
        let whole = Duration::from_secs(self.seconds.unsigned_abs());
        let second = match self.seconds {
            0.. => SystemTime::UNIX_EPOCH.checked_add(whole),
            _ => SystemTime::UNIX_EPOCH.checked_sub(whole),
        };
        second?.checked_add(Duration::new(0, self.nanos))
    }
}

impl TryFrom<SystemTime> for Timestamp {
    type Error = Error;

    fn try_from(time: SystemTime) -> Result<Self> {
        let nanos = match time.duration_since(SystemTime::UNIX_EPOCH) {
            Ok(after) => after.as_nanos() as i128,
            Err(before) => -(before.duration().as_nanos() as i128),
        };
        let second = i128::from(NANOS_PER_SECOND);
        let seconds = nanos.div_euclid(second).try_into().unwrap_or(i64::MAX);
        Self::from_unix(seconds, nanos.rem_euclid(second) as u32)
    }
}

/// The days from 1970 to the first of `month`, which may be 13, in the Gregorian calendar.
fn first_day(year: i64, month: i64) -> i64 {
    // In a year that starts with March the leap day is last, and five months are always 153 days.
    let (year, month) = if month > 2 { (year, month - 3) } else { (year - 1, month + 9) };
    let leap_days = year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400);
    365 * year + leap_days + (153 * month + 2) / 5 - 719_468
}

impl fmt::Display for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (days, time) = (self.seconds.div_euclid(DAY), self.seconds.rem_euclid(DAY));
        let latest = (days - first_day(0, 1)) / 365;
        let year = (0..=latest).rfind(|&year| first_day(year, 1) <= days).unwrap_or(0);
        let month = (1..=12).rfind(|&month| first_day(year, month) <= days).unwrap_or(1);
        let day = days - first_day(year, month) + 1;
        let (hour, minute, second) = (time / 3600, time / 60 % 60, time % 60);
        let fraction = format!(".{:09}", self.nanos);
        let fraction = fraction.trim_end_matches(['0', '.']);
        write!(f, "{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}{fraction}Z")
    }
}

impl fmt::Debug for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// A time without a zone is taken as UTC, and a leap second as the second after it.
impl FromStr for Timestamp {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let unfit = || Error::Mismatch(format!("{text:?} is no time like 2024-04-08T18:17:20Z"));
        let (seconds, nanos) = parse(text).ok_or_else(unfit)?;
        Self::from_unix(seconds, nanos)
    }
}

fn parse(text: &str) -> Option<(i64, u32)> {
    let (date, time) = text.split_once(['T', 't', ' '])?;
    let (time, zone) = time.split_at(time.find(['Z', 'z', '+', '-']).unwrap_or(time.len()));
    let (time, fraction) = time.split_once('.').unwrap_or((time, "0"));
    let [year, month @ 1..=12, day @ 1..=31] = numbers(date, '-', [4, 2, 2])? else { return None };
    let [hour @ ..24, minute @ ..60, second @ ..=60] = numbers(time, ':', [2; 3])? else {
        return None;
    };
    let ahead = match zone.split_at_checked(1) {
        None | Some(("Z" | "z", "")) => 0,
        Some((sign @ ("+" | "-"), offset)) => {
            let [hours @ ..24, minutes @ ..60] = numbers(offset, ':', [2; 2])? else { return None };
            (hours * 60 + minutes) * if sign == "+" { 60 } else { -60 }
        }
        _ => return None,
    };
    let days =
        Some(first_day(year, month) + day - 1).filter(|&d| d < first_day(year, month + 1))?;
    let nanos = is_number(fraction).then(|| format!("{fraction:0<9.9}"))?.parse().ok()?;
    Some((days * DAY + hour * 3600 + minute * 60 + second - ahead, nanos))
}

/// The parts of `text`, each of exactly so many digits.
fn numbers<const N: usize>(text: &str, separator: char, digits: [usize; N]) -> Option<[i64; N]> {
    let (mut parts, mut numbers) = (text.splitn(N, separator), [0; N]);
    for (number, digits) in numbers.iter_mut().zip(digits) {
        *number =
            parts.next().filter(|part| part.len() == digits && is_number(part))?.parse().ok()?;
    }
    Some(numbers)
}

fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}
