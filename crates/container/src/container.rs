//! A whole file: the top-level boxes.

use std::io::Write;
use std::ops::Range;

use crate::boxes::BoxWriter;
use crate::layout::{self, Contents, Mdat};
use crate::motion;
use crate::scan::{Scan, Until};
use crate::track::{NewMovie, ParsedMovie};
use crate::{Error, ErrorKind, Extent, FileType, FourCc, Meta, Placement, Result, Source, Track};
use crate::{RawBox, TrackBuilder};

const MDAT: FourCc = FourCc(*b"mdat");

/// Everything in a HEIF file but its bulk data.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Container {
    /// The brands.
    pub file_type: FileType,
    /// The items. Empty in a file that has only tracks.
    pub meta: Meta,
    /// The top-level boxes other than `ftyp`, `meta`, `mdat` and padding, in file order.
    pub other_boxes: Vec<TopLevelBox>,
    /// Bytes after the last box that are no box, which some phones leave.
    pub tail: Option<Extent>,
    /// The faults that cost a part of the file, such as one track, but left the rest readable.
    pub warnings: Vec<String>,
    /// The items of a parsed `moov` as a whole.
    pub movie_meta: Option<Meta>,
    /// As [`Track::user_data`], for a parsed `moov` as a whole.
    pub movie_user_data: Vec<RawBox>,
    pub(crate) tracks: Vec<Track>,
    pub(crate) new_tracks: Vec<TrackBuilder>,
    pub(crate) origin: Origin,
    /// Where parsing stopped in a file that was still arriving.
    paused: Option<Scan>,
}

/// Where a container came from, which is no part of a file's content.
#[derive(Debug, Clone, Default, Eq)]
pub(crate) struct Origin {
    is_parsed: bool,
    /// The payloads, in file order.
    pub(crate) mdats: Vec<Range<u64>>,
    /// Those of the warnings that are the file's fault.
    pub(crate) faults: Vec<String>,
}

impl PartialEq for Origin {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

/// A top-level box that is carried along unread.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TopLevelBox {
    /// The box type.
    pub kind: FourCc,
    /// What it holds.
    pub payload: Extent,
    /// Whether it follows the item data. Vendors' trailers are found from the end of the file.
    pub trailing: bool,
}

impl Container {
    /// A file with no items.
    pub fn new(file_type: FileType) -> Self {
        let meta = Meta::default();
        Self {
            file_type,
            meta,
            other_boxes: Vec::new(),
            tail: None,
            warnings: Vec::new(),
            movie_meta: None,
            movie_user_data: Vec::new(),
            tracks: Vec::new(),
            new_tracks: Vec::new(),
            origin: Origin::default(),
            paused: None,
        }
    }

    /// Reads the description of a file. Item data is located but neither read nor checked, so an
    /// item that is cut off costs only itself.
    ///
    /// In a file that is still arriving, this returns once it has `meta`, and `moov` if the brands
    /// promise one. [`parse_rest`](Self::parse_rest) finds the boxes after those.
    pub fn parse(source: &dyn Source) -> Result<Self> {
        let (file_type, scan) = Scan::start(source)?;
        let mut container = Self::new(file_type);
        container.origin.is_parsed = true;
        container.paused = scan.run(&mut container, source, Until::Described)?;
        Ok(container)
    }

    /// Waits for the end of a file that was parsed while it arrived, and completes `other_boxes`
    /// and `tail`. For any other file it does nothing.
    pub fn parse_rest(&mut self, source: &dyn Source) -> Result<()> {
        if let Some(scan) = self.paused.clone() {
            let mut whole = self.clone();
            whole.paused = scan.run(&mut whole, source, Until::End)?;
            *self = whole;
        }
        Ok(())
    }

    /// The tracks of a parsed image sequence.
    pub fn tracks(&self) -> &[Track] {
        &self.tracks
    }

    /// Forgets the faults in how the parsed file was spelled, which [`write`](Self::write) does not
    /// repeat, so that [`rules`](crate::rules) judge the file as it will be written.
    #[doc(hidden)]
    pub fn forget_spelling(&mut self) {
        self.meta.lapses = Default::default();
        self.origin.mdats.clear();
    }

    /// The parsed tracks, to change. Of a track, [`write`](Self::write) takes `meta`, `user_data`,
    /// `matrix`, `width`, `height` and the properties of visual `entries` from the model, and the
    /// rest from the source.
    pub fn tracks_mut(&mut self) -> &mut [Track] {
        &mut self.tracks
    }

    /// Adds a track to a file that had none when it was parsed, and returns the track's id.
    pub fn add_track(&mut self, track: TrackBuilder) -> u32 {
        self.new_tracks.push(track);
        self.new_tracks.len() as u32
    }

    /// Writes the file as `ftyp`, `meta`, `moov`, `mdat` with the other boxes around `mdat`.
    ///
    /// `source` is what the container was parsed from, whose data keeps its order. For a new
    /// container it holds whatever is given as [`Extent::Source`], in any order, or is `&[]`; new
    /// data is written as metadata, then auxiliary images and gain maps, then colour, then samples.
    /// Nothing is written unless all data is there and every value fits its field.
    pub fn write(&self, source: &dyn Source, out: &mut dyn Write) -> Result<()> {
        if self.paused.is_some() {
            let mut whole = self.clone();
            whole.parse_rest(source)?;
            return whole.write(source, out);
        }
        let mut moovs = self.other_boxes.iter().filter(|other| other.kind == FourCc::MOOV);
        let parsed = moovs.next().map(|moov| ParsedMovie::new(self, source, &moov.payload));
        let new = (!self.new_tracks.is_empty()).then(|| NewMovie::new(&self.new_tracks, source));
        let (parsed, new) = (parsed.transpose()?, new.transpose()?);
        if parsed.is_some() && (new.is_some() || moovs.next().is_some()) {
            return Err(Error::new(ErrorKind::Unsupported, "a file can have only one 'moov'"));
        }
        for extent in self.other_boxes.iter().map(|other| &other.payload).chain(&self.tail) {
            extent.check(source)?;
        }
        let mut contents = Contents::new(self.origin.is_parsed);
        contents.add_items(&self.meta, Placement::Mdat, source)?;
        parsed.iter().try_for_each(|movie| movie.add_to(&mut contents))?;
        new.iter().try_for_each(|movie| movie.add_to(&mut contents))?;
        let mdat = contents.lay_out();
        let has_meta = self.meta != Meta::default() || parsed.is_none() && new.is_none();
        let meta = has_meta.then(|| self.meta.draft(source)).transpose()?;
        let mdat_header = if mdat.size() == 0 { Vec::new() } else { header(MDAT, mdat.size()) };
        // Without an `mdat` a parser cannot tell the two sides of it apart, so neither does this.
        let is_trailing = |other: &TopLevelBox| other.trailing || mdat.size() == 0;
        let others = |trailing| {
            let others = self.other_boxes.iter().filter(|other| other.kind != FourCc::MOOV);
            others.filter(move |other| is_trailing(other) == trailing)
        };
        let between: u64 = others(false)
            .map(|b| header(b.kind, b.payload.size()).len() as u64 + b.payload.size())
            .sum();

        // `meta` and `moov` hold offsets that depend on their own size. That size only grows, and
        // only when a table's offsets outgrow 32 bits, so this settles.
        let mut mdat_start = 0;
        let head = loop {
            let mut w = BoxWriter::default();
            self.file_type.write(&mut w);
            let mdat = Mdat { layout: &mdat, start: mdat_start };
            meta.iter().for_each(|meta| meta.write(&mut w, mdat));
            parsed.iter().try_for_each(|movie| movie.write(&mut w, mdat))?;
            new.iter().try_for_each(|movie| movie.write(&mut w, mdat))?;
            let head = w.finish()?;
            let start = (head.len() + mdat_header.len()) as u64 + between;
            if start == mdat_start {
                break head;
            }
            mdat_start = start;
        };

        let (mut position, mut video) = (mdat_start + mdat.size(), None);
        for other in others(true) {
            position += header(other.kind, other.payload.size()).len() as u64;
            video = video.or((&other.kind.0 == b"mpvd").then_some((&other.payload, position)));
            position += other.payload.size();
        }
        let sefd = others(true).find(|other| &other.kind.0 == b"sefd").zip(video);
        let moved =
            sefd.map(|(sefd, (video, start))| motion::repointed(sefd, video, start, source));
        let mut moved = moved.transpose()?.flatten();

        out.write_all(&head)?;
        others(false).try_for_each(|other| other.write(source, out))?;
        out.write_all(&mdat_header)?;
        mdat.write(source, out)?;
        for other in others(true) {
            match moved.take_if(|_| &other.kind.0 == b"sefd") {
                Some(payload) => TopLevelBox { payload, ..*other }.write(source, out)?,
                None => other.write(source, out)?,
            }
        }
        self.tail.iter().try_for_each(|tail| write_extent(tail, source, out))
    }
}

impl TopLevelBox {
    fn write(&self, source: &dyn Source, out: &mut dyn Write) -> Result<()> {
        out.write_all(&header(self.kind, self.payload.size()))?;
        write_extent(&self.payload, source, out)
    }
}

fn header(kind: FourCc, payload_size: u64) -> Vec<u8> {
    BoxWriter::fixed(|w| _ = w.header(kind, payload_size))
}

fn write_extent(extent: &Extent, source: &dyn Source, out: &mut dyn Write) -> Result<()> {
    match extent {
        Extent::Source(range) => layout::copy(source, range.clone(), out),
        Extent::Bytes(bytes) => Ok(out.write_all(bytes)?),
    }
}
