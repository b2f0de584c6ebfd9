//! One range of a source, fetched in a single request.

use std::borrow::Cow;
use std::io;
use std::ops::Range;

use super::Source;

/// A source that answers from memory within one range, such as a box of many small boxes.
pub(crate) struct Held<'a> {
    source: &'a dyn Source,
    start: u64,
    bytes: Cow<'a, [u8]>,
}

impl<'a> Held<'a> {
    pub(crate) fn new(source: &'a dyn Source, range: Range<u64>) -> io::Result<Self> {
        Ok(Self { source, start: range.start, bytes: source.read(range)? })
    }
}

impl Source for Held<'_> {
    fn size(&self) -> u64 {
        self.source.size()
    }

    fn read(&self, range: Range<u64>) -> io::Result<Cow<'_, [u8]>> {
        let held = self.start..=self.start + self.bytes.size();
        if held.contains(&range.start) && held.contains(&range.end) {
            self.bytes.read(range.start - self.start..range.end - self.start)
        } else {
            self.source.read(range)
        }
    }

    fn available(&self) -> u64 {
        self.source.available()
    }

    fn wait_for(&self, size: u64) -> io::Result<()> {
        self.source.wait_for(size)
    }
}
