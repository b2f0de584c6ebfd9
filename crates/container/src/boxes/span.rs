//! Finds boxes in a source by their headers alone.

use std::ops::Range;

use super::{BoxReader, RawBox};
use crate::{Error, ErrorKind, FourCc, Result, Source, UNKNOWN_SIZE, source};

/// The most that one descriptive box may hold. Real ones stay under a megabyte or two.
pub(crate) const MAX_LOADED_BYTES: u64 = 64 << 20;

/// A size, a type and a 64-bit size.
pub(crate) const LONGEST_HEADER: u64 = 16;

/// Where a box lies.
#[derive(Debug, Clone)]
pub(crate) struct BoxSpan {
    pub(crate) kind: FourCc,
    pub(crate) path: String,
    pub(crate) start: u64,
    /// As declared, so it can reach past the end of the parent.
    pub(crate) payload: Range<u64>,
    pub(crate) missing_bytes: u64,
}

impl BoxSpan {
    /// Fails if the box does not fit in its parent.
    pub(crate) fn whole(self) -> Result<Self> {
        if self.missing_bytes == 0 {
            return Ok(self);
        }
        let (path, start, missing) = (&self.path, self.start, self.missing_bytes);
        Err(Error::malformed(format_args!(
            "{path} at byte {start}: the box is cut short by {missing} bytes"
        )))
    }

    pub(crate) fn load(&self, source: &dyn Source) -> Result<RawBox> {
        let size = self.payload.end - self.payload.start;
        if size > MAX_LOADED_BYTES {
            let message = format_args!("{size} bytes is over the limit of {MAX_LOADED_BYTES}");
            return Err(Error::new(ErrorKind::Limit, message).within(&self.path));
        }
        let payload = source.read(self.payload.clone())?.into_owned();
        Ok(RawBox { kind: self.kind, payload, offset: self.payload.start })
    }

    pub(crate) fn parse<T>(
        &self,
        source: &dyn Source,
        parse: impl FnOnce(&mut BoxReader<'_>) -> Result<T>,
    ) -> Result<T> {
        let raw = self.load(source)?;
        parse(&mut BoxReader::new(&raw.payload, self.path.clone(), raw.offset))
    }

    /// The boxes inside this one, which begin `skip` bytes into its payload.
    pub(crate) fn children(&self, source: &dyn Source, skip: u64) -> Result<Vec<BoxSpan>> {
        let rest = self.payload.start + skip..self.payload.end;
        Spans::new(source, format!("{}/", self.path), rest).map(|span| span?.whole()).collect()
    }
}

/// The boxes that follow one another in a range. Ends after the first error.
pub(crate) struct Spans<'a> {
    source: &'a dyn Source,
    prefix: String,
    rest: Range<u64>,
}

impl<'a> Spans<'a> {
    pub(crate) fn new(source: &'a dyn Source, prefix: String, rest: Range<u64>) -> Self {
        Self { source, prefix, rest }
    }

    /// The boxes from `start` to the end of the file. Where that end is unknown, each is waited
    /// for, since nothing else tells whether it is whole.
    pub(crate) fn top_level(source: &'a dyn Source, start: u64) -> Self {
        Self::new(source, String::new(), start..source.size())
    }

    /// The end of the range, which stays unknown only if it is no earlier than `offset`.
    fn end_by(&mut self, offset: u64) -> Result<u64> {
        if self.rest.end == UNKNOWN_SIZE {
            self.rest.end = source::size_by(self.source, offset)?;
        }
        Ok(self.rest.end)
    }

    fn read(&mut self) -> Result<Option<BoxSpan>> {
        let start = self.rest.start;
        let header_end = start.saturating_add(LONGEST_HEADER);
        let end = self.end_by(header_end)?;
        if start >= end {
            return Ok(None);
        }
        let bytes = self.source.read(start..end.min(header_end))?;
        let mut reader = BoxReader::new(&bytes, format!("{}box header", self.prefix), start);
        let (kind, size) = reader.header()?;
        let payload_start = reader.position();
        let declared_end = size.map(|size| payload_start.saturating_add(size));
        let end = self.end_by(declared_end.unwrap_or(UNKNOWN_SIZE))?;
        let payload_end = declared_end.unwrap_or(end);
        Ok(Some(BoxSpan {
            kind,
            path: format!("{}{kind}", self.prefix),
            start,
            payload: payload_start..payload_end,
            missing_bytes: payload_end.saturating_sub(end),
        }))
    }
}

impl Iterator for Spans<'_> {
    type Item = Result<BoxSpan>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.rest.is_empty() {
            return None;
        }
        let span = self.read().transpose()?;
        self.rest.start = span.as_ref().map_or(self.rest.end, |span| span.payload.end);
        Some(span)
    }
}
