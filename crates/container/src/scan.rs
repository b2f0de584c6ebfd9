//! The walk over a file's top-level boxes, which can pause where a growing file has told enough.

use crate::boxes::{BoxSpan, LONGEST_HEADER, Spans};
use crate::{Container, Error, ErrorKind, Extent, FileType, Meta, Result, Source, TopLevelBox};
use crate::{FourCc, mini, source, track};

/// Brands whose files have items, and those whose files have tracks.
const ITEM_BRANDS: [&[u8; 4]; 6] = [b"mif1", b"mif2", b"mif3", b"avif", b"heic", b"heix"];
const TRACK_BRANDS: [&[u8; 4]; 5] = [b"msf1", b"avis", b"hevc", b"hevx", b"avcs"];

/// More of `meta` than this is surely item data in `idat`, which may never be wanted.
const MAX_PRELOADED_BYTES: u64 = 8 << 20;

/// How far the walk has come.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Scan {
    position: u64,
    has_meta: bool,
    has_moov: bool,
    mdat_count: u64,
}

/// When a walk ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Until {
    /// At the end of the file; in one still arriving, after the boxes that its brands promise.
    Described,
    End,
}

impl Scan {
    /// Reads `ftyp`.
    pub(crate) fn start(source: &dyn Source) -> Result<(FileType, Self)> {
        let first = Spans::top_level(source, 0).next().transpose()?;
        let first = first.filter(|span| span.kind == FileType::KIND);
        let first = first.ok_or_else(|| Error::malformed("the file does not start with 'ftyp'"))?;
        let first = first.whole()?;
        let scan = Self { position: first.payload.end, ..Self::default() };
        Ok((first.parse(source, FileType::parse)?, scan))
    }

    /// Adds what it finds to `container`, and returns itself if it stopped short of the end.
    pub(crate) fn run(
        mut self,
        container: &mut Container,
        source: &dyn Source,
        until: Until,
    ) -> Result<Option<Self>> {
        let mut warnings = Vec::new();
        let paused = loop {
            let is_arriving = source.available() < source.size();
            if until == Until::Described && is_arriving && self.has_all_of(&container.file_type) {
                break true;
            }
            let Some(span) = self.next_box(source, &mut warnings)? else { break false };
            match span {
                Found::Box(span) => self.take(span, container, source, &mut warnings)?,
                Found::Junk => {
                    let size = source::final_size(source)?;
                    container.tail = Some(Extent::Source(self.position..size));
                    break false;
                }
            }
        };
        if !self.is_described() {
            return Err(Error::malformed("the file ends before any 'meta' or 'moov' box"));
        }
        let is_all_lost = container.meta.items.is_empty() && container.tracks.is_empty();
        if let Some(cause) = warnings.pop_if(|_| is_all_lost) {
            return Err(cause);
        }
        let faults = warnings.iter().filter(|warning| warning.kind() == ErrorKind::Malformed);
        container.origin.faults.extend(faults.map(Error::to_string));
        container.warnings.extend(warnings.iter().map(Error::to_string));
        Ok(paused.then_some(self))
    }

    fn is_described(&self) -> bool {
        self.has_meta || self.has_moov
    }

    fn has_all_of(&self, file_type: &FileType) -> bool {
        let has_any = |brands: &[&[u8; 4]]| brands.iter().any(|b| file_type.has_brand(FourCc(**b)));
        self.is_described()
            && (self.has_meta || !has_any(&ITEM_BRANDS))
            && (self.has_moov || !has_any(&TRACK_BRANDS))
    }

    fn next_box(&self, source: &dyn Source, warnings: &mut Vec<Error>) -> Result<Option<Found>> {
        // In a file of many `mdat`, a cache's reading ahead of each header would add up.
        if self.mdat_count > 1 {
            source::preload(source, self.position..self.position.saturating_add(LONGEST_HEADER));
        }
        let Some(span) = Spans::top_level(source, self.position).next() else { return Ok(None) };
        let span = match span {
            Ok(span) => match &span.kind.0 {
                // A cut `mdat` may still hold whole items.
                b"mdat" if self.is_described() => Ok(span),
                // A whole file that is appended, such as a motion photo's video.
                b"ftyp" if self.is_described() => return Ok(Some(Found::Junk)),
                b"meta" => Ok(span.whole()?),
                b"moov" => span.whole().inspect_err(|error| {
                    warnings.push(Error::malformed(error).within("the tracks are left out"));
                }),
                _ => span.whole(),
            },
            error => error,
        };
        match span {
            Err(error) if error.kind() == ErrorKind::Malformed && self.is_described() => {
                Ok(Some(Found::Junk))
            }
            span => Ok(Some(Found::Box(span?))),
        }
    }

    fn take(
        &mut self,
        span: BoxSpan,
        container: &mut Container,
        source: &dyn Source,
        warnings: &mut Vec<Error>,
    ) -> Result<()> {
        self.position = span.payload.end;
        match &span.kind.0 {
            b"mdat" => {
                self.mdat_count += 1;
                container.origin.mdats.push(span.payload);
            }
            // Written back after `meta`, a repeated `ftyp` would pass for an appended file.
            b"free" | b"skip" | b"ftyp" => {}
            b"meta" if self.has_meta => {
                return Err(Error::malformed(format_args!(
                    "a second 'meta' at byte {}",
                    span.start
                )));
            }
            b"meta" => {
                preload_box(source, &span);
                container.meta = Meta::parse(source, &span)?;
                self.has_meta = true;
            }
            b"mini" if !self.has_meta => {
                (container.file_type, container.meta) =
                    mini::expand(source, &span, &container.file_type)?;
                self.has_meta = true;
            }
            kind => {
                let trailing = self.is_described() && self.mdat_count > 0;
                if kind == b"moov" {
                    preload_box(source, &span);
                    track::parse(source, &span, container, warnings)?;
                    self.has_moov = true;
                }
                let payload = Extent::Source(span.payload);
                container.other_boxes.push(TopLevelBox { kind: span.kind, payload, trailing });
            }
        }
        Ok(())
    }
}

enum Found {
    Box(BoxSpan),
    /// Bytes that are no box, or a box that the file cuts short.
    Junk,
}

/// Asks for a descriptive box in one request, and for the next header too if that will be read.
pub(crate) fn preload_box(source: &dyn Source, span: &BoxSpan) {
    let next_header = if source.available() < source.size() { 0 } else { LONGEST_HEADER };
    let end = span.payload.end.saturating_add(next_header);
    source::preload(
        source,
        span.payload.start..end.min(span.start.saturating_add(MAX_PRELOADED_BYTES)),
    );
}
