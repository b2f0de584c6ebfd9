//! Writes a parsed `moov` back: its offsets moved, the model's changes made, all else as it was.

use std::ops::Range;

use super::builder::write_matrix;
use super::headers::TrackHeader;
use super::{Track, chunks, is_user_data, stsd};
use crate::boxes::{BoxReader, BoxWriter};
use crate::layout::{Contents, Mdat};
use crate::{Container, Error, ErrorKind, Extent, FourCc, Meta, Placement, RawBox, Result, Source};

pub(crate) struct ParsedMovie<'a> {
    container: &'a Container,
    source: &'a dyn Source,
    moov: RawBox,
    /// The chunks of each track.
    chunks: Vec<Vec<Extent>>,
}

impl<'a> ParsedMovie<'a> {
    pub(crate) fn new(
        container: &'a Container,
        source: &'a dyn Source,
        payload: &Extent,
    ) -> Result<Self> {
        let Extent::Source(Range { start, .. }) = *payload else {
            return Err(immovable("its 'moov' was replaced"));
        };
        let moov =
            RawBox { kind: FourCc::MOOV, payload: payload.read(source)?.into(), offset: start };
        let mut chunks = Vec::new();
        for track in &container.tracks {
            let extents: Vec<_> = track.chunks().map(Extent::Source).collect();
            let is_here = extents.iter().try_for_each(|extent| extent.check(source));
            is_here.map_err(|error| error.within(format_args!("track {}", track.id)))?;
            chunks.push(extents);
        }
        Ok(Self { container, source, moov, chunks })
    }

    pub(crate) fn add_to(&'a self, contents: &mut Contents<'a>) -> Result<()> {
        let of_tracks = self.container.tracks.iter().map(|track| &track.meta);
        for meta in of_tracks.chain([&self.container.movie_meta]).flatten() {
            contents.add_items(meta, Placement::Mdat, self.source)?;
            meta.items.iter().flat_map(|i| &i.data.extents).for_each(|e| contents.share(e));
        }
        self.chunks.iter().flatten().for_each(|chunk| contents.add_samples(chunk));
        Ok(())
    }

    pub(crate) fn write(&self, w: &mut BoxWriter, mdat: Mdat<'_>) -> Result<()> {
        let Container { tracks, movie_meta, movie_user_data, .. } = self.container;
        self.with_notes(w, &self.moov, (movie_meta, movie_user_data), mdat, |w, child| match &child
            .kind
            .0
        {
            b"mvex" => Err(immovable("it has movie fragments")),
            b"trak" => {
                let index = tracks.iter().position(|track| track.offset == child.offset);
                let index = index.ok_or_else(|| immovable("one of them is damaged"))?;
                let track = &tracks[index];
                let offsets = self.chunks[index].iter().map(|chunk| mdat.offset(chunk));
                let trak = Trak { track, offsets: offsets.collect() };
                let notes = (&track.meta, &track.user_data);
                self.with_notes(w, child, notes, mdat, |w, child| trak.write(w, child, 0))
            }
            _ => Ok(_ = w.raw(child)),
        })
    }

    /// Writes `moov` or `trak` with the model's `meta` and user data, and the rest by `other`.
    fn with_notes(
        &self,
        w: &mut BoxWriter,
        parent: &RawBox,
        (meta, user_data): (&Option<Meta>, &Vec<RawBox>),
        mdat: Mdat<'_>,
        mut other: impl FnMut(&mut BoxWriter, &RawBox) -> Result<()>,
    ) -> Result<()> {
        let mut meta = meta.as_ref().filter(|meta| !meta.items.is_empty());
        let mut unwritten: Vec<_> = user_data.iter().collect();
        w.try_boxed(parent.kind, |w| {
            let r = &mut parent.reader("");
            while let Some(child) = next_child(r)? {
                if let Some(index) = unwritten.iter().position(|&kept| *kept == child) {
                    if child.kind == Meta::KIND && has_item_locations(&child) {
                        return Err(immovable("the items of one are damaged"));
                    }
                    w.raw(unwritten.remove(index));
                } else if let Some(meta) = meta.take_if(|_| child.kind == Meta::KIND) {
                    meta.draft(self.source)?.write(w, mdat);
                } else if !is_user_data(child.kind) {
                    other(w, &child)?;
                }
            }
            if let Some(meta) = meta {
                meta.draft(self.source)?.write(w, mdat);
            }
            unwritten.into_iter().for_each(|added| _ = w.raw(added));
            w.bytes(r.rest());
            Ok(())
        })
    }
}

/// The boxes from a `trak` down to its tables.
const PATH: [&[u8; 4]; 3] = [b"mdia", b"minf", b"stbl"];

struct Trak<'a> {
    track: &'a Track,
    offsets: Vec<u64>,
}

impl Trak<'_> {
    /// `depth` is how much of [`PATH`] lies above `raw`.
    fn write(&self, w: &mut BoxWriter, raw: &RawBox, depth: usize) -> Result<()> {
        match (depth, &raw.kind.0) {
            (_, kind) if PATH.get(depth) == Some(&kind) => w.try_boxed(raw.kind, |w| {
                let r = &mut raw.reader("moov/trak");
                while let Some(child) = next_child(r)? {
                    self.write(w, &child, depth + 1)?;
                }
                w.bytes(r.rest());
                Ok(())
            })?,
            (0, b"tkhd") => self.write_header(w, raw)?,
            (3, b"stsd") => stsd::rewrite(w, raw, self.track)?,
            (3, kind @ (b"stco" | b"co64")) => {
                chunks::write_offsets(w, &self.offsets, kind == b"co64");
            }
            (3, b"saio") => return Err(immovable("its samples have auxiliary data ('saio')")),
            _ => _ = w.raw(raw),
        }
        Ok(())
    }

    fn write_header(&self, w: &mut BoxWriter, tkhd: &RawBox) -> Result<()> {
        let r = &mut tkhd.reader("moov/trak");
        let old = TrackHeader::parse(r)?;
        // The matrix and the size are its last fields.
        let size_at = tkhd.payload.len() - r.left() - 8;
        let Track { matrix, width, height, .. } = *self.track;
        w.boxed(tkhd.kind, |w| {
            write_matrix(w.bytes(&tkhd.payload[..size_at - 36]), matrix);
            if (width, height) == (old.width, old.height) {
                w.bytes(&tkhd.payload[size_at..]);
            } else {
                w.uint(2, width.into(), "a track's width").u16(0);
                w.uint(2, height.into(), "a track's height").u16(0).bytes(r.rest());
            }
        });
        Ok(())
    }
}

/// QuickTime writers end a list of boxes with four zeros.
fn next_child(r: &mut BoxReader<'_>) -> Result<Option<RawBox>> {
    if r.left() < 8 { Ok(None) } else { r.child() }
}

fn has_item_locations(meta: &RawBox) -> bool {
    let r = &mut meta.reader("");
    r.u32("version and flags").is_ok()
        && std::iter::from_fn(|| r.child().ok()?).any(|child| &child.kind.0 == b"iloc")
}

fn immovable(why: &str) -> Error {
    Error::new(ErrorKind::Unsupported, format_args!("the file's tracks cannot be moved: {why}"))
}
