//! Gathers the boxes of each `trak` into a [`Track`], and keeps one's damage from the others.

use std::ops::Range;

use super::headers::{Clock, TrackHeader};
use super::stbl::SampleTable;
use super::{EditList, Track, is_user_data, stsd, timeline, tref};
use crate::boxes::{BoxSpan, Children, MAX_LOADED_BYTES, Spans};
use crate::source::Held;
use crate::{
    Container, Error, ErrorKind, Meta, Placement, RawBox, Result, Source, UNKNOWN_SIZE, dinf,
};

/// The most samples in all tracks together: over three days at 60 frames a second.
const MAX_SAMPLES: u32 = 1 << 24;

/// The least that a file of unknown size is taken to hold, in judging its number of samples.
const ASSUMED_SIZE: u64 = 1 << 20;

/// Stands in for a timescale when the file has only zeros.
const MILLISECONDS: u32 = 1000;

/// Adds the tracks that are whole to `container`. Only a failure of the source is an error.
pub(crate) fn parse(
    source: &dyn Source,
    moov: &BoxSpan,
    container: &mut Container,
    warnings: &mut Vec<Error>,
) -> Result<()> {
    let Range { start, end } = moov.payload;
    let source = &Held::new(source, start..end.min(start + MAX_LOADED_BYTES))?;
    // A few bytes can claim any number of samples, but each real one takes a byte of the file.
    let size = match source.size() {
        UNKNOWN_SIZE => source.available().max(ASSUMED_SIZE),
        size => size,
    };
    let sample_budget = size.min(MAX_SAMPLES.into()) as u32;
    let mut parser = Parser { source, movie_timescale: None, sample_budget, warnings };

    let (mut traks, mut others) = (Vec::new(), Vec::new());
    for span in Spans::new(source, "moov/".into(), start..end) {
        let span = span.and_then(BoxSpan::whole);
        let Some(span) = parser.tolerate(span, "the rest of 'moov'")? else { break };
        match &span.kind.0 {
            b"trak" => traks.push(span),
            b"mvhd" => {
                let clock =
                    parser.tolerate(span.parse(source, Clock::parse), "the movie's header")?;
                parser.movie_timescale = clock.map(|clock| clock.timescale).filter(|&t| t > 0);
            }
            b"mvex" => {
                let message = "samples in movie fragments are not read";
                parser.warnings.push(Error::new(ErrorKind::Unsupported, message));
            }
            _ => others.push(span),
        }
    }
    (container.movie_meta, container.movie_user_data) = parser.notes(&others, "the movie")?;
    let tracks = &mut container.tracks;
    for trak in traks {
        let track = parser.track(&trak);
        tracks.extend(parser.tolerate(track, &format!("the track at byte {}", trak.start))?);
    }
    Ok(())
}

struct Parser<'a> {
    source: &'a dyn Source,
    movie_timescale: Option<u32>,
    sample_budget: u32,
    warnings: &'a mut Vec<Error>,
}

impl Parser<'_> {
    /// Turns a fault of the file into a warning that says what was lost to it.
    fn tolerate<T>(&mut self, result: Result<T>, lost: &str) -> Result<Option<T>> {
        match result {
            Err(error) if error.kind() != ErrorKind::Io => {
                self.warnings.push(error.within(format_args!("{lost} is left out")));
                Ok(None)
            }
            result => result.map(Some),
        }
    }

    /// The items and the user data among the `children` of `moov` or `trak`.
    fn notes(&mut self, children: &[BoxSpan], of: &str) -> Result<(Option<Meta>, Vec<RawBox>)> {
        let (mut meta, mut user_data) = (None, Vec::new());
        let lost = format!("the metadata of {of}");
        for span in children.iter().filter(|span| is_user_data(span.kind)) {
            let Some(raw) = self.tolerate(span.load(self.source), &lost)? else { continue };
            // QuickTime's `meta` is no full box, and has no items.
            if raw.kind == Meta::KIND && meta.is_none() && raw.payload.get(4..8) != Some(b"hdlr") {
                let parsed = self.tolerate(Meta::parse(self.source, span), &lost)?;
                meta = parsed.filter(|meta| !meta.items.is_empty());
                if meta.is_some() {
                    continue;
                }
            }
            user_data.push(raw);
        }
        Ok((meta, user_data))
    }

    fn track(&mut self, trak: &BoxSpan) -> Result<Track> {
        let offset = trak.payload.start;
        let trak = Children::new(self.source, trak)?;
        let header = trak.required(b"tkhd", TrackHeader::parse)?;
        let mdia = trak.within(b"mdia")?;
        let clock = mdia.required(b"mdhd", Clock::parse)?;
        let handler = mdia.required(b"hdlr", |r| {
            r.bytes(8, "version, flags and pre_defined")?;
            r.four_cc("handler_type")
        })?;

        let minf = mdia.within(b"minf")?;
        let stbl = minf.within(b"stbl")?;
        let dinf = minf.find(b"dinf").map(|dinf| dinf.load(self.source)).transpose()?;
        let is_here = dinf.as_ref().map(dinf::self_contained).unwrap_or_default();
        let is_external =
            |number: u16| is_here.get(usize::from(number).wrapping_sub(1)) == Some(&false);
        let entries = stbl.required(b"stsd", |r| stsd::parse(r, handler, is_external))?;
        if entries.iter().any(|entry| entry.data.placement != Placement::Mdat) {
            return Err(Error::new(ErrorKind::Unsupported, "its samples are in another file"));
        }
        let mut table = SampleTable::parse(&stbl, entries.len(), &mut self.sample_budget)?;
        let edit_list = match trak.find(b"edts") {
            Some(_) => trak.within(b"edts")?.optional(b"elst", EditList::parse)?,
            None => None,
        };

        let id = header.id;
        self.tolerate(table.parse_groups(&stbl), &format!("a sample group of track {id}"))?;
        let (meta, user_data) = self.notes(trak.all(), &format!("track {id}"))?;
        let ccst = entries.first().map_or(Ok(None), |entry| entry.property());
        let coding_constraints =
            self.tolerate(ccst, &format!("the 'ccst' of track {id}"))?.flatten();
        let mut timescale = clock.timescale;
        if timescale == 0 {
            timescale = self.movie_timescale.unwrap_or(MILLISECONDS);
            let message = format_args!("track {id} has a timescale of 0, taken as {timescale}");
            self.warnings.push(Error::malformed(message));
        }

        let track = Track {
            id,
            handler,
            enabled: header.flags & 1 != 0,
            in_movie: header.flags & 2 != 0,
            in_preview: header.flags & 4 != 0,
            alternate_group: header.alternate_group,
            timescale,
            media_duration: clock.duration,
            movie_timescale: self.movie_timescale.unwrap_or(timescale),
            duration: header.duration,
            width: header.width,
            height: header.height,
            matrix: header.matrix,
            references: trak.optional(b"tref", tref::parse)?.unwrap_or_default(),
            meta,
            user_data,
            coding_constraints,
            entries,
            sample_count: table.count(),
            edit_list,
            table,
            offset,
        };
        if timeline::is_cut_short(&track) {
            let message =
                format_args!("the edits of track {id} show too many pictures to play all");
            self.warnings.push(Error::new(ErrorKind::Limit, message));
        }
        Ok(track)
    }
}
