//! The marker segments of a JPEG (ITU-T T.81, annex B), and the facts in them.

use super::{APP2, ICC_PREFIX};
use crate::{Error, Result};

pub(super) const START_OF_SCAN: u8 = 0xda;
const NUMBER_OF_LINES: u8 = 0xdc;
pub(super) const END_OF_IMAGE: u8 = 0xd9;

/// A file's segments up to its first scan.
pub(super) struct Header<'a> {
    pub(super) segments: Vec<(u8, &'a [u8])>,
    /// From the first scan's marker on.
    scans: &'a [u8],
}

/// The segments from the first scan's header to the picture's end, as markers and payloads.
pub(super) struct Scans<'a> {
    /// What follows the last segment given, or the picture once there are no more.
    pub(super) rest: &'a [u8],
    /// Whether the end marker has been met.
    pub(super) has_ended: bool,
}

impl<'a> Scans<'a> {
    pub(super) fn new(header: &Header<'a>) -> Self {
        Self { rest: header.scans, has_ended: false }
    }
}

impl<'a> Iterator for Scans<'a> {
    type Item = (u8, &'a [u8]);

    fn next(&mut self) -> Option<Self::Item> {
        let (marker, bytes) = next_marker(std::mem::take(&mut self.rest))?;
        match marker {
            // Tables, scans, a line count, application data and comments.
            0xc4 | 0xcc | 0xda..=0xdd | 0xe0..=0xef | 0xfe => {
                let payload;
                (payload, self.rest) = split_segment(bytes)?;
                return Some((marker, payload));
            }
            END_OF_IMAGE => (self.rest, self.has_ended) = (&bytes[2..], true),
            // Some panoramas lack the end marker and go straight on to a vendor's trailer.
            _ => self.rest = bytes,
        }
        None
    }
}

/// The next marker in `bytes`, and the bytes from it on.
pub(super) fn any_marker(mut bytes: &[u8]) -> Option<(u8, &[u8])> {
    const RUN: usize = 32;
    let is_marker =
        |(&first, &second): (&u8, &u8)| (first == 0xff) & (second != 0) & (second != 0xff);
    // With no early exit, the test of a run becomes a few vector instructions.
    while let Some(run) = bytes.first_chunk::<{ RUN + 1 }>()
        && !run[..RUN].iter().zip(&run[1..]).fold(false, |found, pair| found | is_marker(pair))
    {
        bytes = &bytes[RUN..];
    }
    let at = bytes.iter().zip(bytes.get(1..)?).position(is_marker)?;
    Some((bytes[at + 1], &bytes[at..]))
}

/// As [`any_marker`], but passes restarts and the other markers that say nothing.
fn next_marker(mut bytes: &[u8]) -> Option<(u8, &[u8])> {
    loop {
        match any_marker(bytes)? {
            (1 | 0xd0..=0xd8, rest) => bytes = &rest[2..],
            found => return Some(found),
        }
    }
}

/// The payload of the segment at the start of `bytes`, and what follows it.
fn split_segment(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let length = usize::from(u16::from_be_bytes(*bytes.get(2..)?.first_chunk()?));
    bytes[4..].split_at_checked(length.saturating_sub(2))
}

impl<'a> Header<'a> {
    pub(super) fn parse(mut rest: &'a [u8]) -> Result<Self> {
        let mut segments = Vec::new();
        loop {
            match next_marker(rest).ok_or_else(Error::cut)? {
                (START_OF_SCAN, scans) => return Ok(Self { segments, scans }),
                (END_OF_IMAGE, _) => return Err(Error::malformed("the file holds no scan")),
                (marker, bytes) => {
                    let payload;
                    (payload, rest) = split_segment(bytes).ok_or_else(Error::cut)?;
                    segments.push((marker, payload));
                }
            }
        }
    }

    /// What follows `prefix` in each segment with this `marker` that starts so.
    pub(super) fn find(&self, marker: u8, prefix: &[u8]) -> impl Iterator<Item = &'a [u8]> {
        let segments = self.segments.iter().filter(move |segment| segment.0 == marker);
        segments.filter_map(move |segment| segment.1.strip_prefix(prefix))
    }

    /// What follows the picture's end.
    pub(super) fn trailer(&self) -> &'a [u8] {
        let mut scans = Scans::new(self);
        scans.by_ref().for_each(drop);
        scans.rest
    }

    /// The height that follows the first scan, for a frame header that gives none (B.2.5).
    pub(super) fn late_height(&self) -> Result<u16> {
        match Scans::new(self).nth(1) {
            Some((NUMBER_OF_LINES, &[high, low])) => Ok(u16::from_be_bytes([high, low])),
            Some(_) => Err(Error::malformed("the file does not give its height")),
            None => Err(Error::cut()),
        }
    }

    /// The profile, joined from its numbered pieces.
    pub(super) fn icc(&self) -> Option<Vec<u8>> {
        let mut pieces: Vec<_> = self.find(APP2, ICC_PREFIX).filter(|p| p.len() > 2).collect();
        pieces.sort_by_key(|piece| piece[0]);
        pieces.dedup();
        (!pieces.is_empty()).then(|| pieces.iter().flat_map(|piece| &piece[2..]).copied().collect())
    }
}
